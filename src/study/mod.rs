//! Studies: their definitions, the runner, and one file for each kind.

mod definition;
pub(crate) mod kinds;
mod load;
mod runner;
mod setup;
mod shipped;
mod variant;

pub(crate) use definition::Study;
pub(crate) use kinds::Kind;
pub(crate) use load::{Loaded, Overrides};
pub(crate) use runner::{Prepared, RESOLVED, Shard, collect};
pub(crate) use shipped::{SHIPPED, shipped};
