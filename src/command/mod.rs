//! The commands that the program and the Python package share: their arguments, their work and
//! their results.
//!
//! clap fills a command's `Arguments` from flags, and serde from JSON with the same names.

mod call;
mod context;
pub(crate) mod design;
pub(crate) mod fit;
mod flags;
pub(crate) mod mie;
mod outcome;
pub(crate) mod read;
pub(crate) mod retrieve;
pub(crate) mod simulate;
pub(crate) mod sizes;
mod station;
mod words;

pub use call::{Answer, Column, call, material};
pub(crate) use context::Context;
pub(crate) use outcome::Outcome;
