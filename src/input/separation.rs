//! Whether rows of the same wavelength, size and time are repeats; and if not, what tells them apart.

use std::collections::{BTreeMap, BTreeSet};

use statrs::distribution::{ContinuousCDF, FisherSnedecor};

use super::Hints;
use super::table::{BLOCK, ORDER, Table};
use super::witness::{Kept, Witness};
use crate::numerics::{Persistence, fits_poorly};

/// A column with more different values counts or times the rows.
const MAX_VALUES: usize = 16;
/// Groups differ when their means are this many times further apart than their scatter explains.
const EXCESS: f64 = 3.0;
/// An instrument repeats a measurement to about this share.
const REPEATABILITY: f64 = 0.02;
/// Rows that scatter by more are no repeats, unless their stated noise is as large.
const MAX_SCATTER: f64 = 0.25;
/// Near zero, differences count as a share of this part of the record's usual value.
const FLOOR: f64 = 0.3;

/// Why rows may be no repeats.
pub(super) struct Doubt {
    /// What tells them apart, if anything: a column, or else the titles.
    pub by: Option<Option<usize>>,
    /// The root mean square of their differences from their mean, as a share of it.
    spread: f64,
    /// They must not be averaged.
    pub is_sure: bool,
    /// The column rises from 0, as an elapsed time does.
    pub is_elapsed: bool,
}

impl Doubt {
    /// `has_order` says that the reader can number the passes through the table.
    pub fn message(&self, table: &Table, has_order: bool) -> String {
        let (label, remedy) = match self.by {
            Some(Some(column)) => (
                format!(", and by column {}", table.label(column)),
                table.flag_name(column),
            ),
            Some(None) => (", and by their titles".into(), BLOCK.into()),
            None => (
                ", and no column of times or names tells them apart".into(),
                ORDER.into(),
            ),
        };
        let remedy = match self.by.is_some() || has_order {
            true => format!("Add {} for one result each", key!(by = "{remedy}")),
            false => "Add such a column".into(),
        };
        format!(
            "{}: rows of the same wavelength or size differ by {:.0} %{label}, so they {} no repeats. {remedy}; or add {} to average them",
            table.name,
            100.0 * self.spread,
            if self.is_sure { "are" } else { "may be" },
            key!(repeats)
        )
    }
}

fn mean(rows: &[&Kept]) -> f64 {
    rows.iter().map(|row| row.value).sum::<f64>() / rows.len() as f64
}

/// How the passes through a table differ from their mean, in shares of it.
#[derive(Default)]
struct Differences {
    squares: f64,
    count: f64,
    freedom: usize,
    /// Half the squared steps from each difference to that of the next place, and their number. Noise
    /// makes these as large as the differences, and another sample does not.
    steps: (f64, f64),
    /// By the stated deviations, if there are any.
    chi2: Option<f64>,
    places: usize,
}

impl Differences {
    fn new(records: &[Vec<Vec<&Kept>>], noise: Option<f64>) -> Self {
        let mut all = Self {
            chi2: Some(0.0),
            ..Self::default()
        };
        for places in records {
            let usual = (places.iter().map(|rows| mean(rows).powi(2)).sum::<f64>()
                / places.len() as f64)
                .sqrt();
            let mut before = BTreeMap::new();
            for rows in places.iter().filter(|_| usual > 0.0) {
                let middle = mean(rows);
                for row in rows {
                    let gap = (row.value - middle) / middle.abs().max(FLOOR * usual);
                    (all.squares, all.count) = (all.squares + gap * gap, all.count + 1.0);
                    if let Some(last) = before.insert(row.pass, gap) {
                        all.steps = (all.steps.0 + 0.5 * (gap - last).powi(2), all.steps.1 + 1.0);
                    }
                    let sd = noise.map(|share| share * middle).or(row.sd);
                    all.chi2 = all
                        .chi2
                        .zip(sd)
                        .map(|(sum, sd)| sum + ((row.value - middle) / sd).powi(2));
                }
                all.freedom += rows.len() - 1;
            }
            all.places = all.places.max(places.len());
        }
        all
    }

    fn spread(&self) -> f64 {
        (self.squares / self.count).sqrt()
    }

    /// `None` if they are repeats, and otherwise whether that is ruled out. Where the burden of proof
    /// is on the rows, they must show that they are.
    fn judge(&self, must_show: bool) -> Option<bool> {
        (self.spread() > REPEATABILITY).then_some(())?;
        let (variance, noise) = (self.squares / self.count, self.steps.0 / self.steps.1);
        // Von Neumann's ratio, judged as one of two variances.
        let (ratio, freedom) = (
            variance / noise,
            self.steps.1 * self.freedom as f64 / self.count,
        );
        let is_rare = FisherSnedecor::new(freedom, 2.0 * freedom / 3.0)
            .is_ok_and(|law| law.sf(ratio.min(1e12)) < 1e-3);
        let is_smooth = self.places > 2
            && variance - noise > REPEATABILITY.powi(2)
            && (is_rare || must_show && ratio > EXCESS);
        let is_wide = self.spread() > MAX_SCATTER;
        match self.chi2 {
            Some(chi2) if !fits_poorly(chi2, self.freedom) => {
                (is_smooth && is_rare).then_some(false)
            }
            _ if is_smooth || must_show && (is_wide || self.places <= 2) => Some(true),
            None => is_wide.then_some(false),
            // The repeats' own warning says by how much they exceed their deviations.
            Some(_) => None,
        }
    }
}

