//! Residuals that are not noise, and what they mean for the error bars.
//!
//! An error of the model that neighbours share does not average out. Only the part that no index
//! can absorb shows in the residuals; the part that moves the index is taken to be as large.

use super::misfit::{Local, Work};
use super::{Estimate, WavelengthMinima};
use crate::diagnostic::{Along, Diagnostic, Status};
use crate::errors::SmoothMisfit;
use crate::numerics::{Persistence, Symmetric};
use crate::optics::{Response, Truncation};

/// A shared error below this share of the data widens the error bars, and is never a poor fit.
const NEGLIGIBLE: f64 = 1e-3;

/// What no index removes at one wavelength.
#[derive(Clone, Debug, Default, serde::Serialize, serde::Deserialize)]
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
    pub fn new(site: &WavelengthMinima, estimate: &Estimate) -> Self {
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

    pub fn has_spare(&self) -> bool {
        self.spare > 0.0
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

/// The stronger of the misfits along wavelength and along size.
pub(super) fn smooth_misfit(
    sites: &[WavelengthMinima],
    residuals: &[Residuals],
) -> Option<SmoothMisfit> {
    let (mut by_wavelength, rows) = (Persistence::default(), |j: usize| {
        &sites[j].misfit.model.scene.rows
    });
    by_wavelength.add(sites.len(), |a, b| {
        if rows(a) == rows(b) {
            residuals[a].product(&residuals[b])
        } else {
            (0.0, 0.0)
        }
    });
    let each = residuals
        .iter()
        .enumerate()
        .map(|(j, own)| rows(j).iter().zip(own.values.iter().copied()));
    SmoothMisfit::stronger([
        SmoothMisfit::of(Along::Wavelength, &by_wavelength),
        SmoothMisfit::along_size(each),
    ])
}

/// What an error that neighbours share does to the results.
pub(super) struct Allowance {
    misfit: SmoothMisfit,
    /// Its size, as a share of the data.
    share: f64,
    /// The share of a variance that stays beside it.
    kept: f64,
    /// Whether it exceeds the noise.
    is_strong: bool,
}

impl Allowance {
    /// A noise that was estimated from the residuals holds the shared error already, but as if it
    /// averaged out.
    pub fn new<'a>(
        misfit: SmoothMisfit,
        residuals: impl Iterator<Item = &'a Residuals> + Clone,
        is_noise_stated: bool,
    ) -> Self {
        let total = |part: fn(&Residuals) -> f64| residuals.clone().map(part).sum::<f64>();
        let spare = total(|own| own.spare);
        let scatter = (total(|own| own.product(own).0) / spare - misfit.variance).max(0.0);
        let share = misfit.share(total(|own| own.spare * own.relative_variance) / spare);
        let (noise, kept) = if is_noise_stated {
            (scatter.max(1.0), 1.0)
        } else {
            (scatter, (1.0 - misfit.variance).max(scatter).min(1.0))
        };
        Self {
            is_strong: misfit.variance > noise && (is_noise_stated || share > NEGLIGIBLE),
            misfit,
            share,
            kept,
        }
    }

    /// Widens the error bars, and flags the results if the shared error exceeds the noise.
    pub fn apply(&self, estimates: &mut [Estimate], residuals: &[Residuals]) {
        let pairs = estimates.iter_mut().zip(residuals);
        for (estimate, own) in pairs.filter(|(estimate, _)| estimate.chi2.is_finite()) {
            if own.has_spare() {
                estimate.widen(self.kept, own.covariance * self.misfit.variance);
            }
            if self.is_strong {
                estimate.status = Status::PoorFit;
            }
        }
    }

    pub fn diagnostic(&self) -> Diagnostic {
        self.misfit.diagnostic(self.share, self.is_strong)
    }
}
