//! Users' files and words: units, dates, tables, measurements, distributions, material files.

mod aids;
mod air;
mod air_columns;
mod binary;
mod blank;
mod candidates;
mod cases;
mod clock;
mod coefficients;
mod conditions;
mod counts;
#[cfg(test)]
mod damage_tests;
mod dataset;
mod dates;
mod distribution;
mod fields;
mod formats;
mod host;
#[cfg(test)]
mod label_tests;
mod library;
mod material;
mod overview;
mod pass;
mod per_file;
mod periods;
mod plan;
mod quantity;
mod records;
mod repeats;
mod samples;
mod selection;
mod separation;
mod sizer_kind;
mod sizers;
mod source;
mod table;
#[cfg(test)]
mod tests;
mod text;
mod timeline;
mod unit;
mod validity;
mod well;
mod wild;
mod witness;
mod yaml;
mod zone;

pub(crate) use aids::{read_nephelometer, read_periods};
pub(crate) use cases::read_cases;
pub(crate) use conditions::Conditions;
pub(crate) use dataset::{has_sizes, read_dataset};
pub use dates::DateOrder;
pub(crate) use dates::Stamp;
pub use distribution::TimedDistribution;
pub(crate) use distribution::timed_distributions;
pub(crate) use formats::AE33_CHANNELS;
pub use library::{
    NamedMeasurement, read_distributions, read_measurement, read_measurements,
    read_named_measurements, read_records, read_spectra,
};
pub(crate) use material::resolve_material;
pub(crate) use overview::{Contents, overview};
pub(crate) use per_file::PerFile;
pub(crate) use plan::Subject;
pub(crate) use quantity::{
    parse_duration, parse_fraction, parse_length, parse_lengths, parse_range, split_unit,
};
pub(crate) use sizer_kind::SizerKind;
pub(crate) use sizers::merged_distributions;
pub(crate) use source::read_text;
pub use source::{Column, Source};
pub(crate) use table::{Decimal, Role};
pub use table::{Hints, Reading};
pub(crate) use unit::{PER_MEGAMETRE, tidy};
pub(crate) use yaml::material_yaml;
pub(crate) use zone::Zone;
