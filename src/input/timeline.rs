//! What a file holds for each time, averaged over the rows that share one.

use std::collections::BTreeMap;

use super::Hints;
use super::clock::Clock;
use super::table::Role;
use super::table::{Damage, Outcome, Reading, Row, Table};
use crate::data::Time;
use crate::error::{Result, ensure, within};

const MAX_RECORDS: usize = 200_000;
/// From a second to a leap year.
const PERIODS_SECONDS: [f64; 2] = [1.0, 366.0 * 86_400.0];

/// The milliseconds of a record's time; `None` in a file without times.
pub(super) type Stamp = Option<i64>;

/// A running mean of values, and the deviation of that mean if theirs are independent.
#[derive(Clone, Copy, Debug, Default)]
pub(super) struct Average {
    sum: f64,
    variance: f64,
    pub count: f64,
}

impl Average {
    pub fn add(&mut self, value: f64, sd: f64) {
        self.sum += value;
        self.variance += sd * sd;
        self.count += 1.0;
    }

    pub fn value(&self) -> f64 {
        self.sum / self.count
    }

    pub fn sd(&self) -> f64 {
        self.variance.sqrt() / self.count
    }
}

/// The period over which rows are averaged, if any.
pub(super) fn period_milliseconds(hints: &Hints) -> Result<Option<i64>> {
    let [shortest, longest] = PERIODS_SECONDS;
    let period = hints.average_seconds.map(|seconds| {
        within(
            "the period of the average, in s,",
            seconds,
            shortest,
            longest,
        )
    });
    Ok(period
        .transpose()?
        .map(|seconds| (1e3 * seconds).round() as i64))
}

pub(super) struct Timeline<T> {
    pub records: BTreeMap<Stamp, T>,
    /// Whether the times state their offset from UTC.
    pub is_utc: bool,
    pub reading: Reading,
}

impl<T: Default> Timeline<T> {
    /// `parse` makes an entry of a row, or `None` if it has no value; `add` puts it into the record
    /// of its time.
    pub fn read<E>(
        table: &Table,
        hints: &Hints,
        used: &[usize],
        mut parse: impl FnMut(&Row) -> Result<Option<E>>,
        mut add: impl FnMut(&mut T, E),
    ) -> Result<Self> {
        let period = period_milliseconds(hints)?;
        let clock = Clock::find(table, hints)?;
        let (ideal, mut is_ideal) = (table.find(&[Role::Ideal], None)?, true);
        let used: Vec<usize> = (clock.iter().flat_map(|clock| &clock.columns).chain(used))
            .copied()
            .chain(ideal.and_then(|field| field.source.column()))
            .collect();
        let (mut records, mut is_utc) = (BTreeMap::<Stamp, T>::new(), false);
        let row = |row: &Row| {
            let Some(entry) = parse(row)? else {
                return Ok(Outcome::Skipped("no value"));
            };
            let time: Option<Time> = clock.as_ref().map(|clock| clock.read(row)).transpose()?;
            is_ideal &= ideal.and_then(|field| field.source.get(row)) == Some(1.0);
            is_utc |= time.is_some_and(|time| time.is_utc);
            let start = |time: Time| {
                time.milliseconds - period.map_or(0, |period| time.milliseconds.rem_euclid(period))
            };
            if records.len() <= MAX_RECORDS {
                add(records.entry(time.map(start)).or_default(), entry);
            }
            Ok(Outcome::Used)
        };
        let damage = if clock.is_some() {
            Damage::IsSkipped
        } else {
            Damage::Refuses
        };
        let mut reading = table.read_despite(damage, &used, row)?;
        reading.is_ideal = is_ideal;
        reading.warnings.extend(clock.and_then(|clock| clock.doubt));
        ensure!(
            records.len() <= MAX_RECORDS,
            "{} has more times than the limit of {MAX_RECORDS}; use {}, or split the file",
            table.name,
            key!(average)
        );
        Ok(Self {
            records,
            is_utc,
            reading,
        })
    }
}

impl<T> Timeline<T> {
    pub fn time(&self, stamp: Stamp) -> Option<Time> {
        stamp.map(|milliseconds| Time {
            milliseconds,
            is_utc: self.is_utc,
        })
    }

    pub fn has_times(&self) -> bool {
        !self.records.contains_key(&None)
    }
}
