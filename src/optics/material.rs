//! An index as a function of wavelength.

use super::{Formula, Index, air};
use crate::error::{Result, ensure, positive};

/// The most that n or k may be.
const MOST_INDEX: f64 = 1e4;
/// A wavelength this close to the end of a range counts as inside, so that a change of units cannot push it out.
const RANGE_SLACK: f64 = 1e-9;

/// Checks that an index is finite and follows the sign convention.
#[inline]
pub(crate) fn check_index(index: Index) -> Result<Index> {
    let is_valid = (0.0..=MOST_INDEX).contains(&index.re) && (0.0..=MOST_INDEX).contains(&index.im);
    if is_valid { Ok(index) } else { refuse(index) }
}

#[cold]
fn refuse(index: Index) -> Result<Index> {
    ensure!(
        index.is_finite(),
        "the index {index} is not a finite number"
    );
    ensure!(
        index.im >= 0.0,
        "k is {}, but indices are written n + ik here, with k ≥ 0 for absorption; if your source writes n − ik, \
         give k as {}",
        index.im,
        -index.im
    );
    Err(crate::error::bad_input!(
        "the index {index} is out of range; n and k must lie from 0 to {MOST_INDEX}"
    ))
}

/// n or k against wavelength.
#[derive(Clone, Debug, PartialEq)]
pub(crate) enum Curve {
    Constant(f64),
    /// Ascending in wavelength, and interpolated linearly.
    Table(Vec<(f64, f64)>),
    Formula(Formula),
    /// Dry air of this density, relative to standard air.
    Air(f64),
}

impl Curve {
    /// A table of (wavelength in µm, value) in any order. Rows that share a wavelength are averaged.
    pub fn table(mut rows: Vec<(f64, f64)>) -> Result<Self> {
        ensure!(!rows.is_empty(), "the table has no rows");
        for &(wavelength, value) in &rows {
            positive("a wavelength", wavelength)?;
            ensure!(value.is_finite(), "the value at {wavelength} µm is {value}");
        }
        rows.sort_by(|a, b| a.0.total_cmp(&b.0).then(a.1.total_cmp(&b.1)));
        let mean = |same: &[(f64, f64)]| {
            (
                same[0].0,
                same.iter().map(|row| row.1).sum::<f64>() / same.len() as f64,
            )
        };
        Ok(Self::Table(
            rows.chunk_by(|a, b| a.0 == b.0).map(mean).collect(),
        ))
    }

    fn range_um(&self) -> (f64, f64) {
        match self {
            Self::Constant(_) => (0.0, f64::INFINITY),
            Self::Table(rows) => (rows[0].0, rows[rows.len() - 1].0),
            Self::Formula(formula) => formula.range_um,
            Self::Air(_) => air::RANGE_UM,
        }
    }

    fn at(&self, wavelength_um: f64) -> f64 {
        match self {
            Self::Constant(value) => *value,
            Self::Table(rows) => {
                let above = rows.partition_point(|row| row.0 <= wavelength_um);
                let (left, right) = (
                    rows[above.saturating_sub(1)],
                    rows[above.min(rows.len() - 1)],
                );
                if left.0 == right.0 {
                    return left.1;
                }
                left.1 + (right.1 - left.1) * (wavelength_um - left.0) / (right.0 - left.0)
            }
            Self::Formula(formula) => formula.n(wavelength_um),
            Self::Air(density) => air::index(wavelength_um, *density),
        }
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
    name: String,
    source: String,
    n: Curve,
    k: Curve,
}

impl Material {
    pub(crate) fn new(name: &str, source: &str, n: Curve, k: Curve) -> Result<Self> {
        let material = Self {
            name: name.to_owned(),
            source: source.to_owned(),
            n,
            k,
        };
        let (from, to) = material.range_um();
        ensure!(from <= to, "n and k share no wavelength");
        Ok(material)
    }

    /// The same index at every wavelength.
    pub fn constant(index: Index) -> Result<Self> {
        check_index(index)?;
        let name = if index.im == 0.0 {
            index.re.to_string()
        } else {
            index.to_string()
        };
        Self::new(
            &name,
            "",
            Curve::Constant(index.re),
            Curve::Constant(index.im),
        )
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
        Self::new(
            &name,
            air::SOURCE,
            Curve::Air(density),
            Curve::Constant(0.0),
        )
    }

    /// Air at 15 °C and 1.01325 bar.
    pub(crate) fn standard_air() -> Self {
        Self {
            name: "air".into(),
            source: air::SOURCE.into(),
            n: Curve::Air(1.0),
            k: Curve::Constant(0.0),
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

    /// The shortest and longest wavelength at which the index is known, in µm.
    pub fn range_um(&self) -> (f64, f64) {
        let (n, k) = (self.n.range_um(), self.k.range_um());
        (n.0.max(k.0), n.1.min(k.1))
    }

    /// The index at a vacuum wavelength. Outside the material's range this is an error, never an extrapolation.
    pub fn index_at(&self, wavelength_um: f64) -> Result<Index> {
        let (from, to) = self.range_um();
        ensure!(
            wavelength_um >= from * (1.0 - RANGE_SLACK)
                && wavelength_um <= to * (1.0 + RANGE_SLACK),
            "{} is known from {from} to {to} µm, not at {wavelength_um} µm; check the wavelength's unit, or give \
             the index as a number or a table that covers it",
            self.name
        );
        check_index(Index::new(
            self.n.at(wavelength_um),
            self.k.at(wavelength_um),
        ))
        .map_err(|e| e.at(format_args!("{} at {wavelength_um} µm", self.name)))
    }
}
