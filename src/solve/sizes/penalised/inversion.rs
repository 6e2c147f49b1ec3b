//! The inversion: solutions of all bases, strengths and fractions, averaged by their marginal
//! likelihood.

use std::f64::consts::PI;

use nalgebra::{DMatrix, DVector};

use super::kernels::{BASIS_SIZES, Basis, Kernels};
use super::solution::{Solution, System};
use super::{ExtinctionSpectrum, Penalty, band};
use crate::diagnostic::Diagnostic;
use crate::error::{Error, Result};
use crate::numerics::{evenly_spaced, fits_poorly, probabilities};
use crate::solve::sizes::SizeStatus;

/// The distribution is reported at this many radii.
const RADII: usize = 281;
/// The first pass tries every so many fractions; the second, all next to those within `PROMISING`
/// of the best cost.
const STRIDE: usize = 4;
const PROMISING: f64 = 14.0;
/// The first pass uses these of the bases.
const SCOUTING_BASES: [usize; 3] = [2, 4, 6];
/// The shares of the range of radii that a distribution may reach to.
const REACHES: [f64; 6] = [1.0, 0.8, 0.65, 0.5, 0.4, 0.3];
/// The marginal likelihood jumps by a few units whenever a hat drops out, so the weights are
/// softened by this.
const TEMPERATURE: f64 = 2.0;
const MAX_MODELS: usize = 300;
/// A distribution presses against a limit when the hats next to it give more than this share of an
/// extinction.
const PRESSING: f64 = 0.1;

#[derive(Clone, Debug)]
pub(crate) struct Inversion {
    pub radii_um: Vec<f64>,
    /// The distribution at those radii, each value with its deviation.
    pub number: Vec<(f64, f64)>,
    /// Number in cm⁻³, surface in µm² cm⁻³, volume in µm³ cm⁻³, and effective radius in µm, with
    /// their deviations.
    pub totals: [(f64, f64); 4],
    /// The first component's volume fraction, and its deviation.
    pub fraction: (f64, f64),
    /// The size of the most probable basis.
    pub basis_size: usize,
    /// The fitted extinctions, and the deviations that the data were taken to have.
    pub fitted: Vec<f64>,
    pub deviations: Vec<f64>,
    pub chi2: f64,
    /// The relative noise, if it had to be estimated.
    pub estimated_noise: Option<f64>,
    /// If there is any, every deviation of the result is NaN.
    pub troubles: Vec<Diagnostic>,
}

impl Inversion {
    pub fn status(&self) -> SizeStatus {
        SizeStatus::of(&self.troubles)
    }
}

struct Candidate {
    fraction: usize,
    basis: usize,
    solution: Solution,
}

impl Candidate {
    fn hats(&self) -> usize {
        self.solution.coefficients.len()
    }
}

fn least_cost(models: &[Candidate]) -> f64 {
    models
        .iter()
        .map(|model| model.solution.cost)
        .fold(f64::INFINITY, f64::min)
}

struct Problem<'a> {
    kernels: &'a Kernels,
    extinctions: &'a [f64],
    deviations: Vec<f64>,
    penalty: Penalty,
}

pub(crate) fn invert(
    kernels: &Kernels,
    spectrum: &ExtinctionSpectrum,
    penalty: Penalty,
) -> Result<Inversion> {
    let problem = |deviations| Problem {
        kernels,
        extinctions: &spectrum.extinctions,
        deviations,
        penalty,
    };
    if let Some(deviations) = &spectrum.deviations {
        return problem(deviations.clone()).average(None);
    }
    // The noise is then one more scale of the marginal likelihood. Below 0.1 % the kernels' own
    // error would show.
    let with_noise = |noise: f64| {
        problem(
            spectrum
                .extinctions
                .iter()
                .map(|value| noise * value)
                .collect(),
        )
    };
    let cost = |noise: f64| {
        let least = least_cost(&with_noise(noise).models());
        (
            least + 2.0 * spectrum.extinctions.len() as f64 * noise.ln(),
            noise,
        )
    };
    let best = |noises: &[f64]| {
        noises
            .iter()
            .map(|&noise| cost(noise))
            .min_by(|a, b| a.0.total_cmp(&b.0))
            .map_or(0.01, |best| best.1)
    };
    let coarse = best(&[0.0015, 0.005, 0.015, 0.05, 0.15]);
    let noise = best(&[0.6, 0.8, 1.0, 1.25, 1.6].map(|factor| factor * coarse));
    with_noise(noise).average(Some(noise))
}

