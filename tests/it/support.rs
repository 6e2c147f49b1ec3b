//! Fixtures, tables and a way to run the program.

use std::collections::HashMap;
use std::io::{Seek, Write};
use std::path::{Path, PathBuf};

use unmie::Index;

pub fn fixture(name: &str) -> PathBuf {
    Path::new(env!("CARGO_MANIFEST_DIR"))
        .join("tests/fixtures")
        .join(name)
}

/// A file of the folder of outside data that `UNMIE_OUTSIDE_DATA` names.
pub fn outside(name: &str) -> PathBuf {
    PathBuf::from(std::env::var_os("UNMIE_OUTSIDE_DATA").expect("UNMIE_OUTSIDE_DATA is set"))
        .join(name)
}

pub struct Row(HashMap<String, String>);

impl Row {
    pub fn text(&self, column: &str) -> &str {
        self.0
            .get(column)
            .unwrap_or_else(|| panic!("no column {column} in {:?}", self.0))
    }

    pub fn number(&self, column: &str) -> f64 {
        self.text(column).parse().unwrap()
    }

    pub fn index(&self, prefix: &str) -> Index {
        Index::new(
            self.number(&format!("{prefix}n")),
            self.number(&format!("{prefix}k")),
        )
    }
}

pub fn parse(text: &str) -> Vec<Row> {
    let mut reader = csv::ReaderBuilder::new()
        .comment(Some(b'#'))
        .from_reader(text.as_bytes());
    let rows: Vec<Row> = reader.deserialize().map(|row| Row(row.unwrap())).collect();
    assert!(!rows.is_empty(), "no rows in {text:?}");
    rows
}

pub fn read(path: impl AsRef<Path>) -> Vec<Row> {
    parse(&std::fs::read_to_string(path).unwrap())
}

#[track_caller]
pub fn assert_close(actual: f64, expected: f64, relative: f64) {
    let tolerance = if expected == 0.0 {
        1e-14
    } else {
        relative * expected.abs()
    };
    assert!(
        (actual - expected).abs() <= tolerance,
        "{actual} is not within {relative:e} of {expected}"
    );
}

/// A scratch folder in which the program runs.
pub struct Desk(tempfile::TempDir);

pub struct Ran {
    pub out: String,
    pub err: String,
}

impl Ran {
    pub fn rows(&self) -> Vec<Row> {
        parse(&self.out)
    }
}

impl Desk {
    pub fn new() -> Self {
        Self(tempfile::tempdir().unwrap())
    }

    pub fn path(&self, name: &str) -> PathBuf {
        self.0.path().join(name)
    }

    pub fn write(&self, name: &str, contents: impl AsRef<[u8]>) {
        std::fs::create_dir_all(self.path(name).parent().unwrap()).unwrap();
        std::fs::write(self.path(name), contents).unwrap();
    }

    pub fn text(&self, name: &str) -> String {
        std::fs::read_to_string(self.path(name)).unwrap()
    }

    /// `words` are split at spaces. `@name` is a fixture, and `^name` a file of the outside data.
    pub fn command(&self, words: &str) -> std::process::Command {
        let argument = |word: &str| match word.split_at(1) {
            ("@", name) => fixture(name),
            ("^", name) => outside(name),
            _ => word.into(),
        };
        let mut command = std::process::Command::new(env!("CARGO_BIN_EXE_unmie"));
        command
            .current_dir(self.0.path())
            .args(words.split_whitespace().map(argument));
        command
    }

    #[track_caller]
    pub fn exits(&self, code: i32, words: &str, input: &str) -> Ran {
        let mut stdin = tempfile::tempfile().unwrap();
        stdin
            .write_all(input.as_bytes())
            .and_then(|()| stdin.rewind())
            .unwrap();
        let output = self.command(words).stdin(stdin).output().unwrap();
        let [out, err] =
            [output.stdout, output.stderr].map(|bytes| String::from_utf8(bytes).unwrap());
        assert_eq!(output.status.code(), Some(code), "unmie {words}\n{err}");
        Ran { out, err }
    }

    /// Runs a command that must succeed, with CSV as its format.
    #[track_caller]
    pub fn run(&self, words: &str) -> Ran {
        self.exits(0, &format!("{words} --format csv"), "")
    }

    /// Runs a command that must be refused with a message that has each of the `parts`.
    #[track_caller]
    pub fn refuses(&self, words: &str, parts: &[&str]) {
        let Ran { out, err } = self.exits(2, words, "");
        assert!(
            out.is_empty() && err.matches("error:").count() == 1,
            "unmie {words}\n{err}"
        );
        for part in parts {
            assert!(
                err.contains(part),
                "unmie {words}: `{part}` is not in\n{err}"
            );
        }
    }
}

#[track_caller]
pub fn assert_near(actual: Index, n: f64, k: f64, tolerance: f64) {
    assert!(
        (actual.re - n).abs() <= tolerance && (actual.im - k).abs() <= tolerance,
        "{actual} is not {n}+{k}i"
    );
}

/// A study of a few wavelengths, which takes a moment.
pub const SMALL_STUDY: &str =
    "sweeps = 6\nwindows = [{ from_um = 1.6, to_um = 1.8, points = 4 }]\n";
