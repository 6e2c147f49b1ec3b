//! Retrieves the complex refractive index of small spheres from how much light they extinguish.
//!
//! The method is that of T. Kyrion, *Reconstruction of refractive indices from spectral
//! measurements of monodisperse aerosols* (2017), doi:10.1080/17415977.2016.1275614, with a faster
//! search and an estimator that gives error bars.
//!
//! Lengths are in µm, wavelengths are vacuum wavelengths, and an [`Index`] is n + ik with k ≥ 0.
//!
//! | Job | Start at |
//! |---|---|
//! | Extinction, scattering and absorption of one sphere | [`Sphere`]; [`efficiencies`] for many |
//! | Optical constants | [`Material`] |
//! | Read a file | [`read_measurement`] |
//! | Simulate a measurement | [`Experiment`] |
//! | Retrieve n and k | [`retrieve`] |
//! | The same from a measured size distribution, hour after hour | [`read_records`], [`retrieve_records`] |
//! | A size distribution from a spectrum | [`read_spectra`], [`sizes()`] |
//! | Size and index together from a spectrum | [`read_spectra`], [`fit()`] |
//!
//! The default feature `cli` carries the program. The library alone needs `default-features =
//! false`.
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
// The studies use parts of the library that it does not export. The default build still finds what
// nothing uses.
#![cfg_attr(not(feature = "cli"), allow(dead_code, unused_imports))]

// Each module uses only those before it; `.ci/imports.py` checks that.
#[macro_use]
mod key;

mod error;

mod progress;

mod numerics;

mod optics;

mod data;

mod model;

mod simulation;

mod diagnostic;

mod errors;

mod solve;

mod input;

mod description;

#[cfg(feature = "pages")]
mod store;

#[cfg(feature = "cli")]
mod study;

#[cfg(feature = "pages")]
mod report;

/// What the Python package calls. It is no part of the library's interface.
#[cfg(feature = "pages")]
#[doc(hidden)]
pub mod command;

/// The program's entry point. It is no part of the library's interface.
#[cfg(feature = "cli")]
#[doc(hidden)]
pub mod cli;

#[cfg(test)]
mod testing;

pub use data::{
    BinContent, Coating, Coefficient, Datum, Distribution, Measurement, Particles, Record,
    Spectrum, Time,
};
pub use description::{Description, Recipe, Value};
pub use diagnostic::{Along, Cause, Diagnostic, Instrument, Places, Status};
pub use error::{Error, Result};
pub use input::{
    Column, DateOrder, Hints, NamedMeasurement, Reading, Source, TimedDistribution,
    read_distributions, read_measurement, read_measurements, read_named_measurements, read_records,
    read_spectra,
};
pub use model::{Dispersion, Freedom, KnownLayer};
pub use optics::{
    Efficiencies, Index, Material, MixingRule, Observable, Response, Sphere, Weighting,
    efficiencies,
};
pub use progress::Progress;
pub use simulation::{Experiment, Noise};
pub use solve::index::{
    Advice, Bounds, Brief, Calibration, Estimate, Estimator, Factor, Options, Prior, Retrieval,
    Rival, Search,
};
pub use solve::parametric::{Fit, FitOptions, FittedSpectrum, OtherFit, Parameter};
pub use solve::sizes::{Interval, SizeOptions, SizeStatus, Sizes, Totals};
pub use solve::{Campaign, Problem, Solved, fit, retrieve, retrieve_records, sizes};
