//! Cells that a row leaves blank: in a table aligned by spaces, or below a value that was typed
//! once for a block.

use std::ops::Range;

use super::layout::{Delimiter, commented};
use super::number::is_number;
use super::{Role, Table};

/// So many rows show how a table is laid out.
const SEEN_ROWS: usize = 5_000;

/// The characters of `line` that `cell`, a part of it, takes up.
fn span(line: &str, cell: &str) -> Range<usize> {
    let start = line[..cell.as_ptr().addr() - line.as_ptr().addr()]
        .chars()
        .count();
    start..start + cell.chars().count()
}

/// Where the columns of a table with spaces between its cells lie.
pub(super) struct Alignment {
    /// Empty if the rows are not aligned.
    spans: Vec<Range<usize>>,
    /// The columns from this one on never hold a number.
    words_from: usize,
}

impl Alignment {
    /// `None` for other separators.
    pub fn of(table: &Table) -> Option<Self> {
        let (body, width) = (&table.text[table.layout.body..], table.layout.headers.len());
        (table.layout.delimiter == Delimiter::Spaces).then_some(())?;
        let (mut spans, mut words_from, mut rows) = (Vec::<Range<usize>>::new(), 0, 0);
        Delimiter::Spaces.records(body, |cells, range| {
            let line = &body[range];
            if let Some(last) = cells
                .iter()
                .take(width)
                .rposition(|cell| is_number(cell))
                .filter(|_| commented(line).is_none())
            {
                words_from = words_from.max(last + 1);
                for (column, cell) in cells
                    .iter()
                    .take(width)
                    .enumerate()
                    .filter(|_| cells.len() >= width && is_number(cells[0]))
                {
                    let own = span(line, cell);
                    spans.resize(spans.len().max(column + 1), own.clone());
                    spans[column] =
                        spans[column].start.min(own.start)..spans[column].end.max(own.end);
                }
            }
            rows += 1;
            rows < SEEN_ROWS
        });
        if !spans.is_sorted_by(|a, b| a.end < b.start) {
            spans.clear();
        }
        Some(Self { spans, words_from })
    }

    /// The cells of a short row in their columns, if the spaces leave no doubt.
    pub fn placed<'a>(
        &self,
        line: &'a str,
        cells: &[&'a str],
        width: usize,
    ) -> Option<Vec<&'a str>> {
        let mut row = vec![""; width];
        if cells.len() >= self.words_from
            && cells
                .last()
                .is_some_and(|cell| is_number(cell) || cells.len() > self.words_from)
        {
            row[..cells.len()].copy_from_slice(cells);
            return Some(row);
        }
        // Single spaces cannot show a blank.
        line.trim_end().contains("  ").then_some(())?;
        for cell in cells {
            let own = span(line, cell);
            let mut under = self
                .spans
                .iter()
                .enumerate()
                .filter(|(_, column)| column.start < own.end && own.start < column.end);
            match (under.next(), under.next()) {
                (Some((column, _)), None) if row[column].is_empty() => row[column] = cell,
                _ => return None,
            }
        }
        Some(row)
    }
}

/// A column whose value is typed once for each block of rows.
pub(super) struct Carried {
    pub column: usize,
    above: String,
    /// The number of rows in each block, and its first line.
    blocks: Vec<(usize, usize)>,
}

impl Carried {
    pub fn new(column: usize) -> Self {
        Self {
            column,
            above: String::new(),
            blocks: Vec::new(),
        }
    }

    /// The value of the next row, which has this cell.
    pub fn filled(&mut self, cell: &str, line: usize) -> &str {
        if !cell.is_empty() {
            cell.clone_into(&mut self.above);
            self.blocks.push((0, line));
        }
        self.blocks
            .last_mut()
            .into_iter()
            .for_each(|(rows, _)| *rows += 1);
        &self.above
    }

    /// A value that was forgotten joins two blocks.
    pub fn warning(&self, table: &Table) -> Option<String> {
        let (longest, line) = self.blocks.iter().max()?;
        let others = || self.blocks.iter().filter(|block| block.1 != *line);
        (others().next().is_some() && others().all(|(rows, _)| 2 * rows <= *longest)).then(|| {
            format!(
                "{} on line {line} serves {longest} rows, twice as many as any other; check that no value is missing \
                 below it",
                table.label(self.column)
            )
        })
    }
}

impl Table {
    /// The columns whose value is typed once for each block of rows: mostly empty, and never the
    /// same twice in a row.
    pub(super) fn typed_once(&self, used: &[usize]) -> Vec<usize> {
        use Role::{
            AerodynamicDiameter, Diameter, Number, Path, Radius, Sample, Wavelength, Wavenumber,
        };
        let may_be = |column: &usize| {
            self.columns[*column].as_ref().is_some_and(|meaning| {
                matches!(
                    meaning.role,
                    Wavelength
                        | Wavenumber
                        | Radius
                        | Diameter
                        | AerodynamicDiameter
                        | Number
                        | Path
                        | Sample
                )
            })
        };
        let is_so = |&column: &usize| {
            let (mut rows, mut empty, mut last, mut is_possible) = (0, 0, String::new(), true);
            self.scan(|row| {
                if used
                    .iter()
                    .any(|&other| other != column && is_number(row.text(other)))
                {
                    let cell = row.text(column);
                    is_possible = cell != last && (rows != 1 || cell.is_empty());
                    (rows, empty) = (rows + 1, empty + usize::from(cell.is_empty()));
                    if !cell.is_empty() {
                        last = cell.to_owned();
                    }
                }
                is_possible && rows < SEEN_ROWS
            });
            is_possible && empty > 0 && 2 * empty >= rows
        };
        used.iter()
            .copied()
            .filter(may_be)
            .chain(self.naming.columns())
            .filter(is_so)
            .collect()
    }
}
