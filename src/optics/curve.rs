//! One part of a dispersion: a constant, a table or a formula.

use super::{Formula, air};
use crate::error::{Result, ensure, positive};

/// n or k against wavelength.
#[derive(Clone, Debug, PartialEq)]
pub(crate) enum Curve {
    Constant(f64),
    /// Ascending in wavelength, and interpolated linearly.
    Table(Vec<(f64, f64)>),
    Formula(Formula),
    /// Dry air of this density, relative to standard air.
    Air(f64),
    /// A curve whose values are relative to standard air, or whose wavelengths are those in it.
    InAir {
        curve: Box<Curve>,
        values: bool,
        wavelengths: bool,
    },
}

impl Curve {
    /// A table of (wavelength in µm, value) in any order. Rows that share a wavelength are
    /// averaged.
    pub fn table(mut rows: Vec<(f64, f64)>) -> Result<Self> {
        ensure!(!rows.is_empty(), "the table has no rows");
        for &(wavelength, value) in &rows {
            positive("a wavelength", wavelength)?;
            ensure!(value.is_finite(), "the value at {wavelength} µm is {value}");
        }
        rows.sort_by(|(at, value), (other_at, other)| {
            at.total_cmp(other_at).then(value.total_cmp(other))
        });
        let mean = |same: &[(f64, f64)]| {
            let ((wavelength, _), sum) =
                (same[0], same.iter().map(|(_, value)| value).sum::<f64>());
            (wavelength, sum / same.len() as f64)
        };
        Ok(Self::Table(
            rows.chunk_by(|(at, _), (next, _)| at == next)
                .map(mean)
                .collect(),
        ))
    }

    pub fn range_um(&self) -> (f64, f64) {
        match self {
            Self::Constant(_) => (0.0, f64::INFINITY),
            Self::Table(rows) => (rows[0].0, rows[rows.len() - 1].0),
            Self::Formula(formula) => formula.range_um,
            Self::Air(_) => air::RANGE_UM,
            Self::InAir { curve, .. } => curve.range_um(),
        }
    }

    pub fn at(&self, wavelength_um: f64) -> f64 {
        match self {
            Self::Constant(value) => *value,
            Self::Table(rows) => {
                let above = rows.partition_point(|&(at, _)| at <= wavelength_um);
                let [(from, left), (to, right)] =
                    [above.saturating_sub(1), above.min(rows.len() - 1)].map(|row| rows[row]);
                if from == to {
                    return left;
                }
                left + (right - left) * (wavelength_um - from) / (to - from)
            }
            Self::Formula(formula) => formula.n(wavelength_um),
            Self::InAir {
                curve,
                values,
                wavelengths,
            } => {
                let factor = |applies: bool| {
                    if applies {
                        air::index(wavelength_um.max(air::RANGE_UM.0), 1.0)
                    } else {
                        1.0
                    }
                };
                curve.at(wavelength_um / factor(*wavelengths)) * factor(*values)
            }
            Self::Air(density) => air::index(wavelength_um, *density),
        }
    }
}