impl Problem<'_> {
    /// The extinction of the first `hats` of a basis.
    fn kernel(&self, fraction: usize, basis: usize, hats: usize) -> DMatrix<f64> {
        self.kernels
            .matrix(fraction, basis)
            .columns(0, hats)
            .into_owned()
    }

    fn system(&self, fraction: usize, basis: usize, hats: usize) -> System {
        let mut matrix = self.kernel(fraction, basis, hats);
        matrix
            .row_iter_mut()
            .zip(&self.deviations)
            .for_each(|(mut row, sd)| row /= *sd);
        let data = DVector::from_fn(self.deviations.len(), |j, _| {
            self.extinctions[j] / self.deviations[j]
        });
        System {
            matrix,
            data,
            penalty: self.penalty.matrix(hats),
        }
    }

    /// The models of one fraction and basis. Fewer and fewer hats take part while that does no
    /// harm: a few very large particles add the same extinction everywhere, and would otherwise be
    /// invented to fit the noise.
    fn family(&self, fraction: usize, basis: usize) -> Vec<Candidate> {
        let mut models = Vec::new();
        for share in REACHES {
            let hats = ((share * BASIS_SIZES[basis] as f64).round() as usize).max(3);
            let solutions = self.system(fraction, basis, hats).solutions().into_iter();
            let shorter: Vec<Candidate> = solutions
                .map(|solution| Candidate {
                    fraction,
                    basis,
                    solution,
                })
                .collect();
            if least_cost(&shorter) > least_cost(&models) + PROMISING {
                break;
            }
            models.extend(shorter);
        }
        models
    }

    fn models(&self) -> Vec<Candidate> {
        let count = self.kernels.fractions.len();
        let scouts = (0..count)
            .step_by(STRIDE)
            .flat_map(|fraction| SCOUTING_BASES.map(|basis| (fraction, basis)));
        let scouted: Vec<(usize, f64)> = scouts
            .map(|(f, basis)| (f, least_cost(&self.family(f, basis))))
            .collect();
        let least = scouted
            .iter()
            .map(|scout| scout.1)
            .fold(f64::INFINITY, f64::min);
        let is_near = |fraction: &usize| {
            scouted
                .iter()
                .any(|&(near, cost)| near.abs_diff(*fraction) < STRIDE && cost < least + PROMISING)
        };
        let pairs = (0..count)
            .filter(is_near)
            .flat_map(|f| (0..BASIS_SIZES.len()).map(move |basis| (f, basis)));
        let mut models: Vec<Candidate> = pairs
            .flat_map(|(fraction, basis)| self.family(fraction, basis))
            .collect();
        models.sort_by(|a, b| a.solution.cost.total_cmp(&b.solution.cost));
        models
    }

    fn average(self, estimated_noise: Option<f64>) -> Result<Inversion> {
        let mut models = self.models();
        let least = least_cost(&models);
        models.truncate(
            models
                .partition_point(|model| model.solution.cost < least + PROMISING)
                .min(MAX_MODELS),
        );
        let shares = probabilities(models.iter().map(|model| model.solution.cost / TEMPERATURE));
        let Some(best) = models.first() else {
            return Err(Error::Failure(
                "no distribution could be computed; check the extinctions and their units".into(),
            ));
        };
        let radii_um: Vec<f64> =
            evenly_spaced(self.kernels.radii_um[0], self.kernels.radii_um[1], RADII).collect();

        // Every result is linear in the distribution: its values, then its three moments.
        let readouts: Vec<DMatrix<f64>> = (0..BASIS_SIZES.len())
            .map(|b| readout(self.kernels.basis(b), &radii_um))
            .collect();
        let (mut values, mut fitted, mut fraction) = (
            DVector::zeros(RADII + 3),
            DVector::zeros(self.deviations.len()),
            0.0,
        );
        for (model, &share) in models.iter().zip(&shares) {
            values += readouts[model.basis].columns(0, model.hats())
                * &model.solution.coefficients
                * share;
            fitted += self.kernel(model.fraction, model.basis, model.hats())
                * &model.solution.coefficients
                * share;
            fraction += share * self.kernels.fractions[model.fraction];
        }
        let (area, volume) = (values[RADII + 1], values[RADII + 2]);
        let mut squares: DVector<f64> = DVector::zeros(RADII + 3);
        let (mut product, mut fraction_square) = (0.0, 0.0);
        for (model, &share) in models.iter().zip(&shares) {
            let (mean, covariance) = band::moments(
                &self.system(model.fraction, model.basis, model.hats()),
                &model.solution,
            )
            .ok_or_else(|| {
                Error::Failure("the uncertainty of the distribution could not be computed".into())
            })?;
            let readout = &readouts[model.basis].columns(0, model.hats());
            let (gap, spread) = (readout * mean - &values, readout * covariance);
            squares +=
                (spread.component_mul(readout).column_sum() + gap.component_mul(&gap)) * share;
            product += share
                * (spread.row(RADII + 1).dot(&readout.row(RADII + 2))
                    + gap[RADII + 1] * gap[RADII + 2]);
            fraction_square += share * (self.kernels.fractions[model.fraction] - fraction).powi(2);
        }

        let troubles = self.troubles(best, estimated_noise);
        let deviation = |variance: f64| {
            if troubles.is_empty() {
                variance.max(0.0).sqrt()
            } else {
                f64::NAN
            }
        };
        let mut number: Vec<(f64, f64)> = values
            .iter()
            .zip(&squares)
            .map(|(&value, &square)| (value, deviation(square)))
            .collect();
        let moments = number.split_off(RADII);
        let radius = 3.0 * volume / area;
        let relative = squares[RADII + 1] / (area * area) + squares[RADII + 2] / (volume * volume)
            - 2.0 * product / (area * volume);
        let fraction = match self.kernels.fractions[..] {
            [given] => (given, 0.0),
            // The fraction is known no better than the step in which it was sought.
            _ => (
                fraction,
                deviation(fraction_square + self.kernels.fractions[1].powi(2) / 12.0),
            ),
        };
        let residuals = fitted
            .iter()
            .zip(self.extinctions)
            .zip(&self.deviations)
            .map(|((fit, value), sd)| (fit - value) / sd);
        Ok(Inversion {
            radii_um,
            number,
            totals: [
                moments[0],
                moments[1],
                moments[2],
                (radius, radius * deviation(relative)),
            ],
            fraction,
            basis_size: BASIS_SIZES[best.basis],
            chi2: residuals.map(|residual| residual * residual).sum(),
            fitted: fitted.data.into(),
            deviations: self.deviations,
            estimated_noise,
            troubles,
        })
    }

    fn troubles(&self, best: &Candidate, estimated_noise: Option<f64>) -> Vec<Diagnostic> {
        // The distribution is put on the finest basis, whose first and last hats lie close to the
        // limits.
        let (own, finest) = (self.kernels.basis(best.basis), BASIS_SIZES.len() - 1);
        let (matrix, size, [from, to]) = (
            self.kernels.matrix(best.fraction, finest),
            BASIS_SIZES[finest],
            own.radii_um,
        );
        let height = |radius: f64| -> f64 {
            own.at(radius)
                .filter_map(|(hat, value)| Some(value * best.solution.coefficients.get(hat)?))
                .sum()
        };
        let coefficients = DVector::from_iterator(
            size,
            evenly_spaced(from, to, size + 2)
                .skip(1)
                .take(size)
                .map(height),
        );
        let fitted = &matrix * &coefficients;
        let presses = |first: usize, count: usize| {
            (matrix.columns(first, count) * coefficients.rows(first, count))
                .component_div(&fitted)
                .max()
                > PRESSING
        };
        let poor = fits_poorly(best.solution.chi2, fitted.len())
            || estimated_noise.is_some_and(|noise| noise > 0.1);
        let edge = size.div_ceil(10);
        [
            (poor, Diagnostic::NoDistributionFits),
            (presses(0, 1), Diagnostic::AtSmallestRadius),
            (presses(size - edge, edge), Diagnostic::AtLargestRadius),
        ]
        .into_iter()
        .filter_map(|(holds, trouble)| holds.then_some(trouble))
        .collect()
    }
}

/// What turns a basis's coefficients into the distribution at `radii_um`, then its number, surface
/// and volume.
fn readout(basis: Basis, radii_um: &[f64]) -> DMatrix<f64> {
    let mut matrix = DMatrix::zeros(radii_um.len() + 3, basis.size);
    for (row, &radius) in radii_um.iter().enumerate() {
        basis
            .at(radius)
            .for_each(|(hat, value)| matrix[(row, hat)] = value);
    }
    let width = (basis.radii_um[1] - basis.radii_um[0]) / (basis.size + 1) as f64;
    for hat in 0..basis.size {
        // A hat has the area `width` and the variance width² / 6.
        let (centre, variance) = (
            basis.radii_um[0] + width * (hat + 1) as f64,
            width * width / 6.0,
        );
        let moments = [
            1.0,
            4.0 * PI * (centre * centre + variance),
            4.0 / 3.0 * PI * centre * (centre * centre + 3.0 * variance),
        ];
        (0..3).for_each(|i| matrix[(radii_um.len() + i, hat)] = width * moments[i]);
    }
    matrix
}
