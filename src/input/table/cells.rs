//! Reads the cells of one row as numbers, in their units.

use std::borrow::Cow;

use super::fills::Fills;
use super::layout::{Delimiter, commented};
use super::number::{ABSENT, Notation, is_gap, is_number, value_of};
use super::{Meaning, Naming, Role, Table};
use crate::error::{Result, bad_input, ensure};

/// So many rows show how far a table's values reach.
const SEEN_ROWS: usize = 50_000;

/// One row of data. As a slice, it has a value for each column in µm-based units; that is `None`
/// for a gap, or if the column is not used.
pub(crate) struct Row<'a> {
    pub(super) values: &'a [Option<f64>],
    pub(super) cells: &'a [&'a str],
    /// The last title above the row.
    pub block: &'a str,
    pub line: usize,
}

impl<'a> Row<'a> {
    /// A cell as it was written.
    pub fn text(&self, column: usize) -> &'a str {
        self.cells.get(column).copied().unwrap_or("")
    }

    /// Of its sample; empty if nothing names it.
    pub fn name(&self, naming: &Naming) -> Cow<'a, str> {
        naming.of(self.block, |column| self.text(column))
    }
}

impl std::ops::Deref for Row<'_> {
    type Target = [Option<f64>];

    fn deref(&self) -> &Self::Target {
        self.values
    }
}

/// The cells that stand for a missing value.
#[derive(Default)]
pub(super) struct Gaps {
    pub count: usize,
    pub first: Option<String>,
}

impl Table {
    /// Calls `cells` with each line below the header that is no comment, until it returns `false`.
    pub fn scan(&self, mut visit: impl FnMut(&Row) -> bool) {
        self.layout
            .delimiter
            .records(&self.text[self.layout.body..], |cells, _| {
                cells.first().is_none_or(|first| commented(first).is_some())
                    || visit(&Row {
                        values: &[],
                        cells,
                        block: "",
                        line: 0,
                    })
            });
    }

    pub(super) fn notation(&self, used: &[usize], count: usize) -> Notation {
        let grouping = self.layout.delimiter == Delimiter::Byte(b',');
        let mut notation = Notation {
            stated: self.decimal,
            grouping,
            ..Notation::default()
        };
        let mut rows = 0;
        self.scan(|row| {
            used.iter()
                .for_each(|&i| notation.observe(row.text(i).trim_end_matches(['%', ' '])));
            rows += 1;
            rows < count
        });
        notation
    }

    /// Fills `values` with the cells of the `used` columns, in their units.
    pub(super) fn read_row(
        &self,
        cells: &[&str],
        used: &[usize],
        notation: &Notation,
        values: &mut [Option<f64>],
        gaps: &mut Gaps,
    ) -> Result<()> {
        let width = self.layout.headers.len();
        let last_used = used.iter().copied().max().unwrap_or(0);
        let overfull = cells.iter().skip(width).any(|cell| is_number(cell));
        // A workbook has no empty cells at the end of a row. In text, a missing cell may be a lost
        // separator.
        let short = cells.len() <= last_used && !self.is_sheet();
        ensure!(
            !overfull && !short,
            "the row has {} cells, but the header has {width}; look for a stray or missing separator ({}), or a \
             decimal comma",
            cells.len(),
            self.layout.delimiter.describe()
        );
        for &i in used {
            let cell = cells.get(i).copied().unwrap_or("");
            let cell = cell
                .split_once(" #")
                .map_or(cell, |(number, _comment)| number.trim_end());
            values[i] = if cell.is_empty() || cell == ABSENT || is_gap(cell) {
                None
            } else {
                self.read_cell(i, cell, notation)?
            };
            if values[i].is_none() && !cell.is_empty() && cell != ABSENT {
                gaps.count += 1;
                gaps.first.get_or_insert_with(|| cell.to_owned());
            }
        }
        Ok(())
    }

    fn find_fills(&self) -> Fills {
        let (mut fills, mut rows) = (Fills::default(), 0);
        self.scan(|row| {
            for (column, meaning) in self.meanings() {
                value_of(row.text(column))
                    .into_iter()
                    .for_each(|value| fills.observe(value, meaning.role, meaning.factor()));
            }
            rows += 1;
            rows < SEEN_ROWS
        });
        fills
    }

    fn read_cell(&self, column: usize, cell: &str, notation: &Notation) -> Result<Option<f64>> {
        let meaning = self.columns[column].as_ref();
        let is_share =
            meaning.is_some_and(|meaning| meaning.relative || meaning.role == Role::DoublyCharged);
        let (number, factor) = match cell.strip_suffix('%') {
            Some(percent) if is_share => (percent.trim_end(), 0.01),
            _ => (cell, meaning.map_or(1.0, Meaning::factor)),
        };
        let is_fill = |value: f64| {
            let fills = || self.fills.get_or_init(|| self.find_fills());
            self.declared_fills.contains(&value)
                || Fills::is_suspect(value)
                    && meaning.is_some_and(|meaning| {
                        fills().is_fill(value, meaning.role, meaning.factor())
                    })
        };
        notation
            .read(number)
            .map(|value| (!is_fill(value)).then_some(value * factor))
            .map_err(|why| bad_input!("column {}: {why}", self.label(column)))
    }

    /// Calls `row` for those of the first rows that can be read.
    pub fn peek(&self, used: &[usize], count: usize, mut row: impl FnMut(&Row)) {
        let (notation, mut values, mut seen) = (
            self.notation(used, count),
            vec![None; self.columns.len()],
            0,
        );
        self.scan(|text| {
            if self
                .read_row(
                    text.cells,
                    used,
                    &notation,
                    &mut values,
                    &mut Gaps::default(),
                )
                .is_ok()
            {
                row(&Row {
                    values: &values,
                    ..*text
                });
            }
            seen += 1;
            seen < count
        });
    }
}
