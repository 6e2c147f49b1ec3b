//! The factors of counter and sizer, fitted together with the minima of one branch.

use std::sync::Arc;

use num_complex::Complex64;

use super::result::Sensitivity;
use crate::error::Result;
use crate::measurement::{Factors, Model, Scene};
use crate::numerics::Symmetric;
use crate::optics::{Index, Response, Truncation};
use crate::retrieval::solver::{Start, minimise};
use crate::retrieval::{Candidate, Misfit, Work};

/// The relative step of the difference quotient in the size factor.
const SIZE_STEP: f64 = 1e-6;
const MAX_ITERATIONS: usize = 40;
/// A fit ends when a step promises less χ² than this.
const LEAST_GAIN: f64 = 1e-5;

/// The factors as a point of the plane, for the two-variable algebra.
pub(super) fn point(factors: Factors) -> Complex64 {
    Complex64::new(factors.number, factors.size)
}

pub(super) fn factors_at(point: Complex64) -> Factors {
    Factors {
        number: point.re,
        size: point.im,
    }
}

/// The factors and minima of one branch.
#[derive(Clone)]
pub(super) struct Solution {
    pub factors: Complex64,
    pub minima: Vec<Candidate>,
    /// The misfits under these factors.
    pub misfits: Vec<Misfit>,
    /// χ² of the data and of the factors' prior.
    pub chi2: f64,
}

/// χ² around a solution as a quadratic in the factors, with every index following them.
pub(super) struct Profile {
    pub gradient: Complex64,
    pub information: Symmetric,
    pub sensitivities: Vec<Sensitivity>,
}

/// What an index on the edge of the box does when the factors change.
#[derive(Clone, Copy)]
pub(super) enum OnEdge {
    /// As during the fit.
    Stays,
    /// This gives the cautious uncertainty.
    MayLeave,
}

/// The joint fit of factors and indices.
pub(super) struct Joint {
    /// With the data as they were measured.
    pub misfits: Vec<Misfit>,
    pub prior_sd: Complex64,
}

fn resized(model: &Arc<Model>, size_factor: f64) -> Result<Arc<Model>> {
    if size_factor == model.scene.size_factor {
        return Ok(Arc::clone(model));
    }
    Model::new(Scene {
        size_factor,
        ..model.scene.clone()
    })
    .map(Arc::new)
}

fn corrected(misfit: &Misfit, factors: Factors) -> Result<Misfit> {
    let mut misfit = misfit.clone();
    misfit.model = resized(&misfit.model, factors.size)?;
    let measured = misfit.measured();
    for target in &mut misfit.targets[..measured] {
        target.value /= factors.number;
        target.weight *= factors.number;
    }
    Ok(misfit)
}

impl Joint {
    pub fn free(&self) -> [bool; 2] {
        [self.prior_sd.re > 0.0, self.prior_sd.im > 0.0]
    }

    fn prior(&self) -> Symmetric {
        let information = Symmetric {
            nn: self.prior_sd.re.powi(-2),
            nk: 0.0,
            kk: self.prior_sd.im.powi(-2),
        };
        information.restricted(self.free())
    }

    /// The factors with that number factor which suits a curve best. It enters linearly.
    pub fn best_number(&self, factors: Complex64, curve: &[Index]) -> Complex64 {
        let precision = self.prior_sd.re.powi(-2);
        let (mut product, mut square) = (precision, precision);
        for (misfit, &index) in self.misfits.iter().zip(curve) {
            for (model, target) in misfit
                .model
                .at::<f64>(index)
                .into_iter()
                .zip(&misfit.targets)
            {
                product += target.weight.powi(2) * model * target.value;
                square += (target.weight * model).powi(2);
            }
        }
        let number = product / square;
        let before = factors_at(factors);
        point(Factors {
            number: if number > 0.0 { number } else { before.number },
            ..before
        })
    }

