//! What the plate readers' formats share: a spectrum for each well, perhaps of several plates.

use super::export::{Export, number};
use super::spectrum::{headers, plain};
use crate::error::{Result, ensure};
use crate::input::Hints;

/// One read of one plate.
pub(super) struct Plate<'a> {
    pub name: String,
    /// Each value's line, well, wavelength and cell.
    pub values: Vec<(usize, String, &'a str, &'a str)>,
}

impl<'a> Plate<'a> {
    /// Adds a row that has a wavelength first, and then a cell for each of the `wells`.
    pub fn add_row(&mut self, line: usize, wells: &[(usize, &str)], row: &[&'a str]) {
        let cells = wells
            .iter()
            .filter_map(|&(column, well)| Some((well, *row.get(column)?)));
        let cells = cells.filter(|(_, cell)| !cell.is_empty());
        self.values
            .extend(cells.map(|(well, cell)| (line, well.to_owned(), row[0], cell)));
    }
}

/// `quantity` is in the maker's words.
pub(super) fn export(
    format: &'static str,
    quantity: &str,
    mut plates: Vec<Plate>,
    hints: &Hints,
) -> Result<Export> {
    plates.retain(|plate| !plate.values.is_empty());
    ensure!(
        !plates.is_empty(),
        "this {format} file holds no spectra, only reads at single wavelengths; export a spectral scan"
    );
    let mut export = Export::new(format);
    let [position, value] = headers("nm", quantity, hints, &mut export)?;
    export.push(0, [position, value, "sample name".into()]);
    for (place, plate) in plates.iter().enumerate() {
        let lead = match plates
            .iter()
            .filter(|other| other.name == plate.name)
            .count()
        {
            _ if plates.len() == 1 => String::new(),
            1 => format!("{}: ", plate.name),
            _ => format!("{} ({}): ", plate.name, place + 1),
        };
        for (line, well, wavelength, cell) in &plate.values {
            // The reader's words for a value beyond its range vary.
            let value = if number(cell).is_some() {
                plain(cell)
            } else {
                "NaN".into()
            };
            export.push(*line, [plain(wavelength), value, format!("{lead}{well}")]);
        }
    }
    Ok(export)
}
