//! All that can move a result besides noise, how large it typically is, and what it does to the data.
//!
//! docs/uncertainty.md gives the origin of each size.

use std::f64::consts::{PI, SQRT_2};
use std::num::NonZeroUsize;

use gauss_quad::GaussHermite;
use nalgebra::DMatrix;

use super::tables::GAS_N;
use super::{Action, Assumption, Change, Effect, Freedom, Knob, Model, SHAPE, Shape, Term, Whose};
use crate::data::{Particles, Population, Sample};
use crate::optics::{Nephelometer, Observable, Quantity};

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
const STRAY_LIGHT: f64 = 2e-4;
/// A filter photometer's reading that nothing has corrected is about 1.8 times too high.
const RAW_FILTER: f64 = 0.45;
/// In the order of [`Knob::ALL`]. κ has no typical size.
const KNOBS: [f64; 5] = [1.5, 0.04, 0.3, 0.0, 2.0];
/// A window whose ends lie within these angles is a nephelometer's.
const NEPHELOMETER_DEG: [[f64; 2]; 2] = [[3.0, 15.0], [160.0, 178.0]];
/// A table moves by this share of its error, for a difference quotient that spans the narrowest ripples.
const TABLE_STEP: f64 = 0.2;
/// The relative step of the difference quotient in the size.
const SIZE_STEP: f64 = 1e-5;

#[derive(Clone, Copy, Debug, PartialEq, Eq, serde::Serialize, serde::Deserialize)]
pub(crate) enum Influence {
    Effect(Effect),
    /// Selected particles are not all of one size.
    Spread,
    /// Larger particles with more charges pass a mobility classifier too.
    Charges,
    /// A nephelometer is no sharp window.
    Response,
    /// The optics see particles that are too large for the sizer.
    Beyond,
    /// The index that corrects an optical sizer is itself a result.
    OpticalSizes,
    Knob(Knob),
    Table(Whose),
    /// The particles are not spheres, or their aspect ratio is not well known.
    Shape,
    /// The stated error of the model itself.
    Misfit,
}

/// The known nephelometer that is most like the sharp window of these data, if they have one.
fn likely_nephelometer(sample: &Sample) -> Option<Nephelometer> {
    let ([least, most], [lowest, highest]) = (NEPHELOMETER_DEG[0], NEPHELOMETER_DEG[1]);
    sample
        .observations
        .iter()
        .find_map(|own| match own.row.observable {
            Observable::ScatteringBetween { from_deg, to_deg }
                if (least..most).contains(&from_deg) && (lowest..highest).contains(&to_deg) =>
            {
                Nephelometer::beginning_near(from_deg)
            }
            _ => None,
        })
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
        Quantity::Scattering | Quantity::Backscatter | Quantity::Intensity => 0.04,
        Quantity::Absorption => 0.15,
    }
}

