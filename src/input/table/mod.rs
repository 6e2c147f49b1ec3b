//! The one table reader, for measurements, spectra, Mie cases and materials.

mod columns;
mod header;
mod hints;
mod layout;
mod number;
mod reading;
mod role;
mod rows;
mod workbook;

use std::path::Path;

pub(super) use header::{Coordinate, Meaning};
pub use hints::Hints;
use layout::Layout;
pub(crate) use number::Decimal;
pub use reading::Reading;
pub(super) use role::Role;
pub(super) use rows::Outcome;

use super::quantity::split_unit;
use super::text::{MOST_BYTES, decode, read_bytes};
use crate::error::{Error, Result, bad_input, closest, ensure};

/// Where a quantity's values come from.
#[derive(Clone, Copy, Debug)]
pub(super) enum Source {
    Column(usize),
    Constant(f64),
}

impl Source {
    pub fn column(self) -> Option<usize> {
        match self {
            Self::Column(column) => Some(column),
            Self::Constant(_) => None,
        }
    }

    pub fn get(self, row: &[Option<f64>]) -> Option<f64> {
        match self {
            Self::Column(column) => row[column],
            Self::Constant(value) => Some(value),
        }
    }
}

/// A quantity of a table: its role, and where its values are.
#[derive(Clone, Copy, Debug)]
pub(super) struct Field {
    pub role: Role,
    pub source: Source,
}

impl Field {
    /// The value in a row, which must have one.
    pub fn need(self, row: &[Option<f64>]) -> Result<f64> {
        let name = self.role.name();
        self.source.get(row).ok_or_else(|| {
            bad_input!("the cell for {name} is empty; fill it in, or delete the row")
        })
    }

    /// A wavelength, or a radius, from this field's value.
    pub fn canonical(self, value: f64) -> f64 {
        match self.role {
            Role::Wavenumber => value.recip(),
            Role::Diameter | Role::CoreDiameter => value / 2.0,
            _ => value,
        }
    }
}

pub(super) struct Table {
    /// The file, as messages name it.
    pub name: String,
    encoding: String,
    text: String,
    layout: Layout,
    roles: &'static [Role],
    pub columns: Vec<Option<Meaning>>,
    constants: Vec<(Role, f64, String)>,
    decimal: Option<Decimal>,
}

impl Table {
    /// Opens a text table or workbook, or standard input for `-`, whose columns may have the given roles.
    pub fn open(path: &Path, roles: &'static [Role], hints: &Hints) -> Result<Self> {
        let name = if path == Path::new("-") {
            "standard input".into()
        } else {
            path.display().to_string()
        };
        Self::from_bytes(read_bytes(path, MOST_BYTES)?, &name, roles, hints).map_err(|e| e.at(name))
    }

    pub fn from_bytes(
        bytes: Vec<u8>,
        name: &str,
        roles: &'static [Role],
        hints: &Hints,
    ) -> Result<Self> {
        ensure!(
            !bytes.starts_with(b"\xd0\xcf\x11\xe0"),
            "this is an old .xls or an encrypted workbook; save it as .xlsx or CSV"
        );
        let texts = if workbook::is_workbook(&bytes) {
            let sheets = workbook::sheets(&bytes, hints.sheet.as_deref())?.into_iter();
            sheets
                .map(|(sheet, text)| (text, format!("sheet `{sheet}`")))
                .collect()
        } else {
            decode(bytes).map(|(text, encoding)| vec![(text, encoding.to_owned())])?
        };
        ensure!(
            texts.iter().any(|(text, _)| !text.trim().is_empty()),
            "the file is empty"
        );
        let with_layout = |(text, encoding): (String, String)| {
            Some((Layout::find(&text, roles, hints)?, text, encoding))
        };
        let mut tables: Vec<_> = texts.into_iter().filter_map(with_layout).collect();
        let sheets: Vec<&str> = tables.iter().map(|table| table.2.as_str()).collect();
        ensure!(
            sheets.len() < 2,
            "{} each hold a table; choose one with --sheet",
            sheets.join(" and ")
        );
        let Some((layout, text, encoding)) = tables.pop() else {
            let names: Vec<&str> = roles.iter().map(|role| role.name()).collect();
            return Err(bad_input!(
                "found no header with rows of numbers below it. Name each column and its unit, as in `wavelength_nm`; \
                 or use --column and --unit, as in --column wavelength=1 --unit wavelength=nm. Columns can be {}",
                names.join(", ")
            ));
        };
        let columns = columns::meanings(&layout, &text, roles);
        let (name, constants, decimal) = (name.to_owned(), Vec::new(), hints.decimal);
        let mut table = Self {
            name,
            encoding,
            text,
            layout,
            roles,
            columns,
            constants,
            decimal,
        };
        table.apply(hints)?;
        Ok(table)
    }

