//! What a user should know before trusting a result: troubles with their numbers, and their
//! wording.

mod status;
mod trouble;
mod wording;

pub use status::Status;
pub use trouble::{Along, Cause, Diagnostic, Instrument, Places};
