//! Size distributions of spheres of a known index, from their spectra (Kyrion 2017, §12).
//!
//! Distributions are in particles per cm³ and µm of radius, which makes coefficients come out in Mm⁻¹.

mod interval;
mod job;
mod mixture;
mod modes;
mod options;
mod penalised;
mod result;
mod shape;
mod simulation;
#[cfg(test)]
mod tests;

pub use interval::Interval;
pub(super) use job::SizeSolver;
pub(crate) use mixture::{Channel, Mixture};
pub use options::SizeOptions;
pub(crate) use options::{RADIUS_RANGE_UM, SizeMethod};
pub(crate) use penalised::{ExtinctionSpectrum, Inversion, Kernels, Penalty, invert};
use result::Peak;
pub use result::{SizeStatus, Sizes, Totals};
pub(crate) use shape::Shape;
pub(crate) use simulation::{Converged, converged_extinctions, extinctions_and_totals};
