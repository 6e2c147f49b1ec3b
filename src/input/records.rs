//! Joins size distributions and optical coefficients, from several files, by their times.

use std::collections::{BTreeMap, BTreeSet};

use super::clock::mixed_zones;
use super::distribution::{DISTRIBUTION_ROLES, distributions};
use super::pass::as_held;
use super::plan::Subject;
use super::selection::Selection;
use super::table::{Row, Table, open_all};
use super::timeline::{Average, Entry, Stamp, Timeline};
use super::unit::tidy;
use super::witness::Place;
use super::{Hints, Reading, Source};
use crate::data::{Distribution, Observation, Population, Sample, Scale, Time};
use crate::error::{Result, bad_input, ensure};
use crate::optics::Observable;

/// Absorption is carried no further beyond its own wavelengths than this factor.
const MAX_EXTRAPOLATION: f64 = 1.25;

/// One observable at one wavelength: its first datum in a record, and the mean of all.
type Channel = (Observation, Average);
/// A sample with its distribution, unless it is faulty.
pub(super) type Joined = (Sample, Option<Distribution>);

impl Entry for Observation {
    fn datum(&self) -> (Place, Option<f64>, Option<f64>) {
        (self.key(), Some(self.value), self.sd)
    }
}

fn add(channels: &mut Vec<Channel>, data: Vec<Observation>) {
    for datum in data.into_iter().map(as_held) {
        let (value, sd) = (datum.value, datum.sd.unwrap_or(0.0));
        let place = channels
            .iter()
            .position(|(first, _)| first.key() == datum.key())
            .unwrap_or_else(|| {
                channels.push((datum, Average::default()));
                channels.len() - 1
            });
        channels[place].1.add(value, sd);
    }
}

fn coefficients(
    table: &Table,
    selection: &Selection,
    hints: &Hints,
) -> Result<Timeline<Vec<Channel>>> {
    let parse = |row: &Row| {
        let data = selection
            .plans
            .iter()
            .filter_map(|plan| plan.datum(row).transpose());
        data.collect()
    };
    let mut timeline = Timeline::read(table, hints, &selection.columns(), parse, add)?;
    selection.annotate(table, &mut timeline.reading);
    Ok(timeline)
}

/// The coefficients with absorption at the wavelengths of the others, and nowhere else.
///
/// Between two measured wavelengths, absorption follows Ångström's power law.
fn interpolated(coefficients: Vec<Observation>) -> Vec<Observation> {
    let (mut measured, mut others): (Vec<_>, Vec<_>) = coefficients
        .into_iter()
        .partition(|c| c.row.observable == Observable::Absorption);
    measured.sort_by(|a, b| a.wavelength_um.total_cmp(&b.wavelength_um));
    let wavelengths: BTreeSet<u64> = others.iter().map(|c| c.wavelength_um.to_bits()).collect();
    let at = |wavelength_um: f64| {
        if let Some(own) = measured.iter().find(|c| c.wavelength_um == wavelength_um) {
            return Some(own.clone());
        }
        let above = measured.partition_point(|c| c.wavelength_um < wavelength_um);
        let below = above.saturating_sub(1).min(measured.len().checked_sub(2)?);
        let (a, b) = (&measured[below], &measured[below + 1]);
        let reach = a.wavelength_um / MAX_EXTRAPOLATION..=b.wavelength_um * MAX_EXTRAPOLATION;
        let share =
            (wavelength_um / a.wavelength_um).ln() / (b.wavelength_um / a.wavelength_um).ln();
        let value = a.value * (b.value / a.value).powf(share);
        // Neighbouring channels mostly err alike, so their deviations add without averaging out.
        let relative = |c: &Observation| Some(c.sd? / c.value);
        let sd = relative(a)
            .zip(relative(b))
            .map(|(a, b)| value * ((1.0 - share).abs() * a + share.abs() * b));
        (reach.contains(&wavelength_um) && value > 0.0 && value.is_finite()).then(|| Observation {
            wavelength_um,
            value,
            sd,
            ..a.clone()
        })
    };
    others.extend(wavelengths.into_iter().map(f64::from_bits).filter_map(at));
    others
}

fn kinds<'a>(coefficients: impl Iterator<Item = &'a Observation>) -> usize {
    coefficients
        .map(|c| c.row.observable.key())
        .collect::<BTreeSet<_>>()
        .len()
}

/// The coefficients of all files for each time, and how many values a relative noise could give no
/// deviation.
fn merged(
    optics: &[Timeline<Vec<Channel>>],
    hints: &Hints,
) -> (BTreeMap<Stamp, Vec<Observation>>, usize) {
    let (mut all, mut not_positive) = (BTreeMap::<Stamp, Vec<Observation>>::new(), 0);
    for (&stamp, channels) in optics.iter().flat_map(|file| &file.records) {
        for (first, average) in channels {
            let value = average.value();
            // An instrument's relative error is mostly systematic, and does not fall by averaging.
            let sd = hints
                .noise
                .map(|noise| noise * value)
                .or(first.sd.map(|_| average.sd()));
            if hints.noise.is_some() && value <= 0.0 {
                not_positive += 1;
            } else {
                all.entry(stamp).or_default().push(Observation {
                    value,
                    sd,
                    ..first.clone()
                });
            }
        }
    }
    (all, not_positive)
}

