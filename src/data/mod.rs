//! What was measured. Simulated and measured data are the same [`Dataset`].
//!
//! [`Measurement`], [`Record`] and [`Spectrum`] are the library's views of one [`Sample`].

mod distribution;
mod measurement;
mod merging;
mod particles;
mod population;
mod record;
mod sample;
mod samples;
mod shared;
mod shown;
mod spectrum;
mod time;

pub(crate) use distribution::Bins;
pub use distribution::{BinContent, Distribution};
pub use measurement::{Datum, Measurement};
pub(crate) use merging::Overlap;
pub(crate) use particles::MAX_CHARGES;
pub use particles::{Coating, Particles};
pub(crate) use population::{Listed, Piece, Population, weight_of};
pub use record::{Coefficient, Record};
pub(crate) use sample::{Humidity, MAX_SIZES, MAX_WAVELENGTHS, Observation, Row, RowKey, Sample};
pub(crate) use samples::{Dataset, Pooling, Samples};
pub(crate) use shown::{LAYER_MM, Presentation, Ruler, Shown};
pub use spectrum::Spectrum;
pub(crate) use time::Scale;
pub use time::Time;
