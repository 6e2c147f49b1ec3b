//! Searching again, until the fit is convincing or no longer improves.
//!
//! Residuals with structure mean a wrong model or a missed minimum, and only a further search tells
//! which. Bands always get one, since a misplaced weak band looks much like noise.

use std::sync::Arc;

use super::bands::rearranged;
use super::descent::Patience;
use super::least_squares::{LeastSquares, Point};
use super::search::{Followed, new_minima, settled};
use crate::error::Result;
use crate::errors::Errors;
use crate::errors::{NoiseLaw, NoiseSource};
use crate::numerics::median;
use crate::progress::Task;

const MAX_ROUNDS: usize = 6;
/// An unconvincing fit stands after so many rounds without a gain.
const MAX_IDLE_ROUNDS: usize = 2;
/// A lower deviance counts as a gain from here.
const LEAST_GAIN: f64 = 1.0;

/// −2 ln of a point's likelihood, at the best common factor of the deviations. It compares fits
/// with different weights.
fn deviance(problem: &LeastSquares, point: &Point) -> f64 {
    let all = || {
        problem
            .curves
            .iter()
            .flat_map(|curve| &curve.errors.deviations)
    };
    all().count() as f64 * point.chi2.ln() + 2.0 * all().map(|sd| sd.ln()).sum::<f64>()
}

/// The same with a constant noise, where another was estimated. The differences of a sharp peak
/// pass for noise, and weights from those lead the search astray.
fn evenly_weighted<'a>(
    problem: &LeastSquares<'a>,
    noise_source: &[NoiseSource],
) -> Option<LeastSquares<'a>> {
    let mut even = None;
    for (spectrum, own) in noise_source.iter().enumerate() {
        if matches!(own, NoiseSource::Estimated(kind) if *kind != NoiseLaw::Constant) {
            let curve = &mut even.get_or_insert_with(|| problem.clone()).curves[spectrum];
            let mut deviations = curve.errors.deviations.clone();
            for places in curve.data().series() {
                let usual =
                    median(&mut places.iter().map(|&j| deviations[j]).collect::<Vec<f64>>());
                places.iter().for_each(|&j| deviations[j] = usual);
            }
            Arc::make_mut(&mut curve.observed).sample =
                curve.data().with_deviations(deviations.clone());
            curve.errors = Errors::with_misfit(curve.data(), deviations, problem.model.misfit);
        }
    }
    even
}

/// The minima that one more round adds to these.
fn further(
    problem: &LeastSquares,
    found: &[Point],
    round: usize,
    followed: &mut Followed,
    task: &Task,
) -> Result<Vec<Point>> {
    let anew = new_minima(problem, round, followed, &task.part(0.3))?;
    let found = match anew[..] {
        [] => found.to_vec(),
        _ => settled(problem, &[found, &anew].concat(), Patience::FULL),
    };
    rearranged(problem, found, round, task)
}

/// The minima, best first. The `problem` and the `noise_source` of its noise change if other weights
/// suit the best of them better.
pub(super) fn sought<'a>(
    problem: &mut LeastSquares<'a>,
    noise_source: &mut [NoiseSource],
    is_convincing: impl Fn(&LeastSquares, &[NoiseSource], &Point) -> bool,
    task: &Task,
) -> Result<Vec<Point>> {
    let mut followed = Followed::default();
    let mut found = new_minima(problem, 0, &mut followed, &task.part(0.6))?;
    let (mut even, mut idle) = (evenly_weighted(problem, noise_source), 0);
    let least_idle = usize::from(problem.layout.bands().next().is_some());
    for round in 1..=MAX_ROUNDS {
        let Some(best) = found.first() else { break };
        let is_settled = idle >= least_idle && is_convincing(problem, noise_source, best);
        if is_settled || idle == MAX_IDLE_ROUNDS {
            break;
        }
        let (before, own) = (deviance(problem, best), task.part_of_rest(0.5));
        if let Some(even) = even.take() {
            let mut of_even = Followed::default();
            let others = further(&even, &found, round, &mut of_even, &own)?;
            found = settled(problem, &[&found[..], &others].concat(), Patience::FULL);
            let least = |problem: &LeastSquares, found: &[Point]| {
                found
                    .first()
                    .map_or(f64::INFINITY, |best| deviance(problem, best))
            };
            if least(&even, &others) < least(problem, &found) {
                (*problem, found, followed) = (even, others, of_even);
                for own in noise_source.iter_mut() {
                    if let NoiseSource::Estimated(kind) = own {
                        *kind = NoiseLaw::Constant;
                    }
                }
            }
        } else {
            found = further(problem, &found, round, &mut followed, &own)?;
        }
        let has_gained =
            (found.first()).is_some_and(|best| deviance(problem, best) < before - LEAST_GAIN);
        idle = if has_gained { 0 } else { idle + 1 };
    }
    Ok(found)
}
