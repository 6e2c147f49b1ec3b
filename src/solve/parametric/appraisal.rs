//! From the minima of a search to a verdict: how finely to compute the model, and how to weigh the
//! data.

use super::descent::Patience;
use super::layout::{NUMBER, SCALE};
use super::least_squares::{LeastSquares, Point};
use super::quantity::Quantity;
use super::residuals::{Review, review};
use super::search::settled;
use super::verdict::{LOWER_CHI2, Verdict};
use crate::error::{Error, Result, bad_input, ensure};

use crate::errors::{Coarseness, NoiseSource};
use crate::progress::Task;

/// Denser spectra are binned, and no datum counts as better than the model is computed.
const DETAIL: Coarseness = Coarseness {
    bins: 600,
    share: 3e-5,
};
/// Bins that span this times the root of a stated misfit, in ln λ, round even silver's peak off by a quarter of it.
const BIN_WIDTH: f64 = 0.06;
/// The mean over sizes has converged when halving its step moves the model by less than this χ².
const QUADRATURE_CHI2: f64 = 0.5;
const MAX_REFINEMENTS: u32 = 5;

/// How finely a spectrum between these wavelengths is fitted, by a model that may be off by this share.
pub(super) fn coarseness([shortest, longest]: [f64; 2], misfit: f64) -> Coarseness {
    let bins = (longest / shortest).ln() / (BIN_WIDTH * misfit.sqrt());
    Coarseness {
        bins: (bins.min(DETAIL.bins as f64) as usize).max(DETAIL.bins / 10),
        ..DETAIL
    }
}

/// The model less the data, for each spectrum.
pub(super) fn residuals(
    problem: &LeastSquares,
    coordinates: &[f64],
) -> Option<Vec<nalgebra::DMatrix<f64>>> {
    let each =
        (0..problem.curves.len()).map(|spectrum| problem.basis(spectrum, coordinates, false));
    each.map(|basis| Some(basis?.linearised(&[], coordinates)))
        .collect()
}

/// Refines the mean over sizes as far as the best fit needs. Returns whether it has converged.
pub(super) fn refine(problem: &mut LeastSquares, found: &mut Vec<Point>) -> Option<bool> {
    loop {
        let mut finer = problem.clone();
        finer.detail.refinement += 1;
        let best = &found.first()?.coordinates;
        let pairs = residuals(problem, best)?
            .into_iter()
            .zip(residuals(&finer, best)?);
        let changes = pairs
            .zip(&problem.curves)
            .map(|((a, b), curve)| curve.errors.whitened(a - b).norm_squared());
        let has_converged = changes.sum::<f64>() < QUADRATURE_CHI2;
        if has_converged || problem.detail.refinement == MAX_REFINEMENTS {
            return Some(has_converged);
        }
        *problem = finer;
        *found = settled(problem, found, Patience::FULL);
    }
}

pub(super) fn is_convincing(
    problem: &LeastSquares,
    noise_source: &[NoiseSource],
    best: &Point,
) -> bool {
    noise_source.iter().enumerate().all(|(spectrum, &own)| {
        review(problem, spectrum, &best.coordinates, own, DETAIL.share)
            .is_some_and(|review| review.is_convincing)
    })
}

/// χ² against the noise and a stated misfit. An allowance for a shared error would make a worse model look better.
pub(super) fn plain_chi2(problem: &LeastSquares, best: &Point) -> f64 {
    let mut plain = problem.plain();
    let places = problem
        .layout
        .free()
        .filter(|&place| problem.layout.is_linear(place));
    plain.layout = plain.layout.holding(places, &best.coordinates);
    plain.chi2(&best.coordinates)
}

pub(super) fn no_index() -> Error {
    bad_input!(
        "the formula gives no index with n > 0 and k ≥ 0 within the ranges of its parameters"
    )
}

/// The problem with the errors that the residuals of its best fit show.
pub(super) fn reviewed<'a>(
    problem: &LeastSquares<'a>,
    noise_source: &[NoiseSource],
    best: &Point,
) -> Result<(LeastSquares<'a>, Vec<Review>)> {
    let (mut weighed, mut reviews, best) = (problem.clone(), Vec::new(), &best.coordinates);
    for (spectrum, &noise_source) in noise_source.iter().enumerate() {
        ensure!(
            problem
                .layout
                .blocks(spectrum)
                .any(|block| best[block + NUMBER] + best[block + SCALE] > 0.0),
            "no particles of this model explain any of the data; check the blank, and the sign of the values"
        );
        let own =
            review(problem, spectrum, best, noise_source, DETAIL.share).ok_or_else(no_index)?;
        weighed.curves[spectrum].errors = own.errors.clone();
        reviews.push(own);
    }
    Ok((weighed, reviews))
}

/// The verdict, and whether it rests on another minimum than the first of these.
pub(super) fn judged<'a>(
    problem: &'a LeastSquares<'a>,
    found: &[Point],
    quantities: &[Quantity],
    task: &Task,
) -> Result<(Verdict<'a>, bool)> {
    let first = settled(problem, &found[..1], Patience::FULL);
    let before = first.first().ok_or_else(no_index)?.chi2;
    let found = settled(problem, &[&first, &found[1..]].concat(), Patience::FULL);
    let verdict = Verdict::new(problem, found, quantities, &task.part_of_rest(0.7))?;
    let has_moved = verdict.minima[0].chi2 < before - LOWER_CHI2;
    Ok((verdict, has_moved))
}
