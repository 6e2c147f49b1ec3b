//! Time zones, and the hour that a clock shows twice when summer time ends.

use std::collections::{HashMap, HashSet};

use jiff::civil::Weekday;
use jiff::tz::{AmbiguousOffset, Offset, TimeZone};

use super::dates::Written;
use crate::data::Time;
use crate::error::{Error, Result, bad_input};

const HOUR_MILLISECONDS: i64 = 3_600_000;

#[derive(Clone, Debug)]
pub(crate) struct Zone {
    name: String,
    rules: TimeZone,
}

impl std::str::FromStr for Zone {
    type Err = Error;

    fn from_str(name: &str) -> Result<Self> {
        let fixed = Written::parse(&format!("2000-01-01 00:00 {name}"))
            .and_then(|written| Offset::from_seconds(written.offset_seconds()?).ok());
        let rules = (fixed.map(TimeZone::fixed)).or_else(|| TimeZone::get(name).ok());
        let rules = rules.ok_or_else(|| {
            bad_input!("`{name}` is no time zone; write it like UTC, +02:00 or Europe/Paris")
        })?;
        Ok(Self {
            name: name.into(),
            rules,
        })
    }
}

impl std::fmt::Display for Zone {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        f.write_str(&self.name)
    }
}

impl Zone {
    /// The zone in a text such as `Date Time, GMT-05:00` or `time (Europe/Paris)`.
    pub(super) fn named_in(text: &str) -> Option<Self> {
        let text = (text.replace('−', "-").replace(" +", "+")).replace(" -", "-");
        let pieces = || text.split([' ', ',', ';', '\t', '(', ')', '[', ']']);
        let place = pieces().filter(|piece| piece.contains('/'));
        let signed = pieces().flat_map(|piece| piece.split('_')).filter(|piece| {
            let name = piece.split(['+', '-']).next().unwrap_or("");
            piece.len() > 2 && (name.is_empty() || Written::is_zone(name))
        });
        place.chain(signed).find_map(|piece| piece.parse().ok())
    }

    /// Whether its clocks show this time twice.
    pub(super) fn repeats(&self, local: Time) -> bool {
        let offset = self.rules.to_ambiguous_timestamp(local.clock()).offset();
        matches!(offset, AmbiguousOffset::Fold { .. })
    }

    pub(super) fn to_utc(&self, local: Time, is_second_run: bool) -> Result<Time> {
        let offset = match self.rules.to_ambiguous_timestamp(local.clock()).offset() {
            AmbiguousOffset::Unambiguous { offset } => offset,
            AmbiguousOffset::Fold { after, .. } if is_second_run => after,
            AmbiguousOffset::Fold { before, .. } => before,
            AmbiguousOffset::Gap { .. } => {
                return Err(bad_input!(
                    "the clocks of {self} skip {local}; a logger that ignores summer time needs a fixed offset, such as {}",
                    key!(time_zone = "+01:00")
                ));
            }
        };
        Time::new(local.clock(), Some(offset.seconds()))
            .ok_or_else(|| bad_input!("{local} is out of range"))
    }
}

/// Whether summer time ends somewhere at about this time: early on a Sunday, in spring or autumn.
pub(super) fn may_repeat(local: Time) -> bool {
    let clock = local.clock();
    clock.weekday() == Weekday::Sunday && clock.hour() < 4 && [4, 10, 11].contains(&clock.month())
}

/// Follows each channel of a file through time, to see where its clock was set back.
#[derive(Default)]
pub(super) struct Runs {
    /// Each channel's latest time.
    latest: HashMap<u64, i64>,
    /// The channels that have stepped back within this hour.
    set_back: HashSet<u64>,
    /// Rows share their times at other hours too, so that this shows no change of the clock.
    are_stamps_coarse: bool,
}

impl Runs {
    /// Whether the file has been through this time already. `is_candidate` says that a clock change
    /// can repeat it, and `is_known` that the zone's does. `direction` is −1 if the newest rows come first.
    pub fn is_again(
        &mut self,
        channel: u64,
        local: Time,
        (is_candidate, is_known): (bool, bool),
        direction: i64,
    ) -> bool {
        let now = direction * local.milliseconds;
        let Some(latest) = self.latest.get_mut(&channel) else {
            self.latest.insert(channel, now);
            return false;
        };
        self.are_stamps_coarse |= now == *latest && !is_candidate;
        let is_back = now < *latest || (now == *latest && !self.are_stamps_coarse);
        let is_within = is_candidate && (*latest - now).abs() < HOUR_MILLISECONDS;
        let is_again = is_within && (is_back || is_known && self.set_back.contains(&channel));
        if is_again {
            self.set_back.insert(channel);
        } else {
            *latest = now;
            self.set_back.retain(|own| *own != channel);
        }
        is_again
    }
}
