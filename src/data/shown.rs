//! The quantities and units in which data were given.

use std::f64::consts::LN_10;
use std::sync::{Arc, LazyLock};

/// An optical depth is held as the extinction, in Mm⁻¹, of a layer this many Mm thick.
pub(crate) const LAYER_MM: f64 = 1e-3;

/// One of the few names and units that a ruler has.
type Word = &'static str;

fn word<'de, D: serde::Deserializer<'de>>(deserializer: D) -> Result<Word, D::Error> {
    let text = <String as serde::Deserialize>::deserialize(deserializer)?;
    let known = ["Radius", "Diameter", "nm", "µm"]
        .into_iter()
        .find(|own| *own == text);
    known.ok_or_else(|| serde::de::Error::custom("no such axis"))
}

/// A size along an axis.
#[derive(Clone, Copy, Debug, PartialEq, serde::Serialize, serde::Deserialize)]
pub(crate) struct Ruler {
    #[serde(deserialize_with = "word")]
    pub name: Word,
    #[serde(deserialize_with = "word")]
    pub unit: Word,
    /// What turns a radius in µm into it.
    factor: f64,
}

impl Ruler {
    /// For a column whose unit is `unit_um`, and whose values are `multiple` times the radius.
    pub fn new(name: &'static str, unit_um: f64, multiple: f64) -> Self {
        let (unit, factor) = if unit_um < 0.01 {
            ("nm", 1e3)
        } else {
            ("µm", 1.0)
        };
        Self {
            name,
            unit,
            factor: multiple * factor,
        }
    }

    pub fn of(&self, length_um: f64) -> f64 {
        self.factor * length_um
    }

    pub fn label(&self) -> String {
        format!("{} ({})", self.name, self.unit)
    }
}

/// The quantity and unit of a column of values.
#[derive(Clone, Debug, PartialEq, serde::Serialize, serde::Deserialize)]
pub(crate) struct Presentation {
    pub label: String,
    pub is_transmittance: bool,
    /// The values are the optical depths of a column of air.
    pub is_column: bool,
    /// They are intensities, times a factor that nobody knows.
    pub is_arbitrary: bool,
    /// They are a filter photometer's, and nothing allows for the scattering within its filter.
    pub is_raw_filter: bool,
    /// The optical depth of the quantity at 1, if a photometer measured it through a cell.
    pub depth: Option<f64>,
    /// The size of the unit, such as 0.01 for per cent.
    pub unit: f64,
    pub size: Ruler,
}

impl Presentation {
    pub fn new(label: &str) -> Self {
        Self {
            label: label.into(),
            is_transmittance: false,
            is_column: false,
            is_arbitrary: false,
            is_raw_filter: false,
            depth: None,
            unit: 1.0,
            size: Ruler::new("Radius", 1.0, 1.0),
        }
    }
}

/// How one datum was given.
#[derive(Clone, Debug, PartialEq, serde::Serialize, serde::Deserialize)]
pub(crate) struct Shown {
    #[serde(with = "super::shared")]
    pub given: Arc<Presentation>,
    /// What turns Mm⁻¹, or a cross-section in µm², into the quantity without a prefix; for a
    /// transmittance, into its negative logarithm.
    pub factor: f64,
}

impl Shown {
    /// As it is held.
    pub fn plain(is_per_particle: bool) -> Self {
        static PLAIN: LazyLock<[Arc<Presentation>; 2]> = LazyLock::new(|| {
            ["Coefficient (Mm⁻¹)", "Cross-section (µm²)"]
                .map(|label| Presentation::new(label).into())
        });
        Self {
            given: Arc::clone(&PLAIN[usize::from(is_per_particle)]),
            factor: 1.0,
        }
    }

    /// The optical depth of a datum of 1, if a photometer measured it through a cell.
    pub fn depth(&self) -> Option<f64> {
        self.given.depth.map(|depth| depth * self.factor)
    }

    /// More extinction is less transmittance.
    pub fn sign(&self) -> f64 {
        if self.given.is_transmittance {
            -1.0
        } else {
            1.0
        }
    }

    /// A datum and its deviation, as the quantity that was given, without a prefix.
    pub fn quantity(&self, value: f64, sd: f64) -> (f64, f64) {
        let (value, sd) = (self.factor * value, self.factor * sd);
        if self.given.is_transmittance {
            ((-value).exp(), (-value).exp() * sd)
        } else {
            (value, sd)
        }
    }

    /// The same in its unit.
    pub fn of(&self, value: f64, sd: f64) -> (f64, f64) {
        let (value, sd) = self.quantity(value, sd);
        (value / self.given.unit, sd / self.given.unit)
    }

    /// What a baseline of 1 in the given unit adds to the datum. Under a transmittance, that is an
    /// absorbance.
    pub fn baseline_unit(&self) -> f64 {
        (if self.given.is_transmittance {
            LN_10
        } else {
            self.given.unit
        }) / self.factor
    }
}
