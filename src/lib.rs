//! Retrieves the complex refractive index of small spheres from how much light they extinguish.
//!
//! The method is that of T. Kyrion, *Reconstruction of refractive indices from spectral measurements of monodisperse
//! aerosols* (2017), doi:10.1080/17415977.2016.1275614, with a faster search and an estimator that gives error bars.
//!
//! Lengths are in µm, wavelengths are vacuum wavelengths, and an [`Index`] is n + ik with k ≥ 0.
//!
//! | Job | Start at |
//! |---|---|
//! | Extinction of one sphere | [`Sphere`] |
//! | Optical constants | [`Material`] |
//! | Read a file | [`read_measurement`] |
//! | Simulate a measurement | [`Experiment`] |
//! | Retrieve n and k | [`retrieve`] |
//!
//! ```
//! use unmie::{Hints, Material, Options, read_measurement, retrieve};
//!
//! # let path = std::path::Path::new("tests/fixtures/spellings/ring_down.tsv");
//! let (measurement, _how_it_was_read) = read_measurement(path, &Hints::default().noise(0.01))?;
//! let mut options = Options::default();
//! options.host = Material::constant(1.00027.into())?;
//!
//! let retrieval = retrieve(&measurement, &options)?;
//! for result in &retrieval.estimates {
//!     println!("{} µm: {:.4} ({})", result.wavelength_um, result.index, result.status.name());
//! #   assert!((result.index - unmie::Index::new(1.6, 0.05)).norm() < 1e-4);
//! }
//! retrieval.warnings.iter().for_each(|warning| eprintln!("{warning}"));
//! # Ok::<(), unmie::Error>(())
//! ```

#![forbid(unsafe_code)]
#![warn(missing_docs)]

// Each module uses only those before it.
mod error;

mod numerics;

mod optics;

mod measurement;

mod retrieval;

mod sizes;

mod input;

mod store;

mod study;

mod report;

/// The program's entry point. It is no part of the library's interface.
#[doc(hidden)]
pub mod cli;

#[cfg(test)]
mod testing;

pub use error::{Error, Result};
pub use input::{Hints, Reading, read_measurement};
pub use measurement::{Datum, Experiment, KnownLayer, Measurement, Noise, Particles};
pub use optics::{Efficiencies, Index, Material, Response, Sphere};
pub use retrieval::{
    Bounds, Calibration, Estimate, Estimator, Factor, Options, Prior, Retrieval, Rival, Search,
    Status, retrieve,
};
