//! Effects: parameters of the instruments, which nobody asked for but which move the data.
//!
//! An instrument reports factor × prediction + offset, for particles whose sizes are the size factor
//! times what was said. Each solver takes the stated effects from here.

use super::spectrometer::stray_weight;
use super::{Definition, Freedom, Scale, Unknown};
use crate::data::{Observation, Sample};
use crate::error::{Result, ensure};
use crate::numerics::median;
use crate::optics::Quantity;

/// A baseline of which nothing is known is first sought within this share of a typical datum.
const USUAL_BASELINE: f64 = 0.05;

/// Beyond so many steps or wavelengths, neighbours share a factor.
const MAX_PARTS: usize = 128;

/// From one radius or wavelength, in µm, up to another.
pub(crate) type Part = [f64; 2];
pub(crate) const WHOLE: Part = [0.0, f64::INFINITY];

#[derive(Clone, Copy, Debug, PartialEq, Eq, serde::Serialize, serde::Deserialize)]
pub(crate) enum Effect {
    /// The true number density over the counter's reading.
    Counter,
    /// The counter's scatter: one factor for each selected size, or each pooled record.
    Step,
    /// The true size over the sizer's reading.
    Sizer,
    /// The reading of a quantity over its true value, at all wavelengths.
    Calibration(Quantity),
    /// The same with one factor for each wavelength.
    Channel(Quantity),
    /// In the unit of the data, at the middle of the spectrum. Of several quantities, the first has it.
    Baseline,
    BaselineSlope,
    /// The share of a photometer's beam that passes the sample by.
    StrayLight,
}

/// How an effect reaches the data.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Action {
    Factor,
    Offset,
    Size,
}

impl Effect {
    pub fn all() -> impl Iterator<Item = Self> {
        let calibrations = Quantity::ALL.map(Self::Calibration);
        let baseline = [Self::Baseline, Self::BaselineSlope, Self::StrayLight];
        [Self::Counter, Self::Step, Self::Sizer]
            .into_iter()
            .chain(calibrations)
            .chain(Quantity::ALL.map(Self::Channel))
            .chain(baseline)
    }

    /// As a parameter, and as a column of results.
    pub fn name(self) -> String {
        match self {
            Self::Counter => "number_factor".into(),
            Self::Step => "step_factor".into(),
            Self::Sizer => "size_factor".into(),
            Self::Channel(quantity) => format!("{}_channel_factor", quantity.name()),
            Self::Calibration(quantity) => format!("{}_factor", quantity.name()),
            Self::Baseline => "baseline".into(),
            Self::StrayLight => "stray_light".into(),
            Self::BaselineSlope => "baseline_slope_per_um".into(),
        }
    }

    pub fn action(self) -> Action {
        match self {
            Self::Counter | Self::Step | Self::Calibration(_) | Self::Channel(_) => Action::Factor,
            Self::Sizer => Action::Size,
            Self::Baseline | Self::BaselineSlope | Self::StrayLight => Action::Offset,
        }
    }

    /// Its value in an ideal instrument.
    pub fn ideal(self) -> f64 {
        f64::from(self.action() != Action::Offset)
    }

    pub fn definition(self) -> Definition {
        let (scale, limits) = match self.action() {
            _ if self == Self::StrayLight => (Scale::Linear, [0.0, 0.1]),
            Action::Factor => (Scale::Linear, [0.01, 100.0]),
            Action::Size => (Scale::Logarithmic, [0.1, 10.0]),
            Action::Offset => (Scale::Linear, [f64::NEG_INFINITY, f64::INFINITY]),
        };
        Definition::new(&self.name(), scale, limits, Freedom::Fixed(self.ideal()))
    }

    /// Whether it has a value for each step, or for each wavelength.
    pub fn has_parts(self) -> bool {
        matches!(self, Self::Step | Self::Channel(_))
    }

    /// What tells its parts apart: a radius or a wavelength. `None` if it does not touch this datum.
    fn label(self, own: &Observation) -> Option<f64> {
        match self {
            Self::Step => own.row.population.radius_um(),
            Self::Calibration(of) | Self::Channel(of) => {
                (own.row.observable.quantity() == of).then_some(own.wavelength_um)
            }
            Self::StrayLight => own.shown.depth().map(|_| own.wavelength_um),
            _ => Some(own.wavelength_um),
        }
    }

    /// The ranges of labels that have a value each. There are none if it touches no datum.
    pub fn parts(self, sample: &Sample) -> Vec<Part> {
        let mut labels: Vec<f64> = sample
            .observations
            .iter()
            .filter_map(|own| self.label(own))
            .collect();
        if !self.has_parts() {
            return Vec::from_iter(labels.first().map(|_| WHOLE));
        }
        labels.sort_by(f64::total_cmp);
        labels.dedup();
        let firsts: Vec<f64> = labels
            .iter()
            .copied()
            .step_by(labels.len().div_ceil(MAX_PARTS).max(1))
            .collect();
        let ends = firsts.iter().copied().skip(1).chain([f64::INFINITY]);
        firsts
            .iter()
            .zip(ends)
            .map(|(&from, to)| [from, to])
            .collect()
    }

    /// For each observation, 1 if a factor touches it and 0 if not; or what an offset of 1 adds.
    pub fn weights(self, sample: &Sample, part: Part) -> Vec<f64> {
        self.weights_near(0.0, sample, part)
    }

