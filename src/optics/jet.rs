//! Registers of complex numbers that carry their first two derivatives.
//!
//! Where nothing reads the derivatives, the compiler drops them.

use std::ops::{Add, Div, Mul, Sub};

use num_complex::Complex64;
use pulp::Simd;

use super::lanes::Lanes;

#[derive(Clone, Copy)]
pub(super) struct Jet<S: Simd> {
    pub value: Lanes<S>,
    pub first: Lanes<S>,
    pub second: Lanes<S>,
}

impl<S: Simd> Jet<S> {
    #[inline(always)]
    pub fn new(value: Lanes<S>, first: Lanes<S>, second: Lanes<S>) -> Self {
        Self {
            value,
            first,
            second,
        }
    }

    #[inline(always)]
    pub fn constant(value: Lanes<S>) -> Self {
        let zero = Lanes::splat(value.simd, Complex64::ZERO);
        Self::new(value, zero, zero)
    }

    #[inline(always)]
    pub fn zero(simd: S) -> Self {
        Self::constant(Lanes::splat(simd, Complex64::ZERO))
    }

    /// The product with a constant.
    #[inline(always)]
    pub fn times(self, factor: Lanes<S>) -> Self {
        Self::new(
            self.value.times(factor),
            self.first.times(factor),
            self.second.times(factor),
        )
    }

    /// The product with a real constant.
    #[inline(always)]
    pub fn scale(self, factor: f64) -> Self {
        let factor = self.value.simd.splat_f64s(factor);
        Self::new(
            self.value.scale(factor),
            self.first.scale(factor),
            self.second.scale(factor),
        )
    }
}

impl<S: Simd> Add for Jet<S> {
    type Output = Self;

    #[inline(always)]
    fn add(self, other: Self) -> Self {
        Self::new(
            self.value + other.value,
            self.first + other.first,
            self.second + other.second,
        )
    }
}

impl<S: Simd> Sub for Jet<S> {
    type Output = Self;

    #[inline(always)]
    fn sub(self, other: Self) -> Self {
        Self::new(
            self.value - other.value,
            self.first - other.first,
            self.second - other.second,
        )
    }
}

impl<S: Simd> Mul for Jet<S> {
    type Output = Self;

    #[inline(always)]
    fn mul(self, other: Self) -> Self {
        let (a, b) = (self, other);
        Self::new(
            a.value.times(b.value),
            a.first.times(b.value).plus_product(a.value, b.first),
            (a.second.times(b.value).plus_product(a.value, b.second))
                .plus_scaled(2.0, a.first.times(b.first)),
        )
    }
}

impl<S: Simd> Div for Jet<S> {
    type Output = Self;

    #[inline(always)]
    fn div(self, other: Self) -> Self {
        let inverse = other.value.inverse();
        let value = self.value.times(inverse);
        let first = self.first.minus_product(value, other.first).times(inverse);
        let second = (self.second.minus_product(value, other.second))
            .plus_scaled(-2.0, first.times(other.first));
        Self::new(value, first, second.times(inverse))
    }
}
