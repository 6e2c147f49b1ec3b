//! A command, and its result.

use std::path::PathBuf;

use numpy::IntoPyArray;
use pyo3::prelude::*;
use pyo3::types::PyDict;
use unmie::Progress;
use unmie::command::{self, Column};

use crate::watch::{Watch, guarded};

#[pyclass(frozen, module = "unmie._native")]
pub struct Answer(command::Answer);

#[pymethods]
impl Answer {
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
                    Column::Whole(counts) => {
                        let signed: Vec<i64> = counts.into_iter().map(u64::cast_signed).collect();
                        table.set_item(name, signed.into_pyarray(py))
                    }
                    Column::Text(texts) => table.set_item(name, texts),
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

    /// `edit` rewords the page's warnings and notes.
    fn save(&self, py: Python<'_>, folder: PathBuf, edit: Py<PyAny>) -> PyResult<()> {
        let edited = |text: &str| {
            let outcome = Python::attach(|py| edit.call1(py, (text,))?.extract::<String>(py));
            outcome.unwrap_or_else(|_: PyErr| text.into())
        };
        Watch::BLIND.run(py, || self.0.save(&folder, edited))
    }
}

#[pyfunction]
pub fn call(
    py: Python<'_>,
    command: &str,
    arguments: &str,
    threads: Option<usize>,
    observer: Option<Py<PyAny>>,
) -> PyResult<Answer> {
    let progress = Progress::default();
    let watch = Watch {
        threads,
        observer,
        share: &|| progress.share(),
        cancel: &|| progress.cancel(),
    };
    watch.run(py, || {
        command::call(command, arguments, &progress).map(Answer)
    })
}
