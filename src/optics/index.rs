//! The complex refractive index, and its sign convention.

use crate::error::{Result, ensure};

/// A complex refractive index n + ik. Absorbing matter has k > 0.
pub type Index = num_complex::Complex64;

/// The most that n or k may be.
const MAX_INDEX: f64 = 1e4;

/// Checks that an index is finite and follows the sign convention.
#[inline]
pub(crate) fn check_index(index: Index) -> Result<Index> {
    let is_valid = (0.0..=MAX_INDEX).contains(&index.re) && (0.0..=MAX_INDEX).contains(&index.im);
    if is_valid { Ok(index) } else { refuse(index) }
}

#[cold]
fn refuse(index: Index) -> Result<Index> {
    ensure!(
        index.is_finite(),
        "the index {index} is not a finite number"
    );
    ensure!(
        index.im >= 0.0,
        "k is {}, but indices are written n + ik here, with k ≥ 0 for absorption; if your source writes n − ik, \
         give k as {}",
        index.im,
        -index.im
    );
    Err(crate::error::bad_input!(
        "the index {index} is out of range; n and k must lie from 0 to {MAX_INDEX}"
    ))
}
