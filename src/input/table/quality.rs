//! Leaves out the rows that are flagged as invalid, and counts them.

use super::number::is_number;
use super::{Role, Table};
use crate::input::validity::is_raised;

/// Counts a table's flagged rows, and says whether they are left out.
pub(super) struct Quality {
    pub columns: Vec<usize>,
    /// Why flagged rows are kept, if they are.
    kept: Option<String>,
    count: usize,
    /// The first few different flags.
    reasons: Vec<String>,
}

impl Quality {
    pub fn new(table: &Table) -> Self {
        let flags = table
            .meanings()
            .filter(|(_, meaning)| meaning.role == Role::Flag);
        let columns: Vec<usize> = flags.map(|(column, _)| column).collect();
        let mut is_any_sound = columns.is_empty();
        if !is_any_sound {
            table.scan(|row| {
                is_any_sound = columns.iter().all(|&column| !is_raised(row.text(column)))
                    && (0..table.columns.len()).any(|column| is_number(row.text(column)));
                !is_any_sound
            });
        }
        let kept = match () {
            () if table.keeps_flagged => Some(format!("as {} asks", key!(keep_flagged))),
            () => (!is_any_sound).then(|| "since it has no others".into()),
        };
        Self {
            columns,
            kept,
            count: 0,
            reasons: Vec::new(),
        }
    }

    pub fn leaves_out(&mut self, cells: &[&str]) -> bool {
        let mut flags = self.columns.iter().filter_map(|&column| cells.get(column));
        let Some(flag) = flags.find(|flag| is_raised(flag)) else {
            return false;
        };
        self.count += 1;
        let reason = format!("`{}`", flag.chars().take(60).collect::<String>());
        if self.reasons.len() < 3 && !self.reasons.contains(&reason) {
            self.reasons.push(reason);
        }
        self.kept.is_none()
    }

    pub fn warning(&self, table: &Table) -> Option<String> {
        let (name, count, reasons) = (&table.name, self.count, self.reasons.join(", "));
        let fate = self.kept.as_ref().map_or_else(
            || format!("left out; {} keeps them", key!(keep_flagged)),
            |why| format!("kept, {why}"),
        );
        (count > 0).then(|| {
            format!("{name} has flagged rows, {count} in all ({reasons}). They were {fate}")
        })
    }
}
