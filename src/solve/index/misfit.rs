//! χ² at one wavelength, as a function of the index (Kyrion 2017, eq. 1.3).

use std::sync::Arc;

use num_complex::Complex64;

use super::Bounds;
use crate::model::Predictor;
use crate::numerics::Symmetric;
use crate::optics::{Index, Observable, Output, Response, Truncation};

/// No absorption counts as known to better than this share of the same particles' scattering. That of
/// a clear particle is rounding, which a search would try to fit without end.
const LEAST_ABSORPTION: f64 = 1e-6;

/// What a search cost, in units that do not depend on the machine.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub(crate) struct Work {
    /// Indices at which all sizes were evaluated.
    pub evaluations: u64,
    /// Mie terms summed.
    pub terms: u64,
}

/// χ² around one index: χ²(m + δ) ≈ chi2 + 2 gradientᵀδ + δᵀ hessian δ.
#[derive(Clone, Copy, Debug, Default)]
pub(crate) struct Local {
    pub chi2: f64,
    /// Jᵀr, for the residuals r in units of their deviations.
    pub gradient: Complex64,
    /// JᵀJ
    pub information: Symmetric,
    /// Σ r r″, with r″ the complex second derivative.
    curvature: Complex64,
    /// Σ r · bowl
    bowl: f64,
    /// Jᵀr″ and Jᵀ bowl, which say how a valley bends.
    bend: [Complex64; 2],
    bowl_bend: Complex64,
}

impl Local {
    /// Adds one residual.
    #[inline]
    pub fn add(&mut self, residual: &Response) {
        let gradient = residual.slope.conj();
        self.chi2 += residual.value * residual.value;
        self.gradient += residual.value * gradient;
        self.information = self.information + Symmetric::outer(gradient);
        self.curvature += residual.value * residual.curvature;
        self.bowl += residual.value * residual.bowl;
        self.bowl_bend += residual.bowl * gradient;
        self.bend[0] += gradient.re * residual.curvature;
        self.bend[1] += gradient.im * residual.curvature;
    }

    /// Half the exact Hessian of χ².
    pub fn hessian(&self) -> Symmetric {
        self.information
            + Symmetric {
                nn: self.bowl + self.curvature.re,
                nk: -self.curvature.im,
                kk: self.bowl - self.curvature.re,
            }
    }

    /// What the residuals' second order adds to the gradient over `step`.
    pub fn drift(&self, step: Complex64) -> Complex64 {
        let half_square = 0.5 * step * step;
        Complex64::new(
            (self.bend[0] * half_square).re,
            (self.bend[1] * half_square).re,
        ) + 0.5 * step.norm_sqr() * self.bowl_bend
    }
}

/// One row of the data.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Target {
    pub value: f64,
    /// 1 / σ
    pub weight: f64,
    /// The row before is of the same particles, so a resonance shows in both.
    pub continues: bool,
    /// A resonance can lower this row too: within a range of angles, it interferes with the rest.
    pub interferes: bool,
}

impl Target {
    /// The residual in units of σ, with its derivatives.
    #[inline]
    pub fn residual(&self, model: &Response) -> Response {
        let weight = self.weight;
        Response {
            value: weight * (model.value - self.value),
            slope: weight * model.slope,
            curvature: weight * model.curvature,
            bowl: weight * model.bowl,
        }
    }
}

/// Tikhonov's guess at one wavelength, and how far n and k may each be from it.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Guess {
    pub index: Index,
    pub sd: f64,
}

/// The data of one wavelength, the model they are compared with, and what is known beforehand.
#[derive(Clone, Debug)]
pub(crate) struct Misfit {
    pub model: Arc<Predictor>,
    pub bounds: Bounds,
    guess: Option<Guess>,
    /// One for each row of the model. Tikhonov's term follows as two more: direct measurements of n
    /// and of k.
    pub targets: Vec<Target>,
    /// The relative deviation of a factor that all data share.
    pub shared_sd: f64,
}

impl Misfit {
    /// `data` holds each row's value and deviation.
    pub fn new(
        model: Arc<Predictor>,
        bounds: Bounds,
        guess: Option<Guess>,
        data: impl Iterator<Item = (f64, f64)>,
    ) -> Self {
        let guesses = guess
            .iter()
            .flat_map(|&Guess { index, sd }| [(index.re, sd), (index.im, sd)]);
        let rows = &model.scene.rows;
        let target = |(place, (value, sd)): (usize, (f64, f64))| {
            let row = rows.get(place);
            Target {
                value,
                weight: sd.recip(),
                continues: place > 0
                    && row.is_some_and(|row| {
                        row.population.selected() == rows[place - 1].population.selected()
                            && row.observable != rows[place - 1].observable
                    }),
                interferes: row.is_some_and(|row| {
                    row.observable.has_aperture() || row.observable.pattern().is_some()
                }),
            }
        };
        let mut targets: Vec<Target> = data.chain(guesses).enumerate().map(target).collect();
        let mut largest = 0.0_f64;
        for (target, row) in targets.iter_mut().zip(rows) {
            largest = target
                .value
                .max(if target.continues { largest } else { 0.0 });
            if row.observable == Observable::Absorption && target.continues {
                target.weight = target
                    .weight
                    .min((LEAST_ABSORPTION * largest).abs().recip());
            }
        }
        Self {
            model,
            bounds,
            guess,
            targets,
            shared_sd: 0.0,
        }
    }

