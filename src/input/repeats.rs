//! Combines the rows that measure the same thing, and settles where their uncertainty comes from.

use std::collections::HashMap;

use super::wild::wild_ends;
use crate::data::Observation;
use crate::data::RowKey;
use crate::error::{Result, ensure};
use crate::numerics::fits_poorly;

/// The most different combinations of wavelength and size.
const MAX_DATA: usize = 200_000;
/// With fewer repeats than this, a datum's own scatter is too uncertain, and the table's pooled one
/// is used.
const ENOUGH_REPEATS: u64 = 5;
/// Number densities that are this even are readings of one density; see [`Tally::evenness`].
const ONE_DENSITY: f64 = 0.8;

/// A running weighted mean and sum of squares (West 1979), so that rows need not be kept.
#[derive(Clone, Copy, Default)]
struct Tally {
    count: u64,
    weight: f64,
    squared_weights: f64,
    mean: f64,
    squares: f64,
}

impl Tally {
    fn add(&mut self, value: f64, weight: f64) {
        let gap = value - self.mean;
        self.count += 1;
        self.weight += weight;
        self.squared_weights += weight * weight;
        self.mean += gap * (weight / self.weight);
        self.squares += weight * gap * (value - self.mean);
    }

    /// The effective number of rows over their number: 1 for equal weights, and less otherwise.
    fn evenness(&self) -> f64 {
        self.weight * self.weight / (self.squared_weights * self.count as f64)
    }
}

/// The rows of one datum, weighted in two ways. A weight that comes from a row's own noise would
/// bias the mean.
#[derive(Clone, Copy, Default)]
struct Rows {
    /// By the deviations, or else equally.
    plain: Tally,
    /// By the relative deviations, or else by the number densities.
    other: Tally,
    /// Of the first of them.
    line: usize,
}

impl Rows {
    /// For rows with deviations: the weights are those of the mean, and `squares` is their χ².
    fn by_deviations(self) -> Tally {
        let Self { plain, other, .. } = self;
        // Deviations that follow the values are a share of the true value, not of each noisy one.
        if other.mean > 0.0 && other.evenness() > plain.evenness() + 1e-12 {
            let scale = other.mean.powi(-2);
            return Tally {
                weight: other.weight * scale,
                squares: other.squares * scale,
                ..other
            };
        }
        plain
    }

    /// For rows without: the sum of the extinctions over the sum of the readings, where a counter's
    /// noise is in those.
    fn by_numbers(self) -> Tally {
        if self.other.evenness() > ONE_DENSITY {
            Tally {
                mean: self.other.mean,
                ..self.plain
            }
        } else {
            self.plain
        }
    }
}

#[derive(Default)]
pub(super) struct Repeats {
    /// The first datum, and all rows.
    tallies: HashMap<(u64, RowKey), (Observation, Rows)>,
    /// Whether the rows carry deviations of their own.
    weighted: bool,
}

/// The data that the rows came to, and what to say about them.
pub(super) struct Combined {
    pub data: Vec<Observation>,
    pub note: String,
    pub warning: Option<String>,
}

impl Repeats {
    /// `number` is the number density that the row's value was divided by, or 1.
    pub fn add(&mut self, datum: Observation, number: f64, line: usize) -> Result<()> {
        let (value, sd) = (datum.value, datum.sd);
        let (_, rows) = (self.tallies.entry(datum.key())).or_insert((
            datum,
            Rows {
                line,
                ..Rows::default()
            },
        ));
        rows.plain.add(value, sd.map_or(1.0, |sd| sd.powi(-2)));
        rows.other
            .add(value, sd.map_or(number, |sd| (value / sd).powi(2)));

        self.weighted = sd.is_some();
        ensure!(
            self.tallies.len() <= MAX_DATA,
            "there are more than the limit of {MAX_DATA} different wavelengths and sizes; repeated samples must \
             state the same wavelength and size"
        );
        Ok(())
    }

    /// Drops the wild points at the ends of a spectrum, and returns their wavelengths.
    pub fn take_wild_ends(&mut self) -> Vec<f64> {
        let mut points: Vec<_> = self
            .tallies
            .iter()
            .map(|(&key, (_, rows))| (key, rows.plain.mean))
            .collect();
        points.sort_by_key(|(key, _)| *key);
        let is_spectrum = points.iter().all(|(key, _)| key.1 == points[0].0.1);
        let values: Vec<f64> = points
            .iter()
            .filter(|_| is_spectrum)
            .map(|(_, value)| *value)
            .collect();
        let wild = wild_ends(&values).into_iter();
        wild.filter_map(|place| Some(self.tallies.remove(&points[place].0)?.0.wavelength_um))
            .collect()
    }

