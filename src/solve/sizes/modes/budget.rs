//! The error budget of a size distribution.
//!
//! The sampler has no gain of its own. In its place, the distribution may change by a smooth factor, with
//! about the freedom that the prior gives its modes.

use std::f64::consts::PI;

use nalgebra::DMatrix;

use super::grid::{Grid, NODES};
use crate::data::Sample;
use crate::errors::{Block, Errors, Influences, Solution};
use crate::model::{Model, Term};
use crate::solve::sizes::result::FINE_LIMIT_UM;

/// The deviation of ln r of the bumps that the factor is made of, and their spacing.
const BUMP: f64 = 0.4;
/// The prior deviation of the logarithm of the whole amount. That of a bump is 1.
const LEVEL: f64 = 10.0;

/// `parts` holds what each node of the grid gives to each datum, and `densities` their cross-sections per unit of
/// ln r. The results are the logarithms of the totals, in the order of `Totals::new`.
pub(super) fn linearised(
    model: &Model,
    terms: &[Term],
    (sample, fitted): (&Sample, &[f64]),
    errors: &Errors,
    grid: Grid,
    densities: &[f64],
    parts: &DMatrix<f64>,
) -> (Influences, Block) {
    let bumps = (grid.span() / BUMP).ceil() as usize + 1;
    let factors = DMatrix::from_fn(NODES, bumps + 1, |node, bump| match bump == bumps {
        true => LEVEL,
        false => (-0.5 * (node as f64 * grid.step / BUMP - bump as f64).powi(2)).exp(),
    });
    let slopes = errors.whitened(parts * &factors);
    let priors = DMatrix::identity(bumps + 1, bumps + 1);
    let covariance = (slopes.tr_mul(&slopes) + &priors)
        .cholesky()
        .map_or(priors, |factor| factor.inverse());
    let total = |weight: &dyn Fn(f64) -> f64| {
        let shares = DMatrix::from_fn(1, NODES, |_, node| {
            densities[node] * weight(grid.radius_um(node))
        });
        &shares * &factors / shares.sum().max(f64::MIN_POSITIVE)
    };
    let (surface, volume) = (total(&|_| 1.0), total(&|radius| radius));
    let [fine, coarse] = [true, false]
        .map(|is_fine| total(&|radius| radius * f64::from((radius < FINE_LIMIT_UM) == is_fine)));
    let totals = [
        total(&|radius| (PI * radius * radius).recip()),
        surface.clone(),
        volume.clone(),
        &volume - surface,
        volume * 0.0,
        fine,
        coarse,
    ];
    let results = DMatrix::from_fn(totals.len(), bumps + 1, |row, column| totals[row][column]);
    let values = sample.values();
    let predictions: Vec<f64> = parts.row_iter().map(|row| row.sum()).collect();
    let solution = Solution {
        sample,
        predictions: &predictions,
        predict: &|_| None,
        whiten: &|columns| errors.whitened(columns),
        holds_terms: false,
        residuals: errors.whitened(DMatrix::from_fn(values.len(), 1, |j, _| {
            values[j] - fitted[j]
        })),
    };
    (
        Influences::new(model, terms, &solution),
        Block::new(slopes, &covariance, results),
    )
}
