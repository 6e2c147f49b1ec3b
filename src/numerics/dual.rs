//! Complex numbers that carry their derivative by one real variable.

use std::ops::{Add, Div, Mul, Sub};

use num_complex::Complex64;

#[derive(Clone, Copy, Debug)]
pub(crate) struct Dual {
    pub value: Complex64,
    pub slope: Complex64,
}

impl Dual {
    pub fn new(value: impl Into<Complex64>, slope: impl Into<Complex64>) -> Self {
        Self {
            value: value.into(),
            slope: slope.into(),
        }
    }

    pub fn sqrt(self) -> Self {
        let root = self.value.sqrt();
        Self::new(root, self.slope / (2.0 * root))
    }

    pub fn exp(self) -> Self {
        let power = self.value.exp();
        Self::new(power, self.slope * power)
    }
}

impl From<f64> for Dual {
    fn from(constant: f64) -> Self {
        Self::new(constant, 0.0)
    }
}

impl From<Complex64> for Dual {
    fn from(constant: Complex64) -> Self {
        Self::new(constant, 0.0)
    }
}

impl<T: Into<Self>> Add<T> for Dual {
    type Output = Self;

    fn add(self, other: T) -> Self {
        let other = other.into();
        Self::new(self.value + other.value, self.slope + other.slope)
    }
}

impl<T: Into<Self>> Sub<T> for Dual {
    type Output = Self;

    fn sub(self, other: T) -> Self {
        let other = other.into();
        Self::new(self.value - other.value, self.slope - other.slope)
    }
}

impl<T: Into<Self>> Mul<T> for Dual {
    type Output = Self;

    fn mul(self, other: T) -> Self {
        let other = other.into();
        let slope = self.slope * other.value + self.value * other.slope;
        Self::new(self.value * other.value, slope)
    }
}

impl<T: Into<Self>> Div<T> for Dual {
    type Output = Self;

    fn div(self, other: T) -> Self {
        let other = other.into();
        let quotient = self.value / other.value;
        Self::new(
            quotient,
            (self.slope - quotient * other.slope) / other.value,
        )
    }
}
