//! Goes through a table's rows, telling data from comments, footers and damage.

use std::ops::Range;

use super::header::Meaning;
use super::layout::{Delimiter, MOST_LINE_BYTES, commented};
use super::naming::title;
use super::number::{Notation, is_fill_value, is_gap, is_number};
use super::reading::abridged;
use super::{Decimal, Reading, Role, Table};
use crate::error::{Result, bad_input, ensure};

const MOST_ROWS: usize = 20_000_000;
/// How many rows are looked at to tell how numbers are written.
const NOTATION_ROWS: usize = 20_000;
/// Words that begin a spreadsheet's summary row.
const SUMMARIES: &str = "mean average avg total totals sum subtotal min minimum max maximum median std stdev sd count \
                         summe mittelwert gesamt";

/// What a reader made of a row.
pub(crate) enum Outcome {
    Used,
    Skipped(&'static str),
}

/// One row of data. As a slice, it has a value for each column in µm-based units; that is `None` for a gap, or if the
/// column is not used.
pub(crate) struct Row<'a> {
    values: &'a [Option<f64>],
    cells: &'a [&'a str],
    /// The last title above the row.
    pub block: &'a str,
}

impl<'a> Row<'a> {
    /// A cell as it was written.
    pub fn text(&self, column: usize) -> &'a str {
        self.cells.get(column).copied().unwrap_or("")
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
struct Gaps {
    count: usize,
    first: Option<String>,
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
                    })
            });
    }

    fn notation(&self, used: &[usize]) -> Notation {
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
            rows < NOTATION_ROWS
        });
        notation
    }

    /// Why a record is no row of data, if it is none. Whatever might be damaged data counts as data, and so fails.
    fn reason_to_skip(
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
        // "Temperature,21.5" and "12 rows" are remarks. "4o5,150,0.67" and "405;150;0.67" are damaged rows.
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
        // A line in one piece is a remark, such as a date, unless it is numbers with the wrong separator.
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

    /// The quantity of a line such as `Wavelength: 532 nm`, if it is one that a flag holds constant.
    fn restated(&self, line: &str) -> Option<Role> {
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

    /// Fills `values` with the cells of the `used` columns, in their units.
    fn read_row(
        &self,
        cells: &[&str],
        used: &[usize],
        notation: &Notation,
        values: &mut [Option<f64>],
        gaps: &mut Gaps,
    ) -> Result<()> {
        let width = self.layout.headers.len();
        let cells = &cells[..cells
            .iter()
            .skip(1)
            .position(|cell| cell.starts_with("# ") || *cell == "#")
            .map_or(cells.len(), |i| i + 1)];
        let last_used = used.iter().copied().max().unwrap_or(0);
        let overfull = cells.iter().skip(width).any(|cell| is_number(cell));
        // A workbook has no empty cells at the end of a row. In text, a missing cell may be a lost separator, and
        // between spaces it shifts the rest.
        let shifted = self.layout.delimiter == Delimiter::Spaces
            && cells.len() < width
            && last_used + 1 == width;
        let short = shifted || (cells.len() <= last_used && !self.is_sheet());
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
            values[i] = if cell.is_empty() || is_gap(cell) {
                None
            } else {
                self.read_cell(i, cell, notation)?
            };
            if values[i].is_none() && !cell.is_empty() {
                gaps.count += 1;
                gaps.first.get_or_insert_with(|| cell.to_owned());
            }
        }
        Ok(())
    }

    fn read_cell(&self, column: usize, cell: &str, notation: &Notation) -> Result<Option<f64>> {
        let meaning = self.columns[column].as_ref();
        let is_share =
            meaning.is_some_and(|meaning| meaning.relative || meaning.role == Role::DoublyCharged);
        let (number, factor) = match cell.strip_suffix('%') {
            Some(percent) if is_share => (percent.trim_end(), 0.01),
            _ => (cell, meaning.map_or(1.0, Meaning::factor)),
        };
        notation
            .read(number)
            .map(|value| (!is_fill_value(value)).then_some(value * factor))
            .map_err(|why| bad_input!("column {}: {why}", self.label(column)))
    }

    /// Calls `row` for each row of data. `used` are the columns that take part.
    pub fn read(
        &self,
        used: &[usize],
        row: impl FnMut(&Row) -> Result<Outcome>,
    ) -> Result<Reading> {
        self.read_rows(used, false, self.naming.chosen.as_ref(), row)
    }

    /// The same, whichever sample was chosen.
    pub fn read_all(
        &self,
        used: &[usize],
        row: impl FnMut(&Row) -> Result<Outcome>,
    ) -> Result<Reading> {
        self.read_rows(used, false, None, row)
    }

    /// The same for a time series, in which a damaged row is skipped with a warning, and does not stop the rest.
    pub fn read_series(
        &self,
        used: &[usize],
        row: impl FnMut(&Row) -> Result<Outcome>,
    ) -> Result<Reading> {
        self.read_rows(used, true, self.naming.chosen.as_ref(), row)
    }

    fn read_rows(
        &self,
        shown: &[usize],
        skips_damage: bool,
        chosen: Option<&String>,
        mut row: impl FnMut(&Row) -> Result<Outcome>,
    ) -> Result<Reading> {
        let is_numeric = |column: &usize| {
            self.columns[*column]
                .as_ref()
                .is_some_and(|meaning| !meaning.role.is_text())
        };
        let used: &[usize] = &shown.iter().copied().filter(is_numeric).collect::<Vec<_>>();
        let (mut gaps, mut damaged) = (Gaps::default(), 0);
        let (body, notation) = (&self.text[self.layout.body..], self.notation(used));
        let lines_in = |text: &str| text.bytes().filter(|&byte| byte == b'\n').count();
        ensure!(
            lines_in(body) <= MOST_ROWS,
            "{} has more rows than the limit of {MOST_ROWS}",
            self.name
        );
        let mut reading = self.describe(shown, notation.decimal() == Decimal::Comma);
        let (mut line, mut counted) = (1 + lines_in(&self.text[..self.layout.body]), 0);
        let (mut values, mut failure) = (vec![None; self.columns.len()], None);
        let above = self
            .head()
            .lines()
            .take(self.layout.header_line.saturating_sub(1));
        let mut block = above
            .map(title)
            .filter(|title| !title.is_empty())
            .last()
            .unwrap_or("");
        let mut other_names: Vec<String> = Vec::new();
        let mut heading: Option<(usize, Role)> = None;
        self.layout
            .delimiter
            .records(body, |cells, Range { start, end }| {
                line += lines_in(&body[counted..start]);
                counted = start;
                let mut handle = || {
                    ensure!(
                        end - start <= MOST_LINE_BYTES,
                        "the row is longer than the limit of 1 MB"
                    );
                    if let Some(reason) = self.reason_to_skip(cells, &body[start..end], used)? {
                        if reading.rows_used > 0 && !self.constants.is_empty() {
                            heading = heading
                                .or(self.restated(&body[start..end]).map(|role| (line, role)));
                        }
                        if ["text", "comment"].contains(&reason) {
                            block = title(&body[start..end]);
                        }
                        return Ok(Outcome::Skipped(reason));
                    }
                    if let Some((line, role)) = heading {
                        let name = role.name();
                        return Err(bad_input!(
                            "line {line} gives these rows a {name} of their own; make it a column"
                        ));
                    }
                    if let Some(chosen) = chosen {
                        let name = self.naming.of(&Row {
                            values: &[],
                            cells,
                            block,
                        });
                        // Rows without a name serve every sample.
                        if !name.is_empty() && !name.eq_ignore_ascii_case(chosen) {
                            if other_names.len() < 20
                                && !other_names.iter().any(|known| *known == name)
                            {
                                other_names.push(name.into_owned());
                            }
                            return Ok(Outcome::Skipped("another sample"));
                        }
                    }
                    self.read_row(cells, used, &notation, &mut values, &mut gaps)?;
                    row(&Row {
                        values: &values,
                        cells,
                        block,
                    })
                };
                match handle() {
                    Ok(Outcome::Used) => reading.rows_used += 1,
                    Ok(Outcome::Skipped(reason)) => reading.skip(reason, line),
                    Err(error) => {
                        failure.get_or_insert(error.at(format_args!("{}, line {line}", self.name)));
                        reading.skip("damaged", line);
                        damaged += 1;
                    }
                }
                skips_damage || failure.is_none()
            });
        match failure {
            // Where most rows fail, the cause is not damage.
            Some(first) if skips_damage && damaged < reading.rows_used => {
                reading.warnings.push(format!(
                    "damaged rows were left out, {damaged} in all. The first is {first}"
                ));
            }
            Some(first) => return Err(first),
            None => {}
        }
        if let Gaps {
            count,
            first: Some(first),
        } = gaps
        {
            reading.notes.push(format!(
                "gaps: cells such as `{first}` were taken as missing, {count} in all"
            ));
        }
        if let Some(chosen) = chosen.filter(|_| reading.rows_used == 0 && !other_names.is_empty()) {
            return Err(bad_input!(
                "{} has no sample `{chosen}`; it has {}",
                self.name,
                abridged(&other_names)
            ));
        }
        ensure!(
            reading.rows_used > 0,
            "{} has no row with data below its header{}",
            self.name,
            reading.skipped_rows()
        );
        Ok(reading)
    }
}
