//! The time of a table's rows: in UTC where its zone is known, and at the start of its period.

mod notation;
mod order;

use notation::{Notation, described, joined};

use super::counts::has_word;
use super::dates::Stamp;
use super::periods::Periods;
use super::table::{Row, Table};
use super::zone::{Runs, Zone, may_repeat};
use super::{Hints, Reading};
use crate::data::{Scale, Time};
use crate::error::{Result, bad_input, within};
use crate::numerics::median;

/// From a second to a leap year.
const PERIODS_SECONDS: [f64; 2] = [1.0, 366.0 * 86_400.0];
/// Spreadsheets add hours as fractions of a day, and so miss a whole second by up to this much.
const ROUNDING_MILLISECONDS: i64 = 25;
/// So many rows show the step between times.
const SEEN_ROWS: usize = 20_000;

pub(super) struct Clock {
    notation: Notation,
    zone: Option<Zone>,
    /// From the start of a row's period to its stamp.
    lag_milliseconds: i64,
    /// What rows are averaged over.
    period_milliseconds: Option<i64>,
    /// The user's own, and whether each is averaged.
    periods: Option<(Periods, bool)>,
    /// −1 if the newest rows come first.
    direction: i64,
    /// Whether one of the first rows has a time.
    pub reads_any: bool,
    runs: Runs,
    /// The first time that the file goes through twice, if its zone is unknown.
    repeated: Option<Time>,
}

/// The zone of a line such as `Time zone: UTC+1` above the header.
fn zone_above(table: &Table) -> Option<Zone> {
    let mut lines = table.above().filter(|line| has_word(line, "timezone"));
    lines.find_map(|line| Zone::named_in(&line.replacen([':', '='], " ", 1)))
}

impl Clock {
    /// `None` if the table has no time.
    pub fn find(table: &Table, hints: &Hints) -> Result<Option<Self>> {
        let [shortest, longest] = PERIODS_SECONDS;
        let period = (hints.average_seconds).map(|seconds| {
            within(
                "the period of the average, in s,",
                seconds,
                shortest,
                longest,
            )
        });
        let period_milliseconds = period
            .transpose()?
            .map(|seconds| (1e3 * seconds).round() as i64);
        let Some(notation) = Notation::find(table, hints)? else {
            return Ok(None);
        };
        let headers: Vec<String> = notation
            .columns()
            .into_iter()
            .map(|column| described(table, column))
            .collect();
        let headers = headers.join(" ");
        let (mut times, mut rows) = (Vec::new(), 0);
        table.scan(|row| {
            times.extend(notation.read(row).map(|time| snapped(time).milliseconds));
            rows += 1;
            rows < if times.is_empty() { 20 } else { SEEN_ROWS }
        });
        let direction = if times.first() > times.last() { -1 } else { 1 };
        times.sort_unstable();
        times.dedup();
        let mut steps: Vec<f64> = times
            .windows(2)
            .map(|pair| (pair[1] - pair[0]) as f64)
            .collect();
        let step = if steps.is_empty() {
            period_milliseconds.unwrap_or(0)
        } else {
            median(&mut steps) as i64
        };
        let stamp = Stamp::named_in(&headers).or(hints.stamps.of(&table.name).copied());
        Ok(Some(Self {
            zone: (Zone::named_in(&headers).or_else(|| zone_above(table)))
                .or(hints.zones.of(&table.name).cloned()),
            lag_milliseconds: stamp.map_or(0, |stamp| step * stamp as i64 / 2),
            period_milliseconds,
            periods: hints.periods.clone().map(|own| (own, !hints.is_pooled)),
            direction,
            reads_any: !times.is_empty(),
            runs: Runs::default(),
            repeated: None,
            notation,
        }))
    }

    pub fn columns(&self) -> Vec<usize> {
        self.notation.columns()
    }

    /// When the row's own period began. `channel` is equal for rows of the same sample and datum.
    /// The inner error says why the row is left out.
    pub fn read(
        &mut self,
        row: &Row,
        channel: u64,
    ) -> Result<std::result::Result<Time, &'static str>> {
        let mut time = self.notation.read(row).map(snapped).ok_or_else(|| {
            let shown: String = joined(&self.columns(), row).chars().take(40).collect();
            bad_input!(
                "`{shown}` is no date and time. Write it like 2022-06-17 17:00. If it is a count, say of what, as with {}, {}, {} or {}",
                key!(unit = "time=s"), key!(unit = "time=excel"), key!(unit = "time=unix"), key!(unit = "time=doy2022"))
        })?;
        if time.scale == Scale::Local {
            let is_candidate =
                (self.zone.as_ref()).map_or_else(|| may_repeat(time), |zone| zone.repeats(time));
            let is_again = self.runs.is_again(
                channel,
                time,
                (is_candidate, self.zone.is_some()),
                self.direction,
            );
            match &self.zone {
                Some(zone) => time = zone.to_utc(time, is_again == (self.direction > 0))?,
                None if is_again => {
                    self.repeated.get_or_insert(time);
                    return Ok(Err("a repeated hour"));
                }
                None => {}
            }
        }
        time.milliseconds -= self.lag_milliseconds;
        let is_wanted = self
            .periods
            .as_ref()
            .is_none_or(|(periods, _)| periods.around(time).is_some());
        Ok(if is_wanted {
            Ok(time)
        } else {
            Err("outside the periods")
        })
    }

    /// The start of the average that a time belongs to.
    pub fn period_of(&self, time: Time) -> Time {
        let period = self.periods.as_ref().and_then(|(periods, is_averaged)| {
            Some((periods.around(time)?.start.milliseconds, *is_averaged))
        });
        let start = time.milliseconds
            - time
                .milliseconds
                .rem_euclid(self.period_milliseconds.unwrap_or(1));
        let milliseconds = period.map_or(
            start,
            |(own, is_averaged)| if is_averaged { own } else { own.max(start) },
        );
        Time {
            milliseconds,
            ..time
        }
    }

    /// Says what was done to the times.
    pub fn account(self, table: &Table, reading: &mut Reading) {
        reading.warnings.extend(self.notation.doubt);
        reading.warnings.extend(self.repeated.map(|time| format!(
            "{} goes through the hour of {time} twice, as at a clock change. The repeated hour was left out; to keep it, give the zone, as in {}",
            table.name, key!(time_zone = "Europe/Paris"))));
        reading.notes.extend(
            self.zone
                .map(|zone| format!("time zone: {zone}; times are given in UTC")),
        );
        if self.lag_milliseconds > 0 {
            reading.notes.push(format!(
                "each time was moved back by {} s, to the start of its period",
                self.lag_milliseconds as f64 / 1e3
            ));
        }
    }
}

fn snapped(time: Time) -> Time {
    let whole = (time.milliseconds + 500).div_euclid(1000) * 1000;
    let is_near =
        (time.milliseconds - whole).abs() <= ROUNDING_MILLISECONDS && time.scale != Scale::Elapsed;
    Time {
        milliseconds: if is_near { whole } else { time.milliseconds },
        ..time
    }
}

/// A warning if only some of the files that are joined by time state their zone.
pub(super) fn mixed_zones<'a>(
    files: impl Iterator<Item = (&'a str, Scale)> + Clone,
) -> Option<String> {
    let of = |scale| {
        files
            .clone()
            .find(|file| file.1 == scale)
            .map(|file| file.0)
    };
    let (zoned, other) = of(Scale::Utc).zip(of(Scale::Local))?;
    Some(format!(
        "{zoned} states its time zone, and {other} does not, so that its times are taken as UTC. Give its zone, as in {}",
        key!(time_zone = "+01:00")
    ))
}
