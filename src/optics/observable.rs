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
    pub(crate) fn named(name: &str, angles_deg: [f64; 2]) -> Result<Self> {
        Quantity::named(name)?.observable(angles_deg)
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
        self.quantity().name()
    }

    pub(crate) fn quantity(self) -> Quantity {
        match self {
            Self::Extinction => Quantity::Extinction,
            Self::ScatteringBetween { from_deg: 90.0, .. } => Quantity::Backscatter,
            Self::Scattering | Self::ScatteringBetween { .. } => Quantity::Scattering,
            Self::Absorption => Quantity::Absorption,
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

/// An observable, whatever angles its instrument sees.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) enum Quantity {
    Extinction,
    Scattering,
    Backscatter,
    Absorption,
}

impl Quantity {
    pub const ALL: [Self; 4] = [
        Self::Extinction,
        Self::Scattering,
        Self::Backscatter,
        Self::Absorption,
    ];

    pub fn name(self) -> &'static str {
        ["extinction", "scattering", "backscatter", "absorption"][self as usize]
    }

    pub fn named(name: &str) -> Result<Self> {
        let found = Self::ALL
            .into_iter()
            .find(|quantity| quantity.name().eq_ignore_ascii_case(name.trim()));
        found.ok_or_else(|| unknown("measured quantity", name, &Self::ALL.map(Self::name)))
    }

    /// As a nephelometer that sees these angles measures it.
    pub fn observable(self, [from_deg, to_deg]: [f64; 2]) -> Result<Observable> {
        match self {
            Self::Extinction => Ok(Observable::Extinction),
            Self::Scattering => Observable::scattering_between(from_deg, to_deg),
            Self::Backscatter => Observable::scattering_between(90.0, to_deg),
            Self::Absorption => Ok(Observable::Absorption),
        }
    }
}
