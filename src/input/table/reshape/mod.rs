//! Tables that people lay out for the eye, rewritten with one header and one quantity in each
//! column.

mod appended;
mod decorated;
mod draft;
mod rest;
mod side_by_side;
mod stacked_header;
mod titled;

use draft::Draft;

use super::layout::Layout;
use super::{Hints, Role};

/// `None` if the table is not of this shape.
type Reshape = fn(&Draft) -> Option<String>;

/// Each with its note for the user.
const RESHAPES: [(Reshape, &str); 4] = [
    (
        decorated::reshape,
        "units and ± within cells were taken apart from the numbers",
    ),
    (
        side_by_side::reshape,
        "columns side by side are samples, and were put one below the other",
    ),
    (stacked_header::reshape, "the header's rows were joined"),
    (
        titled::reshape,
        "the title of each block gives its rows a value",
    ),
];

/// The table's layout if a header is understood, its text, and what was done to that.
pub(super) fn settle(
    mut text: String,
    roles: &'static [Role],
    hints: &Hints,
) -> (Option<Layout>, String, Vec<&'static str>) {
    let mut steps = Vec::new();
    // Positions refer to the file as it is, and the header of a wide distribution looks like a row.
    if !hints.has_positions() && !roles.contains(&Role::Bin) {
        if let Some((named, note)) = rest::reshape(&text, roles, hints) {
            text = named;
            steps.push(note);
        }
        for (reshape, note) in RESHAPES {
            if let Some(reshaped) =
                Draft::new(&text, roles, hints).and_then(|draft| reshape(&draft))
            {
                text = reshaped;
                steps.push(note);
            }
        }
    }
    let mut layout = Layout::find(&text, roles, hints);
    if let Some(joined) = layout
        .as_ref()
        .and_then(|first| appended::reshape(&text, first, roles, hints))
    {
        text = joined;
        layout = Layout::find(&text, roles, hints);
        steps.push("the blocks have different headers, and each was read by its own");
    }
    (layout, text, steps)
}
