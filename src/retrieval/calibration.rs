//! Errors of the counter and the sizer, which all data share and which therefore do not average out.
//!
//! Each is one factor with a Gaussian prior. They are fitted together with the minima of the chosen branch; search
//! and estimator then run on corrected data, and the factors' uncertainty is added to the result's.
//!
//! Within this file a pair (number factor, size factor) is stored as a complex number.

use std::sync::Arc;

use num_complex::Complex64;

use super::branch::Branches;
use super::estimate::Fit;
use super::retriever::{Retriever, Searched};
use super::site::Spectrum;
use super::solver::{Start, minimise};
use super::{Candidate, Misfit, Site, Work};
use crate::error::Result;
use crate::measurement::{Datum, Measurement};
use crate::numerics::{Symmetric, probabilities};
use crate::optics::{Index, Truncation};

const EXACT: Complex64 = Complex64::new(1.0, 1.0);
/// A cross-section grows with about this power of the size, which is only used to widen the first search.
const SIZE_POWER: f64 = 4.0;
/// The relative step of the difference quotient in the size factor.
const SIZE_STEP: f64 = 1e-6;
const RIVAL_CURVES: usize = 8;
const MOST_ITERATIONS: usize = 40;

/// The true value of a quantity over the instrument's reading of it.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct Factor {
    /// 1 if the instrument is right.
    pub value: f64,
    /// The standard deviation of `value`; 0 if it was not fitted.
    pub sd: f64,
}

/// The fitted calibration of counter and sizer.
#[derive(Clone, Debug)]
pub struct Calibration {
    factors: Complex64,
    covariance: Symmetric,
    /// For each site with candidates, how its index moves with the number factor and with the size factor.
    sensitivities: Vec<[Index; 2]>,
    /// Solutions with another calibration: their probability, and their index at each such site.
    rivals: Vec<(f64, Vec<Index>)>,
}

impl Calibration {
    /// The true number density over the counter's reading.
    pub fn number(&self) -> Factor {
        Factor {
            value: self.factors.re,
            sd: self.covariance.nn.sqrt(),
        }
    }

    /// The true size over the sizer's reading.
    pub fn size(&self) -> Factor {
        Factor {
            value: self.factors.im,
            sd: self.covariance.kk.sqrt(),
        }
    }

    /// Adds the factors' uncertainty to the fits. A shift of the whole curve passes any smoothing unchanged.
    pub(super) fn widen(&self, spectrum: &Spectrum, fits: &mut [Fit]) {
        let own = 1.0 - self.rivals.iter().map(|rival| rival.0).sum::<f64>();
        for (j, (fit, [by_number, by_size])) in fits.iter_mut().zip(&self.sensitivities).enumerate()
        {
            let (n, k) = (
                Complex64::new(by_number.re, by_size.re),
                Complex64::new(by_number.im, by_size.im),
            );
            let nk = (self.covariance.apply(n) * k.conj()).re;
            let shared = Symmetric {
                nn: self.covariance.form(n),
                nk,
                kk: self.covariance.form(k),
            };
            fit.covariance =
                fit.covariance + shared.restricted(spectrum.sites[j].misfit.bounds().free());
            fit.solutions
                .iter_mut()
                .for_each(|solution| solution.1 *= own);
            fit.solutions.extend(
                self.rivals
                    .iter()
                    .filter_map(|(share, curve)| Some((*curve.get(j)?, *share))),
            );
        }
    }
}

/// The factors and minima of one branch.
#[derive(Clone)]
struct Solution {
    factors: Complex64,
    minima: Vec<Candidate>,
    /// χ² of the data and of the factors' prior.
    chi2: f64,
}

/// The joint fit, over sites whose data are uncorrected.
struct Joint<'a> {
    misfits: Vec<Misfit>,
    /// The prior's deviations.
    spread: Complex64,
    branches: &'a Branches,
}

/// χ² around a solution as a quadratic in the factors, with every index following them.
struct Profile {
    gradient: Complex64,
    information: Symmetric,
    sensitivities: Vec<[Index; 2]>,
}

