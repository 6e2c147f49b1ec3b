//! How much the data and the prior favour each scale of one atom. This is most of a chain's work.

use pulp::{Scalar, Simd};

use super::prior::{Ladder, Prior, RUNGS};
use super::regression::{Cavity, Slab};

/// A weight of e to this power, beside one of 1, is as good as none.
const LEAST_EXPONENT: f64 = -50.0;

/// exp(x) as (exp(x/64))⁶⁴, to 10⁻⁷. Unlike the library's, it runs in vector registers.
#[inline(always)]
fn exp<S: Simd>(simd: S, x: S::f64s) -> S::f64s {
    let x = simd.max_f64s(x, simd.splat_f64s(LEAST_EXPONENT));
    let (one, mut value) = (simd.splat_f64s(1.0), simd.splat_f64s(1.0));
    for order in (1..=10).rev() {
        let term = simd.mul_f64s(x, simd.splat_f64s(f64::from(64 * order).recip()));
        value = simd.mul_add_e_f64s(value, term, one);
    }
    for _ in 0..6 {
        value = simd.mul_f64s(value, value);
    }
    value
}

/// Replaces each of the `logs` by exp(log − `highest`). None may be above that.
#[inline(always)]
pub(super) fn exponentiate<S: Simd>(simd: S, logs: &mut [f64], highest: f64) {
    let (registers, rest) = S::as_mut_simd_f64s(logs);
    for own in registers {
        *own = exp(simd, simd.sub_f64s(*own, simd.splat_f64s(highest)));
    }
    for own in rest {
        *own = exp(Scalar, *own - highest);
    }
}

/// The posterior weights of an atom's rungs from `floor` on, each times exp(−offset), and that
/// offset.
#[inline(always)]
pub(super) fn weigh<S: Simd>(
    simd: S,
    prior: &Prior,
    tau: usize,
    floor: usize,
    cavity: Cavity,
) -> (Ladder, f64) {
    let (mut exponents, mut weights) = ([0.0; RUNGS], [0.0; RUNGS]);
    // The rungs from here on fill whole registers.
    let first = floor / 4 * 4;
    for register in floor / 4..RUNGS / 4 {
        for rung in 4 * register..4 * register + 4 {
            let (exponent, factor) = cavity.odds(Slab {
                mean: prior.means[rung],
                variance: prior.variances[rung],
            });
            (exponents[rung], weights[rung]) = (exponent, factor * prior.own[tau][rung]);
        }
    }
    let offset = exponents[floor..]
        .iter()
        .fold(0.0, |most, &own| if own > most { own } else { most });
    exponentiate(simd, &mut exponents[first..], offset);
    let weight = |rung: usize| {
        if rung < floor {
            0.0
        } else {
            weights[rung] * exponents[rung]
        }
    };
    (std::array::from_fn(weight), offset)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_exponential_is_the_librarys() {
        for x in (0..500).map(|step| -0.1 * f64::from(step)) {
            assert!((exp(Scalar, x) / x.exp() - 1.0).abs() < 3e-7, "{x}");
        }
    }
}
