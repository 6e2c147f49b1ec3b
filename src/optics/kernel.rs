//! The hot path: a register full of Mie series, from one source for every vector width.
//!
//! A homogeneous particle enters through pₙ(z) = jₙ(β)/βⁿ, a function of z = β² alone, with
//!
//! ```text
//! pₙ₋₁ = (2n + 1) pₙ − z pₙ₊₁        β ψₙ′/ψₙ = pₙ₋₁/pₙ − n        −2 dpₙ/dz = pₙ₊₁
//! ```
//!
//! Run downwards, the recurrence is stable and needs no division. Extinction is summed as the
//! recurrence passes each term. Derivatives are the next two members of the sequence, and m = 0 is
//! no special case.

use num_complex::Complex64;
use pulp::Simd;

use super::jet::Jet;
use super::lanes::{Lanes, MAX_LANES, Stored};
use super::riccati::start_order;
use super::series::{Core, Series};
use super::shell::{Shell, away_from_zero};
use super::truncation::Truncation;
use super::wave::Mode;

/// pₙ grows by less than 10⁷ a step within the size limit, so its square stays finite over this
/// many steps.
const STEPS_BETWEEN_RESCALING: usize = 16;

/// What the start of the upward recurrence costs, in steps.
const RISING_STEPS: usize = 70;
/// On its way up to the order n, an error grows by about exp(n² Im β / |β|²). This is the most for that exponent.
const MAX_GROWTH: f64 = 6.0;

/// One register of indices, and how long its sum and its recurrence are.
#[derive(Clone, Copy)]
pub(super) struct Plan<S: Simd> {
    index: Lanes<S>,
    /// The share of the highest term that a fractional truncation keeps.
    last_share: f64,
    pub terms: usize,
    start: usize,
    /// Whether the way up from the first order may be the shorter one.
    may_rise: bool,
}

impl<S: Simd> Plan<S> {
    #[inline(always)]
    pub fn new<V>(series: &Series<V>, truncation: Truncation, index: Lanes<S>) -> Self {
        let ((modulus, penetration), size) = (index.extent(), series.largest_size);
        let t = series.terms(truncation, modulus);
        let terms = t.ceil() as usize;
        let start = start_order(terms + 2, size * modulus, size * penetration);
        Self {
            index,
            last_share: t - (terms as f64 - 1.0),
            terms,
            start,
            may_rise: matches!(truncation, Truncation::Converged)
                && start > 2 * terms + RISING_STEPS,
        }
    }
}

/// Room that one evaluation leaves to the next.
pub(super) struct Scratch<S: Simd> {
    /// The electric and magnetic amplitude of each order, if the series radiates.
    pub amplitudes: Vec<[Jet<S>; 2]>,
    shell: Vec<[Lanes<S>; 2]>,
}

impl<S: Simd> Scratch<S> {
    pub fn new() -> Self {
        Self {
            amplitudes: Vec::new(),
            shell: Vec::new(),
        }
    }
}

/// A summed series. Its derivatives, and those of the amplitudes, are by a variable t that suits
/// the recurrence.
#[derive(Clone, Copy)]
pub(super) struct Summed<S: Simd> {
    /// Its real part is Qext.
    pub extinction: Jet<S>,
    /// dt/dm and d²t/dm²
    pub chain: [Lanes<S>; 2],
}

/// Sums the series in register `part` of a pack, or the one series in every lane.
#[inline(always)]
pub(super) fn sum<S: Simd, V: Stored, const DERIVATIVES: bool>(
    series: &Series<V>,
    part: usize,
    plan: Plan<S>,
    scratch: &mut Scratch<S>,
) -> Summed<S> {
    let radiates = !series.radiation.is_empty();
    if radiates {
        (scratch.amplitudes).resize(plan.terms, [Jet::zero(plan.index.simd); 2]);
    }
    let summed = match (&series.core, radiates) {
        (None, false) => homogeneous::<S, V, DERIVATIVES, false>(series, part, plan, scratch),
        (None, true) => homogeneous::<S, V, DERIVATIVES, true>(series, part, plan, scratch),
        (Some(core), _) => coated::<S, V, DERIVATIVES>(series, core, part, plan, scratch),
    };
    if let Some([electric, magnetic]) = scratch.amplitudes.last_mut().filter(|_| radiates) {
        let share = plan.last_share.sqrt();
        (*electric, *magnetic) = (electric.scale(share), magnetic.scale(share));
    }
    summed
}

