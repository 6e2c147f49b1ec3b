//! TSI's NanoScan: eight bins a decade, in nm, under a line that names their unit.

use super::aim::{Scans, is_per_decade};
use super::export::{Diameters, Export, Request, head};
use super::scans::{Bins, edges_around};
use crate::error::Result;

pub(super) fn convert(text: &str, _: &Request) -> Option<Result<Export>> {
    head(text)
        .take(8)
        .find(|(_, line)| line.contains("NanoScan"))?;
    let scans = Scans::find(text)?;
    let units = head(text)
        .map(|(_, line)| line.trim_matches('"'))
        .find(|line| line.starts_with('d') && line.contains("/cm"))
        .unwrap_or("");
    let edges = edges_around(&scans.midpoints(), None)
        .into_iter()
        .map(|edges| edges.map(|nanometres| 1e-3 * nanometres))
        .collect();
    Some(is_per_decade(units).and_then(|is_per_decade| {
        Bins {
            format: "TSI NanoScan",
            edges,
            is_per_decade,
            weight: (0, 1.0),
            diameters: Diameters::Geometric,
            time: "time",
        }
        .export(scans.scans())
    }))
}
