//! A table's rows as data, kept apart by sample and by time.

use std::collections::{BTreeSet, HashMap};

use super::clock::Clock;
use super::host::HostColumns;
use super::plan::Subject;
use super::repeats::{Combined, Repeats};
use super::selection::Selection;
use super::separation::Witness;
use super::table::{BLOCK, Naming, Outcome, Row, Table, datum_key};
use super::timeline::period_milliseconds;
use super::unit::tidy;
use super::{Hints, Reading};
use crate::error::{Result, bad_input, ensure};
use crate::measurement::{Datum, Particles, Time};
use crate::sizes::Shown;

const MAX_SAMPLES: usize = 100_000;

pub(super) struct Sample {
    pub name: Option<String>,
    pub time: Option<Time>,
    /// Per particle in µm², or else as a coefficient per µm.
    pub data: Vec<Datum>,
    /// For an aerosol, the quantity and unit of its first row.
    pub shown: Option<Shown>,
}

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
        let times = self.clock.iter().flat_map(|clock| clock.columns.clone());
        let used: Vec<usize> = selection
            .columns()
            .into_iter()
            .chain(host.columns())
            .chain(times)
            .collect();
        let mut witness = Witness::new(table, &used, &self.naming);
        let (mut samples, mut places) = (Vec::<(Sample, Repeats)>::new(), HashMap::new());
        let (mut last, mut empty_cells, mut layouts) = (0, 0_usize, HashMap::new());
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
                "no value in --wavelength-range"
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
                                "there are more samples or times than the limit of {MAX_SAMPLES}; use --average, or split the file"
                            );
                            let shown = (self.subject == Subject::Aerosol)
                                .then(|| plan.shown(table, row, 1.0))
                                .transpose()?;
                            samples.push((
                                Sample {
                                    name,
                                    time,
                                    data: Vec::new(),
                                    shown,
                                },
                                Repeats::default(),
                            ));
                        }
                    }
                }
                host.add(datum.wavelength_um, row)?;
                witness.add(last, &datum, row);
                let is_first = samples[last].1.add(datum, plan.number(row)?, row.line)?;
                if is_first && self.subject == Subject::Selected {
                    let Datum {
                        wavelength_um,
                        particles: Particles { radius_um, .. },
                        observable,
                        ..
                    } = datum;
                    layouts.insert(
                        datum_key(wavelength_um, radius_um, observable),
                        plan.shown(table, row, radius_um)?,
                    );
                }
                outcome = Outcome::Used;
            }
            Ok(outcome)
        };
        let mut reading = if self.clock.is_some() {
            table.read_series(&used, read)
        } else {
            table.read(&used, read)
        }?;
        let mut finished = Vec::new();
        for (sample, repeats) in samples {
            let place = sample.name.as_ref().map_or(table.name.clone(), |name| {
                format!("{}, sample `{name}`", table.name)
            });
            let Combined {
                mut data,
                note,
                warning,
            } = repeats.finish(hints.noise).map_err(|e| e.at(place))?;
            data.iter_mut()
                .for_each(|datum| datum.wavelength_um = tidy(datum.wavelength_um));
            reading.notes.extend(finished.is_empty().then_some(note));
            reading
                .warnings
                .extend(warning.filter(|_| reading.warnings.len() < 6));
            finished.push(Sample { data, ..sample });
        }
        finished.sort_by_key(|sample| sample.time.map(|time| time.milliseconds));
        reading
            .warnings
            .extend(self.clock.as_ref().and_then(|clock| clock.doubt.clone()));
        reading.host = host.material()?;
        reading.layouts = layouts;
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
        let has_one_size = |sample: &Sample| {
            sample
                .data
                .iter()
                .all(|datum| datum.particles == sample.data[0].particles)
        };
        let sizes: BTreeSet<_> = samples
            .iter()
            .map(|sample| sample.data[0].particles.key())
            .collect();
        let each: Vec<BTreeSet<u64>> = samples
            .iter()
            .map(|sample| {
                sample
                    .data
                    .iter()
                    .map(|datum| datum.wavelength_um.to_bits())
                    .collect()
            })
            .collect();
        let are_disjoint = each.iter().flatten().collect::<BTreeSet<_>>().len()
            == each.iter().map(BTreeSet::len).sum::<usize>();
        let is_short = self.subject == Subject::Selected
            || each.iter().any(|wavelengths| wavelengths.len() < 3);
        samples.len() > 1
            && ((are_disjoint && is_short) || (sizes.len() > 1 && samples.iter().all(has_one_size)))
    }
}

/// The samples in the order of their times, or else of the file. Only an aerosol's rows are kept
/// apart by time.
pub(super) fn read_samples(
    table: &Table,
    selection: &Selection,
    hints: &Hints,
    subject: Subject,
) -> Result<(Vec<Sample>, Reading)> {
    let clock = Clock::find(table, hints)?.filter(|clock| clock.reads_any(table));
    let mut pass = Pass {
        table,
        selection,
        hints,
        subject,
        naming: table.naming.clone(),
        clock,
    };
    let (mut samples, mut reading, mut witness) = pass.run()?;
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
                "rows of the same wavelength and size differ by {:.0} %, and by {what}, so they are no repeats. Add --by {flag} for one result each",
                100.0 * found.spread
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
