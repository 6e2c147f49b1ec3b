//! The account of how a file was read.

use std::fmt;

use crate::optics::Material;

/// How many line numbers are listed for one reason.
const LISTED_LINES: usize = 6;

/// How a file was read: its format, the columns and their units, and the rows used and skipped.
#[derive(Clone, Debug, Default)]
pub struct Reading {
    /// The files that were joined into this one, which then has no format of its own.
    parts: Vec<Reading>,
    pub(super) format: String,
    pub(in crate::input) columns: Vec<String>,
    pub(in crate::input) ignored: Vec<String>,
    pub(super) rows_used: usize,
    /// For each reason, the number of rows and the first few lines.
    skipped: Vec<(&'static str, usize, Vec<usize>)>,
    pub(crate) notes: Vec<String>,
    pub(crate) warnings: Vec<String>,
    pub(in crate::input) host: Option<Material>,
    /// The quantities are those of particles in a liquid.
    pub(crate) suggests_liquid: bool,
    /// The sizes were aerodynamic diameters.
    pub(crate) is_aerodynamic: bool,
    /// The table says that its instruments are ideal.
    pub(crate) is_ideal: bool,
    /// The samples that have a damaged row, each with its first.
    pub(in crate::input) faults: Vec<(String, String)>,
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

    /// The account of several files.
    pub(crate) fn joined(mut parts: Vec<Self>) -> Self {
        if parts.len() == 1 {
            return parts.remove(0);
        }
        Self {
            rows_used: parts.iter().map(|part| part.rows_used).sum(),
            warnings: parts
                .iter()
                .flat_map(|part| part.warnings.clone())
                .collect(),
            host: parts.iter().find_map(|part| part.host.clone()),
            suggests_liquid: parts.iter().any(|part| part.suggests_liquid),
            is_aerodynamic: parts.iter().any(|part| part.is_aerodynamic),
            is_ideal: parts.iter().any(|part| part.is_ideal),
            parts,
            ..Self::default()
        }
    }

    /// With the notes and warnings of another after its own.
    pub(in crate::input) fn followed_by(mut self, other: Self) -> Self {
        self.notes.extend(other.notes);
        self.warnings.extend(other.warnings);
        self
    }

    /// How many rows were skipped and why, each after a semicolon.
    pub(super) fn skipped_rows(&self) -> String {
        let part = |(reason, count, lines): &(&str, usize, Vec<usize>)| {
            let numbers: Vec<String> = lines.iter().map(usize::to_string).collect();
            let more = if *count > lines.len() { ", …" } else { "" };
            format!(
                "; {count} skipped ({reason}: line {}{more})",
                numbers.join(", ")
            )
        };
        self.skipped.iter().map(part).collect()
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
pub(in crate::input) fn abridged(items: &[String]) -> String {
    let more = items
        .len()
        .checked_sub(13)
        .map(|more| format!(" and {} more", more + 1))
        .unwrap_or_default();
    items[..items.len().min(12)].join(", ") + &more
}

impl fmt::Display for Reading {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        if !self.parts.is_empty() {
            let parts = self.parts.iter().map(Self::to_string);
            return f.write_str(
                &parts
                    .chain(self.notes.clone())
                    .collect::<Vec<_>>()
                    .join("\n"),
            );
        }
        write!(
            f,
            "Read {}\n  columns: {}",
            self.format,
            abridged(&self.columns)
        )?;
        if !self.ignored.is_empty() {
            write!(f, "\n  not used: {}", abridged(&self.ignored))?;
        }
        write!(
            f,
            "\n  rows: {} used{}",
            self.rows_used,
            self.skipped_rows()
        )?;
        self.notes
            .iter()
            .try_for_each(|note| write!(f, "\n  {note}"))
    }
}
