//! A file as a table: its text, its header, and what each column means.

use std::cell::OnceCell;

use super::fills::Fills;
use super::layout::Layout;
use super::{Decimal, Field, Hints, Meaning, Naming, Reading, Role, columns, reshape, workbook};
use crate::error::{Error, Result, bad_input, ensure};
use crate::input::formats::{self, Remarks};
use crate::input::text::{MAX_BYTES, decode};
use crate::input::{Source, binary};

/// A quantity that a flag gives for all rows.
pub(super) struct Constant {
    pub role: Role,
    /// In µm-based units.
    pub value: f64,
    pub text: String,
    pub meaning: Meaning,
}

pub(crate) struct Table {
    /// The file, as messages name it.
    pub name: String,
    encoding: String,
    pub(super) text: String,
    pub(super) layout: Layout,
    pub(super) roles: &'static [Role],
    pub columns: Vec<Option<Meaning>>,
    pub(super) constants: Vec<Constant>,
    pub(super) decimal: Option<Decimal>,
    /// The sizes in the headers of a wide distribution: radius or diameter, and their unit, if a
    /// flag gave them.
    pub bin_unit: Option<(Role, f64)>,
    pub naming: Naming,
    /// What an instrument's file says beside its table.
    pub remarks: Remarks,
    pub(super) keeps_flagged: bool,
    pub(super) declared_fills: Vec<f64>,
    /// Found when a cell first looks like one.
    pub(super) fills: OnceCell<Fills>,
}

/// The text of a file, or of a workbook's first sheet.
pub(in crate::input) fn plain_text(source: &Source) -> Result<String> {
    let bytes = source.read(MAX_BYTES)?;
    let text = if workbook::is_workbook(&bytes) {
        workbook::sheets(&bytes, None).map(|sheets| sheets.into_iter().next().unwrap_or_default().1)
    } else {
        decode(bytes).map(|(text, _)| text)
    };
    text.map_err(|e| e.at(source.name()))
}

impl Table {
    /// A text table or workbook, before the flags have been applied to it.
    pub(super) fn load(source: &Source, roles: &'static [Role], hints: &Hints) -> Result<Self> {
        let name = source.name();
        Self::parse(source.read(MAX_BYTES)?, &name, roles, hints).map_err(|e| e.at(name))
    }

    fn parse(bytes: Vec<u8>, name: &str, roles: &'static [Role], hints: &Hints) -> Result<Self> {
        binary::refuse(&bytes, name)?;
        let texts = if workbook::is_workbook(&bytes) {
            let sheets = workbook::sheets(&bytes, hints.sheet.as_deref())?.into_iter();
            sheets
                .map(|(sheet, text)| (text, format!("sheet `{}`", sheet.replace('`', "'"))))
                .collect()
        } else {
            decode(bytes).map(|(text, encoding)| vec![(text, encoding.to_owned())])?
        };
        ensure!(
            texts.iter().any(|(text, _)| !text.trim().is_empty()),
            "the file is empty"
        );
        let mut remarks = Remarks::default();
        let mut converted = Vec::new();
        for (text, encoding) in texts {
            converted.push(match formats::convert(&text, hints, roles)? {
                Some(export) => {
                    remarks = export.remarks;
                    (export.table, format!("{}, {encoding}", export.format))
                }
                None => (text, encoding),
            });
        }
        let (mut tables, mut unread) = (Vec::new(), Vec::new());
        for (text, encoding) in converted {
            let (layout, text, steps) = reshape::settle(text, roles, hints);
            let Some(layout) = layout else {
                unread.push((text, encoding));
                continue;
            };
            for step in steps {
                remarks.note(step);
            }
            tables.push((layout, text, encoding));
        }
        if let [(first, ..), _, ..] = &tables[..] {
            let sheets: Vec<&str> = tables.iter().map(|(.., sheet)| sheet.as_str()).collect();
            ensure!(
                tables
                    .iter()
                    .all(|(layout, ..)| layout.headers == first.headers),
                "{} each hold a table of other columns; choose one with {sheet}",
                sheets.join(" and "),
                sheet = key!(sheet)
            );
            // Each sheet becomes a block under its name.
            let title = |sheet: &str| sheet.split('`').nth(1).unwrap_or(sheet).to_owned();
            let blocks = tables.iter().map(|(layout, text, sheet)| {
                format!(
                    "# {}\n{}\n{}\n",
                    title(sheet),
                    layout.headers.join("\t"),
                    &text[layout.body..]
                )
            });
            let (layout, text, steps) = reshape::settle(blocks.collect(), roles, hints);
            let layout = layout.ok_or_else(|| {
                bad_input!("the sheets do not join; choose one with {}", key!(sheet))
            })?;
            remarks.notes.extend(steps.into_iter().map(String::from));
            let encoding = format!("{}, one below the other", sheets.join(", "));
            tables = vec![(layout, text, encoding)];
        }
        let (layout, text, encoding) = match tables.pop() {
            Some(table) => table,
            None => {
                // The reader of the table then says what this header lacks.
                let guessed = unread
                    .into_iter()
                    .find_map(|(text, encoding)| Some((Layout::guess(&text)?, text, encoding)));
                guessed.ok_or_else(|| bad_input!(
                    "no line holds two numbers, or a time and a number, so this is no table of data. Cells must be separated by commas, semicolons, tabs or spaces"))?
            }
        };
        let columns = columns::meanings(&layout, &text, roles);
        let mut table = Self {
            name: name.to_owned(),
            encoding,
            text,
            layout,
            roles,
            columns,
            constants: Vec::new(),
            decimal: hints.decimal,
            bin_unit: None,
            naming: Naming::default(),
            remarks,
            keeps_flagged: hints.keeps_flagged,
            declared_fills: Vec::new(),
            fills: OnceCell::new(),
        };
        table.declared_fills = Fills::declared_in(table.above());
        // Without angles, an intensity is a spectrometer's raw signal.
        if !table.has(Role::Angle)
            && !hints
                .columns
                .iter()
                .chain(&hints.values)
                .any(|(name, _)| name == "angle")
        {
            table.columns.iter_mut().for_each(|own| {
                drop(
                    own.take_if(|own| {
                        own.role.quantity() == Some(crate::optics::Quantity::Intensity)
                    }),
                )
            });
        }
        table.recognise_labels(hints);
        Ok(table)
    }

