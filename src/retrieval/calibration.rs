//! Errors of the counter and the sizer, which all data share and which therefore do not average
//! out.
//!
//! Each is one factor with a Gaussian prior. They are fitted together with the minima of the chosen
//! branch; search and estimator then run on corrected data, and the factors' uncertainty is added
//! to the result's.

use std::sync::Arc;

use num_complex::Complex64;

use super::branch::Branches;
use super::correction::Correction;
use super::estimate::Fit;
use super::site::Spectrum;
use super::solver::{Start, minimise};
use super::{Candidate, Misfit, Site, Work};
use crate::error::Result;
use crate::measurement::{Factors, Model, Observation, Observations, Scene};
use crate::numerics::{Symmetric, probabilities};
use crate::optics::{Index, Response, Truncation};

/// The relative step of the difference quotient in the size factor.
const SIZE_STEP: f64 = 1e-6;
/// So many curves are fitted, if their rough cost is within the margin of the best.
const RIVAL_CURVES: usize = 8;
const RIVAL_MARGIN: f64 = 40.0;
/// The first fits also start this many prior deviations to each side.
const ASIDE: f64 = 1.5;
const MAX_ITERATIONS: usize = 40;
const MAX_SEARCHES: usize = 4;
/// A fit ends when a step promises less χ² than this.
const LEAST_GAIN: f64 = 1e-5;
/// The searches end when the factors have moved by less than this, in squared deviations.
const SETTLED: f64 = 0.01;

/// The factors as a point of the plane, for the two-variable algebra.
fn point(factors: Factors) -> Complex64 {
    Complex64::new(factors.number, factors.size)
}

fn factors_at(point: Complex64) -> Factors {
    Factors {
        number: point.re,
        size: point.im,
    }
}

/// The true value of a quantity over the instrument's reading of it.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct Factor {
    /// 1 if the instrument is right.
    pub value: f64,
    /// The standard deviation of `value`; 0 if it was not fitted.
    pub sd: f64,
}

/// How the index at one site moves with each factor.
#[derive(Clone, Copy, Debug)]
struct Sensitivity {
    by_number: Index,
    by_size: Index,
}

/// A solution with another calibration.
#[derive(Clone, Debug)]
struct Rival {
    probability: f64,
    curve: Vec<Index>,
}

/// The fitted calibration of counter and sizer.
#[derive(Clone, Debug)]
pub struct Calibration {
    factors: Factors,
    covariance: Symmetric,
    /// One for each site that has candidates.
    sensitivities: Vec<Sensitivity>,
    rivals: Vec<Rival>,
}

impl Calibration {
    /// The true number density over the counter's reading.
    pub fn number(&self) -> Factor {
        Factor {
            value: self.factors.number,
            sd: self.covariance.nn.sqrt(),
        }
    }

    /// The true size over the sizer's reading.
    pub fn size(&self) -> Factor {
        Factor {
            value: self.factors.size,
            sd: self.covariance.kk.sqrt(),
        }
    }

    /// Adds the factors' uncertainty to the fits. A shift of the whole curve passes any smoothing
    /// unchanged.
    pub(super) fn widen(&self, spectrum: &Spectrum, fits: &mut [Fit]) {
        let own = 1.0
            - self
                .rivals
                .iter()
                .map(|rival| rival.probability)
                .sum::<f64>();
        for (j, (fit, sensitivity)) in fits.iter_mut().zip(&self.sensitivities).enumerate() {
            let Sensitivity { by_number, by_size } = sensitivity;
            let (n, k) = (
                Complex64::new(by_number.re, by_size.re),
                Complex64::new(by_number.im, by_size.im),
            );
            let shared = Symmetric {
                nn: self.covariance.form(n),
                nk: (self.covariance.apply(n) * k.conj()).re,
                kk: self.covariance.form(k),
            };
            fit.covariance =
                fit.covariance + shared.restricted(spectrum.sites[j].misfit.bounds.free());
            fit.solutions
                .iter_mut()
                .for_each(|(_, probability)| *probability *= own);
            fit.solutions.extend(
                self.rivals
                    .iter()
                    .filter_map(|rival| Some((*rival.curve.get(j)?, rival.probability))),
            );
        }
    }
}

/// The factors and minima of one branch.
#[derive(Clone)]
struct Solution {
    factors: Complex64,
    minima: Vec<Candidate>,
    /// The misfits under these factors.
    misfits: Vec<Misfit>,
    /// χ² of the data and of the factors' prior.
    chi2: f64,
}

/// χ² around a solution as a quadratic in the factors, with every index following them.
struct Profile {
    gradient: Complex64,
    information: Symmetric,
    sensitivities: Vec<Sensitivity>,
}

/// What an index on the edge of the box does when the factors change.
#[derive(Clone, Copy)]
enum OnEdge {
    /// As during the fit.
    Stays,
    /// This gives the cautious uncertainty.
    MayLeave,
}

