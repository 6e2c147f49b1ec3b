//! BioTek's Gen5: settings, the procedure, and for each spectral scan a table with a column for each well.

use super::export::{Export, Request, cells, head, number, separator, setting};
use super::plate::{Plate, export};
use crate::error::Result;
use crate::input::well::is_well;

pub(super) fn convert(text: &str, request: &Request) -> Option<Result<Export>> {
    setting(text, "Software Version")?;
    head(text)
        .find(|(_, line)| line.contains("Reader Type") || line.contains("Procedure Details"))?;
    let scan = head(text)
        .map(|(_, line)| line.trim_matches(['\t', ' ', ',', ';']))
        .find_map(|line| line.strip_suffix(" Spectrum"));
    let (mut plates, mut wells) = (Vec::<Plate>::new(), Vec::new());
    let (mut plate, mut title, mut mark, mut indent) = ("", "", '\t', 0);
    for (line, text) in text.lines().enumerate() {
        let row = cells(
            text,
            if wells.is_empty() {
                separator(text)
            } else {
                mark
            },
        );
        // In a workbook, the tables are indented.
        let Some(first) = row.iter().position(|cell| !cell.is_empty()) else {
            continue;
        };
        match (&row[first..], plates.last_mut()) {
            (own, Some(last))
                if !wells.is_empty() && first == indent && number(own[0]).is_some() =>
            {
                last.add_row(line, &wells, own)
            }
            (own @ ["Wavelength", ..], _) => {
                wells = own
                    .iter()
                    .copied()
                    .enumerate()
                    .filter(|(_, cell)| is_well(cell))
                    .collect();
                (mark, indent) = (separator(text), first);
                plates.push(Plate {
                    name: format!("{plate} {title}").trim().into(),
                    values: Vec::new(),
                });
            }
            (["Plate Number", name, ..], _) => (plate, wells) = (name, Vec::new()),
            (own, _) => (title, wells) = (own[0], Vec::new()),
        }
    }
    Some(export(
        "Gen5",
        scan.unwrap_or("Absorbance"),
        plates,
        request,
    ))
}
