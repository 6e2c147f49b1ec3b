//! Where a table comes from: a file, or memory.

use std::path::{Path, PathBuf};
use std::sync::Arc;

use super::text::{MAX_BYTES, decode, read_bytes};
use crate::error::{Error, Result, ensure};

/// One column of a table.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub enum Column {
    /// Measured or computed numbers. One that is missing is NaN.
    Real(Vec<f64>),
    /// Counts.
    Whole(Vec<i64>),
    /// Names, times in ISO 8601, and statuses.
    Text(Vec<String>),
}

impl Column {
    fn len(&self) -> usize {
        match self {
            Self::Real(values) => values.len(),
            Self::Whole(counts) => counts.len(),
            Self::Text(texts) => texts.len(),
        }
    }

    /// A number keeps every digit.
    fn cell(&self, row: usize) -> String {
        match self {
            Self::Real(values) => format!("{:?}", values[row]),
            Self::Whole(counts) => counts[row].to_string(),
            Self::Text(texts) => texts[row].clone(),
        }
    }
}

/// A table to read. Any path converts into one, and `-` is standard input.
#[derive(Clone, Debug, PartialEq)]
pub struct Source {
    /// For a table in memory, what messages call it.
    path: PathBuf,
    contents: Option<Arc<[u8]>>,
}

impl<P: AsRef<Path>> From<P> for Source {
    fn from(path: P) -> Self {
        Self {
            path: path.as_ref().into(),
            contents: None,
        }
    }
}

impl Source {
    /// What a file of this name would hold: any text or workbook that can be read from a path.
    pub fn bytes(name: &str, contents: impl Into<Vec<u8>>) -> Self {
        Self {
            path: name.into(),
            contents: Some(contents.into().into()),
        }
    }

    /// Columns of equal length. Their headers mean what they mean in a file.
    pub fn columns(name: &str, columns: &[(impl AsRef<str>, Column)]) -> Result<Self> {
        let rows = columns.first().map_or(0, |(_, column)| column.len());
        ensure!(
            columns.iter().all(|(_, column)| column.len() == rows),
            "the columns of {name} are not of equal length"
        );
        // The one reader finds titles, wide tables and samples side by side in cells of text.
        let (mut cells, failed) = (csv::Writer::from_writer(Vec::new()), |e| {
            Error::Failure(format!("{name}: {e}"))
        });
        cells
            .write_record(columns.iter().map(|(header, _)| header.as_ref()))
            .map_err(failed)?;
        for row in 0..rows {
            cells
                .write_record(columns.iter().map(|(_, column)| column.cell(row)))
                .map_err(failed)?;
        }
        Ok(Self::bytes(
            name,
            cells
                .into_inner()
                .map_err(|e| failed(e.into_error().into()))?,
        ))
    }

    pub(crate) fn path(&self) -> &Path {
        &self.path
    }

    pub(crate) fn is_in_memory(&self) -> bool {
        self.contents.is_some()
    }

    pub(crate) fn contents(&self) -> Option<&[u8]> {
        self.contents.as_deref()
    }

    pub(super) fn is_standard_input(&self) -> bool {
        self.contents.is_none() && self.path == Path::new("-")
    }

    /// As messages name it.
    pub(crate) fn name(&self) -> String {
        if self.is_standard_input() {
            "standard input".into()
        } else {
            self.path.display().to_string()
        }
    }

    /// Without its folder, for a title.
    pub(crate) fn file_name(&self) -> String {
        self.path
            .file_name()
            .unwrap_or_default()
            .to_string_lossy()
            .into()
    }

    pub(super) fn read(&self, most_bytes: u64) -> Result<Vec<u8>> {
        let Some(contents) = &self.contents else {
            return read_bytes(&self.path, most_bytes);
        };
        ensure!(
            contents.len() as u64 <= most_bytes,
            "{} is larger than the limit of {} MB",
            self.name(),
            most_bytes / 1_000_000
        );
        Ok(contents.to_vec())
    }

    pub(super) fn text(&self, most_bytes: u64) -> Result<String> {
        Ok(decode(self.read(most_bytes)?)
            .map_err(|e| e.at(self.name()))?
            .0)
    }

    /// The same, but it can be read twice, which standard input cannot.
    pub(crate) fn repeatable(&self) -> Result<Self> {
        Ok(if self.is_standard_input() {
            Self::bytes(&self.name(), self.read(MAX_BYTES)?)
        } else {
            self.clone()
        })
    }
}

/// A small text file, such as a study.
pub(crate) fn read_text(path: &Path, most_bytes: u64) -> Result<String> {
    Source::from(path).text(most_bytes)
}
