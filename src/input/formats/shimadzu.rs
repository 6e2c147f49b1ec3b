//! Shimadzu's UVProbe: a quoted title, `"Wavelength nm."` with `"Abs."` or `"T%"`, and pairs.

use super::export::{Export, Request, cells, head, separator};
use super::spectrum::Pairs;
use crate::error::Result;

pub(super) fn convert(text: &str, hints: &Request) -> Option<Result<Export>> {
    let (header, line) =
        head(text).find(|(_, line)| line.trim_start_matches('"').starts_with("Wavelength nm."))?;
    let names: Vec<&str> = cells(line, separator(line))
        .into_iter()
        .filter(|cell| !cell.is_empty())
        .collect();
    let pairs = Pairs {
        format: "Shimadzu",
        axes: names.try_into().ok()?,
        header,
        column: 1,
        count: None,
        is_end: |_| false,
    };
    Some(pairs.export(text, hints))
}
