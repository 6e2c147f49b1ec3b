//! A table's rows as data, kept apart by sample and by time.

use std::collections::{BTreeSet, HashMap};

use super::clock::Clock;
use super::host::HostColumns;
use super::plan::Subject;
use super::repeats::{Combined, Repeats};
use super::selection::Selection;
use super::separation::Witness;
use super::table::Role;
use super::table::{BLOCK, Damage, Naming, Outcome, Row, Table};
use super::timeline::period_milliseconds;
use super::unit::{PER_MEGAMETRE, tidy};
use super::{Hints, Reading};
use crate::data::{Observation, Population, Sample, Time};
use crate::error::{Result, bad_input, ensure};

const MAX_SAMPLES: usize = 100_000;

/// One way to read a table.
struct Pass<'a> {
    table: &'a Table,
    selection: &'a Selection,
    hints: &'a Hints,
    subject: Subject,
    naming: Naming,
    clock: Option<Clock>,
}

impl Pass<'_> {
    fn run(&self) -> Result<(Vec<Sample>, Reading, Witness)> {
        let Self {
            table,
            selection,
            hints,
            ..
        } = *self;
        let (mut host, period) = (HostColumns::new(table)?, period_milliseconds(hints)?);
        let (ideal, mut is_ideal) = (table.find(&[Role::Ideal], None)?, true);
        let times = self.clock.iter().flat_map(|clock| clock.columns.clone());
        let used: Vec<usize> = selection
            .columns()
            .into_iter()
            .chain(host.columns())
            .chain(times)
            .chain(ideal.and_then(|field| field.source.column()))
            .collect();
        let mut witness = Witness::new(table, &used, &self.naming);
        let (mut samples, mut places) = (Vec::<(Sample, Repeats)>::new(), HashMap::new());
        let (mut last, mut empty_cells) = (0, 0_usize);
        let read = |row: &Row| {
            let name = Some(row.name(&self.naming)).filter(|name| !name.is_empty());
            if name.is_some()
                && hints
                    .blank
                    .as_deref()
                    .zip(name.as_deref())
                    .is_some_and(|(blank, name)| blank.eq_ignore_ascii_case(name))
            {
                return Ok(Outcome::Skipped("the blank"));
            }
            let mut outcome = Outcome::Skipped(if hints.wavelengths_um.is_some() {
                "no value in the range of wavelengths"
            } else {
                "no value"
            });
            for plan in &selection.plans {
                let Some(datum) = plan.datum(row)? else {
                    empty_cells += 1;
                    continue;
                };
                if matches!(outcome, Outcome::Skipped(_)) {
                    let start = |time: Time| Time {
                        milliseconds: time.milliseconds
                            - time.milliseconds.rem_euclid(period.unwrap_or(1)),
                        ..time
                    };
                    let time = self
                        .clock
                        .as_ref()
                        .map(|clock| clock.read(row).map(start))
                        .transpose()?;
                    if samples.get(last).is_none_or(|(sample, _)| {
                        (sample.name.as_deref(), sample.time) != (name.as_deref(), time)
                    }) {
                        let name = name.as_deref().map(str::to_owned);
                        last = *places
                            .entry((name.clone(), time.map(|time| time.milliseconds)))
                            .or_insert(samples.len());
                        if last == samples.len() {
                            ensure!(
                                last < MAX_SAMPLES,
                                "there are more samples or times than the limit of {MAX_SAMPLES}; use {}, or split the file",
                                key!(average)
                            );
                            samples.push((
                                Sample {
                                    name,
                                    time,
                                    ..Sample::default()
                                },
                                Repeats::default(),
                            ));
                        }
                    }
                }
                is_ideal &= ideal.and_then(|field| field.source.get(row)) == Some(1.0);
                host.add(datum.wavelength_um, row)?;
                witness.add(last, &datum, row);
                samples[last].1.add(datum, plan.number(row)?, row.line)?;
                outcome = Outcome::Used;
            }
            Ok(outcome)
        };
        let damage = match self.naming.columns().next() {
            _ if self.clock.is_some() => Damage::IsSkipped,
            Some(_) => Damage::FailsItsSample,
            None => Damage::Refuses,
        };
        let mut reading = table.read_despite(damage, &used, read)?;
        let (mut finished, mut is_noted) = (Vec::new(), false);
        for (mut sample, repeats) in samples {
            match repeats.finish(hints.noise) {
                Ok(Combined {
                    data,
                    note,
                    warning,
                }) => {
                    sample.observations =
                        Sample::new(data.into_iter().map(as_held).collect()).observations;
                    reading
                        .notes
                        .extend((!std::mem::replace(&mut is_noted, true)).then_some(note));
                    reading
                        .warnings
                        .extend(warning.filter(|_| reading.warnings.len() < 6));
                }
                Err(error) => sample.fault = Some(error.at(&table.name).to_string()),
            }
            finished.push(sample);
        }
        for (name, fault) in std::mem::take(&mut reading.faults) {
            let (name, fault) = (Some(name), Some(fault));
            match finished.iter_mut().find(|sample| sample.name == name) {
                Some(sample) => sample.fault = fault,
                None => finished.push(Sample {
                    name,
                    fault,
                    ..Sample::default()
                }),
            }
        }
        finished.sort_by_key(|sample| sample.time.map(|time| time.milliseconds));
        reading
            .warnings
            .extend(self.clock.as_ref().and_then(|clock| clock.doubt.clone()));
        reading.host = host.material()?;
        reading.is_ideal = is_ideal;
        if let Some(density) = selection
            .plans
            .iter()
            .find_map(|plan| plan.density_g_per_cm3)
        {
            reading.is_aerodynamic = true;
            reading.notes.push(format!(
                "aerodynamic diameters became those of equal volume, for {density} g/cm³"
            ));
        }

        selection.annotate(table, &mut reading);
        if selection.plans.len() > 1 && empty_cells > 0 && hints.wavelengths_um.is_none() {
            reading.notes.push(format!(
                "{empty_cells} empty cells were taken as not measured"
            ));
        }
        Ok((finished, reading, witness))
    }

    /// Whether the samples are only the parts of one: each a size, or each other wavelengths.
    fn are_parts(&self, samples: &[Sample]) -> bool {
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
        let is_short = self.subject == Subject::Selected
            || each.iter().any(|wavelengths| wavelengths.len() < 3);
        samples.len() > 1
            && ((are_disjoint && is_short) || (sizes.len() > 1 && samples.iter().all(has_one_size)))
    }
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

