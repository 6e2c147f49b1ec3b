//! Keeps an even sample of a table's data, with the cells beside them that are not used.

use std::collections::{BTreeMap, HashMap, HashSet};

use super::table::{Naming, Row, Table};
use crate::data::RowKey;

const MAX_KEPT: usize = 8_000;
const MAX_COLUMNS: usize = 24;
/// Its multiples choose evenly, and fall into no period of a table.
const GOLDEN: u64 = 0x9e37_79b9_7f4a_7c15;

/// A datum's wavelength and row, or its bin. Neighbours sort next to each other.
pub(super) type Place = (u64, RowKey);

/// Equal for equal numbers, and otherwise as good as random.
pub(super) fn digest(numbers: impl IntoIterator<Item = u64>) -> u64 {
    let mix = |hash: u64| (hash ^ (hash >> 29)).wrapping_mul(GOLDEN);
    numbers
        .into_iter()
        .fold(1, |hash, number| mix(mix(hash ^ number)))
}

pub(super) fn digest_of((first, (sizes, observable)): &Place) -> u64 {
    digest([first].into_iter().chain(sizes).chain(observable).copied())
}

pub(super) struct Kept {
    place: Place,
    /// How many rows of the same record and place came before it.
    pub pass: u64,
    pub value: f64,
    pub sd: Option<f64>,
    /// The text of each candidate.
    pub texts: Vec<String>,
    /// Of its record, its place and its pass. It stays while each is below its limit.
    lots: [u64; 3],
}

pub(super) struct Witness {
    /// The columns that might tell rows apart. `None` is the title of the block.
    pub candidates: Vec<Option<usize>>,
    kept: Vec<Kept>,
    passes: HashMap<[u64; 2], u64>,
    limits: [u64; 3],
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
            passes: HashMap::new(),
            limits: [u64::MAX; 3],
        }
    }

    /// `record` is the [`digest`] of the row's name and time.
    pub fn add(&mut self, record: u64, place: Place, value: f64, sd: Option<f64>, row: &Row) {
        if record > self.limits[0] {
            return;
        }
        let lot = digest_of(&place);
        if lot > self.limits[1] {
            return;
        }
        let count = self.passes.entry([record, lot]).or_default();
        let (pass, lots) = (*count, [record, lot, count.wrapping_mul(GOLDEN)]);
        *count += 1;
        if lots[2] <= self.limits[2] {
            let text =
                |part: &Option<usize>| part.map_or(row.block, |column| row.text(column)).to_owned();
            self.kept.push(Kept {
                place,
                pass,
                value,
                sd,
                texts: self.candidates.iter().map(text).collect(),
                lots,
            });
        }
        if self.kept.len() > MAX_KEPT {
            self.thin();
        }
    }

    /// Halves the records, the places or the passes, whichever are most.
    fn thin(&mut self) {
        let different = |&way: &usize| {
            self.kept
                .iter()
                .map(|kept| kept.lots[way])
                .collect::<HashSet<_>>()
                .len()
        };
        let way = (0..3).max_by_key(different).unwrap_or(0);
        self.limits[way] /= 2;
        let limit = self.limits[way];
        self.kept.retain(|kept| kept.lots[way] <= limit);
        self.passes
            .retain(|lots, _| lots.get(way).is_none_or(|&lot| lot <= limit));
    }

    /// For each record, the rows of each place in order.
    pub fn records(&self) -> Vec<Vec<Vec<&Kept>>> {
        let mut all = BTreeMap::<u64, BTreeMap<Place, Vec<&Kept>>>::new();
        for kept in &self.kept {
            all.entry(kept.lots[0])
                .or_default()
                .entry(kept.place)
                .or_default()
                .push(kept);
        }
        all.into_values()
            .map(|places| places.into_values().collect())
            .collect()
    }
}
