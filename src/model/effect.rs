//! Effects: parameters of the instruments, which nobody asked for but which move the data.
//!
//! An instrument reports factor × prediction + offset, for particles whose sizes are the size factor
//! times what was said. Each solver takes the stated effects from here.

use super::{Definition, Freedom, Scale, Unknown};
use crate::data::{Observation, Sample};
use crate::error::{Result, ensure};
use crate::numerics::median;
use crate::optics::Quantity;

/// A baseline of which nothing is known is first sought within this share of a typical datum.
const USUAL_BASELINE: f64 = 0.05;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Effect {
    /// The true number density over the counter's reading.
    Counter,
    /// The true size over the sizer's reading.
    Sizer,
    /// The reading of a quantity over its true value, at all wavelengths.
    Calibration(Quantity),
    /// In the unit of the data, at the middle of the spectrum. Of several quantities, the first has it.
    Baseline,
    BaselineSlope,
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
        let baseline = [Self::Baseline, Self::BaselineSlope];
        [Self::Counter, Self::Sizer]
            .into_iter()
            .chain(calibrations)
            .chain(baseline)
    }

    /// As a parameter, and as a column of results.
    pub fn name(self) -> String {
        match self {
            Self::Counter => "number_factor".into(),
            Self::Sizer => "size_factor".into(),
            Self::Calibration(quantity) => format!("{}_factor", quantity.name()),
            Self::Baseline => "baseline".into(),
            Self::BaselineSlope => "baseline_slope_per_um".into(),
        }
    }

    pub fn action(self) -> Action {
        match self {
            Self::Counter | Self::Calibration(_) => Action::Factor,
            Self::Sizer => Action::Size,
            Self::Baseline | Self::BaselineSlope => Action::Offset,
        }
    }

    /// Its value in an ideal instrument.
    pub fn ideal(self) -> f64 {
        f64::from(self.action() != Action::Offset)
    }

    pub fn definition(self) -> Definition {
        let (scale, limits) = match self.action() {
            Action::Factor => (Scale::Linear, [0.01, 100.0]),
            Action::Size => (Scale::Logarithmic, [0.1, 10.0]),
            Action::Offset => (Scale::Linear, [f64::NEG_INFINITY, f64::INFINITY]),
        };
        Definition::new(&self.name(), scale, limits, Freedom::Fixed(self.ideal()))
    }

    /// For each observation, 1 if a factor touches it and 0 if not; or what an offset of 1 adds.
    pub fn weights(self, sample: &Sample) -> Vec<f64> {
        let quantity = |own: &Observation| own.row.observable.quantity();
        let first = sample.observations.iter().map(quantity).min();
        let baseline =
            |own: &Observation| f64::from(Some(quantity(own)) == first) * own.shown.baseline_unit();
        let [shortest, longest] = sample.range_um();
        let weight = |own: &Observation| match self {
            Self::Counter | Self::Sizer => 1.0,
            Self::Calibration(of) => f64::from(quantity(own) == of),
            Self::Baseline => baseline(own),
            Self::BaselineSlope => baseline(own) * (own.wavelength_um - shortest.midpoint(longest)),
        };
        sample.observations.iter().map(weight).collect()
    }
}

/// A stated effect on one sample.
#[derive(Clone, Debug)]
pub(crate) struct Term {
    pub effect: Effect,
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
    pub(super) fn new(effect: Effect, freedom: Freedom, sample: &Sample) -> Result<Self> {
        let (Unknown { name, .. }, weights) = (
            effect.definition().unknown(freedom)?,
            effect.weights(sample),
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
