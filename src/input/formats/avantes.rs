//! Avantes' AvaSoft: a row of names from `Wave` on, and one of units. Counts of dark and reference
//! may come first.

use super::export::{Export, Request, cells, head, separator};
use super::spectrum::Pairs;
use crate::error::Result;

pub(super) fn convert(text: &str, hints: &Request) -> Option<Result<Export>> {
    let mut pairs = head(text).zip(head(text).skip(1));
    let ((_, names), (header, units)) = pairs
        .find(|((_, names), (_, units))| names.starts_with("Wave ") && units.starts_with("[nm]"))?;
    let [names, units] = [names, units].map(|line| cells(line, separator(line)));
    let column = names
        .iter()
        .position(|name| name.starts_with("Absorb") || name.starts_with("Transmi"))
        .unwrap_or(names.len() - 1)
        .max(1);
    let quantity = format!("{} {}", names.get(column)?, units.get(column)?);
    Some(
        Pairs {
            format: "Avantes",
            axes: ["nm", &quantity],
            header,
            column,
            count: None,
            is_end: |_| false,
        }
        .export(text, hints),
    )
}
