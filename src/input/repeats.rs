//! Combines the rows that measure the same thing, and settles where their uncertainty comes from.

use std::collections::HashMap;

use crate::error::{Result, ensure};
use crate::measurement::{Datum, Particles};

/// The most different combinations of wavelength and size.
const MOST_DATA: usize = 200_000;
/// With fewer repeats than this, a datum's own scatter is too uncertain, and the table's pooled one is used.
const ENOUGH_REPEATS: u64 = 5;

/// A running weighted mean and sum of squares (West 1979), so that rows need not be kept.
#[derive(Clone, Copy, Default)]
struct Tally {
    count: u64,
    weight: f64,
    mean: f64,
    squares: f64,
}

#[derive(Default)]
pub(super) struct Repeats {
    tallies: HashMap<(u64, [u64; 4]), (Particles, Tally)>,
    /// Whether the rows carry deviations of their own.
    weighted: bool,
}

impl Repeats {
    pub fn add(&mut self, datum: Datum) -> Result<()> {
        let key = (datum.wavelength_um.to_bits(), datum.particles.key());
        let (_, tally) = self.tallies.entry(key).or_insert((datum.particles, Tally::default()));
        let (weight, gap) = (datum.sd_um2.map_or(1.0, |sd| sd.powi(-2)), datum.cross_section_um2 - tally.mean);
        tally.count += 1;
        tally.weight += weight;
        tally.mean += gap * (weight / tally.weight);
        tally.squares += weight * gap * (datum.cross_section_um2 - tally.mean);
        self.weighted = datum.sd_um2.is_some();
        ensure!(
            self.tallies.len() <= MOST_DATA,
            "there are more than the limit of {MOST_DATA} different wavelengths and sizes; repeated samples must \
             state the same wavelength and size"
        );
        Ok(())
    }

    /// One datum for each wavelength and size, and a sentence on their uncertainty. `noise` is each row's relative
    /// deviation, if the user gave one.
    pub fn finish(self, noise: Option<f64>) -> Result<(Vec<Datum>, String)> {
        let mut tallies: Vec<_> = self.tallies.into_iter().collect();
        tallies.sort_by_key(|(key, _)| *key);
        let repeated = || tallies.iter().map(|(_, (_, tally))| tally).filter(|tally| tally.count > 1);
        let relative = || repeated().filter(|tally| tally.mean > 0.0);
        let spare: u64 = relative().map(|tally| tally.count - 1).sum();
        let pooled = (relative().map(|tally| tally.squares / tally.mean.powi(2)).sum::<f64>() / spare as f64).sqrt();
        // A few rows entered twice are no series of repeats.
        let from_scatter = 2 * repeated().count() >= tallies.len() && pooled > 1e-13;

        let (mut data, mut any_pooled) = (Vec::new(), false);
        for &((wavelength, _), (particles, tally)) in &tallies {
            let (wavelength, count) = (f64::from_bits(wavelength), tally.count as f64);
            let scatter = (tally.squares / (count - 1.0)).sqrt();
            let enough = tally.count >= ENOUGH_REPEATS && scatter > 0.0;
            let sd = match noise {
                // Repeats that scatter far more than their deviations allow overrule them.
                None if self.weighted => {
                    Some(if enough && scatter > 1.5 { scatter } else { 1.0 } / tally.weight.sqrt())
                }
                None if !from_scatter => None,
                None if enough => Some(scatter / count.sqrt()),
                relative => {
                    ensure!(
                        tally.mean > 0.0,
                        "the value at {wavelength} µm is not above 0, so a relative noise gives it no error bar; \
                         add a column of standard deviations, or remove the row"
                    );
                    any_pooled |= relative.is_none();
                    Some(relative.unwrap_or(pooled) * tally.mean / count.sqrt())
                }
            };
            data.push(Datum::new(wavelength, particles, tally.mean, sd));
        }
        let mut note = match noise {
            Some(noise) => format!("uncertainty: {} % of each row's value, as given", super::unit::tidy(100.0 * noise)),
            None if self.weighted => "uncertainty: from the column of deviations".into(),
            None if any_pooled => format!(
                "uncertainty: from the scatter of repeated rows, pooled ({:.2} % a row) where there are fewer than \
                 {ENOUGH_REPEATS}",
                100.0 * pooled
            ),
            None if from_scatter => "uncertainty: the standard error of the mean of repeated rows".into(),
            None => "uncertainty: none given, so it is estimated from the residuals".into(),
        };
        if repeated().count() > 0 {
            note += &format!("; repeated rows were averaged into {} data", data.len());
        }
        Ok((data, note))
    }
}
