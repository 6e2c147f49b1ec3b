//! Real and complex arithmetic on one vector register, for any instruction set.
//!
//! Everything here must inline into the dispatched function, or it is compiled without the wide instructions.

use num_complex::Complex64;
use pulp::Simd;

/// The most lanes that any supported register has.
pub(super) const MAX_LANES: usize = 8;

/// One complex number in each lane.
#[derive(Clone, Copy)]
pub(super) struct Lanes<S: Simd> {
    simd: S,
    pub re: S::f64s,
    pub im: S::f64s,
}

impl<S: Simd> Lanes<S> {
    #[inline(always)]
    pub fn splat(simd: S, z: Complex64) -> Self {
        Self {
            simd,
            re: simd.splat_f64s(z.re),
            im: simd.splat_f64s(z.im),
        }
    }

    /// Loads at least one number. Spare lanes repeat the last, so they never lengthen a recurrence.
    #[inline(always)]
    pub fn load(simd: S, numbers: &[Complex64]) -> Self {
        let (mut re, mut im) = ([0.0; MAX_LANES], [0.0; MAX_LANES]);
        for lane in 0..S::F64_LANES {
            let z = numbers[lane.min(numbers.len() - 1)];
            (re[lane], im[lane]) = (z.re, z.im);
        }
        Self {
            simd,
            re: S::as_simd_f64s(&re).0[0],
            im: S::as_simd_f64s(&im).0[0],
        }
    }

    #[inline(always)]
    fn with(self, re: S::f64s, im: S::f64s) -> Self {
        Self {
            simd: self.simd,
            re,
            im,
        }
    }

    #[inline(always)]
    pub fn norm_sqr(self) -> S::f64s {
        self.simd
            .mul_add_e_f64s(self.re, self.re, self.simd.mul_f64s(self.im, self.im))
    }

    #[inline(always)]
    pub fn l1_norm(self) -> S::f64s {
        self.simd
            .add_f64s(self.simd.abs_f64s(self.re), self.simd.abs_f64s(self.im))
    }

    #[inline(always)]
    pub fn scale(self, factor: S::f64s) -> Self {
        self.with(
            self.simd.mul_f64s(self.re, factor),
            self.simd.mul_f64s(self.im, factor),
        )
    }

    #[inline(always)]
    pub fn times(self, other: Self) -> Self {
        let s = self.simd;
        self.with(
            s.negate_mul_add_e_f64s(self.im, other.im, s.mul_f64s(self.re, other.re)),
            s.mul_add_e_f64s(self.im, other.re, s.mul_f64s(self.re, other.im)),
        )
    }

    #[inline(always)]
    pub fn inverse(self) -> Self {
        let s = self.simd;
        let scale = s.div_f64s(s.splat_f64s(1.0), self.norm_sqr());
        self.with(
            s.mul_f64s(self.re, scale),
            s.mul_f64s(s.neg_f64s(self.im), scale),
        )
    }

    /// self + a·b
    #[inline(always)]
    pub fn plus_product(self, a: Self, b: Self) -> Self {
        let s = self.simd;
        self.with(
            s.negate_mul_add_e_f64s(a.im, b.im, s.mul_add_e_f64s(a.re, b.re, self.re)),
            s.mul_add_e_f64s(a.im, b.re, s.mul_add_e_f64s(a.re, b.im, self.im)),
        )
    }

    /// self − a·b
    #[inline(always)]
    pub fn minus_product(self, a: Self, b: Self) -> Self {
        let s = self.simd;
        self.with(
            s.mul_add_e_f64s(a.im, b.im, s.negate_mul_add_e_f64s(a.re, b.re, self.re)),
            s.negate_mul_add_e_f64s(a.im, b.re, s.negate_mul_add_e_f64s(a.re, b.im, self.im)),
        )
    }

    /// self + factor·other, for a real factor.
    #[inline(always)]
    pub fn plus_scaled(self, factor: f64, other: Self) -> Self {
        let s = self.simd;
        let factor = s.splat_f64s(factor);
        self.with(
            s.mul_add_e_f64s(factor, other.re, self.re),
            s.mul_add_e_f64s(factor, other.im, self.im),
        )
    }
}

/// The lanes of a register as an array.
#[inline(always)]
pub(super) fn unpack<S: Simd>(register: S::f64s) -> [f64; MAX_LANES] {
    let mut lanes = [0.0; MAX_LANES];
    S::as_mut_simd_f64s(&mut lanes).0[0] = register;
    lanes
}
