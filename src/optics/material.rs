//! An index as a function of wavelength.

use super::{Curve, Inaccuracy, Index, air, check_index};
use crate::error::{Result, ensure, positive};

/// A wavelength this close to the end of a range counts as inside, so that a change of units cannot
/// push it out.
const RANGE_SLACK: f64 = 1e-9;
/// A k that is negative by no more than this is 0.
const ROUNDING: f64 = 1e-9;

#[derive(Clone, Copy, Debug, PartialEq, Eq, serde::Deserialize, serde::Serialize)]
#[serde(rename_all = "lowercase")]
pub(crate) enum Metal {
    Gold,
    Silver,
}

impl Metal {
    pub fn name(self) -> &'static str {
        ["gold", "silver"][self as usize]
    }

    /// Of the atoms in the solid, in mmol/L: its density over its molar mass.
    pub fn millimolar(self) -> f64 {
        1e6 * [19.30 / 196.967, 10.49 / 107.868][self as usize]
    }
}

/// A substance whose index is known over a range of wavelengths.
///
/// ```
/// let water = unmie::Material::named("H2O")?;
/// assert!((water.index_at(0.6)?.re - 1.332).abs() < 1e-9);
/// assert!(water.index_at(0.01).is_err());
/// # Ok::<(), unmie::Error>(())
/// ```
#[derive(Clone, Debug, PartialEq)]
pub struct Material {
    pub(super) name: String,
    pub(super) source: String,
    pub(super) n: Curve,
    pub(super) k: Curve,
    /// The mean free path of a gas whose state was given.
    pub(crate) free_path_um: Option<f64>,
    /// Why its values may be wrong.
    pub(crate) doubt: Option<String>,
    /// Independent of each other.
    pub(crate) inaccuracies: Vec<Inaccuracy>,
    /// A user gave it as one number, and so said nothing of its error.
    pub(crate) is_typed: bool,
    pub(crate) metal: Option<Metal>,
}

impl Material {
    pub(crate) fn new(name: &str, source: &str, n: Curve, k: Curve) -> Result<Self> {
        let material = Self {
            name: name.to_owned(),
            source: source.to_owned(),
            n,
            k,
            free_path_um: None,
            doubt: None,
            metal: None,
            inaccuracies: Vec::new(),
            is_typed: false,
        };
        let (from, to) = material.range_um();
        ensure!(from <= to, "n and k share no wavelength");
        Ok(material)
    }

    /// A table of wavelengths in µm and indices, which is interpolated linearly.
    pub fn tabulated(name: &str, rows: &[(f64, Index)]) -> Result<Self> {
        let part = |of: fn(&Index) -> f64| {
            Curve::table(rows.iter().map(|(at, index)| (*at, of(index))).collect())
        };
        Self::new(name, "", part(|index| index.re)?, part(|index| index.im)?)
    }

    /// The same index at every wavelength.
    pub fn constant(index: Index) -> Result<Self> {
        check_index(index)?;
        let name = if index.im == 0.0 {
            index.re.to_string()
        } else {
            index.to_string()
        };
        Ok(Self {
            is_typed: true,
            ..Self::new(
                &name,
                "",
                Curve::Constant(index.re),
                Curve::Constant(index.im),
            )?
        })
    }

    /// Dry air at a temperature and pressure, after Ciddor (1996), scaled as an ideal gas.
    pub fn air(kelvin: f64, bar: f64) -> Result<Self> {
        let density = air::relative_density(
            positive("the temperature in K", kelvin)?,
            positive("the pressure", bar)?,
        );
        ensure!(
            density <= 200.0,
            "air at {kelvin} K and {bar} bar is no ideal gas; give its index as a number"
        );
        let name = format!("air@{kelvin}K,{bar}bar");
        Ok(Self {
            free_path_um: Some(air::free_path_um(kelvin, bar)),
            ..Self::new(
                &name,
                air::SOURCE,
                Curve::Air(density),
                Curve::Constant(0.0),
            )?
        })
    }

    /// Air at 15 °C and 1.01325 bar.
    pub(crate) fn standard_air() -> Self {
        Self {
            name: "air".into(),
            source: air::SOURCE.into(),
            n: Curve::Air(1.0),
            k: Curve::Constant(0.0),
            free_path_um: None,
            doubt: None,
            metal: None,
            inaccuracies: Vec::new(),
            is_typed: false,
        }
    }

    /// The same values, without any error.
    pub(crate) fn exact(self) -> Self {
        Self {
            inaccuracies: Vec::new(),
            is_typed: false,
            ..self
        }
    }

    /// The name that messages and tables use.
    pub fn name(&self) -> &str {
        &self.name
    }

    /// Where the values come from; empty if that is not known.
    pub fn source(&self) -> &str {
        &self.source
    }

    /// Why the values may be wrong, as when they are flagged results of a retrieval.
    pub fn doubt(&self) -> Option<&str> {
        self.doubt.as_deref()
    }

    /// The shortest and longest wavelength at which the index is known, in µm.
    pub fn range_um(&self) -> (f64, f64) {
        let (n, k) = (self.n.range_um(), self.k.range_um());
        (n.0.max(k.0), n.1.min(k.1))
    }

    /// The index at a vacuum wavelength. Outside the material's range this is an error, never an
    /// extrapolation.
    pub fn index_at(&self, wavelength_um: f64) -> Result<Index> {
        let (from, to) = self.range_um();
        ensure!(
            wavelength_um >= from * (1.0 - RANGE_SLACK)
                && wavelength_um <= to * (1.0 + RANGE_SLACK),
            "{} is known from {from} to {to} µm, not at {wavelength_um} µm; check the wavelength's unit, or give \
             the index as a number or a table that covers it, or keep the data within {}",
            self.name,
            key!(wavelength_range = "{from}:{to}um")
        );
        let k = self.k.at(wavelength_um);
        check_index(Index::new(
            self.n.at(wavelength_um),
            if (-ROUNDING..0.0).contains(&k) {
                0.0
            } else {
                k
            },
        ))
        .map_err(|e| e.at(format_args!("{} at {wavelength_um} µm", self.name)))
    }
}
