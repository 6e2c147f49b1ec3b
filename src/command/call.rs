//! A command by its name, with its arguments as JSON.

use std::path::Path;
use std::sync::{Mutex, OnceLock, PoisonError};

use super::{Context, Outcome, design, fit, mie, read, retrieve, simulate, sizes};
use crate::error::{Result, bad_input};
use crate::input::resolve_material;
use crate::optics::Material;
use crate::progress::Progress;
use crate::report::{Destination, Report, Sheet};
use crate::store::Cell;

/// One column of a table. A number that is missing is NaN.
pub enum Column {
    /// Measured or computed numbers.
    Real(Vec<f64>),
    /// Counts.
    Whole(Vec<u64>),
    /// Names, times and statuses.
    Text(Vec<String>),
}

fn column(sheet: &Sheet, place: usize) -> Column {
    let cells = || sheet.rows.iter().map(|row| &row[place]);
    let count = |cell: &Cell| match *cell {
        Cell::Whole(count) => Some(count),
        _ => None,
    };
    let text = |cell: &Cell| match cell {
        Cell::Text(text) => text.to_string(),
        _ => String::new(),
    };
    if cells().any(|cell| matches!(cell, Cell::Text(_))) {
        Column::Text(cells().map(text).collect())
    } else {
        let counts: Option<Vec<u64>> = cells().map(count).collect();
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
    /// How the files were read, and what was done.
    pub notes: Vec<String>,
    /// In the words of the command line.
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
        self.report
            .get_or_init(|| self.outcome.report().warning(&self.warnings))
    }

    /// The page's figures as JSON.
    pub fn figures(&self) -> String {
        self.report().figures_as_json()
    }

    /// Writes what `--out` does. `edit` changes the text of the page.
    pub fn save(&self, folder: &Path, edit: impl Fn(&str) -> String) -> Result<()> {
        Destination::open(folder, &self.command)?.write(&self.report().edited(edit))
    }
}

/// Runs `retrieve`, `sizes`, `fit`, `design`, `simulate`, `read` or `mie`.
pub fn call(command: &str, arguments: &str, progress: &Progress) -> Result<Answer> {
    let notes = Mutex::new(Vec::new());
    let listener = |note: String| {
        notes
            .lock()
            .unwrap_or_else(PoisonError::into_inner)
            .push(note)
    };
    let context = Context::new(progress, &listener);
    // Through a value, so that no message names a line of the JSON.
    let arguments: serde_json::Value =
        serde_json::from_str(arguments).map_err(|e| bad_input!("{e}"))?;
    macro_rules! run {
        ($($name:ident),*) => {
            match command {
                $(stringify!($name) => serde_json::from_value::<$name::Arguments>(arguments)
                    .map_err(|e| bad_input!("{e}"))?
                    .run(&context),)*
                _ => Err(bad_input!("there is no command `{command}`")),
            }
        };
    }
    let outcome = run!(retrieve, sizes, fit, design, simulate, read, mie)?;
    Ok(Answer {
        command: command.into(),
        outcome,
        warnings: context.into_warnings(),
        notes: notes.into_inner().unwrap_or_else(PoisonError::into_inner),
        report: OnceLock::new(),
    })
}

/// The material that a number, a name or a path stands for.
pub fn material(text: &str) -> Result<Material> {
    resolve_material(text, Path::new(""))
}