impl Joint<'_> {
    fn free(&self) -> [bool; 2] {
        [self.spread.re > 0.0, self.spread.im > 0.0]
    }

    fn prior(&self) -> Symmetric {
        Symmetric {
            nn: self.spread.re.powi(-2),
            nk: 0.0,
            kk: self.spread.im.powi(-2),
        }
        .restricted(self.free())
    }

    fn corrected(misfit: &Misfit, factors: Complex64) -> Result<Misfit> {
        let mut misfit = misfit.clone();
        if factors.im != misfit.channel.scene.size_factor {
            let mut scene = misfit.channel.scene.clone();
            scene.size_factor = factors.im;
            misfit.channel = Arc::new(misfit.channel.with_scene(scene)?);
        }
        let sizes = misfit.sizes();
        for target in &mut misfit.targets[..sizes] {
            (target.value, target.weight) = (target.value / factors.re, target.weight * factors.re);
        }
        Ok(misfit)
    }

    fn solve(&self, factors: Complex64, starts: impl Iterator<Item = Index>) -> Result<Solution> {
        let mut minima = Vec::new();
        for (misfit, index) in self.misfits.iter().zip(starts) {
            let start = Start::free(index, 0.01);
            let found = minimise(
                &Self::corrected(misfit, factors)?,
                Truncation::Converged,
                &[start],
                &mut Work::default(),
            );
            minima.push(found[0].unwrap_or(Candidate {
                index,
                chi2: f64::INFINITY,
                information: Symmetric::default(),
            }));
        }
        let chi2 = self.prior().form(factors - EXACT)
            + minima.iter().map(|minimum| minimum.chi2).sum::<f64>();
        Ok(Solution {
            factors,
            minima,
            chi2,
        })
    }

    /// With `held`, an index on the edge of the box stays there, as it does during the fit. Without, it may leave,
    /// which gives the cautious uncertainty.
    fn profile(&self, solution: &Solution, held: bool) -> Result<Profile> {
        let (factors, prior) = (solution.factors, self.prior());
        let mut profile = Profile {
            gradient: prior.apply(factors - EXACT),
            information: prior,
            sensitivities: Vec::new(),
        };
        for (misfit, minimum) in self.misfits.iter().zip(&solution.minima) {
            let (index, mut responses) = (minimum.index, Vec::new());
            let here = Self::corrected(misfit, factors)?;
            here.responses(
                Truncation::Converged,
                &[index],
                &mut responses,
                &mut Work::default(),
            );
            let larger = match self.free()[1] {
                true => Self::corrected(misfit, factors + Complex64::I * SIZE_STEP)?
                    .channel
                    .model
                    .at(index),
                false => responses[..here.sizes()]
                    .iter()
                    .map(|response| response.value)
                    .collect(),
            };
            // Jᵀ times the residuals' derivatives by each factor.
            let mut coupling = [Index::ZERO; 2];
            for ((response, target), larger) in responses.iter().zip(&here.targets).zip(larger) {
                let by_factors = target.weight
                    * Complex64::new(
                        response.value / factors.re,
                        (larger - response.value) / SIZE_STEP,
                    );
                let residual = target.residual(response);
                profile.gradient += residual.value * by_factors;
                profile.information = profile.information + Symmetric::outer(by_factors);
                coupling[0] += by_factors.re * residual.slope.conj();
                coupling[1] += by_factors.im * residual.slope.conj();
            }
            let free = if held {
                here.bounds().interior(index)
            } else {
                here.bounds().free()
            };
            let covariance = minimum.information.inverse_within(free);
            let sensitivity = coupling.map(|column| -covariance.apply(column));
            let absorbed = |a: usize, b: usize| (sensitivity[a] * coupling[b].conj()).re;
            profile.information = profile.information
                + Symmetric {
                    nn: absorbed(0, 0),
                    nk: absorbed(0, 1),
                    kk: absorbed(1, 1),
                };
            profile.sensitivities.push(sensitivity);
        }
        Ok(profile)
    }

    /// Gauss-Newton steps in the factors, each at most one prior deviation long.
    fn fit(&self, factors: Complex64, curve: &[Index]) -> Result<Solution> {
        let mut solution = self.solve(factors, curve.iter().copied())?;
        let mut reach = 1.0;
        for _ in 0..MOST_ITERATIONS {
            let profile = self.profile(&solution, true)?;
            let room = reach * self.spread;
            let low = Complex64::new(
                room.re.min(0.5 * solution.factors.re),
                room.im.min(0.5 * solution.factors.im),
            );
            let (step, change) = profile
                .information
                .minimise_in_box(profile.gradient, -low, room);
            if -change < 1e-5 || change.is_nan() {
                break;
            }
            let moved = solution.minima.iter().zip(&profile.sensitivities);
            let starts = moved.map(|(minimum, [by_number, by_size])| {
                let shift = step.re * by_number + step.im * by_size;
                minimum.index
                    + shift * (0.05 * (1.0 + minimum.index.norm()) / shift.norm()).min(1.0)
            });
            let trial = self.solve(solution.factors + step, starts)?;
            if trial.chi2 < solution.chi2 {
                solution = trial;
            } else {
                reach = 0.3
                    * (step.re / self.spread.re)
                        .abs()
                        .max((step.im / self.spread.im).abs());
            }
        }
        Ok(solution)
    }

    fn cost(&self, solution: &Solution) -> f64 {
        solution.chi2
            + self
                .branches
                .shape_cost(&solution.minima, self.misfits[0].bounds().free())
    }
}

