//! When a record was measured.

use std::fmt;
use std::str::FromStr;

use jiff::civil::DateTime;
use jiff::tz::Offset;

use crate::error::{Error, Result, bad_input};

/// A moment, to the millisecond. It is written in ISO 8601, with a `Z` if its offset from UTC was
/// known. A time that is counted from the start of an experiment is written like `90 s`.
///
/// ```
/// let time: unmie::Time = "2022-06-17T19:00:00+02:00".parse()?;
/// assert_eq!(time.to_string(), "2022-06-17T17:00:00Z");
/// # Ok::<(), unmie::Error>(())
/// ```
#[derive(
    Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash, serde::Serialize, serde::Deserialize,
)]
pub struct Time {
    /// Since 1970 began, on the clock that the time is written in.
    pub(crate) milliseconds: i64,
    pub(crate) scale: Scale,
}

/// The clock that a time is written in.
#[derive(
    Clone,
    Copy,
    Debug,
    Default,
    PartialEq,
    Eq,
    PartialOrd,
    Ord,
    Hash,
    serde::Serialize,
    serde::Deserialize,
)]
pub(crate) enum Scale {
    /// Its zone is not known.
    #[default]
    Local,
    Utc,
    /// A stopwatch, which starts with the experiment.
    Elapsed,
}

impl Time {
    /// A reading of a clock that is `offset_seconds` ahead of UTC, if that is known.
    pub(crate) fn new(clock: DateTime, offset_seconds: Option<i32>) -> Option<Self> {
        let milliseconds = Offset::UTC.to_timestamp(clock).ok()?.as_millisecond();
        Some(Self {
            milliseconds: milliseconds - 1000 * i64::from(offset_seconds.unwrap_or(0)),
            scale: offset_seconds.map_or(Scale::Local, |_| Scale::Utc),
        })
    }

    /// `None` beyond about three centuries from 1970.
    pub(crate) fn at_seconds(seconds: f64, scale: Scale) -> Option<Self> {
        (seconds.abs() < 1e10).then(|| Self {
            milliseconds: (1e3 * seconds).round() as i64,
            scale,
        })
    }

    pub(crate) fn is_utc(self) -> bool {
        self.scale == Scale::Utc
    }

    /// Seconds since 1970 began. A time without an offset is taken as UTC, and an experiment starts at 0.
    pub fn unix_seconds(self) -> f64 {
        self.milliseconds as f64 / 1e3
    }

    pub(crate) fn clock(self) -> DateTime {
        let instant = jiff::Timestamp::from_millisecond(self.milliseconds).unwrap_or_default();
        Offset::UTC.to_datetime(instant)
    }
}

impl fmt::Display for Time {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self.scale {
            Scale::Local => write!(f, "{}", self.clock()),
            Scale::Utc => write!(f, "{}Z", self.clock()),
            Scale::Elapsed => write!(f, "{} s", self.unix_seconds()),
        }
    }
}

impl FromStr for Time {
    type Err = Error;

    fn from_str(text: &str) -> Result<Self> {
        let elapsed = text
            .strip_suffix(" s")
            .and_then(|seconds| seconds.parse().ok());
        let time = match text.parse::<jiff::Timestamp>() {
            _ if let Some(seconds) = elapsed => Self::at_seconds(seconds, Scale::Elapsed),
            Ok(instant) => Self::new(Offset::UTC.to_datetime(instant), Some(0)),
            Err(_) => text.parse().ok().and_then(|clock| Self::new(clock, None)),
        };
        time.ok_or_else(|| bad_input!("`{text}` is no time such as 2022-06-17T17:00:00"))
    }
}
