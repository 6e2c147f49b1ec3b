//! PerkinElmer's ASCII spectra. `#GR` is followed by the two units and, as its seventh line, the
//! number of points.

use super::export::{Export, Request, head, number};
use super::spectrum::Pairs;
use crate::error::Result;

pub(super) fn convert(text: &str, hints: &Request) -> Option<Result<Export>> {
    head(text)
        .take(5)
        .find(|(_, line)| line.starts_with("PE "))?;
    let lines: Vec<&str> = head(text).map(|(_, line)| line.trim()).collect();
    let place = |mark: &str| lines.iter().position(|line| *line == mark);
    let (graph, header) = (place("#GR")?, place("#DATA")?);
    let graph = (graph..header)
        .find(|&line| {
            ["nm", "cm-1"]
                .iter()
                .any(|unit| lines[line + 1].eq_ignore_ascii_case(unit))
        })
        .unwrap_or(graph);
    let pairs = Pairs {
        format: "PerkinElmer",
        axes: [lines.get(graph + 1)?, lines.get(graph + 2)?],
        header,
        column: 1,
        count: lines
            .get(graph + 7)
            .filter(|_| graph + 7 < header)
            .and_then(|line| number(line)),
        is_end: |line| line.starts_with('#'),
    };
    Some(pairs.export(text, hints))
}
