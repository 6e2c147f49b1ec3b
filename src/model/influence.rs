//! All that can move a result besides noise, how large it typically is, and what it does to the data.
//!
//! docs/uncertainty.md gives the origin of each size.

use nalgebra::DMatrix;

use super::{Action, Assumption, Effect, Freedom, Model, Term};
use crate::data::{Particles, Population, Sample};
use crate::optics::Quantity;

const COUNTER: f64 = 0.1;
const STEP: f64 = 0.015;
/// Of a classifier, and of a sizer that measures a distribution.
pub(crate) const SIZER: [f64; 2] = [0.02, 0.03];
const SPREAD_GSD: f64 = 1.03;
/// The shares of the particles with two charges, and with three.
const CHARGES: [f64; 2] = [0.05, 0.01];
const BASELINE_ABSORBANCE: f64 = 0.003;
/// Up to so many wavelengths have a source or a filter each, and so an error each. More are a spectrum.
const MAX_CHANNELS: usize = 16;
/// Classifiers work in a gas, which is a host below this index.
const GAS_N: f64 = 1.05;
/// The relative step of the difference quotient in the size.
const SIZE_STEP: f64 = 1e-5;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Influence {
    Effect(Effect),
    /// Selected particles are not all of one size.
    Spread,
    /// Larger particles with more charges pass a mobility classifier too.
    Charges,
}

/// Other particles, whose data a solver is asked to predict.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum Change {
    /// All sizes times this factor.
    Resized(f64),
    /// Those that have the same mobility with so many charges.
    Charged(u32),
}

fn selections(sample: &Sample) -> impl Iterator<Item = &Particles> {
    sample
        .observations
        .iter()
        .filter_map(|own| own.row.population.selected())
}

fn calibration(quantity: Quantity) -> f64 {
    match quantity {
        Quantity::Extinction => 0.02,
        Quantity::Scattering | Quantity::Backscatter => 0.04,
        Quantity::Absorption => 0.15,
    }
}

impl Influence {
    pub fn all() -> impl Iterator<Item = Self> {
        Effect::all()
            .map(Self::Effect)
            .chain([Self::Spread, Self::Charges])
    }

    /// Its usual deviation in data like these; `None` if they do not have it, or it is stated.
    pub fn typical(self, model: &Model, sample: &Sample) -> Option<f64> {
        let (population, given) = (
            sample.population(),
            &sample.observations.first()?.shown.given,
        );
        let (is_counted, is_selected) = (
            *population != Population::Unknown,
            population.selected().is_some(),
        );
        let effect = match self {
            _ if model.assumption == Some(Assumption::Ideal) => return None,
            Self::Spread => {
                let is_open = is_selected
                    && !model.has("gsd")
                    && selections(sample).all(|own| own.widest() == 0.0);
                return is_open.then_some(SPREAD_GSD.ln());
            }
            Self::Charges => {
                let is_gas = !model.has("host_n")
                    && model.host.index_at(sample.range_um()[0]).ok()?.re < GAS_N;
                return (is_selected && is_gas && model.has_unknown_charges).then_some(CHARGES[0]);
            }
            Self::Effect(effect) => Some(effect).filter(|effect| !model.has(&effect.name()))?,
        };
        let parts = effect.parts(sample).len();
        match effect {
            _ if parts == 0 => None,
            Effect::Counter => is_counted.then_some(COUNTER),
            Effect::Step => (parts > 1).then_some(STEP),
            Effect::Sizer => is_counted.then_some(SIZER[usize::from(!is_selected)]),
            Effect::Calibration(quantity) => Some(calibration(quantity)),
            Effect::Channel(quantity) => ((2..=MAX_CHANNELS).contains(&parts)
                && given.depth.is_none())
            .then_some(calibration(quantity) / 2.0),
            Effect::Baseline => given.depth.map(|_| {
                BASELINE_ABSORBANCE
                    / if given.is_transmittance {
                        1.0
                    } else {
                        given.unit
                    }
            }),
            Effect::BaselineSlope => None,
        }
    }

    /// Whether it can only be above 0.
    pub fn has_one_sign(self) -> bool {
        matches!(self, Self::Spread | Self::Charges)
    }

    /// Whether nothing says that these data have it at all. It then counts only as far as the fit could hide it.
    pub fn is_in_doubt(self, sample: &Sample) -> bool {
        self == Self::Charges
            && selections(sample)
                .all(|own| own.doubly_charged_fraction == 0.0 && !own.is_classified())
    }

    /// Whether all records of a series have the same.
    pub fn is_shared(self) -> bool {
        self != Self::Effect(Effect::Step)
    }

