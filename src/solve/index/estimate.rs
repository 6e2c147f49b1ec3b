//! The result at one wavelength, and the judgement of how far it can be trusted.

use super::site::WavelengthMinima;
use super::solver::Candidate;
use crate::diagnostic::Status;
use crate::numerics::{Symmetric, Truncated, fits_poorly};
use crate::optics::Index;

/// A result is ambiguous when rivals hold more than this probability.
const AMBIGUOUS: f64 = 0.05;
/// An index is undetermined when a deviation exceeds this share of |m|; a linear error bar then
/// means little.
const VAGUE: f64 = 0.2;
/// Another solution is a rival when it lies outside the result's ellipse of this squared radius,
/// which holds 99 %.
const DISTINCT: f64 = 9.2;
/// A minimum within this χ² of the best fits as well. It is on another branch if it is also distinct, and this share
/// of 1 + |m| away.
const TWIN: f64 = 1.0;
const OTHER_BRANCH: f64 = 0.02;
/// Less probable rivals are not listed.
const LEAST_PROBABILITY: f64 = 1e-3;

/// Another index that explains the data.
#[derive(Clone, Copy, Debug, PartialEq, serde::Serialize, serde::Deserialize)]
#[non_exhaustive]
pub struct Rival {
    /// n + ik
    pub index: Index,
    /// Its χ² at this wavelength.
    pub chi2: f64,
    /// Its share of the probability.
    pub probability: f64,
}

/// The index at one wavelength. Where there are fewer data than unknowns, its numbers are NaN.
#[derive(Clone, Debug, PartialEq, serde::Serialize, serde::Deserialize)]
#[non_exhaustive]
pub struct Estimate {
    /// The wavelength in vacuum.
    pub wavelength_um: f64,
    /// The window that the wavelength belongs to, counted from 1.
    pub window: usize,
    /// n + ik
    pub index: Index,
    /// The standard deviation of n; at most half of the box's range of n.
    pub n_sd: f64,
    /// The standard deviation of k; at most half of the box's range of k.
    pub k_sd: f64,
    /// The correlation of n and k.
    pub correlation: f64,
    /// k is below this with a probability of 95 %, given that it cannot be negative.
    pub k_upper: f64,
    /// χ² of the data at this wavelength.
    pub chi2: f64,
    /// Whether the result can be trusted.
    pub status: Status,
    /// Other solutions, the most probable first.
    pub rivals: Vec<Rival>,
    /// The point of the chosen branch from which a descent identifies it.
    pub(crate) branch: Index,
    /// Twomey's rule could not be met, because even a straight line fits this window better than it
    /// asks.
    pub(crate) straight: bool,
    /// The sampler's two chains disagree here.
    pub(crate) unsettled: bool,
    /// Another index fits as well, with no datum to spare, and only the prior has ruled it out.
    pub(crate) by_prior: bool,
    /// What the effects that were not stated add to the deviations of n and k.
    pub(crate) unstated: [f64; 2],
}

/// What an estimator says of one site.
#[derive(Clone, Debug)]
pub(crate) struct Fit {
    pub index: Index,
    pub covariance: Symmetric,
    /// Where k would lie if it could be negative.
    pub unbounded_k: f64,
    pub branch: Index,
    /// Solutions with their probabilities; this fit's own may be among them.
    pub solutions: Vec<(Index, f64)>,
    pub straight: bool,
    pub unsettled: bool,
}

impl Fit {
    /// Whether the data fit another branch as well as they can fit anything, since none is to spare.
    fn has_twin(&self, site: &WavelengthMinima) -> bool {
        let is_twin = |other: &Candidate| {
            let gap = other.index - self.index;
            other.chi2 < site.candidates[0].chi2 + TWIN
                && other.information.form(gap) > DISTINCT
                && gap.norm() > OTHER_BRANCH * (1.0 + self.index.norm())
        };
        site.misfit.targets.len() <= site.misfit.bounds.unknowns()
            && site.plausible().iter().any(is_twin)
    }

    /// The solutions that differ from the fit, with those that do not differ from each other
    /// merged.
    fn rivals(&self, site: &WavelengthMinima) -> Vec<Rival> {
        let precision = self.covariance.inverse_within(site.misfit.bounds.free());
        let differ = |a: Index, b: Index| precision.form(a - b) > DISTINCT;
        let mut solutions = self.solutions.clone();
        solutions.sort_by(|a, b| b.1.total_cmp(&a.1));
        let mut rivals: Vec<Rival> = Vec::new();
        for (index, probability) in solutions
            .into_iter()
            .filter(|s| s.1 > 1e-6 && differ(s.0, self.index))
        {
            match rivals.iter_mut().find(|rival| !differ(rival.index, index)) {
                Some(same) => same.probability += probability,
                None => rivals.push(Rival {
                    index,
                    chi2: f64::NAN,
                    probability,
                }),
            }
        }
        rivals
    }
}

