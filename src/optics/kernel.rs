//! The hot path: one Mie series for a register full of indices, from one source for every vector width.
//!
//! The particle enters through pₙ(z) = jₙ(β)/βⁿ, a function of z = β² alone, with
//!
//! ```text
//! pₙ₋₁ = (2n + 1) pₙ − z pₙ₊₁        β ψₙ′/ψₙ = pₙ₋₁/pₙ − n        −2 dpₙ/dz = pₙ₊₁
//! ```
//!
//! Run downwards, the recurrence is stable and needs no division. Each term is summed as the recurrence passes it,
//! so nothing is stored. Derivatives are the next two members of the sequence, and m = 0 is no special case.

use num_complex::Complex64;
use pulp::{Arch, Simd, WithSimd};

use super::Index;
use super::lanes::{Lanes, unpack};
use super::riccati::start_order;
use super::series::{Mode, Response, Series, Truncation};

/// pₙ grows by less than 10⁷ a step within the size limit, so its square stays finite over this many steps.
const STEPS_BETWEEN_RESCALING: usize = 16;

/// What is wanted for each index: a value, or a value with derivatives.
pub(super) trait Output: Sized {
    const DERIVATIVES: bool;
    fn from_response(response: Response) -> Self;
}

impl Output for f64 {
    const DERIVATIVES: bool = false;
    #[inline(always)]
    fn from_response(response: Response) -> Self {
        response.value
    }
}

impl Output for Response {
    const DERIVATIVES: bool = true;
    #[inline(always)]
    fn from_response(response: Response) -> Self {
        response
    }
}

/// Evaluates `series` at each index with the instruction set `arch`, and returns the number of terms summed.
pub(super) fn evaluate<T: Output>(
    arch: Arch,
    series: &Series,
    truncation: Truncation,
    indices: &[Index],
    out: &mut [T],
) -> u64 {
    assert_eq!(indices.len(), out.len(), "one output for each index");
    arch.dispatch(Job {
        series,
        truncation,
        indices,
        out,
    })
}

struct Job<'a, T> {
    series: &'a Series,
    truncation: Truncation,
    indices: &'a [Index],
    out: &'a mut [T],
}

impl<T: Output> WithSimd for Job<'_, T> {
    type Output = u64;

    #[inline(always)]
    fn with_simd<S: Simd>(self, simd: S) -> u64 {
        let (mut terms, mut registers) = (0, self.indices.chunks(S::F64_LANES));
        let Some(first) = registers.next() else {
            return 0;
        };
        let mut plan = Plan::new(simd, self.series, self.truncation, first);
        for out in self.out.chunks_mut(S::F64_LANES) {
            // Planning is one long chain of square roots. Begun a register ahead, it overlaps with the sums.
            let current = plan;
            if let Some(next) = registers.next() {
                plan = Plan::new(simd, self.series, self.truncation, next);
            }
            sum_series(simd, self.series, current, out);
            terms += (current.terms * out.len()) as u64;
        }
        terms
    }
}

/// One register of indices, and how long its sum and its recurrence are.
#[derive(Clone, Copy)]
struct Plan<S: Simd> {
    m: Lanes<S>,
    t: f64,
    terms: usize,
    start: usize,
}

impl<S: Simd> Plan<S> {
    #[inline(always)]
    fn new(simd: S, series: &Series, truncation: Truncation, indices: &[Index]) -> Self {
        let (m, size) = (Lanes::load(simd, indices), series.size);
        let modulus = simd.reduce_max_f64s(m.norm_sqr()).sqrt();
        let tiny = simd.splat_f64s(1e-100);
        let penetration = simd.div_f64s(
            simd.add_f64s(m.norm_sqr(), tiny),
            simd.max_f64s(m.im, simd.mul_f64s(tiny, tiny)),
        );
        let t = series.terms(truncation, modulus);
        let terms = t.ceil() as usize;
        Self {
            m,
            t,
            terms,
            start: start_order(
                terms + 2,
                size * modulus,
                size * simd.reduce_max_f64s(penetration),
            ),
        }
    }
}

