//! Finds a column, or the titles of blocks, by which rows that seem to be repeats really differ.

use std::collections::BTreeMap;

use super::table::{Naming, Row, Table};
use crate::data::Observation;
use crate::data::RowKey;
use crate::numerics::{Persistence, fits_poorly};

/// A long table is judged by an even sample of at most this many data.
const MAX_KEPT: usize = 4_000;
const MAX_COLUMNS: usize = 24;
/// A column with more different values counts or times the rows.
const MAX_VALUES: usize = 16;
/// Groups differ when their means are this many times further apart than their scatter explains.
const EXCESS: f64 = 3.0;

/// The sample, and the datum in it.
type Key = (usize, (u64, RowKey));

struct Kept {
    key: Key,
    value: f64,
    sd: Option<f64>,
    /// The text of each candidate.
    texts: Vec<String>,
    /// The datum stays in the sample while this is below its limit.
    lot: u64,
}

/// Some of a table's data, each with the cells beside it that are not used.
pub(super) struct Witness {
    /// `None` is the title of the block.
    candidates: Vec<Option<usize>>,
    kept: Vec<Kept>,
    count: u64,
    limit: u64,
}

pub(super) struct Separator {
    pub column: Option<usize>,
    /// The root mean square of the groups' differences from their mean, as a share of it.
    pub spread: f64,
    /// The noise is known, so that the difference is beyond doubt.
    pub is_sure: bool,
}

fn mean(rows: &[&Kept]) -> f64 {
    rows.iter().map(|row| row.value).sum::<f64>() / rows.len() as f64
}

impl Witness {
    pub fn new(table: &Table, used: &[usize], naming: &Naming) -> Self {
        let unused = (0..table.columns.len())
            .filter(|column| !used.contains(column))
            .take(MAX_COLUMNS);
        let candidates = [None]
            .into_iter()
            .chain(unused.map(Some))
            .filter(|part| !naming.parts.contains(part));
        Self {
            candidates: candidates.collect(),
            kept: Vec::new(),
            count: 0,
            limit: u64::MAX,
        }
    }

    pub fn add(&mut self, sample: usize, datum: &Observation, row: &Row) {
        self.count += 1;
        // Multiples of the golden ratio choose evenly, and fall into no period of the table.
        let lot = self.count.wrapping_mul(0x9e37_79b9_7f4a_7c15);
        if lot > self.limit {
            return;
        }
        self.kept.push(Kept {
            key: (sample, datum.key()),
            value: datum.value,
            sd: datum.sd,
            texts: self
                .candidates
                .iter()
                .map(|part| part.map_or(row.block, |column| row.text(column)).to_owned())
                .collect(),
            lot,
        });
        if self.kept.len() > MAX_KEPT {
            self.limit /= 2;
            self.kept.retain(|kept| kept.lot <= self.limit);
        }
    }

    /// The candidate that separates rows beyond their scatter. `noise` is a row's relative
    /// deviation, if it is given.
    pub fn separator(&self, noise: Option<f64>) -> Option<Separator> {
        let mut by_key = BTreeMap::<Key, Vec<&Kept>>::new();
        self.kept
            .iter()
            .for_each(|kept| by_key.entry(kept.key).or_default().push(kept));
        by_key.retain(|_, rows| rows.len() > 1 && mean(rows) > 0.0);
        let found = (0..self.candidates.len()).filter_map(|place| self.test(&by_key, place, noise));
        found
            .max_by(|(a, _), (b, _)| a.total_cmp(b))
            .map(|(_, separator)| separator)
    }

    /// An analysis of variance. Returns the ratio of the variances too.
    fn test(
        &self,
        by_key: &BTreeMap<Key, Vec<&Kept>>,
        place: usize,
        noise: Option<f64>,
    ) -> Option<(f64, Separator)> {
        let (mut between, mut between_freedom, mut within, mut within_freedom) = (0.0, 0, 0.0, 0);
        let (mut stated, mut count, mut gaps) = (Some(0.0), 0.0, BTreeMap::<&str, Vec<f64>>::new());
        for rows in by_key.values() {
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
        let separator = Separator {
            column: self.candidates[place],
            spread: (between / count).sqrt(),
            is_sure: variance.is_some(),
        };
        let Some(variance) = variance else {
            // Without a measure of the noise, a difference shows by being alike at neighbouring
            // data.
            let mut persistence = Persistence::default();
            gaps.values().for_each(|gaps| {
                persistence.add(gaps.len(), |a, b| {
                    (gaps[a].signum() * gaps[b].signum(), 1.0)
                })
            });
            return persistence.variance().map(|_| (0.0, separator));
        };
        let ratio = between / between_freedom as f64 / variance;
        (ratio > EXCESS * EXCESS && fits_poorly(between / variance, between_freedom))
            .then_some((ratio, separator))
    }
}
