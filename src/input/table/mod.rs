//! The one table reader, for measurements, spectra, distributions, Mie cases and materials.

mod alignment;
mod bin_label;
mod cells;
mod columns;
mod doubts;
mod field;
mod file;
mod fills;
mod flags;
mod header;
mod header_unit;
mod hints;
mod labels;
mod layout;
mod lookup;
mod names;
mod naming;
mod number;
mod quality;
mod reading;
mod remarks;
mod reshape;
mod role;
mod rows;
mod workbook;

pub(super) use bin_label::BinLabel;
pub(super) use field::{Field, Origin};
pub(super) use file::{Table, plain_text};
pub(super) use flags::open_all;
pub(super) use header::{Coordinate, Meaning};
pub use hints::Hints;
pub(super) use naming::{BLOCK, Naming, ORDER};
pub(crate) use number::Decimal;
pub use reading::Reading;
pub(super) use reading::abridged;

pub(super) use cells::Row;

pub(super) use number::{ABSENT, value_of};
pub(super) use role::Form;
pub(crate) use role::Role;
pub(super) use rows::{Damage, Outcome};
