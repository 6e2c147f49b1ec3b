//! The errors of the data, for every solver: their noise, and what they share.

mod binning;
mod covariance;
mod misfit;
mod noise;

pub(crate) use binning::{Binned, Coarseness};
pub(crate) use covariance::Errors;
pub(crate) use misfit::SmoothMisfit;
pub(crate) use noise::{NoiseLaw, NoiseSource, Scatter, relative_noise};
