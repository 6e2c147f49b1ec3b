//! Size distributions of internally mixed spheres, from their extinction spectrum (Kyrion 2017,
//! §12).
//!
//! Distributions are in particles per cm³ and µm of radius, which makes extinctions come out in
//! Mm⁻¹.

mod binning;
mod interval;
mod job;
mod mixture;
mod modes;
mod options;
mod penalised;
mod result;
mod scatter;
mod shape;
mod shown;
mod simulation;
mod spectrum;
#[cfg(test)]
mod tests;

pub(crate) use binning::{Binned, Coarseness, Knowledge};
pub use interval::Interval;
pub use job::sizes;
pub(crate) use job::{penalised_sizes, some_succeed};
pub(crate) use mixture::Mixture;
pub use options::SizeOptions;
pub(crate) use penalised::{ExtinctionSpectrum, Inversion, Kernels, Penalty, invert};
pub use result::{SizeStatus, Sizes, Totals};
pub(crate) use scatter::Scatter;
pub(crate) use shape::Shape;
pub(crate) use shown::{Ruler, Shown};
pub(crate) use simulation::{Converged, converged_extinctions, extinctions_and_totals};
pub use spectrum::Spectrum;

/// The radii, in µm, that a penalised distribution spans by default.
pub(crate) const RADIUS_RANGE_UM: [f64; 2] = [0.01, 7.0];
