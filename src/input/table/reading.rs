//! The account of how a file was read.

use std::fmt;

use crate::optics::Material;

/// How many line numbers are listed for one reason.
const LISTED_LINES: usize = 6;

/// How a file was read: its format, the columns and their units, and the rows used and skipped.
#[derive(Clone, Debug, Default)]
pub struct Reading {
    pub(super) format: String,
    pub(super) columns: Vec<String>,
    pub(super) ignored: Vec<String>,
    pub(super) rows_used: usize,
    /// For each reason, the number of rows and the first few lines.
    skipped: Vec<(&'static str, usize, Vec<usize>)>,
    pub(in crate::input) notes: Vec<String>,
    pub(in crate::input) warnings: Vec<String>,
    pub(in crate::input) host: Option<Material>,
    /// The quantities are those of particles in a liquid.
    pub(crate) suggests_liquid: bool,
}

impl Reading {
    /// The number of rows that gave data.
    pub fn rows_used(&self) -> usize {
        self.rows_used
    }

    /// What in the file may make a result wrong.
    pub fn warnings(&self) -> &[String] {
        &self.warnings
    }

    /// The host, if the table states it in `host_n` and `host_k`.
    pub fn host(&self) -> Option<&Material> {
        self.host.as_ref()
    }

    pub(super) fn skip(&mut self, reason: &'static str, line: usize) {
        let place = self
            .skipped
            .iter()
            .position(|entry| entry.0 == reason)
            .unwrap_or_else(|| {
                self.skipped.push((reason, 0, Vec::new()));
                self.skipped.len() - 1
            });
        let (_, count, lines) = &mut self.skipped[place];
        *count += 1;
        if lines.len() < LISTED_LINES {
            lines.push(line);
        }
    }
}

/// The first few items, and how many more there are.
pub(super) fn abridged(items: &[String]) -> String {
    let more = items
        .len()
        .checked_sub(13)
        .map(|more| format!(" and {} more", more + 1))
        .unwrap_or_default();
    items[..items.len().min(12)].join(", ") + &more
}

impl fmt::Display for Reading {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(
            f,
            "Read {}\n  columns: {}",
            self.format,
            abridged(&self.columns)
        )?;
        if !self.ignored.is_empty() {
            write!(f, "\n  not used: {}", abridged(&self.ignored))?;
        }
        write!(f, "\n  rows: {} used", self.rows_used)?;
        for (reason, count, lines) in &self.skipped {
            let numbers: Vec<String> = lines.iter().map(usize::to_string).collect();
            let more = if *count > lines.len() { ", …" } else { "" };
            write!(
                f,
                "; {count} skipped ({reason}: line {}{more})",
                numbers.join(", ")
            )?;
        }
        self.notes
            .iter()
            .try_for_each(|note| write!(f, "\n  {note}"))
    }
}
