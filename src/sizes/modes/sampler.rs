//! Draws from the posterior, by sequential Monte Carlo (Del Moral, Doucet and Jasra 2006).
//!
//! A population drawn from the prior is led to the posterior through rising powers of the likelihood. Unlike one
//! chain, it keeps distributions that are far apart and fit alike.

use pulp::{Arch, Simd, WithSimd};
use rand::Rng;

use super::misfit::{Misfit, Point};
use super::moves::Walk;
use super::prior::State;
use crate::measurement::Stream;
use crate::numerics::median;

pub(super) fn knob(name: &str, default: f64) -> f64 {
    std::env::var(name).map_or(default, |text| text.parse().unwrap())
}

/// A state from the posterior.
pub(super) struct Draw {
    pub state: State,
    pub chi2: f64,
}

/// The weights that raise the power of the likelihood by `rise`, and their effective share of the population.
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
    /// For each member at each stage.
    steps: usize,
}

impl WithSimd for Run<'_> {
    type Output = Vec<Draw>;

    /// Plain loops: the dispatch only lets the compiler use the widest registers for them.
    #[inline(always)]
    fn with_simd<S: Simd>(self, _: S) -> Vec<Draw> {
        let (population_size, steps, rounds, kept_share) = (
            knob("POP", 32.0) as usize,
            self.steps,
            knob("ROUNDS", 6.0) as usize,
            knob("ESS", 0.6),
        );
        let (misfit, rng, scratch) = (
            self.misfit,
            &mut Stream::open(0, "sizes", 0.0, self.number),
            &mut Vec::new(),
        );
        let mut population = Vec::with_capacity(population_size);
        for _ in 0..population_size {
            let mut point = Box::new(Point::new(misfit.prior.draw(rng)));
            misfit.begin(&mut point, scratch);
            misfit.finish(&mut point, scratch);
            misfit.differentiate(&mut point, scratch);
            population.push(point);
        }
        let mut walk = Walk {
            misfit,
            heat: 0.0,
            rng,
            scratch,
            trial: population[0].clone(),
        };
        let mut draws = Vec::with_capacity(rounds * population_size);
        while draws.len() < rounds * population_size {
            let is_final = walk.heat == 1.0;
            if !is_final {
                let deviances: Vec<f64> =
                    population.iter().map(|point| misfit.cost(point)).collect();
                let mut rise = 1.0 - walk.heat;
                while weights(&deviances, rise).1 < kept_share && rise > LEAST_RISE {
                    rise *= 0.7;
                }
                walk.heat = if rise == 1.0 - walk.heat {
                    1.0
                } else {
                    walk.heat + rise
                };
                // Systematic resampling.
                let (mut due, mut next) = (
                    walk.rng.random::<f64>(),
                    Vec::with_capacity(population_size),
                );
                for (point, weight) in population.iter().zip(weights(&deviances, rise).0) {
                    due += weight * population_size as f64;
                    next.resize((due as usize).max(next.len()), point.clone());
                }
                population = next;
            }
            for point in &mut population {
                walk.go(point, steps);
                draws.extend(is_final.then_some(Draw {
                    state: point.state,
                    chi2: point.chi2,
                }));
            }
        }
        draws
    }
}

/// A population whose deviance is this much above another's has lost its way.
const LOST: f64 = 6.0;
/// The power rises by at least this, which bounds the time.
const LEAST_RISE: f64 = 1e-3;

/// The draws of those independent populations that fit best. The seed is fixed, so that results repeat.
///
/// If they disagree or fit poorly, further ones take more steps.
pub(super) fn sample(misfit: &Misfit) -> Vec<Draw> {
    let mut runs: Vec<(f64, Vec<Draw>)> = Vec::new();
    let (first, count) = (knob("STEPS", 10.0) as usize, knob("RUNS", 2.0) as u64);
    for (round, steps) in (0..).zip([first, 2 * first, 4 * first]) {
        for number in count * round..count * (round + 1) {
            let draws = Arch::new().dispatch(Run {
                misfit,
                number,
                steps,
            });
            runs.push((
                median(&mut draws.iter().map(|draw| draw.chi2).collect::<Vec<f64>>()),
                draws,
            ));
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
