mod error;
mod measurement;
mod optics;
#[cfg(test)]
mod testing;

pub use error::{Error, Result};
pub use measurement::{Datum, Experiment, KnownLayer, Measurement, Noise, Particles};
pub use optics::{Efficiencies, Index, Material, MixingRule, Response, Sphere};
