//! Tables of measured extinction, in any of the quantities that instruments give.

use std::path::Path;

use super::host::HostColumns;
use super::plan::Plan;
use super::repeats::{Combined, Repeats};
use super::table::{Meaning, Outcome, Role, Table};
use super::unit::tidy;
use super::{Hints, Reading};
use crate::error::{Result, positive};
use crate::measurement::{Datum, Measurement};
use crate::sizes::ExtinctionSpectrum;

pub(super) const MEASUREMENT_ROLES: &[Role] = &{
    use Role::*;
    [
        Wavelength,
        Wavenumber,
        Radius,
        Diameter,
        CoreRadius,
        CoreDiameter,
        Gsd,
        DoublyCharged,
        CrossSection,
        Efficiency,
        Extinction,
        Absorbance,
        IntensityLong,
        IntensityShort,
        Number,
        Path,
        PathLong,
        PathShort,
        Sd,
        HostN,
        HostK,
    ]
};
const SPECTRUM_ROLES: &[Role] = &{
    use Role::*;
    [
        Wavelength,
        Wavenumber,
        Extinction,
        Absorbance,
        IntensityLong,
        IntensityShort,
        Path,
        PathLong,
        PathShort,
        Sd,
        HostN,
        HostK,
    ]
};

/// Reads cross-sections from a text table or an .xlsx workbook; the path `-` is standard input.
///
/// Show the user [`Reading::warnings`]. If the table states its host, put [`Reading::host`] in the options.
///
/// ```
/// # let path = std::path::Path::new("tests/fixtures/spellings/efficiency.csv");
/// let (measurement, reading) = unmie::read_measurement(path, &unmie::Hints::default().noise(0.02))?;
/// assert_eq!(measurement.data()[0].particles.radius_um, 0.075);
/// eprintln!("{reading}");
/// # Ok::<(), unmie::Error>(())
/// ```
pub fn read_measurement(path: &Path, hints: &Hints) -> Result<(Measurement, Reading)> {
    measurement(&Table::open(path, MEASUREMENT_ROLES, hints)?, hints)
}

pub(super) fn measurement(table: &Table, hints: &Hints) -> Result<(Measurement, Reading)> {
    let (mut data, reading) = read_data(table, hints, true)?;
    for datum in &mut data {
        datum.particles.radius_um = tidy(datum.particles.radius_um);
        datum.particles.core_radius_um = datum.particles.core_radius_um.map(tidy);
    }
    Ok((
        Measurement::new(data).map_err(|e| e.at(&table.name))?,
        reading,
    ))
}

/// Reads the extinction spectrum of an aerosol of many sizes.
pub(crate) fn read_spectrum(path: &Path, hints: &Hints) -> Result<(ExtinctionSpectrum, Reading)> {
    const PER_MEGAMETRE: f64 = 1e12;
    let table = Table::open(path, SPECTRUM_ROLES, hints)?;
    let (data, reading) = read_data(&table, hints, false)?;
    let wavelengths = data.iter().map(|datum| datum.wavelength_um).collect();
    let values = data
        .iter()
        .map(|datum| datum.cross_section_um2 * PER_MEGAMETRE)
        .collect();
    let deviations = data
        .iter()
        .map(|datum| Some(datum.sd_um2? * PER_MEGAMETRE))
        .collect();
    Ok((
        ExtinctionSpectrum::new(wavelengths, values, deviations).map_err(|e| e.at(&table.name))?,
        reading,
    ))
}

