//! What their shape does to small spheroids, in closed form.
//!
//! A spheroid is taken as Mie's sphere of equal volume, whose electric dipole is replaced by one along each axis. A
//! dipole has the polarisability V/D. With u = 1/(m² − 1), the sphere's D follows from a₁, and that of an axis is
//!
//! ```text
//! D = D(sphere) + A + x² (B + C u)
//! ```
//!
//! A is the depolarisation factor less a third. B and C complete the T-matrix to the second order in the size (Majić
//! et al., Phys. Rev. A 99, 013853, 2019). The higher multipoles stay those of the sphere.

use num_complex::Complex64;
use pulp::{Arch, Simd, WithSimd};

use super::{Form, Index, Observable};
use crate::numerics::Dual;

/// Between these size parameters the dipoles fade out, since the other multipoles then count as much.
pub(crate) const DIPOLAR_SIZES: [f64; 2] = [1.2, 2.0];

/// A share of all dipoles, and their A, B and C.
type Axis = [f64; 4];

/// The dipoles of spheroids of several aspect ratios.
#[derive(Clone, Debug)]
pub(crate) struct Dipoles {
    /// Each with its derivatives by two parameters of the shape. They lie side by side, to fill a register.
    axes: Vec<[[[f64; LANES]; 4]; 3]>,
}

const LANES: usize = 4;

/// The sums over all axes, for a sphere whose dipole has this D. A dipole has Q = p Im α + q |α|², for α = 1/D.
struct Summing<'a> {
    dipoles: &'a Dipoles,
    d: Complex64,
    u: Complex64,
    square: f64,
    weights: [f64; 2],
}

/// The two parts of Q, and H with dQ = Re(H dD).
#[inline(always)]
fn dipole(d: Complex64, [p, q]: [f64; 2]) -> ([f64; 2], Complex64) {
    let alpha = d.conj() * d.norm_sqr().recip();
    (
        [p * alpha.im, q * alpha.norm_sqr()],
        (Complex64::new(0.0, p) - 2.0 * q * alpha.conj()) * alpha * alpha,
    )
}

impl WithSimd for Summing<'_> {
    /// The two parts of Q; H, B H and C H, each as two numbers; and the derivatives by the shape.
    type Output = [f64; 10];

    /// Plain loops: the dispatch only lets the compiler use the widest registers for them.
    #[inline(always)]
    fn with_simd<S: Simd>(self, _: S) -> Self::Output {
        let mut sums = [[0.0; LANES]; 10];
        for [axis, first, second] in &self.dipoles.axes {
            for lane in 0..LANES {
                let shift = |[_, a, b, c]: &[[f64; LANES]; 4]| {
                    a[lane] + self.square * (b[lane] + c[lane] * self.u)
                };
                let (share, (parts, h)) =
                    (axis[0][lane], dipole(self.d + shift(axis), self.weights));
                let h = share * h;
                let (hb, hc) = (axis[2][lane] * h, axis[3][lane] * h);
                let by = |slopes: &[[f64; LANES]; 4]| {
                    slopes[0][lane] * (parts[0] + parts[1]) + (h * shift(slopes)).re
                };
                let own = [
                    share * parts[0],
                    share * parts[1],
                    h.re,
                    h.im,
                    hb.re,
                    hb.im,
                    hc.re,
                    hc.im,
                    by(first),
                    by(second),
                ];
                for (sum, own) in sums.iter_mut().zip(own) {
                    sum[lane] += own;
                }
            }
        }
        sums.map(|sum| sum.iter().sum())
    }
}

/// What the shape adds to an efficiency.
#[derive(Clone, Copy, Debug, Default)]
pub(crate) struct Gain {
    pub value: f64,
    /// By the logarithm of the size.
    pub by_size: f64,
    pub by_index: Complex64,
    pub by_shape: [f64; 2],
}

/// That of the polar axis, for the square of the eccentricity, which is negative for an oblate spheroid.
fn depolarisation(square: f64) -> f64 {
    let e = square.abs().sqrt();
    (1.0 - square)
        * match square {
            _ if e < 0.1 => (0..8).map(|j| square.powi(j) / f64::from(2 * j + 3)).sum(),
            0.0.. => (e.atanh() / e - 1.0) / square,
            _ => (e.atan() / e - 1.0) / square,
        }
}