    /// The same model and knowledge, for other data.
    pub fn with_data(&self, data: impl Iterator<Item = (f64, f64)>) -> Self {
        Self::new(Arc::clone(&self.model), self.bounds, self.guess, data)
    }

    /// The number of rows that were measured.
    pub fn measured(&self) -> usize {
        self.model.scene.rows.len()
    }

    /// Whether there are at least as many different rows as unknowns, or a guess.
    pub fn is_determined(&self) -> bool {
        self.guess.is_some() || self.model.scene.distinct_rows() >= self.bounds.unknowns()
    }

    /// Replaces `out` by the model of every target, row after row.
    pub fn responses(
        &self,
        truncation: Truncation,
        indices: &[Index],
        out: &mut Vec<Response>,
        work: &mut Work,
    ) {
        work.evaluations += indices.len() as u64;
        work.terms += self.model.evaluate(truncation, indices, out);
        self.complete(indices, out);
    }

    /// Solves for the shared factor at each of `count` indices.
    ///
    /// With u = y/σ, the residuals r have the covariance 1 + s² u uᵀ. The rows are changed so that
    /// their residuals become r − β u (u·r) / |u|², with β = 1 − (1 + s² |u|²)^(−½), which are
    /// independent.
    fn remove_shared(&self, count: usize, rows: &mut [Response]) {
        let targets = &self.targets[..self.measured()];
        let signal: f64 = targets
            .iter()
            .map(|target| (target.value * target.weight).powi(2))
            .sum();
        let share = (1.0 - (1.0 + self.shared_sd.powi(2) * signal).sqrt().recip())
            / signal.max(f64::MIN_POSITIVE);
        for place in 0..count {
            let mut along = Response::default();
            for (row, target) in rows[place..].iter().step_by(count).zip(targets) {
                along.add_scaled(target.value * target.weight, target.residual(row));
            }
            for (row, target) in rows[place..].iter_mut().step_by(count).zip(targets) {
                row.add_scaled(-share * target.value, along);
            }
        }
    }

    /// From the rows of the model to those of the targets: without the shared factor, and with
    /// Tikhonov's term.
    pub fn complete(&self, indices: &[Index], out: &mut Vec<Response>) {
        if self.shared_sd > 0.0 {
            self.remove_shared(indices.len(), out);
        }
        if self.guess.is_some() {
            for slope in [Complex64::ONE, -Complex64::I] {
                out.extend(indices.iter().map(|m| Response {
                    value: (slope * m).re,
                    slope,
                    ..Response::default()
                }));
            }
        }
    }

    /// χ² and its derivatives at each index. `scratch` spares allocations.
    pub fn locals<'a>(
        &'a self,
        truncation: Truncation,
        indices: &[Index],
        scratch: &'a mut Vec<Response>,
        work: &mut Work,
    ) -> impl Iterator<Item = Local> + use<'a> {
        self.responses(truncation, indices, scratch, work);
        let count = indices.len();
        (0..count).map(move |place| {
            let mut local = Local::default();
            for (row, target) in self.targets.iter().enumerate() {
                local.add(&target.residual(&scratch[row * count + place]));
            }
            local
        })
    }

    /// χ² and its derivatives at one index, with the converged series.
    pub fn local(&self, index: Index) -> Local {
        let mut scratch = Vec::with_capacity(self.targets.len() + 1);
        self.locals(
            Truncation::Converged,
            &[index],
            &mut scratch,
            &mut Work::default(),
        )
        .next()
        .unwrap_or_default()
    }

    /// 1 / δ², for the step δ at which the second order of the model makes one deviation.
    pub fn sharpness(&self, index: Index) -> f64 {
        let responses = self
            .model
            .at::<Response>(index)
            .into_iter()
            .zip(&self.targets);
        0.5 * responses
            .map(|(response, target)| (target.weight * response.curvature).norm_sqr())
            .sum::<f64>()
            .sqrt()
    }

    /// Tikhonov's term, which is part of χ² throughout the retrieval.
    pub fn penalty(&self, index: Index) -> f64 {
        self.guess.map_or(0.0, |guess| {
            (index - guess.index).norm_sqr() / guess.sd.powi(2)
        })
    }

    /// χ² at each index, with the converged series.
    pub fn chi2(&self, indices: &[Index], work: &mut Work) -> Vec<f64> {
        if self.shared_sd > 0.0 {
            return (self.locals(Truncation::Converged, indices, &mut Vec::new(), work))
                .map(|local| local.chi2)
                .collect();
        }
        let mut values: Vec<f64> = Vec::new();
        work.evaluations += indices.len() as u64;
        work.terms += self
            .model
            .evaluate(Truncation::Converged, indices, &mut values);
        let mut chi2: Vec<f64> = indices.iter().map(|&index| self.penalty(index)).collect();
        for (row, target) in values.chunks(indices.len().max(1)).zip(&self.targets) {
            chi2.iter_mut()
                .zip(row)
                .for_each(|(sum, value)| *sum += (target.weight * (value - target.value)).powi(2));
        }
        chi2
    }
}