/// The data, per particle in µm² or else as extinction per µm.
fn read_data(table: &Table, hints: &Hints, per_particle: bool) -> Result<(Vec<Datum>, Reading)> {
    if let Some(noise) = hints.noise {
        positive("the noise", noise)?;
    }
    let usable = |role: Role| {
        table
            .columns
            .iter()
            .flatten()
            .filter(move |m| m.role == role && m.is_complete())
    };
    let Some(quantity) = Role::MEASURED
        .into_iter()
        .find(|&role| usable(role).next().is_some())
    else {
        let (roles, purpose) = match per_particle {
            true => (
                &Role::MEASURED[..],
                "what was measured: cross_section, qext, extinction, absorbance, or i_long and i_short",
            ),
            false => (
                &Role::MEASURED[2..],
                "what was measured: extinction, absorbance, or i_long and i_short",
            ),
        };
        table.require(roles, None, purpose)?;
        return Err(table.fault("the measured quantity must be a column"));
    };
    // A long table has one plan; a wide one has a plan for each wavelength or size in its headers.
    let plans: Vec<Plan> = usable(quantity)
        .map(|m| Plan::new(table, m, hints, per_particle))
        .collect::<Result<_>>()?;
    if plans
        .iter()
        .any(|plan| plan.has_deviations() != plans[0].has_deviations())
    {
        return Err(table.fault(
            "some columns of values have deviations and some have none; add them, or use --noise",
        ));
    }
    let mut host = HostColumns::new(table)?;
    let mut used: Vec<usize> = plans
        .iter()
        .flat_map(Plan::columns)
        .chain(host.columns())
        .collect();
    used.sort_unstable();
    used.dedup();

    let (mut repeats, mut empty_cells) = (Repeats::default(), 0_usize);
    let mut reading = table.read(&used, |row| {
        let mut outcome = Outcome::Skipped("no value");
        for plan in &plans {
            if let Some(datum) = plan.datum(row)? {
                host.add(datum.wavelength_um, row)?;
                repeats.add(datum, plan.number(row)?)?;
                outcome = Outcome::Used;
            } else {
                empty_cells += 1;
            }
        }
        Ok(outcome)
    })?;
    let Combined {
        mut data,
        note,
        warning,
    } = repeats.finish(hints.noise).map_err(|e| e.at(&table.name))?;
    data.iter_mut()
        .for_each(|datum| datum.wavelength_um = tidy(datum.wavelength_um));
    reading.notes.push(note);
    reading.warnings.extend(warning);
    reading.host = host.material()?;
    let per_millilitre = |m: &Meaning| m.unit_text.to_lowercase().contains("ml");
    reading.suggests_liquid =
        quantity == Role::Absorbance || usable(Role::Number).any(per_millilitre);
    reading.warnings.extend(doubts(table, quantity, &used));
    if plans.len() > 1 && empty_cells > 0 {
        reading.notes.push(format!(
            "{empty_cells} empty cells were taken as not measured"
        ));
    }
    if plans[0].per_millimetre {
        // Without sizes, nothing would show a slip of the letter case.
        let remarks = if per_particle {
            &mut reading.notes
        } else {
            &mut reading.warnings
        };
        remarks.push("extinction is read as per millimetre; per megametre would be Mm-1".into());
    }
    Ok((data, reading))
}

/// Where the header suggests that a column was meant otherwise than it is read.
fn doubts(table: &Table, quantity: Role, used: &[usize]) -> Vec<String> {
    let mut warnings = Vec::new();
    for (i, pair) in table.columns.windows(2).enumerate() {
        if let [Some(size), Some(sd)] = pair
            && matches!(
                (size.role, sd.role, sd.of),
                (Role::Radius | Role::Diameter, Role::Sd, None)
            )
            && (sd.relative || sd.unit == Ok(None))
            && used.contains(&(i + 1))
        {
            let (label, name) = (table.label(i + 1), quantity.name());
            warnings.push(format!(
                "{label} follows the size, but is read as the deviation of the {name}"
            ));
        }
    }
    if quantity == Role::Extinction && table.has(Role::Path) {
        warnings.push(
            "the path length is not used, because an extinction is per length already, and to base e. If it is an \
             absorbance, say so with --column absorbance=HEADER"
                .into(),
        );
    }
    warnings
}