    pub fn name(self) -> String {
        match self {
            Self::Effect(Effect::Counter) => "the counter's calibration".into(),
            Self::Effect(Effect::Step) => "the counter's scatter between steps".into(),
            Self::Effect(Effect::Sizer) => "the sizer's calibration".into(),
            Self::Effect(Effect::Calibration(of)) => {
                format!("the calibration of the {}", of.name())
            }
            Self::Effect(Effect::Channel(of)) => {
                format!("the calibration of each {} channel", of.name())
            }
            Self::Effect(Effect::Baseline) => "a baseline".into(),
            Self::Effect(Effect::BaselineSlope) => "the baseline's slope".into(),
            Self::Spread => "a spread of sizes".into(),
            Self::Charges => "particles with more charges".into(),
        }
    }

    /// The setting that states it at this size.
    pub fn setting(self, size: f64) -> String {
        let percent = (1e4 * size).round() / 1e2;
        match self {
            Self::Effect(Effect::Counter) => key!(number_sd = "{percent}%"),
            Self::Effect(Effect::Step) => key!(step_sd = "{percent}%"),
            Self::Effect(Effect::Sizer) => key!(size_sd = "{percent}%"),
            Self::Effect(Effect::Calibration(of)) => {
                key!(calibration_sd = "{}={percent}%", of.name())
            }
            Self::Effect(Effect::Channel(of)) => key!(channel_sd = "{}={percent}%", of.name()),
            Self::Effect(Effect::Baseline) if size < 1e3 => {
                key!(baseline = "0+-{}", (1e6 * size).round() / 1e6)
            }
            Self::Effect(Effect::Baseline | Effect::BaselineSlope) => key!(baseline),
            Self::Spread => key!(gsd = "{:.2}", size.exp()),
            Self::Charges => format!("{} with {}", key!(classifier = "dma"), key!(upstream)),
        }
    }

    /// What an error of this size does to the `predictions`, with a column for each independent part.
    /// `None` if the changed particles are beyond the model.
    pub fn columns(
        self,
        size: f64,
        sample: &Sample,
        predictions: &[f64],
        predict: &dyn Fn(Change) -> Option<Vec<f64>>,
    ) -> Option<DMatrix<f64>> {
        let difference = |change: Change| {
            let changed = predict(change)?;
            Some(DMatrix::from_fn(predictions.len(), 1, |j, _| {
                changed[j] - predictions[j]
            }))
        };
        let effect = match self {
            Self::Effect(Effect::Sizer) => {
                return Some(difference(Change::Resized(1.0 + SIZE_STEP))? * (size / SIZE_STEP));
            }
            // Gauss and Hermite's rule of three points.
            Self::Spread => {
                let side =
                    |sign: f64| difference(Change::Resized((sign * 3_f64.sqrt() * size).exp()));
                return Some((side(1.0)? + side(-1.0)?) / 6.0);
            }
            Self::Charges => {
                let [two, three] = [
                    difference(Change::Charged(2))?,
                    difference(Change::Charged(3))?,
                ];
                let known = |j: usize| {
                    sample.observations[j]
                        .row
                        .population
                        .selected()
                        .map_or(0.0, |own| own.doubly_charged_fraction)
                };
                // The shares fall about geometrically with the charge.
                let triple = |j: usize| {
                    CHARGES[1].max(known(j) * (known(j) / (1.0 - known(j))).min(1.0)) * three[j]
                };
                let has_doubles = (0..predictions.len()).any(|j| known(j) > 0.0);
                return Some(DMatrix::from_fn(
                    predictions.len(),
                    2 - usize::from(has_doubles),
                    |j, part| {
                        if has_doubles || part == 1 {
                            triple(j)
                        } else {
                            CHARGES[0] * two[j]
                        }
                    },
                ));
            }
            Self::Effect(effect) => effect,
        };
        let weights: Vec<Vec<f64>> = effect
            .parts(sample)
            .into_iter()
            .map(|part| effect.weights(sample, part))
            .collect();
        Some(DMatrix::from_fn(
            predictions.len(),
            weights.len(),
            |j, part| {
                size * weights[part][j]
                    * if effect.action() == Action::Factor {
                        predictions[j]
                    } else {
                        1.0
                    }
            },
        ))
    }
}

impl Model {
    /// States every effect of data like these at its typical size, unless it is stated.
    pub fn state_typical(&mut self, like: &Sample) {
        for effect in Effect::all() {
            if let Some(size) = Influence::Effect(effect).typical(self, like) {
                self.parameters
                    .insert(effect.name(), Freedom::Prior(effect.ideal(), size));
            }
        }
    }

    /// Each influence on a sample with its size, and whether a solver solves for it.
    pub fn influences(&self, sample: &Sample, terms: &[Term]) -> Vec<(Influence, f64, bool)> {
        let sized = |influence: Influence| {
            let stated = terms
                .iter()
                .find(|term| term.is_free() && Influence::Effect(term.effect) == influence);
            let typical = || {
                influence
                    .typical(self, sample)
                    .map(|size| (influence, size, false))
            };
            stated
                .map(|term| (influence, term.sd, true))
                .or_else(typical)
        };
        Influence::all().filter_map(sized).collect()
    }
}
