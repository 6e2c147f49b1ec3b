//! Users' files and words: units, tables, measurements, material files.

mod cases;
mod extinction;
mod host;
mod material;
mod plan;
mod quantity;
mod repeats;
mod table;
#[cfg(test)]
mod tests;
mod text;
mod unit;
mod yaml;

pub(crate) use cases::{Case, read_cases};
pub use extinction::read_measurement;
pub(crate) use extinction::read_spectrum;
pub(crate) use material::resolve_material;
pub(crate) use quantity::{parse_fraction, parse_length, parse_lengths, parse_range};
pub(crate) use table::Decimal;
pub use table::{Hints, Reading};
pub(crate) use text::read_text;
pub(crate) use unit::tidy;
pub(crate) use yaml::material_yaml;
