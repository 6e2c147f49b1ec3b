//! TSI's optical particle sizer. Rows `LB` and `UB` give the bins' edges in µm, as calibrated and
//! `with RI`.

use super::aim::Scans;
use super::export::{Export, cells, head, number, separator, setting};
use super::scans::Bins;
use crate::error::Result;
use crate::input::Hints;

pub(super) fn convert(text: &str, _: &Hints) -> Option<Result<Export>> {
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
        let mut export = Bins {
            format: "TSI OPS",
            edges,
            is_per_decade,
            factor: 1.0,
            time: scans.time_header(),
        }
        .export(scans.scans())?;
        export
            .remarks
            .notes
            .push("an optical sizer's diameters rest on an index that it assumes".into());
        Ok(export)
    }))
}
