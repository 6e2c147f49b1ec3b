//! Blocks of rows under titles such as `Wavelength: 532 nm`, which take the place of a column.

use super::draft::{Draft, parts};
use crate::input::table::Role;

const POSITIONS: [Role; 2] = [Role::Wavelength, Role::Wavenumber];

/// The role, number and unit of a title. One without a name can only be what is missing.
fn title<'a>(draft: &Draft, line: &'a str, missing: &[Role]) -> Option<(Role, &'a str, &'a str)> {
    let line = line.trim_matches(|c: char| c.is_whitespace() || "#%\",;".contains(c));
    let (name, value) = line.split_at(line.find(|c: char| c.is_ascii_digit())?);
    let name = name.trim_matches(|c: char| c.is_whitespace() || ":=,;\"".contains(c));
    let role = if name.is_empty() {
        (missing == POSITIONS).then_some(Role::Wavelength)
    } else {
        draft.meaning(name).map(|meaning| meaning.role)
    }?;
    let (number, _, unit) =
        parts(value).filter(|(_, sd, unit)| sd.is_none() && !unit.is_empty())?;
    missing.contains(&role).then_some((role, number, unit))
}

pub(super) fn reshape(draft: &Draft) -> Option<String> {
    let place = draft.above.iter().take(2).position(|(_, row)| {
        row.iter()
            .filter_map(|cell| draft.meaning(cell))
            .any(|meaning| meaning.role.quantity().is_some())
    })?;
    let header = &draft.above[place].1;
    let meanings: Vec<_> = header
        .iter()
        .filter_map(|cell| draft.meaning(cell))
        .collect();
    let is_given = |role: Role| {
        draft
            .hints
            .values
            .iter()
            .chain(&draft.hints.columns)
            .any(|(name, _)| Role::named(name, draft.roles).is_ok_and(|named| named.is_like(role)))
    };
    let is_missing = |role: &Role| {
        draft.roles.contains(role)
            && !is_given(*role)
            && meanings
                .iter()
                .all(|meaning| !meaning.role.is_like(*role) && meaning.at.is_none())
    };
    let missing: Vec<Role> = POSITIONS
        .into_iter()
        .chain([Role::Radius, Role::Diameter])
        .filter(is_missing)
        .collect();
    let titles: Vec<String> = draft
        .above
        .iter()
        .take(4)
        .map(|(_, row)| row.join(" "))
        .collect();
    let (role, first, unit) = titles
        .iter()
        .find_map(|line| title(draft, line, &missing))?;

    let names: Vec<String> = [format!("{} ({unit})", role.name())]
        .into_iter()
        .chain(header.iter().map(|&cell| cell.into()))
        .collect();
    let (mut text, mut value) = (draft.head(place + 1, &names), first.to_owned());
    for (line, row) in draft.rows() {
        if let Some((own_role, number, own_unit)) = title(draft, &row.join(" "), &missing) {
            // Rows under a title of another kind or unit are refused by their line.
            value = if (own_role, own_unit) == (role, unit) {
                number.into()
            } else {
                format!("{number} {own_unit}")
            };
            text.push('\n');
        } else if row == *header {
            text += &draft.line(&names);
        } else if Draft::is_data(&row) {
            text += &draft.line([value.as_str()].into_iter().chain(row));
        } else {
            // A title that is not understood may be another value.
            if line.contains(|c: char| c.is_ascii_digit()) {
                value = "?".into();
            }
            text.extend([line, "\n"]);
        }
    }
    Some(text)
}
