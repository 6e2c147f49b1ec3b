//! Where a Mie series is cut.

#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum Truncation {
    /// After the last term that matters in double precision.
    Converged,
    /// After ⌊t⌋ terms and t − ⌊t⌋ of the next (Kyrion 2017, §4).
    At(f64),
    /// By Wiscombe's rule with the particle's index, as the paper states it (eq. 2.8).
    WiscombeWithIndex,
    /// By Wiscombe's own rule, from the size parameter in the host alone.
    WiscombeSize,
}

/// Wiscombe's number of terms for the argument `size`.
pub(crate) fn wiscombe_terms(size: f64) -> f64 {
    (size + 4.05 * size.cbrt() + 2.0).floor()
}

impl Truncation {
    /// The truncation index for a particle of vacuum size `size` whose index has the modulus
    /// `modulus`.
    #[inline]
    pub(super) fn index(self, converged: usize, size: f64, host_modulus: f64, modulus: f64) -> f64 {
        match self {
            Self::Converged => converged as f64,
            Self::At(t) => t,
            Self::WiscombeWithIndex => wiscombe_terms(size * modulus.max(host_modulus).max(1.0)),
            Self::WiscombeSize => wiscombe_terms(size * host_modulus),
        }
    }
}
