//! TSI's scanning mobility particle sizer, with scans in rows or in columns. Its diameters are in
//! nm.

use super::aim::Scans;
use super::export::{Diameters, Export, Request, number, setting};
use super::scans::{Bins, edges_around};
use crate::error::Result;

pub(super) fn convert(text: &str, _: &Request) -> Option<Result<Export>> {
    let per_decade = setting(text, "Channels/Decade").map(number)?;
    let scans = Scans::find(text)?;
    let edges = edges_around(&scans.midpoints(), per_decade)
        .into_iter()
        .map(|edges| edges.map(|nanometres| 1e-3 * nanometres))
        .collect();
    Some(scans.is_per_decade().and_then(|is_per_decade| {
        let mut export = Bins { format: "TSI SMPS", edges, is_per_decade, weight: scans.weight(1e-3)?, diameters: Diameters::Geometric, time: scans.time_header() }.export(scans.scans())?;
        if setting(text, "Multiple Charge Correction").is_some_and(|state| state.eq_ignore_ascii_case("false")) {
            export.remarks.warnings.push("the sizer's correction for multiple charges was off, which biases the distribution; export it again with that on".into());
        }
        Ok(export)
    }))
}
