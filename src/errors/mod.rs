//! The errors of the data, for every solver: their noise, and what they share.

mod binning;
mod budget;
mod covariance;
mod diagnosis;
mod gain;
mod misfit;
mod noise;

pub(crate) use binning::{Binned, Coarseness};
pub(crate) use budget::{Budget, Influences, Line, SharedErrors, Solution, Standing};
pub(crate) use covariance::Errors;
pub(crate) use diagnosis::{Trial, cure, strains};
pub(crate) use gain::Block;
pub(crate) use misfit::SmoothMisfit;
pub(crate) use noise::{NoiseLaw, NoiseSource, Scatter, relative_noise};
