//! Dates and times as people and loggers write them.

use jiff::civil::Date;
use jiff::{SignedDuration, civil};

use crate::data::Time;
use crate::error::{Error, Result, bad_input};

/// The order of the three numbers of a date.
#[derive(Clone, Copy, Debug, PartialEq, Eq, serde::Deserialize)]
#[cfg_attr(feature = "cli", derive(clap::ValueEnum))]
#[serde(rename_all = "kebab-case")]
#[non_exhaustive]
pub enum DateOrder {
    /// Day, month, year
    Dmy,
    /// Month, day, year
    Mdy,
    /// Year, month, day
    Ymd,
}

impl DateOrder {
    pub(super) const ALL: [Self; 3] = [Self::Dmy, Self::Mdy, Self::Ymd];

    pub(super) fn name(self) -> &'static str {
        ["dmy", "mdy", "ymd"][self as usize]
    }

    /// The order that a header such as `Date (dd/mm/yyyy)` states.
    pub(super) fn stated_in(header: &str) -> Option<Self> {
        let letters: String = header
            .to_lowercase()
            .chars()
            .filter(|c| c.is_alphabetic())
            .collect();
        let patterns = [
            ("ddmmyy", Self::Dmy),
            ("ttmmjj", Self::Dmy),
            ("mmddyy", Self::Mdy),
            ("yymmdd", Self::Ymd),
        ];
        patterns
            .into_iter()
            .find_map(|(pattern, order)| letters.contains(pattern).then_some(order))
    }
}

/// The place of a row's time in the period that the row covers.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Stamp {
    Start,
    Middle,
    End,
}

impl Stamp {
    /// What a header such as `end time` says.
    pub(super) fn named_in(header: &str) -> Option<Self> {
        let header = header
            .to_lowercase()
            .replace("time", " ")
            .replace("date", " ");
        header
            .split(|c: char| !c.is_alphabetic())
            .find_map(|word| word.parse().ok())
    }
}

impl std::str::FromStr for Stamp {
    type Err = Error;

    fn from_str(word: &str) -> Result<Self> {
        match word {
            "start" | "begin" | "beginning" => Ok(Self::Start),
            "middle" | "mid" | "midpoint" | "centre" | "center" => Ok(Self::Middle),
            "end" | "ending" | "stop" => Ok(Self::End),
            _ => Err(bad_input!("`{word}` is none of start, middle and end")),
        }
    }
}

const MONTHS: [&str; 12] = [
    "jan",
    "feb",
    "mar mär mrz",
    "apr avr",
    "may mai",
    "jun",
    "jul",
    "aug",
    "sep",
    "oct okt",
    "nov",
    "dec dez",
];
const WEEKDAYS: &str = "mon tue wed thu fri sat sun";
/// Abbreviations that name one offset from UTC, in hours.
const ZONES: [(&str, i32); 7] = [
    ("z", 0),
    ("utc", 0),
    ("gmt", 0),
    ("cet", 1),
    ("mez", 1),
    ("cest", 2),
    ("mesz", 2),
];
/// Two-digit years from this one on are of the last century.
const FIRST_YEAR: i32 = 70;

/// A run of digits or of letters, and the sign before it.
#[derive(Clone, Copy)]
struct Token<'a> {
    sign: char,
    text: &'a str,
}

fn tokens(text: &str) -> Vec<Token<'_>> {
    let (mut found, mut rest, mut sign) = (Vec::new(), text, ' ');
    while let Some(first) = rest.chars().next() {
        let is_alike =
            |c: char| c.is_alphanumeric() && c.is_ascii_digit() == first.is_ascii_digit();
        let length = rest.find(|c| !is_alike(c)).unwrap_or(rest.len());
        if length > 0 {
            found.push(Token {
                sign,
                text: &rest[..length],
            });
        }
        sign = if length > 0 { ' ' } else { first };
        rest = &rest[length.max(first.len_utf8())..];
    }
    found
}

/// A date and time whose numbers are known, but perhaps not their order.
#[derive(Clone, Debug)]
pub(super) struct Written {
    numbers: [i32; 3],
    /// The order, if the way of writing shows it.
    order: Option<DateOrder>,
    /// The last number has four digits.
    ends_with_year: bool,
    pub has_time_of_day: bool,
    milliseconds: i64,
    offset_seconds: Option<i32>,
}

/// The groups of digits in `20220617` or `1730`.
fn split_digits(mut text: &str, first: usize) -> Vec<&str> {
    let (mut groups, mut length) = (Vec::new(), first);
    while let Some((group, rest)) = text.split_at_checked(length) {
        groups.push(group);
        (text, length) = (rest, 2);
    }
    groups
}

