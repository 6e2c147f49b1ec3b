//! Complex numbers that carry their first two derivatives.

use std::ops::{Add, Div, Mul, Sub};

use num_complex::Complex64;

/// A complex number, with or without derivatives.
pub(super) trait Number:
    Copy
    + From<Complex64>
    + Add<Output = Self>
    + Sub<Output = Self>
    + Mul<Output = Self>
    + Div<Output = Self>
{
    /// A value with its first and second derivative.
    fn lift(parts: [Complex64; 3]) -> Self;
    fn parts(self) -> [Complex64; 3];
    /// The product with a constant.
    fn scaled(self, factor: Complex64) -> Self {
        Self::lift(self.parts().map(|part| part * factor))
    }
}

impl Number for Complex64 {
    fn lift(parts: [Complex64; 3]) -> Self {
        parts[0]
    }

    fn parts(self) -> [Complex64; 3] {
        [self, Self::ZERO, Self::ZERO]
    }
}

#[derive(Clone, Copy)]
pub(super) struct Jet([Complex64; 3]);

impl Number for Jet {
    fn lift(parts: [Complex64; 3]) -> Self {
        Self(parts)
    }

    fn parts(self) -> [Complex64; 3] {
        self.0
    }
}

impl From<Complex64> for Jet {
    fn from(value: Complex64) -> Self {
        Self(value.parts())
    }
}

impl Add for Jet {
    type Output = Self;
    fn add(self, other: Self) -> Self {
        Self(std::array::from_fn(|i| self.0[i] + other.0[i]))
    }
}

impl Sub for Jet {
    type Output = Self;
    fn sub(self, other: Self) -> Self {
        Self(std::array::from_fn(|i| self.0[i] - other.0[i]))
    }
}

impl Mul for Jet {
    type Output = Self;
    fn mul(self, other: Self) -> Self {
        let (a, b) = (self.0, other.0);
        Self([
            a[0] * b[0],
            a[1] * b[0] + a[0] * b[1],
            a[2] * b[0] + 2.0 * a[1] * b[1] + a[0] * b[2],
        ])
    }
}

impl Div for Jet {
    type Output = Self;
    fn div(self, other: Self) -> Self {
        let (a, b) = (self.0, other.0);
        let inverse = b[0].inv();
        let value = a[0] * inverse;
        let first = (a[1] - value * b[1]) * inverse;
        Self([
            value,
            first,
            (a[2] - 2.0 * first * b[1] - value * b[2]) * inverse,
        ])
    }
}
