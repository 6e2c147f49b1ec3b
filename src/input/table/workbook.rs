//! The sheets of an .xlsx workbook as tab-separated text, so that they go the way of every other
//! table.

use std::fmt::Write;
use std::io::Cursor;

use calamine::{DataRef, Reader, Xlsx, XlsxError};

use crate::error::{Error, Result, bad_input, ensure};
use crate::input::text::MAX_BYTES;

pub(super) fn is_workbook(bytes: &[u8]) -> bool {
    bytes.starts_with(b"PK\x03\x04")
}

fn unreadable(cause: XlsxError) -> Error {
    bad_input!("cannot read this as an .xlsx workbook ({cause}); save it as .xlsx or CSV")
}

/// The name and text of each sheet, or of the `wanted` one. Line numbers are row numbers.
pub(super) fn sheets(bytes: &[u8], wanted: Option<&str>) -> Result<Vec<(String, String)>> {
    let mut workbook = Xlsx::new(Cursor::new(bytes)).map_err(unreadable)?;
    let mut names = workbook.sheet_names();
    if let Some(wanted) = wanted {
        let known = names.join(", ");
        names.retain(|name| name.to_lowercase() == wanted.to_lowercase());
        ensure!(
            !names.is_empty(),
            "there is no sheet `{wanted}`; the sheets are {known}"
        );
    }
    let (mut sheets, mut total) = (Vec::new(), 0);
    for name in names {
        let mut cells = match workbook.worksheet_cells_reader(&name) {
            Err(XlsxError::NotAWorksheet(_)) => continue,
            reader => reader.map_err(unreadable)?,
        };
        let (mut text, mut place) = (String::new(), (0, 0));
        let mut empty = Vec::new();
        // A cell that shows 5% holds 0.05. A sign in quotes, or after `\`, `_` or `*`, is mere text
        // or padding.
        let scales = |code: &str| {
            code.split('"').step_by(2).any(|part| {
                ["\\%", "_%", "*%"]
                    .iter()
                    .fold(part.to_owned(), |part, mere| part.replace(mere, ""))
                    .contains('%')
            })
        };
        let formats = cells
            .styles()
            .iter()
            .map(|style| style.number_format.as_ref());
        let in_percent: Vec<bool> = formats
            .map(|format| format.is_some_and(|f| scales(&f.format_code)))
            .collect();
        while let Some((cell, style)) = cells.next_cell_with_style_id().map_err(unreadable)? {
            let (row, column) = cell.get_position();
            if matches!(cell.get_value(), DataRef::Empty) {
                empty.extend((empty.len() < 100_000).then_some((row, column)));
                continue;
            }
            ensure!(
                (row, column) >= place && row < 1 << 21 && column < 1 << 15,
                "sheet `{name}` has a misplaced cell"
            );
            text.extend(std::iter::repeat_n('\n', (row - place.0) as usize));
            text.extend(std::iter::repeat_n(
                '\t',
                (column - if row > place.0 { 0 } else { place.1 }) as usize,
            ));
            place = (row, column);
            let plain = |words: &str| words.replace(['\t', '\n', '\r', '"'], " ");
            // With an exponent, no number can be taken for one with grouped digits.
            let _ = match cell.get_value() {
                DataRef::Float(value) if in_percent.get(style) == Some(&true) => {
                    write!(text, "{:e}%", 100.0 * value)
                }
                DataRef::Float(value) => write!(text, "{value:e}"),
                DataRef::Int(value) => write!(text, "{value}"),
                DataRef::String(words) => write!(text, "{}", plain(words)),
                DataRef::SharedString(words) => write!(text, "{}", plain(words)),
                DataRef::Error(error) => write!(text, "{error}"),
                DataRef::Bool(value) => write!(text, "{value}"),
                DataRef::DateTime(stamp) => {
                    let (year, month, day, hour, minute, second, milli) = stamp.to_ymd_hms_milli();
                    let clock = format!("{hour:02}:{minute:02}:{second:02}.{milli:03}");
                    match stamp.as_f64() {
                        // No measurement is of January 1900: this is 24:00, or a longer duration.
                        days @ 1.0..32.0 => {
                            let seconds = (86_400.0 * days).round() as u32;
                            write!(
                                text,
                                "{}:{:02}:{:02}",
                                seconds / 3600,
                                seconds / 60 % 60,
                                seconds % 60
                            )
                        }
                        ..1.0 => write!(text, "{clock}"),
                        days if days.fract() == 0.0 => {
                            write!(text, "{year:04}-{month:02}-{day:02}")
                        }
                        _ => write!(text, "{year:04}-{month:02}-{day:02}T{clock}"),
                    }
                }
                DataRef::DateTimeIso(stamp) | DataRef::DurationIso(stamp) => {
                    write!(text, "{}", plain(stamp))
                }
                DataRef::Empty => Ok(()),
            };
            ensure!(
                total + text.len() as u64 <= MAX_BYTES,
                "the workbook unpacks to more than the limit of 500 MB"
            );
        }
        drop(cells);
        if !empty.is_empty() {
            let mut formulas = workbook.worksheet_cells_reader(&name).map_err(unreadable)?;
            while let Some(cell) = formulas.next_formula().map_err(unreadable)? {
                let (row, _) = cell.get_position();
                ensure!(
                    cell.get_value().is_empty()
                        || empty.binary_search(&cell.get_position()).is_err(),
                    "sheet `{name}`, row {}: a formula has no stored value. Open the workbook in a spreadsheet program, and save it again",
                    row + 1
                );
            }
        }
        total += text.len() as u64;
        sheets.push((name, text));
    }
    Ok(sheets)
}
