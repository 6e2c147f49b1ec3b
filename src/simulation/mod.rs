//! Simulated measurements, with seeded noise.

mod effects;
mod experiment;
mod noise;
pub(crate) mod paper;
mod sizers;
mod station;
mod truth;

pub use experiment::Experiment;
pub(crate) use experiment::Factors;
pub use noise::Noise;
pub(crate) use noise::{MAX_SAMPLES, Stream, sample_mean, stable_hash};
pub(crate) use sizers::Counting;
pub(crate) use station::{Station, town_air};
pub(crate) use truth::{Drawn, Sizing, Truth};