    /// One datum for each wavelength and size. `noise` is each row's relative deviation, if the
    /// user gave one.
    pub fn finish(self, noise: Option<f64>) -> Result<Combined> {
        let tally = |rows: Rows| {
            if self.weighted {
                rows.by_deviations()
            } else {
                rows.by_numbers()
            }
        };
        let mut tallies: Vec<_> = self
            .tallies
            .iter()
            .map(|(&key, (first, rows))| (key, (first, tally(*rows))))
            .collect();
        tallies.sort_by_key(|(key, _)| *key);
        let repeated = || {
            tallies
                .iter()
                .map(|(_, (_, tally))| tally)
                .filter(|tally| tally.count > 1)
        };
        let relative = || repeated().filter(|tally| tally.mean > 0.0);
        let spare: u64 = relative().map(|tally| tally.count - 1).sum();
        let pooled = (relative()
            .map(|tally| tally.squares / tally.mean.powi(2))
            .sum::<f64>()
            / spare as f64)
            .sqrt();
        // A few rows entered twice are no series of repeats.
        let from_scatter = 2 * repeated().count() >= tallies.len() && pooled > 1e-13;

        // How many times more the repeats scatter than their stated deviations allow, if that is
        // beyond chance.
        let (chi2, freedom) = match noise {
            Some(noise) => ((pooled / noise).powi(2) * spare as f64, spare),
            None => (
                repeated().map(|t| t.squares).sum(),
                repeated().map(|t| t.count - 1).sum(),
            ),
        };
        let stated = noise.is_some() || self.weighted;
        let excess = Some((chi2 / freedom as f64).sqrt())
            .filter(|&excess| stated && excess > 1.5 && fits_poorly(chi2, freedom as usize));

        let (mut data, mut any_pooled) = (Vec::new(), false);
        for &(key, (first, tally)) in &tallies {
            let (wavelength, count) = (first.wavelength_um, tally.count as f64);
            let scatter = (tally.squares / (count - 1.0)).sqrt();
            let enough = tally.count >= ENOUGH_REPEATS && scatter > 0.0;
            let sd = match noise {
                // Repeats that scatter far more than their deviations allow overrule them.
                None if self.weighted => {
                    let shared = excess.filter(|_| tally.count > 1 && !enough).unwrap_or(1.0);
                    Some(
                        if enough && scatter > 1.5 {
                            scatter
                        } else {
                            shared
                        } / tally.weight.sqrt(),
                    )
                }
                None if !from_scatter => None,
                None if enough => Some(scatter / count.sqrt()),
                relative => {
                    ensure!(
                        tally.mean > 0.0,
                        "line {}: the value at {wavelength} µm is not above 0, so a relative noise gives it no error bar; give an \
                         absolute one with {value} in place of {noise}, or remove the row",
                        self.tallies[&key].1.line,
                        value = key!(value = "sd=…"),
                        noise = key!(noise)
                    );
                    any_pooled |= relative.is_none();
                    Some(relative.unwrap_or(pooled) * tally.mean / count.sqrt())
                }
            };
            data.push(Observation {
                value: tally.mean,
                sd,
                ..first.clone()
            });
        }
        let mut note = match noise {
            Some(noise) => format!(
                "uncertainty: {} % of each row's value, as given",
                super::unit::tidy(100.0 * noise)
            ),
            None if self.weighted => "uncertainty: from the column of deviations".into(),
            None if any_pooled => format!(
                "uncertainty: from the scatter of repeated rows, pooled ({:.2} % a row) where there are fewer than \
                 {ENOUGH_REPEATS}",
                100.0 * pooled
            ),
            None if from_scatter => {
                "uncertainty: the standard error of the mean of repeated rows".into()
            }
            None => "uncertainty: none given, so it is estimated from the residuals".into(),
        };
        if repeated().count() > 0 {
            note += &format!("; repeated rows were averaged into {} data", data.len());
        }
        let warning = excess.map(|excess| {
            format!(
                "repeated rows scatter {excess:.1} times more than their stated uncertainty allows. If they are \
                 different samples, add a column that names them"
            )
        });
        Ok(Combined {
            data,
            note,
            warning,
        })
    }
}
