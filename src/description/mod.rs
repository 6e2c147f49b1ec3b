//! The one description of a job, for flags, model files, studies and Python.
//!
//! `settings.rs` lists every setting once. The front ends only turn what they are given into [`Value`]s.

mod experiment;
mod freedom;
mod giving;
mod instruments;
mod make;
mod model;
mod problem;
mod recipe;
mod selection;
mod settings;
mod stored;
mod table;
mod value;

pub(crate) use experiment::fixed;
pub use recipe::Recipe;
pub use settings::Description;
pub(crate) use settings::{DESIGN, FIT, MIE, READ, RETRIEVE, SETTINGS, SIMULATE, SIZES};
pub use table::{Arity, Setting};
pub(crate) use value::Substance;
pub use value::Value;
