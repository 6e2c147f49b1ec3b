//! Real and complex arithmetic on one vector register, for any instruction set.
//!
//! Everything here must inline into the dispatched function, or it is compiled without the wide
//! instructions.

use std::ops::{Add, Neg, Sub};

use num_complex::{Complex, Complex64};
use pulp::Simd;

/// The most lanes that any supported register has.
pub(super) const MAX_LANES: usize = 8;

/// One number for each sphere of a pack.
#[derive(Clone, Copy, Debug, Default)]
#[repr(align(64))]
pub(super) struct Pack(pub [f64; MAX_LANES]);

/// A constant of a series: one for all lanes, or one for each.
pub(super) trait Stored: Copy {
    /// A pack fills several narrow registers, of which this is number `part`.
    fn load<S: Simd>(&self, simd: S, part: usize) -> S::f64s;
}

impl Stored for f64 {
    #[inline(always)]
    fn load<S: Simd>(&self, simd: S, _: usize) -> S::f64s {
        simd.splat_f64s(*self)
    }
}

impl Stored for Pack {
    #[inline(always)]
    fn load<S: Simd>(&self, _: S, part: usize) -> S::f64s {
        S::as_simd_f64s(&self.0).0[part]
    }
}

/// One complex number in each lane.
#[derive(Clone, Copy)]
pub(super) struct Lanes<S: Simd> {
    pub simd: S,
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
    pub fn stored<V: Stored>(simd: S, number: &Complex<V>, part: usize) -> Self {
        Self {
            simd,
            re: number.re.load(simd, part),
            im: number.im.load(simd, part),
        }
    }

    /// Writes register `part` of a pack.
    #[inline(always)]
    pub fn store(self, pack: &mut Complex<Pack>, part: usize) {
        S::as_mut_simd_f64s(&mut pack.re.0).0[part] = self.re;
        S::as_mut_simd_f64s(&mut pack.im.0).0[part] = self.im;
    }

    #[inline(always)]
    pub fn unpack(self) -> [Complex64; MAX_LANES] {
        let (re, im) = (unpack::<S>(self.re), unpack::<S>(self.im));
        let mut numbers = [Complex64::ZERO; MAX_LANES];
        for lane in 0..S::F64_LANES {
            numbers[lane] = Complex64::new(re[lane], im[lane]);
        }
        numbers
    }

    /// The sum over the lanes.
    #[inline(always)]
    pub fn total(self) -> Complex64 {
        Complex64::new(
            self.simd.reduce_sum_f64s(self.re),
            self.simd.reduce_sum_f64s(self.im),
        )
    }

    /// The largest |z| and the largest |z|² / Im z, which say how long a recurrence in z must be.
    #[inline(always)]
    pub fn extent(self) -> (f64, f64) {
        let (s, square) = (self.simd, self.norm_sqr());
        let penetration = s.div_f64s(
            s.add_f64s(square, s.splat_f64s(1e-100)),
            s.max_f64s(self.im, s.splat_f64s(1e-200)),
        );
        (
            s.reduce_max_f64s(square).sqrt(),
            s.reduce_max_f64s(penetration),
        )
    }

    /// `other` in the lanes whose `measure` is below `least`.
    #[inline(always)]
    pub fn replaced_below(self, measure: S::f64s, least: f64, other: Self) -> Self {
        let s = self.simd;
        let below = s.less_than_f64s(measure, s.splat_f64s(least));
        self.with(
            s.select_f64s(below, other.re, self.re),
            s.select_f64s(below, other.im, self.im),
        )
    }

    #[inline(always)]
    pub fn conj(self) -> Self {
        self.with(self.re, self.simd.neg_f64s(self.im))
    }

    /// Re(self* · other)
    #[inline(always)]
    pub fn dot(self, other: Self) -> S::f64s {
        self.simd
            .mul_add_e_f64s(self.re, other.re, self.simd.mul_f64s(self.im, other.im))
    }

    #[inline(always)]
    pub fn plus_real(self, term: f64) -> Self {
        self.with(
            self.simd.add_f64s(self.re, self.simd.splat_f64s(term)),
            self.im,
        )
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
            .add_f64s(abs(self.simd, self.re), abs(self.simd, self.im))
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

    /// self + factor·other, for a real factor in each lane.
    #[inline(always)]
    pub fn plus_real_product(self, factor: S::f64s, other: Self) -> Self {
        let s = self.simd;
        self.with(
            s.mul_add_e_f64s(factor, other.re, self.re),
            s.mul_add_e_f64s(factor, other.im, self.im),
        )
    }

    /// self + factor·other, for one real factor.
    #[inline(always)]
    pub fn plus_scaled(self, factor: f64, other: Self) -> Self {
        self.plus_real_product(self.simd.splat_f64s(factor), other)
    }
}

impl Lanes<pulp::Scalar> {
    pub fn single(self) -> Complex64 {
        Complex64::new(self.re, self.im)
    }
}

impl<S: Simd> Add for Lanes<S> {
    type Output = Self;

    #[inline(always)]
    fn add(self, other: Self) -> Self {
        self.with(
            self.simd.add_f64s(self.re, other.re),
            self.simd.add_f64s(self.im, other.im),
        )
    }
}

impl<S: Simd> Sub for Lanes<S> {
    type Output = Self;

    #[inline(always)]
    fn sub(self, other: Self) -> Self {
        self.with(
            self.simd.sub_f64s(self.re, other.re),
            self.simd.sub_f64s(self.im, other.im),
        )
    }
}

impl<S: Simd> Neg for Lanes<S> {
    type Output = Self;

    #[inline(always)]
    fn neg(self) -> Self {
        self.with(self.simd.neg_f64s(self.re), self.simd.neg_f64s(self.im))
    }
}

/// pulp's own goes through a function that is not inlined.
#[inline(always)]
pub(super) fn abs<S: Simd>(simd: S, register: S::f64s) -> S::f64s {
    simd.max_f64s(register, simd.sub_f64s(simd.splat_f64s(0.0), register))
}

/// The lanes of a register as an array.
#[inline(always)]
pub(super) fn unpack<S: Simd>(register: S::f64s) -> [f64; MAX_LANES] {
    let mut lanes = [0.0; MAX_LANES];
    S::as_mut_simd_f64s(&mut lanes).0[0] = register;
    lanes
}
