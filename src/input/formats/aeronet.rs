//! NASA's AERONET, version 3: aerosol optical depths, and the inversions' optical depths, their
//! absorbing part and dV/dlnr.

use super::export::{Export, Request, cells, head, number, separator};
use crate::data::LAYER_MM;
use crate::error::{Result, bad_input};
use crate::input::table::Role;

/// The names of the optical depth, of which the first that a file has is read.
const EXTINCTION: [&str; 3] = ["AOD_Extinction-Total[", "AOD_Coincident_Input[", "AOD_"];
const ABSORPTION: &str = "Absorption_AOD[";
/// A volume of 1 µm³ over each µm² of ground, in µm³ per cm³ of a layer 1 Mm thick.
const PER_CM3_AND_MM: f64 = 1.0;

pub(super) fn is_header(line: &str) -> bool {
    line.starts_with(char::is_alphabetic)
        && line.contains("Date(dd:mm:yyyy)")
        && line.contains("Time(")
}

/// The columns of this name, each with its wavelength in nm.
fn channels(names: &[&str], start: &str) -> Vec<(usize, f64)> {
    let nanometres = |name: &str| {
        number(
            name.strip_prefix(start)?
                .trim_end_matches(']')
                .strip_suffix("nm")?,
        )
    };
    (names.iter().enumerate())
        .filter_map(|(column, name)| Some((column, nanometres(name)?)))
        .collect()
}

/// The columns that are wanted, each with its header and the factor of its values. Beside sizes, the
/// column of air becomes a layer of the thickness that optical depths are held for.
fn wanted(names: &[&str], request: &Request) -> Vec<(usize, String, f64)> {
    if request.roles.contains(&Role::Bin) {
        let radii = names
            .iter()
            .enumerate()
            .filter_map(|(column, name)| Some((column, number(name)?)));
        return radii
            .map(|(column, radius)| (column, format!("r={radius} um"), PER_CM3_AND_MM / LAYER_MM))
            .collect();
    }
    let extinction = (EXTINCTION.iter().map(|start| channels(names, start)))
        .find(|own| !own.is_empty())
        .unwrap_or_default();
    if request.roles.contains(&Role::OpticalDepth) {
        return extinction
            .into_iter()
            .map(|(column, at)| (column, format!("optical_depth {at} nm"), 1.0))
            .collect();
    }
    let named = [
        ("extinction", extinction),
        ("absorption", channels(names, ABSORPTION)),
    ]
    .into_iter();
    let coefficients = named.flat_map(|(name, own)| {
        own.into_iter()
            .map(move |(column, at)| (column, format!("{name} {at} nm (Mm-1)"), LAYER_MM.recip()))
    });
    coefficients.collect()
}

pub(super) fn convert(text: &str, request: &Request) -> Option<Result<Export>> {
    let (first, header) = head(text).find(|(_, line)| is_header(line))?;
    let mark = separator(header);
    let names = cells(header, mark);
    let place = |start: &str| names.iter().position(|name| name.starts_with(start));
    let (date, time) = (place("Date(")?, place("Time(")?);
    let rows = || {
        text.lines()
            .enumerate()
            .skip(first + 1)
            .map(|(line, text)| (line, cells(text, mark)))
            .filter(|(_, cells)| cells.len() > 1)
    };

    // A file has a column for every filter that any photometer has, and fills the others with −999.
    let value =
        |row: &[&str], column: usize| number(row.get(column)?).filter(|&value| value > -900.0);
    let mut columns = wanted(&names, request);
    let mut is_measured = vec![false; names.len()];
    for (_, row) in rows() {
        columns
            .iter()
            .for_each(|&(column, ..)| is_measured[column] |= value(&row, column).is_some());
    }
    columns.retain(|&(column, ..)| is_measured[column]);
    let has_bins = request.roles.contains(&Role::Bin);
    if columns.is_empty() {
        let lacking = if has_bins {
            "size distribution"
        } else {
            "optical depths"
        };
        return Some(Err(bad_input!(
            "this AERONET file has no {lacking}; the inversions' product `all` has everything"
        )));
    }

    let mut export = Export::new("AERONET");
    let site = place("AERONET_Site").or(place("Site")).filter(|&site| {
        rows()
            .zip(rows().skip(1))
            .any(|((_, a), (_, b))| a.get(site) != b.get(site))
    });
    if has_bins {
        export.push(0, ["dV/dlnr"]);
    }
    let labels = columns.iter().map(|(_, label, _)| label.as_str());
    export.push(
        first,
        ["time (UTC)"]
            .into_iter()
            .chain(labels)
            .chain(site.map(|_| "sample")),
    );
    for (line, row) in rows() {
        let cell = |column: usize| row.get(column).copied().unwrap_or("?");
        let day: Vec<&str> = cell(date).split(':').rev().collect();
        let stamp = format!("{}T{}", day.join("-"), cell(time));
        let values = columns.iter().map(|&(column, _, factor)| {
            value(&row, column).map_or(cell(column).into(), |value| format!("{:e}", factor * value))
        });
        export.push(
            line,
            [stamp]
                .into_iter()
                .chain(values)
                .chain(site.map(|site| cell(site).into())),
        );
    }
    export.remarks.notes.push(if request.roles.contains(&Role::OpticalDepth) {
        format!("AERONET puts its own uncertainty at 0.01, and 0.02 in the ultraviolet; {} suits", key!(value = "sd=0.015"))
    } else {
        format!("the column of air is taken as a layer {} km thick, which does not change the index", 1e3 * LAYER_MM)
    });
    Some(Ok(export))
}
