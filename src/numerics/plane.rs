//! Quadratic forms on the plane of n and k. A vector in that plane is stored as the complex number
//! n + ik.

use std::ops::{Add, Mul};

use num_complex::Complex64;

/// A symmetric 2 × 2 matrix.
#[derive(Clone, Copy, Debug, Default, PartialEq, serde::Serialize, serde::Deserialize)]
pub(crate) struct Symmetric {
    pub nn: f64,
    pub nk: f64,
    pub kk: f64,
}

impl Symmetric {
    pub fn diagonal(value: f64) -> Self {
        Self {
            nn: value,
            nk: 0.0,
            kk: value,
        }
    }

    /// v vᵀ
    pub fn outer(v: Complex64) -> Self {
        Self {
            nn: v.re * v.re,
            nk: v.re * v.im,
            kk: v.im * v.im,
        }
    }

    /// The semi-axes of the ellipse of one deviation, the longer first.
    pub fn axes(self) -> [Complex64; 2] {
        let skew = Complex64::new(0.5 * (self.nn - self.kk), self.nk);
        let (major, mean) = (
            Complex64::from_polar(1.0, 0.5 * skew.arg()),
            0.5 * self.trace(),
        );
        [
            major * (mean + skew.norm()).sqrt(),
            Complex64::I * major * (mean - skew.norm()).max(0.0).sqrt(),
        ]
    }

    pub fn trace(self) -> f64 {
        self.nn + self.kk
    }

    pub fn determinant(self) -> f64 {
        self.nn * self.kk - self.nk * self.nk
    }

    pub fn is_positive_definite(self) -> bool {
        self.nn > 0.0 && self.determinant() > 0.0
    }

    pub fn apply(self, v: Complex64) -> Complex64 {
        Complex64::new(
            self.nn * v.re + self.nk * v.im,
            self.nk * v.re + self.kk * v.im,
        )
    }

    /// A B A
    pub fn sandwich(self, inner: Self) -> Self {
        let (top, bottom) = (
            Complex64::new(self.nn, self.nk),
            Complex64::new(self.nk, self.kk),
        );
        Self {
            nn: inner.form(top),
            nk: (inner.apply(top) * bottom.conj()).re,
            kk: inner.form(bottom),
        }
    }

    /// vᵀ A v
    pub fn form(self, v: Complex64) -> f64 {
        self.nn * v.re * v.re + 2.0 * self.nk * v.re * v.im + self.kk * v.im * v.im
    }

    /// The inverse of a positive semi-definite matrix. A direction without information gets a vast
    /// variance.
    pub fn inverse(self) -> Self {
        let determinant = self.determinant().max(1e-15 * self.nn * self.kk);
        if determinant > 0.0 {
            Self {
                nn: self.kk,
                nk: -self.nk,
                kk: self.nn,
            } * determinant.recip()
        } else {
            Self {
                nn: self.nn.max(1e-30).recip(),
                nk: 0.0,
                kk: self.kk.max(1e-30).recip(),
            }
        }
    }

    /// The matrix with the rows and columns of the variables that are not `free` set to zero.
    pub fn restricted(self, free: [bool; 2]) -> Self {
        let keep = |value: f64, kept: bool| if kept { value } else { 0.0 };
        Self {
            nn: keep(self.nn, free[0]),
            nk: keep(self.nk, free[0] && free[1]),
            kk: keep(self.kk, free[1]),
        }
    }

    /// The inverse within the `free` variables, and zero for the others.
    pub fn inverse_within(self, free: [bool; 2]) -> Self {
        self.restricted(free).inverse().restricted(free)
    }

    /// The step between `low` and `high` that minimises 2 gᵀδ + δᵀAδ, with that value. A may be
    /// indefinite.
    pub fn minimise_in_box(
        self,
        gradient: Complex64,
        low: Complex64,
        high: Complex64,
    ) -> (Complex64, f64) {
        let value = |step: Complex64| {
            2.0 * (gradient.re * step.re + gradient.im * step.im) + self.form(step)
        };
        if self.is_positive_definite() {
            let step = -self.inverse().apply(gradient);
            if (low.re..=high.re).contains(&step.re) && (low.im..=high.im).contains(&step.im) {
                return (step, value(step));
            }
        }
        // Otherwise the minimum is on an edge.
        let along = |slope: f64, curvature: f64, from: f64, to: f64| {
            if curvature > 0.0 {
                (-slope / curvature).max(from).min(to)
            } else if 2.0 * slope + curvature * (from + to) > 0.0 {
                from
            } else {
                to
            }
        };
        let at_n = |n: f64| {
            Complex64::new(
                n,
                along(gradient.im + self.nk * n, self.kk, low.im, high.im),
            )
        };
        let at_k = |k: f64| {
            Complex64::new(
                along(gradient.re + self.nk * k, self.nn, low.re, high.re),
                k,
            )
        };
        [at_n(high.re), at_k(low.im), at_k(high.im)]
            .into_iter()
            .map(|step| (step, value(step)))
            .fold((at_n(low.re), value(at_n(low.re))), |best, other| {
                if other.1 < best.1 { other } else { best }
            })
    }
}

impl Add for Symmetric {
    type Output = Self;
    fn add(self, other: Self) -> Self {
        Self {
            nn: self.nn + other.nn,
            nk: self.nk + other.nk,
            kk: self.kk + other.kk,
        }
    }
}

impl Mul<f64> for Symmetric {
    type Output = Self;
    fn mul(self, factor: f64) -> Self {
        Self {
            nn: self.nn * factor,
            nk: self.nk * factor,
            kk: self.kk * factor,
        }
    }
}

#[cfg(test)]
mod tests {
    use proptest::prelude::*;

    use super::*;

    proptest! {
        #![proptest_config(crate::testing::seeded(300))]

        #[test]
        fn no_grid_point_beats_the_box_minimum(v in prop::array::uniform5(-3.0..3.0)) {
            let (matrix, gradient) = (Symmetric { nn: v[0], nk: v[1], kk: v[2] }, Complex64::new(v[3], v[4]));
            let (_, least) = matrix.minimise_in_box(gradient, Complex64::new(-1.0, 0.0), Complex64::new(1.0, 2.0));
            for (n, k) in (-10..=10).flat_map(|n| (0..=20).map(move |k| (f64::from(n) / 10.0, f64::from(k) / 10.0))) {
                prop_assert!(2.0 * (v[3] * n + v[4] * k) + matrix.form(Complex64::new(n, k)) >= least - 1e-12);
            }
        }
    }
}
