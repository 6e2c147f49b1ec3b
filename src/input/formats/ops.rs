//! TSI's optical particle sizer. Rows `LB` and `UB` give the bins' edges in µm, as calibrated and
//! `with RI`.

use super::aim::Scans;
use super::export::{Diameters, Export, Request, cells, head, number, separator, setting};
use super::scans::Bins;
use crate::error::Result;

pub(super) fn convert(text: &str, _: &Request) -> Option<Result<Export>> {
    let is_corrected = setting(text, "Refractive Index Applied")?.eq_ignore_ascii_case("yes");
    let scans = Scans::find(text)?;
    let edges = |name: &str| {
        let name = if is_corrected {
            format!("{name} with RI")
        } else {
            name.to_owned()
        };
        let row = head(text)
            .map(|(_, line)| cells(line, separator(line)))
            .find(|row| row.contains(&name.as_str()))?;
        Some(row.into_iter().filter_map(number).collect::<Vec<f64>>())
    };
    let edges: Vec<[f64; 2]> = edges("LB")?
        .into_iter()
        .zip(edges("UB")?)
        .map(Into::into)
        .take(scans.bins.len())
        .collect();
    Some(scans.is_per_decade().and_then(|is_per_decade| {
        Bins {
            format: "TSI OPS",
            edges,
            is_per_decade,
            weight: scans.weight(1.0)?,
            diameters: Diameters::Optical,
            time: scans.time_header(),
        }
        .export(scans.scans())
    }))
}
