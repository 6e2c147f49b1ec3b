//! An optical quantity with its derivatives in n and k.

use num_complex::Complex64;

/// An efficiency or cross-section with its exact first and second derivatives in n and k.
///
/// Around m, for a complex step δ,
///
/// ```text
/// f(m + δ) ≈ value + Re(slope · δ) + ½ Re(curvature · δ²) + ½ bowl · |δ|²
/// ```
///
/// Extinction is the real part of a holomorphic function, and has no bowl. Scattering is a sum of
/// |a|² for holomorphic a, and has one.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub struct Response {
    pub(crate) value: f64,
    pub(crate) slope: Complex64,
    pub(crate) curvature: Complex64,
    pub(crate) bowl: f64,
}

impl Response {
    /// The quantity itself.
    pub fn value(&self) -> f64 {
        self.value
    }

    /// `[∂n, ∂k]`
    pub fn gradient(&self) -> [f64; 2] {
        [self.slope.re, -self.slope.im]
    }

    /// Its expansion, a `step` away.
    pub(crate) fn moved(self, step: Complex64) -> Self {
        let turn = self.curvature * step + self.bowl * step.conj();
        Self {
            value: self.value + ((self.slope + 0.5 * turn) * step).re,
            slope: self.slope + turn,
            ..self
        }
    }

    /// No more than this is what the second order adds over a `step`.
    pub(crate) fn bend(&self, step: Complex64) -> f64 {
        0.5 * (self.curvature.l1_norm() + self.bowl.abs()) * step.norm_sqr()
    }

    /// Times 1 + Re(`rate` · δ).
    pub(crate) fn tilted(self, rate: Complex64) -> Self {
        Self {
            value: self.value,
            slope: self.slope + self.value * rate,
            curvature: self.curvature + self.slope * rate,
            bowl: self.bowl + (self.slope * rate.conj()).re,
        }
    }

    /// `[∂nn, ∂nk, ∂kk]`
    pub fn hessian(&self) -> [f64; 3] {
        [
            self.bowl + self.curvature.re,
            -self.curvature.im,
            self.bowl - self.curvature.re,
        ]
    }
}

/// What is wanted for each index: a value, or a value with derivatives.
pub(crate) trait Output: Copy + Default {
    const DERIVATIVES: bool;
    fn add_scaled(&mut self, weight: f64, other: Response);
    fn response(self) -> Response;
    /// From derivatives by g(m) to those by m, given g′ and g″.
    fn chain(&mut self, _derivatives: [Complex64; 2]) {}
}

impl Output for f64 {
    const DERIVATIVES: bool = false;

    #[inline(always)]
    fn add_scaled(&mut self, weight: f64, other: Response) {
        *self += weight * other.value;
    }

    fn response(self) -> Response {
        Response {
            value: self,
            ..Response::default()
        }
    }
}

impl Output for Response {
    const DERIVATIVES: bool = true;

    #[inline(always)]
    fn add_scaled(&mut self, weight: f64, other: Response) {
        self.value += weight * other.value;
        self.slope += weight * other.slope;
        self.curvature += weight * other.curvature;
        self.bowl += weight * other.bowl;
    }

    fn response(self) -> Response {
        self
    }

    fn chain(&mut self, [first, second]: [Complex64; 2]) {
        self.curvature = self.curvature * (first * first) + self.slope * second;
        self.slope *= first;
        self.bowl *= first.norm_sqr();
    }
}
