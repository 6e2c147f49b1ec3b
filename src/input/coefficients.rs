//! A station's optical coefficients at each time.

use std::collections::{BTreeSet, HashMap};
use std::rc::Rc;

use super::pass::as_held;
use super::plan::Subject;
use super::selection::Selection;
use super::table::{Row, Table};
use super::timeline::{Average, Entry, Stamp, Timeline};
use super::witness::Place;
use super::{Hints, Reading};
use crate::data::{Humidity, Observation, Sample};
use crate::error::Result;
use crate::optics::Observable;

/// Absorption is carried no further beyond its own wavelengths than this factor.
const MAX_EXTRAPOLATION: f64 = 1.25;
/// An average holds data whose humidities differ by less than so many points.
const SAME_HUMIDITY: f32 = 5.0;

/// One observable at one wavelength and humidity, in one record.
pub(super) struct Channel {
    /// The first datum of this channel in the file.
    like: Rc<Observation>,
    humidity: Humidity,
    average: Average,
}

pub(super) type Coefficients = Timeline<Vec<Channel>>;

/// `known` has the latest datum of a new kind, for each wavelength and observable.
fn add(
    channels: &mut Vec<Channel>,
    data: Vec<Observation>,
    same_humidity: f32,
    known: &mut HashMap<(u64, [u64; 3]), Rc<Observation>>,
) {
    channels.reserve_exact(data.len().saturating_sub(channels.len()));
    for datum in data.into_iter().map(as_held) {
        let humidity = datum.row.humidity;
        let is_alike = |own: &Channel| {
            (own.like.wavelength_um, own.like.row.observable)
                == (datum.wavelength_um, datum.row.observable)
                && (own.humidity.optics - humidity.optics).abs() <= same_humidity
        };
        let place = channels.iter().position(is_alike).unwrap_or_else(|| {
            let key = (datum.wavelength_um.to_bits(), datum.row.observable.key());
            let like = known.entry(key).or_insert_with(|| datum.clone().into());
            if !like.has_channel_of(&datum) {
                *like = datum.clone().into();
            }
            channels.push(Channel {
                like: Rc::clone(like),
                humidity,
                average: Average::default(),
            });
            channels.len() - 1
        });
        let own = &mut channels[place];
        own.average.add(datum.value, datum.sd.unwrap_or(0.0));
        own.humidity.optics += (humidity.optics - own.humidity.optics) / own.average.count as f32;
        own.humidity.sizer += (humidity.sizer - own.humidity.sizer) / own.average.count as f32;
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
    let mut known = HashMap::new();
    let mut timeline = Timeline::read(
        table,
        hints,
        &selection.columns(),
        parse,
        |channels, data| add(channels, data, same_humidity, &mut known),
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

/// The coefficients of all files at one time, without those to which a relative noise gives no deviation. `factor`
/// multiplies the values of a file.
pub(super) fn merged(
    optics: &[Coefficients],
    stamp: Stamp,
    hints: &Hints,
    factor: impl Fn(usize) -> f64,
) -> Vec<Observation> {
    let mut all = Vec::new();
    for (file, own) in optics.iter().enumerate() {
        let Some(channels) = own.records.get(&stamp) else {
            continue;
        };
        let factor = factor(file);
        for Channel {
            like,
            humidity,
            average,
        } in channels.iter().filter(|own| own.is_usable(hints))
        {
            let mut datum = Observation::clone(like);
            (datum.value, datum.row.humidity) = (factor * average.value(), *humidity);
            // An instrument's relative error is mostly systematic, and does not fall by averaging.
            datum.sd = (hints.noise.map(|noise| noise * datum.value))
                .or(like.sd.map(|_| factor * average.sd()));
            all.push(datum);
        }
    }
    all
}

impl Channel {
    fn is_usable(&self, hints: &Hints) -> bool {
        hints.noise.is_none() || self.average.value() > 0.0
    }
}

/// How many observables [`merged`] gives over all times, and how many values it leaves out.
pub(super) fn census(optics: &[Coefficients], hints: &Hints) -> (usize, usize) {
    let all = || optics.iter().flat_map(|own| own.records.values().flatten());
    let mut kinds = BTreeSet::new();
    kinds.extend(
        all()
            .filter(|own| own.is_usable(hints))
            .map(|own| own.like.row.observable.key()),
    );
    (
        kinds.len(),
        all().filter(|own| !own.is_usable(hints)).count(),
    )
}

/// The coefficients of one file that has no distribution beside it.
pub(super) fn lone_coefficients(mut table: Table, hints: &Hints) -> Result<(Vec<Sample>, Reading)> {
    table.for_each_sample(|table| {
        let selections = Selection::of_all(std::slice::from_ref(table), hints, Subject::Counted)?;
        let optics = [coefficients(table, &selections[0], hints)?];
        let sample = |&stamp: &Stamp| Sample {
            name: table.naming.chosen.clone(),
            time: optics[0].time(stamp),
            observations: merged(&optics, stamp, hints, |_| 1.0),
            ..Sample::default()
        };
        let each = optics[0].records.keys().map(sample);
        let all = each.filter(|own| !own.observations.is_empty()).collect();
        let (_, not_positive) = census(&optics, hints);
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
