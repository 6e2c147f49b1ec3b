//! Draws from the posterior, by sequential Monte Carlo (Del Moral, Doucet and Jasra 2006).
//!
//! A population drawn from the prior is led to the posterior through rising powers of the
//! likelihood. Unlike one chain, it keeps distributions that are far apart and fit alike.

use pulp::{Arch, Simd, WithSimd};
use rand::Rng;

use super::misfit::{Misfit, Point};
use super::moves::Walk;
use super::prior::State;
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

/// A state from the posterior.
pub(super) struct Draw {
    pub state: State,
    pub chi2: f64,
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
                // Systematic resampling.
                let (mut due, mut next) =
                    (walk.rng.random::<f64>(), Vec::with_capacity(POPULATION));
                for (point, weight) in population.iter().zip(weights(&deviances, rise).0) {
                    due += weight * POPULATION as f64;
                    next.resize((due as usize).max(next.len()), point.clone());
                }
                (population, steps) = (next, STEPS[1].min(steps + 1));
            }
            for point in &mut population {
                walk.go(point, self.effort * steps);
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

/// The draws of those independent populations that fit best. The seed is fixed, so that results
/// repeat.
///
/// If they disagree or fit poorly, further ones take more steps.
pub(super) fn sample(misfit: &Misfit) -> Vec<Draw> {
    let mut runs: Vec<(f64, Vec<Draw>)> = Vec::new();
    for (round, effort) in (0..).zip([1, 2, 4]) {
        for number in [2 * round, 2 * round + 1] {
            let draws = Arch::new().dispatch(Run {
                misfit,
                number,
                effort,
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
