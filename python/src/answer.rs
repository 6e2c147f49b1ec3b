//! A command, and its result.

use std::path::PathBuf;

use numpy::IntoPyArray;
use pyo3::exceptions::PyValueError;
use pyo3::prelude::*;
use pyo3::types::PyDict;
use unmie::command::{self, Command, Snapshot};
use unmie::{Column, Description, Progress};

use crate::value::{Source, value};
use crate::watch::{Watch, guarded};

#[pyclass(frozen, module = "unmie._native")]
pub struct Answer(command::Answer);

#[pymethods]
impl Answer {
    /// The answer of a pickle.
    #[new]
    fn new(snapshot: &[u8]) -> PyResult<Self> {
        let snapshot: Snapshot = rmp_serde::from_slice(snapshot).map_err(|_| {
            PyValueError::new_err(
                "this result was pickled by another version of unmie, or is damaged",
            )
        })?;
        Ok(Self(snapshot.into()))
    }

    fn __getnewargs__(&self, py: Python<'_>) -> PyResult<(Vec<u8>,)> {
        let snapshot = Watch::BLIND.run(py, || Ok(self.0.snapshot()))?;
        let bytes = rmp_serde::to_vec_named(&snapshot);
        Ok((bytes.map_err(|e| PyValueError::new_err(e.to_string()))?,))
    }

    fn notes(&self) -> Vec<String> {
        self.0.notes.clone()
    }

    fn warnings(&self) -> Vec<String> {
        self.0.warnings.clone()
    }

    fn tables<'py>(&self, py: Python<'py>) -> PyResult<Bound<'py, PyDict>> {
        let tables = PyDict::new(py);
        for (name, columns) in guarded(|| Ok(self.0.tables()))? {
            let table = PyDict::new(py);
            for (name, column) in columns {
                match column {
                    Column::Real(values) => table.set_item(name, values.into_pyarray(py)),
                    Column::Whole(counts) => table.set_item(name, counts.into_pyarray(py)),
                    Column::Text(texts) => table.set_item(name, texts),
                    _ => Ok(()),
                }?;
            }
            tables.set_item(name, table)?;
        }
        Ok(tables)
    }

    fn text(&self) -> PyResult<String> {
        guarded(|| Ok(self.0.for_people()))
    }

    fn figures(&self, py: Python<'_>) -> PyResult<String> {
        Watch::BLIND.run(py, || Ok(self.0.figures()))
    }

    fn save(&self, py: Python<'_>, folder: PathBuf) -> PyResult<()> {
        Watch::BLIND.run(py, || self.0.save(&folder))
    }
}

#[pyfunction]
pub fn call(
    py: Python<'_>,
    command: &str,
    data: Vec<PyRef<Source>>,
    arguments: &Bound<PyDict>,
    threads: Option<usize>,
    observer: Option<Py<PyAny>>,
) -> PyResult<Answer> {
    let mut description = Description::default();
    for (name, given) in arguments {
        let (name, given) = (name.extract::<String>()?, value(&given)?);
        description = guarded(|| description.with(&name, given))?;
    }
    let data: Vec<_> = data.iter().map(|source| source.0.clone()).collect();
    let progress = Progress::default();
    let watch = Watch {
        threads,
        observer,
        share: &|| progress.share(),
        cancel: &|| progress.cancel(),
    };
    watch.run(py, || {
        command::call(Command::named(command)?, &description, &data, &progress).map(Answer)
    })
}
