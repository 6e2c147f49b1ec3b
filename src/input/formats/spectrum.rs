//! What the spectrometers' formats share: two axes, named in the maker's words, and pairs of
//! numbers.

use super::export::{Export, cells, number};
use crate::error::{Result, bad_input, ensure};
use crate::input::Hints;

/// The common table's header for a spectrometer's two axes.
pub(super) fn headers(x: &str, y: &str, hints: &Hints, export: &mut Export) -> Result<[String; 2]> {
    let (axis, quantity) = (x.to_lowercase(), y.to_lowercase());
    let has = |text: &str, words: &[&str]| words.iter().any(|word| text.contains(word));
    let position = match () {
        () if has(&axis, &["cm-1", "1/cm", "cm^-1"]) => "wavenumber (cm-1)",
        () if has(&axis, &["nm", "nanomet"]) => "wavelength (nm)",
        () if has(&axis, &["micromet", "micron", "µm", "(um)"]) => "wavelength (um)",
        () => {
            return Err(bad_input!(
                "this {} file runs along `{x}`, which is no wavelength or wavenumber",
                export.format
            ));
        }
    };
    let letters: String = quantity.chars().filter(char::is_ascii_alphabetic).collect();
    let value = match () {
        () if letters == "a" || letters == "abs" || letters.starts_with("absorbance") => {
            "absorbance"
        }
        () if (letters == "t" || letters.contains("transmi")) && y.contains('%') => {
            "transmittance (%)"
        }
        () if letters == "t" || letters.contains("transmi") => "transmittance",
        () if hints.names_measured() => "value",
        () if y.is_empty() => {
            return Err(bad_input!(
                "this {} file does not say what it holds. Add {}, or {} {}",
                export.format,
                key!(column = "absorbance=2"),
                key!(column = "transmittance=2"),
                key!(unit = "transmittance=%")
            ));
        }
        () => {
            let message = format!(
                "this {} file holds `{y}`, which is no extinction, absorbance or transmittance",
                export.format
            );
            ensure!(hints.is_lenient, "{message}");
            export.remarks.warnings.push(message);
            export.remarks.is_other_quantity = true;
            "optical_depth"
        }
    };
    Ok([position, value].map(String::from))
}

/// A number as the table reader cannot mistake it. Anything else stays, for that reader to refuse.
pub(super) fn plain(cell: &str) -> String {
    number(cell).map_or(cell.to_owned(), |value| format!("{value:e}"))
}

/// The cells of a line of numbers, whichever mark separates them. A comma does only if nothing else
/// can.
pub(super) fn numbers(line: &str) -> Vec<&str> {
    match ['\t', ';']
        .into_iter()
        .find(|&mark| line.trim().contains(mark))
    {
        Some(mark) => cells(line, mark),
        None if line.trim().contains(' ') && !line.contains(", ") => {
            line.split_whitespace().collect()
        }
        None => cells(line, ','),
    }
}

/// The table of a file with one spectrum, whose pairs follow the line `header` until `is_end` or
/// the end of the file.
pub(super) struct Pairs<'a> {
    pub format: &'static str,
    pub axes: [&'a str; 2],
    pub header: usize,
    /// The column of the values.
    pub column: usize,
    /// How many pairs the file says that it has.
    pub count: Option<f64>,
    pub is_end: fn(&str) -> bool,
}

impl Pairs<'_> {
    pub fn export(&self, text: &str, hints: &Hints) -> Result<Export> {
        let mut export = Export::new(self.format);
        let header = headers(self.axes[0], self.axes[1], hints, &mut export)?;
        export.push(self.header, header);
        let mut count = 0.0;
        for (line, text) in text
            .lines()
            .enumerate()
            .skip(self.header + 1)
            .take_while(|(_, line)| !(self.is_end)(line.trim()))
        {
            let mut row = numbers(text);
            row.truncate(
                row.iter()
                    .rposition(|cell| !cell.is_empty())
                    .map_or(0, |last| last + 1),
            );
            if !row.is_empty() {
                ensure!(
                    row.len() == self.column + 1 || (self.column > 1 && row.len() > self.column),
                    "line {}: found {} cells, not {}",
                    line + 1,
                    row.len(),
                    self.column + 1
                );
                export.push(line, [row[0], row[self.column]].map(plain));
                count += 1.0;
            }
        }
        if let Some(stated) = self.count.filter(|&stated| stated != count) {
            export.remarks.warnings.push(format!(
                "the file says that it has {stated} points, and has {count}; it may have been cut"
            ));
        }
        Ok(export)
    }
}