/// Here d/dt = −2 d/dz.
#[inline(always)]
fn homogeneous<S: Simd, V: Stored, const DERIVATIVES: bool, const RADIATES: bool>(
    series: &Series<V>,
    part: usize,
    plan: Plan<S>,
    scratch: &mut Scratch<S>,
) -> Summed<S> {
    let (m, simd) = (plan.index, plan.index.simd);
    let size = series.size.load(simd, part);
    let minus_size_squared = simd.neg_f64s(simd.mul_f64s(size, size));
    let permittivity = m.times(m);
    let minus_z = permittivity.scale(minus_size_squared);
    // d(m²)/dt
    let kappa = simd.div_f64s(simd.splat_f64s(2.0), minus_size_squared);

    let zero = Lanes::splat(simd, Complex64::ZERO);
    // Before step n, p = [pₙ, pₙ₊₁, pₙ₊₂, pₙ₊₃]; after it, each order is one lower.
    let mut p = [Lanes::splat(simd, Complex64::ONE), zero, zero, zero];
    let mut extinction = Jet::zero(simd);
    let mut n = plan.start;
    if plan.may_rise
        && let Some(risen) = rise(m.scale(size), plan.terms)
    {
        (p, n) = (risen, plan.terms);
    }
    while n > plan.terms {
        let stop = plan.terms.max(n.saturating_sub(STEPS_BETWEEN_RESCALING));
        while n > stop {
            p = step(p, n, minus_z);
            n -= 1;
        }
        p = rescale(p);
    }
    for order in series.orders[..plan.terms].iter().rev() {
        p = step(p, n, minus_z);
        // The quotient's parts G·pₙ and e·pₙ.
        let minus_n = -(n as f64);
        let inner = Jet::new(
            p[0].plus_scaled(minus_n, p[1]),
            p[1].plus_scaled(minus_n, p[2]),
            p[2].plus_scaled(minus_n, p[3]),
        );
        let electric = Jet::new(
            permittivity.times(p[1]),
            permittivity.times(p[2]).plus_real_product(kappa, p[1]),
            (permittivity.times(p[3])).plus_real_product(simd.add_f64s(kappa, kappa), p[2]),
        );
        let magnetic = Jet::new(p[1], p[2], p[3]);
        let quotients = [
            add_mode::<S, V, DERIVATIVES>(&order.electric, part, inner, electric, &mut extinction),
            add_mode::<S, V, DERIVATIVES>(&order.magnetic, part, inner, magnetic, &mut extinction),
        ];
        if RADIATES {
            for (kind, quotient) in quotients.into_iter().enumerate() {
                let factor = Lanes::stored(simd, &series.radiation[n - 1][kind], part);
                let amplitude = &mut scratch.amplitudes[n - 1][kind];
                store::<S, DERIVATIVES>(amplitude, quotient.times(factor));
            }
        }
        extinction.value.re = simd.add_f64s(extinction.value.re, order.offset.load(simd, part));
        if n == plan.terms {
            // The highest term comes first, and is the only one that a fractional truncation
            // weakens.
            extinction = extinction.scale(plan.last_share);
        }
        n -= 1;
        if n % STEPS_BETWEEN_RESCALING == STEPS_BETWEEN_RESCALING - 1 {
            p = rescale(p);
        }
    }
    let one = Lanes::splat(simd, Complex64::ONE);
    Summed {
        extinction,
        chain: [m.scale(minus_size_squared), one.scale(minus_size_squared)],
    }
}

/// pₙ to pₙ₊₃, up to a factor, by the recurrence upwards. Far below |β| that is stable too, unless the sphere absorbs
/// much; and the way down begins above |β|.
#[inline(always)]
fn rise<S: Simd>(beta: Lanes<S>, n: usize) -> Option<[Lanes<S>; 4]> {
    let (simd, each, last) = (beta.simd, beta.unpack(), (n + 3) as f64);
    let mut waves = [[Complex64::ZERO; MAX_LANES]; 2];
    for (lane, own) in each.iter().enumerate().take(S::F64_LANES) {
        if own.norm_sqr() < (1.2 * last).powi(2)
            || last * last * own.im.abs() > MAX_GROWTH * own.norm_sqr()
        {
            return None;
        }
        // cos β and sin β, over cosh Im β.
        let ((sine, cosine), damped) = (own.re.sin_cos(), own.im.tanh());
        (waves[0][lane], waves[1][lane]) = (
            Complex64::new(cosine, -sine * damped),
            Complex64::new(sine, cosine * damped),
        );
    }
    // The functions ψₙ = β jₙ stay of the order 1 on the way.
    let (inverse, [below, own]) = (
        beta.inverse(),
        [Lanes::load(simd, &waves[0]), Lanes::load(simd, &waves[1])],
    );
    let mut psi = [below, below, below, own];
    for order in 0..n + 3 {
        let factor = inverse.scale(simd.splat_f64s(f64::from(2 * order as i32 + 1)));
        psi = [
            psi[1],
            psi[2],
            psi[3],
            (-psi[2]).plus_product(factor, psi[3]),
        ];
    }
    let over_z = inverse.times(inverse);
    Some(rescale([
        psi[0],
        psi[1].times(inverse),
        psi[2].times(over_z),
        psi[3].times(over_z.times(inverse)),
    ]))
}

#[inline(always)]
fn store<S: Simd, const DERIVATIVES: bool>(place: &mut Jet<S>, jet: Jet<S>) {
    if DERIVATIVES {
        *place = jet;
    } else {
        place.value = jet.value;
    }
}

