//! Goes through a table's rows, and accounts for those that are left out.

use std::ops::Range;

use super::alignment::{Alignment, Carried};
use super::cells::{Gaps, Row};
use super::layout::MAX_LINE_BYTES;
use super::naming::title;
use super::number::is_number;
use super::quality::Quality;
use super::reading::abridged;
use super::{Decimal, Reading, Role, Table};
use crate::error::{Error, Result, bad_input, ensure};

const MAX_ROWS: usize = 20_000_000;
/// With more damaged samples than this, the file is at fault.
const MAX_FAULTS: usize = 1_000;
/// How many rows are looked at to tell how numbers are written.
const NOTATION_ROWS: usize = 20_000;

/// What a reader made of a row.
pub(crate) enum Outcome {
    Used,
    Skipped(&'static str),
}

/// What a row that cannot be read does.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Damage {
    Refuses,
    /// In a time series it is left out, with a warning.
    IsSkipped,
    /// It is the fault of the sample that it names.
    FailsItsSample,
}

/// Rows that end early. Among full rows that end in a number, such a one may have lost any of its
/// cells.
#[derive(Default)]
struct ShortRows {
    full: usize,
    short: usize,
    first_line: Option<usize>,
}

impl ShortRows {
    fn count(&mut self, cells: &[&str], width: usize, line: usize) {
        match cells.get(width - 1) {
            Some(last) => self.full += usize::from(self.full <= self.short && is_number(last)),
            None => {
                self.short += 1;
                self.first_line.get_or_insert(line);
            }
        }
    }

    fn warning(&self) -> Option<String> {
        let line = self.first_line.filter(|_| self.full >= self.short)?;
        Some(format!(
            "line {line} has fewer cells than the header and the other rows, so its values may have slipped to the \
             left; check it, and write NaN for a missing one"
        ))
    }
}

impl Table {
    /// Calls `row` for each row of data. `used` are the columns that take part.
    pub fn read(
        &self,
        used: &[usize],
        row: impl FnMut(&Row) -> Result<Outcome>,
    ) -> Result<Reading> {
        self.read_despite(Damage::Refuses, used, row)
    }

    /// The same, whichever sample was chosen.
    pub fn read_all(
        &self,
        used: &[usize],
        row: impl FnMut(&Row) -> Result<Outcome>,
    ) -> Result<Reading> {
        self.read_rows(used, Damage::Refuses, None, row)
    }

    /// The same, with a choice of what a damaged row does.
    pub fn read_despite(
        &self,
        damage: Damage,
        used: &[usize],
        row: impl FnMut(&Row) -> Result<Outcome>,
    ) -> Result<Reading> {
        self.read_rows(used, damage, self.naming.chosen.as_ref(), row)
    }

