//! The time of a table's rows: which columns hold it, and how its dates are to be read.

use super::Hints;
use super::dates::{DateOrder, Written};
use super::table::{Role, Row, Table};
use crate::data::Time;
use crate::error::{Result, bad_input};

/// The headers of a time that is spread over columns.
const PARTS: [&str; 6] = [
    "year yyyy yr jahr",
    "month mon monat",
    "day dd tag",
    "hour hh hr stunde",
    "minute min",
    "second sec ss",
];

/// A time that is written as one number: its name, its unit in seconds, and the Unix time of its
/// zero.
const COUNTS: [(&str, f64, f64); 4] = [
    ("unix", 1.0, 0.0),
    ("epoch", 1.0, 0.0),
    ("excel", 86_400.0, -2_209_161_600.0),
    ("igor", 1.0, -2_082_844_800.0),
];

#[derive(Clone, Copy)]
enum Notation {
    Calendar(DateOrder),
    Count { unit_seconds: f64, zero: f64 },
}

pub(super) struct Clock {
    /// Their cells, joined, are the time.
    pub columns: Vec<usize>,
    notation: Notation,
    /// The header says UTC.
    is_utc: bool,
    /// What was assumed of the dates, where the file is only shown.
    pub doubt: Option<String>,
}

fn time_columns(table: &Table) -> Vec<usize> {
    let first = |role: Role| {
        table
            .meanings()
            .find(|(_, meaning)| meaning.role == role)
            .map(|(column, _)| column)
    };
    let named = |names: &str| {
        let is_called = |header: &String| {
            names
                .split(' ')
                .any(|name| header.trim().eq_ignore_ascii_case(name))
        };
        table.headers().iter().position(is_called)
    };
    let mut columns: Vec<usize> = [first(Role::Date), first(Role::Time)]
        .into_iter()
        .flatten()
        .collect();
    let parts: Vec<usize> = PARTS.iter().map_while(|names| named(names)).collect();
    if parts.len() >= 3 && first(Role::Date).is_none() && (parts.len() == 3 || columns.is_empty()) {
        columns.splice(0..0, parts);
    }
    // A table may give the date and a whole timestamp too.
    let mut is_whole = false;
    if let [_, .., last] = columns[..] {
        table.scan(|row| {
            is_whole = Written::parse(row.text(last)).is_some();
            !row.text(last).contains(|c: char| c.is_ascii_digit())
        });
    }
    if is_whole {
        columns.split_off(columns.len() - 1)
    } else {
        columns
    }
}

impl Clock {
    /// `None` if the table has no time.
    pub fn find(table: &Table, hints: &Hints) -> Result<Option<Self>> {
        let columns = time_columns(table);
        if columns.is_empty() {
            return Ok(None);
        }
        let described = columns.iter().map(|&column| {
            let unit = table.columns[column]
                .as_ref()
                .map_or("", |meaning| &meaning.unit_text);
            format!("{} {unit} ", table.headers()[column]).to_lowercase()
        });
        let described: String = described.collect();
        let mut clock = Self {
            columns,
            doubt: None,
            notation: Notation::Calendar(DateOrder::Ymd),
            is_utc: ["utc", "gmt", "unix", "epoch"]
                .iter()
                .any(|zone| described.contains(zone))
                && !described.contains('+')
                && !described.contains("utc-"),
        };
        clock.notation = match COUNTS.iter().find(|(name, ..)| described.contains(name)) {
            Some(&(_, unit_seconds, zero)) => Notation::Count { unit_seconds, zero },
            None => Notation::Calendar(
                match hints.date_order.or(DateOrder::stated_in(&described)) {
                    Some(order) => order,
                    None => clock.order_shown(table, hints.is_lenient)?,
                },
            ),
        };
        Ok(Some(clock))
    }

    /// Whether one of the first rows has a time. If not, the column holds something else, such as
    /// seconds elapsed.
    pub fn reads_any(&self, table: &Table) -> bool {
        let (mut is_read, mut rows) = (false, 0);
        table.scan(|row| {
            (is_read, rows) = (self.read(row).is_ok(), rows + 1);
            !is_read && rows < 20
        });
        is_read
    }

    fn text(&self, row: &Row) -> String {
        let cells: Vec<&str> = self
            .columns
            .iter()
            .map(|&column| row.text(column))
            .collect();
        cells.join(" ")
    }

    /// The one order in which the table's dates exist.
    fn order_shown(&mut self, table: &Table, is_lenient: bool) -> Result<DateOrder> {
        let (mut open, mut example) = (DateOrder::ALL.to_vec(), None);
        table.scan(|row| {
            let text = self.text(row);
            let Some(written) = Written::parse(&text) else {
                return true;
            };
            if written.shows_its_order() {
                return example.is_some();
            }
            let possible: Vec<DateOrder> = open
                .iter()
                .copied()
                .filter(|&order| written.time(order).is_some())
                .collect();
            // A date that exists in no order is damage, which its row will report.
            if let [first, others @ ..] = &possible[..] {
                if others
                    .iter()
                    .any(|&other| written.time(other) != written.time(*first))
                {
                    example.get_or_insert((text, written));
                }
                open = possible;
            }
            open.len() > 1
        });
        match example {
            Some((text, written)) if open.len() > 1 => {
                let readings = open.iter().filter_map(|&order| {
                    Some(format!(
                        "{} ({})",
                        written.time(order)?.clock().date(),
                        key!(date_order = "{}", order.name())
                    ))
                });
                let doubt = table.fault(format!(
                    "the order of day, month and year is ambiguous: `{text}` could be {}. Say which",
                    readings.collect::<Vec<_>>().join(" or ")
                ));
                if !is_lenient {
                    return Err(doubt);
                }
                let usual = if text.contains('/') {
                    DateOrder::Mdy
                } else {
                    DateOrder::Dmy
                };
                let order = if open.contains(&usual) {
                    usual
                } else {
                    open[0]
                };
                self.doubt = Some(format!(
                    "{doubt}, as a retrieval will ask; here it is taken as {}",
                    order.name()
                ));
                Ok(order)
            }
            _ => Ok(open[0]),
        }
    }

    pub fn read(&self, row: &Row) -> Result<Time> {
        let text = self.text(row);
        let time = match self.notation {
            Notation::Calendar(order) => {
                Written::parse(&text).and_then(|written| written.time(order))
            }
            Notation::Count { unit_seconds, zero } => {
                let seconds = text
                    .replace(',', ".")
                    .parse()
                    .ok()
                    .map(|count: f64| zero + unit_seconds * count);
                // A count of days carries rounding errors that would keep equal times apart.
                let rounded = |seconds: f64| {
                    if unit_seconds > 1.0 {
                        seconds.round()
                    } else {
                        seconds
                    }
                };
                seconds
                    .filter(|seconds| seconds.abs() < 1e10)
                    .map(|seconds| Time {
                        milliseconds: (1e3 * rounded(seconds)).round() as i64,
                        is_utc: false,
                    })
            }
        };
        let time = time.ok_or_else(|| {
            let shown: String = text.chars().take(40).collect();
            bad_input!(
                "`{shown}` is no date and time. Write it like 2022-06-17 17:00; for a count of days or seconds, add \
                 {}, unix or igor", key!(unit = "time=excel"))
        })?;
        Ok(Time {
            is_utc: time.is_utc || self.is_utc,
            ..time
        })
    }
}
