//! What is assumed of particles and instruments, and what follows for the data.
//!
//! A [`Model`] says what is known. A [`Predictor`] gives the data of one wavelength for many indices,
//! and a [`Spread`] those of one log-normal mode along a spectrum.

mod assumptions;
mod bulk;
mod contour;
mod dispersion;
mod effect;
mod nodes;
mod parameter;
mod predictor;
mod scene;
mod sharing;
mod spread;

pub use assumptions::KnownLayer;
pub(crate) use assumptions::{Admixture, Cores, Model};
pub(crate) use bulk::{Bulk, converged};
pub(crate) use contour::LogNormal;
pub use dispersion::Dispersion;
pub(crate) use dispersion::damped;
pub(crate) use effect::{Action, Distortion, Effect, Term};
pub use parameter::Freedom;
pub(crate) use parameter::{Definition, Scale, Unknown};
pub(crate) use predictor::Predictor;
pub(crate) use scene::Scene;
pub(crate) use sharing::Tolerance;
pub(crate) use spread::{Media, Prediction, Spread};
