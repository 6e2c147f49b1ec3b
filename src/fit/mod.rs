//! Size and index together, from the extinction spectrum of one log-normal mode.

mod appraisal;
mod bands;
mod descent;
mod dispersion;
mod forward;
mod job;
mod layout;
mod noise;
mod omissions;
mod options;
mod parameter;
mod problem;
mod profile;
mod quantity;
mod residuals;
mod result;
mod rounds;
mod search;
mod valley;
mod verdict;

pub use dispersion::Dispersion;
pub use job::fit;
pub use options::FitOptions;
pub use parameter::Freedom;
pub use result::{Fit, FittedSpectrum, OtherFit, Parameter};
