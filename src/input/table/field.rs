//! Where in a table a quantity's values are.

use super::Role;
use crate::error::{Result, bad_input};

/// Where a quantity's values come from.
#[derive(Clone, Copy, Debug)]
pub(crate) enum Origin {
    Column(usize),
    Constant(f64),
}

impl Origin {
    pub fn column(self) -> Option<usize> {
        match self {
            Self::Column(column) => Some(column),
            Self::Constant(_) => None,
        }
    }

    pub fn get(self, row: &[Option<f64>]) -> Option<f64> {
        match self {
            Self::Column(column) => row[column],
            Self::Constant(value) => Some(value),
        }
    }
}

/// A quantity of a table: its role, and where its values are.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Field {
    pub role: Role,
    pub source: Origin,
}

impl Field {
    /// The value in a row, which must have one.
    pub fn need(self, row: &[Option<f64>]) -> Result<f64> {
        let name = self.role.name();
        self.source.get(row).ok_or_else(|| {
            bad_input!("the cell for {name} is empty; fill it in, or delete the row")
        })
    }

    /// A wavelength, or a radius, from this field's value.
    pub fn canonical(self, value: f64) -> f64 {
        match self.role {
            Role::Wavenumber => value.recip(),
            Role::Diameter | Role::CoreDiameter | Role::AerodynamicDiameter => value / 2.0,
            _ => value,
        }
    }
}
