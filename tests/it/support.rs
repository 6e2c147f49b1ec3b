//! Fixtures, tables and a way to run the program.

use std::collections::HashMap;
use std::path::{Path, PathBuf};

use unmie::Index;

pub fn fixture(name: &str) -> PathBuf {
    Path::new(env!("CARGO_MANIFEST_DIR")).join("tests/fixtures").join(name)
}

/// A file of the folder of outside data that `UNMIE_OUTSIDE_DATA` names.
pub fn outside(name: &str) -> PathBuf {
    PathBuf::from(std::env::var_os("UNMIE_OUTSIDE_DATA").expect("UNMIE_OUTSIDE_DATA is set")).join(name)
}

pub struct Row(HashMap<String, String>);

impl Row {
    pub fn text(&self, column: &str) -> &str {
        self.0.get(column).unwrap_or_else(|| panic!("no column {column} in {:?}", self.0))
    }

    pub fn number(&self, column: &str) -> f64 {
        self.text(column).parse().unwrap()
    }

    pub fn index(&self, prefix: &str) -> Index {
        Index::new(self.number(&format!("{prefix}n")), self.number(&format!("{prefix}k")))
    }
}

pub fn parse(text: &str) -> Vec<Row> {
    let mut reader = csv::ReaderBuilder::new().comment(Some(b'#')).from_reader(text.as_bytes());
    let rows: Vec<Row> = reader.deserialize().map(|row| Row(row.unwrap())).collect();
    assert!(!rows.is_empty(), "no rows in {text:?}");
    rows
}

pub fn read(path: impl AsRef<Path>) -> Vec<Row> {
    parse(&std::fs::read_to_string(path).unwrap())
}

#[track_caller]
pub fn assert_close(actual: f64, expected: f64, relative: f64) {
    let tolerance = if expected == 0.0 { 1e-14 } else { relative * expected.abs() };
    assert!((actual - expected).abs() <= tolerance, "{actual} is not within {relative:e} of {expected}");
}
