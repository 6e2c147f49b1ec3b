//! The errors of a spectrum: noise, and a drift that neighbouring wavelengths share.
//!
//! In units of the noise, the drift has the covariance p exp(−|λ − λ′| / ℓ). A Kalman filter turns
//! such errors into independent ones in linear time.

use nalgebra::{DMatrix, DVector};

/// A drift's variance is sought up to this power of two above what the residuals show.
const MAX_HIDDEN: i32 = 8;
/// Its length is sought among these powers of two times the spectrum's span.
const LENGTHS: std::ops::RangeInclusive<i32> = -8..=1;

/// One wavelength of the filter.
#[derive(Clone, Copy, Debug)]
struct Stage {
    decay: f64,
    gain: f64,
    innovation_sd: f64,
}

#[derive(Clone, Debug)]
pub(super) struct Errors {
    /// Of the noise.
    pub deviations: Vec<f64>,
    /// Empty without a drift.
    filter: Vec<Stage>,
}

impl Errors {
    pub fn independent(deviations: Vec<f64>) -> Self {
        Self {
            deviations,
            filter: Vec::new(),
        }
    }

    fn drifting(&self, wavelengths_um: &[f64], variance: f64, length_um: f64) -> Self {
        let (mut previous, mut unexplained) = (f64::NEG_INFINITY, variance);
        let stage = |&wavelength: &f64| {
            let decay = ((previous - wavelength) / length_um).exp();
            let predicted = variance + decay * decay * (unexplained - variance);
            let gain = predicted / (predicted + 1.0);
            (previous, unexplained) = (wavelength, gain);
            Stage {
                decay,
                gain,
                innovation_sd: (predicted + 1.0).sqrt(),
            }
        };
        Self {
            deviations: self.deviations.clone(),
            filter: wavelengths_um.iter().map(stage).collect(),
        }
    }

    /// The same noise, with every datum counting less by as much as these residuals show. They are in
    /// units of the noise.
    ///
    /// A drift would let the curve leave the data, where the model is plainly wrong. This keeps the
    /// least squares, and only widens their intervals.
    pub fn discounted(&self, residuals: &[f64]) -> Self {
        let products = |lag: usize| {
            residuals
                .iter()
                .zip(&residuals[lag..])
                .map(|(a, b)| a * b)
                .sum::<f64>()
        };
        let shared: f64 = (1..residuals.len())
            .map(products)
            .take_while(|&sum| sum > 0.0)
            .sum();
        // The part of the misfit that the parameters absorb is taken to be as large again.
        let variance = 2.0 * (products(0) + 2.0 * shared) / residuals.len() as f64;
        let stage = Stage {
            decay: 0.0,
            gain: 0.0,
            innovation_sd: variance.sqrt(),
        };
        Self {
            deviations: self.deviations.clone(),
            filter: vec![stage; residuals.len()],
        }
    }

    /// Each column as if the errors were independent, with a deviation of 1.
    pub fn whitened(&self, mut columns: DMatrix<f64>) -> DMatrix<f64> {
        for column in columns.as_mut_slice().chunks_mut(self.deviations.len()) {
            column
                .iter_mut()
                .zip(&self.deviations)
                .for_each(|(value, sd)| *value /= sd);
            let mut drift = 0.0;
            for (value, stage) in column.iter_mut().zip(&self.filter) {
                let innovation = *value - stage.decay * drift;
                drift = stage.decay * drift + stage.gain * innovation;
                *value = innovation / stage.innovation_sd;
            }
        }
        columns
    }

    /// The same noise with the drift of the highest restricted likelihood, whose variance is at
    /// least `shown`.
    ///
    /// Residuals lack the part of a drift that the parameters absorb, and that is the part that
    /// matters. `columns` are the model's derivatives and then the residuals; `spans` are the
    /// ranges of the parameters.
    pub fn with_drift(
        &self,
        wavelengths_um: &[f64],
        shown: f64,
        columns: &DMatrix<f64>,
        spans: &[f64],
    ) -> Self {
        let span_um = wavelengths_um[wavelengths_um.len() - 1] - wavelengths_um[0];
        let ridge = spans.iter().map(|span| span.powi(-2)).chain([0.0]);
        let ridge = DMatrix::from_diagonal(&DVector::from_iterator(spans.len() + 1, ridge));
        let deviance = |errors: &Self| {
            let white = errors.whitened(columns.clone());
            let Some(factor) = (white.tr_mul(&white) + &ridge).cholesky() else {
                return f64::INFINITY;
            };
            let pivots = factor.l_dirty().diagonal();
            let sds = errors.filter.iter().map(|stage| stage.innovation_sd);
            let volume: f64 = sds
                .chain(pivots.iter().copied().take(spans.len()))
                .map(f64::ln)
                .sum();
            2.0 * volume + pivots[spans.len()].powi(2)
        };
        let grid =
            (0..=MAX_HIDDEN).flat_map(|variance| LENGTHS.map(move |length| [variance, length]));
        grid.map(|powers| powers.map(|power| f64::from(power).exp2()))
            .map(|[variance, length]| {
                self.drifting(wavelengths_um, variance * shown, length * span_um)
            })
            .map(|errors| (deviance(&errors), errors))
            .min_by(|a, b| a.0.total_cmp(&b.0))
            .map_or_else(|| self.clone(), |best| best.1)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_filter_inverts_the_covariance() {
        let (places, sds): ([f64; 4], _) = ([0.4, 0.41, 0.5, 0.8], [1.0, 2.0, 0.5, 3.0]);
        let errors = Errors::independent(sds.into()).drifting(&places, 7.0, 0.2);
        let covariance = DMatrix::from_fn(4, 4, |i, j| {
            sds[i]
                * sds[j]
                * (f64::from(i == j) + 7.0 * (-(places[i] - places[j]).abs() / 0.2).exp())
        });
        let white = errors.whitened(DMatrix::identity(4, 4));
        assert!((&white * covariance * white.transpose()).is_identity(1e-12));
    }
}
