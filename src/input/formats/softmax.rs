//! Molecular Devices' SoftMax Pro. A block begins with `Plate:` and its settings, and ends with `~End`. It
//! has a column for each well, or the plate's own grid for each wavelength.

use super::export::{Export, Request, cells, head, number, separator};
use super::plate::{Plate, export};
use crate::error::Result;
use crate::input::well::is_well;

/// The places of the settings that follow `Plate:`.
const NAME: usize = 1;
const READ_TYPE: usize = 4;
const READ_MODE: usize = 5;

fn plate<'a>(name: &str, lines: impl Iterator<Item = (usize, Vec<&'a str>)>) -> Plate<'a> {
    let mut plate = Plate {
        name: name.into(),
        values: Vec::new(),
    };
    let mut lines = lines.take_while(|(_, row)| row[0] != "~End");
    let (_, header) = lines.next().unwrap_or_default();
    let wells: Vec<(usize, &str)> = header
        .iter()
        .copied()
        .enumerate()
        .filter(|(_, cell)| is_well(cell))
        .collect();
    // The wavelength of the grid that is being read, and its next row.
    let mut grid = None;
    for (line, row) in lines {
        if number(row[0]).is_some() {
            plate.add_row(line, &wells, &row);
            grid = Some((row[0], b'A'));
        } else if row.len() < 2 || row.get(2..) == header.get(2..) {
            // What follows an empty line, or a repeated header, is reduced from the spectra.
            grid = None;
        }
        let Some((wavelength, letter)) = grid
            .as_mut()
            .filter(|(_, letter)| wells.is_empty() && *letter <= b'Z')
        else {
            continue;
        };
        for (column, cell) in header
            .iter()
            .zip(&row)
            .skip(2)
            .filter(|(column, cell)| !cell.is_empty() && !column.is_empty())
        {
            plate.values.push((
                line,
                format!("{}{column}", char::from(*letter)),
                wavelength,
                cell,
            ));
        }
        *letter += 1;
    }
    plate
}

pub(super) fn convert(text: &str, request: &Request) -> Option<Result<Export>> {
    head(text)
        .take(5)
        .find(|(_, line)| line.trim_start_matches('"').starts_with("##BLOCKS"))?;
    let mark = separator(
        text.lines()
            .find(|line| line.starts_with("Plate:"))
            .unwrap_or("\t"),
    );
    let mut lines = text
        .lines()
        .enumerate()
        .map(|(line, text)| (line, cells(text, mark)));
    let (mut plates, mut quantity) = (Vec::new(), None);
    while let Some((_, row)) = lines.next() {
        if row[0] == "Plate:"
            && row.len() > READ_MODE
            && row[READ_TYPE] == "Spectrum"
            && *quantity.get_or_insert(row[READ_MODE]) == row[READ_MODE]
        {
            plates.push(plate(row[NAME], &mut lines));
        }
    }
    Some(export(
        "SoftMax Pro",
        quantity.unwrap_or(""),
        plates,
        request,
    ))
}
