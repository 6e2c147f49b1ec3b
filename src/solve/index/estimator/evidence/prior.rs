//! The prior of the amplitudes: a horseshoe on a ladder of scales.
//!
//! An atom's scale s is a power of two. Around the scale τ of its kind and level, ln(s/τ) has heavy
//! tails, so that most atoms are negligible and any one may be large. Along the levels, ln τ is a
//! heavy-tailed random walk that tends downwards.

use std::f64::consts::LN_2;
use std::sync::LazyLock;

use super::dictionary::Kind;
use super::regression::Slab;

/// Rung r is the scale 2^(r − UNIT).
pub(super) const RUNGS: usize = 28;
const UNIT: f64 = 25.0;
/// A passive amplitude is N(2s, s²), and so nearly always positive; a bump's is N(0, s²).
const PASSIVE_MEAN: f64 = 2.0;
/// The median of τ at the widest level.
const TYPICAL: f64 = 0.004;
/// From one level to the next, ln τ falls by this, give or take the second.
const FALL: f64 = 0.3;
const STEP: f64 = 1.5;
/// An amplitude is too small to be noticed when its variance is below this share of what the data
/// allow.
const UNNOTICED: f64 = 0.15;

/// A number for each rung. It fills whole vector registers; the places above the rungs have no probability.
pub(super) type Ladder = [f64; WIDTH];
pub(super) const WIDTH: usize = RUNGS.next_multiple_of(8);

fn ladder(value: impl Fn(usize) -> f64) -> Ladder {
    std::array::from_fn(|rung| if rung < RUNGS { value(rung) } else { 0.0 })
}

pub(super) fn slab(kind: Kind, rung: usize) -> Slab {
    let scale = (1_u64 << rung) as f64 / UNIT.exp2();
    Slab {
        mean: if kind.is_passive() {
            PASSIVE_MEAN * scale
        } else {
            0.0
        },
        variance: scale * scale,
    }
}

/// The lowest rung that data with this precision of an amplitude would notice.
#[inline(always)]
pub(super) fn lowest_noticed(precision: f64) -> usize {
    // The variance of rung r is 4^(r − UNIT), and a number's exponent bits hold its logarithm to base 2.
    let least_variance = (UNNOTICED / precision).abs();
    let log2_rounded_up = ((least_variance.to_bits() as i64 - 1) >> 52) - 1022;
    (UNIT as i64 + (log2_rounded_up + 1).div_euclid(2)).clamp(1, RUNGS as i64 - 1) as usize
}

fn log_scale(rung: usize) -> f64 {
    (rung as f64 - UNIT) * LN_2
}

/// Student's distribution of ln τ, with four degrees of freedom.
fn student(centre: f64, spread: f64) -> Ladder {
    normalised(ladder(|rung| {
        (1.0 + ((log_scale(rung) - centre) / spread).powi(2) / 4.0).powf(-2.5)
    }))
}

fn normalised(weights: Ladder) -> Ladder {
    let total: f64 = weights.iter().sum();
    weights.map(|weight| weight / total)
}

/// The probabilities of one kind of atom.
pub(super) struct Prior {
    /// Of τ at the widest level.
    pub first: Ladder,
    /// Of τ, given that of the level before.
    pub next: [Ladder; RUNGS],
    /// Of an atom's scale, given τ.
    pub own: [Ladder; RUNGS],
    /// That an atom's scale lies below a rung, given τ.
    pub below: [Ladder; RUNGS],
    /// The mean and the variance of an amplitude at each rung.
    pub means: Ladder,
    pub variances: Ladder,
    /// The logarithms of `own` and `below`, by the atom's rung and then by τ.
    pub log_own: [Ladder; RUNGS],
    pub log_below: [Ladder; RUNGS],
}

impl Prior {
    pub fn of(kind: Kind) -> &'static Self {
        static PRIORS: LazyLock<[Prior; 4]> = LazyLock::new(|| Kind::ALL.map(Prior::new));
        &PRIORS[kind as usize]
    }

    fn new(kind: Kind) -> Self {
        // The spread of the first ln τ, and the exponent of the tails of s; 1 would be the
        // horseshoe's.
        let (spread, tail) = match kind {
            Kind::Pole => (2.0, 0.3),
            Kind::Line => (3.0, 0.6),
            Kind::RealBump | Kind::ImaginaryBump => (1.0, 0.6),
        };
        let own: [Ladder; RUNGS] = std::array::from_fn(|tau| {
            let mut weights =
                ladder(|rung| (tail * (log_scale(rung) - log_scale(tau))).cosh().recip());
            // The lowest rung stands for all below it.
            weights[0] += (1..200)
                .map(|below| (tail * (below + tau) as f64 * LN_2).cosh().recip())
                .sum::<f64>();
            normalised(weights)
        });
        let below: [Ladder; RUNGS] = own.map(|own| ladder(|rung| own[..rung].iter().sum()));
        let logs = |table: &[Ladder; RUNGS]| {
            std::array::from_fn(|rung| {
                std::array::from_fn(|tau| table.get(tau).map_or(0.0, |own| own[rung]).ln())
            })
        };
        Self {
            first: student(TYPICAL.ln(), spread),
            next: std::array::from_fn(|before| student(log_scale(before) - FALL, STEP)),
            means: ladder(|rung| slab(kind, rung).mean),
            variances: ladder(|rung| slab(kind, rung).variance),
            log_own: logs(&own),
            log_below: logs(&below),
            own,
            below,
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_lowest_noticed_rung_is_the_first_with_enough_variance() {
        let between = (-40..400).map(|step| 1.11_f64.powi(step));
        let on_rungs = (0..RUNGS).map(|rung| UNNOTICED / slab(Kind::Line, rung).variance);
        for precision in between.chain(on_rungs).chain([0.0, 1e300]) {
            let is_noticed =
                |&rung: &usize| slab(Kind::Line, rung).variance * precision >= UNNOTICED;
            let expected = (1..RUNGS).find(is_noticed).unwrap_or(RUNGS - 1);
            assert_eq!(lowest_noticed(precision), expected, "{precision}");
        }
    }
}
