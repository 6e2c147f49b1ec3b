//! Tables of measurements on selected particles.

use std::path::Path;

use super::plan::Subject;
use super::samples::read_samples;
use super::selection::Selection;
use super::table::{Role, Table, abridged, open_all};
use super::unit::tidy;
use super::{Hints, Reading};
use crate::error::{Result, bad_input, ensure};
use crate::measurement::{Datum, Measurement};

/// A measurement with the name of its sample, if its file has several.
pub type NamedMeasurement = (Option<String>, Measurement);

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
        Transmittance,
        OpticalDepth,
        Sample,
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
    only(read_named_measurements(paths, hints)?)
}

/// The same, for files that may hold several samples.
pub fn read_named_measurements(
    paths: &[impl AsRef<Path>],
    hints: &Hints,
) -> Result<(Vec<NamedMeasurement>, Reading)> {
    let files: Vec<_> = paths
        .iter()
        .map(|path| (path.as_ref(), MEASUREMENT_ROLES))
        .collect();
    measurements(&open_all(&files, hints)?, hints)
}

pub(super) fn only(
    (mut all, reading): (Vec<NamedMeasurement>, Reading),
) -> Result<(Measurement, Reading)> {
    if all.len() > 1 {
        let names: Vec<String> = all.into_iter().filter_map(|(name, _)| name).collect();
        return Err(bad_input!(
            "there are several samples; choose one of {} with --sample",
            abridged(&names)
        ));
    }
    Ok((all.remove(0).1, reading))
}

pub(super) fn measurements(
    tables: &[Table],
    hints: &Hints,
) -> Result<(Vec<NamedMeasurement>, Reading)> {
    let (mut samples, mut readings) = (Vec::<(Option<String>, Vec<Datum>)>::new(), Vec::new());
    for (table, selection) in
        tables
            .iter()
            .zip(Selection::of_all(tables, hints, Subject::Selected)?)
    {
        let (own, reading) = read_samples(table, &selection, hints, Subject::Selected)?;
        let earlier = samples.len();
        for sample in own {
            match samples[..earlier]
                .iter_mut()
                .find(|(name, _)| *name == sample.name)
            {
                Some((_, data)) => data.extend(sample.data),
                None => samples.push((sample.name, sample.data)),
            }
        }
        readings.push(reading);
    }
    ensure!(
        readings
            .iter()
            .all(|reading| reading.host == readings[0].host),
        "the files do not state the same host; leave it out of them, and give --host"
    );
    let files: Vec<&str> = tables.iter().map(|table| table.name.as_str()).collect();
    let measurement = |(name, mut data): (Option<String>, Vec<Datum>)| {
        for datum in &mut data {
            datum.particles.radius_um = tidy(datum.particles.radius_um);
            datum.particles.core_radius_um = datum.particles.core_radius_um.map(tidy);
        }
        Ok((
            name,
            Measurement::new(data).map_err(|e| e.at(files.join(", ")))?,
        ))
    };
    Ok((
        samples
            .into_iter()
            .map(measurement)
            .collect::<Result<_>>()?,
        Reading::joined(readings),
    ))
}
