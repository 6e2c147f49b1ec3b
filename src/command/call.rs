//! A command by its name, and its result for another language.

use std::path::Path;
use std::sync::{Mutex, OnceLock, PoisonError};

use serde::{Deserialize, Serialize};

use super::{
    Command, Context, Outcome, Remarks, design, fit, mie, provenance, read, retrieve, simulate,
    sizes,
};
use crate::description::{Description, Value};
use crate::error::{Error, Result, unknown};
use crate::input::{Column, Source};
use crate::optics::Material;
use crate::progress::Progress;
use crate::report::{Destination, Report, Sheet};
use crate::store::{Cell, Provenance};

pub(crate) const COMMANDS: [Command; 7] = [
    retrieve::COMMAND,
    sizes::COMMAND,
    fit::COMMAND,
    read::COMMAND,
    mie::COMMAND,
    simulate::COMMAND,
    design::COMMAND,
];

impl Command {
    /// `retrieve`, `sizes`, `fit`, `read`, `mie`, `simulate` or `design`.
    pub fn named(name: &str) -> Result<&'static Self> {
        let found = COMMANDS.iter().find(|command| command.name == name);
        found.ok_or_else(|| unknown("command", name, &COMMANDS.map(|command| command.name)))
    }
}

fn column(sheet: &Sheet, place: usize) -> Column {
    let cells = || sheet.rows.iter().map(|row| &row[place]);
    let count = |cell: &Cell| match *cell {
        Cell::Whole(count) => Some(count.cast_signed()),
        _ => None,
    };
    let text = |cell: &Cell| match cell {
        Cell::Text(text) => text.to_string(),
        _ => String::new(),
    };
    if cells().any(|cell| matches!(cell, Cell::Text(_))) {
        Column::Text(cells().map(text).collect())
    } else {
        let counts: Option<Vec<i64>> = cells().map(count).collect();
        counts.map_or_else(
            || Column::Real(cells().map(Cell::number).collect()),
            Column::Whole,
        )
    }
}

/// The result of [`call`].
pub struct Answer {
    command: String,
    outcome: Box<dyn Outcome>,
    provenance: Provenance,
    sources: Vec<String>,
    /// How the files were read, and what was done.
    pub notes: Vec<String>,
    /// What to know before trusting it.
    pub warnings: Vec<String>,
    report: OnceLock<Report>,
}

impl Answer {
    /// The main table and then the others, each with its name.
    pub fn tables(&self) -> Vec<(String, Vec<(String, Column)>)> {
        let sheets = [self.outcome.table()]
            .into_iter()
            .chain(self.outcome.further_tables());
        let columns = |sheet: &Sheet| {
            let names = sheet.columns.iter().cloned().enumerate();
            names
                .map(|(place, name)| (name, column(sheet, place)))
                .collect()
        };
        sheets
            .map(|sheet| (sheet.name.clone(), columns(&sheet)))
            .collect()
    }

    /// What the program would print.
    pub fn for_people(&self) -> String {
        self.outcome.for_people()
    }

    fn report(&self) -> &Report {
        self.report.get_or_init(|| {
            self.outcome
                .whole_report()
                .warning(&self.warnings)
                .citing(&self.sources)
        })
    }

    /// The page's figures as JSON.
    pub fn figures(&self) -> String {
        self.report().figures_as_json()
    }

    /// Writes what `--out` does.
    pub fn save(&self, folder: &Path) -> Result<()> {
        let destination = Destination::open(folder, &self.command, &self.provenance.inputs);
        (destination.and_then(|destination| destination.write(self.report(), &self.provenance)))
            .map_err(|error| match folder.ancestors().any(Path::is_file) {
                true => Error::writing(folder, "a file is in the way of that folder"),
                false => error,
            })
    }

    /// All that it can show, for another process.
    pub fn snapshot(&self) -> Snapshot {
        Snapshot {
            command: self.command.clone(),
            provenance: self.provenance.clone(),
            sources: self.sources.clone(),
            notes: self.notes.clone(),
            warnings: self.warnings.clone(),
            table: self.outcome.table(),
            further_tables: self.outcome.further_tables(),
            for_people: self.for_people(),
            report: self.outcome.whole_report(),
        }
    }
}

/// An [`Answer`] that can be stored. Its layout may change with every version.
#[derive(Serialize, Deserialize)]
pub struct Snapshot {
    provenance: Provenance,
    sources: Vec<String>,
    command: String,
    notes: Vec<String>,
    warnings: Vec<String>,
    table: Sheet,
    further_tables: Vec<Sheet>,
    for_people: String,
    report: Report,
}

impl Outcome for Snapshot {
    fn table(&self) -> Sheet {
        self.table.clone()
    }

    fn for_people(&self) -> String {
        self.for_people.clone()
    }

    fn further_tables(&self) -> Vec<Sheet> {
        self.further_tables.clone()
    }

    fn report(&self) -> Report {
        self.report.clone()
    }
}

impl From<Snapshot> for Answer {
    fn from(snapshot: Snapshot) -> Self {
        let (command, notes, warnings) = (
            snapshot.command.clone(),
            snapshot.notes.clone(),
            snapshot.warnings.clone(),
        );
        Self {
            command,
            notes,
            warnings,
            provenance: snapshot.provenance.clone(),
            sources: snapshot.sources.clone(),
            outcome: Box::new(snapshot),
            report: OnceLock::new(),
        }
    }
}

/// Runs a command.
pub fn call(
    command: &Command,
    description: &Description,
    files: &[Source],
    progress: &Progress,
) -> Result<Answer> {
    let notes = Mutex::new(Vec::new());
    let listener = |note: String| {
        notes
            .lock()
            .unwrap_or_else(PoisonError::into_inner)
            .push(note)
    };
    let context = Context::new(progress, &listener);
    let outcome = command.execute(description, files, &context)?;
    let Remarks { warnings, sources } = context.into_remarks();
    Ok(Answer {
        command: command.name.into(),
        provenance: provenance(description, files),
        sources,
        outcome,
        warnings,
        notes: notes.into_inner().unwrap_or_else(PoisonError::into_inner),
        report: OnceLock::new(),
    })
}

/// The material that a number, a name, a path or a table stands for.
pub fn material(value: &Value) -> Result<Material> {
    value.material()
}
