//! The stated effects of the instruments, which all data share and which therefore do not average out.
//!
//! They are fitted together with the minima of the chosen branch. Search and estimator then run on
//! corrected data, and the effects' uncertainty is added to the result's.

mod correction;
mod joint;
mod result;
mod rounds;

pub(super) use correction::Correction;
pub use result::{Calibration, Factor};
pub(super) use rounds::Rounds;
