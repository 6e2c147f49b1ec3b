//! A stored table in memory, grouped by some of its columns.

use std::collections::HashMap;

use super::statistics::Mean;
use crate::error::Result;
use crate::store::Tables;
use crate::store::{Schema, read_table};

/// The rows that share K keys, each with N numbers.
#[derive(Clone, Debug)]
pub(super) struct Group<const K: usize, const N: usize> {
    pub keys: [String; K],
    pub rows: Vec<[f64; N]>,
}

/// `columns` names the K keys and then the N numbers. Groups are in the order in which they first appear.
pub(super) fn groups<const K: usize, const N: usize>(
    folder: &Tables,
    schema: Schema,
    columns: &str,
) -> Result<Vec<Group<K, N>>> {
    let (mut groups, mut places): (Vec<Group<K, N>>, _) = (Vec::new(), HashMap::new());
    read_table(folder, schema, columns, |record| {
        let keys: [String; K] = std::array::from_fn(|i| record.text(i).to_owned());
        let place = *places.entry(keys).or_insert_with_key(|keys| {
            groups.push(Group {
                keys: keys.clone(),
                rows: Vec::new(),
            });
            groups.len() - 1
        });
        groups[place].rows.push(record.numbers(K)?);
        Ok(())
    })?;
    Ok(groups)
}

impl<const K: usize, const N: usize> Group<K, N> {
    pub fn column(&self, column: usize) -> impl Iterator<Item = f64> + Clone {
        self.rows.iter().map(move |row| row[column])
    }

    pub fn mean(&self, column: usize) -> Mean {
        Mean::of(self.column(column))
    }

    /// The runs of rows that agree in their first number, which is the sweep.
    pub fn sweeps(&self) -> impl Iterator<Item = &[[f64; N]]> {
        self.rows.chunk_by(|a, b| a[0] == b[0])
    }

    /// Each sweep's mean of a column. Sweeps are independent of each other, which their rows are not.
    pub fn per_sweep(&self, column: usize) -> Vec<f64> {
        self.sweeps()
            .map(|rows| Mean::of(rows.iter().map(|row| row[column])).value())
            .collect()
    }

    /// The mean of column `of` for each value of column `by`, ascending.
    pub fn means_by(&self, by: usize, of: usize) -> Vec<(f64, Mean)> {
        let mut pairs: Vec<(f64, f64)> = self.rows.iter().map(|row| (row[by], row[of])).collect();
        pairs.sort_by(|a, b| a.0.total_cmp(&b.0));
        pairs
            .chunk_by(|a, b| a.0 == b.0)
            .map(|same| (same[0].0, Mean::of(same.iter().map(|pair| pair.1))))
            .collect()
    }
}

/// The different items, in the order in which they first appear.
pub(super) fn unique<T: PartialEq>(items: impl IntoIterator<Item = T>) -> Vec<T> {
    let mut found = Vec::new();
    for item in items {
        if !found.contains(&item) {
            found.push(item);
        }
    }
    found
}
