//! From observations to the index: misfit, searches, choice of branch, regularisation, and choice
//! of radii.

mod bounds;
mod branch;
mod budget;
mod calibration;
mod design;
mod estimate;
mod estimator;
mod job;
mod landscape;
mod misfit;
mod noise;
mod options;
mod quadrature;
mod residuals;
mod retriever;
mod review;
mod search;
mod site;
mod solver;
mod spectral;
mod spheroids;
#[cfg(test)]
mod tests;
mod tuning;

pub use bounds::Bounds;
pub(crate) use branch::{curvature_sum, smoothest_exact, smoothest_greedy};
pub use calibration::{Calibration, Factor};
pub use design::{Advice, Brief};
pub(crate) use design::{predicted_error, recommend};
pub use estimate::{Estimate, Rival};
pub use estimator::Estimator;
pub(crate) use estimator::accepted_indices;
pub(super) use job::IndexSolver;
pub use job::Retrieval;
pub(crate) use landscape::Landscape;
pub(crate) use misfit::{Misfit, Work};
pub(crate) use options::{Method, Setup};
pub use options::{Options, Prior};
pub(crate) use retriever::Retriever;
pub use search::Search;
pub(crate) use search::{Heuristic, follow};
pub(crate) use site::WavelengthMinima;
pub(crate) use site::windows;
pub(crate) use solver::{Candidate, descend};
pub(crate) use spectral::Exponent;
pub(crate) use tuning::Tuning;
