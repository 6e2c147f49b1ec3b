//! Which columns of a table hold its time, and how they write it.

use super::order::date_order;
use crate::data::{Scale, Time};
use crate::error::Result;
use crate::input::Hints;
use crate::input::counts::{Count, duration, has_word, number, unit_in};
use crate::input::dates::{DateOrder, Written};
use crate::input::table::{Role, Row, Table};

/// The headers of a time that is spread over columns.
const PARTS: [&str; 6] = [
    "year yyyy yr jahr",
    "month mon monat",
    "day dd tag",
    "hour hh hr stunde",
    "minute min",
    "second sec ss",
];

/// So many rows show how times are written.
const SEEN_ROWS: usize = 200;
/// No experiment lasts longer; such a number counts from an epoch.
const MAX_ELAPSED_SECONDS: f64 = 1e8;

/// What a time is counted from.
enum Base {
    /// The cells of these columns, joined.
    Calendar(Vec<usize>, DateOrder),
    Count(usize, Count),
    /// The columns of the year and of the day.
    DayOfYear(usize, usize),
    /// The start of the experiment.
    Start,
}

pub(super) struct Notation {
    base: Base,
    /// A column of durations that are added to it, with the seconds of a bare number.
    addend: Option<(usize, Option<f64>)>,
    /// What was assumed of the dates, where the file is only shown.
    pub doubt: Option<String>,
}

/// A column's header, with the unit that a flag gave it.
pub(super) fn described(table: &Table, column: usize) -> String {
    let unit = table.columns[column]
        .as_ref()
        .map_or("", |meaning| &meaning.unit_text);
    let header = &table.headers()[column];
    if header.contains(unit) {
        header.clone()
    } else {
        format!("{header} ({unit})")
    }
}

fn named(table: &Table, names: &str) -> Option<usize> {
    let is_called =
        |header: &String| (names.split(' ')).any(|name| header.trim().eq_ignore_ascii_case(name));
    table.headers().iter().position(is_called)
}

fn first_of(table: &Table, role: Role) -> Option<usize> {
    (table.meanings().find(|(_, meaning)| meaning.role == role)).map(|(column, _)| column)
}

/// The columns of a date, and of the time of day if they are its parts.
fn date_columns(table: &Table, has_time: bool) -> Vec<usize> {
    let parts: Vec<usize> = PARTS
        .iter()
        .map_while(|names| named(table, names))
        .collect();
    match first_of(table, Role::Date) {
        None if parts.len() == 3 || (parts.len() > 3 && !has_time) => parts,
        date => Vec::from_iter(date),
    }
}

/// The seconds of a bare number beside a date; `None` if it is a time of day such as 1230 or 12.30.
fn unit_beside_date(table: &Table, column: usize, cells: &[String]) -> Result<Option<f64>> {
    let header = described(table, column);
    let Some(values) = cells
        .iter()
        .map(|cell| number(cell))
        .collect::<Option<Vec<f64>>>()
    else {
        return Ok(None);
    };
    if has_word(&header, "hhmm hhmmss") {
        return Ok(None);
    } else if let Some(unit) = unit_in(&header) {
        return Ok(Some(unit));
    }
    let decimals = || {
        cells
            .iter()
            .filter_map(|cell| Some(cell.split_once(['.', ','])?.1))
    };
    let are_minutes = decimals().all(|digits| digits.len() == 2 && digits < "60");
    let are_quarters = decimals().all(|digits| ["00", "25", "50"].contains(&digits))
        && decimals().any(|digits| digits != "00");
    let greatest = values.iter().copied().fold(0.0, f64::max);
    match () {
        () if greatest > 24.0 || (are_minutes && !are_quarters) => Ok(None),
        () if !are_minutes && greatest > 1.0 => Ok(Some(3600.0)),
        () => Err(table.fault(format!(
            "the times in {} could be decimal hours, parts of a day, or hours and minutes; say which with {}, {} or {}",
            table.label(column), key!(unit = "time=h"), key!(unit = "time=d"), key!(unit = "time=hhmm")))),
    }
}

