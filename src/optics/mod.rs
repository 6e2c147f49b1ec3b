//! Mie series, materials and mixing rules: pure numbers.
//!
//! Lengths are in µm, wavelengths are vacuum wavelengths, and an index is n + ik with k ≥ 0.

mod air;
mod angles;
mod batch;
mod builtin;
mod curve;
mod dipoles;
mod ensemble;
mod expansion;
mod formula;
mod inaccuracy;
mod index;
mod jet;
mod kernel;
mod lanes;
mod material;
mod mixing;
mod nephelometer;
mod observable;
mod pattern;
mod readout;
mod response;
mod riccati;
mod series;
mod setting;
mod shell;
mod sphere;
mod spheroid;
mod surface;
mod table;
#[cfg(test)]
mod tests;
mod tilted;
mod truncation;
mod wave;

pub use batch::efficiencies;
pub(crate) use builtin::builtin_names;
pub(crate) use builtin::water;
pub(crate) use curve::Curve;
pub(crate) use dipoles::{DIPOLAR_SIZES, Dipoles};
pub(crate) use ensemble::{Ensemble, Weights};
pub(crate) use expansion::{Anchor, Expansion, expansions};
pub(crate) use formula::Formula;
pub(crate) use inaccuracy::{Inaccuracy, Shift};
pub use index::Index;
pub(crate) use index::check_index;
pub use material::Material;
pub(crate) use material::Metal;
pub use mixing::MixingRule;
pub(crate) use nephelometer::Nephelometer;
pub use observable::Observable;
pub(crate) use observable::Quantity;
pub use pattern::Weighting;
pub(crate) use pattern::{Pattern, Polarisation};
pub(crate) use response::Output;
pub use response::Response;
pub(crate) use series::Layer;
pub(crate) use setting::{Setting, Size};
pub(crate) use sphere::vacuum_size;
pub use sphere::{Efficiencies, Sphere};
pub(crate) use spheroid::{Form, MAX_ASPECT_RATIO, Scatterer, Spheroid};
pub(crate) use table::Table;
pub(crate) use truncation::Truncation;
