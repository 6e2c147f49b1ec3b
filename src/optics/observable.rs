//! What an instrument measures of the light that particles remove from a beam.

use std::fmt;

use super::{Nephelometer, Pattern, Polarisation, Weighting};
use crate::error::{Result, ensure, unknown};

/// A measured optical quantity.
#[derive(
    Clone, Copy, Debug, Default, PartialEq, PartialOrd, serde::Serialize, serde::Deserialize,
)]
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
    /// What a nephelometer of a known response reads, or a goniometer at one angle.
    Weighted(Weighting),
}

impl From<Pattern> for Observable {
    fn from(pattern: Pattern) -> Self {
        Self::Weighted(Weighting(pattern))
    }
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

    /// Per steradian, at an angle in degrees.
    pub(crate) fn intensity(deg: f64, polarisation: Polarisation) -> Self {
        Pattern::Intensity {
            polarisation,
            deg,
            reflection: 0.0,
        }
        .into()
    }

    pub(crate) fn pattern(self) -> Option<Pattern> {
        match self {
            Self::Weighted(Weighting(pattern)) => Some(pattern),
            _ => None,
        }
    }

    /// That of an intensity.
    pub(crate) fn angle_deg(self) -> Option<f64> {
        match self.pattern()? {
            Pattern::Intensity { deg, .. } => Some(deg),
            _ => None,
        }
    }

    /// Scattering and backscatter as this nephelometer reads them, if there is one.
    pub(crate) fn seen_by(self, nephelometer: Option<Nephelometer>) -> Self {
        match (self.quantity(), nephelometer) {
            (own @ (Quantity::Scattering | Quantity::Backscatter), Some(response)) => {
                Pattern::Nephelometer {
                    response,
                    is_backward: own == Quantity::Backscatter,
                }
                .into()
            }
            _ => self,
        }
    }

    /// Whether it sums over a wide range of angles, at a cost that grows with the square of the size.
    pub(crate) fn has_aperture(self) -> bool {
        matches!(self, Self::ScatteringBetween { .. })
            || matches!(self.pattern(), Some(Pattern::Nephelometer { .. }))
    }

    pub(crate) fn check(self) -> Result<()> {
        if let Self::ScatteringBetween { from_deg, to_deg } = self {
            ensure!(
                0.0 <= from_deg && from_deg < to_deg && to_deg <= 180.0,
                "the angles are {from_deg}° to {to_deg}°; they must ascend, within 0° to 180°"
            );
        }
        self.pattern().map_or(Ok(()), Pattern::check)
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
            Self::Weighted(Weighting(pattern)) => pattern.quantity(),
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
            Self::Weighted(Weighting(pattern)) => pattern.key(),
        }
    }
}

impl fmt::Display for Observable {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::ScatteringBetween { from_deg, to_deg } => {
                write!(f, "{} {from_deg}°–{to_deg}°", self.name())
            }
            Self::Weighted(Weighting(Pattern::Nephelometer { response, .. })) => write!(
                f,
                "{} with the response of {}",
                self.name(),
                response.name()
            ),
            Self::Weighted(Weighting(Pattern::Intensity { deg, .. })) => {
                write!(f, "{} at {deg}°", self.name())
            }
            _ => f.write_str(self.name()),
        }
    }
}

/// An observable, whatever angles its instrument sees.
#[derive(
    Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, serde::Serialize, serde::Deserialize,
)]
pub(crate) enum Quantity {
    Extinction,
    Scattering,
    Backscatter,
    Absorption,
    Intensity,
}

impl Quantity {
    pub const ALL: [Self; 5] = [
        Self::Extinction,
        Self::Scattering,
        Self::Backscatter,
        Self::Absorption,
        Self::Intensity,
    ];

    pub fn name(self) -> &'static str {
        [
            "extinction",
            "scattering",
            "backscatter",
            "absorption",
            "intensity",
        ][self as usize]
    }

    pub fn named(name: &str) -> Result<Self> {
        let found = Self::ALL
            .into_iter()
            .find(|quantity| quantity.name().eq_ignore_ascii_case(name.trim()));
        found.ok_or_else(|| unknown("measured quantity", name, &Self::ALL.map(Self::name)))
    }

    /// As a nephelometer that sees these angles measures it. An intensity is at the first.
    pub fn observable(self, [from_deg, to_deg]: [f64; 2]) -> Result<Observable> {
        match self {
            Self::Extinction => Ok(Observable::Extinction),
            Self::Scattering => Observable::scattering_between(from_deg, to_deg),
            Self::Backscatter => Observable::scattering_between(90.0, to_deg),
            Self::Absorption => Ok(Observable::Absorption),
            Self::Intensity => Ok(Observable::intensity(from_deg, Polarisation::None)),
        }
    }
}

impl Pattern {
    fn quantity(self) -> Quantity {
        match self {
            Self::Nephelometer {
                is_backward: true, ..
            } => Quantity::Backscatter,
            Self::Nephelometer { .. } | Self::Cone { .. } => Quantity::Scattering,
            Self::Intensity { .. } => Quantity::Intensity,
            Self::BeyondCone { .. } => Quantity::Extinction,
        }
    }
}