impl Notation {
    /// `None` if the table has no time.
    pub fn find(table: &Table, hints: &Hints) -> Result<Option<Self>> {
        let time = first_of(table, Role::Time);
        let mut dates = date_columns(table, time.is_some());
        let cells = time.map_or(Vec::new(), |column| table.first_cells(column, SEEN_ROWS));
        let header = time.map_or(String::new(), |column| described(table, column));
        let day_of_year = (0..table.columns.len())
            .find(|&column| Count::is_day_of_year(&table.headers()[column]));
        let plain = |base| Self {
            base,
            addend: None,
            doubt: None,
        };
        let is_whole = cells
            .first()
            .is_some_and(|cell| Written::parse(cell).is_some());
        let is_count = cells.first().is_some_and(|cell| number(cell).is_some());
        if let Some((column, count)) = time.zip(Count::named_in(&header)).filter(|_| is_count) {
            return Ok(Some(plain(Base::Count(column, count))));
        }
        let mut addend = None;
        if is_whole {
            // A table may give the date and a whole timestamp too.
            dates = Vec::from_iter(time);
        } else if let Some((year, day)) = named(table, PARTS[0])
            .zip(day_of_year)
            .filter(|_| dates.is_empty())
        {
            let of_day = time
                .or(named(table, PARTS[3]))
                .filter(|&column| column != day);
            let unit = |column| unit_in(&described(table, column));
            return Ok(Some(Self {
                addend: of_day.map(|column| (column, unit(column))),
                ..plain(Base::DayOfYear(year, day))
            }));
        } else if let Some(column) = time.filter(|_| dates.is_empty()) {
            let unit = if has_word(&header, "mmss") && !has_word(&header, "hh h hhmmss") {
                Some(60.0)
            } else {
                unit_in(&header)
            };
            return Ok(Some(Self {
                addend: Some((column, unit.filter(|_| !Count::is_day_of_year(&header)))),
                ..plain(Base::Start)
            }));
        } else if let Some(column) = time {
            match unit_beside_date(table, column, &cells)? {
                Some(unit) => addend = Some((column, Some(unit))),
                None => dates.push(column),
            }
        }
        if dates.is_empty() {
            return Ok(None);
        }
        let headers: String = dates
            .iter()
            .map(|&column| described(table, column))
            .collect();
        let (order, doubt) = match hints.date_order.or(DateOrder::stated_in(&headers)) {
            Some(order) => (order, None),
            None => date_order(table, |row| joined(&dates, row), hints.is_lenient)?,
        };
        Ok(Some(Self {
            base: Base::Calendar(dates, order),
            addend,
            doubt,
        }))
    }

    pub fn columns(&self) -> Vec<usize> {
        let own = match &self.base {
            Base::Calendar(columns, _) => columns.clone(),
            &Base::Count(column, _) => vec![column],
            &Base::DayOfYear(year, day) => vec![year, day],
            Base::Start => Vec::new(),
        };
        own.into_iter()
            .chain(self.addend.map(|(column, _)| column))
            .collect()
    }

    /// The time as it is written; `None` if the cells hold none.
    pub fn read(&self, row: &Row) -> Option<Time> {
        let counted = |count: Count, column: usize| {
            let scale = if count.is_utc {
                Scale::Utc
            } else {
                Scale::Local
            };
            Time::at_seconds(count.seconds(row.text(column))?, scale)
        };
        let base = match &self.base {
            Base::Calendar(columns, order) => {
                Written::parse(&joined(columns, row))?.time(*order)?
            }
            &Base::Count(column, count) => counted(count, column)?,
            &Base::DayOfYear(year, day) => counted(Count::of_year(number(row.text(year))?)?, day)?,
            Base::Start => Time::at_seconds(0.0, Scale::Elapsed)?,
        };
        let Some((column, unit)) = self.addend else {
            return Some(base);
        };
        let added = duration(row.text(column), unit)
            .filter(|seconds| seconds.abs() < MAX_ELAPSED_SECONDS)?;
        let is_coarse = unit.is_some_and(|unit| unit > 60.0);
        Time::at_seconds(
            base.unix_seconds() + if is_coarse { added.round() } else { added },
            base.scale,
        )
    }
}

pub(super) fn joined(columns: &[usize], row: &Row) -> String {
    let cells: Vec<&str> = columns.iter().map(|&column| row.text(column)).collect();
    cells.join(" ")
}
