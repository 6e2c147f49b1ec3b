//! Instruments' own formats. Each recognises its files, and rewrites them as the common table.

mod aeronet;
mod export;

pub(super) use export::{Export, Remarks};

use crate::error::Result;
use crate::input::Hints;

/// `None` if the text is not in this format.
type Format = fn(&str, &Hints) -> Option<Result<Export>>;

const FORMATS: &[Format] = &[aeronet::convert];

/// `None` for an ordinary table.
pub(super) fn convert(text: &str, hints: &Hints) -> Result<Option<Export>> {
    FORMATS
        .iter()
        .find_map(|format| format(text, hints))
        .transpose()
}
