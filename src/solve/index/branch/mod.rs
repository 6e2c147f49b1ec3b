//! Choosing one candidate at each wavelength.

mod chain;
mod lattice;
mod plausible;
mod proposals;
mod smoothest;
mod tracking;

pub(crate) use lattice::Lattice;
pub(crate) use plausible::Branches;
pub(crate) use proposals::Proposals;
pub(crate) use smoothest::{
    curvature_sum, second_difference, second_differences, smoothest_exact, smoothest_greedy,
};
