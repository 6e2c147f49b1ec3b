//! Whether the data contradict a spread of sizes or a baseline that the model holds fixed.
//!
//! Size and index make up for either along their valley. That leaves small residuals and a result
//! far from the truth, so each is tested by itself.

use super::descent::{Patience, descend};
use super::layout::{BASELINE, VARIANCE};
use super::problem::{Point, Problem};
use crate::diagnostic::Diagnostic;

/// One more free parameter gains this χ² once in 15,000 fits.
const SIGNIFICANT_CHI2: f64 = 16.0;
/// How far the variance of ln r may grow.
const MORE_VARIANCE: f64 = 0.01;

pub(super) fn omissions(problem: &Problem, best: &Point) -> Vec<Diagnostic> {
    let blocks = (0..problem.curves.len()).map(|spectrum| problem.layout.block(spectrum));
    let places = blocks.flat_map(|block| [block + VARIANCE, block + BASELINE]);
    let contradiction = |place: usize| {
        let mut open = problem.clone();
        let (is_baseline, own) = (
            problem.layout.is_linear(place),
            &mut open.layout.unknowns[place],
        );
        own.bounds = if is_baseline {
            [f64::NEG_INFINITY, f64::INFINITY]
        } else {
            [0.0, own.bounds[1] + MORE_VARIANCE]
        };
        let freer = descend(&open, &best.coordinates, None, Patience::ROUGH)?;
        let own = &problem.layout.unknowns[place];
        (freer.chi2 < best.chi2 - SIGNIFICANT_CHI2).then(|| Diagnostic::Contradicted {
            parameter: own.name.clone(),
            gain: best.chi2 - freer.chi2,
        })
    };
    places
        .filter(|&place| !problem.layout.unknowns[place].is_free())
        .filter_map(contradiction)
        .collect()
}
