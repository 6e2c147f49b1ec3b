//! Joins size distributions and optical coefficients, from several files, by their times.

use std::collections::BTreeSet;

use super::air::{Air, Conversion};
use super::clock::mixed_zones;
use super::coefficients::{census, coefficients, interpolated, left_out, merged};
use super::distribution::DISTRIBUTION_ROLES;
use super::plan::Subject;
use super::selection::Selection;
use super::sizers::Sizers;
use super::table::{Table, open_all};
use super::timeline::{Stamp, Timeline};
use super::unit::tidy;
use super::{Hints, Reading, Source};
use crate::data::{Distribution, Observation, Population, Sample, Samples, Scale, Time};
use crate::error::{Result, bad_input, ensure};

/// It is told the finest sizer's distribution of each record that is not faulty.
type Observer<'a> = &'a mut dyn FnMut(&Distribution);

fn kinds(coefficients: &[Observation]) -> usize {
    let each = coefficients.iter().map(|c| c.row.observable.key());
    each.collect::<BTreeSet<_>>().len()
}

/// Gives the coefficients of each time the distribution of that time.
pub(super) fn records(
    optics: &[Source],
    sizers: &[Source],
    hints: &Hints,
    observer: Observer,
) -> Result<(Samples, Reading)> {
    ensure!(!optics.is_empty(), "name at least one file of coefficients");
    let files: Vec<_> = (optics
        .iter()
        .map(|source| (source, Subject::Counted.roles())))
    .chain(sizers.iter().map(|source| (source, DISTRIBUTION_ROLES)))
    .collect();
    let mut tables = open_all(&files, false, hints)?;
    let names = (tables.iter().map(Table::sample_names))
        .find(|names| !names.as_ref().is_ok_and(|names| names.len() < 2));
    let Some(names) = names.transpose()? else {
        return joined(&tables, optics.len(), hints, observer);
    };
    let (mut records, mut account) = (Samples::default(), None::<Reading>);
    let is_blank = |name: &String| {
        (hints.blank.as_ref()).is_some_and(|blank| blank.eq_ignore_ascii_case(name))
    };
    for name in names.into_iter().filter(|name| !is_blank(name)).map(Some) {
        tables
            .iter_mut()
            .for_each(|table| table.naming.chosen.clone_from(&name));
        let (own, reading) = match joined(&tables, optics.len(), hints, observer) {
            Ok(found) => found,
            Err(error) => {
                records.push(Sample {
                    name,
                    fault: Some(error.to_string()),
                    ..Sample::default()
                });
                continue;
            }
        };
        for sample in own.into_each() {
            records.push(Sample {
                name: name.clone(),
                ..sample
            });
        }
        let account = account.get_or_insert_with(|| reading.clone());
        let new: Vec<String> = reading
            .warnings
            .into_iter()
            .filter(|warning| !account.warnings.contains(warning))
            .collect();
        account.warnings.extend(new);
    }
    Ok((records, account.unwrap_or_default()))
}