impl Written {
    pub fn parse(text: &str) -> Option<Self> {
        if text.len() > 64 {
            return None;
        }
        let text = text.to_lowercase().replace(".m.", "m");
        let (mut date, mut clock): (Vec<Token>, Vec<&str>) = (Vec::new(), Vec::new());
        let (mut month, mut afternoon, mut fraction, mut zone) = (None, None, 0.0, None);
        let mut offset: Option<(i32, Vec<&str>)> = None;
        let all = tokens(&text);
        for (place, &token) in all.iter().enumerate() {
            let Token { sign, text } = token;
            let begins = |names: &str| names.split(' ').any(|name| text.starts_with(name));
            if !text.starts_with(|c: char| c.is_ascii_digit()) {
                match (text, ZONES.iter().find(|(name, _)| *name == text)) {
                    (_, Some((_, hours))) => zone = Some(3600 * hours),
                    ("am" | "pm", _) => afternoon = Some(text == "pm"),
                    ("t" | "h" | "st" | "nd" | "rd" | "th" | "at" | "uhr", _) => {}
                    _ if begins(WEEKDAYS) => {}
                    _ => month = Some(MONTHS.iter().position(|names| begins(names))? as i32 + 1),
                }
                continue;
            }
            let has_date = date.len() + usize::from(month.is_some()) >= 3;
            let leads_clock = all.get(place + 1).is_some_and(|next| next.sign == ':');
            if let Some((_, digits)) = &mut offset {
                digits.push(text);
            } else if date.is_empty() && month.is_none() && [8, 10, 12, 14].contains(&text.len()) {
                let groups = split_digits(text, 4);
                date.extend(groups[..3].iter().map(|&text| Token { sign, text }));
                clock.extend(&groups[3..]);
            } else if !has_date && !(month.is_some() && (leads_clock || sign == ':')) {
                // Cameras write 2024:05:14, but 12:05:14 is no date.
                (sign != ':' || date.first().is_none_or(|year| year.text.len() == 4))
                    .then(|| date.push(token))?;
            } else if (clock.len() >= 2 || zone.is_some()) && "+-".contains(sign) {
                let digits = if text.len() == 4 {
                    split_digits(text, 2)
                } else {
                    vec![text]
                };
                offset = Some((if sign == '+' { 1 } else { -1 }, digits));
            } else if clock.len() == 3 && ".,".contains(sign) {
                fraction = format!("0.{text}").parse().ok()?;
            } else if clock.is_empty() && [4, 6].contains(&text.len()) {
                clock = split_digits(text, 2);
            } else {
                clock.push(text);
            }
        }
        let sixtieths = |parts: &[&str]| -> Option<[i32; 3]> {
            let mut numbers = [0; 3];
            for (place, part) in parts.iter().enumerate() {
                *numbers.get_mut(place)? =
                    part.parse().ok().filter(|&n| part.len() <= 2 && n <= 60)?;
            }
            Some(numbers)
        };
        let [hour, minute, second] = sixtieths(&clock)?;
        let hour = match afternoon {
            Some(afternoon) if hour <= 12 => hour % 12 + 12 * i32::from(afternoon),
            _ => hour,
        };
        let seconds = 3600 * hour + 60 * minute + second;
        let offset_seconds = match offset {
            Some((direction, digits)) => {
                let [hours, minutes, _] = sixtieths(&digits).filter(|&[hours, ..]| hours <= 14)?;
                Some(direction * (3600 * hours + 60 * minutes))
            }
            None => zone,
        };
        let number = |token: &Token| {
            token
                .text
                .parse::<i32>()
                .ok()
                .filter(|_| token.text.len() <= 4 && token.text.len() != 3)
        };
        let (numbers, order) = match (&date[..], month) {
            ([year, day], Some(month)) if year.text.len() == 4 => {
                ([number(year)?, month, number(day)?], Some(DateOrder::Ymd))
            }
            ([day, year], Some(month)) => {
                ([number(day)?, month, number(year)?], Some(DateOrder::Dmy))
            }
            ([first, second, third], None) => {
                let order = match (first.text.len(), second.sign) {
                    (4, _) => Some(DateOrder::Ymd),
                    // Nobody writes month.day.year.
                    (_, '.') => Some(DateOrder::Dmy),
                    _ => None,
                };
                ([number(first)?, number(second)?, number(third)?], order)
            }
            _ => return None,
        };
        (seconds <= 86_400 && minute < 60).then(|| Self {
            numbers,
            order,
            ends_with_year: numbers[2] > 99,
            has_time_of_day: !clock.is_empty(),
            milliseconds: 1000 * i64::from(seconds) + (1000.0_f64 * fraction).round() as i64,
            offset_seconds,
        })
    }

