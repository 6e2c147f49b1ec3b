//! The commands that the program and the Python package share. Each takes a [`Description`](crate::Description)
//! and some tables.

mod call;
mod context;
mod design;
mod fit;
mod mie;
mod native;
mod outcome;
mod provenance;
mod read;
mod retrieve;
mod simulate;
mod sizes;
mod station;

pub(crate) use call::COMMANDS;
pub use call::{Answer, Snapshot, call, material};
pub use context::Command;
pub(crate) use context::{Context, Files, Remarks};
pub(crate) use outcome::Outcome;
pub(crate) use provenance::provenance;

pub use crate::description::{Arity, Setting};
pub use crate::key::word_settings_as;
