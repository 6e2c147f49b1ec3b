//! The native part of the Python package. It converts, and leaves the rest to the library.

mod answer;
mod material;
mod spheres;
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
}
