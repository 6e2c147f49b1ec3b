//! χ² at one wavelength, as a function of the index (Kyrion 2017, eq. 1.3).

use std::sync::Arc;

use num_complex::Complex64;

use super::Bounds;
use super::channel::Channel;
use crate::numerics::Symmetric;
use crate::optics::{Index, Response, Truncation};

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
    /// Jᵀr″, which says how a valley bends.
    bend: [Complex64; 2],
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
        self.bend[0] += gradient.re * residual.curvature;
        self.bend[1] += gradient.im * residual.curvature;
    }

    /// Half the exact Hessian of χ².
    pub fn hessian(&self) -> Symmetric {
        self.information
            + Symmetric {
                nn: self.curvature.re,
                nk: -self.curvature.im,
                kk: -self.curvature.re,
            }
    }

    /// What the residuals' second order adds to the gradient over `step`.
    pub fn drift(&self, step: Complex64) -> Complex64 {
        let half_square = 0.5 * step * step;
        Complex64::new(
            (self.bend[0] * half_square).re,
            (self.bend[1] * half_square).re,
        )
    }
}

/// One row of the data.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Target {
    pub value: f64,
    /// 1 / σ
    pub weight: f64,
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
        }
    }
}

/// The data of one wavelength and the model they are compared with.
#[derive(Clone, Debug)]
pub(crate) struct Misfit {
    pub channel: Arc<Channel>,
    /// One for each size. Tikhonov's term follows as two more: direct measurements of n and of k.
    pub targets: Vec<Target>,
}

impl Misfit {
    /// `data` holds each size's cross-section and deviation.
    pub fn new(channel: Arc<Channel>, data: impl Iterator<Item = (f64, f64)>) -> Self {
        let guesses = channel
            .prior
            .iter()
            .flat_map(|&(guess, sd)| [(guess.re, sd), (guess.im, sd)]);
        let targets = data
            .chain(guesses)
            .map(|(value, sd)| Target {
                value,
                weight: sd.recip(),
            })
            .collect();
        Self { channel, targets }
    }

    pub fn bounds(&self) -> &Bounds {
        &self.channel.bounds
    }

    /// The number of rows that are cross-sections.
    pub fn sizes(&self) -> usize {
        self.channel.scene.particles.len()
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
        work.terms += self.channel.model.responses(truncation, indices, out);
        if self.channel.prior.is_some() {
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

    /// Tikhonov's term, which is part of χ² throughout the retrieval.
    pub fn penalty(&self, index: Index) -> f64 {
        self.channel
            .prior
            .map_or(0.0, |(guess, sd)| (index - guess).norm_sqr() / (sd * sd))
    }

    /// χ² at each index, with the converged series.
    pub fn chi2(&self, indices: &[Index], work: &mut Work) -> Vec<f64> {
        let mut values = Vec::new();
        work.evaluations += indices.len() as u64;
        work.terms += self
            .channel
            .model
            .values(Truncation::Converged, indices, &mut values);
        let mut chi2: Vec<f64> = indices.iter().map(|&index| self.penalty(index)).collect();
        for (row, target) in values.chunks(indices.len().max(1)).zip(&self.targets) {
            chi2.iter_mut()
                .zip(row)
                .for_each(|(sum, value)| *sum += (target.weight * (value - target.value)).powi(2));
        }
        chi2
    }
}
