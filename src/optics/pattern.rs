//! The observables of real instruments that depend on the angle of scattering.

use super::Nephelometer;
use crate::error::{Result, ensure, within};

/// Of the incident light, against the plane of scattering.
#[derive(
    Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, serde::Deserialize, serde::Serialize,
)]
#[serde(rename_all = "lowercase")]
pub(crate) enum Polarisation {
    /// It sees |S₁|².
    Vertical,
    /// It sees |S₂|².
    Horizontal,
    #[default]
    None,
}

#[derive(Clone, Copy, Debug, PartialEq, PartialOrd, serde::Serialize, serde::Deserialize)]
pub(crate) enum Pattern {
    Nephelometer {
        response: Nephelometer,
        is_backward: bool,
    },
    /// Per steradian. A cell's wall adds a share of what is scattered to 180° less the angle.
    Intensity {
        polarisation: Polarisation,
        deg: f64,
        reflection: f64,
    },
    /// The scattering within a few degrees of the beam.
    Cone { deg: f64 },
    /// Extinction less that.
    BeyondCone { deg: f64 },
}

/// How an instrument weighs the angles. A [`Description`](crate::Description) gives it.
#[derive(Clone, Copy, Debug, PartialEq, PartialOrd, serde::Serialize, serde::Deserialize)]
pub struct Weighting(pub(crate) Pattern);

impl Polarisation {
    /// Those of |S₁|² and of |S₂|².
    pub(super) fn shares(self) -> [f64; 2] {
        [[1.0, 0.0], [0.0, 1.0], [0.5, 0.5]][self as usize]
    }
}

impl Pattern {
    pub(super) fn check(self) -> Result<()> {
        match self {
            Self::Nephelometer {
                response,
                is_backward,
            } => {
                ensure!(
                    response.has_channel(is_backward),
                    "the response {} has no column for backscatter; add one, or leave backscatter out with {}",
                    response.name(),
                    key!(use)
                );
            }
            Self::Intensity { deg, .. } => drop(within("the angle in degrees", deg, 0.0, 180.0)?),
            Self::Cone { .. } | Self::BeyondCone { .. } => {}
        }
        Ok(())
    }

    /// It continues that of an observable.
    pub(super) fn key(self) -> [u64; 3] {
        match self {
            Self::Nephelometer {
                response,
                is_backward,
            } => [4, u64::from(is_backward), response.number() as u64],
            Self::Intensity {
                polarisation,
                deg,
                reflection,
            } => [5 + polarisation as u64, deg.to_bits(), reflection.to_bits()],
            Self::Cone { deg } => [8, deg.to_bits(), 0],
            Self::BeyondCone { deg } => [9, deg.to_bits(), 0],
        }
    }
}
