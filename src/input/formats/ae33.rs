//! Magee's Aethalometer AE33: black carbon in ng/m³ at seven wavelengths, which the maker's
//! cross-sections turn back into absorption.

use super::export::{Export, FLAG, Request, cells, head, number, separator};
use crate::error::Result;
use crate::input::dates::Written;

/// Each wavelength in nm, with its mass absorption cross-section in m²/g.
pub(crate) const CHANNELS: [(u16, f64); 7] = [
    (370, 18.47),
    (470, 14.54),
    (520, 13.14),
    (590, 11.58),
    (660, 10.35),
    (880, 7.77),
    (950, 7.19),
];
/// The places of the status and of the first channel in the instrument's own rows, and how many fields those have.
const STATUS: usize = 32;
const FIRST_CHANNEL: usize = 40;
const FIELDS: usize = 67;
/// The bits of the status that all must be set for a row to be invalid. The others only warn.
const FAULTS: [(u32, &str); 9] = [
    (1, "tape advance or warm-up"),
    (2, "first measurement"),
    (4, "flow out of range"),
    (16, "calibrating the LEDs"),
    (32, "LED error"),
    (384, "tape error"),
    (1024, "stability test"),
    (2048, "clean air test"),
    (4096, "optical test"),
];

pub(super) fn is_header(line: &str) -> bool {
    line.contains("BC7") && line.contains("Timebase")
}

/// The instrument separates its header by semicolons, and its rows by spaces.
fn fields(line: &str) -> Vec<&str> {
    let apart = cells(line, separator(line));
    if apart.len() > 9 && line.split(' ').count() < FIELDS || is_header(line) {
        apart
    } else {
        line.split_whitespace().collect()
    }
}

pub(super) fn convert(text: &str, _: &Request) -> Option<Result<Export>> {
    let is_row = |line: &str| {
        let row: Vec<&str> = line.split_whitespace().collect();
        row.len() >= FIELDS
            && row[0].matches('/').count() == 2
            && Written::parse(&row[..2].join(" ")).is_some()
            && row
                .get(STATUS + 4)
                .is_some_and(|valves| valves.len() == 5 && valves.chars().all(|c| "01".contains(c)))
    };
    let header = head(text).find(|(_, line)| is_header(line));
    let (first, status, channels) = match header {
        Some((line, text)) => {
            let names = fields(text);
            let place = |name: &str| names.iter().position(|own| *own == name);
            (
                line + 1,
                place("Status"),
                (1..=7)
                    .map(|channel| place(&format!("BC{channel}")))
                    .collect::<Option<Vec<_>>>()?,
            )
        }
        None => (
            head(text).find(|(_, line)| is_row(line))?.0,
            Some(STATUS),
            (0..7).map(|channel| FIRST_CHANNEL + 3 * channel).collect(),
        ),
    };
    let mut export = Export::new("AE33");
    let labels = CHANNELS.map(|(at, _)| format!("absorption {at} nm (Mm-1)"));
    export.push(
        first.saturating_sub(1),
        ["time".into()]
            .into_iter()
            .chain(labels)
            .chain(["sample pressure (Pa)", "sample temperature (C)", FLAG].map(String::from)),
    );
    export.remarks.is_filter = true;
    for (line, text) in text.lines().enumerate().skip(first) {
        let row = fields(text);
        if row.len() < 3
            || !text
                .trim_start_matches('"')
                .starts_with(|c: char| c.is_ascii_digit())
        {
            continue;
        }
        let cell = |column: usize| row.get(column).copied().unwrap_or("?");
        let bits = status
            .and_then(|column| number(cell(column)))
            .unwrap_or(0.0) as u32;
        let flag = FAULTS
            .iter()
            .find(|(mask, _)| bits & mask == *mask)
            .map_or("", |(_, name)| name);
        let values = channels
            .iter()
            .zip(CHANNELS)
            .map(|(&column, (_, section))| {
                number(cell(column)).map_or(cell(column).into(), |mass| {
                    format!("{:e}", 1e-3 * section * mass)
                })
            });
        let time = if row[1].contains(':') {
            row[..2].join(" ")
        } else {
            row[0].into()
        };
        // The conditions that it reports its flow for stand before the status.
        let air = [5, 4].map(|before| {
            status
                .filter(|&own| own == STATUS)
                .map_or("", |own| cell(own - before))
        });
        export.push(
            line,
            [time]
                .into_iter()
                .chain(values)
                .chain(air.into_iter().chain([flag]).map(String::from)),
        );
    }
    export
        .remarks
        .note("black carbon became absorption by the maker's cross-sections, 7.77 m²/g at 880 nm");
    Some(Ok(export))
}
