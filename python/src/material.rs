//! Optical constants.

use numpy::{Complex64, IntoPyArray, PyArray1, PyReadonlyArray1};
use pyo3::prelude::*;

use crate::value::value;
use crate::watch::guarded;

#[pyclass(frozen, module = "unmie._native")]
pub struct Material(unmie::Material);

#[pymethods]
impl Material {
    #[new]
    fn new(given: &Bound<PyAny>) -> PyResult<Self> {
        let given = value(given)?;
        guarded(|| unmie::command::material(&given).map(Self))
    }

    fn name(&self) -> &str {
        self.0.name()
    }

    fn source(&self) -> &str {
        self.0.source()
    }

    fn doubt(&self) -> Option<&str> {
        self.0.doubt()
    }

    fn range_um(&self) -> (f64, f64) {
        self.0.range_um()
    }

    fn indices<'py>(
        &self,
        py: Python<'py>,
        wavelengths_um: PyReadonlyArray1<'py, f64>,
    ) -> PyResult<Bound<'py, PyArray1<Complex64>>> {
        let wavelengths = wavelengths_um.as_slice()?;
        let indices: Vec<Complex64> =
            guarded(|| wavelengths.iter().map(|&at| self.0.index_at(at)).collect())?;
        Ok(indices.into_pyarray(py))
    }
}
