//! The spread of a non-negative solution, by expectation propagation (Minka 2001).
//!
//! The curvature at the solution alone would give no uncertainty wherever the distribution touches
//! zero.

use nalgebra::{DMatrix, DVector};

use super::solution::{Solution, System};
use crate::numerics::Truncated;

const SWEEPS: usize = 12;
const DAMPING: f64 = 0.7;

/// The mean and covariance of the Gaussian posterior, cut to non-negative coefficients.
pub(super) fn moments(
    system: &System,
    solution: &Solution,
) -> Option<(DVector<f64>, DMatrix<f64>)> {
    let mut covariance = (system.matrix.tr_mul(&system.matrix)
        + &system.penalty * solution.strength)
        .cholesky()?
        .inverse();
    let mut mean = &covariance * system.matrix.tr_mul(&system.data);
    // Each bound is replaced by a Gaussian factor: its precision, and its precision times its mean.
    let mut factors = vec![(0.0, 0.0); mean.len()];
    for i in (0..mean.len()).cycle().take(SWEEPS * mean.len()) {
        let (variance, (precision, shift)) = (covariance[(i, i)], factors[i]);
        let without = (variance.recip() - precision, mean[i] / variance - shift);
        if without.0 <= 0.0 {
            continue;
        }
        let (cut_mean, cut_variance) = Truncated {
            mean: without.1 / without.0,
            sd: without.0.powf(-0.5),
        }
        .moments();
        let change = (
            DAMPING * (cut_variance.recip() - variance.recip()),
            DAMPING * (cut_mean / cut_variance - mean[i] / variance),
        );
        factors[i] = (precision + change.0, shift + change.1);
        let (column, scale) = (covariance.column(i).into_owned(), 1.0 + change.0 * variance);
        mean.axpy((change.1 - change.0 * mean[i]) / scale, &column, 1.0);
        covariance.ger(-change.0 / scale, &column, &column, 1.0);
    }
    mean.iter()
        .all(|value| value.is_finite())
        .then_some((mean, covariance))
}
