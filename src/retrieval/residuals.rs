//! Residuals that are not noise, and what they mean for the error bars.
//!
//! An error of the model that neighbours share does not average out. Only the part that no index
//! can absorb shows in the residuals; the part that moves the index is taken to be as large.

use super::misfit::{Local, Work};
use super::{Estimate, Site, Status};
use crate::diagnostic::{Along, Diagnostic};
use crate::numerics::{Persistence, Symmetric};
use crate::optics::{Observable, Response, Truncation};

/// A shared error below this share of the data widens the error bars, and is never a poor fit.
const NEGLIGIBLE: f64 = 1e-3;

/// What no index removes at one wavelength.
#[derive(Clone, Debug, Default)]
pub(super) struct Residuals {
    /// In deviations, for each row. Empty if there are no spare data or the fit is flagged as poor
    /// already.
    values: Vec<f64>,
    spare: f64,
    /// Of the index, from this wavelength's data alone.
    covariance: Symmetric,
    /// The mean square of the deviations, as shares of the values.
    relative_variance: f64,
}

impl Residuals {
    pub fn new(site: &Site, estimate: &Estimate) -> Self {
        let misfit = &site.misfit;
        let spare = misfit.measured().saturating_sub(misfit.bounds.unknowns());
        if spare == 0 || !estimate.index.is_finite() || estimate.status == Status::PoorFit {
            return Self::default();
        }
        let (mut model, mut local) = (Vec::new(), Local::default());
        misfit.responses(
            Truncation::Converged,
            &[estimate.index],
            &mut model,
            &mut Work::default(),
        );
        let rows: Vec<Response> = misfit
            .targets
            .iter()
            .zip(&model)
            .map(|(target, model)| target.residual(model))
            .collect();
        rows.iter().for_each(|row| local.add(row));
        // However flat a valley is, it bends within about the index's modulus.
        let bend = Symmetric::diagonal((1.0 + estimate.index.norm()).powi(-2));
        let covariance = (local.information + bend).inverse_within(misfit.bounds.free());
        let step = -covariance.apply(local.gradient);
        let signal: f64 = misfit
            .targets
            .iter()
            .map(|target| (target.value * target.weight).powi(2))
            .sum();
        Self {
            values: rows[..misfit.measured()]
                .iter()
                .map(|row| row.value + (row.slope * step).re)
                .collect(),
            spare: spare as f64,
            covariance,
            relative_variance: rows.len() as f64 / signal,
        }
    }

    /// The sum of products with the residuals of the same rows elsewhere, and its degrees of
    /// freedom.
    pub fn product(&self, other: &Self) -> (f64, f64) {
        if self.values.len() != other.values.len() {
            return (0.0, 0.0);
        }
        (
            self.values
                .iter()
                .zip(&other.values)
                .map(|(a, b)| a * b)
                .sum(),
            self.spare,
        )
    }
}

/// Residuals that persist along something.
#[derive(Clone, Copy, Debug)]
pub(super) struct Structure {
    pub along: Along,
    /// In units of the data's variances.
    pub variance: f64,
}

impl Structure {
    pub fn of(along: Along, persistence: &Persistence) -> Option<Self> {
        persistence
            .variance()
            .map(|variance| Self { along, variance })
    }

    /// The stronger of those along wavelength and along size.
    pub fn within(sites: &[Site], residuals: &[Residuals]) -> Option<Self> {
        let (mut by_wavelength, mut by_size) = (Persistence::default(), Persistence::default());
        let rows = |j: usize| &sites[j].misfit.model.scene.rows;
        by_wavelength.add(sites.len(), |a, b| {
            if rows(a) == rows(b) {
                residuals[a].product(&residuals[b])
            } else {
                (0.0, 0.0)
            }
        });
        for (j, own) in residuals.iter().enumerate() {
            let keyed = rows(j).iter().zip(&own.values);
            let mut ordered: Vec<(Observable, f64, f64)> = keyed
                .map(|(row, &value)| (row.observable, row.population.large_radius_um(), value))
                .collect();
            ordered
                .sort_by_key(|&(observable, radius_um, _)| (observable.key(), radius_um.to_bits()));
            for series in ordered.chunk_by(|(a, ..), (b, ..)| a == b) {
                let values: Vec<f64> = series.iter().map(|&(.., value)| value).collect();
                by_size.add(values.len(), |a, b| (values[a] * values[b], 1.0));
            }
        }
        let found = [
            Self::of(Along::Wavelength, &by_wavelength),
            Self::of(Along::Size, &by_size),
        ];
        found
            .into_iter()
            .flatten()
            .max_by(|a, b| a.variance.total_cmp(&b.variance))
    }

    /// Widens the error bars, and flags the results if the shared error exceeds the noise.
    ///
    /// A noise that was estimated from the residuals holds the shared error already, but as if it
    /// averaged out.
    pub fn apply<'a>(
        self,
        results: impl Iterator<Item = (&'a mut Estimate, &'a Residuals)>,
        is_noise_stated: bool,
    ) -> Diagnostic {
        let mut results: Vec<_> = results
            .filter(|(estimate, _)| estimate.chi2.is_finite())
            .collect();
        let total = |part: &dyn Fn(&Residuals) -> f64| {
            results.iter().map(|(_, own)| part(own)).sum::<f64>()
        };
        let spare = total(&|own| own.spare);
        let scatter = (total(&|own| own.product(own).0) / spare - self.variance).max(0.0);
        let share =
            (self.variance * total(&|own| own.spare * own.relative_variance) / spare).sqrt();
        let (noise, kept) = if is_noise_stated {
            (scatter.max(1.0), 1.0)
        } else {
            (scatter, (1.0 - self.variance).max(scatter).min(1.0))
        };
        let is_strong = self.variance > noise && (is_noise_stated || share > NEGLIGIBLE);
        for (estimate, own) in &mut results {
            if own.spare > 0.0 {
                estimate.widen(kept, own.covariance * self.variance);
            }
            if is_strong {
                estimate.status = Status::PoorFit;
            }
        }
        Diagnostic::Structured {
            along: self.along,
            share,
            is_strong,
        }
    }
}
