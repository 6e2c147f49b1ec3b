//! Blocks that were appended to one file, each under a header of its own.

use crate::input::table::layout::{Delimiter, Layout};
use crate::input::table::number::{ABSENT, is_number};
use crate::input::table::{Hints, Meaning, Role};
use crate::input::text::MAX_BYTES;

/// Each block widens every row, so their columns must be bounded.
const MAX_COLUMNS: usize = 4_000;

/// Each later header that differs from the one before: where it begins, and its layout.
fn later_headers(
    text: &str,
    first: &Layout,
    roles: &[Role],
    hints: &Hints,
) -> Vec<(usize, Layout)> {
    let Delimiter::Byte(mark) = first.delimiter else {
        return Vec::new();
    };
    let (mut found, mut start) = (Vec::<(usize, Layout)>::new(), first.body);
    let names: Vec<&String> = first
        .headers
        .iter()
        .filter(|name| !is_number(name))
        .take(20)
        .collect();
    for line in text[first.body..].split_inclusive('\n') {
        let lead = line
            .split(char::from(mark))
            .next()
            .unwrap_or("")
            .trim_matches([' ', '"']);
        // A row without its label begins like a header without one.
        let may_be = if lead.is_empty() {
            line.contains(|c: char| c.is_alphabetic() && !"eENanf".contains(c))
        } else {
            true
        };
        if may_be && names.iter().any(|name| *name == lead) {
            let last = found.last().map_or(first, |(_, layout)| layout);
            let layout = Layout::with_header_at(text, start, roles, hints);
            let is_new =
                |own: &Layout| own.delimiter == first.delimiter && own.headers != last.headers;
            let new = layout.filter(is_new).map(|layout| (start, layout));
            found.extend(new);
        }
        start += line.len();
    }
    found
}

/// One table with the columns of all blocks. `None` if they have one header, or if two of them would
/// give the same quantity in different ways.
pub(super) fn reshape(text: &str, first: &Layout, roles: &[Role], hints: &Hints) -> Option<String> {
    let later = later_headers(text, first, roles, hints);
    later.first()?;
    let mut headers = first.headers.clone();
    let meaning = |header: &str| Meaning::of_header(header, roles);
    let known: Vec<Meaning> = headers
        .iter()
        .filter_map(|header| meaning(header))
        .filter(|own| own.role != Role::Bin)
        .collect();
    for header in later.iter().flat_map(|(_, layout)| &layout.headers) {
        if !headers.contains(header) {
            let clashes = |own: Meaning| {
                known
                    .iter()
                    .any(|other| other.role.is_like(own.role) && other.at == own.at)
            };
            (!meaning(header).is_some_and(clashes) && headers.len() < MAX_COLUMNS).then_some(())?;
            headers.push(header.clone());
        }
    }
    // Bare numbers are only understood as bins while they ascend.
    let size = |header: &String| header.replace(',', ".").parse::<f64>().unwrap_or(0.0);
    headers.sort_by(|a, b| size(a).total_cmp(&size(b)));
    let absent = |header: &String| {
        if meaning(header).is_some_and(|own| own.role.is_text()) {
            ""
        } else {
            ABSENT
        }
    };
    let absent: Vec<&str> = headers.iter().map(absent).collect();
    let mut joined: String = text
        .lines()
        .take(first.header_line - 1)
        .flat_map(|line| [line, "\n"])
        .collect();
    joined += &(headers.join("\t") + "\n");
    let layouts = [first]
        .into_iter()
        .chain(later.iter().map(|(_, layout)| layout));
    let ends = later.iter().map(|(start, _)| *start).chain([text.len()]);
    for (layout, end) in layouts.zip(ends) {
        let places: Vec<Option<usize>> = (headers.iter())
            .map(|header| layout.headers.iter().position(|own| own == header))
            .collect();
        for line in text.get(layout.body..end)?.lines() {
            let (cells, _) = layout.delimiter.first(line);
            let is_row = cells.len().abs_diff(layout.headers.len()) <= 1 && cells != layout.headers;
            if is_row {
                let cell = |(place, absent): (&Option<usize>, &&'static str)| {
                    place.map_or(*absent, |place| {
                        cells.get(place).map_or("?", String::as_str)
                    })
                };
                joined += &places
                    .iter()
                    .zip(&absent)
                    .map(cell)
                    .collect::<Vec<_>>()
                    .join("\t");
            } else if cells != layout.headers {
                joined += line;
            }
            joined.push('\n');
            (joined.len() as u64 <= MAX_BYTES).then_some(())?;
        }
        joined.push('\n');
    }
    Some(joined)
}
