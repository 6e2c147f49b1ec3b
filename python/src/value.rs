//! Python's values as the library's, and the library's settings in Python's words.

use numpy::{Complex64, PyReadonlyArray1};
use pyo3::prelude::*;
use pyo3::types::{PyBool, PyComplex, PyDict, PyList, PyString, PyTuple};
use unmie::command::{Arity, Command, Setting};
use unmie::{Column, Value};

use crate::watch::guarded;

/// A table: a file, or one in memory.
#[pyclass(frozen, module = "unmie._native")]
pub struct Source(pub unmie::Source);

#[derive(FromPyObject)]
enum Cells<'py> {
    Real(PyReadonlyArray1<'py, f64>),
    Whole(PyReadonlyArray1<'py, i64>),
    Text(Vec<String>),
}

#[pymethods]
impl Source {
    #[staticmethod]
    fn file(path: std::path::PathBuf) -> Self {
        Self(path.into())
    }

    #[staticmethod]
    fn contents(name: &str, contents: &[u8]) -> Self {
        Self(unmie::Source::bytes(name, contents))
    }

    #[staticmethod]
    fn columns(name: &str, columns: Vec<(String, Cells)>) -> PyResult<Self> {
        let column = |(header, cells)| match cells {
            Cells::Real(values) => (header, Column::Real(values.as_array().to_vec())),
            Cells::Whole(counts) => (header, Column::Whole(counts.as_array().to_vec())),
            Cells::Text(texts) => (header, Column::Text(texts)),
        };
        let columns: Vec<_> = columns.into_iter().map(column).collect();
        guarded(|| unmie::Source::columns(name, &columns).map(Self))
    }
}

/// The package has made it of plain types. A tuple is a normal prior.
pub fn value(given: &Bound<PyAny>) -> PyResult<Value> {
    Ok(if given.is_instance_of::<PyBool>() {
        given.extract::<bool>()?.into()
    } else if given.is_instance_of::<PyString>() {
        given.extract::<String>()?.into()
    } else if let Ok(index) = given.cast::<PyComplex>() {
        Complex64::new(index.real(), index.imag()).into()
    } else if given.is_instance_of::<PyTuple>() {
        let (mean, sd) = given.extract()?;
        Value::Normal(mean, sd)
    } else if let Ok(source) = given.cast::<Source>() {
        source.get().0.clone().into()
    } else if let Ok(all) = given.cast::<PyList>() {
        Value::List(all.iter().map(|own| value(&own)).collect::<PyResult<_>>()?)
    } else if let Ok(all) = given.cast::<PyDict>() {
        let entry = |(name, own): (Bound<PyAny>, Bound<PyAny>)| Ok((name.extract()?, value(&own)?));
        Value::Map(all.iter().map(entry).collect::<PyResult<_>>()?)
    } else if let Ok(count) = given.extract::<u64>() {
        count.into()
    } else {
        given.extract::<f64>()?.into()
    })
}

fn argument(setting: &Setting) -> String {
    format!("{}{}", setting.name, setting.unit)
}

/// The arguments that a command takes, each with its help.
#[pyfunction]
pub fn settings(command: &str) -> PyResult<Vec<(String, &'static str)>> {
    let all = guarded(|| Command::named(command))?.settings();
    Ok(all.map(|own| (argument(own), own.help)).collect())
}

/// A setting as it is typed in a call, with the value that a message advises.
pub fn wording(name: &str, value: Option<&str>) -> String {
    let setting = match (name, Setting::named(name)) {
        ("out", _) => return "save()".into(),
        ("format", _) => return "to_pandas()".into(),
        (_, Ok((setting, _))) => setting,
        _ => return name.into(),
    };
    let name = argument(setting);
    match (setting.arity(), value) {
        (Arity::Switch, _) => format!("{name}=True"),
        (_, None) => format!("{name}="),
        (Arity::Named, Some(pair)) if let Some((key, own)) = pair.split_once('=') => {
            format!("{name}={{{key:?}: {own:?}}}")
        }
        (_, Some(number)) if number.parse::<f64>().is_ok() => format!("{name}={number}"),
        (_, Some(text)) => format!("{name}={text:?}"),
    }
}
