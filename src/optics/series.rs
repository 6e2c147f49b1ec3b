//! The extinction series of one size, as a function of the particle's index.

use num_complex::Complex64;

use super::surface::Surface;
use super::{Index, kernel};

/// One partial wave. It adds Re[weight (G − e·zero) / (G − e·pole)] to Qext, where G = β ψₙ′(β)/ψₙ(β) holds the
/// particle, and e is m² for an electric wave and 1 for a magnetic one.
#[derive(Clone, Copy, Debug)]
pub(super) struct Mode {
    pub weight: Complex64,
    pub zero: Complex64,
    pub pole: Complex64,
    /// weight · (pole − zero), which the derivatives need.
    pub gain: Complex64,
}

impl Mode {
    pub fn new(weight: Complex64, zero: Complex64, pole: Complex64) -> Self {
        Self {
            weight,
            zero,
            pole,
            gain: weight * (pole - zero),
        }
    }
}

/// One term of the series.
#[derive(Clone, Copy, Debug)]
pub(super) struct Order {
    pub electric: Mode,
    pub magnetic: Mode,
    /// What an absorbing host contributes whatever the particle is.
    pub offset: f64,
}

/// Where the series is cut.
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
    /// The truncation index for a particle of vacuum size `size` whose index has the modulus `modulus`.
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

/// An extinction with its exact first and second derivatives in n and k.
///
/// Extinction is the real part of a function that is holomorphic in n + ik, so two complex numbers hold all five
/// derivatives.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub struct Response {
    pub(crate) value: f64,
    pub(crate) slope: Complex64,
    pub(crate) curvature: Complex64,
}

impl Response {
    /// The extinction itself.
    pub fn value(&self) -> f64 {
        self.value
    }

    /// `[∂n, ∂k]`
    pub fn gradient(&self) -> [f64; 2] {
        [self.slope.re, -self.slope.im]
    }

    /// `[∂nn, ∂nk, ∂kk]`
    pub fn hessian(&self) -> [f64; 3] {
        [self.curvature.re, -self.curvature.im, -self.curvature.re]
    }

    pub(crate) fn add_scaled(&mut self, weight: f64, other: &Self) {
        self.value += weight * other.value;
        self.slope += weight * other.slope;
        self.curvature += weight * other.curvature;
    }
}

/// Near-field Qext of one size at one wavelength, prepared for many indices.
#[derive(Clone, Debug)]
pub(crate) struct Series {
    /// 2π r / λ of the sphere whose index varies.
    pub(super) size: f64,
    /// 2π r / λ of the whole particle.
    pub(super) outer_size: f64,
    pub(super) host_modulus: f64,
    pub(super) orders: Vec<Order>,
    pub(super) converged: usize,
}

impl Series {
    /// A homogeneous sphere of vacuum size parameter `size`, with at least `least_orders` terms ready.
    pub fn new(size: f64, host: Index, least_orders: usize) -> Self {
        let Surface {
            orders, converged, ..
        } = Surface::new(size, host, least_orders);
        Self {
            size,
            outer_size: size,
            host_modulus: host.norm(),
            orders,
            converged,
        }
    }

    /// The truncation index in force for an index of the given modulus.
    #[inline]
    pub(super) fn terms(&self, truncation: Truncation, modulus: f64) -> f64 {
        truncation
            .index(self.converged, self.outer_size, self.host_modulus, modulus)
            .min(self.orders.len() as f64)
    }

    /// Writes Qext for each index, and returns the number of terms summed.
    pub fn values(&self, truncation: Truncation, indices: &[Index], out: &mut [f64]) -> u64 {
        kernel::evaluate(pulp::Arch::new(), self, truncation, indices, out)
    }

    /// Writes Qext and its derivatives for each index, and returns the number of terms summed.
    pub fn responses(
        &self,
        truncation: Truncation,
        indices: &[Index],
        out: &mut [Response],
    ) -> u64 {
        kernel::evaluate(pulp::Arch::new(), self, truncation, indices, out)
    }
}
