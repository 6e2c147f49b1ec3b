//! The few probability distributions that intervals and tests of fit need.

use std::f64::consts::{SQRT_2, TAU};

use statrs::distribution::{ChiSquared, ContinuousCDF, Normal, StudentsT};

/// ln Φ(x) of the standard normal distribution, also far into the lower tail.
pub(crate) fn log_normal_cdf(x: f64) -> f64 {
    if x > -30.0 {
        (0.5 * libm::erfc(-x / SQRT_2)).ln()
    } else {
        -0.5 * x * x - (-x * TAU.sqrt()).ln() - 1.0 / (x * x)
    }
}

/// Whether chance gives so high a χ² more rarely than so many `deviations` of a normal variable.
pub(crate) fn is_improbable(chi2: f64, degrees_of_freedom: usize, deviations: f64) -> bool {
    let freedom = degrees_of_freedom as f64;
    let is_rare =
        |law: ChiSquared| chi2 == f64::INFINITY || law.sf(chi2) < Normal::standard().sf(deviations);
    chi2 > freedom && ChiSquared::new(freedom).is_ok_and(is_rare)
}

/// The χ² that is exceeded as rarely as so many `deviations` of a normal variable.
pub(crate) fn chi2_limit(degrees_of_freedom: usize, deviations: f64) -> f64 {
    let law = ChiSquared::new(degrees_of_freedom as f64);
    law.map_or(0.0, |law| {
        law.inverse_cdf(Normal::standard().cdf(deviations))
    })
}

/// A fit is poor when chance would give so high a χ² once in 10,000 times. For three sizes that is
/// the paper's τ = 7.
const POOR_FIT_DEVIATIONS: f64 = 3.719;

/// Whether χ² is too high for `rows` data.
pub(crate) fn fits_poorly(chi2: f64, rows: usize) -> bool {
    is_improbable(chi2, rows, POOR_FIT_DEVIATIONS)
}

/// How much wider a 95 % interval is when the deviation was itself estimated: Student's quantile
/// over the normal's.
pub(crate) fn student_widening(degrees_of_freedom: usize) -> f64 {
    const UPPER: f64 = 0.975;
    let law = StudentsT::new(0.0, 1.0, degrees_of_freedom.clamp(1, 100_000) as f64);
    law.map_or(1.0, |law| {
        law.inverse_cdf(UPPER) / Normal::standard().inverse_cdf(UPPER)
    })
}

/// Probabilities proportional to exp(−cost / 2).
pub(crate) fn probabilities(costs: impl Iterator<Item = f64> + Clone) -> Vec<f64> {
    let least = costs.clone().fold(f64::INFINITY, f64::min);
    let weights: Vec<f64> = costs.map(|cost| (0.5 * (least - cost)).exp()).collect();
    let total: f64 = weights.iter().sum();
    weights.iter().map(|weight| weight / total).collect()
}

/// A normal distribution cut off below zero: what is known of k, which cannot be negative.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Truncated {
    /// Of the distribution before it was cut.
    pub mean: f64,
    pub sd: f64,
}

impl Truncated {
    /// The value that is exceeded with a probability of 5 %.
    pub fn upper_limit(self) -> f64 {
        if !(self.sd > 0.0 && self.sd.is_finite()) {
            return self.mean.max(0.0) + self.sd;
        }
        // Solves ln Φ(z) = wanted. The left side is concave, so Newton's method converges from
        // anywhere.
        let start = self.mean / self.sd;
        let wanted = log_normal_cdf(start) + 0.05_f64.ln();
        let z = (0..6).fold(start.min(-1.6), |z, _| {
            z - (log_normal_cdf(z) - wanted) / hazard(z)
        });
        self.sd * (start - z).max(0.0)
    }

    /// The mean and the variance after the cut.
    pub fn moments(self) -> (f64, f64) {
        let z = (self.mean / self.sd).max(-25.0);
        let hazard = hazard(z);
        (
            self.sd * (z + hazard),
            self.sd * self.sd * (1.0 - hazard * (z + hazard)),
        )
    }
}

/// φ(z) / Φ(z)
fn hazard(z: f64) -> f64 {
    if z > -30.0 {
        (-0.5 * z * z - log_normal_cdf(z)).exp() / TAU.sqrt()
    } else {
        -z - 1.0 / z
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn quantiles_match_printed_tables() {
        assert!((student_widening(5) * 1.96 - 2.571).abs() < 3e-3);
        assert!((student_widening(30) * 1.96 - 2.042).abs() < 1e-3);
        assert!(is_improbable(23.22, 10, 2.3263) && !is_improbable(23.20, 10, 2.3263));
        assert!((chi2_limit(10, 2.3263) - 23.209).abs() < 1e-3);
        assert!(fits_poorly(21.12, 3) && !fits_poorly(21.10, 3));
    }

    #[test]
    fn the_truncated_normal_has_its_known_limits() {
        let half = Truncated { mean: 0.0, sd: 2.0 };
        assert!((half.upper_limit() - 2.0 * 1.959_964).abs() < 1e-5);
        assert!((half.moments().0 - 2.0 * 0.797_884_56).abs() < 1e-7);
        assert!(
            (Truncated {
                mean: 100.0,
                sd: 1.0
            }
            .upper_limit()
                - 101.644_854)
                .abs()
                < 1e-5
        );
        // Far below zero it is an exponential distribution with the rate |mean| / sd².
        assert!(
            (Truncated {
                mean: -100.0,
                sd: 1.0
            }
            .upper_limit()
                - 20f64.ln() / 100.0)
                .abs()
                < 1e-5
        );
    }
}
