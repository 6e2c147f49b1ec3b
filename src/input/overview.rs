//! A file of any kind as it is understood, for a user to check before a long run.

use std::path::Path;

use super::distribution::{TimedDistribution, read_distributions};
use super::measurement::{MEASUREMENT_ROLES, NamedMeasurement, measurements};
use super::records::{COEFFICIENT_ROLES, lone_coefficients};
use super::spectra::{SPECTRUM_ROLES, spectra};
use super::table::{Quantity, Role, Table};
use super::text::{MAX_BYTES, read_bytes};
use super::{Hints, Reading};
use crate::error::Result;
use crate::measurement::{Coefficient, Time};
use crate::sizes::Spectrum;

pub(crate) enum Contents {
    Measurements(Vec<NamedMeasurement>),
    /// With the name of the quantity that the file holds.
    Spectra(Vec<Spectrum>, &'static str),
    Coefficients(Vec<(Option<Time>, Coefficient)>),
    Distributions(Vec<TimedDistribution>),
}

fn spectrum_contents(
    open: impl Fn(&Hints) -> Result<Table>,
    hints: &Hints,
) -> Result<(Contents, Reading)> {
    let table = open(hints)?;
    let own = [
        Role::Extinction,
        Role::Absorbance,
        Role::IntensityLong,
        Role::Transmittance,
        Role::OpticalDepth,
    ]
    .into_iter()
    .find(|&role| table.has(role));
    let quantity = match own {
        _ if table.remarks.is_other_quantity => "value",
        Some(role @ (Role::Absorbance | Role::Transmittance | Role::OpticalDepth)) => role.name(),
        _ => "extinction_per_Mm",
    };
    // The values are shown as they stand, so any path will do.
    let lacks_path = matches!(own, Some(Role::Absorbance | Role::Transmittance))
        && table.find(&[Role::Path], None)?.is_none();
    let table = if lacks_path {
        open(&hints.clone().value("path", "1cm"))?
    } else {
        table
    };
    let (all, mut reading) = spectra(table, hints)?;
    if lacks_path {
        reading
            .columns
            .retain(|column| !column.starts_with("path ="));
        reading.warnings.push(
            "the file gives no path length; a retrieval will need one, such as --value path=1cm"
                .into(),
        );
    }
    Ok((Contents::Spectra(all, quantity), reading))
}

/// Where a retrieval would have to ask, this warns and goes on.
pub(crate) fn overview(
    path: &Path,
    is_distribution: bool,
    hints: &Hints,
) -> Result<(Contents, Reading)> {
    let mut hints = hints.clone();
    hints.is_lenient = true;
    let as_distribution = || {
        read_distributions(path, &hints)
            .map(|(all, reading)| (Contents::Distributions(all), reading))
    };
    if is_distribution {
        return as_distribution();
    }
    // Standard input can be read only once.
    let bytes = read_bytes(path, MAX_BYTES)?;
    let name = Table::name_of(path);
    let open = |roles: &'static [Role], hints: &Hints| {
        Table::from_bytes(bytes.clone(), &name, roles, hints)
    };
    let table = match open(MEASUREMENT_ROLES, &hints) {
        Ok(table) => table,
        Err(error) => {
            return spectrum_contents(|hints| open(SPECTRUM_ROLES, hints), &hints)
                .or_else(|_| as_distribution())
                .map_err(|_| error);
        }
    };
    let is_size = |role: Role| role.is_like(Role::Radius);
    let has_size = table.meanings().any(|(_, meaning)| {
        is_size(meaning.role) || meaning.at.and_then(|at| at.role).is_some_and(is_size)
    });
    if has_size || table.find(&[Role::Radius, Role::Diameter], None)?.is_some() {
        let read = measurements(&[table], &hints)
            .map(|(all, reading)| (Contents::Measurements(all), reading));
        return read.or_else(|error| as_distribution().map_err(|_| error));
    }
    if table.meanings().any(|(_, meaning)| {
        meaning
            .role
            .quantity()
            .is_some_and(|quantity| quantity != Quantity::Extinction)
    }) {
        return lone_coefficients(open(COEFFICIENT_ROLES, &hints)?, &hints)
            .map(|(all, reading)| (Contents::Coefficients(all), reading));
    }
    spectrum_contents(|hints| open(SPECTRUM_ROLES, hints), &hints)
}
