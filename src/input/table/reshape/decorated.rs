//! Cells such as `405 nm` and `0.53 ± 0.01`. The unit goes to the header, and the deviation into a
//! column of its own.

use super::draft::{Draft, parts};
use crate::input::table::Role;
use crate::input::unit;

/// So many rows show how a column is written.
const SEEN_ROWS: usize = 50;

pub(super) fn reshape(draft: &Draft) -> Option<String> {
    let header = draft.header();
    let (mut units, mut has_sd) = (vec![""; header.len()], vec![false; header.len()]);
    for (_, row) in draft
        .rows()
        .take(SEEN_ROWS)
        .filter(|(_, row)| Draft::is_data(row))
    {
        for (column, (_, sd, unit)) in row
            .iter()
            .take(header.len())
            .enumerate()
            .filter_map(|(column, cell)| Some((column, parts(cell)?)))
        {
            if draft
                .meaning(header[column])
                .is_some_and(|meaning| !meaning.role.is_text())
                || draft.hints.names_header(header[column])
            {
                units[column] = if units[column].is_empty() {
                    unit
                } else {
                    units[column]
                };
                has_sd[column] |= sd.is_some();
            }
        }
    }
    (has_sd.contains(&true) || units.iter().any(|unit| !unit.is_empty())).then_some(())?;

    let stated = |column: usize| {
        draft
            .meaning(header[column])
            .and_then(|meaning| meaning.unit.ok().flatten())
    };
    let mut names = Vec::new();
    for (column, name) in header.iter().enumerate() {
        // If the header has another unit, both stay, and the column is refused.
        let is_needed =
            !units[column].is_empty() && stated(column) != unit::parse(units[column]).ok();
        let name = if is_needed {
            format!("{name} ({})", units[column])
        } else {
            (*name).to_owned()
        };
        let is_measured = draft.meaning(&name).is_some_and(|meaning| {
            meaning.role.quantity().is_some() || meaning.role == Role::IntensityShort
        });
        let sd = has_sd[column]
            .then(|| format!("{} {name}", if is_measured { "sd" } else { "spread of" }));
        names.extend([name].into_iter().chain(sd));
    }
    let mut text = draft.head(1, &names);
    for (line, row) in draft.rows() {
        if row == header {
            text += &draft.line(&names);
            continue;
        } else if !Draft::is_data(&row) {
            text.extend([line, "\n"]);
            continue;
        }
        let mut cells = Vec::new();
        for (column, &cell) in row.iter().enumerate() {
            // A cell in another unit stays whole, and is refused by its line.
            let is_alike = |unit: &str| {
                unit.is_empty()
                    || units
                        .get(column)
                        .is_some_and(|own| unit::parse(own) == unit::parse(unit))
            };
            let has_column = has_sd.get(column) == Some(&true);
            let (number, sd, _) = parts(cell)
                .filter(|&(_, sd, unit)| is_alike(unit) && (has_column || sd.is_none()))
                .unwrap_or((cell, None, ""));
            cells.extend(
                [number]
                    .into_iter()
                    .chain(has_column.then_some(sd.unwrap_or(""))),
            );
        }
        text += &draft.line(cells);
    }
    Some(text)
}
