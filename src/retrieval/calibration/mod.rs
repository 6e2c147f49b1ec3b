//! Errors of the counter and the sizer, which all data share and which therefore do not average
//! out.
//!
//! Each is one factor with a Gaussian prior. They are fitted together with the minima of the chosen
//! branch; search and estimator then run on corrected data, and the factors' uncertainty is added
//! to the result's.

mod joint;
mod result;
mod rounds;

pub use result::{Calibration, Factor};
pub(super) use rounds::Problem;