#[inline(always)]
fn step<S: Simd>(p: [Lanes<S>; 4], n: usize, minus_z: Lanes<S>) -> [Lanes<S>; 4] {
    let factor = f64::from(2 * n as i32 + 1);
    let lower = minus_z.times(p[1]).plus_scaled(factor, p[0]);
    [lower, p[0], p[1], p[2]]
}

#[inline(always)]
fn rescale<S: Simd>(p: [Lanes<S>; 4]) -> [Lanes<S>; 4] {
    let simd = p[0].simd;
    let magnitude = simd.add_f64s(p[0].l1_norm(), p[1].l1_norm());
    let factor = simd.div_f64s(simd.splat_f64s(1.0), magnitude);
    [
        p[0].scale(factor),
        p[1].scale(factor),
        p[2].scale(factor),
        p[3].scale(factor),
    ]
}

/// Adds weight · q to `sum` and returns q, for the quotient q = (inner − zero·outer) / (inner −
/// pole·outer).
#[inline(always)]
fn add_mode<S: Simd, V: Stored, const DERIVATIVES: bool>(
    mode: &Mode<V>,
    part: usize,
    inner: Jet<S>,
    outer: Jet<S>,
    sum: &mut Jet<S>,
) -> Jet<S> {
    let simd = inner.value.simd;
    let pole = Lanes::stored(simd, &mode.pole, part);
    let zero = Lanes::stored(simd, &mode.zero, part);
    let inverse = inner.value.minus_product(pole, outer.value).inverse();
    // The numerator is formed as it stands: it vanishes when particle and host match, and so keeps
    // its digits.
    let numerator = inner.value.minus_product(zero, outer.value);
    let weighted = Lanes::stored(simd, &mode.weight, part).times(numerator);
    sum.value = sum.value.plus_product(weighted, inverse);
    let mut quotient = Jet::constant(numerator.times(inverse));
    if DERIVATIVES {
        // q = 1 + (pole − zero) y, with y = outer / denominator.
        let first = inner.first.minus_product(pole, outer.first);
        let second = inner.second.minus_product(pole, outer.second);
        let y = outer.value.times(inverse);
        let dy = outer.first.minus_product(y, first).times(inverse);
        let ddy = (outer.second.minus_product(y, second))
            .plus_scaled(-2.0, dy.times(first))
            .times(inverse);
        let gain = Lanes::stored(simd, &mode.gain, part);
        sum.first = sum.first.plus_product(gain, dy);
        sum.second = sum.second.plus_product(gain, ddy);
        (quotient.first, quotient.second) = ((pole - zero).times(dy), (pole - zero).times(ddy));
    }
    quotient
}

/// Here t = ln m, for the shell's index m.
#[inline(always)]
fn coated<S: Simd, V: Stored, const DERIVATIVES: bool>(
    series: &Series<V>,
    core: &Core<V>,
    part: usize,
    plan: Plan<S>,
    scratch: &mut Scratch<S>,
) -> Summed<S> {
    let (m, simd) = (away_from_zero(plan.index), plan.index.simd);
    let square = m.times(m);
    let twice = square + square;
    let permittivity = Jet::new(square, twice, twice + twice);
    let core_permittivity = Lanes::splat(simd, core.permittivity);
    let one = Lanes::splat(simd, Complex64::ONE);
    let sizes = [core.size.load(simd, part), series.size.load(simd, part)];
    let mut shell = Shell::new(m, sizes, plan.terms, &mut scratch.shell);

    let mut extinction = Jet::zero(simd);
    for (n, order) in series.orders[..plan.terms].iter().enumerate() {
        let waves = shell.next_order();
        let imposed = Lanes::stored(simd, &core.log_derivatives[n], part);
        let mut term = Jet::zero(simd);
        term.value.re = order.offset.load(simd, part);
        let [top, bottom] = waves.at_surface(permittivity.times(imposed), core_permittivity);
        let bottom = permittivity * bottom;
        let electric = add_mode::<S, V, DERIVATIVES>(&order.electric, part, top, bottom, &mut term);
        let [top, bottom] = waves.at_surface(Jet::constant(imposed), one);
        let magnetic = add_mode::<S, V, DERIVATIVES>(&order.magnetic, part, top, bottom, &mut term);
        if let Some(radiation) = series.radiation.get(n) {
            for (kind, quotient) in [electric, magnetic].into_iter().enumerate() {
                let factor = Lanes::stored(simd, &radiation[kind], part);
                store::<S, DERIVATIVES>(&mut scratch.amplitudes[n][kind], quotient.times(factor));
            }
        }
        if n + 1 == plan.terms {
            term = term.scale(plan.last_share);
        }
        extinction = extinction + term;
    }
    let inverse = m.inverse();
    Summed {
        extinction,
        chain: [inverse, -inverse.times(inverse)],
    }
}
