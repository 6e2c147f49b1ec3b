//! The errors of a sample: noise, a drift that neighbouring wavelengths share, and effects that are
//! not solved for.
//!
//! In units of the noise, the drift has the covariance p exp(−|λ − λ′| / ℓ). A Kalman filter turns
//! such errors into independent ones in linear time.

use nalgebra::{DMatrix, DVector};

use crate::data::Sample;
use crate::model::{LEEWAY_LENGTH, leeway};

/// A drift's variance is sought up to this power of two above what the residuals show.
const MAX_HIDDEN: i32 = 8;
/// Its length is sought among these powers of two times the spectrum's span.
const LENGTHS: std::ops::RangeInclusive<i32> = -8..=1;

/// One observation of the filter.
#[derive(Clone, Copy, Debug, Default)]
struct Stage {
    /// The spectrum that it belongs to. Each has a drift of its own.
    series: usize,
    decay: f64,
    /// Of the drift in this observation, over its noise.
    amplitude: f64,
    gain: f64,
    innovation_sd: f64,
}

#[derive(Clone, Debug)]
pub(crate) struct Errors {
    /// Of the noise.
    pub deviations: Vec<f64>,
    /// Empty without a drift.
    filter: Vec<Stage>,
    /// Directions in which the whitened data err together, each with the share that is taken out.
    shared: Vec<(DVector<f64>, f64)>,
}

impl Errors {
    pub fn independent(deviations: Vec<f64>) -> Self {
        Self {
            deviations,
            filter: Vec::new(),
            shared: Vec::new(),
        }
    }

    /// Noise, and a model that is stated to be off by this share.
    pub fn with_misfit(sample: &Sample, deviations: Vec<f64>, share: f64) -> Self {
        let (noise, amplitudes) = (Self::independent(deviations), leeway(sample, share));
        if share == 0.0 {
            return noise;
        }
        let positions: Vec<f64> = sample.wavelengths_um().into_iter().map(f64::ln).collect();
        noise.drifting(
            &sample.series(),
            &positions,
            |place| amplitudes[place] / noise.deviations[place],
            LEEWAY_LENGTH,
        )
    }

    /// The same noise with a drift along each of the `series`. Its `amplitude` at a place is in units of the noise,
    /// and its `length` in that of the observations' `positions`.
    pub fn drifting(
        &self,
        series: &[Vec<usize>],
        positions: &[f64],
        amplitude: impl Fn(usize) -> f64,
        length: f64,
    ) -> Self {
        let mut filter = vec![Stage::default(); positions.len()];
        for (series, places) in series.iter().enumerate() {
            let (mut previous, mut unexplained) = (f64::NEG_INFINITY, 1.0);
            for &place in places {
                let (decay, amplitude) = (
                    ((previous - positions[place]) / length).exp(),
                    amplitude(place),
                );
                let predicted = 1.0 + decay * decay * (unexplained - 1.0);
                let variance = amplitude * amplitude * predicted + 1.0;
                (previous, unexplained) = (positions[place], predicted / variance);
                filter[place] = Stage {
                    series,
                    decay,
                    amplitude,
                    gain: amplitude * unexplained,
                    innovation_sd: variance.sqrt(),
                };
            }
        }
        Self {
            filter,
            ..self.clone()
        }
    }

    /// The same noise, with every datum counting less by as much as these residuals show. They are in
    /// units of the noise, and neighbours follow each other.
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
            innovation_sd: variance.sqrt(),
            ..Stage::default()
        };
        Self {
            filter: vec![stage; residuals.len()],
            ..self.clone()
        }
    }

    /// Each column as if the errors were independent, with a deviation of 1.
    pub fn whitened(&self, mut columns: DMatrix<f64>) -> DMatrix<f64> {
        for column in columns.as_mut_slice().chunks_mut(self.deviations.len()) {
            column
                .iter_mut()
                .zip(&self.deviations)
                .for_each(|(value, sd)| *value /= sd);
            let mut drifts = vec![
                0.0;
                self.filter
                    .iter()
                    .map(|stage| stage.series + 1)
                    .max()
                    .unwrap_or(0)
            ];
            for (value, stage) in column.iter_mut().zip(&self.filter) {
                let drift = &mut drifts[stage.series];
                let innovation = *value - stage.amplitude * stage.decay * *drift;
                *drift = stage.decay * *drift + stage.gain * innovation;
                *value = innovation / stage.innovation_sd;
            }
        }
        for (direction, share) in &self.shared {
            let along = columns.tr_mul(direction);
            columns.ger(-share, direction, &along, 1.0);
        }
        columns
    }

    /// The same with errors that all data share. Each column is what one deviation of such an error
    /// does to them.
    pub fn sharing(mut self, columns: &DMatrix<f64>) -> Self {
        if !columns.is_empty() {
            let parts = self.whitened(columns.clone()).svd(true, false);
            let directions = parts
                .u
                .iter()
                .flat_map(|directions| directions.column_iter());
            let shares = parts
                .singular_values
                .iter()
                .map(|size| 1.0 - size.hypot(1.0).recip());
            self.shared = directions
                .map(|direction| direction.into_owned())
                .zip(shares)
                .collect();
        }
        self
    }

    /// The same noise with the drift of the highest restricted likelihood, whose variance is at
    /// least `shown`.
    ///
    /// Residuals lack the part of a drift that the parameters absorb, and that is the part that
    /// matters. `columns` are the model's derivatives and then the residuals; `spans` are the
    /// ranges of the parameters.
    pub fn with_drift(
        &self,
        sample: &Sample,
        shown: f64,
        columns: &DMatrix<f64>,
        spans: &[f64],
    ) -> Self {
        let (series, wavelengths_um) = (sample.series(), sample.wavelengths_um());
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
                self.drifting(
                    &series,
                    &wavelengths_um,
                    |_| (variance * shown).sqrt(),
                    length * span_um,
                )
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
        const AMPLITUDES: [f64; 4] = [2.0, 0.5, 3.0, 1.0];
        let (places, sds): ([f64; 4], _) = ([0.4, 0.41, 0.5, 0.8], [1.0, 2.0, 0.5, 3.0]);
        let shared = DMatrix::from_row_slice(4, 2, &[1.0, 0.0, 2.0, 3.0, 1.0, 0.0, -1.0, 4.0]);
        let errors = Errors::independent(sds.into())
            .drifting(&[vec![0, 2], vec![1, 3]], &places, |j| AMPLITUDES[j], 0.2)
            .sharing(&shared);
        let covariance = &shared * shared.transpose()
            + DMatrix::from_fn(4, 4, |i, j| {
                let drift =
                    AMPLITUDES[i] * AMPLITUDES[j] * (-(places[i] - places[j]).abs() / 0.2).exp();
                sds[i] * sds[j] * (f64::from(i == j) + f64::from(i % 2 == j % 2) * drift)
            });
        let white = errors.whitened(DMatrix::identity(4, 4));
        assert!((&white * covariance * white.transpose()).is_identity(1e-12));
    }
}
