//! Instruments' own formats. Each recognises its files, and rewrites them as the common table.

mod aeronet;
mod aim;
mod aps;
mod avantes;
mod cary;
mod export;
mod grimm;
mod jasco;
mod jcamp;
mod nanoscan;
mod ocean;
mod ops;
mod perkin_elmer;
mod scans;
mod shimadzu;
mod smps;
mod spectrum;

pub(super) use export::{Export, Remarks, cells, head, separator};

use crate::error::Result;
use crate::input::Hints;

/// `None` if the text is not in this format.
type Format = fn(&str, &Hints) -> Option<Result<Export>>;

const FORMATS: &[Format] = &[
    aeronet::convert,
    aps::convert,
    avantes::convert,
    cary::convert,
    grimm::convert,
    jasco::convert,
    jcamp::convert,
    nanoscan::convert,
    ocean::convert,
    ops::convert,
    perkin_elmer::convert,
    shimadzu::convert,
    smps::convert,
];

/// `None` for an ordinary table.
pub(super) fn convert(text: &str, hints: &Hints) -> Result<Option<Export>> {
    FORMATS
        .iter()
        .find_map(|format| format(text, hints))
        .transpose()
}
