//! What an instrument measures of the light that particles remove from a beam.

use std::fmt;

use crate::error::{Result, ensure, unknown};

/// A measured optical quantity.
#[derive(Clone, Copy, Debug, Default, PartialEq, PartialOrd)]
#[non_exhaustive]
pub enum Observable {
    /// Scattering and absorption together.
    #[default]
    Extinction,
    /// Scattering in all directions.
    Scattering,
    /// Scattering of unpolarised light into a range of angles from the forward direction, as a
    /// nephelometer sees it.
    ScatteringBetween {
        /// The least angle, in degrees.
        from_deg: f64,
        /// The greatest angle, in degrees.
        to_deg: f64,
    },
    /// Absorption.
    Absorption,
}

impl Observable {
    /// Scattering between two angles in degrees; 0 to 180 is [`Self::Scattering`].
    pub fn scattering_between(from_deg: f64, to_deg: f64) -> Result<Self> {
        let between = Self::ScatteringBetween { from_deg, to_deg };
        between.check()?;
        let everywhere = from_deg == 0.0 && to_deg == 180.0;
        Ok(if everywhere {
            Self::Scattering
        } else {
            between
        })
    }

    /// The observable of this name, for a nephelometer that sees these angles.
    pub(crate) fn named(name: &str, [from_deg, to_deg]: [f64; 2]) -> Result<Self> {
        match name.trim().to_lowercase().as_str() {
            "extinction" => Ok(Self::Extinction),
            "scattering" => Self::scattering_between(from_deg, to_deg),
            "backscatter" => Self::scattering_between(90.0, to_deg),
            "absorption" => Ok(Self::Absorption),
            _ => Err(unknown(
                "measured quantity",
                name,
                &["extinction", "scattering", "backscatter", "absorption"],
            )),
        }
    }

    pub(crate) fn check(self) -> Result<()> {
        if let Self::ScatteringBetween { from_deg, to_deg } = self {
            ensure!(
                0.0 <= from_deg && from_deg < to_deg && to_deg <= 180.0,
                "the angles are {from_deg}° to {to_deg}°; they must ascend, within 0° to 180°"
            );
        }
        Ok(())
    }

    /// The name in files and tables. Scattering from 90° on is `backscatter`.
    pub fn name(self) -> &'static str {
        match self {
            Self::Extinction => "extinction",
            Self::ScatteringBetween { from_deg: 90.0, .. } => "backscatter",
            Self::Scattering | Self::ScatteringBetween { .. } => "scattering",
            Self::Absorption => "absorption",
        }
    }

    /// Sorts observables, and is equal only for equal ones.
    pub(crate) fn key(self) -> [u64; 3] {
        match self {
            Self::Extinction => [0, 0, 0],
            Self::Scattering => [1, 0, 0],
            Self::ScatteringBetween { from_deg, to_deg } => {
                [2, from_deg.to_bits(), to_deg.to_bits()]
            }
            Self::Absorption => [3, 0, 0],
        }
    }
}

impl fmt::Display for Observable {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::ScatteringBetween { from_deg, to_deg } => {
                write!(f, "{} {from_deg}°–{to_deg}°", self.name())
            }
            _ => f.write_str(self.name()),
        }
    }
}
