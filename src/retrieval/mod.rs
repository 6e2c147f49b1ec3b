//! From cross-sections to the index: misfit, searches, choice of branch, regularisation, and choice of radii.

mod branch;
mod calibration;
mod channel;
mod design;
mod diagnosis;
mod estimate;
mod estimator;
mod job;
mod landscape;
mod misfit;
mod options;
mod retriever;
mod search;
mod site;
mod solver;
#[cfg(test)]
mod tests;

pub(crate) use branch::{curvature_sum, smoothest_exact, smoothest_greedy};
pub use calibration::{Calibration, Factor};
pub(crate) use design::{Advice, Brief, predicted_error, recommend};
pub(crate) use estimate::fits_poorly;
pub use estimate::{Estimate, Rival, Status};
pub use estimator::Estimator;
pub(crate) use estimator::accepted_indices;
pub use job::{Retrieval, retrieve};
pub(crate) use landscape::Landscape;
pub(crate) use misfit::{Misfit, Work};
pub(crate) use options::Tuning;
pub use options::{Bounds, Options, Prior};
pub(crate) use retriever::Retriever;
pub use search::Search;
pub(crate) use search::{Heuristic, follow};
pub(crate) use site::Site;
pub(crate) use solver::{Candidate, descend};
