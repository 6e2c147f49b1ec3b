//! A header of two or three rows, as spreadsheets and pandas write it, or a title that names what a
//! matrix holds.

use super::draft::Draft;
use crate::input::table::Role;

/// Whether the columns name a measured quantity, and say at which wavelength.
fn is_enough(draft: &Draft, header: &[impl AsRef<str>]) -> bool {
    let meanings: Vec<_> = header
        .iter()
        .filter_map(|name| draft.meaning(name.as_ref()))
        .collect();
    let is_located = meanings.iter().any(|meaning| {
        meaning.at.is_some()
            || matches!(
                meaning.role,
                Role::Wavelength | Role::Wavenumber | Role::Radius | Role::Diameter
            )
    });
    is_located
        && meanings
            .iter()
            .any(|meaning| meaning.role.quantity().is_some() && meaning.is_complete())
}

/// The `count` nearest rows of words as one.
fn joined(draft: &Draft, count: usize) -> Vec<String> {
    let rows = &draft.above[..count];
    let width = rows.iter().map(|(_, row)| row.len()).max().unwrap_or(0);
    let name = |column: usize| {
        let mut name = String::new();
        for (_, row) in rows {
            // A name that stands for itself needs nothing from above.
            if draft.meaning(&name).is_some_and(|meaning| {
                meaning.is_complete() && meaning.at.is_none() && meaning.role != Role::Sd
            }) {
                break;
            }
            // A merged cell spans those to its right.
            let spanning = row
                .iter()
                .take(column + 1)
                .rfind(|cell| !cell.is_empty())
                .filter(|_| !name.is_empty());
            let Some(upper) = row.get(column).filter(|cell| !cell.is_empty()).or(spanning) else {
                continue;
            };
            let orders = [format!("{upper} {name}"), format!("{name} {upper}")]
                .map(|words| words.trim().to_owned());
            name = orders
                .iter()
                .find(|words| {
                    draft
                        .meaning(words)
                        .is_some_and(|meaning| meaning.is_complete())
                })
                .unwrap_or(&orders[0])
                .clone();
        }
        name
    };
    (0..width).map(name).collect()
}

pub(super) fn reshape(draft: &Draft) -> Option<String> {
    // Any of the rows may be the header by itself, over a row of units or remarks.
    let rows = draft.above.len().min(3);
    let has_statistics = draft
        .header()
        .iter()
        .any(|cell| cell.eq_ignore_ascii_case("mean"));
    (has_statistics
        || !draft.above[..rows]
            .iter()
            .any(|(_, row)| is_enough(draft, row)))
    .then_some(())?;
    let (count, header) = (2..=rows)
        .map(|count| (count, joined(draft, count)))
        .find(|(_, header)| is_enough(draft, header))?;
    Some(
        draft
            .rows()
            .fold(draft.head(count, header), |text, (line, _)| {
                text + line + "\n"
            }),
    )
}
