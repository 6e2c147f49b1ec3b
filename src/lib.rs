mod error;
mod input;
mod measurement;
mod numerics;
mod optics;
mod retrieval;
mod sizes;
mod store;
mod study;
#[cfg(test)]
mod testing;

pub use error::{Error, Result};
pub use input::{Hints, Reading, read_measurement};
pub use measurement::{Datum, Experiment, KnownLayer, Measurement, Noise, Particles};
pub use optics::{Efficiencies, Index, Material, Response, Sphere};
pub use retrieval::{
    Bounds, Calibration, Estimate, Estimator, Factor, Options, Prior, Retrieval, Rival, Search, Status, retrieve,
};
