//! The native part of the Python package. It converts, and leaves the rest to the library.

mod answer;
mod material;
mod spheres;
mod value;
mod watch;

use pyo3::prelude::*;

#[pymodule]
mod _native {
    #[pymodule_export]
    use super::answer::{Answer, call};
    #[pymodule_export]
    use super::material::Material;
    #[pymodule_export]
    use super::spheres::spheres;
    #[pymodule_export]
    use super::value::{Source, settings};

    #[pymodule_init]
    fn init(_module: &pyo3::Bound<pyo3::types::PyModule>) -> pyo3::PyResult<()> {
        unmie::command::word_settings_as(super::value::wording);
        Ok(())
    }
}
