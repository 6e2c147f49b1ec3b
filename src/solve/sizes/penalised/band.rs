//! The spread of a non-negative solution, by expectation propagation (Minka 2001).
//!
//! The curvature at the solution alone would give no uncertainty wherever the distribution touches
//! zero. So each bound is replaced by a Gaussian factor, chosen such that
//!
//! ```text
//! cavity × factor   has the mean and variance of   cavity × [coefficient ≥ 0]
//! ```
//!
//! where the cavity is that coefficient's marginal without its own factor.

use nalgebra::{DMatrix, DVector};

use super::solution::{Solution, System};
use crate::numerics::Truncated;

const SWEEPS: usize = 12;
const DAMPING: f64 = 0.7;

/// A Gaussian factor in the parameters that add when two are multiplied.
#[derive(Clone, Copy, Default)]
struct Factor {
    precision: f64,
    /// The precision times the mean.
    shift: f64,
}

impl Factor {
    fn new(mean: f64, variance: f64) -> Self {
        Self {
            precision: variance.recip(),
            shift: mean / variance,
        }
    }

    /// Times another to a power.
    fn times(self, other: Self, power: f64) -> Self {
        Self {
            precision: self.precision + power * other.precision,
            shift: self.shift + power * other.shift,
        }
    }
}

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
    let mut factors = vec![Factor::default(); mean.len()];
    for i in (0..mean.len()).cycle().take(SWEEPS * mean.len()) {
        let variance = covariance[(i, i)];
        let marginal = Factor::new(mean[i], variance);
        let cavity = marginal.times(factors[i], -1.0);
        if cavity.precision <= 0.0 {
            continue;
        }
        let cut = Truncated {
            mean: cavity.shift / cavity.precision,
            sd: cavity.precision.powf(-0.5),
        };
        let (cut_mean, cut_variance) = cut.moments();
        let change = Factor::default().times(
            Factor::new(cut_mean, cut_variance).times(marginal, -1.0),
            DAMPING,
        );
        factors[i] = factors[i].times(change, 1.0);
        let (column, scale) = (
            covariance.column(i).into_owned(),
            1.0 + change.precision * variance,
        );
        mean.axpy(
            (change.shift - change.precision * mean[i]) / scale,
            &column,
            1.0,
        );
        covariance.ger(-change.precision / scale, &column, &column, 1.0);
    }
    mean.iter()
        .all(|value| value.is_finite())
        .then_some((mean, covariance))
}
