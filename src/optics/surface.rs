//! The host's side of a sphere's surface: all of the Mie series that does not depend on the
//! particle.
//!
//! With G = r f′/f for the radial function f just inside the surface, ε the index squared there,
//! and G₁, G₃ the same ratio for ψₙ and ξₙ in the host h, the coefficients of Kyrion (2017), eq.
//! 2.3, are
//!
//! ```text
//! aₙ = (ψₙ/ξₙ) (G − ε G₁/h²) / (G − ε G₃/h²)        bₙ = (ψₙ/ξₙ) (G − G₁) / (G − G₃)
//! ```
//!
//! The near-field extinction (eq. 2.6) is linear in these two quotients, whether or not the host
//! absorbs.

use num_complex::Complex64;

use super::wave::{Mode, Order, Radiation};
use super::{Index, riccati};

/// Orders whose weight is below this share of the largest do not count towards the converged
/// series.
pub(super) const NEGLIGIBLE_WEIGHT: f64 = 1e-13;
/// Factors below this are set to zero, so that no slow subnormal number reaches the kernel.
const UNDERFLOW: f64 = 1e-200;

/// The weights of one order in the efficiencies other than near-field extinction.
#[derive(Clone)]
pub(super) struct Readout {
    /// Multiplies the sum of both quotients to give far-field extinction.
    pub far_field: Complex64,
    /// Multiply the squared moduli of the electric and the magnetic quotient to give scattering.
    pub scattering: [f64; 2],
}

#[derive(Clone)]
pub(super) struct Surface {
    /// 2π r / λ
    pub size: f64,
    pub host: Index,
    pub orders: Vec<Order>,
    pub readouts: Vec<Readout>,
    /// How many orders the converged series has.
    pub converged: usize,
}

impl Surface {
    /// Prepares the converged series, and at least `least_orders` orders, for the vacuum size
    /// parameter `size`.
    pub fn new(size: f64, host: Index, least_orders: usize) -> Self {
        Self::down_to(NEGLIGIBLE_WEIGHT, size, host, least_orders)
    }

    /// The same, with the orders whose weight is above this share of the largest.
    pub fn down_to(least_weight: f64, size: f64, host: Index, least_orders: usize) -> Self {
        let alpha = size * host;
        let modulus = alpha.norm();
        let count = least_orders.max((modulus + 7.0 * modulus.cbrt() + 4.0) as usize);
        let mut regular = Vec::new();
        riccati::regular(alpha, count, &mut regular);

        // 1/(|ξₙ|² g(η)) and 1/ξₙ², carried as products so that neither |ξₙ|² nor g overflows.
        let mut inverse_intensity = 1.0 / scaled_mean_intensity(2.0 * alpha.im);
        let mut inverse_square = -(-2.0 * Complex64::I * alpha).exp();
        let mut orders = Vec::with_capacity(count);
        let mut readouts = Vec::with_capacity(count);
        let (mut largest, mut converged) = (0.0_f64, 1);
        for (index, (&g1, wave)) in regular.iter().zip(riccati::outgoing(alpha)).enumerate() {
            let g3 = wave.log_derivative;
            inverse_intensity *= wave.decay.norm_sqr();
            inverse_square *= wave.decay * wave.decay;
            if inverse_intensity < UNDERFLOW {
                (inverse_intensity, inverse_square) = (0.0, Complex64::ZERO);
            }
            // ψξ, from the Wronskian: exact to rounding even next to a zero of ψ.
            let product = Complex64::I * alpha / (g3 - g1);
            let prefactor = 2.0 * (2 * index + 3) as f64 / (size * size * host.re);
            let scale = prefactor * product.norm_sqr() * inverse_intensity;
            let (d1, d3) = (g1 / alpha, g3 / alpha);
            let weight = |w: Complex64| Complex64::new(scale * w.im, -scale * w.re);
            let permittivity = host * host;
            let order = Order {
                electric: Mode::new(
                    weight(d3 / host - (d1 / host).conj()),
                    g1 / permittivity,
                    g3 / permittivity,
                ),
                magnetic: Mode::new(weight(d3 / host.conj() - d1.conj() / host), g1, g3),
                offset: scale * ((d1.conj() - d1) / host).im,
            };
            // In a clear host ψ is real, and this form of ψ/ξ keeps its real part exact for tiny
            // spheres.
            let quotient = if host.im == 0.0 {
                product.conj() * inverse_intensity
            } else {
                product * inverse_square
            };
            readouts.push(Readout {
                far_field: prefactor * quotient / host,
                scattering: [scale * (d3 / host).im, -scale * (d3.conj() / host).im],
            });
            let strength = order.electric.weight.l1_norm();
            largest = largest.max(strength);
            if strength > least_weight * largest {
                converged = index + 1;
            }
            orders.push(order);
        }
        orders.truncate(converged.max(least_orders));
        readouts.truncate(orders.len());
        Self {
            size,
            host,
            orders,
            readouts,
            converged,
        }
    }

    /// The same, for the extinction that a distant detector sees.
    pub fn in_far_field(mut self) -> Self {
        for (order, readout) in self.orders.iter_mut().zip(&self.readouts) {
            for mode in [&mut order.electric, &mut order.magnetic] {
                *mode = Mode::new(readout.far_field, mode.zero, mode.pole);
            }
            order.offset = 0.0;
        }
        self
    }

    /// The factors have the phase of ψₙ/ξₙ and the modulus that gives near-field scattering. In an
    /// absorbing host, the scattering into all angles is then still Qsca.
    pub fn radiation(&self) -> Vec<Radiation> {
        let factors = |readout: &Readout| {
            let direction = readout.far_field * self.host;
            let phase = direction / direction.norm().max(f64::MIN_POSITIVE);
            readout
                .scattering
                .map(|weight| phase * weight.max(0.0).sqrt())
        };
        self.readouts.iter().map(factors).collect()
    }
}

/// g(η) e^(−η), where g = 2 [1 + (η − 1) e^η] / η² is the mean incident intensity over the sphere
/// (eq. 2.7).
fn scaled_mean_intensity(eta: f64) -> f64 {
    if eta > 0.5 {
        return 2.0 * ((-eta).exp_m1() + eta) / (eta * eta);
    }
    // The closed form cancels for small η; its series is 2 Σ (−η)ʲ / (j + 2)!.
    (3..20)
        .rev()
        .fold(1.0, |tail, j| 1.0 - eta * tail / f64::from(j))
}
