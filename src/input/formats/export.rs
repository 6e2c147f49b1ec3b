//! An instrument's file, rewritten as the common table.

use crate::input::Hints;
use crate::input::conditions::Conditions;
pub(super) use crate::input::fields::{cells, separator};
use crate::input::table::Role;

/// What a file is opened for.
pub(super) struct Request<'a> {
    pub hints: &'a Hints,
    /// What its columns can be. Some files hold both sizes and coefficients.
    pub roles: &'a [Role],
}

impl std::ops::Deref for Request<'_> {
    type Target = Hints;

    fn deref(&self) -> &Hints {
        self.hints
    }
}

/// What a sizer sorts particles by.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub(in crate::input) enum Diameters {
    #[default]
    Geometric,
    /// With the file's own density, in g/cm³.
    Aerodynamic {
        density: Option<f64>,
    },
    Optical,
}

/// The header of an instrument's own flags. A cell is empty, or says what is wrong.
pub(super) const FLAG: &str = "instrument flag";

/// The headers of the air within an instrument.
pub(super) const AIR: [&str; 3] = ["sample temperature (K)", "sample pressure (hPa)", "rh (%)"];

/// What there is to say about a file, beside its table.
#[derive(Clone, Debug, Default)]
pub(in crate::input) struct Remarks {
    pub notes: Vec<String>,
    pub warnings: Vec<String>,
    /// The values are no extinction, and stand as an optical depth only to be shown.
    pub is_other_quantity: bool,
    pub diameters: Diameters,
    /// The name of the instrument's angular response.
    pub nephelometer: Option<&'static str>,
    /// Its scattering is corrected for truncation.
    pub is_corrected: bool,
    /// Its absorption was measured on a filter.
    pub is_filter: bool,
    pub conditions: Option<Conditions>,
}

impl Remarks {
    /// Says this once.
    pub fn note(&mut self, note: &str) {
        if !self.notes.iter().any(|known| known == note) {
            self.notes.push(note.into());
        }
    }
}

pub(in crate::input) struct Export {
    pub format: &'static str,
    /// Separated by tabs. Where it can, a row keeps the number of its line.
    pub table: String,
    lines: usize,
    pub remarks: Remarks,
}

impl Export {
    pub fn new(format: &'static str) -> Self {
        Self {
            format,
            table: String::new(),
            lines: 0,
            remarks: Remarks::default(),
        }
    }

    /// Adds a later block of the same file, which begins at this line.
    pub(super) fn append(&mut self, line: usize, block: Self) {
        self.table
            .extend(std::iter::repeat_n('\n', line.saturating_sub(self.lines)));
        self.table += &block.table;
        self.lines = self.lines.max(line) + block.lines;
        block
            .remarks
            .notes
            .iter()
            .for_each(|note| self.remarks.note(note));
        self.remarks.warnings.extend(block.remarks.warnings);
        self.remarks.warnings.dedup();
    }

    /// Adds a row, no earlier than at this line, counted from 0.
    pub fn push<T: AsRef<str>>(&mut self, line: usize, cells: impl IntoIterator<Item = T>) {
        self.table
            .extend(std::iter::repeat_n('\n', line.saturating_sub(self.lines)));
        self.lines = self.lines.max(line) + 1;
        for (place, cell) in cells.into_iter().enumerate() {
            self.table.extend((place > 0).then_some('\t'));
            self.table.extend(
                cell.as_ref()
                    .trim()
                    .chars()
                    .map(|c| if "\t\n\"".contains(c) { ' ' } else { c }),
            );
        }
        self.table.push('\n');
    }
}

/// The first lines of a file, where its format shows.
pub(in crate::input) fn head(text: &str) -> impl Iterator<Item = (usize, &str)> + Clone {
    text[..text.floor_char_boundary(1 << 20)]
        .lines()
        .take(200)
        .enumerate()
}

/// A number with either decimal mark. Instruments do not group digits.
pub(super) fn number(cell: &str) -> Option<f64> {
    cell.trim()
        .replace(',', ".")
        .parse()
        .ok()
        .filter(|value: &f64| value.is_finite())
}

/// The value of a line such as `XUNITS<tab>NANOMETERS`.
pub(super) fn setting<'a>(text: &'a str, name: &str) -> Option<&'a str> {
    head(text).find_map(|(_, line)| match cells(line, separator(line))[..] {
        [key, value, ..] if key.eq_ignore_ascii_case(name) => Some(value),
        _ => None,
    })
}
