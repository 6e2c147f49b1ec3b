//! What is assumed of particles and instruments, and what follows for the data.
//!
//! A [`Model`] says what is known. A [`Predictor`] gives the data of one wavelength for many indices,
//! and a [`Spread`] those of one log-normal mode along a spectrum.

mod anchors;
mod assumptions;
mod averaging;
mod bulk;
mod cases;
mod change;
mod classifier;
mod composition;
mod cone;
mod contour;
mod dispersion;
mod effect;
mod growth;
mod influence;
mod knob;
mod leeway;
mod naming;
mod nodes;
mod nonspherical;
mod optical_sizer;
mod parameter;
mod predictor;
mod reuse;
mod scene;
mod sense;
mod shape;
mod sharing;
mod shells;
mod slip;
mod spectrometer;
mod spheroids;
mod spread;
mod tables;

pub(crate) use anchors::{Anchor, Anchors, Place};
pub use assumptions::KnownLayer;
pub(crate) use assumptions::{Admixture, Assumption, Cores, Model};
pub(crate) use bulk::{Averaged, Bulk, converged};
pub(crate) use cases::{Case, Cases};
pub(crate) use change::Change;
pub(crate) use classifier::{Classifier, Principle, Upstream};
pub(crate) use contour::LogNormal;
pub use dispersion::Dispersion;
pub(crate) use dispersion::damped;
pub(crate) use effect::{Action, Distortion, Effect, FittedTerm, Part, Term, WHOLE};
pub(crate) use influence::{Influence, SIZER};
pub(crate) use knob::{Knob, Knobs};
pub(crate) use leeway::{LEEWAY_LENGTH, leeway};
pub(crate) use nonspherical::Effort;
pub(crate) use optical_sizer::OpticalSizer;
pub use parameter::Freedom;
pub(crate) use parameter::{Definition, Scale, Unknown};
pub(crate) use predictor::Predictor;
pub(crate) use scene::{Mixing, Scene};
pub(crate) use shape::{SHAPE, Shape};
pub(crate) use sharing::Tolerance;
pub(crate) use slip::Drag;
pub(crate) use spectrometer::{slit, unbend, with_stray_light};
pub(crate) use spread::{Media, Prediction, Spread};
pub(crate) use tables::{MAX_MODES, Whose};
