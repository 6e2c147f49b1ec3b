//! Tables of measurements on selected particles, and of extinction spectra.

use std::path::Path;

use super::host::HostColumns;
use super::plan::Subject;
use super::repeats::{Combined, Repeats};
use super::selection::Selection;
use super::table::{Outcome, Role, Table, open_all};
use super::unit::{PER_MEGAMETRE, tidy};
use super::{Hints, Reading};
use crate::error::{Result, ensure};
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
        ScatteringSection,
        ScatteringEfficiency,
        Scattering,
        BackscatterSection,
        Backscatter,
        AbsorptionSection,
        AbsorptionEfficiency,
        Absorption,
        AngleFrom,
        AngleTo,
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
    read_measurements(&[path], hints)
}

/// Reads several such files as one measurement, as when scattering and absorption have a file each.
pub fn read_measurements(
    paths: &[impl AsRef<Path>],
    hints: &Hints,
) -> Result<(Measurement, Reading)> {
    let files: Vec<_> = paths
        .iter()
        .map(|path| (path.as_ref(), MEASUREMENT_ROLES))
        .collect();
    measurement(&open_all(&files, hints)?, hints)
}

pub(super) fn measurement(tables: &[Table], hints: &Hints) -> Result<(Measurement, Reading)> {
    let (mut data, mut readings) = (Vec::new(), Vec::new());
    for (table, selection) in
        tables
            .iter()
            .zip(Selection::of_all(tables, hints, Subject::Selected)?)
    {
        let (own, reading) = read_data(table, &selection, hints)?;
        data.extend(own);
        readings.push(reading);
    }
    ensure!(
        readings
            .iter()
            .all(|reading| reading.host == readings[0].host),
        "the files do not state the same host; leave it out of them, and give --host"
    );
    for datum in &mut data {
        datum.particles.radius_um = tidy(datum.particles.radius_um);
        datum.particles.core_radius_um = datum.particles.core_radius_um.map(tidy);
    }
    let names: Vec<&str> = tables.iter().map(|table| table.name.as_str()).collect();
    Ok((
        Measurement::new(data).map_err(|e| e.at(names.join(", ")))?,
        Reading::joined(readings),
    ))
}

/// Reads the extinction spectrum of an aerosol of many sizes.
pub(crate) fn read_spectrum(path: &Path, hints: &Hints) -> Result<(ExtinctionSpectrum, Reading)> {
    let tables = [Table::open(path, SPECTRUM_ROLES, hints)?];
    let selection = Selection::of_all(&tables, hints, Subject::Aerosol)?.remove(0);
    let (data, reading) = read_data(&tables[0], &selection, hints)?;
    let wavelengths = data.iter().map(|datum| datum.wavelength_um).collect();
    let values = data
        .iter()
        .map(|datum| datum.cross_section_um2 / PER_MEGAMETRE)
        .collect();
    let deviations = data
        .iter()
        .map(|datum| Some(datum.sd_um2? / PER_MEGAMETRE))
        .collect();
    Ok((
        ExtinctionSpectrum::new(wavelengths, values, deviations)
            .map_err(|e| e.at(&tables[0].name))?,
        reading,
    ))
}

/// The data, per particle in µm² or else as a coefficient per µm.
fn read_data(table: &Table, selection: &Selection, hints: &Hints) -> Result<(Vec<Datum>, Reading)> {
    let mut host = HostColumns::new(table)?;
    let used: Vec<usize> = selection
        .columns()
        .into_iter()
        .chain(host.columns())
        .collect();
    let (mut repeats, mut empty_cells) = (Repeats::default(), 0_usize);
    let mut reading = table.read(&used, |row| {
        let mut outcome = Outcome::Skipped("no value");
        for plan in &selection.plans {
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
    selection.annotate(table, &mut reading);
    if selection.plans.len() > 1 && empty_cells > 0 {
        reading.notes.push(format!(
            "{empty_cells} empty cells were taken as not measured"
        ));
    }
    Ok((data, reading))
}