impl Estimate {
    pub(crate) fn undetermined(wavelength_um: f64, window: usize) -> Self {
        let unknown = Index::new(f64::NAN, f64::NAN);
        Self {
            wavelength_um,
            window: window + 1,
            index: unknown,
            n_sd: f64::NAN,
            k_sd: f64::NAN,
            correlation: f64::NAN,
            k_upper: f64::NAN,
            chi2: f64::NAN,
            status: Status::Underdetermined,
            rivals: Vec::new(),
            branch: unknown,
            straight: false,
            unsettled: false,
            by_prior: false,
            unstated: [0.0; 2],
        }
    }

    /// The deviation of n if each error of the instruments that was not stated has its typical size.
    pub fn n_sd_typical(&self) -> f64 {
        self.n_sd.hypot(self.unstated[0])
    }

    /// The same for k.
    pub fn k_sd_typical(&self) -> f64 {
        self.k_sd.hypot(self.unstated[1])
    }

    /// Keeps a share of the covariance, and adds another.
    pub(super) fn widen(&mut self, kept: f64, added: Symmetric) {
        let (nn, kk) = (self.n_sd.powi(2), self.k_sd.powi(2));
        let wider = Symmetric {
            nn,
            nk: self.correlation * self.n_sd * self.k_sd,
            kk,
        } * kept
            + added;
        let (n_sd, k_sd) = (wider.nn.max(nn).sqrt(), wider.kk.max(kk).sqrt());
        if self.k_sd > 0.0 {
            self.k_upper = self.index.im + (self.k_upper - self.index.im) * k_sd / self.k_sd;
        }
        if n_sd * k_sd > 0.0 {
            self.correlation = (wider.nk / (n_sd * k_sd)).clamp(-1.0, 1.0);
        }
        (self.n_sd, self.k_sd) = (n_sd, k_sd);
    }

    /// Adds independent deviations of n and k.
    pub(super) fn carry(&mut self, [n, k]: [f64; 2]) {
        if n + k > 0.0 {
            self.widen(
                1.0,
                Symmetric {
                    nn: n * n,
                    nk: 0.0,
                    kk: k * k,
                },
            );
        }
    }

    pub(crate) fn new(site: &WavelengthMinima, window: usize, fit: &Fit) -> Self {
        let data_chi2 = |index: Index| {
            let known = site
                .candidates
                .iter()
                .find(|candidate| candidate.index == index);
            let chi2 =
                known.map_or_else(|| site.misfit.local(index).chi2, |candidate| candidate.chi2);
            (chi2 - site.misfit.penalty(index)).max(0.0)
        };
        let (n_sd, k_sd) = (fit.covariance.nn.sqrt(), fit.covariance.kk.sqrt());
        let mut rivals = fit.rivals(site);
        let doubt: f64 = rivals.iter().map(|rival| rival.probability).sum();
        rivals.retain(|rival| rival.probability >= LEAST_PROBABILITY);
        rivals.sort_by(|a, b| b.probability.total_cmp(&a.probability));
        rivals
            .iter_mut()
            .for_each(|rival| rival.chi2 = data_chi2(rival.index));

        let (chi2, bounds) = (data_chi2(fit.index), &site.misfit.bounds);
        let sharp = [n_sd, k_sd]
            .iter()
            .all(|&sd| sd <= VAGUE * fit.index.norm().max(1.0));
        let status = if fits_poorly(
            chi2 + site.misfit.penalty(fit.index),
            site.misfit.targets.len(),
        ) {
            Status::PoorFit
        } else if doubt > AMBIGUOUS || site.cut_short || fit.unsettled {
            Status::Ambiguous
        } else if !sharp {
            Status::Underdetermined
        } else if bounds.confines(fit.index) {
            Status::AtEdge
        } else {
            Status::Ok
        };
        // Nothing that lies within a range has a deviation of more than half of it.
        let widest = 0.5 * (bounds.high - bounds.low);
        Self {
            index: fit.index,
            n_sd: n_sd.min(widest.re),
            k_sd: k_sd.min(widest.im),
            correlation: if n_sd * k_sd > 0.0 {
                (fit.covariance.nk / (n_sd * k_sd)).clamp(-1.0, 1.0)
            } else {
                0.0
            },
            k_upper: Truncated {
                mean: fit.unbounded_k,
                sd: k_sd,
            }
            .upper_limit()
            .min(bounds.high.im)
            .max(bounds.low.im),
            chi2,
            status,
            rivals,
            branch: fit.branch,
            straight: fit.straight,
            unsettled: fit.unsettled,
            by_prior: status == Status::Ok && fit.has_twin(site),
            ..Self::undetermined(site.wavelength_um(), window)
        }
    }
}