fn axes(form: Form, members: &[(f64, f64)]) -> impl Iterator<Item = Axis> {
    members.iter().flat_map(move |&(aspect_ratio, share)| {
        let flatness = form.flatness(aspect_ratio);
        // The squares of the eccentricity, and of the polar semi-axis over the radius.
        let (e, c) = (1.0 - flatness * flatness, flatness.powf(-4.0 / 3.0));
        let polar = depolarisation(e);
        let across = 0.5 * (1.0 - polar);
        [
            [
                share / 3.0,
                polar - 1.0 / 3.0,
                0.2 - c * (0.2 * (1.0 - e) + 0.36 * e * polar),
                c * (0.2 - 0.16 * e) - 0.2,
            ],
            [
                share * 2.0 / 3.0,
                across - 1.0 / 3.0,
                0.2 - c * (0.2 - 0.48 * e * across),
                c * (0.2 - 0.12 * e) - 0.2,
            ],
        ]
    })
}

/// z ψ₁′/ψ₁, from the square of z.
fn regular(square: Complex64) -> Complex64 {
    let start = square.l1_norm().sqrt() as u32 + 6;
    let (mut lower, mut upper) = (Complex64::ONE, Complex64::ZERO);
    for n in (1..=start).rev() {
        (lower, upper) = (lower * f64::from(2 * n + 1) - square * upper, lower);
    }
    lower / upper - 1.0
}

/// The sphere's D, with its derivative by ln x, and with that by m.
fn of_sphere(x: f64, m: Index) -> [Dual; 2] {
    let (square, permittivity) = (Complex64::from(x * x), m * m);
    let outgoing = Complex64::I * square / Complex64::new(x, 1.0) - 1.0;
    let (inner, outer, wave) = (
        regular(permittivity * square),
        regular(square),
        Complex64::cis(2.0 * x),
    );
    [(1.0, Complex64::ZERO), (0.0, m.inv())].map(|(by_size, by_index)| {
        // Riccati's equation gives each derivative by the logarithm of the argument.
        let ratio = |g: Complex64, square: Complex64, rate: Complex64| {
            Dual::new(g, rate * (g - g * g + 2.0 - square))
        };
        let [g1, g3] = [outer, outgoing].map(|g| ratio(g, square, by_size.into()));
        let (g, e) = (
            ratio(inner, permittivity * square, by_index + by_size),
            Dual::new(permittivity, 2.0 * permittivity * by_index),
        );
        let (shifted, wave) = (
            Dual::new(Complex64::new(x, 1.0), x * by_size),
            Dual::new(wave, 2.0 * x * by_size * Complex64::I * wave),
        );
        (g3 - g1) * wave * shifted * shifted * (g - e * g3) / (g - e * g1) * (-2.0 / 9.0)
    })
}

impl Dipoles {
    /// `members` are aspect ratios with their shares. `moved` has them after a step of each parameter, and that step.
    pub fn new(form: Form, members: &[(f64, f64)], moved: &[(Vec<(f64, f64)>, f64)]) -> Self {
        let mut all: Vec<[Axis; 3]> = axes(form, members)
            .map(|axis| [axis, [0.0; 4], [0.0; 4]])
            .collect();
        for (parameter, (members, step)) in moved.iter().enumerate() {
            for (own, axis) in all.iter_mut().zip(axes(form, members)) {
                own[parameter + 1] = std::array::from_fn(|part| (axis[part] - own[0][part]) / step);
            }
        }
        let side_by_side = |own: &[[Axis; 3]]| {
            let entry = |kind: usize, part: usize| {
                std::array::from_fn(|lane| own.get(lane).map_or(0.0, |axis| axis[kind][part]))
            };
            std::array::from_fn(|kind| std::array::from_fn(|part| entry(kind, part)))
        };
        Self {
            axes: all.chunks(LANES).map(side_by_side).collect(),
        }
    }

    /// Whether the closed form has it.
    pub fn gives(observable: Observable) -> bool {
        matches!(
            observable,
            Observable::Extinction | Observable::Scattering | Observable::Absorption
        )
    }

    /// For a size parameter in the host, and an index relative to it.
    pub fn gain(&self, observable: Observable, x: f64, m: Index) -> Gain {
        let ([from, to], contrast) = (DIPOLAR_SIZES, m * m - 1.0);
        if x >= to || contrast.l1_norm() < 1e-6 || !Self::gives(observable) {
            return Gain::default();
        }
        let weights = match observable {
            Observable::Extinction => [4.0 / 3.0 * x, 0.0],
            Observable::Scattering => [0.0, 8.0 / 27.0 * x.powi(4)],
            _ => [4.0 / 3.0 * x, -8.0 / 27.0 * x.powi(4)],
        };
        let ([by_size, by_index], u, square) = (of_sphere(x, m), contrast.inv(), x * x);
        let sums = Arch::new().dispatch(Summing {
            dipoles: self,
            d: by_size.value,
            u,
            square,
            weights,
        });
        let (own, own_h) = dipole(by_size.value, weights);
        let (parts, by_shape) = ([sums[0] - own[0], sums[1] - own[1]], [sums[8], sums[9]]);
        let [h, hb, hc] = [2, 4, 6].map(|first| Complex64::new(sums[first], sums[first + 1]));
        let (h, value, t) = (
            h - own_h,
            parts[0] + parts[1],
            ((x - from) / (to - from)).max(0.0),
        );
        let (fade, fading) = (
            1.0 - t * t * (3.0 - 2.0 * t),
            -6.0 * t * (1.0 - t) * x / (to - from),
        );
        Gain {
            value: fade * value,
            by_size: fade
                * (parts[0]
                    + 4.0 * parts[1]
                    + (h * by_size.slope + 2.0 * square * (hb + hc * u)).re)
                + fading * value,
            by_index: fade * (h * by_index.slope - 2.0 * square * m * u * u * hc),
            by_shape: by_shape.map(|slope| fade * slope),
        }
    }
}