    fn read_rows(
        &self,
        shown: &[usize],
        damage: Damage,
        chosen: Option<&String>,
        mut row: impl FnMut(&Row) -> Result<Outcome>,
    ) -> Result<Reading> {
        let skips_damage = damage == Damage::IsSkipped;
        let (mut quality, ideal) = (Quality::new(self), self.find(&[Role::Ideal], None)?);
        let shown = &[
            shown,
            &quality.columns,
            ideal.and_then(|field| field.source.column()).as_slice(),
        ]
        .concat();
        let mut is_ideal = true;
        let is_numeric = |column: &usize| {
            self.columns[*column]
                .as_ref()
                .is_some_and(|meaning| !meaning.role.is_text())
        };
        let used: &[usize] = &shown.iter().copied().filter(is_numeric).collect::<Vec<_>>();
        let (mut gaps, mut short_rows, mut damaged) = (Gaps::default(), ShortRows::default(), 0);
        let (body, notation) = (
            &self.text[self.layout.body..],
            self.notation(used, NOTATION_ROWS),
        );
        let lines_in = |text: &str| text.bytes().filter(|&byte| byte == b'\n').count();
        ensure!(
            lines_in(body) <= MAX_ROWS,
            "{} has more rows than the limit of {MAX_ROWS}",
            self.name
        );
        let mut reading = self.describe(shown, notation.decimal() == Decimal::Comma);
        let (mut line, mut counted) = (1 + lines_in(&self.text[..self.layout.body]), 0);
        let (mut values, mut failure) = (vec![None; self.columns.len()], None);
        let mut block = self
            .above()
            .map(title)
            .filter(|title| !title.is_empty())
            .last()
            .unwrap_or("");
        let alignment = Alignment::of(self);
        let mut carried: Vec<Carried> = self
            .typed_once(used)
            .into_iter()
            .map(Carried::new)
            .collect();
        reading
            .notes
            .extend(carried.iter().map(|Carried { column, .. }| {
                format!(
                    "an empty cell of {} has the value above it",
                    self.label(*column)
                )
            }));
        reading.warnings.extend(self.doubts(shown));
        let mut other_names: Vec<String> = Vec::new();
        let mut heading: Option<(usize, Role)> = None;
        self.layout
            .delimiter
            .records(body, |cells, Range { start, end }| {
                line += lines_in(&body[counted..start]);
                counted = start;
                let mut handle = || {
                    ensure!(
                        end - start <= MAX_LINE_BYTES,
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
                    let cells = &cells[..cells.iter().skip(1).position(|cell| cell.starts_with("# ") || *cell == "#").map_or(cells.len(), |i| i + 1)];
                    let mut whole: Vec<&str>;
                    let mut cells = cells;
                    if let Some(alignment) = alignment.as_ref().filter(|_| cells.len() < self.columns.len()) {
                        whole = alignment.placed(&body[start..end], cells, self.columns.len()).ok_or_else(|| {
                            bad_input!(
                                "the row has {} cells, but the header has {}, and its spaces do not show which is blank; write NaN there",
                                cells.len(),
                                self.columns.len()
                            )
                        })?;
                        cells = &whole;
                    }
                    if !carried.is_empty() {
                        whole = cells.to_vec();
                        for own in &mut carried {
                            if let Some(cell) = whole.get_mut(own.column) {
                                *cell = own.filled(cell, line);
                            }
                        }
                        cells = &whole;
                    }
                    if let Some(chosen) = chosen {
                        let name = (self.naming).of(block, |column| cells.get(column).copied().unwrap_or(""));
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
                    if quality.leaves_out(cells) {
                        return Ok(Outcome::Skipped("flagged"));
                    }
                    self.read_row(cells, used, &notation, &mut values, &mut gaps)?;
                    is_ideal &= ideal.and_then(|field| field.source.get(&values)) == Some(1.0);
                    // Spaces do not show that the last cell is the blank one, as a separator would.
                    let last = cells.iter().rposition(|cell| alignment.is_none() || !cell.is_empty());
                    short_rows.count(&cells[..last.map_or(0, |last| last + 1)], self.layout.headers.len(), line);
                    row(&Row {
                        values: &values,
                        cells,
                        block, line,
                    })
                };
                match handle() {
                    Ok(Outcome::Used) => reading.rows_used += 1,
                    Ok(Outcome::Skipped(reason)) => reading.skip(reason, line),
                    Err(error) => {
                        let error = error.at(format_args!("{}, line {line}", self.name));
                        // In a row of another length, the name may have slipped too.
                        let name = (damage == Damage::FailsItsSample && cells.len() == self.columns.len())
                            .then(|| self.naming.of(block, |column| cells[column]))
                            .filter(|name| !name.is_empty() && reading.faults.len() < MAX_FAULTS);
                        match name {
                            Some(name) if reading.faults.iter().any(|(known, _)| *known == name) => {}
                            Some(name) => reading.faults.push((name.into(), error.to_string())),
                            None => drop(failure.get_or_insert(error)),
                        }
                        reading.skip("damaged", line);
                        damaged += 1;
                    }
                }
                skips_damage || failure.is_none()
            });
        let first_fault = reading
            .faults
            .first()
            .map(|(_, fault)| Error::Input(fault.clone()));
        match failure.or(first_fault.filter(|_| reading.rows_used == 0)) {
            // Where most rows fail, the cause is not damage.
            Some(first) if skips_damage && damaged < reading.rows_used => {
                reading.warnings.push(format!(
                    "damaged rows were left out, {damaged} in all. The first is {first}"
                ));
            }
            Some(first) => return Err(first),
            None => {}
        }
        reading.is_ideal = is_ideal;
        reading.warnings.extend(quality.warning(self));
        reading
            .warnings
            .extend(short_rows.warning().filter(|_| !self.is_sheet()));
        reading
            .warnings
            .extend(carried.iter().filter_map(|own| own.warning(self)));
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
