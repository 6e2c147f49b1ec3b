//! Instruments' own formats. Each recognises its files, and rewrites them as the common table.

mod ae33;
mod aeronet;
mod aim;
mod ames;
mod aps;
mod aurora;
mod avantes;
mod blocks;
mod cary;
mod export;
mod gen5;
mod grimm;
mod jasco;
mod jcamp;
mod nanodrop;
mod nanoscan;
mod ocean;
mod ops;
mod ops_log;
mod perkin_elmer;
mod plate;
mod scans;
mod shimadzu;
mod smps;
mod softmax;
mod spectrum;
mod tsi_3563;

pub(crate) use ae33::CHANNELS as AE33_CHANNELS;
use export::Request;
pub(super) use export::{Diameters, Export, Remarks, head};

use crate::error::{Result, bad_input};
use crate::input::Hints;
use crate::input::table::Role;

/// `None` if the text is not in this format.
type Format = fn(&str, &Request) -> Option<Result<Export>>;
/// Whether a line is the header of a block of rows.
type IsHeader = fn(&str) -> bool;

/// Each with what marks its headers, if files of it can be appended to each other.
const FORMATS: &[(Format, Option<IsHeader>)] = &[
    (ames::convert, Some(ames::is_header)),
    (ae33::convert, Some(ae33::is_header)),
    (aeronet::convert, Some(aeronet::is_header)),
    (aps::convert, Some(aim::is_header)),
    (aurora::convert, Some(aurora::is_header)),
    (avantes::convert, None),
    (cary::convert, None),
    (gen5::convert, None),
    (grimm::convert, Some(grimm::is_header)),
    (jasco::convert, None),
    (jcamp::convert, None),
    (nanodrop::convert, None),
    (nanoscan::convert, Some(aim::is_header)),
    (ocean::convert, None),
    (ops::convert, Some(aim::is_header)),
    (ops_log::convert, Some(ops_log::is_header)),
    (perkin_elmer::convert, None),
    (shimadzu::convert, None),
    (smps::convert, Some(aim::is_header)),
    (softmax::convert, None),
    (tsi_3563::convert, None),
];

/// `None` for an ordinary table.
pub(super) fn convert(text: &str, hints: &Hints, roles: &[Role]) -> Result<Option<Export>> {
    let request = Request { hints, roles };
    for &(format, is_header) in FORMATS {
        let is_first = |is_header: &IsHeader| head(text).any(|(_, line)| is_header(line));
        let blocks = is_header
            .filter(is_first)
            .map_or(vec![(0, text.into())], |is_header| {
                blocks::split(text, is_header)
            });
        let Some(first) = format(&blocks[0].1, &request) else {
            continue;
        };
        let mut export = first?;
        for (line, block) in &blocks[1..] {
            let other = || {
                Err(bad_input!(
                    "this is not in the {} format of the first; put it in a file of its own",
                    export.format
                ))
            };
            let block = format(block, &request).unwrap_or_else(other);
            export.append(
                *line,
                block.map_err(|e| e.at(format_args!("the block from line {}", line + 1)))?,
            );
        }
        return Ok(Some(export));
    }
    Ok(None)
}
