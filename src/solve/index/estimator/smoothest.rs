//! The smoothest curve through the accepted minima: the unregularised solution of Kyrion (2017),
//! §8.

use super::pointwise;
use crate::optics::Index;
use crate::solve::index::branch::{
    Lattice, curvature_sum, second_difference, second_differences, smoothest_exact,
    smoothest_greedy,
};
use crate::solve::index::estimate::Fit;
use crate::solve::index::{Tuning, WavelengthMinima};

/// The most candidates at one wavelength that take part; the work grows with the cube of this.
const MAX_CANDIDATES: usize = 40;

/// The minima with χ² < τ · (number of data), for the first τ that any passes; or else the best one
/// (§5).
pub(crate) fn accepted_indices(site: &WavelengthMinima, tuning: &Tuning) -> Vec<Index> {
    let rows = site.misfit.targets.len() as f64;
    let passing = |tau: &f64| {
        site.candidates
            .partition_point(|candidate| candidate.chi2 < tau * rows)
    };
    let count = tuning
        .acceptance
        .iter()
        .map(passing)
        .find(|&count| count > 0)
        .unwrap_or(1);
    site.candidates
        .iter()
        .take(count.min(MAX_CANDIDATES))
        .map(|candidate| candidate.index)
        .collect()
}

pub(super) fn fit(window: &[&WavelengthMinima], tuning: &Tuning) -> Vec<Fit> {
    if window.len() < 3 {
        return window.iter().map(|site| pointwise::fit(site)).collect();
    }
    let wavelengths: Vec<f64> = window.iter().map(|site| site.wavelength_um()).collect();
    let accepted: Vec<Vec<Index>> = window
        .iter()
        .map(|site| accepted_indices(site, tuning))
        .collect();
    let path = if tuning.greedy {
        smoothest_greedy
    } else {
        smoothest_exact
    }(&wavelengths, &accepted);
    let curve: Vec<Index> = path
        .iter()
        .zip(&accepted)
        .map(|(&choice, options)| options[choice])
        .collect();

    // The paper's rule has no probabilities. To weigh rivals, also those that it did not accept,
    // second differences are taken as Gaussian with the variance that the chosen curve shows.
    let variance =
        (curvature_sum(&wavelengths, &curve) / (2 * (window.len() - 2)) as f64).max(1e-20);
    let weights = second_differences(&wavelengths);
    let counts: Vec<usize> = window
        .iter()
        .map(|site| site.plausible().len().min(MAX_CANDIDATES))
        .collect();
    let candidate = |j: usize, choice: usize| &window[j].candidates[choice];
    let lattice = Lattice::new(
        counts.clone(),
        |j, _, c| candidate(j, c).chi2,
        |j, a, b, c| {
            let triple = [
                candidate(j - 2, a).index,
                candidate(j - 1, b).index,
                candidate(j, c).index,
            ];
            second_difference(weights[j - 2], triple).norm_sqr() / variance
        },
    );
    let costs = |j: usize| {
        (0..counts[j])
            .map(|choice| lattice.cost_through(j, choice))
            .collect::<Vec<f64>>()
    };
    (0..window.len())
        .map(|j| pointwise::at_minimum(window[j], candidate(j, path[j]), costs(j).into_iter()))
        .collect()
}
