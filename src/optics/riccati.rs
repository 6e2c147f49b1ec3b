//! Ratios of the Riccati–Bessel functions ψₙ(z) = z jₙ(z) and ξₙ(z) = z hₙ⁽¹⁾(z).
//!
//! The functions themselves overflow at high orders, and ψₙ has zeros. Their scaled logarithmic
//! derivatives z ψ′/ψ and z ξ′/ξ do neither harm, and stay finite at z = 0.

use num_complex::Complex64;

/// The order from which a downward recurrence has forgotten its arbitrary start by the time it
/// reaches `needed`.
///
/// `modulus` is |z| and `penetration` is |z|² / Im z.
#[inline(always)]
pub(super) fn start_order(needed: usize, modulus: f64, penetration: f64) -> usize {
    let needed = needed as f64;
    // Past |z| the error falls as exp(−1.9 c^1.5) over c |z|^⅓ orders; c = 6.5 gives 1e-14. The
    // square root is a cheaper upper bound of that cube root.
    let past_turning_point = needed.max(modulus) + 2.5 * modulus.sqrt() + 7.0;
    // Below |z|, absorption damps the error by at least exp(−0.88 (start² − needed²) /
    // penetration).
    let damped = (needed * needed + 38.0 * penetration).sqrt() + 2.0;
    (if damped < modulus {
        damped
    } else {
        past_turning_point
    }) as usize
        + 1
}

/// z ψₙ′(z) / ψₙ(z) for n = 1, …, `orders`, by downward recurrence, which is stable at every order.
pub(super) fn regular(z: Complex64, orders: usize, out: &mut Vec<Complex64>) {
    out.clear();
    out.resize(orders, Complex64::ZERO);
    let square = z * z;
    let start = start_order(orders, z.norm_sqr().sqrt(), z.norm_sqr() / z.im.abs());
    // ratio = z ψₙ₋₁ / ψₙ
    let mut ratio = Complex64::from((2 * start + 1) as f64);
    for n in (1..start).rev() {
        ratio = (2 * n + 1) as f64 - square / ratio;
        if ratio == Complex64::ZERO {
            ratio.re = f64::EPSILON;
        }
        if n <= orders {
            out[n - 1] = ratio - n as f64;
        }
    }
}

/// The outgoing wave at one order.
#[derive(Clone, Copy)]
pub(super) struct Outgoing {
    /// z ξₙ′ / ξₙ
    pub log_derivative: Complex64,
    /// ξₙ₋₁ / ξₙ
    pub decay: Complex64,
}

/// The outgoing wave for n = 1, 2, …, by upward recurrence, which is stable because |ξₙ| grows with
/// n.
pub(super) fn outgoing(z: Complex64) -> impl Iterator<Item = Outgoing> {
    // ratio = z ξₙ / ξₙ₋₁
    let mut ratio = 1.0 - Complex64::I * z;
    (1u32..).map(move |n| {
        let decay = z / ratio;
        let n = f64::from(n);
        ratio = 2.0 * n + 1.0 - z * decay;
        Outgoing {
            log_derivative: z * decay - n,
            decay,
        }
    })
}
