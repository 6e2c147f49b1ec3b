//! Single wavelengths at which another minimum suits the rest of a curve about as well as the
//! curve's own.
//!
//! Only a few whole curves can be weighed. Where every wavelength has many minima, those would miss
//! most of the doubt.

use super::curve::{Curve, Stretch};
use super::linearised::Gaussian;
use crate::numerics::Symmetric;
use crate::optics::Index;
use crate::solve::index::WavelengthMinima;
use crate::solve::index::estimate::Fit;
use crate::solve::index::estimator::pointwise::at_minimum;

/// One in this many wavelengths is left out at a time.
const FOLDS: usize = 3;
/// A prediction is Student's distribution with these degrees of freedom, since a line may be
/// narrower than the spacing.
const TAIL: f64 = 3.0;
const REWEIGHTINGS: usize = 4;
/// A solution within this squared distance, in deviations, is the curve's own.
const OWN: f64 = 25.0;
/// A solution that costs this much more than the curve's own is negligible.
const NEGLIGIBLE: f64 = 20.0;

#[derive(Clone, Copy, Debug)]
pub(super) struct Weighted {
    pub index: Index,
    pub weight: f64,
}

/// For each wavelength, the other solutions and their odds against the curve's.
pub(super) fn local_rivals(stretch: &Stretch, curve: &Curve) -> Vec<Vec<Weighted>> {
    let count = stretch.sites.len();
    let mut found = vec![Vec::new(); count];
    for fold in 0..FOLDS {
        let contested: Vec<usize> = (fold..count)
            .step_by(FOLDS)
            .filter(|&j| stretch.is_contested(curve, j))
            .collect();
        if contested.is_empty() {
            continue;
        }
        let predicted = stretch.predict(curve, |j| j % FOLDS == fold);
        for j in contested {
            let (site, at) = (stretch.sites[j], curve.data[j].at);
            let (prediction, local) = (Prediction::new(site, predicted[j]), site.misfit.local(at));
            found[j] = prediction.rivals(
                site,
                &prediction.meet(at, local.chi2, local.gradient, local.information),
            );
        }
    }
    found
}

/// The result where the spectrum is one wavelength: each minimum weighs by its likelihood times its
/// volume, under a prior that is uniform in ln(1 + |m|).
pub(super) fn alone(site: &WavelengthMinima) -> Fit {
    let free = site.misfit.bounds.free();
    let costs: Vec<f64> = (site.plausible().iter())
        .map(|minimum| {
            let scale = 1.0 + minimum.index.norm();
            let information =
                minimum.information.restricted(free) + Symmetric::diagonal(scale.powi(-2));
            minimum.chi2 + (information * (scale * scale)).determinant().ln()
        })
        .collect();
    let best = (0..costs.len())
        .min_by(|&a, &b| costs[a].total_cmp(&costs[b]))
        .unwrap_or(0);
    at_minimum(site, &site.candidates[best], costs.iter().copied())
}

/// What the other wavelengths expect of one.
struct Prediction {
    mean: Index,
    precision: Symmetric,
    free: [bool; 2],
}

/// A compromise between the prediction and the data.
struct Solution {
    index: Index,
    precision: Symmetric,
    /// −2 ln of its probability, up to a constant.
    cost: f64,
}

impl Prediction {
    fn new(site: &WavelengthMinima, Gaussian { mean, covariance }: Gaussian) -> Self {
        let free = site.misfit.bounds.free();
        Self {
            mean,
            precision: covariance.inverse_within(free),
            free,
        }
    }

    /// The precision that Student's distribution has around `index`.
    fn pull(&self, index: Index) -> Symmetric {
        self.precision * ((TAIL + 2.0) / (TAIL + self.precision.form(index - self.mean)))
    }

    /// The solution at `index`, where the data have this χ² and information.
    fn at(&self, index: Index, chi2: f64, information: Symmetric) -> Solution {
        let precision = (self.pull(index) + information).restricted(self.free);
        let volume = if self.free == [true; 2] {
            precision.determinant()
        } else {
            precision.trace()
        };
        let student_deviance =
            (TAIL + 2.0) * (self.precision.form(index - self.mean) / TAIL).ln_1p();
        Solution {
            index,
            precision,
            cost: chi2 + student_deviance + volume.ln(),
        }
    }

    /// The compromise with data whose χ² is a quadratic around `at`.
    fn meet(&self, at: Index, chi2: f64, gradient: Index, information: Symmetric) -> Solution {
        let step = (0..REWEIGHTINGS).fold(Index::ZERO, |step, _| {
            let pull = self.pull(at + step);
            -(pull + information)
                .inverse_within(self.free)
                .apply(gradient + pull.apply(at - self.mean))
        });
        self.at(
            at + step,
            chi2 + 2.0 * (gradient.conj() * step).re + information.form(step),
            information,
        )
    }

    fn rivals(&self, site: &WavelengthMinima, own: &Solution) -> Vec<Weighted> {
        let differ = |a: &Solution, b: &Solution| a.precision.form(a.index - b.index) > OWN;
        let matters = |other: &Solution| other.cost < own.cost + NEGLIGIBLE && differ(own, other);
        // A minimum's quadratic may not hold as far as the compromise, so the model is asked again
        // there.
        let checked = |rough: Solution| {
            let at = site.misfit.bounds.clamp(rough.index);
            let local = site.misfit.local(at);
            self.at(at, local.chi2, local.information)
        };
        let rough = site
            .plausible()
            .iter()
            .map(|c| self.meet(c.index, c.chi2, Index::ZERO, c.information));
        let mut rivals: Vec<Solution> = Vec::new();
        for rival in rough.filter(matters).map(checked).filter(matters) {
            if rivals
                .iter()
                .all(|known| differ(known, &rival) || differ(&rival, known))
            {
                rivals.push(rival);
            }
        }
        let weighted = |rival: &Solution| Weighted {
            index: rival.index,
            weight: (0.5 * (own.cost - rival.cost)).min(100.0).exp(),
        };
        rivals.iter().map(weighted).collect()
    }
}
