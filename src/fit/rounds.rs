//! Searching again, until the fit is convincing or no longer improves.
//!
//! Residuals with structure mean a wrong model or a missed minimum, and only a further search tells
//! which. Bands always get one, since a misplaced weak band looks much like noise.

use super::bands::rearranged;
use super::descent::Patience;
use super::noise::Errors;
use super::problem::{Point, Problem};
use super::search::{minima, settled};
use crate::error::Result;
use crate::numerics::median;
use crate::progress::Task;
use crate::sizes::{Knowledge, Scatter};

const MAX_ROUNDS: usize = 6;
/// An unconvincing fit stands after so many rounds without a gain.
const MAX_IDLE_ROUNDS: usize = 2;
/// A lower deviance counts as a gain from here.
const LEAST_GAIN: f64 = 1.0;

/// −2 ln of a point's likelihood, at the best common factor of the deviations. It compares fits
/// with different weights.
fn deviance(problem: &Problem, point: &Point) -> f64 {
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
fn evenly_weighted<'a>(problem: &Problem<'a>, knowledge: &[Knowledge]) -> Option<Problem<'a>> {
    let mut even = None;
    for (spectrum, own) in knowledge.iter().enumerate() {
        if matches!(own, Knowledge::Estimated(kind) if *kind != Scatter::Constant) {
            let curve = &mut even.get_or_insert_with(|| problem.clone()).curves[spectrum];
            let mut deviations = curve.errors.deviations.clone();
            let usual = median(&mut deviations);
            deviations.fill(usual);
            curve.data.deviations = Some(deviations.clone());
            curve.errors = Errors::independent(deviations);
        }
    }
    even
}

/// The minima that one more round adds to these.
fn further(problem: &Problem, found: &[Point], round: usize, task: &Task) -> Result<Vec<Point>> {
    let anew = minima(problem, round, &task.part(0.3))?;
    let found = settled(problem, &[found, &anew].concat(), Patience::FULL);
    rearranged(problem, found, round, task)
}

/// The minima, best first. The `problem` and the `knowledge` of its noise change if other weights
/// suit the best of them better.
pub(super) fn sought<'a>(
    problem: &mut Problem<'a>,
    knowledge: &mut [Knowledge],
    is_convincing: impl Fn(&Problem, &[Knowledge], &Point) -> bool,
    task: &Task,
) -> Result<Vec<Point>> {
    let mut found = minima(problem, 0, &task.part(0.6))?;
    let (mut even, mut idle) = (evenly_weighted(problem, knowledge), 0);
    let least_idle = usize::from(problem.layout.bands().next().is_some());
    for round in 1..=MAX_ROUNDS {
        let Some(best) = found.first() else { break };
        let is_settled = idle >= least_idle && is_convincing(problem, knowledge, best);
        if is_settled || idle == MAX_IDLE_ROUNDS {
            break;
        }
        let (before, own) = (deviance(problem, best), task.part_of_rest(0.5));
        if let Some(even) = even.take() {
            let others = further(&even, &found, round, &own)?;
            found = settled(problem, &[&found[..], &others].concat(), Patience::FULL);
            let least = |problem: &Problem, found: &[Point]| {
                found
                    .first()
                    .map_or(f64::INFINITY, |best| deviance(problem, best))
            };
            if least(&even, &others) < least(problem, &found) {
                (*problem, found) = (even, others);
                for own in knowledge.iter_mut() {
                    if let Knowledge::Estimated(kind) = own {
                        *kind = Scatter::Constant;
                    }
                }
            }
        } else {
            found = further(problem, &found, round, &own)?;
        }
        let has_gained =
            (found.first()).is_some_and(|best| deviance(problem, best) < before - LEAST_GAIN);
        idle = if has_gained { 0 } else { idle + 1 };
    }
    Ok(found)
}
