//! A few parameters from all data together: a formula for the index, and one log-normal mode unless
//! the sizes are known.

mod appraisal;
mod bands;
mod basis;
mod budget;
mod descent;
mod forward;
mod indices;
mod job;
mod layout;
mod least_squares;
mod observed;
mod omissions;
mod options;
mod profile;
mod quantity;
mod residuals;
mod result;
mod rounds;
mod search;
mod shaped;
mod slopes;
mod spheroids;
#[cfg(test)]
mod tests;
mod valley;
mod verdict;

pub(super) use job::ParametricSolver;
pub use options::FitOptions;
pub use result::{Fit, FittedSpectrum, OtherFit, Parameter};
