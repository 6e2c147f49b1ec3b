//! The library's short ways to read one kind of file.

use std::path::Path;

use super::dataset::read_dataset;
use super::distribution::{TimedDistribution, timed_distributions};
use super::plan::Subject;
use super::records::records;
use super::table::abridged;
use super::{Hints, Reading, Source};
use crate::data::{Coefficient, Distribution, Measurement, Observation, Record, Sample, Spectrum};
use crate::error::{Result, ensure};

/// A measurement with the name of its sample, if its file has several.
pub type NamedMeasurement = (Option<String>, Measurement);

fn sources(paths: &[impl AsRef<Path>]) -> Vec<Source> {
    paths.iter().map(Source::from).collect()
}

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
    let (mut all, reading) = read_named_measurements(paths, hints)?;
    let names: Vec<String> = all.iter().filter_map(|(name, _)| name.clone()).collect();
    ensure!(
        all.len() == 1,
        "there are several samples; choose one of {} with {sample}",
        abridged(&names),
        sample = key!(sample)
    );
    Ok((all.remove(0).1, reading))
}

/// The same, for files that may hold several samples.
pub fn read_named_measurements(
    paths: &[impl AsRef<Path>],
    hints: &Hints,
) -> Result<(Vec<NamedMeasurement>, Reading)> {
    let hints = Hints {
        is_timeless: true,
        ..hints.clone()
    };
    let (samples, reading) = read_dataset(&sources(paths), Subject::Selected, &[], &hints)?;
    let named = |sample: Sample| Ok((sample.name.clone(), Measurement::of(&sample.whole()?)?));
    Ok((
        samples.into_each().map(named).collect::<Result<_>>()?,
        reading,
    ))
}

/// Reads the extinction spectrum of each sample or time in a file.
pub fn read_spectra(path: &Path, hints: &Hints) -> Result<(Vec<Spectrum>, Reading)> {
    let (samples, reading) = read_dataset(&[path.into()], Subject::Unknown, &[], hints)?;
    let spectra = samples
        .into_each()
        .map(|sample| sample.whole().map(Spectrum::of));
    Ok((spectra.collect::<Result<_>>()?, reading))
}

/// Reads optical coefficients from one or more files, and gives each time's the distribution of
/// that time.
///
/// Records that lack a partner are left out, and the [`Reading`] counts them. A distribution
/// without a time serves every record.
pub fn read_records(
    optics: &[impl AsRef<Path>],
    distribution: &Path,
    hints: &Hints,
) -> Result<(Vec<Record>, Reading)> {
    let mut distributions = Vec::new();
    let observer = &mut |own: &Distribution| distributions.push(own.clone());
    let (all, reading) = records(&sources(optics), &[distribution.into()], hints, observer)?;
    let (mut records, mut distributions) = (Vec::new(), distributions.into_iter());
    for sample in all.into_each() {
        let Sample {
            name,
            time,
            observations,
            ..
        } = sample.whole()?;
        let coefficient = |own: &Observation| {
            Coefficient::new(own.wavelength_um, own.row.observable, own.value, own.sd)
        };
        let record = |sizes| Record {
            sample: name,
            ..Record::new(time, sizes, observations.iter().map(coefficient).collect())
        };
        records.extend(distributions.next().map(record));
    }
    Ok((records, reading))
}

/// Reads the size distributions of a file, in the order of their times.
pub fn read_distributions(path: &Path, hints: &Hints) -> Result<(Vec<TimedDistribution>, Reading)> {
    timed_distributions(&path.into(), hints)
}
