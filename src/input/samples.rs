//! Settles which of a table's labels keep its rows apart: names, times, titles, or none.

use std::collections::BTreeSet;

use super::clock::Clock;
use super::pass::Pass;
use super::plan::Subject;
use super::selection::Selection;
use super::separation::doubt;
use super::table::{Naming, Role, Table};
use super::{Hints, Reading};
use crate::data::Sample;
use crate::error::{Error, Result};

/// Whether the samples are only the parts of one: each a size, or each other wavelengths.
fn are_parts(samples: &[Sample], subject: Subject) -> bool {
    let samples: Vec<&Sample> = samples
        .iter()
        .filter(|own| !own.observations.is_empty())
        .collect();
    let has_one_size = |sample: &&Sample| {
        sample
            .observations
            .iter()
            .all(|own| own.row.population == *sample.population())
    };
    let sizes: BTreeSet<_> = samples
        .iter()
        .map(|sample| sample.population().key())
        .collect();
    let wavelengths = |sample: &&Sample| {
        sample
            .wavelengths_um()
            .into_iter()
            .map(f64::to_bits)
            .collect()
    };
    let each: Vec<BTreeSet<u64>> = samples.iter().map(wavelengths).collect();
    let are_disjoint = each.iter().flatten().collect::<BTreeSet<_>>().len()
        == each.iter().map(BTreeSet::len).sum::<usize>();
    let is_short =
        subject == Subject::Selected || each.iter().any(|wavelengths| wavelengths.len() < 3);
    samples.len() > 1
        && ((are_disjoint && is_short) || (sizes.len() > 1 && samples.iter().all(has_one_size)))
}

/// Whether each time holds a measurement of selected sizes by itself. Often a time only says when one
/// size, or one row, was measured.
fn is_series(samples: &[Sample]) -> bool {
    let data = || {
        samples.iter().flat_map(|sample| {
            sample
                .observations
                .iter()
                .map(|own| (&sample.name, own.key()))
        })
    };
    let wavelengths: usize = samples
        .iter()
        .map(|sample| sample.by_wavelength().count())
        .sum();
    // Without deviations, a third datum must show the noise.
    let needed = if samples.iter().any(Sample::has_deviations) {
        2
    } else {
        3
    };
    let count = data().count();
    2 * count >= 3 * data().collect::<BTreeSet<_>>().len()
        && 2 * count > (2 * needed - 1) * wavelengths
}

/// Whether each row of a scan has a time of its own, so that the times hold no spectra.
fn are_moments(samples: &[Sample]) -> bool {
    let wavelengths: BTreeSet<u64> = samples
        .iter()
        .flat_map(Sample::wavelengths_um)
        .map(f64::to_bits)
        .collect();
    wavelengths.len() > 2
        && samples
            .iter()
            .all(|sample| 2 * sample.by_wavelength().count() < wavelengths.len())
}

/// The samples in the order of their times, or else of the file.
pub(super) fn read_samples(
    table: &Table,
    selection: &Selection,
    hints: &Hints,
    subject: Subject,
) -> Result<(Vec<Sample>, Reading)> {
    let is_doubtful = subject == Subject::Selected && !hints.averages();
    let clock = match Clock::find(table, hints) {
        _ if hints.is_timeless => None,
        Err(_) if is_doubtful => None,
        found => found?,
    };
    // Times that were asked for as names need not be kept apart twice.
    let is_name = |clock: &Clock| {
        table
            .naming
            .columns()
            .any(|own| clock.columns().contains(&own))
    };
    let is_timed = clock
        .as_ref()
        .is_some_and(|clock| clock.reads_any && !(is_doubtful && is_name(clock)));
    let mut pass = Pass {
        table,
        selection,
        hints,
        subject,
        naming: table.naming.clone(),
        is_timed,
    };
    // A time without a unit still tells spectra apart.
    if clock.is_some_and(|clock| !clock.reads_any && !is_name(&clock))
        && subject == Subject::Unknown
        && !hints.are_repeats
    {
        let times = table
            .meanings()
            .filter(|(_, meaning)| meaning.role == Role::Time);
        pass.naming
            .parts
            .extend(times.map(|(column, _)| Some(column)));
    }
    let mut first = pass.run();
    let are_times_idle = match &first {
        _ if hints.averages() => false,
        first if is_doubtful => {
            is_timed && !first.as_ref().is_ok_and(|(samples, ..)| is_series(samples))
        }
        first => {
            (is_timed || pass.naming.parts != table.naming.parts)
                && first
                    .as_ref()
                    .is_ok_and(|(samples, ..)| are_moments(samples))
        }
    };
    if are_times_idle {
        (pass.naming, pass.is_timed) = (table.naming.clone(), false);
        first = pass.run();
    }
    let (mut samples, mut reading, mut witness) = first?;
    if !pass.naming.is_asked && are_parts(&samples, subject) {
        (pass.naming, pass.is_timed) = (Naming::default(), false);
        (samples, reading, witness) = pass.run()?;
    }
    match doubt(&witness, hints, subject != Subject::Selected) {
        None => {}
        Some(found) if !found.is_sure => reading.warnings.push(found.message(table, true)),
        Some(found) => match found.by.filter(|by| by.is_none() || found.is_elapsed) {
            Some(by) => {
                pass.naming.parts.push(by);
                (samples, reading, _) = pass.run()?;
            }
            None => return Err(Error::Input(found.message(table, true))),
        },
    }
    match &mut samples[..] {
        [only] if !pass.naming.is_asked => only.name = None,
        [_] => {}
        all => reading.notes.push(format!(
            "{} {}, each with a result of its own",
            all.len(),
            if pass.is_timed { "records" } else { "samples" }
        )),
    }
    Ok((samples, reading))
}
