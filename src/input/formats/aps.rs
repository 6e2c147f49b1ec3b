//! TSI's aerodynamic particle sizer. A sphere's own diameter is the aerodynamic one over √(density
//! in g/cm³), but for a few per cent of slip.

use super::aim::{Scans, is_per_decade};
use super::export::{Export, number, setting};
use super::scans::{Bins, edges_around};
use crate::error::{Result, bad_input, positive};
use crate::input::Hints;

/// The channel below the smallest size counts as this many decades wide.
const LOWEST_WIDTH: f64 = 0.25;

fn export(text: &str, mut scans: Scans, diameters: usize, hints: &Hints) -> Result<Export> {
    let stated = setting(text, "Density").and_then(number);
    let density = hints.density_g_per_cm3.or(stated).ok_or_else(|| {
        bad_input!(
            "aerodynamic diameters need the particles' density; add {}",
            key!(density)
        )
    })?;
    let mut edges = edges_around(&scans.midpoints(), None);
    if let Some(lowest) = scans.field("<") {
        scans.bins.insert(0, lowest);
        edges.insert(0, [edges[0][0] / 10_f64.powf(LOWEST_WIDTH), edges[0][0]]);
    }
    let shrink = positive("the density", density)?.sqrt();
    // In rows, the unit stands in each scan; in columns, once beside the name.
    let units = scans
        .records()
        .next()
        .and_then(|(_, record)| record.get(diameters).copied())
        .unwrap_or("");
    let bins = Bins {
        format: "TSI APS",
        edges: edges
            .into_iter()
            .map(|edges| edges.map(|edge| edge / shrink))
            .collect(),
        is_per_decade: is_per_decade(units)?,
        factor: 1.0,
        time: scans.time_header(),
    };
    let mut export = bins.export(scans.scans())?;
    export.remarks.notes.push(format!(
        "aerodynamic diameters became those of spheres of {density} g/cm³"
    ));
    if hints.density_g_per_cm3.is_none() && density == 1.0 {
        export.remarks.warnings.push(format!("the file's density is 1 g/cm³, the instrument's default; give the particles' own with {}", key!(density)));
    }
    Ok(export)
}

pub(super) fn convert(text: &str, hints: &Hints) -> Option<Result<Export>> {
    setting(text, "Stokes Correction")?;
    let scans = Scans::find(text)?;
    let diameters = scans.field("Aerodynamic Diameter")?;
    Some(export(text, scans, diameters, hints))
}