    fn apply(&mut self, hints: &Hints) -> Result<()> {
        for (quantity, column) in &hints.columns {
            let (role, position) = (
                Role::named(quantity, self.roles)?,
                hints::locate(&self.layout.headers, column)?,
            );
            // The named column is the only one of its kind: it also replaces a radius by a diameter.
            self.columns
                .iter_mut()
                .for_each(|column| drop(column.take_if(|meaning| meaning.role.is_like(role))));
            let header = &self.layout.headers[position];
            let tails = header
                .match_indices(['(', '[', '/', '_', ' '])
                .map(|(i, _)| &header[i..]);
            let mut meanings = tails
                .map(|tail| Meaning::new(role, tail.trim_matches(['(', '[', '_', ' ', ')', ']'])));
            self.columns[position] = meanings
                .find(Meaning::is_complete)
                .or(Some(Meaning::new(role, "")));
        }
        for (quantity, unit) in &hints.units {
            let role = Role::named(quantity, self.roles)?;
            ensure!(
                self.has(role),
                "--unit names {quantity}, which has no column; add --column {quantity}=HEADER"
            );
            for meaning in self
                .columns
                .iter_mut()
                .flatten()
                .filter(|meaning| meaning.role == role)
            {
                *meaning = Meaning {
                    at: meaning.at,
                    of: meaning.of,
                    ..Meaning::new(role, unit)
                };
            }
        }
        for (quantity, text) in &hints.values {
            let role = Role::named(quantity, self.roles)?;
            let in_table = self
                .columns
                .iter()
                .flatten()
                .any(|meaning| meaning.role.is_like(role));
            ensure!(
                !in_table,
                "{quantity} is given both as a column and as a flag; leave out one"
            );
            let (number, unit) = split_unit(text);
            let meaning = Meaning::new(role, unit.trim());
            let value = number
                .trim()
                .parse::<f64>()
                .ok()
                .filter(|_| meaning.is_complete() && role != Role::Sd);
            let value = value.ok_or_else(|| {
                bad_input!("`{text}` is no value of {quantity}; give a number and its unit")
            })?;
            self.constants
                .push((role, value * meaning.factor(), text.clone()));
        }
        Ok(())
    }

    fn is_sheet(&self) -> bool {
        self.encoding.starts_with("sheet")
    }

    pub fn has(&self, role: Role) -> bool {
        self.columns
            .iter()
            .flatten()
            .any(|meaning| meaning.role == role)
    }

