//! How much the data and the prior favour each scale of one atom. These are a chain's hottest loops.

use pulp::Simd;

use super::prior::{Ladder, Prior, WIDTH};
use super::regression::Cavity;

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

#[inline(always)]
fn registers<S: Simd>(ladder: &Ladder) -> &[S::f64s] {
    S::as_simd_f64s(ladder).0
}

#[inline(always)]
fn registers_mut<S: Simd>(ladder: &mut Ladder) -> &mut [S::f64s] {
    S::as_mut_simd_f64s(ladder).0
}

/// Weights exp(offset) · `values`, which sum to exp(offset) · `sum`.
pub(super) struct Weights {
    pub values: Ladder,
    pub offset: f64,
    pub sum: f64,
}

/// The weights `factors` · exp(`logs`), from register `first` on. Their offset is at least `least`.
#[inline(always)]
pub(super) fn exponentiate<S: Simd>(
    simd: S,
    logs: &Ladder,
    factors: &Ladder,
    first: usize,
    least: f64,
) -> Weights {
    let (logs, factors) = (registers::<S>(logs), registers::<S>(factors));
    let mut highest = simd.splat_f64s(least);
    for &log in &logs[first..] {
        highest = simd.max_f64s(highest, log);
    }
    let offset = simd.reduce_max_f64s(highest);
    let (mut values, mut sum) = ([0.0; WIDTH], simd.splat_f64s(0.0));
    for (j, value) in registers_mut::<S>(&mut values).iter_mut().enumerate() {
        if j >= first {
            let log = simd.sub_f64s(logs[j], simd.splat_f64s(offset));
            *value = simd.mul_f64s(factors[j], exp(simd, log));
            sum = simd.add_f64s(sum, *value);
        }
    }
    Weights {
        values,
        offset,
        sum: simd.reduce_sum_f64s(sum),
    }
}

/// The posterior weights of an atom's rungs from `floor` on: the prior, times the marginal
/// likelihood with that rung over that without the atom.
#[inline(always)]
pub(super) fn weigh<S: Simd>(
    simd: S,
    prior: &Prior,
    tau: usize,
    floor: usize,
    Cavity { precision, pull }: Cavity,
) -> Weights {
    let (mut logs, mut factors) = ([0.0; WIDTH], [0.0; WIDTH]);
    let (zero, one) = (simd.splat_f64s(0.0), simd.splat_f64s(1.0));
    let first = floor / S::F64_LANES;
    for j in 0..WIDTH / S::F64_LANES {
        if j < first {
            continue;
        }
        let mean = registers::<S>(&prior.means)[j];
        let variance = registers::<S>(&prior.variances)[j];
        let widening = simd.mul_add_e_f64s(variance, simd.splat_f64s(precision), one);
        let shrink = simd.div_f64s(one, widening);
        // ½ shrink · (pull² · variance + mean · (2 pull − precision · mean))
        let slope = simd.mul_add_e_f64s(
            mean,
            simd.splat_f64s(-0.5 * precision),
            simd.splat_f64s(pull),
        );
        let gain = simd.mul_add_e_f64s(
            variance,
            simd.splat_f64s(0.5 * pull * pull),
            simd.mul_f64s(mean, slope),
        );
        let factor = simd.mul_f64s(simd.sqrt_f64s(shrink), registers::<S>(&prior.own[tau])[j]);
        let is_noticed =
            simd.greater_than_or_equal_f64s(variance, simd.splat_f64s(prior.variances[floor]));
        registers_mut::<S>(&mut logs)[j] =
            simd.select_f64s(is_noticed, simd.mul_f64s(shrink, gain), zero);
        registers_mut::<S>(&mut factors)[j] = simd.select_f64s(is_noticed, factor, zero);
    }
    exponentiate(simd, &logs, &factors, first, 0.0)
}

#[cfg(test)]
mod tests {
    use pulp::Scalar;
    use statrs::distribution::{Continuous, Normal};

    use super::super::dictionary::Kind;
    use super::super::prior::{RUNGS, slab};
    use super::super::regression::Slab;
    use super::*;

    #[test]
    fn the_exponential_is_the_librarys() {
        for x in (0..500).map(|step| -0.1 * f64::from(step)) {
            assert!((exp(Scalar, x) / x.exp() - 1.0).abs() < 3e-7, "{x}");
        }
    }

    /// The data measure the amplitude as pull / precision, with the variance 1 / precision.
    #[test]
    fn weights_are_ratios_of_normal_densities() {
        let (kind, tau, floor, precision, pull) = (Kind::Line, 12, 10, 4e8, 9e4);
        let density = |Slab { mean, variance }| {
            let spread = f64::sqrt(variance + 1.0 / precision);
            Normal::new(mean, spread).unwrap().pdf(pull / precision)
        };
        let absent = density(Slab {
            mean: 0.0,
            variance: 0.0,
        });
        let prior = Prior::of(kind);
        let weights = weigh(Scalar, prior, tau, floor, Cavity { precision, pull });
        for rung in 0..WIDTH {
            let expected = match (floor..RUNGS).contains(&rung) {
                true => prior.own[tau][rung] * density(slab(kind, rung)) / absent,
                false => 0.0,
            };
            let found = weights.values[rung] * weights.offset.exp();
            assert!((found - expected).abs() <= 1e-6 * expected, "{rung}");
        }
    }
}
