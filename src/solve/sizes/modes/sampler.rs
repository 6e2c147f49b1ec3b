//! Draws from the posterior, by sequential Monte Carlo (Del Moral, Doucet and Jasra 2006).
//!
//! A population drawn from the prior is led to the posterior through rising powers of the
//! likelihood. Unlike one chain, it keeps distributions that are far apart and fit alike. Where
//! enough of a large stock of draws from the prior fit the data as they are, one rise does it.

use pulp::{Arch, Simd, WithSimd};
use rand::Rng;

use super::misfit::{Draw, Misfit};
use super::moves::Walk;
use super::stock::Weighed;
use crate::numerics::median;
use crate::simulation::Stream;

const POPULATION: usize = 24;
/// Each rise of the power keeps this effective share of the population.
const KEPT_SHARE: f64 = 0.6;
/// At the first stage each member takes this many steps. The posterior narrows, so each later stage
/// takes one more, up to the second number.
const STEPS: [usize; 2] = [3, 16];
/// At the full power, each member gives this many draws.
const DRAWS: usize = 7;

/// How many times each member is among `count` draws, by systematic resampling.
fn copies(weights: &[f64], count: usize, rng: &mut impl Rng) -> Vec<usize> {
    let (mut due, share) = (
        rng.random::<f64>(),
        count as f64 / weights.iter().sum::<f64>(),
    );
    let each = weights.iter().map(|weight| {
        let before = due as usize;
        due += weight * share;
        due as usize - before
    });
    each.collect()
}

/// The weights that raise the power of the likelihood by `rise`, and their effective share of the
/// population.
fn weights(deviances: &[f64], rise: f64) -> (Vec<f64>, f64) {
    let least = deviances.iter().copied().fold(f64::INFINITY, f64::min);
    let weights: Vec<f64> = deviances
        .iter()
        .map(|deviance| (0.5 * rise * (least - deviance)).exp().max(0.0))
        .collect();
    let (sum, squares) = weights.iter().fold((0.0, 0.0), |(sum, squares), weight| {
        (sum + weight, squares + weight * weight)
    });
    (
        weights.iter().map(|weight| weight / sum).collect(),
        sum * sum / squares / weights.len() as f64,
    )
}

struct Run<'a> {
    misfit: &'a Misfit,
    number: u64,
    /// It multiplies the steps.
    effort: usize,
}

impl WithSimd for Run<'_> {
    type Output = Vec<Draw>;

    /// Plain loops: the dispatch only lets the compiler use the widest registers for them.
    #[inline(always)]
    fn with_simd<S: Simd>(self, _: S) -> Vec<Draw> {
        let (misfit, rng, scratch) = (
            self.misfit,
            &mut Stream::open(0, "sizes", 0.0, self.number),
            &mut Vec::new(),
        );
        let mut population = Vec::with_capacity(POPULATION);
        for _ in 0..POPULATION {
            population.push(misfit.point(misfit.prior.draw(rng), scratch));
        }
        let mut walk = Walk {
            misfit,
            heat: 0.0,
            rng,
            scratch,
            trial: population[0].clone(),
        };
        let mut draws = Vec::with_capacity(DRAWS * POPULATION);
        let mut steps = STEPS[0];
        while draws.len() < DRAWS * POPULATION {
            let is_final = walk.heat == 1.0;
            if !is_final {
                let deviances: Vec<f64> =
                    population.iter().map(|point| misfit.cost(point)).collect();
                let mut rise = 1.0 - walk.heat;
                while weights(&deviances, rise).1 < KEPT_SHARE && rise > LEAST_RISE {
                    rise *= 0.7;
                }
                walk.heat = if rise == 1.0 - walk.heat {
                    1.0
                } else {
                    walk.heat + rise
                };
                let copies = copies(&weights(&deviances, rise).0, POPULATION, walk.rng);
                let next = (population.into_iter().zip(copies))
                    .flat_map(|(point, copies)| std::iter::repeat_n(point, copies))
                    .collect();
                (population, steps) = (next, STEPS[1].min(steps + 1));
            }
            for point in &mut population {
                walk.go(point, self.effort * steps);
                draws.extend(is_final.then(|| point.draw()));
            }
        }
        draws
    }
}

/// As many draws as two populations give.
fn resampled(weighed: &Weighed) -> Vec<Draw> {
    let rng = &mut Stream::open(0, "sizes", 1.0, 0);
    let copies = copies(&weighed.weights, 2 * DRAWS * POPULATION, rng);
    (weighed.draws.iter().zip(copies))
        .flat_map(|(draw, copies)| std::iter::repeat_n(*draw, copies))
        .collect()
}

/// This many effective states put three beyond each end of a 95 % interval. Fewer may lack a whole
/// kind of distribution, such as one with a hidden coarse mode.
pub(super) const FEWEST_EFFECTIVE: f64 = 120.0;

/// A population whose deviance is this much above another's has lost its way.
const LOST: f64 = 6.0;
/// The power rises by at least this, which bounds the time.
const LEAST_RISE: f64 = 1e-3;

/// The draws of one population.
pub(super) fn population(misfit: &Misfit, number: u64, effort: usize) -> Vec<Draw> {
    Arch::new().dispatch(Run {
        misfit,
        number,
        effort,
    })
}

fn median_chi2(draws: &[Draw]) -> f64 {
    median(&mut draws.iter().map(|draw| draw.chi2).collect::<Vec<f64>>())
}

/// The seeds are fixed, so that results repeat.
pub(super) fn sample(misfit: &Misfit, weighed: Option<&Weighed>) -> Vec<Draw> {
    weighed
        .filter(|weighed| weighed.effective() >= FEWEST_EFFECTIVE)
        .map(resampled)
        // A poor fit may only mean that the stock lacks the right kind of distribution.
        .filter(|draws| misfit.is_plausible(median_chi2(draws)))
        .unwrap_or_else(|| tempered(misfit))
}

/// The draws of those independent populations that fit best. If they disagree or fit poorly,
/// further ones take more steps.
fn tempered(misfit: &Misfit) -> Vec<Draw> {
    let mut runs: Vec<(f64, Vec<Draw>)> = Vec::new();
    for (round, effort) in (0..).zip([1, 2, 4]) {
        for number in [2 * round, 2 * round + 1] {
            let draws = population(misfit, number, effort);
            runs.push((median_chi2(&draws), draws));
        }
        let least = runs
            .iter()
            .map(|(chi2, _)| *chi2)
            .fold(f64::INFINITY, f64::min);
        runs.retain(|(chi2, _)| {
            misfit.deviance(*chi2) <= misfit.deviance(least) + LOST || least.is_nan()
        });
        if runs.len() > 1 && misfit.is_plausible(least) {
            break;
        }
    }
    runs.into_iter().flat_map(|(_, draws)| draws).collect()
}
