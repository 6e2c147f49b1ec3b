//! Finds the columns that label the rows by their cells, whatever their headers: times, wells and flags.

use super::hints::locate;
use super::number::is_number;
use super::{Hints, Meaning, Role, Table};
use crate::input::counts::{Count, duration, has_word, unit_seconds, words};
use crate::input::dates::{Stamp, Written};
use crate::input::well::is_well;

/// So many rows show what a column holds.
const SEEN_ROWS: usize = 200;
/// With a unit of time, these words alone say that a column is the time since the start.
const ELAPSED: &str = "t time zeit elapsed rel relative reaction incubation run since start midnight decimal of in utc local";

/// What a column's cells are. The first of these that a table has is its time.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
enum Kind {
    Moment,
    Count,
    Duration,
    Date,
    Well,
    Flag,
}

fn kind(header: &str, cells: &[String]) -> Option<Kind> {
    // A footer or a damaged row must not hide what the others are.
    let mostly = |test: &dyn Fn(&str) -> bool| {
        3 * cells.iter().filter(|cell| test(cell)).count() > 2 * cells.len()
    };
    let is_vague = header.is_empty()
        || has_word(header, "unnamed index")
        || header.to_lowercase().contains("time");
    let varies = cells.iter().any(|cell| *cell != cells[0]);
    let written = |cell: &str| {
        let is_compact = cell.len() >= 12 || is_vague || has_word(header, "date day");
        Written::parse(cell).filter(|_| {
            !is_number(cell) || (is_compact && cell.bytes().all(|byte| byte.is_ascii_digit()))
        })
    };
    let is_elapsed = words(header).any(|word| unit_seconds(&word).is_some())
        && words(header).any(|word| word.len() > 1 || word == "t")
        && words(header).all(|word| unit_seconds(&word).is_some() || has_word(&word, ELAPSED))
        && (words(header).count() > 1 || header.ends_with('s'));
    let is_code = |cell: &str| {
        cell.strip_prefix("0.")
            .is_some_and(|digits| digits.len() % 3 == 0)
    };
    Some(match () {
        () if has_word(header, "flag flags") && mostly(&is_code) => Kind::Flag,
        () if !varies && !is_vague => return None,
        () if mostly(&|cell| written(cell).is_some_and(|own| own.has_time_of_day)) => Kind::Moment,
        () if mostly(&|cell| written(cell).is_some()) => Kind::Date,
        () if mostly(&is_number)
            && (Count::named_in(header).is_some() || Count::is_day_of_year(header)) =>
        {
            Kind::Count
        }
        () if mostly(&|cell| duration(cell, is_elapsed.then_some(1.0)).is_some()) => Kind::Duration,
        () if mostly(&is_well) || has_word(header, "well") && !mostly(&is_number) => Kind::Well,
        () => return None,
    })
}

impl Table {
    /// The first cells of a column that are not empty.
    pub fn first_cells(&self, column: usize, rows: usize) -> Vec<String> {
        self.first_rows(rows)
            .into_iter()
            .filter_map(|mut row| (column < row.len()).then(|| row.swap_remove(column)))
            .filter(|cell| !cell.is_empty())
            .collect()
    }

    /// Rows with a number, which titles and repeated headers mostly lack.
    fn first_rows(&self, count: usize) -> Vec<Vec<String>> {
        let (mut rows, width) = (Vec::new(), self.columns.len());
        self.scan(|row| {
            if (0..width).any(|column| {
                is_number(row.text(column)) && row.text(column) != self.headers()[column]
            }) {
                rows.push(
                    (0..width)
                        .map(|column| row.text(column).to_owned())
                        .collect(),
                );
            }
            rows.len() < count
        });
        rows
    }

    /// Gives such columns their roles, where the headers have left those open.
    pub(super) fn recognise_labels(&mut self, hints: &Hints) {
        if !self.roles.contains(&Role::Time) {
            return;
        }
        let rows = self.first_rows(SEEN_ROWS);
        let kind_of = |column: usize| {
            let cells = rows
                .iter()
                .map(|row| row[column].clone())
                .filter(|cell| !cell.is_empty());
            kind(&self.headers()[column], &cells.collect::<Vec<_>>())
        };
        let is_open = |column: &usize| {
            self.columns[*column]
                .as_ref()
                .is_none_or(|meaning| !meaning.is_complete())
                && !hints
                    .by
                    .iter()
                    .any(|name| locate(self.headers(), name).is_ok_and(|own| own == *column))
        };
        let mut found: Vec<(Kind, usize)> = (0..self.columns.len())
            .filter(is_open)
            .filter_map(|column| Some((kind_of(column)?, column)))
            .collect();
        found.sort_by_key(|&(kind, column)| {
            (
                kind,
                Stamp::named_in(&self.headers()[column]).map_or(0, |stamp| stamp as u8),
            )
        });
        let time = self
            .meanings()
            .find(|(_, meaning)| meaning.role == Role::Time)
            .map(|(column, _)| column);
        let lacks_date = time.is_none_or(|column| {
            !matches!(
                kind_of(column),
                Some(Kind::Moment | Kind::Date | Kind::Count)
            )
        });
        for (kind, column) in found {
            let role = match kind {
                Kind::Moment if lacks_date && !self.has(Role::Date) && time.is_some() => {
                    time.into_iter()
                        .for_each(|elapsed| self.columns[elapsed] = None);
                    Role::Time
                }
                Kind::Moment | Kind::Count | Kind::Duration => Role::Time,
                Kind::Date if lacks_date => Role::Date,
                Kind::Date => continue,
                Kind::Well => Role::Sample,
                Kind::Flag => Role::Flag,
            };
            // A date's own column may have the time of day in it, and a day of the year adds nothing to one.
            let is_needless = role == Role::Time
                && self.meanings().any(|(own, meaning)| {
                    meaning.role == Role::Date
                        && (kind == Kind::Count
                            || rows.iter().any(|row| {
                                Written::parse(&row[own]).is_some_and(|date| date.has_time_of_day)
                            }))
                });
            if !self.has(role) && !is_needless {
                self.columns[column] = Some(Meaning::new(role, ""));
            }
        }
    }
}
