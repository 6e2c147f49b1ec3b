//! One pass through a table, which sorts its data into samples by name and by time.

use std::collections::HashMap;

use super::clock::Clock;
use super::host::HostColumns;
use super::plan::Subject;
use super::repeats::{Combined, Repeats};
use super::selection::Selection;
use super::table::{Damage, Naming, Outcome, Row, Table};
use super::unit::{PER_MEGAMETRE, tidy};

use super::witness::{Place, Witness, digest, digest_of};
use super::{Hints, Reading};
use crate::data::{Observation, Population, Sample, Time};
use crate::error::{Error, Result, ensure};

const MAX_SAMPLES: usize = 100_000;
/// If more than one value in so many is impossible, the cause is the unit or the range.
const MOSTLY_POSSIBLE: usize = 5;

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

/// The samples so far.
#[derive(Default)]
struct Gathering {
    samples: Vec<(Sample, Repeats)>,
    places: HashMap<(Option<String>, Option<Time>), usize>,
    last: usize,
    /// How many rows each record has had of each datum.
    passes: HashMap<(u64, Place), usize>,
}

impl Gathering {
    fn repeats(&mut self, name: Option<&str>, time: Option<Time>) -> Result<&mut Repeats> {
        let is_last =
            |(sample, _): &(Sample, Repeats)| (sample.name.as_deref(), sample.time) == (name, time);
        if !self.samples.get(self.last).is_some_and(is_last) {
            let name = name.map(str::to_owned);
            self.last = *self
                .places
                .entry((name.clone(), time))
                .or_insert(self.samples.len());
            if self.last == self.samples.len() {
                ensure!(
                    self.last < MAX_SAMPLES,
                    "there are more samples or times than the limit of {MAX_SAMPLES}; use {}, or split the file",
                    key!(average)
                );
                self.samples.push((
                    Sample {
                        name,
                        time,
                        ..Sample::default()
                    },
                    Repeats::default(),
                ));
            }
        }
        Ok(&mut self.samples[self.last].1)
    }

    fn finish(self, table: &Table, hints: &Hints, reading: &mut Reading) -> Vec<Sample> {
        let (mut finished, mut is_noted) = (Vec::new(), false);
        for (mut sample, repeats) in self.samples {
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
        finished
    }
}

/// One way to read a table.
pub(super) struct Pass<'a> {
    pub table: &'a Table,
    pub selection: &'a Selection,
    pub hints: &'a Hints,
    pub subject: Subject,
    pub naming: Naming,
    /// Rows are kept apart by their times.
    pub is_timed: bool,
}

impl Pass<'_> {
    pub fn run(&self) -> Result<(Vec<Sample>, Reading, Witness)> {
        let Self {
            table,
            selection,
            hints,
            ..
        } = *self;
        let mut host = HostColumns::new(table)?;
        let mut clock = if self.is_timed {
            Clock::find(table, hints)?
        } else {
            None
        };
        let times = clock.iter().flat_map(Clock::columns);
        let used: Vec<usize> = (selection
            .columns()
            .into_iter()
            .chain(host.columns())
            .chain(times))
        .collect();
        let damage = match self.naming.columns().next() {
            _ if clock.is_some() => Damage::IsSkipped,
            Some(_) => Damage::FailsItsSample,
            None => Damage::Refuses,
        };
        let (mut witness, mut gathering) = (
            Witness::new(table, &used, &self.naming),
            Gathering::default(),
        );
        let (mut values, mut empty_cells, mut impossible) = (0, 0_usize, Vec::<Error>::new());
        let read = |row: &Row| {
            let name = Some(row.name(&self.naming)).filter(|name| !name.is_empty());
            if (hints.blank.as_deref().zip(name.as_deref()))
                .is_some_and(|(blank, name)| blank.eq_ignore_ascii_case(name))
            {
                return Ok(Outcome::Skipped("the blank"));
            }
            let named = digest(name.iter().flat_map(|name| name.bytes()).map(u64::from));
            let mut outcome = Outcome::Skipped(if hints.wavelengths_um.is_some() {
                "no value in the range of wavelengths"
            } else {
                "no value"
            });
            let mut time = None;
            for plan in &selection.plans {
                let datum = match plan.datum(row) {
                    Ok(Some(datum)) => datum,
                    Ok(None) => {
                        empty_cells += 1;
                        continue;
                    }
                    Err(error) if plan.is_impossible(row) && impossible.len() < MAX_SAMPLES => {
                        impossible
                            .push(error.at(format_args!("{}, line {}", table.name, row.line)));
                        if !matches!(outcome, Outcome::Used) {
                            outcome = Outcome::Skipped("an impossible transmittance");
                        }
                        continue;
                    }
                    Err(error) => return Err(error),
                };
                if let Some(clock) = clock.as_mut().filter(|_| time.is_none()) {
                    match clock.read(row, named ^ digest_of(&datum.key()))? {
                        Ok(own) => time = Some(own),
                        Err(reason) => return Ok(Outcome::Skipped(reason)),
                    }
                }
                let record = digest([
                    named,
                    time.map_or(0, |time| time.milliseconds.cast_unsigned()),
                ]);
                let mut name = name.clone();
                if self.naming.is_by_order {
                    let pass = gathering.passes.entry((record, datum.key())).or_default();
                    *pass += 1;
                    name = Some(
                        name.map_or(pass.to_string(), |name| format!("{name}, {pass}"))
                            .into(),
                    );
                } else {
                    witness.add(record, datum.key(), datum.value, datum.sd, row);
                }
                host.add(datum.wavelength_um, row)?;
                let period = clock
                    .as_ref()
                    .zip(time)
                    .map(|(clock, time)| clock.period_of(time));
                gathering.repeats(name.as_deref(), period)?.add(
                    datum,
                    plan.number(row)?,
                    row.line,
                )?;
                (values, outcome) = (values + 1, Outcome::Used);
            }
            Ok(outcome)
        };
        let reading = table.read_despite(damage, &used, read);
        if MOSTLY_POSSIBLE * impossible.len() > values + impossible.len() {
            return Err(impossible.swap_remove(0));
        }
        let mut reading = reading?;
        let spectra = gathering
            .samples
            .iter_mut()
            .filter(|_| self.subject == Subject::Unknown);
        let wild: Vec<f64> = spectra
            .flat_map(|(_, repeats)| repeats.take_wild_ends())
            .collect();
        let mut finished = gathering.finish(table, hints, &mut reading);
        if let Some(chosen) = hints.sample.as_ref().filter(|_| self.naming.is_by_order) {
            finished.retain(|sample| sample.name.as_ref() == Some(chosen));
            ensure!(
                !finished.is_empty(),
                "{} has no sample `{chosen}`",
                table.name
            );
        }

        if let Some(first) = wild.first() {
            reading.warnings.push(format!("{}: wild points at the ends of a spectrum were left out, {} in all; one is at {} µm", table.name, wild.len(), tidy(*first)));
        }
        if !impossible.is_empty() {
            reading.warnings.push(format!(
                "{}: transmittances that are not above 0, or far above 1, were left out, {} in all",
                table.name,
                impossible.len()
            ));
        }
        clock
            .into_iter()
            .for_each(|clock| clock.account(table, &mut reading));
        reading.host = host.material()?;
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
}
