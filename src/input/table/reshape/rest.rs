//! Columns whose headers name only a well, a sample or a wavelength, and not what was measured.

use crate::input::fields::{cells, separator};
use crate::input::formats::head;
use crate::input::table::hints::REST;
use crate::input::table::number::is_number;
use crate::input::table::{Hints, Meaning, Role};
use crate::input::well::is_well;

/// The text with the quantity put before each such header, and a note of that.
pub(super) fn reshape(text: &str, roles: &[Role], hints: &Hints) -> Option<(String, &'static str)> {
    let asked = (hints.columns.iter().find(|(_, column)| column == REST))
        .map(|(quantity, _)| quantity.as_str());
    (roles.contains(&Role::Absorbance) && !hints.names_measured()).then_some(())?;
    let is_position = |cell: &&str| {
        !is_number(cell)
            && Meaning::of_header(cell, roles)
                .is_some_and(|meaning| meaning.role.is_like(Role::Wavelength))
    };
    let (place, line, header) = head(text).find_map(|(place, line)| {
        let row = cells(line, separator(line));
        let is_plate = row.iter().filter(|cell| is_well(cell)).count() > 1
            && !row
                .iter()
                .filter_map(|cell| Meaning::of_header(cell, roles))
                .any(|meaning| meaning.role.is_like(Role::Radius));
        let is_header = if row.iter().any(is_position) {
            is_plate || asked.is_some()
        } else {
            asked.is_some()
                && !is_number(row[0])
                && row.iter().filter(|cell| is_number(cell)).count() > 2
        };
        is_header.then_some((place, line, row))
    })?;
    let (quantity, has_position) = (
        asked.unwrap_or("absorbance"),
        header.iter().any(is_position),
    );
    let named = header.iter().map(|&cell| match () {
        () if !has_position && is_number(cell) => format!("{quantity} {}", cell.replace(',', ".")),
        () if has_position
            && (is_well(cell)
                || asked.is_some()
                    && !cell.is_empty()
                    && Meaning::of_header(cell, roles)
                        .is_none_or(|meaning| meaning.role.is_text() || cell.len() < 3)) =>
        {
            format!("\"{quantity}: {cell}\"")
        }
        () => format!("\"{cell}\""),
    });
    let named = named.collect::<Vec<_>>().join(&separator(line).to_string());
    let lines = text
        .lines()
        .enumerate()
        .map(|(own, line)| if own == place { &named } else { line });
    let note = if asked.is_some() {
        "the columns without a quantity were given it"
    } else {
        "the wells' values are taken as absorbances"
    };
    Some((lines.flat_map(|line| [line, "\n"]).collect(), note))
}