#[cfg(test)]
mod tests {
    use std::f64::consts::{PI, TAU};

    use super::*;
    use crate::optics::{Material, Sphere, Spheroid};

    /// The largest error along a spectrum in water, as a share of its peak.
    fn worst(metal: &str, form: Form, aspect_ratio: f64, diameter_nm: f64) -> f64 {
        let (metal, dipoles) = (
            Material::named(metal).unwrap(),
            Dipoles::new(form, &[(aspect_ratio, 1.0)], &[]),
        );
        let (mut error, mut peak) = (0.0_f64, 0.0_f64);
        for nm in (0..50).map(|step| 340.0 * 1.024_f64.powi(step)) {
            let (size, index) = (
                PI * diameter_nm * 1.333 / nm,
                metal.index_at(nm / 1e3).unwrap() / 1.333,
            );
            let exact = Spheroid {
                form,
                aspect_ratio,
                size,
                index,
            }
            .solved()
            .unwrap()
            .efficiencies()
            .qext;
            let sphere = Sphere::new(size / TAU, 1.0, Index::ONE)
                .unwrap()
                .efficiencies(index)
                .unwrap()
                .qext;
            error = error.max(
                (sphere + dipoles.gain(Observable::Extinction, size, index).value - exact).abs(),
            );
            peak = peak.max(exact);
        }
        error / peak
    }

    /// docs/shapes.md states these ranges.
    #[test]
    fn it_is_within_a_per_cent_of_the_t_matrix_where_it_is_said_to_be() {
        for form in [Form::Prolate, Form::Oblate] {
            for (metal, aspect_ratio, diameter_nm) in [
                ("Au", 1.1, 130.0),
                ("Au", 1.3, 80.0),
                ("Au", 2.0, 45.0),
                ("Au", 4.0, 35.0),
                ("Ag-Johnson", 1.3, 30.0),
                ("Ag-Johnson", 3.0, 20.0),
            ] {
                let error = worst(metal, form, aspect_ratio, diameter_nm);
                assert!(
                    error < 0.01,
                    "{form:?} {metal}, {aspect_ratio}, {diameter_nm} nm: {error}"
                );
            }
        }
        assert!(worst("Au", Form::Prolate, 2.0, 120.0) > 0.03);
    }

    #[test]
    fn its_derivatives_match_difference_quotients() {
        let (m, step) = (Index::new(0.3, 2.0), 1e-7);
        let members =
            |first: f64, second: f64| vec![(1.4 + first, 0.3 + second), (2.5, 0.7 - second)];
        for observable in [
            Observable::Extinction,
            Observable::Scattering,
            Observable::Absorption,
        ] {
            for x in [0.1, 0.7, 1.5] {
                let value = |members: Vec<(f64, f64)>, x: f64, m: Index| {
                    Dipoles::new(Form::Prolate, &members, &[])
                        .gain(observable, x, m)
                        .value
                };
                let own = Dipoles::new(
                    Form::Prolate,
                    &members(0.0, 0.0),
                    &[(members(step, 0.0), step), (members(0.0, step), step)],
                )
                .gain(observable, x, m);
                for (slope, moved) in [
                    (own.by_size, value(members(0.0, 0.0), x * (1.0 + step), m)),
                    (own.by_index.re, value(members(0.0, 0.0), x, m + step)),
                    (
                        -own.by_index.im,
                        value(members(0.0, 0.0), x, m + step * Index::I),
                    ),
                    (own.by_shape[0], value(members(step, 0.0), x, m)),
                    (own.by_shape[1], value(members(0.0, step), x, m)),
                ] {
                    let quotient = (moved - own.value) / step;
                    assert!(
                        (slope - quotient).abs() < 1e-4 * (quotient.abs() + own.value.abs()),
                        "{observable} at {x}: {slope}, not {quotient}"
                    );
                }
            }
        }
    }
}
