//! Tells rows of data from comments, titles and footers.

use super::layout::{Delimiter, commented};
use super::number::is_number;
use super::{Meaning, Role, Table};
use crate::error::{Result, ensure};

/// Words that begin a spreadsheet's summary row.
const SUMMARIES: &str = "mean average avg total totals sum subtotal min minimum max maximum median std stdev sd count \
                         summe mittelwert gesamt";

impl Table {
    /// Why a record is no row of data, if it is none. Whatever might be damaged data counts as
    /// data, and so fails.
    pub(super) fn reason_to_skip(
        &self,
        cells: &[&str],
        raw: &str,
        used: &[usize],
    ) -> Result<Option<&'static str>> {
        let cell = |i: usize| cells.get(i).copied().unwrap_or("");
        let is_numeric = |cell: &str| {
            let has_word = || {
                cell.split(' ')
                    .skip(1)
                    .any(|word| word.len() > 2 && word.chars().all(char::is_alphabetic))
            };
            cell.trim_start_matches(['-', '+', '.', ','])
                .starts_with(|c: char| c.is_ascii_digit())
                && !has_word()
        };
        if raw.trim_end().contains('\n') {
            let swallowed = |line: &str| {
                line.split([',', ';', '\t', '|'])
                    .filter(|cell| is_number(cell))
                    .count()
                    >= 2
            };
            ensure!(
                !raw.lines().skip(1).any(swallowed),
                "a quotation mark is not closed on this line; remove it"
            );
        }
        if commented(raw).is_some() {
            return Ok(Some("comment"));
        }
        let Some(first) = cells.iter().find(|cell| !cell.is_empty()) else {
            return Ok(Some("empty"));
        };
        let numbers = used.iter().filter(|&&i| is_numeric(cell(i))).count();
        if numbers == used.len() && !first.starts_with(char::is_alphabetic) {
            return Ok(None);
        }
        if SUMMARIES.split(' ').any(|word| {
            first
                .trim_end_matches([':', '.'])
                .eq_ignore_ascii_case(word)
        }) {
            return Ok(Some("summary"));
        }
        if numbers == 0 {
            let complete =
                |cell: &&&str| Meaning::of_header(cell, self.roles).is_some_and(|m| m.unit.is_ok());
            let header = self.text[..self.layout.body]
                .lines()
                .skip(self.layout.header_line.max(1) - 1)
                .any(|line| line.trim() == raw.trim());
            ensure!(
                header || cells.len() > 200 || cells.iter().filter(complete).count() < 2,
                "a second table with other columns begins here; put each table in a file of its own"
            );
            if header {
                return Ok(Some("repeated header"));
            }
            // NaN in every cell is a lost row, not a remark.
            let lost = used
                .iter()
                .all(|&i| cell(i).parse::<f64>().is_ok() || cell(i).starts_with('#'));
            return Ok((!lost).then_some("text"));
        }
        // "Temperature,21.5" and "12 rows" are remarks. "4o5,150,0.67" and "405;150;0.67" are
        // damaged rows.
        let filled = cells.iter().filter(|cell| !cell.is_empty()).count();
        let in_used = used.iter().any(|&i| cell(i) == *first);
        let is_label = in_used
            && !first.contains(|c: char| c.is_ascii_digit())
            && first.parse::<f64>().is_err()
            && !first.starts_with('#');
        let words = raw
            .split(|c: char| !c.is_alphabetic())
            .filter(|word| word.chars().count() > 2)
            .count();
        // A line in one piece is a remark, such as a date, unless it is numbers with the wrong
        // separator.
        let pieces = || {
            raw.split([',', ';', '\t', ' ', '\n'])
                .filter(|piece| !piece.is_empty())
        };
        let lone = filled == 1 && !is_number(first) && (words > 0 || !pieces().any(is_number));
        let remark = match self.layout.delimiter {
            Delimiter::Spaces => {
                words > 0 && cells.len() != self.layout.headers.len() && (is_label || numbers == 1)
            }
            Delimiter::Byte(_) => (is_label && filled < used.len()) || lone,
        };
        Ok(remark.then_some("text"))
    }

    /// The quantity of a line such as `Wavelength: 532 nm`, if it is one that a flag holds
    /// constant.
    pub(super) fn restated(&self, line: &str) -> Option<Role> {
        let name = line
            .split(|c: char| c.is_ascii_digit() || ":=".contains(c))
            .next()
            .filter(|name| *name != line)?;
        let role = Meaning::of_header(name.trim_matches([',', ';', '\t', ' ']), self.roles)?.role;
        self.constants
            .iter()
            .any(|constant| constant.role.is_like(role))
            .then_some(role)
    }
}
