//! What a user should know before trusting a result: troubles with their numbers, and their
//! wording.

mod trouble;
mod wording;

pub use trouble::{Along, Cause, Diagnostic, Instrument, Places};
pub(crate) use wording::by_kind;
