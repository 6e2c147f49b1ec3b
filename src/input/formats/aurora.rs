//! Ecotech's Aurora 3000 nephelometer, as loggers store it: with a header that names its colours, or as
//! the bare lines of its serial port. Coefficients are in Mm⁻¹.

use super::export::{AIR, Export, FLAG, Request, cells, head, number, separator};
use crate::error::Result;
use crate::input::dates::Written;

/// In the order of the serial port.
const COLOURS: [(&str, u16); 3] = [("red", 635), ("green", 525), ("blue", 450)];
/// The major states, from 1 on. In state 0 it measures the aerosol.
const STATES: [&str; 7] = [
    "span calibration",
    "zero calibration",
    "span check",
    "zero check",
    "zero adjustment",
    "system calibration",
    "environmental calibration",
];
const STATE_NAMES: [&str; 4] = ["s1", "majorstate", "state", "status"];

/// The columns of scattering and of backscatter for each colour, of the state, and of the air's temperature, pressure and humidity.
struct Columns([[Option<usize>; 3]; 2], Option<usize>, [Option<usize>; 3]);

fn named(line: &str) -> Option<Columns> {
    let squashed = |cell: &str| {
        cell.chars()
            .filter(char::is_ascii_alphanumeric)
            .collect::<String>()
            .to_lowercase()
    };
    let names: Vec<String> = cells(line, separator(line))
        .into_iter()
        .map(squashed)
        .collect();
    let place = |forms: [String; 2]| names.iter().position(|name| forms.contains(name));
    let total = COLOURS.map(|(colour, _)| place([colour.into(), format!("0sp{}", &colour[..1])]));
    let back =
        COLOURS.map(|(colour, _)| place([format!("b{colour}"), format!("90sp{}", &colour[..1])]));
    let state = STATE_NAMES
        .iter()
        .find_map(|known| names.iter().position(|name| name == known));
    // Three colours alone could be a camera's.
    (total.iter().all(Option::is_some) && (back[0].is_some() || state.is_some())).then_some(
        Columns(
            [total, back],
            state,
            [
                ["t1", "airtemp"],
                ["p", "pressure"],
                ["rh", "relativehumidity"],
            ]
            .map(|forms| place(forms.map(String::from))),
        ),
    )
}

pub(super) fn is_header(line: &str) -> bool {
    !line.starts_with(|c: char| c.is_ascii_digit()) && named(line).is_some()
}

/// A time, six coefficients, two temperatures, humidity, pressure, the state, and the outputs in hex.
fn bare(line: &str) -> Option<Columns> {
    let mut row = cells(line, separator(line));
    // A spreadsheet may have added empty cells.
    while row.pop_if(|cell| cell.is_empty()).is_some() {}
    let is_pair = |cell: &str| cell.len() == 2 && u8::from_str_radix(cell, 16).is_ok();
    (row.len() == 13
        && Written::parse(row[0]).is_some()
        && is_pair(row[11])
        && is_pair(row[12])
        && row[11].starts_with('0'))
    .then_some(Columns(
        [[1, 2, 3], [4, 5, 6]].map(|own| own.map(Some)),
        Some(11),
        [7, 10, 9].map(Some),
    ))
}

pub(super) fn convert(text: &str, _: &Request) -> Option<Result<Export>> {
    let with_header = head(text).find_map(|(line, text)| Some((line + 1, text, named(text)?)));
    let is_bare = || {
        head(text)
            .next()
            .filter(|(_, first)| !first.contains("nm"))
            .and(
                head(text)
                    .take(3)
                    .find_map(|(line, text)| Some((line, text, bare(text)?))),
            )
    };
    let (first, header, Columns(channels, state, air)) = with_header.or_else(is_bare)?;
    let rows = text
        .lines()
        .enumerate()
        .skip(first)
        .map(|(line, text)| (line, cells(text, separator(header))));
    let rows = rows.filter(|(_, row)| row.len() > 3);
    let is_time = |cell: &&str| number(cell).is_none() && Written::parse(cell).is_some();
    let (time, has_clock) = rows.clone().take(20).find_map(|(_, row)| {
        let column = row.iter().position(is_time)?;
        Some((column, Written::parse(row[column])?.has_time_of_day))
    })?;
    let each = || {
        let named = ["scattering", "backscatter"].into_iter().zip(channels);
        named.flat_map(|(name, own)| {
            COLOURS
                .into_iter()
                .zip(own)
                .filter_map(move |((_, at), column)| Some((column?, name, at)))
        })
    };
    let mut export = Export::new("Aurora");
    let labels = each().map(|(_, name, at)| format!("{name} {at} nm (Mm-1)"));
    export.push(
        first.saturating_sub(1),
        ["time".into()]
            .into_iter()
            .chain(labels)
            .chain(AIR.map(String::from))
            .chain([FLAG.into()]),
    );
    export.remarks.nephelometer = Some("aurora-3000");
    for (line, row) in rows {
        let cell = |column: usize| row.get(column).copied().unwrap_or("?");
        let flag = state.map_or("", |column| match cell(column).parse::<usize>() {
            Ok(state @ 1..=7) => STATES[state - 1],
            _ => cell(column),
        });
        // Its temperature is set to either scale.
        let kelvin = air[0]
            .and_then(|column| number(cell(column)))
            .map_or(String::new(), |own| {
                (own + if own < 100.0 { 273.15 } else { 0.0 }).to_string()
            });
        let air = [
            kelvin.as_str(),
            air[1].map_or("", cell),
            air[2].map_or("", cell),
        ];
        let stamp = if has_clock || !cell(time + 1).contains(':') {
            cell(time).into()
        } else {
            format!("{} {}", cell(time), cell(time + 1))
        };
        export.push(
            line,
            [stamp.as_str()]
                .into_iter()
                .chain(each().map(|(column, ..)| cell(column)))
                .chain(air)
                .chain([flag]),
        );
    }
    Some(Ok(export))
}
