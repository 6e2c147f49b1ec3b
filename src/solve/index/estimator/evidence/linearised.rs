//! The data at one wavelength, as a normal distribution that holds near a curve.

use crate::numerics::Symmetric;
use crate::optics::Index;
use crate::solve::index::WavelengthMinima;
use crate::solve::index::search::PLAUSIBLE_CHI2;

/// Each wavelength may stray from the model by this share of 1 + |m|. It keeps the regression's
/// digits for data that are nearly exact.
const NUGGET: f64 = 1e-5;
const ROBUSTNESS: f64 = 1.5;
/// A point of linearisation moves only where χ² is no more than this above its quadratic.
const SLACK: f64 = 4.0;
const MAX_TRIES: usize = 4;

/// A normal distribution of the index.
#[derive(Clone, Copy, Debug)]
pub(super) struct Gaussian {
    pub mean: Index,
    pub covariance: Symmetric,
}

/// χ² at one wavelength, as a quadratic that holds around `at`.
#[derive(Clone, Copy, Debug)]
pub(super) struct Linearised {
    pub at: Index,
    /// χ² there.
    pub chi2: f64,
    /// The quadratic's minimum and the inverse of its curvature.
    pub datum: Gaussian,
    /// χ² at that minimum.
    pub least_chi2: f64,
    /// The mean square of what the quadratic gets wrong in the datum, where the index is likely to
    /// be.
    bend: Symmetric,
    /// How far the index may stray from the model, because the wavelengths do not resolve the curve
    /// here.
    pub unresolved: f64,
}

impl Linearised {
    /// `spread` is the covariance of the index around `at`. Without one, it is a share of the
    /// datum's own.
    pub fn new(site: &WavelengthMinima, at: Index, spread: Option<Symmetric>) -> Self {
        let (local, free) = (site.roughly(at), site.misfit.bounds.free());
        // However flat a valley is, it bends within about the index's modulus.
        let reach = Symmetric::diagonal((1.0 + at.norm()).powi(-2));
        let covariance = (local.information.restricted(free) + reach).inverse();
        let within = |vector: Index| Symmetric::diagonal(1.0).restricted(free).apply(vector);
        let gradient = within(local.gradient);
        // The second order is quadratic in a normal variable, whose fourth moment is 3.
        let error =
            |axis: Index| Symmetric::outer(covariance.apply(within(local.drift(axis)))) * 3.0;
        let [major, minor] = spread
            .unwrap_or(covariance * 0.25)
            .restricted(free)
            .axes()
            .map(error);
        Self {
            at,
            chi2: local.chi2,
            datum: Gaussian {
                mean: at - covariance.apply(gradient),
                covariance,
            },
            least_chi2: local.chi2 - covariance.form(gradient),
            bend: major + minor,
            unresolved: 0.0,
        }
    }

    /// Data that measure n and k directly.
    #[cfg(test)]
    pub fn direct(at: Index, sd: f64) -> Self {
        Self {
            at,
            chi2: 0.0,
            datum: Gaussian {
                mean: at,
                covariance: Symmetric::diagonal(sd * sd),
            },
            least_chi2: 0.0,
            bend: Symmetric::default(),
            unresolved: 0.0,
        }
    }

    /// The same data, linearised as near to `target` as they allow. `spread` is the covariance of
    /// the index there.
    pub fn moved(&self, site: &WavelengthMinima, target: Index, spread: Symmetric) -> Self {
        let widest = self
            .datum
            .covariance
            .restricted(site.misfit.bounds.free())
            .trace();
        let spread = Some(spread * (widest / spread.trace()).min(1.0));
        // A chain that has not yet found a sharp feature would drag the point out of its minimum,
        // to where χ² is flat and nothing leads back.
        let ceiling = self.chi2.max(site.candidates[0].chi2 + PLAUSIBLE_CHI2);
        let mut step = target - self.at;
        for _ in 0..MAX_TRIES {
            let mut at = self.at + step;
            let allowed = (self.least_chi2
                + self.datum.covariance.inverse().form(at - self.datum.mean)
                + SLACK)
                .min(ceiling);
            for _ in 0..MAX_TRIES {
                let next = Self::new(site, at, spread);
                if next.chi2 <= allowed {
                    return next;
                }
                // A straight step leaves a bent valley. This goes back to its floor, and hardly
                // along it.
                let reach = step.norm_sqr();
                at = site.misfit.bounds.clamp(
                    at + (next.datum.covariance + Symmetric::diagonal(reach))
                        .inverse()
                        .apply(next.datum.mean - at)
                        * reach,
                );
            }
            step *= 0.5;
        }
        *self
    }

    /// The covariance of the datum around the model.
    pub fn scatter(&self) -> Symmetric {
        self.datum.covariance + self.bend + Symmetric::diagonal(self.nugget())
    }

    /// Whether the data cannot tell `other` from the point of linearisation.
    pub fn covers(&self, other: Index) -> bool {
        self.datum.covariance.inverse().form(other - self.at) < 16.0
    }

    /// The same point, with next to nothing known of it.
    pub fn forgotten(&self) -> Self {
        let covariance = Symmetric::diagonal((1.0 + self.at.norm()).powi(2));
        Self {
            datum: Gaussian {
                mean: self.at,
                covariance,
            },
            ..*self
        }
    }

    /// χ² at `index`, with the allowance for the bend.
    pub fn misfit(&self, index: Index) -> f64 {
        self.least_chi2 + self.scatter().inverse().form(index - self.datum.mean)
    }

    /// What the bend costs: a wider distribution is lower.
    pub fn dilution(&self) -> f64 {
        let sharp = self.datum.covariance + Symmetric::diagonal(self.nugget());
        (self.scatter().determinant() / sharp.determinant())
            .max(1.0)
            .ln()
    }

    pub fn nugget(&self) -> f64 {
        (NUGGET * (1.0 + self.at.norm())).powi(2) + self.unresolved.powi(2)
    }

    /// Widens a posterior that leaves a residual where it follows the data in part.
    ///
    /// Its variance holds on average over the materials that the prior expects. But a feature of a
    /// few deviations is only half believed, and would be missed by the same side every time.
    pub fn robust(&self, Gaussian { mean, covariance }: Gaussian) -> Gaussian {
        let (own, gap) = (self.datum.covariance, self.datum.mean - mean);
        let widened = |variance: f64, own: f64, gap: f64| {
            variance + ROBUSTNESS * (variance / own).min(1.0).powf(1.5) * gap * gap
        };
        let (nn, kk) = (
            widened(covariance.nn, own.nn, gap.re),
            widened(covariance.kk, own.kk, gap.im),
        );
        Gaussian {
            mean,
            covariance: Symmetric {
                nn,
                kk,
                nk: covariance.nk * (nn * kk / covariance.nn / covariance.kk).sqrt(),
            },
        }
    }

    /// The index, given the model's distribution at this wavelength: the nugget follows the data.
    pub fn with_nugget(&self, model: Gaussian) -> Gaussian {
        let gain = self.scatter().inverse() * self.nugget();
        let keep = Symmetric::diagonal(1.0) + gain * -1.0;
        Gaussian {
            mean: model.mean + gain.apply(self.datum.mean - model.mean),
            covariance: keep.sandwich(model.covariance) + keep * self.nugget(),
        }
    }
}
