//! The default inversion: a sum of an unknown number of log-normal modes, sampled from its
//! posterior.
//!
//! `docs/sizes.md` gives the model.

mod areas;
mod budget;
mod grid;
mod kernels;
mod misfit;
mod moves;
mod peaks;
mod prior;
mod sampler;
mod spectra;
mod stock;
mod summary;
#[cfg(test)]
mod tests;
mod triangle;

pub(super) use kernels::Kernels;
pub(in crate::solve) use summary::Shared;
pub(super) use summary::invert;
