//! Times that are written as one number, or as a duration.

use super::dates::{DateOrder, Written};

const DAY: f64 = 86_400.0;
/// Units of time, with their seconds.
const UNITS: [(&str, f64); 7] = [
    ("ns nanoseconds", 1e-9),
    ("us microseconds", 1e-6),
    ("ms msec millis milliseconds", 1e-3),
    ("s sec secs second seconds", 1.0),
    ("min mins minute minutes", 60.0),
    ("h hr hrs hour hours", 3600.0),
    ("d day days", DAY),
];
/// The names of an epoch, its unit in seconds, the Unix time of its zero, and whether that is in UTC.
/// `epoch` alone means Unix, and so comes last.
const EPOCHS: [(&str, f64, f64, bool); 7] = [
    ("igor", 1.0, -2_082_844_800.0, false),
    ("labview", 1.0, -2_082_844_800.0, true),
    ("excel", DAY, -2_209_161_600.0, false),
    ("matlab datenum", DAY, -719_529.0 * DAY, false),
    ("mjd", DAY, -40_587.0 * DAY, true),
    ("jd juliandate", DAY, -2_440_587.5 * DAY, true),
    ("unix unixtime posix epoch", 1.0, 0.0, true),
];
const DAYS_OF_YEAR: &str = "doy dayofyear jday julianday yday yearday decimalday";

/// The runs of letters in a header, in lower case.
pub(super) fn words(header: &str) -> impl Iterator<Item = String> + Clone {
    (header.split(|c: char| !c.is_alphabetic()))
        .filter(|word| !word.is_empty())
        .map(str::to_lowercase)
}

/// Whether a header has one of these words, whole or written in up to three parts.
pub(super) fn has_word(header: &str, list: &str) -> bool {
    let own: Vec<String> = words(header).collect();
    (1..=3)
        .flat_map(|length| own.windows(length).map(<[_]>::concat))
        .any(|word| list.split(' ').any(|known| known == word))
}

/// The seconds of a unit's name.
pub(super) fn unit_seconds(word: &str) -> Option<f64> {
    let is_it = |names: &str| names.split(' ').any(|name| name == word);
    (UNITS.iter().find(|(names, _)| is_it(names))).map(|(_, seconds)| *seconds)
}

/// The unit that a header ends with. `hh:mm:ss` and `d/m/y` are patterns, and no units.
pub(super) fn unit_in(header: &str) -> Option<f64> {
    let is_pattern = header.contains(':') || words(header).any(|word| word == "m");
    let units = words(header).filter_map(|word| unit_seconds(&word));
    units.last().filter(|_| !is_pattern)
}

pub(super) fn number(cell: &str) -> Option<f64> {
    (cell.trim().replace(',', ".").parse().ok()).filter(|value: &f64| value.is_finite())
}

/// The seconds of `90 s`, `0:01:30`, `2 days 01:00:00` or `3:15 PM`; or of a bare number of `unit`.
pub(super) fn duration(cell: &str, unit: Option<f64>) -> Option<f64> {
    let cell = cell.trim();
    if let Some(count) = number(cell) {
        return unit.map(|unit| unit * count);
    }
    if !cell.contains(':') {
        let (count, name) = cell.split_at(cell.rfind(|c: char| c.is_ascii_digit())? + 1);
        return Some(number(count)? * unit_seconds(&name.trim().to_lowercase())?);
    }
    if let Some((days, rest)) = cell.split_once("day") {
        let rest = rest.trim_start_matches(['s', ',', ' ']);
        return (!rest.contains("day"))
            .then(|| Some(DAY * number(days)? + duration(rest, None)?))
            .flatten();
    }
    let parts: Option<Vec<f64>> = cell.split(':').map(number).collect();
    match parts.as_deref() {
        Some(&[minutes, seconds]) if unit == Some(60.0) => Some(60.0 * minutes + seconds),
        Some(&[hours, minutes]) => (minutes < 60.0).then_some(3600.0 * hours + 60.0 * minutes),
        Some(&[hours, minutes, seconds]) => {
            (minutes < 60.0).then_some(3600.0 * hours + 60.0 * minutes + seconds)
        }
        _ => Written::parse(&format!("1970-01-01 {cell}"))?
            .time(DateOrder::Ymd)
            .map(|time| time.unix_seconds()),
    }
}

/// A time that is a count of some unit from some moment.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) struct Count {
    unit_seconds: f64,
    /// As a Unix time.
    zero: f64,
    pub is_utc: bool,
}

impl Count {
    pub fn is_day_of_year(header: &str) -> bool {
        has_word(header, DAYS_OF_YEAR)
    }

    /// Day 1 begins as the year does.
    pub(super) fn of_year(year: f64) -> Option<Self> {
        let first = Written::parse(&format!("{year}-01-01"))?.time(DateOrder::Ymd)?;
        Some(Self {
            unit_seconds: DAY,
            zero: first.unix_seconds() - DAY,
            is_utc: false,
        })
    }

    /// What a header such as `Igor time`, `hours since 2022-06-01` or `DOY 2022` says.
    pub fn named_in(header: &str) -> Option<Self> {
        let header = header.to_lowercase().replace('_', " ");
        if let Some((unit, start)) = header.split_once("since") {
            let start = Written::parse(start.split([')', ']']).next()?.trim())?;
            let start = start.time(DateOrder::Ymd)?;
            return Some(Self {
                unit_seconds: unit_in(unit)?,
                zero: start.unix_seconds(),
                is_utc: start.is_utc(),
            });
        }
        if Self::is_day_of_year(&header) {
            let mut numbers = header.split(|c: char| !c.is_ascii_digit());
            return Self::of_year(number(numbers.find(|digits| digits.len() == 4)?)?);
        }
        let &(_, unit, zero, is_utc) =
            EPOCHS.iter().find(|(names, ..)| has_word(&header, names))?;
        Some(Self {
            unit_seconds: unit_in(&header).filter(|_| unit == 1.0).unwrap_or(unit),
            zero,
            is_utc,
        })
    }

    /// The Unix time on its own clock.
    pub(super) fn seconds(self, cell: &str) -> Option<f64> {
        let seconds = self.zero + self.unit_seconds * number(cell)?;
        // A count of days carries rounding errors that would keep equal times apart.
        Some(if self.unit_seconds > 1.0 {
            seconds.round()
        } else {
            seconds
        })
    }
}
