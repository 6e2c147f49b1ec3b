//! Size distributions of internally mixed spheres, from their extinction spectrum (Kyrion 2017, §12).
//!
//! Distributions are in particles per cm³ and µm of radius, which makes extinctions come out in Mm⁻¹.

mod band;
mod inversion;
mod kernels;
mod mixture;
mod penalty;
mod shape;
mod simulation;
mod solution;
mod spectrum;
#[cfg(test)]
mod tests;

pub(crate) use inversion::{Inversion, Trouble, invert};
pub(crate) use kernels::Kernels;
pub(crate) use mixture::Mixture;
pub(crate) use penalty::Penalty;
pub(crate) use shape::Shape;
pub(crate) use simulation::{Converged, converged_extinctions};
pub(crate) use spectrum::ExtinctionSpectrum;

/// The radii, in µm, that a distribution may span by default.
pub(crate) const RADIUS_RANGE_UM: [f64; 2] = [0.01, 7.0];
