//! The stated effects, fitted together with the minima of one branch.
//!
//! Each wavelength's 2 × 2 block is eliminated, which leaves a small dense system in the effects.

use std::sync::Arc;

use nalgebra::{DMatrix, DVector};

use crate::data::Sample;
use crate::error::Result;
use crate::model::{Action, Distortion, Predictor, Scene, Term};
use crate::numerics::{Symmetric, dense_minimum};
use crate::optics::{Index, Response, Truncation};
use crate::solve::index::solver::{Start, minimise};
use crate::solve::index::{Candidate, Misfit, Work};

const MAX_ITERATIONS: usize = 40;
/// A fit ends when a step promises less χ² than this.
const LEAST_GAIN: f64 = 1e-5;

/// The effects and minima of one branch.
#[derive(Clone)]
pub(super) struct Solution {
    /// One for each term.
    pub values: DVector<f64>,
    pub minima: Vec<Candidate>,
    /// The misfits under these values.
    pub misfits: Vec<Misfit>,
    /// χ² of the data and of the priors.
    pub chi2: f64,
}

/// χ² around a solution as a quadratic in the terms, with every index following them.
pub(super) struct Profile {
    pub gradient: DVector<f64>,
    /// A fixed term has no part in it.
    pub information: DMatrix<f64>,
    /// How the index at each wavelength moves with each term.
    pub sensitivities: Vec<Vec<Index>>,
}

/// What an index on the edge of the box does when the effects change.
#[derive(Clone, Copy)]
pub(super) enum OnEdge {
    /// As during the fit.
    Stays,
    /// This gives the cautious uncertainty.
    MayLeave,
}

/// The joint fit of effects and indices.
pub(super) struct Joint<'a> {
    pub sample: &'a Sample,
    pub terms: &'a [Term],
    /// With the data as they were measured, each with the place of its first observation.
    pub misfits: Vec<(usize, Misfit)>,
}

fn resized(model: &Arc<Predictor>, size_factor: f64) -> Result<Arc<Predictor>> {
    if size_factor == model.scene.size_factor {
        return Ok(Arc::clone(model));
    }
    Predictor::new(Scene {
        size_factor,
        ..model.scene.clone()
    })
    .map(Arc::new)
}

