//! A station's optical coefficients at each time.

use std::collections::{BTreeMap, BTreeSet};

use super::pass::as_held;
use super::plan::Subject;
use super::selection::Selection;
use super::table::{Row, Table};
use super::timeline::{Average, Entry, Stamp, Timeline};
use super::witness::Place;
use super::{Hints, Reading};
use crate::data::{Observation, Sample};
use crate::error::Result;
use crate::optics::Observable;

/// Absorption is carried no further beyond its own wavelengths than this factor.
const MAX_EXTRAPOLATION: f64 = 1.25;
/// An average holds data whose humidities differ by less than so many points.
const SAME_HUMIDITY: f32 = 5.0;

/// One observable at one wavelength and humidity: its first datum in a record, and the mean of all.
type Channel = (Observation, Average);
pub(super) type Coefficients = Timeline<Vec<Channel>>;

fn add(channels: &mut Vec<Channel>, data: Vec<Observation>, same_humidity: f32) {
    for datum in data.into_iter().map(as_held) {
        let (value, sd, humidity) = (datum.value, datum.sd.unwrap_or(0.0), datum.row.humidity);
        let is_alike = |(first, _): &Channel| {
            (first.wavelength_um, first.row.observable)
                == (datum.wavelength_um, datum.row.observable)
                && (first.row.humidity.optics - humidity.optics).abs() <= same_humidity
        };
        let place = channels.iter().position(is_alike).unwrap_or_else(|| {
            channels.push((datum, Average::default()));
            channels.len() - 1
        });
        let (Observation { row, .. }, average) = &mut channels[place];
        average.add(value, sd);
        row.humidity.optics += (humidity.optics - row.humidity.optics) / average.count as f32;
        row.humidity.sizer += (humidity.sizer - row.humidity.sizer) / average.count as f32;
    }
}

impl Entry for Observation {
    fn datum(&self) -> (Place, Option<f64>, Option<f64>) {
        (self.key(), Some(self.value), self.sd)
    }
}

pub(super) fn coefficients(
    table: &Table,
    selection: &Selection,
    hints: &Hints,
) -> Result<Coefficients> {
    let parse = |row: &Row| {
        let data = selection
            .plans
            .iter()
            .filter_map(|plan| plan.datum(row).transpose());
        data.collect()
    };
    let same_humidity = if hints.averages() { SAME_HUMIDITY } else { 0.0 };
    let mut timeline = Timeline::read(
        table,
        hints,
        &selection.columns(),
        parse,
        |channels, data| add(channels, data, same_humidity),
    )?;
    selection.annotate(table, &mut timeline.reading);
    Ok(timeline)
}

/// The coefficients with absorption at the wavelengths of the others, and nowhere else.
///
/// Between two measured wavelengths, absorption follows Ångström's power law.
pub(super) fn interpolated(coefficients: Vec<Observation>) -> Vec<Observation> {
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

/// The coefficients of all files for each time, and how many values a relative noise could give no
/// deviation. `factor` multiplies the values of a file at a time.
pub(super) fn merged(
    optics: &[Coefficients],
    hints: &Hints,
    factor: impl Fn(usize, Stamp) -> f64,
) -> (BTreeMap<Stamp, Vec<Observation>>, usize) {
    let (mut all, mut not_positive) = (BTreeMap::<Stamp, Vec<Observation>>::new(), 0);
    for (file, (&stamp, channels)) in optics
        .iter()
        .enumerate()
        .flat_map(|(file, own)| own.records.iter().map(move |record| (file, record)))
    {
        let factor = factor(file, stamp);
        for (first, average) in channels {
            let value = factor * average.value();
            // An instrument's relative error is mostly systematic, and does not fall by averaging.
            let sd = hints
                .noise
                .map(|noise| noise * value)
                .or(first.sd.map(|_| factor * average.sd()));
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
        let (all, not_positive) = merged(&optics, hints, |_, _| 1.0);
        let all = all.into_iter().map(sample).collect();
        let [Timeline { mut reading, .. }] = optics;
        reading.warnings.extend(left_out(not_positive));
        Ok((all, reading))
    })
}

pub(super) fn left_out(not_positive: usize) -> Option<String> {
    (not_positive > 0).then(|| format!(
        "coefficients that are not above 0 were left out, {not_positive} in all, since a relative noise gives them no \
         error bar. To keep them, give a column of deviations or {}", key!(value = "sd=…")))
}