    /// Those of `roles` that this kind of table can have.
    pub fn allowed(&self, roles: &[Role]) -> Vec<Role> {
        let allowed = roles
            .iter()
            .filter(|role| self.roles.contains(role))
            .copied();
        Some(allowed.collect::<Vec<_>>())
            .filter(|allowed| !allowed.is_empty())
            .unwrap_or(roles.to_vec())
    }

    pub fn headers(&self) -> &[String] {
        &self.layout.headers
    }

    /// The lines above the rows, the header among them.
    pub fn head(&self) -> &str {
        &self.text[..self.layout.body]
    }

    /// The lines above the header.
    pub fn above(&self) -> impl Iterator<Item = &str> {
        self.head()
            .lines()
            .take(self.layout.header_line.saturating_sub(1))
    }

    /// The columns that are understood, with their places.
    pub fn meanings(&self) -> impl Iterator<Item = (usize, &Meaning)> + Clone {
        (self.columns.iter().enumerate())
            .filter_map(|(place, meaning)| Some((place, meaning.as_ref()?)))
    }

    pub(super) fn is_sheet(&self) -> bool {
        self.encoding.starts_with("sheet")
    }

    pub fn has(&self, role: Role) -> bool {
        self.columns
            .iter()
            .flatten()
            .any(|meaning| meaning.role == role)
    }

    pub fn meaning(&self, field: Field) -> Option<&Meaning> {
        match field.source.column() {
            Some(column) => self.columns[column].as_ref(),
            None => (self.constants.iter())
                .find(|constant| constant.role == field.role)
                .map(|constant| &constant.meaning),
        }
    }

    /// A column as messages name it.
    pub fn label(&self, column: usize) -> String {
        match self.layout.headers[column]
            .split_whitespace()
            .collect::<Vec<_>>()
            .join(" ")
        {
            header if header.is_empty() => (column + 1).to_string(),
            header => format!("`{header}`"),
        }
    }

    /// A column as a flag in a shell names it.
    pub fn flag_name(&self, column: usize) -> String {
        let header = &self.layout.headers[column];
        let is_plain = header.chars().all(|c| c.is_alphanumeric() || c == '_')
            && super::hints::locate(self.headers(), header).is_ok_and(|found| found == column);
        if is_plain {
            header.clone()
        } else {
            (column + 1).to_string()
        }
    }

    /// An error about the header.
    pub fn fault(&self, message: impl std::fmt::Display) -> Error {
        bad_input!(
            "{}, line {}: {message}",
            self.name,
            self.layout.header_line.max(1)
        )
    }

    pub(super) fn describe(&self, used: &[usize], decimal_comma: bool) -> Reading {
        let mut reading = Reading::default();
        (reading.notes, reading.warnings) =
            (self.remarks.notes.clone(), self.remarks.warnings.clone());
        let separated = format!(", separated by {}", self.layout.delimiter.describe());
        reading.format = format!(
            "{} ({}{}{}; {})",
            self.name,
            self.encoding,
            if self.is_sheet() { "" } else { &separated },
            if decimal_comma { ", decimal comma" } else { "" },
            if self.layout.header_line == 0 {
                "no header".into()
            } else {
                format!("header on line {}", self.layout.header_line)
            }
        );
        for (i, meaning) in self.columns.iter().enumerate() {
            match meaning.as_ref().filter(|_| used.contains(&i)) {
                _ if self.naming.columns().any(|column| column == i) => {
                    reading.columns.push(format!("{} = sample", self.label(i)))
                }
                Some(meaning) => {
                    let unit = if meaning.unit_text.is_empty() {
                        String::new()
                    } else {
                        format!(" in {}", meaning.unit_text)
                    };
                    if meaning.role != Role::Bin {
                        reading.columns.push(format!(
                            "{} = {}{unit}",
                            self.label(i),
                            meaning.role.name()
                        ));
                    }
                }
                None if self.layout.headers[i].is_empty() => {}
                None => reading.ignored.push(self.label(i)),
            }
        }
        reading.columns.extend(
            self.constants
                .iter()
                .map(|Constant { role, text, .. }| format!("{} = {text} throughout", role.name())),
        );
        reading
    }
}