/// The joint fit of factors and indices.
struct Joint {
    /// With the data as they were measured.
    misfits: Vec<Misfit>,
    prior_sd: Complex64,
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
    fn free(&self) -> [bool; 2] {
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
    fn best_number(&self, factors: Complex64, curve: &[Index]) -> Complex64 {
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

    fn profile(&self, solution: &Solution, on_edge: OnEdge) -> Result<Profile> {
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
    fn fit(&self, factors: Complex64, curve: &[Index]) -> Result<Solution> {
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

/// A solution with its χ² and the cost of its curve's shape.
struct Ranked {
    cost: f64,
    solution: Solution,
}

pub(super) struct Problem<'a> {
    pub observations: &'a Observations,
    pub windows: &'a [usize],
    pub prior_sd: Factors,
    /// Without more data than unknowns, any factors fit as well as any others, and their prior
    /// stands.
    pub has_spare_data: bool,
}

impl Problem<'_> {
    fn joint(&self, sites: &[Site]) -> Joint {
        let usable = sites
            .iter()
            .zip(self.observations.by_wavelength())
            .filter(|(site, _)| !site.candidates.is_empty());
        let uncorrected = |(site, data): (&Site, &[Observation])| {
            site.misfit
                .with_data(data.iter().map(|datum| Correction::NONE.apply(datum)))
        };
        Joint {
            misfits: usable.map(uncorrected).collect(),
            prior_sd: point(self.prior_sd),
        }
    }

    /// The sites under the best calibration, and that calibration. `search` finds the minima of
    /// corrected data.
    pub fn solve(
        &self,
        search: impl Fn(Correction) -> Result<Vec<Site>>,
    ) -> Result<(Vec<Site>, Option<Calibration>)> {
        // The first search leaves the calibration open at each wavelength, so that it keeps every
        // branch worth fitting.
        let mut correction = if self.has_spare_data {
            Correction::open(self.prior_sd)
        } else {
            Correction::NONE
        };
        let (mut ranked, mut searches): (Vec<Ranked>, _) = (Vec::new(), 0);
        loop {
            let sites = search(correction)?;
            if sites.iter().all(|site| site.candidates.is_empty()) {
                return Ok((sites, None));
            }
            let (joint, now) = (self.joint(&sites), point(correction.factors));
            let branches = Branches::new(&Spectrum::new(&sites, self.windows));
            let curves = branches.curves(RIVAL_CURVES, RIVAL_MARGIN);
            // At first the factors may have several minima on one branch, too.
            let offsets = [
                Complex64::from(self.prior_sd.number),
                Complex64::I * self.prior_sd.size,
            ];
            let aside = (offsets
                .into_iter()
                .filter(|offset| correction.shared_sd > 0.0 && *offset != Complex64::ZERO))
            .flat_map(|offset| {
                [now + ASIDE * offset, now - ASIDE * offset].map(|start| (start, &curves[0]))
            });
            let own = curves
                .iter()
                .map(|curve| (joint.best_number(now, curve), curve));
            for (start, curve) in own.chain(aside) {
                let solution = joint.fit(start, curve)?;
                let cost = solution.chi2
                    + branches.shape_cost(&solution.minima, joint.misfits[0].bounds.free());
                ranked.push(Ranked { cost, solution });
            }
            ranked.sort_by(|a, b| a.cost.total_cmp(&b.cost));
            let best = &ranked[0].solution;
            let profile = joint.profile(best, OnEdge::MayLeave)?;
            let information = profile.information.restricted(joint.free());
            let settled =
                correction.shared_sd == 0.0 && information.form(best.factors - now) < SETTLED;
            if settled || searches == MAX_SEARCHES {
                let calibration = Calibration {
                    factors: correction.factors,
                    covariance: information.inverse_within(joint.free()),
                    sensitivities: profile.sensitivities,
                    rivals: rivals(&ranked, information),
                };
                return Ok((sites, Some(calibration)));
            }
            correction = Correction::by(factors_at(best.factors));
            // Only the best solution's models are needed again, and a long spectrum's take much
            // memory.
            ranked[1..]
                .iter_mut()
                .for_each(|entry| entry.solution.misfits.clear());
            searches += 1;
        }
    }
}

/// The solutions whose calibration differs from the best one's.
fn rivals(ranked: &[Ranked], information: Symmetric) -> Vec<Rival> {
    let mut modes: Vec<&Ranked> = Vec::new();
    for entry in ranked.iter().filter(|entry| entry.cost.is_finite()) {
        let differs = |known: &&Ranked| {
            information.form(known.solution.factors - entry.solution.factors) > 1.0
        };
        if modes.iter().all(differs) {
            modes.push(entry);
        }
    }
    let shares = probabilities(modes.iter().map(|mode| mode.cost));
    let rival = |(mode, probability): (&&Ranked, f64)| Rival {
        probability,
        curve: mode
            .solution
            .minima
            .iter()
            .map(|minimum| minimum.index)
            .collect(),
    };
    modes.iter().zip(shares).skip(1).map(rival).collect()
}
