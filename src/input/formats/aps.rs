//! TSI's aerodynamic particle sizer.

use super::aim::{Scans, is_per_decade};
use super::export::{Diameters, Export, Request, number, setting};
use super::scans::{Bins, edges_around};
use crate::error::Result;

/// The channel below the smallest size counts as this many decades wide.
const LOWEST_WIDTH: f64 = 0.25;

fn export(text: &str, mut scans: Scans, diameters: usize) -> Result<Export> {
    let mut edges = edges_around(&scans.midpoints(), None);
    if let Some(lowest) = scans.field("<") {
        scans.bins.insert(0, lowest);
        edges.insert(0, [edges[0][0] / 10_f64.powf(LOWEST_WIDTH), edges[0][0]]);
    }

    // In rows, the unit stands in each scan; in columns, once beside the name.
    let units = scans
        .records()
        .next()
        .and_then(|(_, record)| record.get(diameters).copied())
        .unwrap_or("");
    let bins = Bins {
        format: "TSI APS",
        edges,
        is_per_decade: is_per_decade(units)?,
        weight: (0, 1.0),
        diameters: Diameters::Aerodynamic {
            density: setting(text, "Density").and_then(number),
        },
        time: scans.time_header(),
    };
    bins.export(scans.scans())
}

pub(super) fn convert(text: &str, _: &Request) -> Option<Result<Export>> {
    setting(text, "Stokes Correction")?;
    let scans = Scans::find(text)?;
    let diameters = scans.field("Aerodynamic Diameter")?;
    Some(export(text, scans, diameters))
}
