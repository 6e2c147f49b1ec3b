//! Thermo's NanoDrop. The Eight and the 8000 write a row for each sample, with a column for each wavelength.
//! The One and the 2000 write a block for each: its name, its time, and pairs of numbers.

use std::collections::HashMap;

use super::export::{Export, Request, cells, head, number, separator};
use super::spectrum::plain;
use crate::error::{Result, bad_input};
use crate::input::dates::Written;

/// Each sample's name, and the line, wavelength and absorbance of its points.
type Spectra<'a> = Vec<(&'a str, Vec<(usize, &'a str, &'a str)>)>;

/// The path in mm of a header such as `10mm Absorbance`.
fn block_header(line: &str) -> Option<f64> {
    let rest = line
        .strip_prefix("Wavelength (nm)")?
        .trim_matches([' ', '\t', ',', ';']);
    number(rest.strip_suffix("mm Absorbance")?)
}

fn blocks(text: &str) -> Spectra<'_> {
    let (mut all, mut name) = (Spectra::new(), "");
    for (line, text) in text.lines().enumerate() {
        let (row, words) = (
            cells(text, separator(text)),
            text.trim_matches([' ', '\t', ',', ';']),
        );
        match (&row[..], all.last_mut()) {
            _ if block_header(text).is_some() => all.push((std::mem::take(&mut name), Vec::new())),
            (&[at, value, ..], Some((_, points))) if number(at).is_some() && !value.is_empty() => {
                points.push((line, at, value))
            }
            _ if words.is_empty() || words.starts_with("//") || Written::parse(words).is_some() => {
            }
            _ => name = words,
        }
    }
    all
}

fn rows<'a>(text: &'a str, header: usize, names: &[&'a str], mark: char) -> Spectra<'a> {
    let label = ["Sample Name", "Sample ID", "Sample"]
        .iter()
        .find_map(|name| names.iter().position(|own| own.eq_ignore_ascii_case(name)));
    let spectrum = |(line, text): (usize, &'a str)| {
        let row = cells(text, mark);
        let points = names
            .iter()
            .zip(&row)
            .filter(|(at, cell)| number(at).is_some() && !cell.is_empty());
        (row.len() > names.len() / 2 && row != names).then(|| {
            (
                label
                    .and_then(|column| row.get(column).copied())
                    .unwrap_or(""),
                points.map(|(at, cell)| (line, *at, *cell)).collect(),
            )
        })
    };
    text.lines()
        .enumerate()
        .skip(header + 1)
        .filter_map(spectrum)
        .collect()
}

pub(super) fn convert(text: &str, request: &Request) -> Option<Result<Export>> {
    let (spectra, path_mm) = match head(text).find_map(|(_, line)| block_header(line)) {
        Some(path_mm) => (blocks(text), Some(path_mm)),
        None => {
            let is_header = |line: &str| {
                line.contains("Sample")
                    && line.contains("Date")
                    && (line.contains("A260")
                        || line.contains("A280")
                        || head(text).any(|(_, own)| own.starts_with("Application:")))
            };
            let (header, line) = head(text).take(12).find(|(_, line)| is_header(line))?;
            let names = cells(line, separator(line));
            // Nucleic acids and proteins are always given for 10 mm.
            let is_normalised = line.contains("A260") || line.contains("A280");
            (
                rows(text, header, &names, separator(line)),
                is_normalised.then_some(10.0),
            )
        }
    };
    if spectra.iter().all(|(_, points)| points.is_empty()) {
        return Some(Err(bad_input!(
            "this NanoDrop report holds no spectra; export it again, with the spectral data"
        )));
    }
    let path = path_mm
        .filter(|_| request.values.iter().all(|(name, _)| name != "path"))
        .map(|mm| mm.to_string());
    let mut export = Export::new("NanoDrop");
    export.push(
        0,
        ["wavelength (nm)", "absorbance", "sample name"]
            .into_iter()
            .chain(path.as_ref().map(|_| "path (mm)")),
    );
    let mut counts = HashMap::<&str, usize>::new();
    for (name, points) in spectra {
        let count = counts.entry(name).or_default();
        *count += 1;
        let name = match (name, *count) {
            ("", count) => format!("sample {count}"),
            (name, 1) if number(name).is_some() => format!("sample {name}"),
            (name, 1) => name.into(),
            (name, count) => format!("{name} ({count})"),
        };
        for (line, at, value) in points {
            export.push(
                line,
                [plain(at), plain(value), name.clone()]
                    .into_iter()
                    .chain(path.clone()),
            );
        }
    }
    Some(Ok(export))
}
