//! What a table holds beside the columns that are read. Silence about any of it needs a reason.

use super::header::is_computed;
use super::layout::commented;
use super::reading::abridged;
use super::{Meaning, Role, Table};
use crate::input::counts::has_word;

/// Words of a header that label or time a row, or tell of the room, and so change no result.
const HARMLESS: &str = "analyst batch comment comments count date datetime day doy end file filename hour id idx index \
                        kommentar label minute month name no note notes nr operator point record remark remarks rep \
                        repeat replicate row run sample scan second site station sweep time timestamp trial unnamed \
                        user year zeit bemerkung datum";
/// Words of a remark that put the particles into a liquid.
const LIQUIDS: &str =
    "aqueous buffer ethanol liquid medium methanol pbs solvent suspension toluene wasser water";
/// So many rows show whether a column is empty.
const SEEN_ROWS: usize = 2_000;

impl Table {
    /// Whether a remark above the rows speaks of a liquid.
    pub fn mentions_liquid(&self) -> bool {
        self.above()
            .chain(
                self.text[self.layout.body..]
                    .lines()
                    .take(20)
                    .filter_map(commented),
            )
            .any(|line| has_word(line, LIQUIDS) || line.to_lowercase().contains("h2o"))
    }

    /// The used column that an unused one may be another version of, as `Qext_corr` is of `Qext`.
    fn original(&self, column: usize, used: &[usize]) -> Option<(usize, Role)> {
        let words: Vec<&str> = self.headers()[column]
            .split(|c: char| !c.is_alphanumeric())
            .collect();
        let is_named = |role: Role| {
            words
                .iter()
                .any(|word| word.len() > 1 && role.is_called(&word.to_lowercase()))
        };
        let is_deviation = words
            .iter()
            .any(|word| Role::Sd.is_called(&word.to_lowercase()));
        let own = self.meanings().find(|(other, meaning)| {
            used.contains(other) && meaning.role != Role::Sd && is_named(meaning.role)
        });
        own.filter(|_| !is_deviation)
            .map(|(other, meaning)| (other, meaning.role))
    }

    /// Warnings about the columns that are not among the `used`.
    pub(super) fn doubts(&self, used: &[usize]) -> Vec<String> {
        let (mut is_filled, mut rows) = (vec![false; self.columns.len()], 0);
        self.scan(|row| {
            is_filled
                .iter_mut()
                .enumerate()
                .for_each(|(column, is_filled)| *is_filled |= !row.text(column).is_empty());
            rows += 1;
            rows < SEEN_ROWS
        });
        let is_excused = |column: usize| {
            let (header, meaning): (_, Option<&Meaning>) =
                (&self.headers()[column], self.columns[column].as_ref());
            // Whoever reads the table weighs the columns that are understood.
            let is_weighed =
                meaning.is_some_and(|meaning| meaning.is_complete() || meaning.role.is_text());
            let is_empty = !is_filled[column] && rows < SEEN_ROWS;
            let is_harmless = header
                .split(|c: char| !c.is_alphabetic())
                .next()
                .is_some_and(|first| has_word(first, HARMLESS));
            is_weighed
                || is_empty
                || header.trim_matches(['#', ' ']).is_empty()
                || is_computed(header)
                || is_harmless
                || self.naming.columns().any(|own| own == column)
        };
        let (mut warnings, mut others) = (Vec::new(), Vec::new());
        for column in
            (0..self.columns.len()).filter(|column| !used.contains(column) && !is_excused(*column))
        {
            match self.original(column, used).filter(|_| warnings.len() < 4) {
                Some((original, role)) => warnings.push(format!(
                    "{} is read as the {name}, and {} is not used. To use that one, add {}",
                    self.label(original),
                    self.label(column),
                    key!(column = "{}={}", role.name(), self.flag_name(column)),
                    name = role.name()
                )),
                None => others.push(self.label(column)),
            }
        }
        if !others.is_empty() {
            warnings.push(format!(
                "not understood and not used, but may matter: {}. Apply such a column to the data, delete the rows that it \
                 marks, or say what it is with {column} and {unit}",
                abridged(&others), column = key!(column), unit = key!(unit)));
        }
        warnings
    }
}