    fn solve(&self, factors: Complex64, starts: impl Iterator<Item = Index>) -> Result<Solution> {
        let (mut minima, mut misfits) = (Vec::new(), Vec::new());
        for (misfit, index) in self.misfits.iter().zip(starts) {
            let misfit = corrected(misfit, factors_at(factors))?;
            let start = [Start::free(index, 0.01)];
            let found = minimise(&misfit, Truncation::Converged, &start, &mut Work::default());
            minima.push(found[0].unwrap_or(Candidate {
                index,
                chi2: f64::INFINITY,
                information: Symmetric::default(),
            }));
            misfits.push(misfit);
        }
        let chi2 = self.prior().form(factors - point(Factors::EXACT))
            + minima.iter().map(|minimum| minimum.chi2).sum::<f64>();
        Ok(Solution {
            factors,
            minima,
            misfits,
            chi2,
        })
    }

    pub fn profile(&self, solution: &Solution, on_edge: OnEdge) -> Result<Profile> {
        let (factors, prior) = (factors_at(solution.factors), self.prior());
        let mut profile = Profile {
            gradient: prior.apply(solution.factors - point(Factors::EXACT)),
            information: prior,
            sensitivities: Vec::new(),
        };
        for (misfit, minimum) in solution.misfits.iter().zip(&solution.minima) {
            let responses: Vec<Response> = misfit.model.at(minimum.index);
            let larger: Vec<f64> = if self.free()[1] {
                resized(&misfit.model, factors.size + SIZE_STEP)?.at(minimum.index)
            } else {
                responses.iter().map(Response::value).collect()
            };
            // Jᵀ times the residuals' derivatives by each factor.
            let mut coupling = [Index::ZERO; 2];
            for ((response, target), larger) in responses.iter().zip(&misfit.targets).zip(larger) {
                let by_factors = target.weight
                    * point(Factors {
                        number: response.value / factors.number,
                        size: (larger - response.value) / SIZE_STEP,
                    });
                let residual = target.residual(response);
                profile.gradient += residual.value * by_factors;
                profile.information = profile.information + Symmetric::outer(by_factors);
                coupling[0] += by_factors.re * residual.slope.conj();
                coupling[1] += by_factors.im * residual.slope.conj();
            }
            let covariance = minimum.information.inverse_within(match on_edge {
                OnEdge::Stays => misfit.bounds.interior(minimum.index),
                OnEdge::MayLeave => misfit.bounds.free(),
            });
            let [by_number, by_size] = coupling.map(|column| -covariance.apply(column));
            let absorbed = |moved: Index, factor: usize| (moved * coupling[factor].conj()).re;
            profile.information = profile.information
                + Symmetric {
                    nn: absorbed(by_number, 0),
                    nk: absorbed(by_number, 1),
                    kk: absorbed(by_size, 1),
                };
            profile
                .sensitivities
                .push(Sensitivity { by_number, by_size });
        }
        Ok(profile)
    }

    /// Gauss-Newton steps in the factors, each at most one prior deviation long.
    pub fn fit(&self, factors: Complex64, curve: &[Index]) -> Result<Solution> {
        let mut solution = self.solve(factors, curve.iter().copied())?;
        let mut reach = 1.0;
        for _ in 0..MAX_ITERATIONS {
            let profile = self.profile(&solution, OnEdge::Stays)?;
            let (room, half) = (reach * self.prior_sd, 0.5 * solution.factors);
            let low = -Complex64::new(room.re.min(half.re), room.im.min(half.im));
            let (step, change) = profile
                .information
                .minimise_in_box(profile.gradient, low, room);
            if -change < LEAST_GAIN || change.is_nan() {
                break;
            }
            let moved = solution.minima.iter().zip(&profile.sensitivities);
            let starts = moved.map(|(minimum, sensitivity)| {
                let shift = step.re * sensitivity.by_number + step.im * sensitivity.by_size;
                let longest = 0.05 * (1.0 + minimum.index.norm());
                minimum.index + shift * (longest / shift.norm()).min(1.0)
            });
            let trial = self.solve(solution.factors + step, starts)?;
            if trial.chi2 < solution.chi2 {
                solution = trial;
            } else {
                reach = 0.3
                    * (step.re / self.prior_sd.re)
                        .abs()
                        .max((step.im / self.prior_sd.im).abs());
            }
        }
        Ok(solution)
    }
}
