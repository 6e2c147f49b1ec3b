//! What an instrument gives, what a model predicts for it, and its simulation.

mod data;
mod model;
mod particles;
mod simulation;

pub use data::{Datum, Measurement};
pub(crate) use data::{MOST_SIZES, MOST_WAVELENGTHS};
pub use model::KnownLayer;
pub(crate) use model::{Model, Scene};
pub use particles::Particles;
pub use simulation::{Experiment, Noise};
pub(crate) use simulation::{MOST_SAMPLES, Stream, sample_mean, stable_hash};
