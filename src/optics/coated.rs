//! Coated spheres: the solution of Aden and Kerker (1951), written in ratios.
//!
//! In the shell the radial function is ψₙ − c ξₙ. With G₁, G₃ the scaled logarithmic derivatives of ψₙ and ξₙ, and
//! g the value that the core imposes at the inner face z₁, the value at the outer face z₂ is
//!
//! ```text
//! G = (G₁(z₂) − Q t G₃(z₂)) / (1 − Q t)      t = (g − G₁(z₁)) / (g − G₃(z₁))      Q = (ψₙ/ξₙ)(z₁) / (ψₙ/ξₙ)(z₂)
//! ```
//!
//! Q only decays with thickness, absorption and order, so thick absorbing shells and large sizes are safe.

use num_complex::Complex64;

use super::jet::{Jet, Number};
use super::series::{Mode, Order, Response, Series, Truncation};
use super::surface::Surface;
use super::{Index, riccati};

/// A shell's index is kept this far from 0, where derivatives in ln m say nothing about those in m.
const LEAST_MODULUS: f64 = 1e-4;

/// One order of the shell's two waves, as functions of ln m.
struct Waves<T> {
    /// G₁ and G₃ at the inner face.
    inner: [T; 2],
    /// G₁ and G₃ at the outer face.
    outer: [T; 2],
    /// Q
    transfer: T,
}

/// The shell's waves for n = 1, …, `orders`. `scratch` spares an allocation for each index.
fn waves<T: Number>(
    shell: Index,
    sizes: [f64; 2],
    orders: usize,
    scratch: &mut [Vec<Complex64>; 2],
) -> impl Iterator<Item = Waves<T>> {
    let z = sizes.map(|size| size * shell);
    riccati::regular(z[0], orders, &mut scratch[0]);
    riccati::regular(z[1], orders, &mut scratch[1]);
    // (z₁/z₂) (ξₙ(z₂)/ξₙ(z₁))². The Wronskian supplies the rest of Q, so zeros of ψₙ do no harm.
    let mut decay = (2.0 * Complex64::I * (z[1] - z[0])).exp() * (sizes[0] / sizes[1]);
    let outgoing = riccati::outgoing(z[0]).zip(riccati::outgoing(z[1]));
    scratch[0]
        .iter()
        .zip(&scratch[1])
        .zip(outgoing)
        .enumerate()
        .map(move |(i, ((&g1_in, &g1_out), (inner, outer)))| {
            let step = inner.decay / outer.decay;
            decay = if decay.l1_norm() < 1e-100 {
                Complex64::ZERO
            } else {
                decay * step * step
            };
            // The Riccati equation, with θ = z d/dz: θG = G − G² + n(n + 1) − z².
            let lift = |g: Complex64, z: Complex64| {
                let first = g - g * g + ((i + 1) * (i + 2)) as f64 - z * z;
                [g, first, first * (1.0 - 2.0 * g) - 2.0 * z * z]
            };
            let inner = [lift(g1_in, z[0]), lift(inner.log_derivative, z[0])];
            let outer = [lift(g1_out, z[1]), lift(outer.log_derivative, z[1])];
            let q = decay * (outer[1][0] - outer[0][0]) / (inner[1][0] - inner[0][0]);
            let log = |d: usize| (inner[0][d] - inner[1][d]) - (outer[0][d] - outer[1][d]);
            Waves {
                inner: inner.map(T::lift),
                outer: outer.map(T::lift),
                transfer: T::lift([q, q * log(0), q * (log(0) * log(0) + log(1))]),
            }
        })
}

fn away_from_zero(index: Index) -> Index {
    if index.norm_sqr() < LEAST_MODULUS * LEAST_MODULUS {
        Index::from(LEAST_MODULUS)
    } else {
        index
    }
}

/// Qext of a coated sphere as a function of its core's index. `sizes` are the vacuum size parameters of core and
/// particle.
///
/// A fixed shell only changes the constants of each partial wave, so the homogeneous sphere's kernel serves.
pub(crate) fn core_series(
    sizes: [f64; 2],
    shell: Index,
    host: Index,
    least_orders: usize,
) -> Series {
    let mut series = Series::new(sizes[1], host, least_orders);
    series.size = sizes[0];
    let shell = away_from_zero(shell);
    let (count, mut scratch) = (series.orders.len(), Default::default());
    for (order, waves) in
        series
            .orders
            .iter_mut()
            .zip(waves::<Complex64>(shell, sizes, count, &mut scratch))
    {
        let through_shell = |mode: Mode, e: Complex64| {
            // G − e·constant is proportional to u·g − v.
            let linear = |constant: Complex64| {
                let regular = waves.outer[0] - e * constant;
                let outgoing = waves.transfer * (waves.outer[1] - e * constant);
                (
                    regular - outgoing,
                    regular * waves.inner[1] - outgoing * waves.inner[0],
                )
            };
            let ((u1, v1), (u3, v3)) = (linear(mode.zero), linear(mode.pole));
            let zero = if u1.l1_norm() < 1e-140 {
                Complex64::ZERO
            } else {
                v1 / u1 / e
            };
            Mode::new(mode.weight * u1 / u3, zero, v3 / u3 / e)
        };
        order.electric = through_shell(order.electric, shell * shell);
        order.magnetic = through_shell(order.magnetic, Complex64::ONE);
    }
    series
}

