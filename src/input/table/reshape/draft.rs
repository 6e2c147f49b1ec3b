//! A first look at a table: where its numbers begin, and the rows of words above them.

use crate::input::dates::looks_like_time;
use crate::input::fields::{cells, separator};
use crate::input::formats::head;
use crate::input::table::layout::commented;
use crate::input::table::number::is_number;
use crate::input::table::{Hints, Meaning, Role};
use crate::input::unit;

pub(super) struct Draft<'a> {
    text: &'a str,
    pub roles: &'static [Role],
    pub hints: &'a Hints,
    pub mark: char,
    /// The line of the first row of numbers.
    pub first: usize,
    /// The rows above that which are not empty, the nearest first, with their lines.
    pub above: Vec<(usize, Vec<&'a str>)>,
}

/// A cell such as `405 nm`, `0.53 ± 0.01` or `150 ± 3 nm`: its number, its deviation and its unit.
pub(super) fn parts(cell: &str) -> Option<(&str, Option<&str>, &str)> {
    fn with_unit(text: &str) -> Option<(&str, &str)> {
        let text = text.trim_matches([' ', '(', ')']);
        let starts = text
            .char_indices()
            .filter(|(_, c)| !c.is_ascii_digit())
            .map(|(place, _)| place)
            .take(12);
        let split = [text.len()]
            .into_iter()
            .chain(starts)
            .map(|place| text.split_at(place));
        let mut split = split.map(|(number, unit)| (number.trim_matches([' ', ')']), unit.trim()));
        split.find(|(number, unit)| {
            is_number(number)
                && (unit.is_empty() || unit::parse(unit).is_ok_and(|unit| unit.power != 0))
        })
    }
    let Some((value, sd)) = ["±", "+/-", "+-"]
        .iter()
        .find_map(|sign| cell.split_once(sign))
    else {
        return with_unit(cell).map(|(number, unit)| (number, None, unit));
    };
    let ((number, first_unit), (sd, unit)) = (with_unit(value)?, with_unit(sd)?);
    (first_unit.is_empty() || first_unit == unit || sd.ends_with('%')).then_some((
        number,
        Some(sd),
        if unit.is_empty() { first_unit } else { unit },
    ))
}

impl<'a> Draft<'a> {
    pub fn new(text: &'a str, roles: &'static [Role], hints: &'a Hints) -> Option<Self> {
        let is_row = |line: &str| {
            let row = cells(line, separator(line));
            // Wavelengths with their unit may be a row of the header.
            let is_plain = |cell: &&str| {
                parts(cell).is_some_and(|(_, sd, unit)| sd.is_some() || unit.is_empty())
                    || looks_like_time(cell)
            };
            let count = row
                .iter()
                .filter(|cell| parts(cell).is_some() || looks_like_time(cell))
                .count();
            let is_named = |cell: &&str| {
                Meaning::of_header(cell, roles).is_some_and(|meaning| !meaning.role.is_text())
            };
            count >= 2
                && commented(line).is_none()
                && (row.iter().any(is_plain) || count == row.len())
                && !row.iter().any(is_named)
        };
        let (first, line) = head(text).find(|(_, line)| is_row(line))?;
        let mark = separator(line);
        let mut above: Vec<_> = head(text)
            .take(first)
            .map(|(line, text)| (line, cells(commented(text).unwrap_or(text), mark)))
            .collect();
        above.retain(|(_, row)| row.iter().any(|cell| !cell.is_empty()));
        above.reverse();
        (!above.is_empty()).then_some(Self {
            text,
            roles,
            hints,
            mark,
            first,
            above,
        })
    }

    /// The row of words nearest to the numbers.
    pub fn header(&self) -> &[&'a str] {
        &self.above[0].1
    }

    pub fn meaning(&self, header: &str) -> Option<Meaning> {
        Meaning::of_header(header, self.roles)
    }

    /// The lines from the first row of numbers on, each with its cells.
    pub fn rows(&self) -> impl Iterator<Item = (&'a str, Vec<&'a str>)> {
        self.text
            .lines()
            .skip(self.first)
            .map(|line| (line, cells(line, self.mark)))
    }

    pub fn is_data(row: &[&str]) -> bool {
        row.iter().filter(|cell| parts(cell).is_some()).count() >= 2
    }

    pub fn line<T: AsRef<str>>(&self, row: impl IntoIterator<Item = T>) -> String {
        let quoted = |cell: T| {
            if cell.as_ref().contains(self.mark) {
                format!("\"{}\"", cell.as_ref())
            } else {
                cell.as_ref().to_owned()
            }
        };
        row.into_iter()
            .map(quoted)
            .collect::<Vec<_>>()
            .join(&self.mark.to_string())
            + "\n"
    }

    /// The lines above the rows, with `header` in place of the `replaced` nearest rows of words.
    pub fn head<T: AsRef<str>>(
        &self,
        replaced: usize,
        header: impl IntoIterator<Item = T>,
    ) -> String {
        let top = self.above[replaced - 1].0;
        let kept: String = self
            .text
            .lines()
            .take(top)
            .flat_map(|line| [line, "\n"])
            .collect();
        kept + &"\n".repeat(self.first - 1 - top) + &self.line(header)
    }
}
