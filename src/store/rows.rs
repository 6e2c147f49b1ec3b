//! Rows of the CSV files that the program writes and reads back.

use std::borrow::Cow;
use std::fmt::Write;
use std::path::{Path, PathBuf};

use crate::error::{Error, Result, bad_input};
use crate::progress::Task;

#[derive(Clone, Debug, PartialEq, serde::Serialize, serde::Deserialize)]
pub(crate) enum Cell<'a> {
    Text(Cow<'a, str>),
    Whole(u64),
    Real(f64),
    Empty,
}

impl Cell<'_> {
    /// NaN if it is none.
    pub fn number(&self) -> f64 {
        match *self {
            Self::Real(value) => value,
            Self::Whole(count) => count as f64,
            _ => f64::NAN,
        }
    }

    pub fn into_owned(self) -> Cell<'static> {
        match self {
            Self::Text(text) => Cell::Text(text.into_owned().into()),
            Self::Whole(count) => Cell::Whole(count),
            Self::Real(value) => Cell::Real(value),
            Self::Empty => Cell::Empty,
        }
    }
}

macro_rules! cell_from {
    ($($from:ty => |$value:ident| $cell:expr),* $(,)?) => {
        $(impl<'a> From<$from> for Cell<'a> {
            fn from($value: $from) -> Self {
                $cell
            }
        })*
    };
}

cell_from! {
    &'a str => |text| Cell::Text(text.into()),
    String => |text| Cell::Text(text.into()),
    f64 => |value| Cell::Real(value),
    Option<f64> => |value| value.map_or(Cell::Empty, Cell::Real),
    u64 => |count| Cell::Whole(count),
    usize => |count| Cell::Whole(count as u64),
    bool => |flag| Cell::Whole(flag.into()),
}

/// An array of cells from values of mixed types.
macro_rules! cells {
    ($($value:expr),* $(,)?) => { [$($crate::store::Cell::from($value)),*] };
}
pub(crate) use cells;

/// A spreadsheet would run text that begins with one of these as a formula.
const FORMULA_STARTS: [char; 6] = ['=', '+', '-', '@', '\t', '\r'];

/// Appends one line of CSV. Numbers keep every digit.
pub(crate) fn push_row<'a>(text: &mut String, cells: impl IntoIterator<Item = &'a Cell<'a>>) {
    for (place, cell) in cells.into_iter().enumerate() {
        if place > 0 {
            text.push(',');
        }
        match cell {
            Cell::Text(words) => {
                let guard = if words
                    .trim_start_matches([' ', '\''])
                    .starts_with(FORMULA_STARTS)
                {
                    "'"
                } else {
                    ""
                };
                if words.contains([',', '"', '\n', '\r', ';']) {
                    let _ = write!(text, "\"{guard}{}\"", words.replace('"', "\"\""));
                } else {
                    text.extend([guard, words]);
                }
            }
            Cell::Whole(count) => drop(write!(text, "{count}")),
            Cell::Real(value) => text.push_str(ryu::Buffer::new().format(*value)),
            Cell::Empty => {}
        }
    }
    text.push('\n');
}

const ROWS_BETWEEN_REPORTS: u64 = 4096;

/// A stored column's type and name.
#[derive(Clone, Copy, Debug)]
pub(crate) enum Column {
    Text(&'static str),
    /// A count, or 0 and 1 for no and yes.
    Whole(&'static str),
    Real(&'static str),
}

impl Column {
    pub fn name(self) -> &'static str {
        let (Self::Text(name) | Self::Whole(name) | Self::Real(name)) = self;
        name
    }
}

/// The names of some columns, as a line of CSV.
pub(crate) fn header(columns: &[Column]) -> String {
    columns
        .iter()
        .map(|column| column.name())
        .collect::<Vec<_>>()
        .join(",")
}

/// A stored table: its file's name without `.csv`, and its columns.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Schema {
    pub name: &'static str,
    pub columns: &'static [Column],
}

impl Schema {
    pub fn file(&self) -> String {
        format!("{}.csv", self.name)
    }
}

/// The cells of a stored row, in the order in which they were asked for.
pub(crate) struct Record<'a> {
    record: &'a csv::StringRecord,
    places: &'a [usize],
}

impl<'a> Record<'a> {
    pub fn text(&self, column: usize) -> &'a str {
        let text = &self.record[self.places[column]];
        text.strip_prefix('\'')
            .filter(|rest| {
                rest.trim_start_matches([' ', '\''])
                    .starts_with(FORMULA_STARTS)
            })
            .unwrap_or(text)
    }

    /// The numbers of N columns from `first` on; an empty cell is NaN.
    pub fn numbers<const N: usize>(&self, first: usize) -> Result<[f64; N]> {
        let mut numbers = [f64::NAN; N];
        for (i, number) in numbers
            .iter_mut()
            .enumerate()
            .filter(|(i, _)| !self.text(first + i).is_empty())
        {
            *number = self
                .text(first + i)
                .parse()
                .map_err(|_| bad_input!("`{}` is not a number", self.text(first + i)))?;
        }
        Ok(numbers)
    }
}

/// A folder of stored tables. Reading them advances a task.
pub(crate) struct Tables {
    pub path: PathBuf,
    task: Task,
    /// The bytes that will be read in all.
    expected: u64,
}

impl Tables {
    pub fn at(path: &Path) -> Self {
        Self::to_read(path, [], Task::default())
    }

    /// `readings` has a table for each time that it will be read.
    pub fn to_read(path: &Path, readings: impl IntoIterator<Item = Schema>, task: Task) -> Self {
        let bytes = |schema: Schema| {
            path.join(schema.file())
                .metadata()
                .map_or(0, |file| file.len())
        };
        Self {
            path: path.to_owned(),
            task,
            expected: readings.into_iter().map(bytes).sum(),
        }
    }
}

/// Calls `row` with the named `columns` of each row of a stored table.
pub(crate) fn read_table(
    folder: &Tables,
    schema: Schema,
    columns: &str,
    mut row: impl FnMut(&Record) -> Result<()>,
) -> Result<()> {
    let path = folder.path.join(schema.file());
    let unreadable = |cause: csv::Error| Error::reading(&path, cause);
    let mut reader = csv::Reader::from_path(&path).map_err(unreadable)?;
    let header = reader.headers().map_err(unreadable)?;
    let place = |name| {
        header
            .iter()
            .position(|known| known == name)
            .ok_or_else(|| Error::reading(&path, format!("it has no column {name}")))
    };
    let places: Vec<usize> = columns.split(',').map(place).collect::<Result<_>>()?;
    let (mut record, mut counted) = (csv::StringRecord::new(), 0);
    while reader.read_record(&mut record).map_err(unreadable)? {
        let line = record.position().map_or(0, csv::Position::line);
        if line % ROWS_BETWEEN_REPORTS == 0 {
            let before = std::mem::replace(&mut counted, reader.position().byte());
            folder
                .task
                .part((counted - before) as f64 / folder.expected as f64);
        }
        row(&Record {
            record: &record,
            places: &places,
        })
        .map_err(|e| e.at(format_args!("{}, line {line}", path.display())))?;
    }
    Ok(())
}
