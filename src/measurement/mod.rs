//! What an instrument gives, what the one forward model predicts for it, and its simulation.

mod bulk;
mod contour;
mod data;
mod distribution;
mod model;
mod noise;
mod observation;
pub(crate) mod paper;
mod particles;
mod population;
mod record;
mod scene;
mod simulation;
mod spread;
mod station;
mod time;

pub(crate) use bulk::Bulk;
pub(crate) use contour::LogNormal;
pub use data::{Datum, Measurement};
pub(crate) use data::{MAX_SIZES, MAX_WAVELENGTHS};
pub(crate) use distribution::Bins;
pub use distribution::{BinContent, Distribution};
pub(crate) use model::Model;
pub use noise::Noise;
pub(crate) use noise::{MAX_SAMPLES, Stream, sample_mean, stable_hash};
pub(crate) use observation::{Observation, Observations};
pub use particles::{Coating, Particles};
pub(crate) use population::{Listed, Population};
pub use record::{Coefficient, Record};
pub use scene::KnownLayer;
pub(crate) use scene::{Row, Scene};
pub use simulation::Experiment;
pub(crate) use simulation::{Factors, converged};
pub(crate) use spread::{Cores, Extinction, Media, Spread};
pub(crate) use station::Station;
pub use time::Time;
