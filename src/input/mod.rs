//! Users' files and words: units, dates, tables, measurements, distributions, material files.

mod blank;
mod candidates;
mod cases;
mod clock;
#[cfg(test)]
mod damage_tests;
mod dates;
mod distribution;
mod formats;
mod freedom;
mod host;
mod material;
mod measurement;
mod overview;
mod plan;
mod quantity;
mod recipe;
mod records;
mod repeats;
mod samples;
mod selection;
mod separation;
mod spectra;
mod table;
#[cfg(test)]
mod tests;
mod text;
mod timeline;
mod unit;
mod yaml;

pub(crate) use cases::{Case, Computed, read_cases};
pub use dates::DateOrder;
pub use distribution::{TimedDistribution, read_distributions};
pub(crate) use material::resolve_material;
pub use measurement::{
    NamedMeasurement, read_measurement, read_measurements, read_named_measurements,
};
pub(crate) use overview::{Contents, overview};
pub(crate) use quantity::{
    parse_duration, parse_fraction, parse_length, parse_lengths, parse_range,
};
pub use recipe::Recipe;
pub use records::read_records;
pub use spectra::read_spectra;
pub(crate) use table::Decimal;
pub use table::{Hints, Reading};
pub(crate) use text::read_text;
pub(crate) use unit::tidy;
pub(crate) use yaml::material_yaml;
