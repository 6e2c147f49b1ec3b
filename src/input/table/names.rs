//! Finds what names a table's samples, and lists those names.

use super::number::is_number;
use super::{BLOCK, Hints, Naming, ORDER, Reading, Role, Table, hints};
use crate::error::{Result, ensure};

/// Beside a distribution, the files are gone through once for each sample.
const MAX_NAMES: usize = 500;

impl Naming {
    pub(super) fn new(table: &Table, hints: &Hints) -> Result<Self> {
        let part = |name: &String| match hints::locate(table.headers(), name) {
            Err(_) if name.eq_ignore_ascii_case(BLOCK) => Ok(None),
            located => located.map(Some),
        };
        let is_order =
            |name: &&String| *name == ORDER && hints::locate(table.headers(), name).is_err();
        let is_by_order = hints.by.iter().any(|name| is_order(&name));
        let mut parts: Vec<Option<usize>> = hints
            .by
            .iter()
            .filter(|name| !is_order(name))
            .map(part)
            .collect::<Result<_>>()?;
        let is_asked = !hints.by.is_empty()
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
                    .or((hints.sample.is_some() && !is_by_order).then_some(None)),
            );
        }
        Ok(Self {
            parts,
            is_asked,
            is_by_order,
            chosen: hints.sample.clone().filter(|_| !is_by_order),
        })
    }
}

impl Table {
    /// What `read` makes of each sample in turn, with the account of the first.
    pub fn for_each_sample<T>(
        &mut self,
        read: impl Fn(&Self) -> Result<(Vec<T>, Reading)>,
    ) -> Result<(Vec<T>, Reading)> {
        let names = self.sample_names()?;
        if names.len() < 2 {
            return read(self);
        }
        let (mut all, mut account) = (Vec::new(), None);
        for name in names {
            self.naming.chosen = Some(name);
            let (own, reading) = read(self)?;
            all.extend(own);
            account.get_or_insert(reading);
        }
        Ok((all, account.unwrap_or_default()))
    }

    /// The names in its columns, in their order. None if one has been chosen already.
    pub fn sample_names(&self) -> Result<Vec<String>> {
        let mut names: Vec<String> = Vec::new();
        if self.naming.chosen.is_none() && self.naming.columns().next().is_some() {
            self.scan(|row| {
                let name = row.name(&self.naming);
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
            "{} has more samples than the limit of {MAX_NAMES} beside a distribution; choose one with {}",
            self.name,
            key!(sample)
        );
        Ok(names)
    }
}