    /// The time, if the date exists in this order. An order that the writing shows goes first.
    pub fn time(&self, order: DateOrder) -> Option<Time> {
        let [a, b, c] = self.numbers;
        let order = self.order.filter(|_| !self.allows(order)).unwrap_or(order);
        let [year, month, day] = match order {
            DateOrder::Dmy => [c, b, a],
            DateOrder::Mdy => [c, a, b],
            DateOrder::Ymd if self.ends_with_year => return None,
            DateOrder::Ymd => [a, b, c],
        };
        let year = match year {
            ..FIRST_YEAR => year + 2000,
            FIRST_YEAR..100 => year + 1900,
            1800..2300 => year,
            _ => return None,
        };
        let date = Date::new(year as i16, month.try_into().ok()?, day.try_into().ok()?).ok()?;
        let midnight = date.to_datetime(civil::Time::midnight());
        Time::new(
            midnight
                .checked_add(SignedDuration::from_millis(self.milliseconds))
                .ok()?,
            self.offset_seconds,
        )
    }

    /// Whether the way of writing leaves this order open.
    pub fn allows(&self, order: DateOrder) -> bool {
        self.order.is_none_or(|own| own == order)
            || (order == DateOrder::Ymd && self.is_usually_day_first())
    }

    /// As 17.06.22 is, which some write for 2017.
    pub fn is_usually_day_first(&self) -> bool {
        self.order == Some(DateOrder::Dmy) && !self.ends_with_year
    }

    pub fn offset_seconds(&self) -> Option<i32> {
        self.offset_seconds
    }

    pub fn is_zone(word: &str) -> bool {
        ZONES
            .iter()
            .any(|(name, _)| name.eq_ignore_ascii_case(word))
    }
}

/// Whether a cell is a date, or a time of day.
pub(super) fn looks_like_time(cell: &str) -> bool {
    Written::parse(cell).is_some()
        || (cell.contains(':') && Written::parse(&format!("2000-01-01 {cell}")).is_some())
}

#[cfg(test)]
mod tests {
    use super::*;

    fn read(text: &str, order: DateOrder) -> Option<String> {
        Some(Written::parse(text)?.time(order)?.to_string())
    }

    #[test]
    fn one_moment_in_many_spellings() {
        let spellings = "2022-06-17 17:30|2022-06-17T17:30:00.000|2022/6/17 5:30 PM|17.06.2022 17:30|17.6.22 17:30:00|\
                         17-Jun-2022 17:30|Jun 17, 2022 5:30:00 p.m.|Friday, 17th June 2022 17:30|202206171730|\
                         20220617T173000|20220617 1730|Fri Jun 17 17:30:00 2022|06/17/22 17:30|17. Juni 2022 17:30 Uhr";
        for text in spellings.split('|') {
            assert_eq!(
                read(text, DateOrder::Mdy).as_deref(),
                Some("2022-06-17T17:30:00"),
                "{text}"
            );
        }
        for text in [
            "2022-06-17T17:30Z",
            "2022-06-17 19:30:00+02:00",
            "2022-06-17 12:00 -0530",
            "17.06.2022 19:30 CEST",
        ] {
            assert_eq!(
                read(text, DateOrder::Mdy).as_deref(),
                Some("2022-06-17T17:30:00Z"),
                "{text}"
            );
        }
    }

    #[test]
    fn midnight_and_noon() {
        let cases = [
            ("2022-06-17 24:00", "2022-06-18T00:00:00"),
            ("2022-06-17 12:00 AM", "2022-06-17T00:00:00"),
            ("2022-06-17 12:00 PM", "2022-06-17T12:00:00"),
        ];
        for (text, expected) in cases {
            assert_eq!(read(text, DateOrder::Ymd).unwrap(), expected);
        }
    }

    #[test]
    fn what_is_no_date_is_refused() {
        for text in [
            "2022-02-30",
            "2022-06-17 25:00",
            "17:30",
            "44729.5",
            "1655487000",
            "2022-06-17 17:30 EST",
            "",
        ] {
            assert_eq!(read(text, DateOrder::Ymd), None, "{text}");
        }
    }
}