/// Qext of a coated sphere as a function of its shell's index.
#[derive(Clone, Debug)]
pub(crate) struct Shell {
    sizes: [f64; 2],
    core_permittivity: Complex64,
    /// β ψₙ′/ψₙ of the core.
    core: Vec<Complex64>,
    outside: Series,
}

impl Shell {
    /// `sizes` are the vacuum size parameters of core and particle.
    pub fn new(sizes: [f64; 2], core_index: Index, host: Index, least_orders: usize) -> Self {
        let outside = Series::new(sizes[1], host, least_orders);
        let mut core = Vec::new();
        riccati::regular(sizes[0] * core_index, outside.orders.len(), &mut core);
        Self {
            sizes,
            core_permittivity: core_index * core_index,
            core,
            outside,
        }
    }

    /// The electric and magnetic quotients of [`Surface`], order by order.
    fn quotients<T: Number>(
        &self,
        shell: Index,
        orders: usize,
        scratch: &mut [Vec<Complex64>; 2],
    ) -> impl Iterator<Item = (&Order, [T; 2])> {
        let square = shell * shell;
        let permittivity = T::lift([square, 2.0 * square, 4.0 * square]);
        let layers = self.outside.orders.iter().zip(&self.core);
        layers
            .zip(waves::<T>(shell, self.sizes, orders, scratch))
            .map(move |((order, &core), waves)| {
                // G = top / bottom, for t = numerator / denominator.
                let surface = |numerator: T, denominator: T| {
                    let outgoing = waves.transfer * numerator;
                    (
                        waves.outer[0] * denominator - outgoing * waves.outer[1],
                        denominator - outgoing,
                    )
                };
                let quotient = |mode: &Mode, top: T, bottom: T| {
                    (top - bottom.scaled(mode.zero)) / (top - bottom.scaled(mode.pole))
                };
                let electric_face =
                    |wave: T| permittivity.scaled(core) - wave.scaled(self.core_permittivity);
                let (top, bottom) =
                    surface(electric_face(waves.inner[0]), electric_face(waves.inner[1]));
                let electric = quotient(&order.electric, top, permittivity * bottom);
                let (top, bottom) = surface(
                    T::from(core) - waves.inner[0],
                    T::from(core) - waves.inner[1],
                );
                (order, [electric, quotient(&order.magnetic, top, bottom)])
            })
    }

    pub(super) fn surface_quotients(&self, shell: Index, surface: &Surface) -> Vec<[Complex64; 2]> {
        let mut scratch = Default::default();
        self.quotients(away_from_zero(shell), surface.orders.len(), &mut scratch)
            .map(|(_, pair)| pair)
            .collect()
    }

    fn sum<T: Number>(
        &self,
        truncation: Truncation,
        indices: &[Index],
        mut emit: impl FnMut(usize, Response),
    ) -> u64 {
        let (mut scratch, mut terms) = (Default::default(), 0);
        for (place, &index) in indices.iter().enumerate() {
            let m = away_from_zero(index);
            let t = self.outside.terms(truncation, m.norm_sqr().sqrt());
            let mut sum = T::from(Complex64::ZERO);
            for (n, (order, [a, b])) in self
                .quotients::<T>(m, t.ceil() as usize, &mut scratch)
                .enumerate()
            {
                let share = (t - n as f64).min(1.0);
                sum = sum
                    + a.scaled(share * order.electric.weight)
                    + b.scaled(share * order.magnetic.weight);
                sum = sum + T::from(Complex64::from(share * order.offset));
            }
            let [value, first, second] = sum.parts();
            emit(
                place,
                Response {
                    value: value.re,
                    slope: first / m,
                    curvature: (second - first) / (m * m),
                },
            );
            terms += t.ceil() as u64;
        }
        terms
    }

    /// Writes Qext for each index of the shell, and returns the number of terms summed.
    pub fn values(&self, truncation: Truncation, indices: &[Index], out: &mut [f64]) -> u64 {
        self.sum::<Complex64>(truncation, indices, |place, response| {
            out[place] = response.value
        })
    }

    /// Writes Qext and its derivatives for each index of the shell, and returns the number of terms summed.
    pub fn responses(
        &self,
        truncation: Truncation,
        indices: &[Index],
        out: &mut [Response],
    ) -> u64 {
        self.sum::<Jet>(truncation, indices, |place, response| out[place] = response)
    }
}
