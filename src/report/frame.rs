//! A stored table as a typed data frame, which polars groups and sums up.
//!
//! A frame holds its whole table. The retrievals of a study of accuracy may be too many for that,
//! so `accuracy/tally.rs` sums them up as they stream past.

use polars::prelude::{
    self as pl, ChunkAgg, ChunkVar, DataFrame, DataType, Float64Chunked, GroupsIndicator, IdxCa,
    IdxSize,
};

use super::statistics::Mean;
use crate::error::{Error, Result};
use crate::store::{Column, Schema, Tables, header, read_table};

enum Values {
    Text(Vec<String>),
    Whole(Vec<i64>),
    Real(Vec<f64>),
}

/// Reads some columns of a table as frames of up to `max_rows` rows. The last one may be empty.
pub(super) fn read_batches(
    folder: &Tables,
    schema: Schema,
    columns: &[Column],
    max_rows: usize,
    mut batch: impl FnMut(DataFrame) -> Result<()>,
) -> Result<()> {
    let empty = |column: &Column| match column {
        Column::Text(_) => Values::Text(Vec::new()),
        Column::Whole(_) => Values::Whole(Vec::new()),
        Column::Real(_) => Values::Real(Vec::new()),
    };
    let mut finish = |values: &mut [Values], rows: usize| {
        let typed = columns.iter().zip(values).map(|(column, values)| {
            match std::mem::replace(values, empty(column)) {
                Values::Text(texts) => pl::Column::new(column.name().into(), texts),
                Values::Whole(counts) => pl::Column::new(column.name().into(), counts),
                Values::Real(numbers) => pl::Column::new(column.name().into(), numbers),
            }
        });
        batch(DataFrame::new(rows, typed.collect()).map_err(|e| Error::Failure(e.to_string()))?)
    };
    let (mut values, mut rows): (Vec<Values>, _) = (columns.iter().map(empty).collect(), 0);
    read_table(folder, schema, &header(columns), |record| {
        if rows == max_rows {
            finish(&mut values, std::mem::take(&mut rows))?;
        }
        for (place, values) in values.iter_mut().enumerate() {
            match values {
                Values::Text(texts) => texts.push(record.text(place).to_owned()),
                Values::Whole(counts) => counts.push(record.numbers::<1>(place)?[0] as i64),
                Values::Real(numbers) => numbers.push(record.numbers::<1>(place)?[0]),
            }
        }
        rows += 1;
        Ok(())
    })?;
    finish(&mut values, rows)
}

/// Its methods take the names of columns, which the code gives and not the user: a wrong one is a
/// fault, and panics.
#[derive(Clone, Debug)]
pub(super) struct Frame(DataFrame);

const KNOWN: &str = "a frame has the columns that were read, with their types";

impl Frame {
    /// `names` are separated by commas.
    pub fn read(folder: &Tables, schema: Schema, names: &str) -> Result<Self> {
        let is_wanted = |column: &Column| names.split(',').any(|name| name == column.name());
        let columns: Vec<Column> = schema.columns.iter().copied().filter(is_wanted).collect();
        let mut whole = DataFrame::empty();
        read_batches(folder, schema, &columns, usize::MAX, |frame| {
            whole = frame;
            Ok(())
        })?;
        Ok(Self(whole))
    }

    pub fn len(&self) -> usize {
        self.0.height()
    }

    fn reals(&self, name: &str) -> Float64Chunked {
        let column = self
            .0
            .column(name)
            .and_then(|column| column.cast(&DataType::Float64));
        column
            .and_then(|column| column.f64().cloned())
            .expect(KNOWN)
    }

    pub fn values(&self, name: &str) -> Vec<f64> {
        self.reals(name).into_no_null_iter().collect()
    }

    /// Two columns as points.
    pub fn points(&self, x: &str, y: &str) -> impl Iterator<Item = (f64, f64)> + use<> {
        self.values(x).into_iter().zip(self.values(y))
    }

    /// The text of the first row, such as a group's key.
    pub fn text(&self, name: &str) -> &str {
        self.0
            .column(name)
            .and_then(|column| column.str())
            .expect(KNOWN)
            .get(0)
            .unwrap_or("")
    }

    /// The number of the first row.
    pub fn number(&self, name: &str) -> f64 {
        self.reals(name).get(0).unwrap_or(f64::NAN)
    }

    /// With a further or a replaced column.
    pub fn with(mut self, name: &str, values: impl IntoIterator<Item = f64>) -> Self {
        let values: Vec<f64> = values.into_iter().collect();
        self.0
            .with_column(pl::Column::new(name.into(), values))
            .expect(KNOWN);
        self
    }

    fn rows(&self, places: Vec<IdxSize>) -> Self {
        Self(
            self.0
                .take(&IdxCa::from_vec("".into(), places))
                .expect(KNOWN),
        )
    }

    /// The rows whose number in a column passes a test.
    pub fn filter(&self, name: &str, test: impl Fn(f64) -> bool) -> Self {
        let kept = (0..)
            .zip(self.values(name))
            .filter(|&(_, value)| test(value));
        self.rows(kept.map(|(place, _)| place).collect())
    }

    /// The rows that share these keys, in the order in which they first appear.
    pub fn groups(&self, keys: &str) -> Vec<Self> {
        if self.len() == 0 {
            return Vec::new();
        }
        let grouped = self.0.group_by_stable(keys.split(',')).expect(KNOWN);
        let rows = |group: GroupsIndicator| match group {
            GroupsIndicator::Idx((_, places)) => self.rows(places.to_vec()),
            GroupsIndicator::Slice([first, count]) => {
                Self(self.0.slice(first.into(), count as usize))
            }
        };
        grouped.get_groups().iter().map(rows).collect()
    }

    /// Of the finite values.
    pub fn mean(&self, name: &str) -> Mean {
        let all = self.reals(name);
        let finite = pl::ChunkFilter::filter(&all, &all.is_finite()).expect(KNOWN);
        Mean::from_moments(
            finite.len(),
            finite.mean().unwrap_or(0.0),
            finite.var(1).unwrap_or(0.0),
        )
    }

    /// The mean of the column `of` for each value of the column `by`, ascending.
    pub fn means_by(&self, by: &str, of: &str) -> Vec<(f64, Mean)> {
        let pair = Self(self.0.select([by, of]).expect(KNOWN));
        let mut means: Vec<(f64, Mean)> = pair
            .groups(by)
            .iter()
            .map(|own| (own.number(by), own.mean(of)))
            .collect();
        means.sort_by(|(a, _), (b, _)| a.total_cmp(b));
        means
    }

    /// Each sweep's mean of a column. Sweeps are independent of each other, which their rows are
    /// not.
    pub fn per_sweep(&self, name: &str) -> Vec<f64> {
        self.means_by("sweep", name)
            .iter()
            .map(|(_, mean)| mean.value())
            .collect()
    }

    /// The mean of those, times a factor.
    pub fn over_sweeps(&self, name: &str, factor: f64) -> Mean {
        Mean::of(self.per_sweep(name).iter().map(|mean| factor * mean))
    }

    /// A group's material and noise, for a label.
    pub fn case(&self) -> String {
        format!("{}, noise {}", self.text("material"), self.number("noise"))
    }
}