    pub fn meaning(&self, field: Field) -> Option<&Meaning> {
        self.columns[field.source.column()?].as_ref()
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

    /// An error about the header.
    pub fn fault(&self, message: impl std::fmt::Display) -> Error {
        bad_input!(
            "{}, line {}: {message}",
            self.name,
            self.layout.header_line.max(1)
        )
    }

    /// The field of the first of `roles` that the table has, for the columns that belong to the coordinate `at`.
    pub fn find(&self, roles: &[Role], at: Option<Coordinate>) -> Result<Option<Field>> {
        self.find_where(roles, at, |_| true)
    }

    pub fn find_where(
        &self,
        roles: &[Role],
        at: Option<Coordinate>,
        suits: impl Fn(&Meaning) -> bool,
    ) -> Result<Option<Field>> {
        let all = || {
            self.columns
                .iter()
                .enumerate()
                .filter_map(|(i, meaning)| Some((i, meaning.as_ref()?)))
        };
        for (&role, at) in roles.iter().flat_map(|role| [(role, at), (role, None)]) {
            if let Some(constant) = self.constants.iter().find(|constant| constant.0 == role) {
                return Ok(Some(Field {
                    role,
                    source: Source::Constant(constant.1),
                }));
            }
            let mut found =
                all().filter(|(_, m)| m.role == role && m.at == at && m.is_complete() && suits(m));
            match (found.next(), found.next()) {
                (None, _) => {}
                (Some((column, _)), None) => {
                    return Ok(Some(Field {
                        role,
                        source: Source::Column(column),
                    }));
                }
                (Some((a, _)), Some((b, _))) => {
                    let (a, b, name) = (self.label(a), self.label(b), role.name());
                    return Err(self.fault(format!(
                        "{a} and {b} are both {name}; choose one with --column {name}=POSITION"
                    )));
                }
            }
        }
        let Some((column, meaning)) =
            all().find(|(_, m)| roles.contains(&m.role) && !m.is_complete() && suits(m))
        else {
            return Ok(None);
        };
        let (name, unit) = (meaning.role.name(), meaning.role.example_unit());
        let why = meaning
            .unit
            .clone()
            .err()
            .unwrap_or_else(|| "it has no unit, and units are never guessed".into());
        let label = self.label(column);
        let other = match meaning.role {
            Role::Extinction => format!(
                ". If it is an absorbance, to base 10, use --column absorbance={}",
                column + 1
            ),
            Role::Absorbance => {
                ". For an absorbance per cm, use --unit absorbance=- --value path=1cm".into()
            }
            _ => String::new(),
        };
        Err(self.fault(format!(
            "column {label}: {why}. Put its unit in the header, in the manner of `{name} ({unit})`, or give it with \
             --unit {name}=UNIT{other}"
        )))
    }

    /// Like [`Self::find`], for a quantity that is needed. `purpose` completes "found no column for …".
    pub fn require(&self, roles: &[Role], at: Option<Coordinate>, purpose: &str) -> Result<Field> {
        self.find(roles, at)?.ok_or_else(|| {
            let unknown =
                || (0..self.columns.len()).filter(|&i| self.columns[i].is_none() && !self.layout.headers[i].is_empty());
            let names = || roles.iter().map(|role| role.name());
            let (name, unit) = (roles[0].name(), roles[0].example_unit());
            let guess = unknown().find_map(|i| Some((self.label(i), closest(&self.layout.headers[i], names())?)));
            let hint = match (guess, unknown().map(|i| self.label(i)).collect::<Vec<_>>()) {
                (Some((label, name)), _) => format!(" Is {label} meant to be {name}?"),
                (None, labels) if labels.is_empty() => String::new(),
                (None, labels) => format!(" Not understood: {}.", reading::abridged(&labels)),
            };
            let example = if unit == "-" { name.to_owned() } else { format!("{name} ({unit})") };
            let numbered = |i: usize| self.layout.headers[i].matches(|c: char| c.is_ascii_digit()).count() > 1;
            let wide = match unknown().filter(|&i| numbered(i)).count() {
                0 | 1 => "",
                _ => ". In a wide table, write each header like `Qext 405 nm` or `Absorbance d=100 nm`",
            };
            self.fault(format!(
                "found no column for {purpose}.{hint} Name one like `{example}`, point to one with --column \
                 {}=HEADER, or give one value for all rows with --value{wide}",
                names().collect::<Vec<_>>().join("|")
            ))
        })
    }

    fn describe(&self, used: &[usize], decimal_comma: bool) -> Reading {
        let mut reading = Reading::default();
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
                Some(meaning) => {
                    let unit = if meaning.unit_text.is_empty() {
                        String::new()
                    } else {
                        format!(" in {}", meaning.unit_text)
                    };
                    reading.columns.push(format!(
                        "{} = {}{unit}",
                        self.label(i),
                        meaning.role.name()
                    ));
                }
                None if self.layout.headers[i].is_empty() => {}
                None => {
                    reading.ignored.push(self.label(i));
                    if columns::may_matter(&self.layout.headers[i], meaning.as_ref())
                        && reading.warnings.len() < 6
                    {
                        reading.warnings.push(format!(
                            "column {} is not understood and not used, but may matter. Apply it to the data, or say \
                             what it is with --column",
                            self.label(i)
                        ));
                    }
                }
            }
        }
        reading.columns.extend(
            self.constants
                .iter()
                .map(|(role, _, text)| format!("{} = {text} throughout", role.name())),
        );
        reading
    }
}