/// Sums the series for one register of indices.
#[inline(always)]
fn sum_series<S: Simd, T: Output>(simd: S, series: &Series, plan: Plan<S>, out: &mut [T]) {
    let (Plan { m, t, terms, start }, size_squared) = (plan, series.size * series.size);
    let permittivity = m.times(m);
    let minus_z = permittivity.scale(simd.splat_f64s(-size_squared));

    let zero = Lanes::splat(simd, Complex64::ZERO);
    // Before step n, p = [pₙ, pₙ₊₁, pₙ₊₂, pₙ₊₃]; after it, each order is one lower.
    let mut p = [Lanes::splat(simd, Complex64::ONE), zero, zero, zero];
    let mut sums = [zero; 3];
    let mut offset = 0.0;
    let mut n = start;
    while n > terms {
        let stop = terms.max(n.saturating_sub(STEPS_BETWEEN_RESCALING));
        while n > stop {
            p = step(p, n, minus_z);
            n -= 1;
        }
        p = rescale(simd, p);
    }
    let kappa = -2.0 / size_squared;
    for order in series.orders[..terms].iter().rev() {
        p = step(p, n, minus_z);
        // The quotient's parts G·pₙ and e·pₙ, and their derivatives under −2 d/dz.
        let minus_n = -(n as f64);
        let inner = [
            p[0].plus_scaled(minus_n, p[1]),
            p[1].plus_scaled(minus_n, p[2]),
            p[2].plus_scaled(minus_n, p[3]),
        ];
        let electric = [
            permittivity.times(p[1]),
            permittivity.times(p[2]).plus_scaled(kappa, p[1]),
            permittivity.times(p[3]).plus_scaled(2.0 * kappa, p[2]),
        ];
        add_mode::<S, T>(simd, &order.electric, inner, electric, &mut sums);
        add_mode::<S, T>(simd, &order.magnetic, inner, [p[1], p[2], p[3]], &mut sums);
        offset += order.offset;
        if n == terms {
            // The highest term comes first, and is the only one that a fractional truncation weakens.
            let share = t - (terms as f64 - 1.0);
            let factor = simd.splat_f64s(share);
            (sums, offset) = (
                [
                    sums[0].scale(factor),
                    sums[1].scale(factor),
                    sums[2].scale(factor),
                ],
                share * offset,
            );
        }
        n -= 1;
        if n % STEPS_BETWEEN_RESCALING == STEPS_BETWEEN_RESCALING - 1 {
            p = rescale(simd, p);
        }
    }

    // d/dm = −m x² (−2 d/dz)
    let slope = m.times(sums[1]).scale(simd.splat_f64s(-size_squared));
    let curvature = sums[1]
        .plus_product(minus_z, sums[2])
        .scale(simd.splat_f64s(-size_squared));
    let value = unpack::<S>(sums[0].re);
    let slope = (unpack::<S>(slope.re), unpack::<S>(slope.im));
    let curvature = (unpack::<S>(curvature.re), unpack::<S>(curvature.im));
    for (lane, out) in out.iter_mut().enumerate() {
        *out = T::from_response(Response {
            value: value[lane] + offset,
            slope: Complex64::new(slope.0[lane], slope.1[lane]),
            curvature: Complex64::new(curvature.0[lane], curvature.1[lane]),
        });
    }
}

#[inline(always)]
fn step<S: Simd>(p: [Lanes<S>; 4], n: usize, minus_z: Lanes<S>) -> [Lanes<S>; 4] {
    [
        minus_z
            .times(p[1])
            .plus_scaled((2 * n as i32 + 1) as f64, p[0]),
        p[0],
        p[1],
        p[2],
    ]
}

#[inline(always)]
fn rescale<S: Simd>(simd: S, p: [Lanes<S>; 4]) -> [Lanes<S>; 4] {
    let factor = simd.div_f64s(
        simd.splat_f64s(1.0),
        simd.add_f64s(p[0].l1_norm(), p[1].l1_norm()),
    );
    [
        p[0].scale(factor),
        p[1].scale(factor),
        p[2].scale(factor),
        p[3].scale(factor),
    ]
}

/// Adds weight · (inner − zero·outer) / (inner − pole·outer) and its two derivatives to `sums`.
#[inline(always)]
fn add_mode<S: Simd, T: Output>(
    simd: S,
    mode: &Mode,
    inner: [Lanes<S>; 3],
    outer: [Lanes<S>; 3],
    sums: &mut [Lanes<S>; 3],
) {
    let weight = Lanes::splat(simd, mode.weight);
    let pole = Lanes::splat(simd, mode.pole);
    let inverse = inner[0].minus_product(pole, outer[0]).inverse();
    // The numerator is formed as it stands: it vanishes when particle and host match, and so keeps its digits.
    let numerator = inner[0].minus_product(Lanes::splat(simd, mode.zero), outer[0]);
    sums[0] = sums[0].plus_product(weight.times(numerator), inverse);
    if T::DERIVATIVES {
        // The quotient is 1 + (pole − zero) y, with y = outer / denominator.
        let first = inner[1].minus_product(pole, outer[1]);
        let second = inner[2].minus_product(pole, outer[2]);
        let y = outer[0].times(inverse);
        let dy = outer[1].minus_product(y, first).times(inverse);
        let ddy = outer[2]
            .minus_product(y, second)
            .plus_scaled(-2.0, dy.times(first))
            .times(inverse);
        let weight = Lanes::splat(simd, mode.gain);
        sums[1] = sums[1].plus_product(weight, dy);
        sums[2] = sums[2].plus_product(weight, ddy);
    }
}
