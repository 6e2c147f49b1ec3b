//! Which sample a row belongs to.

use std::borrow::Cow;

use super::number::is_number;
use super::{Hints, Role, Row, Table, hints};
use crate::error::{Result, ensure};

/// Beside a distribution, the files are gone through once for each sample.
const MAX_NAMES: usize = 500;

/// What `--by` calls the titles between a table's rows.
pub(crate) const BLOCK: &str = "block";

#[derive(Clone, Debug, Default)]
pub(crate) struct Naming {
    /// The columns that make the name. `None` is the title of the row's block.
    pub parts: Vec<Option<usize>>,
    /// A flag asked for these, so they hold whatever the data look like.
    pub is_asked: bool,
    /// Rows of other names are skipped.
    pub chosen: Option<String>,
}

impl Naming {
    pub(super) fn new(table: &Table, hints: &Hints) -> Result<Self> {
        let part = |name: &String| match hints::locate(table.headers(), name) {
            Err(_) if name.eq_ignore_ascii_case(BLOCK) => Ok(None),
            located => located.map(Some),
        };
        let mut parts: Vec<Option<usize>> = hints.by.iter().map(part).collect::<Result<_>>()?;
        let is_asked = !parts.is_empty()
            || hints.sample.is_some()
            || hints
                .columns
                .iter()
                .any(|(quantity, _)| quantity == Role::Sample.name());
        if parts.is_empty() {
            // A column of numbers more often counts repeats.
            let first = table.layout.first_row(&table.text);
            let is_name =
                |column: usize| is_asked || first.get(column).is_some_and(|cell| !is_number(cell));
            let named = table
                .meanings()
                .find(|&(column, meaning)| meaning.role == Role::Sample && is_name(column));
            parts.extend(
                named
                    .map(|(column, _)| Some(column))
                    .or(hints.sample.as_ref().map(|_| None)),
            );
        }
        Ok(Self {
            parts,
            is_asked,
            chosen: hints.sample.clone(),
        })
    }

    pub fn columns(&self) -> impl Iterator<Item = usize> {
        self.parts.iter().flatten().copied()
    }

    /// Empty if nothing names the rows.
    pub fn of<'a>(&self, row: &Row<'a>) -> Cow<'a, str> {
        let text = |part: &Option<usize>| part.map_or(row.block, |column| row.text(column));
        match &self.parts[..] {
            [only] => text(only).into(),
            parts => parts.iter().map(text).collect::<Vec<_>>().join(", ").into(),
        }
    }
}

impl Table {
    /// The names in its columns, in their order. None if one has been chosen already.
    pub fn sample_names(&self) -> Result<Vec<String>> {
        let mut names: Vec<String> = Vec::new();
        if self.naming.chosen.is_none() && self.naming.columns().next().is_some() {
            self.scan(|row| {
                let name = self.naming.of(row);
                let is_data = (0..self.columns.len()).any(|column| is_number(row.text(column)))
                    && row.text(0) != self.headers()[0];
                if is_data
                    && !name.is_empty()
                    && !names.iter().any(|known| known.eq_ignore_ascii_case(&name))
                {
                    names.push(name.into_owned());
                }
                names.len() <= MAX_NAMES
            });
        }
        ensure!(
            names.len() <= MAX_NAMES,
            "{} has more samples than the limit of {MAX_NAMES} beside a distribution; choose one with --sample",
            self.name
        );
        Ok(names)
    }
}

/// The name in a title such as `# Sample: AS`.
pub(super) fn title(line: &str) -> &str {
    let bare = |c: char| c.is_whitespace() || "#%!\",;:=".contains(c);
    let line = line.trim_matches(bare);
    match line.split_once([':', '=', ',', ';', '\t']) {
        Some((word, name)) if Role::Sample.is_called(&word.trim().to_lowercase()) => {
            name.trim_matches(bare)
        }
        _ => line,
    }
}
