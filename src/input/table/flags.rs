//! Applies `--column`, `--unit` and `--value` to tables. With several files, each flag must suit at
//! least one.

use super::file::Constant;
use super::{Coordinate, Form, Hints, Meaning, Naming, Role, Table, columns, hints};
use crate::error::{Error, Result, bad_input, ensure};
use crate::input::Source;
use crate::input::quantity::split_unit;

/// Opens files whose columns may have the given roles. A file may repeat if each gets its own result.
pub(crate) fn open_all(
    files: &[(&Source, &'static [Role])],
    may_repeat: bool,
    hints: &Hints,
) -> Result<Vec<Table>> {
    let mut tables = Vec::new();
    for (place, (source, roles)) in files.iter().enumerate() {
        let is_repeated = files[..place].iter().any(|(earlier, earlier_roles)| {
            earlier == source
                && ((earlier_roles == roles && !may_repeat) || source.is_standard_input())
        });
        ensure!(!is_repeated, "{} is given twice", source.name());
        tables.push(Table::load(source, roles, hints)?);
    }
    let names: Vec<String> = tables.iter().map(|table| table.name.clone()).collect();
    hints
        .zones
        .check(&names)
        .map_err(|e| e.at(key!(time_zone)))?;
    hints
        .stamps
        .check(&names)
        .map_err(|e| e.at(key!(time_stamp)))?;
    hints
        .conditions
        .check(&names)
        .map_err(|e| e.at(key!(conditions)))?;
    hints
        .sizer_kinds
        .check(&names)
        .map_err(|e| e.at(key!(sizer_kind)))?;
    apply(&mut tables, hints)?;
    Ok(tables)
}

/// Why a flag was not applied to a table.
enum Refusal {
    /// It may be meant for another file.
    Elsewhere(Error),
    Wrong(Error),
}

type Flag = fn(&mut Table, Role, &str) -> Result<(), Refusal>;

fn apply(tables: &mut [Table], hints: &Hints) -> Result<()> {
    let flags: [(&[(String, String)], Flag); 3] = [
        (&hints.columns, Table::name_column),
        (&hints.units, Table::set_unit),
        (&hints.values, Table::set_value),
    ];
    for (assignments, flag) in flags {
        for (quantity, text) in assignments {
            let (mut applied, mut refusal) = (false, None);
            for table in tables.iter_mut() {
                let role = Role::named(quantity, table.roles).map_err(Refusal::Elsewhere);
                match role.and_then(|role| flag(table, role, text)) {
                    Ok(()) => applied = true,
                    Err(Refusal::Elsewhere(error)) => {
                        refusal = refusal.or(Some(error.at(&table.name)));
                    }
                    Err(Refusal::Wrong(error)) => return Err(error.at(&table.name)),
                }
            }
            refusal.filter(|_| !applied).map_or(Ok(()), Err)?;
        }
    }
    let mut namings = Vec::new();
    for table in tables {
        let blank = hints
            .blank
            .as_ref()
            .and_then(|name| hints::locate(&table.layout.headers, name).ok());
        blank
            .into_iter()
            .for_each(|column| table.columns[column] = Some(Meaning::new(Role::Blank, "")));
        namings.push(
            Naming::new(table, hints)
                .map(|naming| table.naming = naming)
                .map_err(|e| e.at(format_args!("{}: {}", table.name, key!(by)))),
        );
    }
    // A file without the column serves every sample.
    namings.into_iter().reduce(Result::or).unwrap_or(Ok(()))
}

/// The meaning of `role` in this unit. A coefficient's name also stands for the cross-section, as
/// in headers.
fn in_unit(role: Role, unit: &str) -> Meaning {
    let own = Meaning::new(role, unit);
    let others = role
        .quantity()
        .filter(|_| role.form() == Some(Form::Coefficient) && !own.is_complete());
    let section = others.map(|quantity| Meaning::new(quantity.roles()[0], unit));
    section.filter(Meaning::is_complete).unwrap_or(own)
}

impl Table {
    /// Opens a text table or workbook, whose columns may have the given
    /// roles.
    pub fn open(source: &Source, roles: &'static [Role], hints: &Hints) -> Result<Self> {
        Ok(open_all(&[(source, roles)], false, hints)?.remove(0))
    }

    /// Opens a file of the same kind, with those flags that suit it.
    pub fn open_alike(&self, source: &Source, hints: &Hints) -> Result<Self> {
        let mut table = Self::load(source, self.roles, hints)?;
        let flags: [(&[(String, String)], Flag); 2] = [
            (&hints.columns, Self::name_column),
            (&hints.units, Self::set_unit),
        ];
        for (assignments, flag) in flags {
            for (quantity, text) in assignments {
                if let Ok(Err(Refusal::Wrong(error))) =
                    Role::named(quantity, self.roles).map(|role| flag(&mut table, role, text))
                {
                    return Err(error.at(&table.name));
                }
            }
        }
        Ok(table)
    }

    fn name_column(&mut self, role: Role, column: &str) -> Result<(), Refusal> {
        if column == hints::REST && self.has(role) {
            return Ok(());
        }
        let position = hints::locate(&self.layout.headers, column).map_err(Refusal::Elsewhere)?;
        let at = self.columns[position]
            .as_ref()
            .and_then(|meaning| meaning.at);
        // The named column is the only one of its kind: it also replaces a radius by a diameter.
        for column in &mut self.columns {
            column.take_if(|meaning| meaning.role.is_like(role));
        }
        let header = &self.layout.headers[position];
        let tails = header
            .match_indices(['(', '[', '/', '_', ' '])
            .map(|(i, _)| &header[i..]);
        let mut meanings =
            tails.map(|tail| in_unit(role, tail.trim_matches(['(', '[', '_', ' ', ')', ']'])));
        let meaning = meanings
            .find(|meaning| meaning.is_complete() && role != Role::Amount && !role.is_text());
        self.columns[position] = Some(Meaning {
            at,
            ..meaning.unwrap_or(Meaning::new(role, ""))
        });
        Ok(())
    }

    fn set_unit(&mut self, role: Role, unit: &str) -> Result<(), Refusal> {
        let given = in_unit(role, unit);
        let mut applied = false;
        for (column, header) in self.columns.iter_mut().zip(&self.layout.headers) {
            let Some(meaning) = column else { continue };
            // Without a unit, `Abs` was taken for an absorbance.
            let is_namesake =
                || meaning.unit == Ok(None) && Meaning::of_header(header, &[role]).is_some();
            let is_bin = meaning.role == Role::Bin && role == Role::Amount;
            if meaning.role == role || is_bin || (role.quantity().is_some() && is_namesake()) {
                *meaning = Meaning {
                    role: if is_bin { Role::Bin } else { given.role },
                    at: meaning.at,
                    number: meaning.number,
                    of: meaning.of,
                    ..given.clone()
                };
                applied = true;
            }
        }
        if !applied && (role == Role::Wavelength || role.is_like(Role::Radius)) {
            given
                .unit
                .clone()
                .map_err(|why| Refusal::Wrong(bad_input!("{why}")))?;
            applied = self.set_unit_of_headers(role, given.factor());
        }
        let name = role.name();
        applied.then_some(()).ok_or_else(|| {
            Refusal::Elsewhere(bad_input!(
                "{} names {name}, which has no column; add {}",
                key!(unit),
                key!(column = "{name}=HEADER")
            ))
        })
    }

    /// Takes the numbers in the headers as wavelengths or sizes. Returns whether there are any.
    fn set_unit_of_headers(&mut self, role: Role, factor: f64) -> bool {
        if self.has(Role::Bin) {
            self.bin_unit = Some((role, factor));
            return true;
        }
        // Beside a distribution, the headers of coefficients can only hold wavelengths.
        if role != Role::Wavelength && !self.has(Role::Wavelength) && !self.has(Role::Wavenumber) {
            return false;
        }
        let mut any = false;
        for meaning in self.columns.iter_mut().flatten() {
            if let Some(number) = meaning.number.take() {
                meaning.at = Some(Coordinate {
                    role: Some(role),
                    length_um: crate::input::unit::tidy(number * factor),
                });
                any = true;
            }
        }
        columns::pair_deviations(&mut self.columns, &self.layout.headers, self.roles);
        any
    }

    fn set_value(&mut self, role: Role, text: &str) -> Result<(), Refusal> {
        let name = role.name();
        if self
            .meanings()
            .any(|(_, meaning)| meaning.role.is_like(role))
        {
            return Err(Refusal::Elsewhere(bad_input!(
                "{name} is given both as a column and as a flag; leave out one"
            )));
        }
        let (number, unit) = split_unit(text);
        let meaning = Meaning::new(role, unit.trim());
        let value = number
            .trim()
            .parse::<f64>()
            .ok()
            .filter(|_| meaning.is_complete() && !role.is_text());
        let value = value.ok_or_else(|| {
            Refusal::Wrong(bad_input!(
                "`{text}` is no value of {name}; give a number and its unit"
            ))
        })?;
        self.constants.push(Constant {
            role,
            value: value * meaning.factor(),
            text: text.to_owned(),
            meaning,
        });
        Ok(())
    }
}
