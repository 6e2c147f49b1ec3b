//! What a user says about a table that its header does not.

use super::Decimal;
use crate::error::{Result, bad_input};

/// Help for reading a table. Quantities are named as in `docs/files.md`, such as `wavelength` or `diameter`.
///
/// ```
/// let hints = unmie::Hints::default().column("diameter", "Size").unit("diameter", "nm").value("path", "1 cm");
/// # let _ = hints;
/// ```
#[derive(Clone, Debug, Default)]
pub struct Hints {
    pub(super) columns: Vec<(String, String)>,
    pub(super) units: Vec<(String, String)>,
    pub(super) values: Vec<(String, String)>,
    pub(crate) decimal: Option<Decimal>,
    pub(super) sheet: Option<String>,
    pub(in crate::input) noise: Option<f64>,
}

impl Hints {
    /// Says which column holds a quantity: its header, or its position counted from 1.
    pub fn column(mut self, quantity: &str, column: &str) -> Self {
        self.columns
            .push((quantity.to_owned(), column.trim().to_owned()));
        self
    }

    /// Gives a quantity's unit, in place of the one in its header.
    pub fn unit(mut self, quantity: &str, unit: &str) -> Self {
        self.units
            .push((quantity.to_owned(), unit.trim().to_owned()));
        self
    }

    /// Gives a quantity that has no column, with its unit. It is the same in every row.
    pub fn value(mut self, quantity: &str, value: &str) -> Self {
        self.values
            .push((quantity.to_owned(), value.trim().to_owned()));
        self
    }

    /// Says whether the decimal mark is a comma, where the numbers leave that open.
    pub fn decimal_comma(mut self, comma: bool) -> Self {
        self.decimal = Some(if comma {
            Decimal::Comma
        } else {
            Decimal::Point
        });
        self
    }

    /// Names the sheet of a workbook.
    pub fn sheet(mut self, name: &str) -> Self {
        self.sheet = Some(name.to_owned());
        self
    }

    /// Gives each row a deviation of `relative` times its value, in place of what the table says.
    pub fn noise(mut self, relative: f64) -> Self {
        self.noise = Some(relative);
        self
    }

    pub(super) fn names_header(&self, header: &str) -> bool {
        self.columns
            .iter()
            .any(|(_, column)| is_named(header, column))
    }

    pub(super) fn has_positions(&self) -> bool {
        self.columns
            .iter()
            .any(|(_, column)| column.parse::<usize>().is_ok())
    }
}

/// Whether `name` is the header, with or without its bracketed unit.
fn is_named(header: &str, name: &str) -> bool {
    let (header, name) = (header.to_lowercase(), name.to_lowercase());
    !name.is_empty()
        && header
            .strip_prefix(&name)
            .is_some_and(|rest| rest.is_empty() || rest.trim().starts_with(['(', '[', '/']))
}

/// The position, from 0, of the column that a user named.
pub(super) fn locate(headers: &[String], name: &str) -> Result<usize> {
    let by_position = || {
        name.parse::<usize>()
            .ok()
            .filter(|position| (1..=headers.len()).contains(position))
            .map(|p| p - 1)
    };
    headers
        .iter()
        .position(|header| is_named(header, name))
        .or_else(by_position)
        .ok_or_else(|| {
            bad_input!(
                "there is no column `{name}`; the table has {} columns: {}",
                headers.len(),
                headers.join(", ")
            )
        })
}
