//! One [`Problem`], and the three kinds of mathematics that solve it.

pub(crate) mod index;
mod keeper;
mod library;
pub(crate) mod parametric;
mod preparation;
mod problem;
mod samples;
pub(crate) mod sizes;
mod spool;

pub(crate) use keeper::Keeper;
pub use library::{Campaign, fit, retrieve, retrieve_records, sizes};
pub use problem::Problem;
pub use samples::Solved;
pub(crate) use spool::Spool;