/// Gives the coefficients of each time the distribution of that time.
pub(super) fn records(
    optics: &[Source],
    distribution: &Source,
    hints: &Hints,
) -> Result<(Vec<Joined>, Reading)> {
    ensure!(!optics.is_empty(), "name at least one file of coefficients");
    let files: Vec<_> = (optics
        .iter()
        .map(|source| (source, Subject::Counted.roles())))
    .chain([(distribution, DISTRIBUTION_ROLES)])
    .collect();
    let mut tables = open_all(&files, false, hints)?;
    let names = (tables.iter().map(Table::sample_names))
        .find(|names| !names.as_ref().is_ok_and(|names| names.len() < 2));
    let Some(names) = names.transpose()? else {
        return joined(&tables, hints);
    };
    let (mut records, mut account) = (Vec::new(), None::<Reading>);
    let is_blank = |name: &String| {
        (hints.blank.as_ref()).is_some_and(|blank| blank.eq_ignore_ascii_case(name))
    };
    for name in names.into_iter().filter(|name| !is_blank(name)).map(Some) {
        tables
            .iter_mut()
            .for_each(|table| table.naming.chosen.clone_from(&name));
        let (own, reading) = match joined(&tables, hints) {
            Ok(found) => found,
            Err(error) => {
                records.push((
                    Sample {
                        name,
                        fault: Some(error.to_string()),
                        ..Sample::default()
                    },
                    None,
                ));
                continue;
            }
        };
        records.extend(own.into_iter().map(|(sample, sizes)| {
            (
                Sample {
                    name: name.clone(),
                    ..sample
                },
                sizes,
            )
        }));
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

/// The coefficients of one file that has no distribution beside it.
pub(super) fn lone_coefficients(mut table: Table, hints: &Hints) -> Result<(Vec<Sample>, Reading)> {
    table.for_each_sample(|table| {
        let selections = Selection::of_all(std::slice::from_ref(table), hints, Subject::Counted)?;
        let optics = [coefficients(table, &selections[0], hints)?];
        let sample = |(stamp, observations)| Sample {
            name: table.naming.chosen.clone(),
            time: optics[0].time(stamp),
            observations,
            ..Sample::default()
        };
        let (all, not_positive) = merged(&optics, hints);
        let all = all.into_iter().map(sample).collect();
        let [Timeline { mut reading, .. }] = optics;
        reading.warnings.extend(left_out(not_positive));
        Ok((all, reading))
    })
}

fn left_out(not_positive: usize) -> Option<String> {
    (not_positive > 0).then(|| format!(
        "coefficients that are not above 0 were left out, {not_positive} in all, since a relative noise gives them no \
         error bar. To keep them, give a column of deviations or {}", key!(value = "sd=…")))
}

/// The last table is the sizer's.
fn joined(tables: &[Table], hints: &Hints) -> Result<(Vec<Joined>, Reading)> {
    let (sizer, optical) = tables.split_last().expect("there is a distribution");
    let selections = Selection::of_all(optical, hints, Subject::Counted)?;
    let optics = optical
        .iter()
        .zip(&selections)
        .map(|(table, selection)| coefficients(table, selection, hints));
    let (optics, sizes) = (
        optics.collect::<Result<Vec<_>>>()?,
        distributions(sizer, hints)?,
    );

    let any_timed =
        sizes.has_times() && sizes.records.len() > 1 || optics.iter().any(Timeline::has_times);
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
    let (all, not_positive) = merged(&optics, hints);
    // A lone quantity is no record, unless it is all that was measured.
    let measured = kinds(all.values().flatten());
    let (least_kinds, mut joined_kinds) = (measured.min(2), BTreeSet::new());
    let timed = (optics
        .iter()
        .map(|file| file.has_times().then_some(file.scale)))
    .chain([sizes.has_times().then_some(sizes.scale)]);
    let scales: Vec<(&str, Scale)> = (tables.iter().zip(timed))
        .filter_map(|(table, scale)| Some((table.name.as_str(), scale?)))
        .collect();
    let scale = scales
        .iter()
        .map(|(_, scale)| *scale)
        .min()
        .unwrap_or_default();
    let (mut records, mut joined) = (Vec::new(), BTreeSet::new());
    for (stamp, coefficients) in all {
        let partner = match stamp {
            Some(_) if sizes.has_times() => sizes.records.get(&stamp),
            _ => sizes.records.values().next(),
        };
        if let Some(distribution) = partner.filter(|_| kinds(coefficients.iter()) >= least_kinds) {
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
            coefficients.iter_mut().for_each(|own| {
                own.row.population = Population::Listed(distribution.spheres.clone())
            });
            records.push((
                Sample {
                    time,
                    ..Sample::new(coefficients)
                },
                Some(distribution.clone()),
            ));
            joined.insert(stamp);
        }
    }

    let stamps = (optics
        .iter()
        .map(|file| file.records.keys().copied().collect::<Vec<Stamp>>()))
    .chain([sizes.records.keys().copied().collect()]);
    let files: Vec<(&Table, Vec<Stamp>)> = tables.iter().zip(stamps).collect();
    ensure!(
        !records.is_empty() && joined_kinds.len() == measured,
        "{}",
        nothing_joined(&files, &scales, not_positive, hints)
    );
    let mut reading = Reading::joined(
        optics
            .into_iter()
            .map(|file| file.reading)
            .chain([sizes.reading])
            .collect(),
    );
    if any_timed {
        account(&files, &joined, hints, &mut reading);
    }
    reading.notes.push(match hints.noise {
        Some(noise) => format!(
            "Uncertainty: {} % of each record's value, as given.",
            tidy(100.0 * noise)
        ),
        None if records[0].0.has_deviations() => "Uncertainty: from the deviations given.".into(),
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
    let remedy = if hints.average_seconds.is_none() {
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
        let remedy = if mostly_lonely && hints.average_seconds.is_none() {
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
