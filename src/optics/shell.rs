//! The waves in a shell: the solution of Aden and Kerker (1951), written in ratios, for a register
//! of indices.
//!
//! In the shell the radial function is ψₙ − c ξₙ. With G₁, G₃ the scaled logarithmic derivatives of
//! ψₙ and ξₙ, and g the value that the core imposes at the inner face z₁, the value at the outer
//! face z₂ is
//!
//! ```text
//! G = (G₁(z₂) − Q t G₃(z₂)) / (1 − Q t)      t = (g − G₁(z₁)) / (g − G₃(z₁))      Q = (ψₙ/ξₙ)(z₁) / (ψₙ/ξₙ)(z₂)
//! ```
//!
//! Q only decays with thickness, absorption and order, so thick absorbing shells and large sizes
//! are safe. Derivatives are by ln m.

use num_complex::Complex64;
use pulp::Simd;

use super::jet::Jet;
use super::lanes::{Lanes, MAX_LANES, unpack};
use super::riccati::start_order;

/// A shell's index is kept this far from 0, where derivatives in ln m say nothing about those in m.
const LEAST_MODULUS: f64 = 1e-4;
/// Added to every ratio of the regular wave, so that an exact zero of ψₙ does no harm.
const NUDGE: f64 = 1e-30;
/// A smaller Q is taken as 0, so that no slow subnormal number arises.
const UNDERFLOW: f64 = 1e-100;

#[inline(always)]
pub(super) fn away_from_zero<S: Simd>(index: Lanes<S>) -> Lanes<S> {
    let least = Lanes::splat(index.simd, LEAST_MODULUS.into());
    index.replaced_below(index.norm_sqr(), LEAST_MODULUS * LEAST_MODULUS, least)
}

/// G₁ and G₃ at one face.
#[derive(Clone, Copy)]
pub(super) struct Face<S: Simd> {
    pub regular: Jet<S>,
    pub outgoing: Jet<S>,
}

/// One order of the shell's two waves.
pub(super) struct Waves<S: Simd> {
    pub inner: Face<S>,
    pub outer: Face<S>,
    /// Q
    pub transfer: Jet<S>,
}

impl<S: Simd> Waves<S> {
    /// G as a numerator and a denominator, for a core that imposes g = `imposed` / `divisor`.
    #[inline(always)]
    pub fn at_surface(&self, imposed: Jet<S>, divisor: Lanes<S>) -> [Jet<S>; 2] {
        let outgoing = self.transfer * (imposed - self.inner.regular.times(divisor));
        let regular = imposed - self.inner.outgoing.times(divisor);
        [
            self.outer.regular * regular - outgoing * self.outer.outgoing,
            regular - outgoing,
        ]
    }
}

/// The recurrence of the outgoing wave at one face.
struct Outgoing<S: Simd> {
    z: Lanes<S>,
    /// z ξₙ / ξₙ₋₁
    ratio: Lanes<S>,
}

impl<S: Simd> Outgoing<S> {
    #[inline(always)]
    fn new(z: Lanes<S>) -> Self {
        let ratio = z.times(Lanes::splat(z.simd, -Complex64::I)).plus_real(1.0);
        Self { z, ratio }
    }

    /// Goes to order n. Returns the face, given its G₁, and ξₙ₋₁ / ξₙ.
    #[inline(always)]
    fn advance(&mut self, n: f64, regular: Lanes<S>) -> (Face<S>, Lanes<S>) {
        let decay = self.z.times(self.ratio.inverse());
        let scaled = self.z.times(decay);
        self.ratio = (-scaled).plus_real(2.0 * n + 1.0);
        let square = self.z.times(self.z);
        let face = Face {
            regular: with_derivatives(regular, n, square),
            outgoing: with_derivatives(scaled.plus_real(-n), n, square),
        };
        (face, decay)
    }
}

