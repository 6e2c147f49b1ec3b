//! Knobs: parameters that change what is computed, where an [`Effect`](super::Effect) only changes what is reported.
//!
//! A fit solves for a knob that was given a range or a prior. The other solvers hold it at its mean, and carry its
//! deviation into theirs.

use super::{Definition, Freedom, Scale};
use crate::data::{Row, Sample};
use crate::optics::{Index, Observable, Pattern, Quantity};

#[derive(Clone, Copy, Debug, PartialEq, Eq, serde::Serialize, serde::Deserialize)]
pub(crate) enum Knob {
    /// The half-angle, in air, within which a photometer also collects scattered light.
    Acceptance,
    /// The share of the light that a cell's wall sends back.
    Reflection,
    /// A goniometer's true angle less its reading.
    AngleOffset,
    /// The hygroscopicity of Petters and Kreidenweis (2007).
    Kappa,
    /// The true humidity at the optics less its reading, in points.
    HumidityOffset,
}

impl Knob {
    pub const ALL: [Self; 5] = [
        Self::Acceptance,
        Self::Reflection,
        Self::AngleOffset,
        Self::Kappa,
        Self::HumidityOffset,
    ];

    /// As a parameter.
    pub fn name(self) -> &'static str {
        [
            "acceptance_angle_deg",
            "reflection",
            "angle_offset_deg",
            "kappa",
            "rh_offset_pct",
        ][self as usize]
    }

    pub fn definition(self) -> Definition {
        let (scale, limits) = match self {
            Self::Acceptance => (Scale::Square, [0.0, 20.0]),
            Self::Reflection => (Scale::Linear, [0.0, 0.5]),
            Self::AngleOffset => (Scale::Linear, [-10.0, 10.0]),
            Self::Kappa => (Scale::Linear, [0.0, 3.0]),
            Self::HumidityOffset => (Scale::Linear, [-30.0, 30.0]),
        };
        Definition::new(self.name(), scale, limits, Freedom::Fixed(0.0))
    }

    /// What the data must have for it to matter.
    pub fn needs(self) -> &'static str {
        match self {
            Self::Acceptance => "extinction",
            Self::Reflection | Self::AngleOffset => "an intensity against angle",
            Self::Kappa | Self::HumidityOffset => {
                "a humidity above 0, in a column such as `rh (%)`"
            }
        }
    }

    pub fn touches(self, sample: &Sample) -> bool {
        let has = |quantity: Quantity| {
            sample
                .observations
                .iter()
                .any(|own| own.row.observable.quantity() == quantity)
        };
        match self {
            Self::Acceptance => has(Quantity::Extinction),
            Self::Reflection | Self::AngleOffset => has(Quantity::Intensity),
            Self::Kappa | Self::HumidityOffset => sample.is_humid(),
        }
    }
}

/// A value for each knob.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub(crate) struct Knobs(pub [f64; Knob::ALL.len()]);

impl std::ops::Index<Knob> for Knobs {
    type Output = f64;

    fn index(&self, knob: Knob) -> &f64 {
        &self.0[knob as usize]
    }
}

impl Knobs {
    /// The half-angle within the host, which refraction narrows.
    pub fn cone_deg(self, host: Index) -> f64 {
        (self[Knob::Acceptance].to_radians().sin() / host.re)
            .min(1.0)
            .asin()
            .to_degrees()
    }

    /// What the instrument really sees of a row.
    pub fn observable(self, row: &Row, host: Index) -> Observable {
        match row.observable.pattern() {
            Some(Pattern::Intensity {
                polarisation, deg, ..
            }) => Pattern::Intensity {
                polarisation,
                deg: deg + self[Knob::AngleOffset],
                reflection: self[Knob::Reflection],
            }
            .into(),
            None if row.observable == Observable::Extinction && self[Knob::Acceptance] > 0.0 => {
                Pattern::BeyondCone {
                    deg: self.cone_deg(host),
                }
                .into()
            }
            _ => row.observable,
        }
    }
}
