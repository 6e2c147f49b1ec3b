//! From tables to samples, whatever their particles.

use std::collections::{BTreeSet, HashMap};

use super::clock::mixed_zones;
use super::plan::Subject;
use super::records::records;
use super::samples::read_samples;
use super::selection::Selection;
use super::table::{Meaning, Role, Table, abridged, open_all};
use super::{Hints, Reading, Source};
use crate::data::{Observation, Sample, Samples};
use crate::error::{Result, bad_input, ensure};

/// Wavelengths that differ by less than this share are probably one laser's.
const JITTER: f64 = 1e-3;

/// Beside `sizers`, the subject is [`Subject::Counted`].
pub(crate) fn read_dataset(
    sources: &[Source],
    subject: Subject,
    sizers: &[Source],
    hints: &Hints,
) -> Result<(Samples, Reading)> {
    let (mut samples, mut reading) = match sizers {
        [] => without_sizer(sources, subject, hints)
            .map(|(all, reading)| (all.into_iter().collect(), reading))?,
        _ => records(sources, sizers, hints, &mut |_| ())?,
    };
    if let Some(periods) = &hints.periods {
        let mut filled = BTreeSet::new();
        samples = samples.changed(|sample| {
            if sample.fault.is_some() {
                return Ok(());
            }
            let period = sample
                .time
                .and_then(|time| periods.around(time))
                .ok_or_else(|| bad_input!("{} needs data with times", key!(periods)))?;
            sample.name = Some(sample.name.take().map_or(period.name.clone(), |name| {
                format!("{name}, {}", period.name)
            }));
            filled.insert(period.start);
            Ok(())
        })?;
        let empty: Vec<String> = periods
            .all()
            .iter()
            .filter(|own| !filled.contains(&own.start))
            .map(|own| own.name.clone())
            .collect();
        reading.warnings.extend(
            (!empty.is_empty())
                .then(|| format!("these periods have no data: {}", abridged(&empty))),
        );
        let scales = [("the table of periods", periods.all()[0].start.scale)]
            .into_iter()
            .chain(
                samples
                    .get(0)
                    .time
                    .map(|time| ("the table of data", time.scale)),
            );
        reading.warnings.extend(mixed_zones(scales));
    }
    Ok((samples, reading))
}

fn without_sizer(
    sources: &[Source],
    subject: Subject,
    hints: &Hints,
) -> Result<(Vec<Sample>, Reading)> {
    ensure!(
        !sources.is_empty(),
        "there are no data; name a file, or give a table"
    );
    let files: Vec<_> = sources
        .iter()
        .map(|source| (source, subject.roles()))
        .collect();
    let tables = open_all(&files, subject == Subject::Unknown, hints)?;
    // Selected sizes, and the quantities of one aerosol, may have a file each. Other files are samples.
    let quantities = |table: &Table| -> BTreeSet<_> {
        let complete = table
            .meanings()
            .filter(|(_, meaning)| meaning.is_complete());
        complete
            .filter_map(|(_, meaning)| meaning.role.quantity())
            .collect()
    };
    let each: Vec<_> = tables.iter().map(quantities).collect();
    let are_parts = subject == Subject::Selected
        || each.iter().flatten().count() == each.iter().flatten().collect::<BTreeSet<_>>().len();
    let mut selections = Vec::new();
    for together in tables.chunks(if are_parts { tables.len() } else { 1 }) {
        selections.extend(Selection::of_all(together, hints, subject)?);
    }

    let (mut samples, mut places, mut readings) =
        (Vec::<Sample>::new(), HashMap::new(), Vec::new());
    let mut scales = Vec::new();
    for ((table, selection), source) in tables.iter().zip(&selections).zip(sources) {
        let (own, reading) = read_samples(table, selection, hints, subject)?;
        scales.extend(
            own.first()
                .and_then(|first| Some((table.name.as_str(), first.time?.scale))),
        );
        let is_unique = sources
            .iter()
            .filter(|other| other.file_name() == source.file_name())
            .count()
            == 1;
        let file = if is_unique {
            source.file_name()
        } else {
            source.name()
        };
        if !are_parts {
            places.clear();
        }
        for mut sample in own {
            if !are_parts {
                sample.name = Some(
                    sample
                        .name
                        .map_or(file.clone(), |name| format!("{file}: {name}")),
                );
            }
            let label = (
                sample.name.clone(),
                sample.time.map(|time| time.milliseconds),
            );
            let place = *places.entry(label).or_insert(samples.len());
            match samples.get_mut(place) {
                Some(first) => {
                    first.observations =
                        Sample::new([&first.observations[..], &sample.observations].concat())
                            .observations;
                    first.fault = first.fault.take().or(sample.fault);
                }
                None => samples.push(sample),
            }
        }
        readings.push(reading);
    }
    ensure!(
        hints.has_host
            || readings
                .iter()
                .all(|reading| reading.host == readings[0].host),
        "the files do not state the same host; leave it out of them, and give {}",
        key!(host)
    );
    let mut reading = Reading::joined(readings);
    reading
        .warnings
        .extend(mixed_zones(scales.into_iter()).filter(|_| are_parts));
    reading.warnings.extend(
        samples
            .iter()
            .find_map(|sample| jitter(&sample.observations)),
    );
    Ok((samples, reading))
}

/// Whether a table gives the sizes of selected particles.
pub(crate) fn has_sizes(source: &Source, hints: &Hints) -> bool {
    Table::open(source, Subject::Selected.roles(), hints).is_ok_and(|table| {
        let is_size = |role: Role| role.is_like(Role::Radius);
        let is_named = |(_, own): (usize, &Meaning)| {
            is_size(own.role) || own.at.and_then(|at| at.role).is_some_and(is_size)
        };
        table.meanings().any(is_named)
            || table
                .find(
                    &[Role::Radius, Role::Diameter, Role::AerodynamicDiameter],
                    None,
                )
                .is_ok_and(|size| size.is_some())
    })
}

/// A warning if different sizes were measured at wavelengths that differ only by a wavemeter's
/// jitter.
fn jitter(data: &[Observation]) -> Option<String> {
    let clusters =
        data.chunk_by(|a, b| b.wavelength_um - a.wavelength_um < JITTER * a.wavelength_um);
    let ends = clusters.filter_map(|cluster| {
        let ends = [&cluster[0], &cluster[cluster.len() - 1]].map(|datum| datum.wavelength_um);
        let each = || cluster.chunk_by(|a, b| a.wavelength_um == b.wavelength_um);
        let has_other_sizes = each()
            .zip(each().skip(1))
            .any(|(a, b)| a[0].row.population != b[0].row.population);
        (has_other_sizes && ends[1] - ends[0] < 4.0 * JITTER * ends[0]).then_some(ends)
    });
    let [from, to] = ends.into_iter().next()?;
    Some(format!(
        "wavelengths nearly coincide, such as {from} and {to} µm, and each is retrieved by itself. To merge them, add {}",
        key!(round_wavelengths = "1nm")
    ))
}