/// So many tables are optical, and the rest are sizers'.
fn joined(
    tables: &[Table],
    count: usize,
    hints: &Hints,
    observer: Observer,
) -> Result<(Samples, Reading)> {
    let ((optical, counting), mut remarks) = (tables.split_at(count), Reading::default());
    let selections = Selection::of_all(optical, hints, Subject::Counted)?;
    let optics = optical
        .iter()
        .zip(&selections)
        .map(|(table, selection)| coefficients(table, selection, hints));
    let (mut optics, mut sizers) = (
        optics.collect::<Result<Vec<_>>>()?,
        Sizers::read(counting, hints, &mut remarks)?,
    );
    let mut readings: Vec<Reading> = optics
        .iter_mut()
        .map(|file| std::mem::take(&mut file.reading))
        .collect();
    let mut sizes: Vec<_> = sizers.all.iter_mut().collect();
    sizes.sort_by_key(|own| own.file);
    readings.extend(
        sizes
            .iter_mut()
            .map(|own| std::mem::take(&mut own.timeline.reading)),
    );
    let airs = tables
        .iter()
        .zip(&mut readings)
        .map(|(table, reading)| Air::of(table, hints, reading));
    let conversion = Conversion::new(airs.collect(), count, tables, &mut remarks)?;
    sizers.compare(
        counting,
        |file, stamp| conversion.factor(count + file, stamp),
        &mut remarks,
    );
    let sizes = || {
        (0..counting.len())
            .filter_map(|file| Some(&sizers.all.iter().find(|own| own.file == file)?.timeline))
    };

    let any_timed = sizes().any(|own| own.has_times() && own.records.len() > 1)
        || optics.iter().any(Timeline::has_times);
    if let Some((table, _)) = optical
        .iter()
        .zip(&optics)
        .find(|(_, file)| any_timed && !file.has_times())
    {
        return Err(bad_input!(
            "{} has no column of times, so it cannot be joined with the time series; add one, or name it with {}",
            table.name,
            key!(column = "time=HEADER")
        ));
    }
    let (measured, not_positive) = census(&optics, hints);
    // A lone quantity is no record, unless it is all that was measured, or joins a pool.
    let (least_kinds, mut joined_kinds) = (
        measured.min(2 - usize::from(hints.is_pooled)),
        BTreeSet::new(),
    );
    let timed = (optics
        .iter()
        .map(|file| file.has_times().then_some(file.scale)))
    .chain(sizes().map(|own| own.has_times().then_some(own.scale)));
    let scales: Vec<(&str, Scale)> = (tables.iter().zip(timed))
        .filter_map(|(table, scale)| Some((table.name.as_str(), scale?)))
        .collect();
    let scale = scales
        .iter()
        .map(|(_, scale)| *scale)
        .min()
        .unwrap_or_default();
    let stamps = (optics
        .iter()
        .map(|file| file.records.keys().copied().collect::<Vec<Stamp>>()))
    .chain(sizes().map(|own| own.records.keys().copied().collect()));
    let files: Vec<(&Table, Vec<Stamp>)> = tables.iter().zip(stamps).collect();
    let all: BTreeSet<Stamp> = files[..count]
        .iter()
        .flat_map(|(_, own)| own)
        .copied()
        .collect();
    let (mut records, mut joined) = (Samples::default(), BTreeSet::new());
    for stamp in all {
        let coefficients = merged(&optics, stamp, hints, |file| conversion.factor(file, stamp));
        // The record takes their place in the memory.
        optics
            .iter_mut()
            .for_each(|own| drop(own.records.remove(&stamp)));
        let partner = sizers.at(stamp, |file| conversion.factor(count + file, stamp), hints);
        if let Some(spheres) = partner.filter(|_| kinds(&coefficients) >= least_kinds.max(1)) {
            joined_kinds.extend(coefficients.iter().map(|c| c.row.observable.key()));
            let mut coefficients = if hints.interpolate {
                interpolated(coefficients)
            } else {
                coefficients
            };
            let time = stamp.map(|milliseconds| Time {
                milliseconds,
                scale,
            });
            let humidity = conversion.airs[count + sizers.all[0].file]
                .humidity(stamp)
                .unwrap_or(0.0) as f32;
            for Observation { row, .. } in &mut coefficients {
                row.population = Population::Listed(spheres.clone());
                if row.humidity.sizer == 0.0 {
                    row.humidity.sizer = humidity;
                }
            }
            records.push(Sample {
                time,
                ..Sample::new(coefficients)
            });
            sizers.all[0].at(stamp).into_iter().for_each(&mut *observer);
            joined.insert(stamp);
        }
    }

    ensure!(
        !records.is_empty() && joined_kinds.len() == measured,
        "{}",
        nothing_joined(&files, &scales, not_positive, hints)
    );
    let mut reading = Reading::joined(readings).followed_by(remarks);
    if any_timed {
        account(&files, &joined, hints, &mut reading);
    }
    reading.notes.push(match hints.noise {
        Some(noise) => format!(
            "Uncertainty: {} % of each record's value, as given.",
            tidy(100.0 * noise)
        ),
        None if records.get(0).has_deviations() => "Uncertainty: from the deviations given.".into(),
        None => "Uncertainty: none given.".into(),
    });
    if hints.interpolate {
        reading.notes.push(
            "Absorption was carried to the other coefficients' wavelengths by Ångström's law."
                .into(),
        );
    }
    reading.warnings.extend(left_out(not_positive));
    reading.warnings.extend(mixed_zones(scales.iter().copied()));
    Ok((records, reading))
}

fn nothing_joined(
    files: &[(&Table, Vec<Stamp>)],
    scales: &[(&str, Scale)],
    not_positive: usize,
    hints: &Hints,
) -> String {
    let spans = files.iter().filter_map(|(table, stamps)| {
        let &(_, scale) = scales.iter().find(|(name, _)| *name == table.name)?;
        let shown = |stamp: &Stamp| {
            stamp.map(|milliseconds| Time {
                milliseconds,
                scale,
            })
        };
        Some(format!(
            "{} runs from {} to {}",
            table.name,
            shown(stamps.first()?)?,
            shown(stamps.last()?)?
        ))
    });
    let spans: Vec<String> = spans.collect();
    if spans.is_empty() || not_positive > 0 && spans.len() == 1 {
        return "no coefficient is above 0, so a relative noise gives none an error bar; give their deviations".into();
    }
    let remedy = if !hints.averages() {
        format!(
            "If their rates or clocks differ, add {}",
            key!(average = "1h")
        )
    } else {
        format!("Check their dates, and see {}", key!(time_zone))
    };
    format!("the files share no time: {}. {remedy}", spans.join("; "))
}

/// Says how many records were joined, and how many of each file found no partner.
fn account(
    files: &[(&Table, Vec<Stamp>)],
    joined: &BTreeSet<Stamp>,
    hints: &Hints,
    reading: &mut Reading,
) {
    let (mut lonely, mut mostly_lonely) = (Vec::new(), false);
    for (table, stamps) in files.iter().filter(|(_, stamps)| stamps != &[None]) {
        let count = stamps
            .iter()
            .filter(|stamp| !joined.contains(stamp))
            .count();
        mostly_lonely |= 2 * count > stamps.len();
        lonely
            .extend((count > 0).then(|| format!("{count} of {} in {}", stamps.len(), table.name)));
    }
    let averaged = hints
        .average_seconds
        .map(|seconds| format!(", each the mean of the {seconds} s that begin at its time"));
    reading.notes.push(format!(
        "Joined by time: {} records{}.",
        joined.len(),
        averaged.unwrap_or_default()
    ));
    if !lonely.is_empty() {
        let remedy = if mostly_lonely && !hints.averages() {
            format!(
                ". If the files' rates differ, {} uses them all",
                key!(average)
            )
        } else {
            String::new()
        };
        reading.warnings.push(format!(
            "records that lack a partner at their time were left out: {}{remedy}",
            lonely.join(", ")
        ));
    }
}
