//! Finds the blank that a flag names: a column, a file or a sample.

use std::path::Path;

use super::Hints;
use super::plan::{Blank, Plan};
use super::table::{Field, Form, Naming, Origin, Outcome, Role, Table};
use super::unit::tidy;
use crate::error::{Result, ensure};
use crate::optics::Curve;

/// The values of one role against wavelength, in the rows of `table` that `naming` chooses.
fn spectrum(table: &Table, role: Role, naming: Option<(&Naming, &str)>) -> Result<Option<Curve>> {
    let mut columns = Vec::new();
    for (column, meaning) in table
        .meanings()
        .filter(|(_, meaning)| meaning.role == role && meaning.is_complete())
    {
        let in_header = meaning.at.map(|at| Field {
            role: Role::Wavelength,
            source: Origin::Constant(at.length_um),
        });
        let wavelength = table
            .find(&[Role::Wavelength, Role::Wavenumber], None)?
            .or(in_header);
        columns.extend(wavelength.map(|wavelength| (wavelength, column)));
    }
    if columns.is_empty() {
        return Ok(None);
    }
    let used: Vec<usize> = columns
        .iter()
        .flat_map(|(wavelength, column)| wavelength.source.column().into_iter().chain([*column]))
        .collect();
    let mut rows = Vec::new();
    table.read_all(&used, |row| {
        if naming.is_none_or(|(naming, name)| row.name(naming).eq_ignore_ascii_case(name)) {
            for (wavelength, value) in columns
                .iter()
                .filter_map(|&(wavelength, column)| Some((wavelength, row[column]?)))
            {
                rows.push((tidy(wavelength.canonical(wavelength.need(row)?)), value));
            }
        }
        Ok(Outcome::Used)
    })?;
    (!rows.is_empty()).then(|| Curve::table(rows)).transpose()
}

/// Gives each plan its blank. A table that has none of it stays as it is, if another has.
pub(super) fn attach_blank(
    name: &str,
    plans: Vec<(&Table, &mut [Plan])>,
    hints: &Hints,
) -> Result<()> {
    let mut is_found = false;
    for (table, plans) in plans {
        let column = table
            .meanings()
            .find(|(_, meaning)| meaning.role == Role::Blank);
        let on_disk = || (column.is_none() && Path::new(name).is_file()).then(|| name.into());
        let file = (hints.blank_table.clone().or_else(on_disk))
            .map(|source| table.open_alike(&source, hints))
            .transpose()?;
        for plans in plans.chunk_by_mut(|a, b| a.role() == b.role()) {
            let role = plans[0].role();
            ensure!(
                role.form() != Some(Form::Intensities),
                "two intensities need no blank"
            );
            let blank = match (column, &file) {
                (Some((column, _)), _) => {
                    let unit = table
                        .meanings()
                        .find(|(_, meaning)| meaning.role == role)
                        .map_or(1.0, |(_, meaning)| meaning.factor());
                    Some(Blank::Column(column, unit))
                }
                (None, Some(file)) => spectrum(file, role, None)?.map(Blank::Spectrum),
                (None, None) => {
                    spectrum(table, role, Some((&table.naming, name)))?.map(Blank::Spectrum)
                }
            };
            is_found |= blank.is_some();
            plans
                .iter_mut()
                .for_each(|plan| plan.blank.clone_from(&blank));
        }
    }
    ensure!(
        is_found || hints.blank_table.is_some() || Path::new(name).is_file(),
        "there is no file `{name}`, and the data have no column or sample of that name"
    );
    ensure!(
        is_found,
        "the blank `{name}` needs a column of wavelengths, and one of the same quantity as the data"
    );
    Ok(())
}
