//! Ocean's SpectraSuite, OceanView and OOIBase32. Their files do not name the quantity.

use super::export::{Export, Request, head};
use super::spectrum::Pairs;
use crate::error::Result;

pub(super) fn convert(text: &str, hints: &Request) -> Option<Result<Export>> {
    let (header, _) = head(text)
        .find(|(_, line)| line.starts_with(">>>>>Begin") && line.contains("Spectral Data"))?;
    let mode = head(text)
        .find_map(|(_, line)| line.strip_prefix("XAxis mode:"))
        .map(str::trim);
    let axis = mode
        .filter(|mode| !mode.starts_with("Wavelength"))
        .unwrap_or("nm");
    let pairs = Pairs {
        format: "Ocean",
        axes: [axis, ""],
        header,
        column: 1,
        count: None,
        is_end: |line| line.starts_with(">>>>>"),
    };
    Some(pairs.export(text, hints))
}