impl Influence {
    pub fn all() -> impl Iterator<Item = Self> {
        Effect::all()
            .map(Self::Effect)
            .chain([
                Self::Spread,
                Self::Charges,
                Self::Response,
                Self::Beyond,
                Self::OpticalSizes,
            ])
            .chain(Knob::ALL.map(Self::Knob))
            .chain(Whose::all().map(Self::Table))
            .chain([Self::Misfit, Self::Shape])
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
            _ if model.assumption == Some(Assumption::Ideal)
                && !(self == Self::Shape && model.wants_shape_error) =>
            {
                return None;
            }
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
            Self::Response => return likely_nephelometer(sample).map(|_| 1.0),
            Self::Beyond => return population.listed()?.beyond().map(|_| 1.0),
            Self::OpticalSizes | Self::Misfit => return None,
            Self::Shape => {
                return (model.form.is_none() && model.needs_spheres().is_none())
                    .then_some(Shape::SUSPECTED.aspect_ratio);
            }
            Self::Knob(knob) => {
                let is_open = !model.has(knob.name())
                    && knob.touches(sample)
                    && (knob != Knob::Acceptance || given.depth.is_some());
                return Some(KNOBS[knob as usize]).filter(|&size| is_open && size > 0.0);
            }
            Self::Table(whose) => {
                return model
                    .inaccuracies(whose, sample.range_um())
                    .0
                    .first()
                    .map(|_| 1.0);
            }
            Self::Effect(effect) => Some(effect).filter(|effect| !model.has(&effect.name()))?,
        };
        let parts = effect.parts(sample).len();
        match effect {
            _ if parts == 0 => None,
            Effect::Counter => is_counted.then_some(COUNTER),
            Effect::Step => (parts > 1).then_some(STEP),
            Effect::Sizer => is_counted.then_some(SIZER[usize::from(!is_selected)]),
            Effect::Calibration(Quantity::Intensity) if sample.arbitrary() > 0 => None,
            Effect::Calibration(Quantity::Absorption)
                if sample
                    .observations
                    .iter()
                    .any(|own| own.shown.given.is_raw_filter) =>
            {
                Some(RAW_FILTER)
            }
            Effect::Calibration(quantity) => Some(calibration(quantity)),
            Effect::StrayLight => Some(STRAY_LIGHT),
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
        matches!(
            self,
            Self::Spread
                | Self::Charges
                | Self::Response
                | Self::Shape
                | Self::Beyond
                | Self::Effect(Effect::StrayLight)
                | Self::Knob(Knob::Acceptance | Knob::Reflection)
        )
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

    /// What an error of this size does to the `predictions`, with a column for each independent part.
    /// `None` if the changed particles are beyond the model.
    pub fn columns(
        self,
        size: f64,
        model: &Model,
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
            Self::Response => return difference(Change::Response(likely_nephelometer(sample)?)),
            Self::Beyond => {
                return Some(DMatrix::from_vec(
                    predictions.len(),
                    1,
                    predict(Change::Beyond)?,
                ));
            }
            Self::Misfit => return super::leeway::columns(sample, size),
            Self::Shape => {
                let longer = |own: Shape| Shape {
                    aspect_ratio: own.aspect_ratio + size,
                    ..own
                };
                return difference(Change::Shaped(
                    model.shape().map_or(Shape::SUSPECTED, longer),
                ));
            }
            Self::OpticalSizes => return None,
            Self::Knob(knob) => return difference(Change::Turned(knob, size)),
            Self::Table(whose) => {
                let errors = model.inaccuracies(whose, sample.range_um()).0;
                let column = |error| {
                    difference(Change::Table {
                        whose,
                        error,
                        deviations: TABLE_STEP,
                    })
                };
                let columns: Vec<DMatrix<f64>> =
                    errors.iter().map(column).collect::<Option<_>>()?;
                return Some(DMatrix::from_iterator(
                    predictions.len(),
                    columns.len(),
                    columns.iter().flatten().map(|own| own / TABLE_STEP),
                ));
            }
            // Gauss and Hermite's rule, with three points for a typical spread. A wider one gets
            // points that are as dense, or they would sample the ripples that it smooths away.
            Self::Spread => {
                let points = (3.0 * (size / SPREAD_GSD.ln()).powi(2)).round() as usize;
                let rule = GaussHermite::new(NonZeroUsize::new(points.max(3))?);
                let mut sum = DMatrix::zeros(predictions.len(), 1);
                for &(node, weight) in rule.as_node_weight_pairs() {
                    if node.abs() > 1e-9 && weight > 1e-4 {
                        let factor = (SQRT_2 * node * size).exp();
                        sum += difference(Change::Resized(factor))? * (weight / PI.sqrt());
                    }
                }
                return Some(sum);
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
        for knob in Knob::ALL {
            if let Some(size) = Influence::Knob(knob).typical(self, like) {
                let has_one_sign = Influence::Knob(knob).has_one_sign();
                self.parameters.insert(
                    knob.name().into(),
                    if has_one_sign {
                        Freedom::Within(0.0, 2.0 * size)
                    } else {
                        Freedom::Prior(0.0, size)
                    },
                );
            }
        }
    }

    /// Each influence on a sample with its size, and whether it is stated.
    pub fn influences(&self, sample: &Sample, terms: &[Term]) -> Vec<(Influence, f64, bool)> {
        let sized = |influence: Influence| {
            let stated = terms
                .iter()
                .find(|term| term.is_free() && Influence::Effect(term.effect) == influence);
            let typical = || {
                let is_stated = matches!(influence, Influence::Table(whose) if self.inaccuracies(whose, sample.range_um()).1);
                influence
                    .typical(self, sample)
                    .map(|size| (influence, size, is_stated))
            };
            let given = match influence {
                Influence::Shape => self.parameters.get(SHAPE[0]).map(|given| given.moments().1),
                Influence::Misfit => Some(self.misfit),
                _ => None,
            };
            if let Some(size) = given {
                return (size > 0.0).then_some((influence, size, true));
            }
            if let Influence::Knob(knob) = influence
                && let Some(given) = self.parameters.get(knob.name())
            {
                return Some((influence, given.moments().1, true))
                    .filter(|own| own.1 > 0.0 && knob.touches(sample));
            }
            stated
                .map(|term| (influence, term.sd, true))
                .or_else(typical)
        };
        Influence::all().filter_map(sized).collect()
    }
}