    /// The same near a value, which matters for stray light.
    pub fn weights_near(self, value: f64, sample: &Sample, [from, to]: Part) -> Vec<f64> {
        let quantity = |own: &Observation| own.row.observable.quantity();
        let first = sample.observations.iter().map(quantity).min();
        let baseline =
            |own: &Observation| f64::from(Some(quantity(own)) == first) * own.shown.baseline_unit();
        let [shortest, longest] = sample.range_um();
        let weight = |own: &Observation| match self {
            Self::Baseline => baseline(own),
            Self::StrayLight => stray_weight(own, value),
            Self::BaselineSlope => baseline(own) * (own.wavelength_um - shortest.midpoint(longest)),
            _ => f64::from(
                self.label(own)
                    .is_some_and(|label| (from..to).contains(&label)),
            ),
        };
        sample.observations.iter().map(weight).collect()
    }
}

/// A stated effect on one sample.
#[derive(Clone, Debug, serde::Serialize, serde::Deserialize)]
pub(crate) struct Term {
    pub effect: Effect,
    pub part: Part,
    /// As [`Effect::weights`].
    pub weights: Vec<f64>,
    /// Of its prior. A range has a wide one, and a fixed value the deviation 0.
    pub mean: f64,
    pub sd: f64,
    /// The range that was given, if any.
    pub bounds: [f64; 2],
    /// How far it is likely to be from the mean.
    pub likely: f64,
}

impl Term {
    pub(super) fn new(
        effect: Effect,
        part: Part,
        freedom: Freedom,
        sample: &Sample,
    ) -> Result<Self> {
        let (Unknown { name, .. }, weights) = (
            effect.definition().unknown(freedom)?,
            effect.weights_near(freedom.moments().0, sample, part),
        );
        let sizes = (sample.observations.iter().zip(&weights))
            .filter(|(_, weight)| **weight != 0.0)
            .map(|(own, weight)| (own.value / weight).abs());
        let level = median(&mut sizes.collect::<Vec<f64>>());
        let (mean, sd, bounds) = match freedom {
            Freedom::Fixed(value) => (value, 0.0, [value; 2]),
            Freedom::Prior(mean, sd) => (mean, sd, [f64::NEG_INFINITY, f64::INFINITY]),
            Freedom::Within(low, high) if (high - low).is_finite() => {
                (low.midpoint(high), 0.5 * (high - low), [low, high])
            }
            Freedom::Within(low, high) => (effect.ideal().clamp(low, high), level, [low, high]),
        };
        ensure!(
            sd.is_finite(),
            "{name} is stated, but touches none of the data"
        );
        let is_offset = effect.action() == Action::Offset;
        let likely = if is_offset {
            sd.min(USUAL_BASELINE * level)
        } else {
            sd
        };
        Ok(Self {
            effect,
            part,
            weights,
            mean,
            sd,
            bounds,
            likely,
        })
    }

    pub fn is_free(&self) -> bool {
        self.sd > 0.0
    }
}

/// What a solver found for a term.
#[derive(Clone, Debug, serde::Serialize, serde::Deserialize)]
pub(crate) struct FittedTerm {
    /// Without its weights.
    pub term: Term,
    pub value: f64,
    pub sd: f64,
}

impl FittedTerm {
    pub fn new(term: &Term, value: f64, sd: f64) -> Self {
        Self {
            term: Term {
                weights: Vec::new(),
                ..*term
            },
            value,
            sd,
        }
    }

    /// Whether it is far from its prior, or at an end of its range. Among many parts, chance reaches further.
    pub fn is_strained(&self) -> bool {
        let Self { term, value, .. } = self;
        let reach = if term.effect.has_parts() { 4.0 } else { 3.0 };
        term.is_free()
            && ((value - term.mean).abs() > reach * term.sd || term.bounds.contains(value))
    }
}

/// What instruments make of the predictions for a sample.
#[derive(Clone, Debug)]
pub(crate) struct Distortion {
    /// One of each for each observation.
    pub factors: Vec<f64>,
    pub offsets: Vec<f64>,
    pub size_factor: f64,
}

impl Distortion {
    /// For one value of each term.
    pub fn new(sample: &Sample, terms: &[Term], values: &[f64]) -> Self {
        let count = sample.observations.len();
        let (mut factors, mut offsets, mut size_factor) = (vec![1.0; count], vec![0.0; count], 1.0);
        for (term, &value) in terms.iter().zip(values) {
            for (place, &weight) in term
                .weights
                .iter()
                .enumerate()
                .filter(|(_, weight)| **weight != 0.0)
            {
                match term.effect.action() {
                    Action::Factor => factors[place] *= value,
                    Action::Offset => offsets[place] += weight * value,
                    Action::Size => size_factor = value,
                }
            }
        }
        Self {
            factors,
            offsets,
            size_factor,
        }
    }

    /// What is reported of the prediction at this place.
    pub fn applied(&self, place: usize, prediction: f64) -> f64 {
        self.factors[place] * prediction + self.offsets[place]
    }

    /// The data as ideal instruments would give them, but for the sizes.
    pub fn removed(&self, sample: &Sample) -> Sample {
        let mut each = self.factors.iter().zip(&self.offsets);
        sample.map(|own| {
            let (factor, offset) = each.next().unwrap_or((&1.0, &0.0));
            (own.value, own.sd) = ((own.value - offset) / factor, own.sd.map(|sd| sd / factor));
        })
    }
}