impl Joint<'_> {
    fn distortion(&self, values: &DVector<f64>) -> Distortion {
        Distortion::new(self.sample, self.terms, values.as_slice())
    }

    fn each_term(&self, value: impl Fn(usize, &Term) -> f64) -> DVector<f64> {
        DVector::from_fn(self.terms.len(), |place, _| {
            value(place, &self.terms[place])
        })
    }

    fn precisions(&self) -> DVector<f64> {
        self.each_term(|_, term| {
            if term.is_free() {
                term.sd.powi(-2)
            } else {
                0.0
            }
        })
    }

    /// The values with that factor on all data which suits a curve best. It enters linearly.
    pub fn best_factor(&self, values: &DVector<f64>, curve: &[Index]) -> DVector<f64> {
        let is_common = |term: &Term| {
            term.is_free() && term.effect.action() == Action::Factor && !term.weights.contains(&0.0)
        };
        let mut values = values.clone();
        let Some(place) = self.terms.iter().position(is_common) else {
            return values;
        };
        let (term, before) = (
            &self.terms[place],
            std::mem::replace(&mut values[place], 1.0),
        );
        let (mut product, mut square, others) = (
            term.mean / term.sd.powi(2),
            term.sd.powi(-2),
            self.distortion(&values),
        );
        for ((first, misfit), &index) in self.misfits.iter().zip(curve) {
            for (j, (model, target)) in (*first..).zip(
                misfit
                    .model
                    .at::<f64>(index)
                    .into_iter()
                    .zip(&misfit.targets),
            ) {
                product += target.weight.powi(2)
                    * others.factors[j]
                    * model
                    * (target.value - others.offsets[j]);
                square += (target.weight * others.factors[j] * model).powi(2);
            }
        }
        let best = if product > 0.0 {
            product / square
        } else {
            before
        };
        values[place] = best.clamp(term.bounds[0], term.bounds[1]);
        values
    }

    fn solve(&self, values: DVector<f64>, starts: impl Iterator<Item = Index>) -> Result<Solution> {
        let (mut minima, mut misfits, distortion) =
            (Vec::new(), Vec::new(), self.distortion(&values));
        for ((first, measured), index) in self.misfits.iter().zip(starts) {
            let mut misfit = measured.clone();
            misfit.model = resized(&measured.model, distortion.size_factor)?;
            for (j, target) in (*first..).zip(&mut misfit.targets[..measured.measured()]) {
                target.value = (target.value - distortion.offsets[j]) / distortion.factors[j];
                target.weight *= distortion.factors[j];
            }
            let start = [Start::free(index, 0.01)];
            let found = minimise(&misfit, Truncation::Converged, &start, &mut Work::default());
            minima.push(found[0].unwrap_or(Candidate {
                index,
                chi2: f64::INFINITY,
                information: Symmetric::default(),
            }));
            misfits.push(misfit);
        }
        let of_priors = self.each_term(|place, term| (values[place] - term.mean).powi(2));
        let chi2 = self.precisions().dot(&of_priors)
            + minima.iter().map(|minimum| minimum.chi2).sum::<f64>();
        Ok(Solution {
            values,
            minima,
            misfits,
            chi2,
        })
    }

    pub fn profile(&self, solution: &Solution, on_edge: OnEdge) -> Result<Profile> {
        let (values, precisions, distortion) = (
            &solution.values,
            self.precisions(),
            self.distortion(&solution.values),
        );
        let mut profile = Profile {
            gradient: self.each_term(|place, term| precisions[place] * (values[place] - term.mean)),
            information: DMatrix::from_diagonal(&precisions),
            sensitivities: Vec::new(),
        };
        let is_size_free =
            (self.terms.iter()).any(|term| term.is_free() && term.effect.action() == Action::Size);
        for ((&(first, _), misfit), minimum) in self
            .misfits
            .iter()
            .zip(&solution.misfits)
            .zip(&solution.minima)
        {
            let responses: Vec<Response> = misfit.model.at(minimum.index);
            let by_size: Vec<f64> = match is_size_free {
                true => misfit.model.by_size(minimum.index)?,
                false => Vec::new(),
            };
            // Jᵀ times the residuals' derivatives by each term.
            let mut coupling = vec![Index::ZERO; self.terms.len()];
            for (row, (response, target)) in responses.iter().zip(&misfit.targets).enumerate() {
                let slopes = self.each_term(|place, term| {
                    let by_term = match term.effect.action() {
                        _ if !term.is_free() => 0.0,
                        Action::Factor => response.value / values[place],
                        Action::Offset => distortion.factors[first + row].recip(),
                        Action::Size => by_size[row] / distortion.size_factor,
                    };
                    target.weight * term.weights[first + row] * by_term
                });
                let residual = target.residual(response);
                profile.gradient.axpy(residual.value, &slopes, 1.0);
                profile.information.ger(1.0, &slopes, &slopes, 1.0);
                (coupling.iter_mut().zip(&slopes))
                    .for_each(|(sum, slope)| *sum += slope * residual.slope.conj());
            }
            let covariance = minimum.information.inverse_within(match on_edge {
                OnEdge::Stays => misfit.bounds.interior(minimum.index),
                OnEdge::MayLeave => misfit.bounds.free(),
            });
            let moves: Vec<Index> = coupling
                .iter()
                .map(|&column| -covariance.apply(column))
                .collect();
            let count = moves.len();
            profile.information +=
                DMatrix::from_fn(count, count, |a, b| (moves[a] * coupling[b].conj()).re);
            profile.sensitivities.push(moves);
        }
        Ok(profile)
    }

    /// Gauss-Newton steps in the effects, each at most as long as their likely error.
    pub fn fit(&self, values: DVector<f64>, curve: &[Index]) -> Result<Solution> {
        let (mut solution, mut reach) = (self.solve(values, curve.iter().copied())?, 1.0);
        for _ in 0..MAX_ITERATIONS {
            let Profile {
                gradient,
                information,
                sensitivities,
            } = self.profile(&solution, OnEdge::Stays)?;
            let room = |(term, &value): (&Term, &f64)| {
                let least = if term.effect.action() == Action::Offset {
                    f64::NEG_INFINITY
                } else {
                    0.5 * value
                };
                let longest = reach * term.likely;
                (
                    (least.max(term.bounds[0]) - value).max(-longest),
                    (term.bounds[1] - value).min(longest),
                )
            };
            let rooms: Vec<(f64, f64)> =
                self.terms.iter().zip(&solution.values).map(room).collect();
            let Some(step) = dense_minimum(&information, &gradient, &rooms) else {
                break;
            };
            let gain = -step.dot(&(2.0 * gradient + information * &step));
            if gain < LEAST_GAIN || gain.is_nan() {
                break;
            }
            let starts = solution
                .minima
                .iter()
                .zip(&sensitivities)
                .map(|(minimum, moves)| {
                    let shift: Index = moves
                        .iter()
                        .zip(&step)
                        .map(|(moved, step)| step * moved)
                        .sum();
                    let longest = 0.05 * (1.0 + minimum.index.norm());
                    minimum.index + shift * (longest / shift.norm()).min(1.0)
                });
            let trial = self.solve(&solution.values + &step, starts)?;
            if trial.chi2 < solution.chi2 {
                solution = trial;
            } else {
                let shares = self
                    .terms
                    .iter()
                    .zip(&step)
                    .map(|(term, step)| (step / term.likely).abs());
                reach = 0.3 * shares.fold(0.0, f64::max);
            }
        }
        Ok(solution)
    }
}