/// The Riccati equation, with θ = z d/dz: θG = G − G² + n(n + 1) − z².
#[inline(always)]
fn with_derivatives<S: Simd>(g: Lanes<S>, n: f64, z_squared: Lanes<S>) -> Jet<S> {
    let first = (g.minus_product(g, g) - z_squared).plus_real(n * (n + 1.0));
    let second = first.plus_scaled(-2.0, first.times(g) + z_squared);
    Jet::new(g, first, second)
}

/// The shell's waves, order after order from n = 1.
pub(super) struct Shell<'a, S: Simd> {
    /// G₁ at the inner and the outer face.
    regular: &'a [[Lanes<S>; 2]],
    inner: Outgoing<S>,
    outer: Outgoing<S>,
    /// (z₁/z₂) (ξₙ(z₂)/ξₙ(z₁))². The Wronskian supplies the rest of Q, so zeros of ψₙ do no harm.
    decay: Lanes<S>,
    order: usize,
}

impl<'a, S: Simd> Shell<'a, S> {
    /// `sizes` are the vacuum size parameters of the inner and outer face. `scratch` spares an
    /// allocation.
    #[inline(always)]
    pub fn new(
        index: Lanes<S>,
        sizes: [S::f64s; 2],
        orders: usize,
        scratch: &'a mut Vec<[Lanes<S>; 2]>,
    ) -> Self {
        let simd = index.simd;
        let [inner, outer] = [index.scale(sizes[0]), index.scale(sizes[1])];
        let (modulus, penetration) = outer.extent();
        let start = start_order(orders, modulus, penetration);
        let squares = [inner.times(inner), outer.times(outer)];
        // z ψₙ₋₁ / ψₙ, by downward recurrence.
        let mut ratios = [Lanes::splat(simd, ((2 * start + 1) as f64).into()); 2];
        scratch.resize(orders, ratios);
        for n in (1..start).rev() {
            for face in 0..2 {
                let next = Lanes::splat(simd, ((2 * n + 1) as f64).into());
                ratios[face] =
                    (next.minus_product(squares[face], ratios[face].inverse())).plus_real(NUDGE);
                if n <= orders {
                    scratch[n - 1][face] = ratios[face].plus_real(-(n as f64));
                }
            }
        }

        let thickness = outer - inner;
        let (re, im) = (unpack::<S>(thickness.re), unpack::<S>(thickness.im));
        let mut phases = [Complex64::ZERO; MAX_LANES];
        for lane in 0..S::F64_LANES {
            phases[lane] = Complex64::new(-2.0 * im[lane], 2.0 * re[lane]).exp();
        }
        Self {
            regular: scratch,
            inner: Outgoing::new(inner),
            outer: Outgoing::new(outer),
            decay: Lanes::load(simd, &phases).scale(simd.div_f64s(sizes[0], sizes[1])),
            order: 0,
        }
    }

    #[inline(always)]
    pub fn next_order(&mut self) -> Waves<S> {
        let [regular_inner, regular_outer] = self.regular[self.order];
        self.order += 1;
        let (inner, inner_decay) = self.inner.advance(self.order as f64, regular_inner);
        let (outer, outer_decay) = self.outer.advance(self.order as f64, regular_outer);
        let step = inner_decay.times(outer_decay.inverse());
        let zero = Lanes::splat(step.simd, Complex64::ZERO);
        self.decay = (self.decay.times(step).times(step)).replaced_below(
            self.decay.l1_norm(),
            UNDERFLOW,
            zero,
        );
        let (inner_gap, outer_gap) = (
            inner.regular - inner.outgoing,
            outer.regular - outer.outgoing,
        );
        let transfer = (self.decay.times(outer_gap.value)).times(inner_gap.value.inverse());
        // The derivative of ln Q.
        let rate = inner_gap - outer_gap;
        Waves {
            inner,
            outer,
            transfer: Jet::new(
                transfer,
                transfer.times(rate.value),
                transfer.times(rate.first.plus_product(rate.value, rate.value)),
            ),
        }
    }
}
