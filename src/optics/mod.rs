//! Mie series, materials and mixing rules: pure numbers.
//!
//! Lengths are in µm, wavelengths are vacuum wavelengths, and an index is n + ik with k ≥ 0.

mod air;
mod builtin;
mod coated;
mod formula;
mod jet;
mod kernel;
mod lanes;
mod material;
mod mixing;
mod riccati;
mod series;
mod sphere;
mod surface;
#[cfg(test)]
mod tests;

pub(crate) use builtin::builtin_names;
pub(crate) use coated::{Shell, core_series};
pub(crate) use formula::Formula;
pub use material::Material;
pub(crate) use material::{Curve, check_index};
pub(crate) use mixing::MixingRule;
pub use series::Response;
pub(crate) use series::{Series, Truncation, wiscombe_terms};
pub(crate) use sphere::vacuum_size;
pub use sphere::{Efficiencies, Sphere};

/// A complex refractive index n + ik. Absorbing matter has k > 0.
pub type Index = num_complex::Complex64;