/// The sites' misfits with the data as measured.
fn uncorrected(sites: &[Site], measurement: &Measurement) -> Vec<Misfit> {
    let usable = sites
        .iter()
        .zip(measurement.by_wavelength())
        .filter(|(site, _)| !site.candidates.is_empty());
    usable
        .map(|(site, data)| {
            Misfit::new(
                Arc::clone(&site.misfit.channel),
                data.iter().map(Datum::with_deviation),
            )
        })
        .collect()
}

pub(super) fn search(retriever: &Retriever, measurement: &Measurement) -> Result<Searched> {
    let spread = Complex64::new(retriever.options.number_sd, retriever.options.size_sd);
    // The first search takes the calibration as noise of each datum, so that it keeps every branch worth fitting.
    let slack = spread.re.hypot(SIZE_POWER * spread.im);
    let mut sites = retriever.sites(measurement, 1.0, |datum| {
        let (value, sd) = datum.with_deviation();
        (value, sd.hypot(slack * value))
    })?;
    if sites.iter().all(|site| site.candidates.is_empty()) {
        return Ok(Searched {
            sites,
            calibration: None,
        });
    }

    let (mut ranked, mut factors): (Vec<(f64, Solution)>, _) = (Vec::new(), EXACT);
    let mut searches = 0;
    loop {
        let branches = Branches::new(&Spectrum::new(&sites, &retriever.windows));
        let joint = Joint {
            misfits: uncorrected(&sites, measurement),
            spread,
            branches: &branches,
        };
        let curves = branches.curves(RIVAL_CURVES, 40.0);
        // At first the factors may have several minima on one branch, too.
        let offsets = [Complex64::from(spread.re), Complex64::I * spread.im]
            .into_iter()
            .flat_map(|o| [1.5 * o, -1.5 * o]);
        let aside = offsets
            .filter(|offset| searches == 0 && *offset != Complex64::ZERO)
            .map(|offset| (EXACT + offset, &curves[0]));
        for (start, curve) in curves.iter().map(|curve| (factors, curve)).chain(aside) {
            let solution = joint.fit(start, curve)?;
            ranked.push((joint.cost(&solution), solution));
        }
        ranked.sort_by(|a, b| a.0.total_cmp(&b.0));
        let profile = joint.profile(&ranked[0].1, false)?;
        let information = profile.information.restricted(joint.free());
        let settled = searches > 0 && information.form(ranked[0].1.factors - factors) < 0.01;
        if settled || searches == 4 {
            let covariance = information.inverse_within(joint.free());
            let rivals = rivals(&ranked, information);
            let calibration = Calibration {
                factors,
                covariance,
                sensitivities: profile.sensitivities,
                rivals,
            };
            return Ok(Searched {
                sites,
                calibration: Some(calibration),
            });
        }
        factors = ranked[0].1.factors;
        sites = retriever.sites(measurement, factors.im, |datum| {
            let (value, sd) = datum.with_deviation();
            (value / factors.re, sd / factors.re)
        })?;
        searches += 1;
    }
}

/// The solutions whose calibration differs from the best one's, with their probabilities.
fn rivals(ranked: &[(f64, Solution)], information: Symmetric) -> Vec<(f64, Vec<Index>)> {
    let mut modes: Vec<&(f64, Solution)> = Vec::new();
    for entry in ranked.iter().filter(|entry| entry.0.is_finite()) {
        if modes
            .iter()
            .all(|known| information.form(known.1.factors - entry.1.factors) > 1.0)
        {
            modes.push(entry);
        }
    }
    let curves = modes
        .iter()
        .map(|mode| mode.1.minima.iter().map(|minimum| minimum.index).collect());
    probabilities(modes.iter().map(|mode| mode.0))
        .into_iter()
        .zip(curves)
        .skip(1)
        .collect()
}
