//! A size distribution, and how far it can be trusted.

use super::Interval;
use crate::data::{Sample, Spectrum};
use crate::diagnostic::{Diagnostic, Status};
use crate::errors::Budget;
use crate::model::FittedTerm;

/// The distribution is given at this many radii.
pub(super) const RADII: usize = 281;
/// Particles below this radius are fine, and the others coarse.
pub(super) const FINE_LIMIT_UM: f64 = 0.5;

/// The [`Status`] of a size distribution, which has fewer cases. Unless it is `Ok`, its values have no intervals.
#[derive(Clone, Copy, Debug, PartialEq, Eq, serde::Serialize, serde::Deserialize)]
#[non_exhaustive]
pub enum SizeStatus {
    /// No trouble was found. Single totals may still be [undetermined](Interval::is_determined).
    Ok,
    /// No distribution explains the spectrum.
    PoorFit,
    /// The distribution presses against an end of the range of radii.
    AtRadiusLimit,
    /// The record has no result.
    Failed,
}

impl SizeStatus {
    /// The name in files and tables.
    pub fn name(self) -> &'static str {
        match self {
            Self::Ok => Status::Ok.name(),
            Self::PoorFit => Status::PoorFit.name(),
            Self::AtRadiusLimit => "at-radius-limit",
            Self::Failed => Status::Failed.name(),
        }
    }

    /// It follows from the troubles.
    pub(super) fn of(troubles: &[Diagnostic]) -> Self {
        let is_at_limit = |trouble: &Diagnostic| {
            matches!(
                trouble,
                Diagnostic::AtSmallestRadius | Diagnostic::AtLargestRadius
            )
        };
        if troubles.contains(&Diagnostic::NoDistributionFits) {
            Self::PoorFit
        } else if troubles.iter().any(is_at_limit) {
            Self::AtRadiusLimit
        } else {
            Self::Ok
        }
    }
}

/// Sums over a distribution. Amounts are per cm³, or for an optical depth per µm² of ground.
#[derive(Clone, Copy, Debug, PartialEq, serde::Serialize, serde::Deserialize)]
#[non_exhaustive]
pub struct Totals {
    /// The number of particles.
    pub number: Interval,
    /// Their surface area in µm².
    pub surface: Interval,
    /// Their volume in µm³.
    pub volume: Interval,
    /// Three times the volume over the surface area.
    pub effective_radius_um: Interval,
    /// The volume fraction of the first material.
    pub fraction: Interval,
    /// The volume below a radius of 0.5 µm.
    pub fine_volume: Interval,
    /// The rest of the volume.
    pub coarse_volume: Interval,
    /// Their mass, if the density is given: in µg m⁻³, or for an optical depth in g m⁻².
    pub mass: Option<Interval>,
}

impl Totals {
    /// From the number, surface, volume, effective radius, fraction, fine volume and coarse volume
    /// per cm³.
    pub(super) fn new(per_cm3: [Interval; 7], amount_factor: f64, density: Option<f64>) -> Self {
        let [_, _, _, effective_radius_um, fraction, _, _] = per_cm3;
        let [number, surface, volume, _, _, fine_volume, coarse_volume] =
            per_cm3.map(|total| total.times(amount_factor));
        Self {
            number,
            surface,
            volume,
            effective_radius_um,
            fraction,
            fine_volume,
            coarse_volume,
            mass: density.map(|density| volume.times(density)),
        }
    }
}

/// One mode of a distribution.
#[derive(Clone, Copy, Debug, serde::Serialize, serde::Deserialize)]
pub(crate) struct Peak {
    /// Per cm³.
    pub volume: Interval,
    /// The geometric mean and deviation, weighted by volume.
    pub diameter_um: Interval,
    pub gsd: Interval,
}

/// The result of [`sizes`](crate::sizes()) for one spectrum.
#[derive(Clone, Debug, serde::Serialize, serde::Deserialize)]
#[non_exhaustive]
pub struct Sizes {
    /// Ascending.
    pub radii_um: Vec<f64>,
    /// dN/dr at those radii, per cm³ and µm. An optical depth is spread over 1 km for this.
    pub number_per_cm3_um: Vec<Interval>,
    /// Number, surface, volume and more.
    pub totals: Totals,
    /// The radii that the data can tell from their neighbours, if there are any.
    pub seen_um: Option<[f64; 2]>,
    /// The data as they were fitted: with deviations, and binned if they were dense.
    pub data: Spectrum,
    /// The coefficients of the result, in Mm⁻¹.
    pub fitted: Vec<f64>,
    /// Of those, against the data.
    pub chi2: f64,
    /// Whether the result can be trusted.
    pub status: SizeStatus,
    /// What a user should know before trusting it.
    pub diagnostics: Vec<Diagnostic>,
    /// Its results are the logarithms of the totals, in the order of [`Totals::new`]. The paper's inversion has none.
    pub(crate) budget: Option<Budget>,
    pub(crate) terms: Vec<FittedTerm>,
    /// Ascending in size. There are none unless the status is ok.
    pub(crate) peaks: Vec<Peak>,
}

impl Sizes {
    pub(super) fn failed(data: &Sample, radii_um: Vec<f64>) -> Self {
        Self {
            number_per_cm3_um: vec![Interval::UNKNOWN; radii_um.len()],
            radii_um,
            totals: Totals::new([Interval::UNKNOWN; 7], 1.0, None),
            seen_um: None,
            budget: None,
            terms: Vec::new(),
            peaks: Vec::new(),
            data: Spectrum::of(data.clone()),
            fitted: Vec::new(),
            chi2: f64::NAN,
            status: SizeStatus::Failed,
            diagnostics: Vec::new(),
        }
    }

    /// dV/dlnr at each radius, in the unit of [`Totals::volume`].
    pub fn volume_per_log_radius(&self) -> Vec<Interval> {
        self.scaled(|radius| 4.0 / 3.0 * std::f64::consts::PI * radius.powi(4))
    }

    /// dN/dlogDp, to base 10, at each radius, in the unit of [`Totals::number`].
    pub fn number_per_log_diameter(&self) -> Vec<Interval> {
        self.scaled(|radius| std::f64::consts::LN_10 * radius)
    }

    fn scaled(&self, factor: impl Fn(f64) -> f64) -> Vec<Interval> {
        let pairs = self.radii_um.iter().zip(&self.number_per_cm3_um);
        pairs
            .map(|(&radius, number)| number.times(factor(radius) * self.data.inner.amount_factor()))
            .collect()
    }
}
