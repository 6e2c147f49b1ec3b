//! Studies: their definitions, the runner, and one file for each kind.

mod case;
mod checks;
mod definition;
mod job;
mod kind;
pub(crate) mod kinds;
mod load;
mod made_up;
mod runner;
mod sections;
mod setup;
mod shipped;
mod variant;

pub(crate) use definition::Study;
pub(crate) use kind::Kind;
pub(crate) use load::{Loaded, Overrides};
pub(crate) use runner::{Prepared, RESOLVED, collect};
pub(crate) use setup::built_in_name;
pub(crate) use shipped::{SHIPPED, Shipped, shipped};
