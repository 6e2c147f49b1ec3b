//! The data as a search sees them, under some calibration.

use crate::measurement::{Factors, Observation};

/// A cross-section grows with about the first power of the size, give or take the second. That only
/// widens the first search.
const SIZE_POWER: (f64, f64) = (4.0, 1.5);

#[derive(Clone, Copy)]
pub(super) struct Correction {
    pub factors: Factors,
    /// A relative deviation that is added to every datum's own.
    slack: f64,
    /// The relative deviation of a factor that the search solves for at each wavelength.
    pub shared_sd: f64,
}

impl Correction {
    pub const NONE: Self = Self {
        factors: Factors::EXACT,
        slack: 0.0,
        shared_sd: 0.0,
    };

    /// For factors that are not known yet, but for these deviations.
    pub fn open(prior_sd: Factors) -> Self {
        let (power, power_sd) = SIZE_POWER;
        Self {
            slack: power_sd * prior_sd.size,
            shared_sd: prior_sd.number.hypot(power * prior_sd.size),
            ..Self::NONE
        }
    }

    /// For known factors.
    pub fn by(factors: Factors) -> Self {
        Self {
            factors,
            ..Self::NONE
        }
    }

    /// The value and its deviation, which is 1 if it is not known. The size factor belongs to the
    /// model.
    pub fn apply(self, observation: &Observation) -> (f64, f64) {
        let (value, sd) = (observation.value, observation.sd.unwrap_or(1.0));
        let sd = if self.slack > 0.0 {
            sd.hypot(self.slack * value)
        } else {
            sd
        };
        (value / self.factors.number, sd / self.factors.number)
    }
}