/// Whether each place has another text in each of its rows, and those texts come back at the next place.
fn labels_the_passes(by_key: &[&Vec<&Kept>], place: usize) -> bool {
    let texts = |rows: &[&Kept]| {
        rows.iter()
            .map(|row| row.texts[place].clone())
            .collect::<BTreeSet<_>>()
    };
    let most = by_key.iter().map(|rows| rows.len()).max().unwrap_or(0);
    let all: BTreeSet<String> = by_key.iter().flat_map(|rows| texts(rows)).collect();
    all.len() < 2 * most && by_key.iter().all(|rows| texts(rows).len() == rows.len())
}

/// `None` if the rows are repeats. `must_show` is for series and spectra, where repeats are the exception.
pub(super) fn doubt(witness: &Witness, hints: &Hints, must_show: bool) -> Option<Doubt> {
    let mut records = witness.records();
    let count = records.iter().flatten().count();
    records
        .iter_mut()
        .for_each(|places| places.retain(|rows| rows.len() > 1));
    let repeated: Vec<&Vec<&Kept>> = records.iter().flatten().collect();
    (!hints.are_repeats && !repeated.is_empty()).then_some(())?;
    let positive: Vec<&Vec<&Kept>> = repeated
        .iter()
        .copied()
        .filter(|rows| mean(rows) > 0.0)
        .collect();
    let tests = (0..witness.candidates.len())
        .filter_map(|place| separates(&positive, place, hints.noise).map(|found| (place, found)));
    let separator = tests.max_by(|(_, a), (_, b)| a.0.total_cmp(&b.0));
    let differences = Differences::new(&records, hints.noise);
    // An average was asked for, so rows that share a coarse time need not agree.
    let verdict = differences
        .judge(must_show)
        .filter(|_| hints.average_seconds.is_none());
    let (place, spread, is_sure) = match separator {
        Some((place, (_, spread, is_sure))) => {
            (Some(place), spread, is_sure || verdict == Some(true))
        }
        None => (
            (0..witness.candidates.len()).find(|&place| labels_the_passes(&repeated, place)),
            differences.spread(),
            // A logger's slip in a long series must not refuse it.
            verdict? && 10 * repeated.len() > count,
        ),
    };
    let numbers = place.and_then(|place| {
        repeated[0]
            .iter()
            .map(|row| row.texts[place].parse().ok())
            .collect::<Option<Vec<f64>>>()
    });
    Some(Doubt {
        by: place.map(|place| witness.candidates[place]),
        spread,
        is_sure,
        is_elapsed: numbers
            .is_some_and(|all| all.len() > 2 && all[0] == 0.0 && all.is_sorted_by(|a, b| a < b)),
    })
}

/// An analysis of variance: whether a candidate separates rows beyond their scatter. Returns the ratio
/// of the variances, the groups' spread, and whether the noise is known.
fn separates(by_key: &[&Vec<&Kept>], place: usize, noise: Option<f64>) -> Option<(f64, f64, bool)> {
    let (mut between, mut between_freedom, mut within, mut within_freedom) = (0.0, 0, 0.0, 0);
    let (mut stated, mut count, mut gaps) = (Some(0.0), 0.0, BTreeMap::<&str, Vec<f64>>::new());
    for &rows in by_key {
        let (mut groups, middle) = (BTreeMap::<&str, Vec<&Kept>>::new(), mean(rows));
        rows.iter()
            .for_each(|row| groups.entry(&row.texts[place]).or_default().push(row));
        for (text, group) in &groups {
            let own = mean(group);
            between += group.len() as f64 * (own / middle - 1.0).powi(2);
            within += group
                .iter()
                .map(|row| ((row.value - own) / middle).powi(2))
                .sum::<f64>();
            gaps.entry(text).or_default().push(own / middle - 1.0);
        }
        (between_freedom, within_freedom) = (
            between_freedom + groups.len() - 1,
            within_freedom + rows.len() - groups.len(),
        );
        for row in rows {
            stated = stated
                .zip(noise.or(row.sd.map(|sd| sd / middle)))
                .map(|(sum, share)| sum + share * share);
            count += 1.0;
        }
    }
    (between_freedom > 0 && gaps.len() <= MAX_VALUES && between > 1e-12).then_some(())?;
    let scatter = (within_freedom >= 5).then(|| within / within_freedom as f64);
    let variance = scatter
        .into_iter()
        .chain(stated.map(|sum| sum / count))
        .max_by(f64::total_cmp);
    let spread = (between / count).sqrt();
    let Some(variance) = variance else {
        // Without a measure of the noise, a difference shows by being alike at neighbouring
        // data.
        let mut persistence = Persistence::default();
        gaps.values().for_each(|gaps| {
            persistence.add(gaps.len(), |a, b| {
                (gaps[a].signum() * gaps[b].signum(), 1.0)
            })
        });
        return persistence.variance().map(|_| (0.0, spread, false));
    };
    let ratio = between / between_freedom as f64 / variance;
    (ratio > EXCESS * EXCESS && fits_poorly(between / variance, between_freedom))
        .then_some((ratio, spread, true))
}
