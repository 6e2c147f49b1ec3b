//! Whether the data contradict a prior, or a spread of sizes, a baseline or a shape that the model
//! holds fixed.
//!
//! Size and index make up for any of them along their valley. That leaves small residuals and a result
//! far from the truth, so each is tested by itself.

use super::descent::{Patience, descend};
use super::layout::{BASELINE, VARIANCE};
use super::least_squares::{LeastSquares, Point};
use super::search::{minima, settled};
use crate::diagnostic::Diagnostic;
use crate::error::Result;
use crate::model::{Freedom, Influence, Scale, Shape, Whose};
use crate::optics::Form;
use crate::progress::Task;

/// One more free parameter gains this χ² once in 15,000 fits.
const SIGNIFICANT_CHI2: f64 = 16.0;
/// How far the variance of ln r may grow.
const MORE_VARIANCE: f64 = 0.01;
/// Without priors, χ² must fall by the first of these and by the second for each of them. Among
/// dozens of fringes, noise alone gains up to their sum.
const PRIOR_CHI2: [f64; 2] = [16.0, 4.0];
/// In deviations of one of a table's errors.
const TABLE_REACH: f64 = 4.5;
/// The range of a logarithm is then opened by at most this, which keeps the largest size in reach.
const MORE_LOGARITHM: f64 = 0.4;

/// A colloid and rods: the aspect ratio at which a fit starts, and its spread.
const METAL_SHAPES: [(f64, f64); 2] = [(1.2, 1.0), (3.0, 0.2)];

pub(super) fn omissions(problem: &LeastSquares, best: &Point) -> Vec<Diagnostic> {
    let blocks = (0..problem.curves.len()).map(|spectrum| problem.layout.block(spectrum));
    // Given spheres have no spread to free, and an intensity has no baseline to speak of.
    let (observed, is_photometer) = (
        &problem.curves[0].observed,
        problem.curves[0].data().arbitrary() < problem.curves[0].data().observations.len(),
    );
    let parts = [
        (!observed.is_listed).then_some(VARIANCE),
        is_photometer.then_some(BASELINE),
    ];
    let places = blocks.flat_map(|block| parts.into_iter().flatten().map(move |part| block + part));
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
        .filter(|&place| !problem.layout.unknowns[place].name.is_empty())
        .filter_map(contradiction)
        .chain(strained_table(problem, best))
        .collect()
}

/// Whether a metal that was taken as spheres fits far better as spheroids. A plasmon moves too far with the shape for
/// a linear model to tell.
pub(super) fn omitted_shape(problem: &LeastSquares, best: &Point) -> Option<Diagnostic> {
    let (model, plain) = (problem.model, problem.plain());
    model
        .metal(Whose::Particles)
        .filter(|_| model.form.is_none() && problem.layout.has_own_mode)?;
    let fitted = |problem: &LeastSquares, start: &[f64]| {
        descend(problem, start, None, Patience::ROUGH).map(|point| point.chi2)
    };
    let shaped = |(aspect_ratio, spread): (f64, f64)| {
        let (mut open, mut start, place) = (
            plain.clone(),
            best.coordinates.clone(),
            problem.layout.shape,
        );
        let [of_ratio, of_spread] = Shape::definitions();
        open.layout.form = Some(Form::Prolate);
        open.layout.unknowns[place] = of_ratio
            .unknown(Freedom::Within(1.0, 2.0 * aspect_ratio))
            .ok()?;
        open.layout.unknowns[place + 1] = of_spread.unknown(Freedom::Fixed(spread)).ok()?;
        start[place] = of_ratio.scale.coordinate(aspect_ratio);
        start[place + 1] = of_spread.scale.coordinate(spread);
        fitted(&open, &start)
    };
    let chi2 = fitted(&plain, &best.coordinates)?;
    let left = METAL_SHAPES
        .into_iter()
        .filter_map(shaped)
        .reduce(f64::min)?;
    let count: usize = problem
        .curves
        .iter()
        .map(|curve| curve.errors.deviations.len())
        .sum();
    // What is left shows how far the deviations can be taken at their word.
    let is_significant = chi2 - left > SIGNIFICANT_CHI2 * (left / count as f64).max(1.0)
        && chi2 - left > 0.5 * (chi2 - count as f64);
    is_significant.then(|| Diagnostic::Cure {
        causes: vec![(
            Influence::Shape.name(),
            format!("{}, or a shipped {}", key!(prolate = "1:5"), key!(model)),
        )],
        chi2,
        saved: chi2 - left,
    })
}

/// A known index that the data draw far from its table is probably that of another material.
fn strained_table(problem: &LeastSquares, best: &Point) -> Option<Diagnostic> {
    let all = problem
        .layout
        .tables
        .iter()
        .map(|&(whose, _, place)| (whose, best.coordinates[place].abs()));
    let (whose, deviations) = all.max_by(|a, b| a.1.total_cmp(&b.1))?;
    (deviations > TABLE_REACH).then(|| Diagnostic::TableStrained {
        index: whose.index_name(),
        deviations,
    })
}

/// Searches without the priors, in three times their ranges.
pub(super) fn contradicted_prior(
    problem: &LeastSquares,
    best: &Point,
    task: &Task,
) -> Result<Option<Diagnostic>> {
    let (mut open, mut priors) = (problem.clone(), Vec::new());
    for (place, own) in open.layout.unknowns.iter_mut().enumerate() {
        let Some(prior) = own.prior.take_if(|_| !problem.layout.is_part(place)) else {
            continue;
        };
        let more = match own.scale {
            Scale::Linear | Scale::Square => own.span(),
            Scale::Logarithmic => own.span().min(MORE_LOGARITHM),
            Scale::Variance => MORE_VARIANCE,
        };
        let ([low, high], [least, most]) = (own.bounds, own.limits);
        own.bounds = [(low - more).max(least), (high + more).min(most)];
        priors.push((place, prior));
    }
    if priors.is_empty() {
        return Ok(None);
    }
    // The calibrations of counted sizes hide no other fringe.
    let is_local = problem.curves[0].spread() > 0.0
        && priors
            .iter()
            .all(|&(place, _)| problem.layout.is_effect(place) || problem.layout.is_linear(place));
    let mut starts = if is_local {
        Vec::new()
    } else {
        minima(&open, 0, task)?
    };
    starts.push(best.clone());
    let limit = best.chi2 - PRIOR_CHI2[0] - PRIOR_CHI2[1] * priors.len() as f64;
    let found = settled(&open, &starts, Patience::FULL);
    let Some(freer) = found.first().filter(|freer| freer.chi2 < limit) else {
        return Ok(None);
    };
    let tension = |(place, (mean, sd)): (usize, (f64, f64))| {
        let own = &problem.layout.unknowns[place];
        let value = own.scale.value(freer.coordinates[place]);
        let diagnostic = Diagnostic::ContradictedPrior {
            parameter: own.name.clone(),
            value,
            gain: best.chi2 - freer.chi2,
        };
        ((value - mean).abs() / sd, diagnostic)
    };
    let farthest = (priors.into_iter().map(tension)).max_by(|(a, _), (b, _)| a.total_cmp(b));
    Ok(farthest.map(|(_, diagnostic)| diagnostic))
}
