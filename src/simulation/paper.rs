//! The set-up of Kyrion (2017), §10, which simulations take by default.

use crate::numerics::evenly_spaced;

/// Each window's ends in µm, and its number of wavelengths.
pub(crate) const WINDOWS: [(f64, f64, usize); 5] = [
    (0.6, 0.8, 8),
    (1.1, 1.3, 8),
    (1.6, 1.8, 8),
    (2.1, 2.5, 16),
    (3.1, 3.3, 8),
];
pub(crate) const RADII_UM: [f64; 3] = [0.1, 0.2, 0.3];
/// The relative noise of one sample.
pub(crate) const NOISE: f64 = 0.05;
/// So many samples make a datum.
pub(crate) const SAMPLES: u32 = 300;

pub(crate) fn wavelengths_um() -> impl Iterator<Item = f64> {
    WINDOWS
        .into_iter()
        .flat_map(|(from, to, count)| evenly_spaced(from, to, count))
}