/// A datum in the units of a [`Sample`], and without the rounding of their conversion.
pub(super) fn as_held(mut datum: Observation) -> Observation {
    datum.wavelength_um = tidy(datum.wavelength_um);
    if let Population::Selected(particles) = &mut datum.row.population {
        particles.radius_um = tidy(particles.radius_um);
        particles.core_radius_um = particles.core_radius_um.map(tidy);
    } else {
        (datum.value, datum.sd) = (
            datum.value / PER_MEGAMETRE,
            datum.sd.map(|sd| sd / PER_MEGAMETRE),
        );
    }
    datum
}

/// The samples in the order of their times, or else of the file.
pub(super) fn read_samples(
    table: &Table,
    selection: &Selection,
    hints: &Hints,
    subject: Subject,
) -> Result<(Vec<Sample>, Reading)> {
    let is_doubtful = subject == Subject::Selected && hints.average_seconds.is_none();
    let clock = match Clock::find(table, hints) {
        _ if hints.is_timeless => None,
        Err(_) if is_doubtful => None,
        // Times that were asked for as names need not be kept apart twice.
        found => found?.filter(|clock| {
            clock.reads_any(table)
                && !(is_doubtful
                    && table
                        .naming
                        .columns()
                        .any(|own| clock.columns.contains(&own)))
        }),
    };
    let mut pass = Pass {
        table,
        selection,
        hints,
        subject,
        naming: table.naming.clone(),
        clock,
    };
    let mut first = pass.run();
    if is_doubtful
        && pass.clock.is_some()
        && !first.as_ref().is_ok_and(|(samples, ..)| is_series(samples))
    {
        pass.clock = None;
        first = pass.run();
    }
    let (mut samples, mut reading, mut witness) = first?;
    if !pass.naming.is_asked && pass.are_parts(&samples) {
        (pass.naming, pass.clock) = (Naming::default(), None);
        (samples, reading, witness) = pass.run()?;
    }
    match witness.separator(hints.noise) {
        None => {}
        Some(found) if found.column.is_none() && found.is_sure => {
            pass.naming.parts.push(None);
            (samples, reading, _) = pass.run()?;
        }
        Some(found) => {
            let (what, flag) =
                found
                    .column
                    .map_or(("their titles".into(), BLOCK.into()), |column| {
                        (
                            format!("column {}", table.label(column)),
                            table.flag_name(column),
                        )
                    });
            let message = format!(
                "rows of the same wavelength and size differ by {:.0} %, and by {what}, so they are no repeats. Add {by} for one result each",
                100.0 * found.spread,
                by = key!(by = "{flag}")
            );
            if found.is_sure {
                return Err(bad_input!(
                    "{}: {message}; or delete that column to average them",
                    table.name
                ));
            }
            reading
                .warnings
                .push(message.replace("so they are no", "so they may be no"));
        }
    }
    match &mut samples[..] {
        [only] if !pass.naming.is_asked => only.name = None,
        [_] => {}
        all => reading.notes.push(format!(
            "{} {}, each with a result of its own",
            all.len(),
            if pass.clock.is_some() {
                "records"
            } else {
                "samples"
            }
        )),
    }
    Ok((samples, reading))
}
