//! A user's own episodes: a table with the columns `start` and `end`, and perhaps a name.

use std::sync::Arc;

use super::dates::{DateOrder, Written};
use super::fields::{cells, separator};
use super::zone::Zone;
use crate::data::{Scale, Time};
use crate::error::{Result, bad_input, ensure};

const MAX_PERIODS: usize = 100_000;
const HEADERS: [&str; 3] = [
    "start begin from beginn",
    "end stop to ende",
    "name period episode label event",
];

#[derive(Clone, Debug)]
pub(super) struct Period {
    pub name: String,
    pub start: Time,
    /// It is the first moment that is outside.
    end: Time,
}

/// Ascending.
#[derive(Clone, Debug)]
pub(crate) struct Periods(Arc<[Period]>);

fn time(cell: &str, order: Option<DateOrder>, zone: Option<&Zone>) -> Result<Time> {
    let written = Written::parse(cell);
    let orders = order.map_or(DateOrder::ALL.into(), |order| vec![order]);
    let mut all: Vec<Time> = orders
        .into_iter()
        .filter_map(|order| {
            written
                .as_ref()
                .filter(|own| own.allows(order))?
                .time(order)
        })
        .collect();
    all.dedup();
    match (&all[..], zone) {
        (&[time], Some(zone)) if time.scale == Scale::Local => zone.to_utc(time, false),
        (&[time], _) => Ok(time),
        ([], _) => cell.parse().map_err(|_| {
            bad_input!("`{cell}` is no date and time; write it like 2022-06-17 17:00")
        }),
        _ => Err(bad_input!(
            "the date `{cell}` can be read in two ways; say which with {}",
            key!(date_order)
        )),
    }
}

impl Periods {
    /// `zone` is that of times that state none.
    pub(super) fn parse(text: &str, order: Option<DateOrder>, zone: Option<&Zone>) -> Result<Self> {
        let is_blank = |line: &str| {
            line.trim_matches([' ', ',', ';', '\t']).is_empty() || line.starts_with('#')
        };
        let mut lines = text.lines().enumerate().filter(|(_, line)| !is_blank(line));
        let header = |(_, line): (usize, &str)| {
            let names = cells(line, separator(line));
            let [start, end, name] = HEADERS.map(|known| {
                names
                    .iter()
                    .position(|own| super::counts::has_word(own, known))
            });
            Some((
                start?,
                end?,
                name.filter(|&name| ![start, end].contains(&Some(name))),
                separator(line),
            ))
        };
        let (start, end, name, mark) = lines.find_map(header).ok_or_else(|| {
            bad_input!("a table of periods needs the columns start and end, and may have a name")
        })?;
        let period = |(line, text): (usize, &str)| {
            let row = cells(text, mark);
            let cell = |column: usize| row.get(column).copied().unwrap_or("");
            let read = || {
                let (start, end) = (
                    time(cell(start), order, zone)?,
                    time(cell(end), order, zone)?,
                );
                ensure!(
                    start.milliseconds < end.milliseconds,
                    "the period does not end after its start"
                );
                Ok(Period {
                    name: name
                        .map(cell)
                        .filter(|name| !name.is_empty())
                        .map_or(start.to_string(), String::from),
                    start,
                    end,
                })
            };
            read().map_err(|e: crate::Error| e.at(format_args!("line {}", line + 1)))
        };
        let mut all: Vec<Period> = lines
            .take(MAX_PERIODS + 1)
            .map(period)
            .collect::<Result<_>>()?;
        ensure!(
            (1..=MAX_PERIODS).contains(&all.len()),
            "there must be from 1 to {MAX_PERIODS} periods"
        );
        all.sort_by_key(|own| own.start.milliseconds);
        match all
            .windows(2)
            .find(|pair| pair[0].end.milliseconds > pair[1].start.milliseconds)
        {
            Some(pair) => Err(bad_input!(
                "the periods `{}` and `{}` overlap",
                pair[0].name,
                pair[1].name
            )),
            None => Ok(Self(all.into())),
        }
    }

    pub(super) fn around(&self, time: Time) -> Option<&Period> {
        let later = self
            .0
            .partition_point(|own| own.start.milliseconds <= time.milliseconds);
        Some(&self.0[later.checked_sub(1)?]).filter(|own| time.milliseconds < own.end.milliseconds)
    }

    pub(super) fn all(&self) -> &[Period] {
        &self.0
    }
}
