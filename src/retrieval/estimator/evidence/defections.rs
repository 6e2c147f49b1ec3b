//! Single wavelengths at which another minimum suits the rest of a curve about as well as the curve's own.
//!
//! Only a few whole curves can be weighed. Where every wavelength has many minima, those would miss most of the doubt.

use super::curve::Curve;
use super::prior::Prior;
use super::smoother::smooth;
use crate::numerics::Symmetric;
use crate::optics::Index;
use crate::retrieval::Site;
use crate::retrieval::site::Spectrum;

/// One in this many wavelengths is left out at a time.
const FOLDS: usize = 4;
/// A solution within this squared distance, in deviations, is the curve's own.
const OWN: f64 = 25.0;
/// A solution that costs this much more than the curve's own is negligible.
const NEGLIGIBLE: f64 = 20.0;

/// For each wavelength, the other solutions and their odds against the curve's.
pub(super) fn defections(
    spectrum: &Spectrum,
    prior: &Prior,
    curve: &Curve,
) -> Vec<Vec<(Index, f64)>> {
    let count = spectrum.sites.len();
    let mut found = vec![Vec::new(); count];
    // The branches of one or two wavelengths are all weighed as curves.
    for fold in (0..FOLDS.min(count)).filter(|_| count > 2) {
        let left_out = (fold..count).step_by(FOLDS);
        let contested: Vec<usize> = left_out
            .clone()
            .filter(|&j| spectrum.sites[j].plausible().len() > 1)
            .collect();
        if contested.is_empty() {
            continue;
        }
        let rest = smooth(
            prior,
            curve.frame,
            &curve.log_amplitudes,
            &curve.observations_without(left_out),
        );
        for j in contested {
            let free = spectrum.sites[j].misfit.bounds.free();
            let prediction = Prediction {
                mean: rest.means[j],
                precision: rest.covariances[j].inverse_within(free),
                free,
            };
            let seen = &curve.observations[j];
            let own = prediction.meet(seen.at, seen.chi2, seen.gradient, seen.information);
            found[j] = prediction.rivals(spectrum.sites[j], &own);
        }
    }
    found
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
    /// The solution at `index`, where the data have this χ² and information.
    fn at(&self, index: Index, chi2: f64, information: Symmetric) -> Solution {
        let precision = (self.precision + information).restricted(self.free);
        let volume = if self.free == [true; 2] {
            precision.determinant()
        } else {
            precision.trace()
        };
        Solution {
            index,
            precision,
            cost: chi2 + self.precision.form(index - self.mean) + volume.ln(),
        }
    }

    /// The compromise with data whose χ² is a quadratic around `at`.
    fn meet(&self, at: Index, chi2: f64, gradient: Index, information: Symmetric) -> Solution {
        let Solution {
            precision, cost, ..
        } = self.at(at, chi2, information);
        let step = -precision
            .inverse_within(self.free)
            .apply(gradient + self.precision.apply(at - self.mean));
        Solution {
            index: at + step,
            precision,
            cost: cost - precision.form(step),
        }
    }

    fn rivals(&self, site: &Site, own: &Solution) -> Vec<(Index, f64)> {
        let differ = |a: &Solution, b: &Solution| a.precision.form(a.index - b.index) > OWN;
        let matters = |other: &Solution| other.cost < own.cost + NEGLIGIBLE && differ(own, other);
        // A minimum's quadratic may not hold as far as the compromise, so the model is asked again there.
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
        rivals
            .iter()
            .map(|rival| {
                (
                    rival.index,
                    (0.5 * (own.cost - rival.cost)).min(100.0).exp(),
                )
            })
            .collect()
    }
}
