//! The least χ² at each wavelength.

use crate::numerics::probabilities;
use crate::solve::index::estimate::Fit;
use crate::solve::index::{Candidate, WavelengthMinima};

/// Rivals are weighed by their likelihood.
pub(super) fn fit(site: &WavelengthMinima) -> Fit {
    at_minimum(
        site,
        &site.candidates[0],
        site.plausible().iter().map(|candidate| candidate.chi2),
    )
}

/// The fit that is one of the site's minima. `costs` are −2 ln probability of its candidates, in
/// their order.
pub(super) fn at_minimum(
    site: &WavelengthMinima,
    minimum: &Candidate,
    costs: impl Iterator<Item = f64> + Clone,
) -> Fit {
    let covariance = minimum
        .information
        .inverse_within(site.misfit.bounds.free());
    let mut unbounded_k = minimum.index.im;
    if unbounded_k == 0.0 {
        unbounded_k -= covariance
            .apply(site.misfit.local(minimum.index).gradient)
            .im
            .max(0.0);
    }
    Fit {
        index: minimum.index,
        covariance,
        unbounded_k,
        branch: minimum.index,
        solutions: site
            .candidates
            .iter()
            .map(|candidate| candidate.index)
            .zip(probabilities(costs))
            .collect(),
        straight: false,
        unsettled: false,
    }
}
