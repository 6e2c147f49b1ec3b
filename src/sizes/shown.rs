//! The quantities and units in which data were given.

/// A length along an axis.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) struct Ruler {
    pub name: &'static str,
    pub unit: &'static str,
    /// What turns a wavelength or a radius in µm into it.
    factor: f64,
}

impl Ruler {
    /// For a column whose unit is `unit_um`, and whose values are `multiple` times the radius or
    /// wavelength.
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

/// The quantity and unit in which a value was given.
#[derive(Clone, Debug, PartialEq)]
pub(crate) struct Shown {
    pub label: String,
    /// What turns Mm⁻¹, or a cross-section in µm², into the quantity without a prefix; for a
    /// transmittance, into its negative logarithm.
    pub factor: f64,
    pub is_transmittance: bool,
    /// The optical depth of that quantity at 1, if a photometer measured it through a cell.
    pub depth: Option<f64>,
    /// The size of the unit, such as 0.01 for per cent.
    pub unit: f64,
    pub wavelength: Ruler,
    pub size: Ruler,
}

impl Shown {
    pub fn new(label: &str, factor: f64) -> Self {
        Self {
            label: label.into(),
            factor,
            is_transmittance: false,
            depth: None,
            unit: 1.0,
            wavelength: Ruler::new("Wavelength", 1.0, 1.0),
            size: Ruler::new("Radius", 1.0, 1.0),
        }
    }

    /// More extinction is less transmittance.
    pub fn sign(&self) -> f64 {
        if self.is_transmittance { -1.0 } else { 1.0 }
    }

    /// An extinction in Mm⁻¹ and its deviation, as the quantity that was given.
    pub fn plain(&self, extinction: f64, sd: f64) -> (f64, f64) {
        let (value, sd) = (self.factor * extinction, self.factor * sd);
        if self.is_transmittance {
            ((-value).exp(), (-value).exp() * sd)
        } else {
            (value, sd)
        }
    }

    /// The same in its unit.
    pub fn of(&self, extinction: f64, sd: f64) -> (f64, f64) {
        let (value, sd) = self.plain(extinction, sd);
        (value / self.unit, sd / self.unit)
    }
}
