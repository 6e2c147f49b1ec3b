//! What a file holds for each time, averaged over the rows that share one.

use std::collections::{BTreeMap, HashSet};

use super::Hints;
use super::clock::Clock;
use super::separation::doubt;
use super::table::{Damage, Outcome, Reading, Row, Table};
use super::witness::{Place, Witness, digest, digest_of};
use crate::data::{Scale, Time};
use crate::error::{Result, ensure};

const MAX_RECORDS: usize = 200_000;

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

pub(super) struct Timeline<T> {
    pub records: BTreeMap<Stamp, T>,
    pub scale: Scale,
    pub reading: Reading,
}

/// A row's value of one wavelength or bin.
pub(super) trait Entry {
    /// Its place, its value unless that is a gap, and its deviation.
    fn datum(&self) -> (Place, Option<f64>, Option<f64>);
}

impl<T: Default> Timeline<T> {
    /// `parse` gives the entries of a row, and `add` puts them into the record of its time.
    pub fn read<E: Entry>(
        table: &Table,
        hints: &Hints,
        used: &[usize],
        mut parse: impl FnMut(&Row) -> Result<Vec<E>>,
        mut add: impl FnMut(&mut T, Vec<E>),
    ) -> Result<Self> {
        let mut clock = Clock::find(table, hints)?;
        let damage = if clock.is_some() {
            Damage::IsSkipped
        } else {
            Damage::Refuses
        };
        let used: Vec<usize> = (clock.iter().flat_map(Clock::columns))
            .chain(used.iter().copied())
            .collect();
        let (mut records, mut scale) = (BTreeMap::<Stamp, T>::new(), Scale::Local);
        let (mut witness, mut seen, mut repeats) =
            (Witness::new(table, &used, &table.naming), HashSet::new(), 0);
        let row = |row: &Row| {
            let entries = parse(row)?;
            let Some(channel) = entries.first().map(|first| digest_of(&first.datum().0)) else {
                return Ok(Outcome::Skipped("no value"));
            };
            let time = match clock
                .as_mut()
                .map(|clock| clock.read(row, channel))
                .transpose()?
            {
                Some(Err(reason)) => return Ok(Outcome::Skipped(reason)),
                time => time.and_then(|time| time.ok()),
            };
            scale = scale.max(time.map_or(Scale::Local, |time| time.scale));
            let record = digest(time.map(|time| time.milliseconds.cast_unsigned()));
            for (place, value, sd) in entries.iter().map(E::datum) {
                value
                    .into_iter()
                    .for_each(|value| witness.add(record, place, value, sd, row));
            }
            repeats += usize::from(!hints.averages() && !seen.insert(record ^ channel));
            if records.len() <= MAX_RECORDS {
                let stamp = clock
                    .as_ref()
                    .zip(time)
                    .map(|(clock, time)| clock.period_of(time).milliseconds);
                add(records.entry(stamp).or_default(), entries);
            }
            Ok(Outcome::Used)
        };
        let mut reading = table.read_despite(damage, &used, row)?;
        clock
            .into_iter()
            .for_each(|clock| clock.account(table, &mut reading));
        ensure!(
            records.len() <= MAX_RECORDS,
            "{} has more times than the limit of {MAX_RECORDS}; use {}, or split the file",
            table.name,
            key!(average)
        );
        if let Some(found) = doubt(&witness, hints, true) {
            let message = found.message(table, false);
            ensure!(!found.is_sure, "{message}");
            reading.warnings.push(message);
        }
        reading.notes.extend((repeats > 0).then(|| {
            format!(
                "rows that repeat an earlier one's time were averaged with it, {repeats} in all"
            )
        }));
        Ok(Self {
            records,
            scale,
            reading,
        })
    }
}

impl<T> Timeline<T> {
    pub fn time(&self, stamp: Stamp) -> Option<Time> {
        stamp.map(|milliseconds| Time {
            milliseconds,
            scale: self.scale,
        })
    }

    pub fn has_times(&self) -> bool {
        !self.records.contains_key(&None)
    }
}
