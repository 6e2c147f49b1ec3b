//! The penalised inversion on evenly spaced hats, which the paper's studies and `--penalty` use.

mod band;
mod inversion;
mod kernels;
mod penalty;
mod solution;
mod spectrum;

pub(crate) use inversion::{Inversion, invert};
pub(crate) use kernels::Kernels;
pub(crate) use penalty::Penalty;
pub(crate) use spectrum::ExtinctionSpectrum;
