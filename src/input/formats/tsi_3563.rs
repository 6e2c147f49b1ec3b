//! TSI's nephelometer 3563. Each measurement is a `T` record of its time, a `D` record of its mode and
//! coefficients in m⁻¹, and a `Y` record of the instrument's state.

use super::export::{AIR, Export, FLAG, Request, cells, head, number};
use crate::error::Result;

const WAVELENGTHS_NM: [u16; 3] = [450, 550, 700];

/// The cells of a record of this kind.
fn record<'a>(line: &'a str, kind: &str) -> Option<Vec<&'a str>> {
    let line = line.trim_start_matches('"');
    let mark = line
        .strip_prefix(kind)?
        .trim_start_matches('"')
        .chars()
        .next()
        .filter(|mark| ",;\t".contains(*mark))?;
    Some(cells(&line[line.find(mark)? + 1..], mark))
}

fn is_data(row: &[&str]) -> bool {
    row.len() >= 5 && row[0].len() == 4 && row[0].starts_with(['N', 'Z', 'B'])
}

pub(super) fn convert(text: &str, _: &Request) -> Option<Result<Export>> {
    head(text).find(|(_, line)| record(line, "D").is_some_and(|row| is_data(&row)))?;
    let mut export = Export::new("TSI 3563");
    let labels = ["scattering", "backscatter"]
        .map(|name| WAVELENGTHS_NM.map(|at| format!("{name} {at} nm (m-1)")));
    export.push(
        0,
        ["time".into()]
            .into_iter()
            .chain(labels.into_iter().flatten())
            .chain(AIR.map(String::from))
            .chain([FLAG.into()]),
    );
    export.remarks.nephelometer = Some("tsi-3563");
    let (mut time, mut lines) = (String::new(), text.lines().enumerate().peekable());
    while let Some((line, text)) = lines.next() {
        if let Some(row) = record(text, "T") {
            time = format!(
                "{} {}",
                row[..row.len().min(3)].join("-"),
                row.iter()
                    .skip(3)
                    .take(3)
                    .copied()
                    .collect::<Vec<_>>()
                    .join(":")
            );
        } else if let Some(row) = record(text, "D") {
            let state = lines
                .peek()
                .and_then(|(_, next)| record(next, "Y"))
                .unwrap_or_default();
            let flag = match (row[0].chars().next(), state.get(8)) {
                (Some('Z'), _) => "zero check".into(),
                (Some('B'), _) => "flushing after a zero check".into(),
                (_, Some(status)) if number(status) != Some(0.0) => format!("status {status}"),
                _ => String::new(),
            };
            // The mode's second letter is T if backscatter is not measured.
            let measured = if row[0].get(1..2) == Some("T") { 3 } else { 6 };
            let values = (0..6).map(|place| {
                if place < measured {
                    row.get(2 + place).copied().unwrap_or("?")
                } else {
                    ""
                }
            });
            // A time serves one measurement, so that a lost one is seen.
            export.push(
                line,
                [std::mem::take(&mut time).as_str()]
                    .into_iter()
                    .chain(values)
                    .chain([2, 1, 4].map(|place| state.get(place).copied().unwrap_or("")))
                    .chain([flag.as_str()]),
            );
        }
    }
    Some(Ok(export))
}
