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

/// Wavelengths that differ by less than this share are probably one laser's.
const JITTER: f64 = 1e-3;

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
        FreePath,
        Sample,
    ]
};

/// Reads cross-sections from a text table or an .xlsx workbook; the path `-` is standard input.
///
/// Show the user [`Reading::warnings`]. If the table states its host, put [`Reading::host`] in the
/// options.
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
    let samples: Vec<NamedMeasurement> = samples
        .into_iter()
        .map(measurement)
        .collect::<Result<_>>()?;
    let mut reading = Reading::joined(readings);
    reading.warnings.extend(
        samples
            .iter()
            .find_map(|(_, measurement)| jitter(measurement.data())),
    );
    Ok((samples, reading))
}

/// A warning if different sizes were measured at wavelengths that differ only by a wavemeter's
/// jitter.
fn jitter(data: &[Datum]) -> Option<String> {
    let clusters =
        data.chunk_by(|a, b| b.wavelength_um - a.wavelength_um < JITTER * a.wavelength_um);
    let ends = clusters.filter_map(|cluster| {
        let ends = [&cluster[0], &cluster[cluster.len() - 1]].map(|datum| datum.wavelength_um);
        let each = || cluster.chunk_by(|a, b| a.wavelength_um == b.wavelength_um);
        let has_other_sizes = each()
            .zip(each().skip(1))
            .any(|(a, b)| a[0].particles != b[0].particles);
        (has_other_sizes && ends[1] - ends[0] < 4.0 * JITTER * ends[0]).then_some(ends)
    });
    let [from, to] = ends.into_iter().next()?;
    Some(format!(
        "wavelengths nearly coincide, such as {from} and {to} µm, and each is retrieved by itself. To merge them, add --round-wavelengths 1nm"
    ))
}
