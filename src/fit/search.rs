//! The global search of a fit.
//!
//! The broad fringes of a spectrum fix d (n − host), which leaves a valley. Ripples make a minimum in it for every
//! fringe. So a scan finds the valleys with the ripples smoothed away, and a march along each finds its minima.

use rayon::prelude::*;

use super::descent::{Patience, descend};
use super::forward::Detail;
use super::layout::{BLOCK, DIAMETER, VARIANCE};
use super::noise::Errors;
use super::problem::{Curve, Point, Problem};
use crate::error::Result;
use crate::progress::Task;
use crate::sizes::{Binned, Coarseness};

/// The scan sees a spectrum in so many bins, and takes its model to be no better than this share.
const OUTLINE: Coarseness = Coarseness {
    bins: 36,
    share: 5e-3,
};
/// The further spread of sizes in the scan, in the march, and on the way from there to none.
const BLURS: [f64; 3] = [0.02, 0.004, 0.001];
/// The scan tries so many points for each free parameter, and so many more for each unit of the size parameter.
const SAMPLES: [f64; 2] = [40.0, 2.0];
/// So many of them for each free parameter start a descent.
const STARTS: usize = 8;
/// No more minima than this go from one stage to the next.
const MAX_KEPT: usize = 10;
const MAX_MARCHES: usize = 3;
const BARRIER_CHI2: f64 = 1.0;
/// Ripples repeat after at most this change of the size parameter, and a march takes steps of the second.
const RIPPLE: [f64; 2] = [1.0, 0.2];
/// A spread of the width σ leaves ripples up to this size parameter over σ.
const RIPPLES_SURVIVE: f64 = 0.6;
const MAX_STEP: f64 = 0.1;

/// The χ² up to which a minimum of one stage may yet become the best, or its rival.
fn promising(best: f64) -> f64 {
    2.0 * best + 30.0
}

/// The different ones that are promising, best first.
pub(super) fn distinct(points: impl IntoIterator<Item = Point>) -> Vec<Point> {
    let mut points: Vec<Point> = points.into_iter().collect();
    points.sort_by(|a, b| a.chi2.total_cmp(&b.chi2));
    let mut kept: Vec<Point> = Vec::new();
    for point in points {
        let is_wanted = kept
            .first()
            .is_none_or(|best| point.chi2 < promising(best.chi2));
        // Within a minimum, χ² rises about as its linear model says.
        let is_known = |known: &Point| {
            known.is_near(
                &point,
                1.0 + 0.01 * known.chi2 + 2.0 * (point.chi2 - known.chi2),
            )
        };
        if is_wanted && kept.len() < MAX_KEPT && !kept.iter().any(is_known) {
            kept.push(point);
        }
    }
    kept
}

/// The minima next to those of a similar problem.
pub(super) fn settled(problem: &Problem, starts: &[Point], patience: Patience) -> Vec<Point> {
    let each = starts
        .par_iter()
        .filter_map(|start| descend(problem, &start.coordinates, None, patience));
    distinct(each.collect::<Vec<_>>())
}

fn blurred<'a>(problem: &Problem<'a>, blur: f64) -> Problem<'a> {
    Problem {
        detail: Detail {
            blur,
            refinement: 0,
        },
        ..problem.clone()
    }
}

fn outline<'a>(problem: &Problem<'a>) -> Result<Problem<'a>> {
    let (curve, mut outline) = (&problem.curves[0], blurred(problem, BLURS[0]));
    let binned = Binned::new(&curve.data, OUTLINE)?;
    let values = binned.spectrum.extinctions();
    let typical = values.iter().map(|value| value.abs()).sum::<f64>() / values.len() as f64;
    let deviations = binned
        .deviations()
        .iter()
        .map(|sd| sd.hypot(0.2 * OUTLINE.share * typical))
        .collect();
    outline.curves[0] = Curve {
        errors: Errors::independent(deviations),
        middle_um: curve.middle_um,
        ..Curve::new(&curve.data, binned, problem.options, &problem.layout)?
    };
    Ok(outline)
}

/// The best of many points that fill the ranges evenly: Roberts's additive sequence.
fn scan(problem: &Problem, task: &Task) -> Vec<Vec<f64>> {
    let layout = &problem.layout;
    let places: Vec<usize> = layout
        .free()
        .filter(|&place| !layout.is_linear(place))
        .collect();
    let diameter = layout.unknowns[layout.block(0) + DIAMETER].bounds[1].exp();
    let each = SAMPLES[0] + SAMPLES[1] * problem.curves[0].light.size(diameter);
    let count = (each as usize * places.len() * places.len().div_ceil(4)).max(1);
    let base = (0..40).fold(2.0_f64, |root, _| {
        (1.0 + root).powf(((places.len() + 1) as f64).recip())
    });
    let sample = |number: usize| {
        let own = task.one_of(count);
        let mut coordinates: Vec<f64> = layout.unknowns.iter().map(|own| own.clamp(0.0)).collect();
        for (&place, power) in places.iter().zip(1..) {
            coordinates[place] =
                layout.unknowns[place].at_share((0.5 + number as f64 * base.powi(-power)).fract());
        }
        (!own.is_cancelled()).then(|| (problem.chi2(&coordinates), coordinates))
    };
    let mut samples: Vec<(f64, Vec<f64>)> = (0..count).into_par_iter().filter_map(sample).collect();
    samples.sort_by(|a, b| a.0.total_cmp(&b.0));
    let starts = STARTS * places.len() * places.len().div_ceil(4);
    samples
        .into_iter()
        .take(starts.max(1))
        .map(|sample| sample.1)
        .collect()
}

/// The best fits at one diameter after another, for as long as they are promising.
fn march(problem: &Problem, start: &Point, direction: f64, task: &Task) -> Vec<Point> {
    let block = problem.layout.block(0);
    let (place, mut held) = (block + DIAMETER, problem.clone());
    let mut path = vec![start.clone()];
    let (mut best, mut last_promising) = (start.chi2, start.coordinates[place]);
    while !task.is_cancelled() {
        let (last, before) = (
            &path[path.len() - 1].coordinates,
            &path[path.len().max(2) - 2].coordinates,
        );
        let most = problem.curves[0].light.size(last[place].exp());
        let size = (RIPPLES_SURVIVE / last[block + VARIANCE].sqrt()).min(most);
        let next = problem.layout.unknowns[place]
            .clamp(last[place] + direction * (RIPPLE[1] / size).min(MAX_STEP));
        if next == last[place]
            || (next - last_promising).abs() > (1.5 * RIPPLE[0] / size).min(3.5 * MAX_STEP)
        {
            break;
        }
        let unknowns = problem.layout.unknowns.iter();
        let mut guess: Vec<f64> = unknowns
            .enumerate()
            .map(|(i, own)| own.clamp(2.0 * last[i] - before[i]))
            .collect();
        // The spread grows and shrinks with each fringe.
        (guess[place], guess[block + VARIANCE]) = (next, last[block + VARIANCE]);
        held.layout = held.layout.holding([place], &guess);
        let Some(point) = descend(&held, &guess, None, Patience::BRIEF) else {
            break;
        };
        best = best.min(point.chi2);
        if point.chi2 < promising(best) {
            last_promising = next;
        }
        path.push(point);
    }
    path
}

/// The points of a path that no lower one can be reached from without a climb of `BARRIER_CHI2`.
fn hollows(path: &[Point]) -> impl Iterator<Item = &Point> {
    let is_hollow = |&(place, point): &(usize, &Point)| {
        let is_reached = |other: &&Point| other.chi2 < point.chi2 + BARRIER_CHI2;
        let mut around = (path[..place].iter().rev().take_while(is_reached))
            .chain(path[place..].iter().take_while(is_reached));
        around.all(|other| other.chi2 >= point.chi2)
    };
    path.iter()
        .enumerate()
        .filter(is_hollow)
        .map(|(_, point)| point)
}

/// Whether a march has come past a point, at much the same index.
fn passes(problem: &Problem, path: &[Point], point: &Point) -> bool {
    let (layout, at) = (&problem.layout, &point.coordinates);
    let place = layout.block(0) + DIAMETER;
    path.windows(2).any(|pair| {
        let is_between = |i: usize, margin: f64| {
            let ends = [0, 1].map(|end| pair[end].coordinates[i]);
            (ends[0].min(ends[1]) - margin..=ends[0].max(ends[1]) + margin).contains(&at[i])
        };
        is_between(place, 0.0)
            && pair[0].chi2.min(pair[1].chi2) < point.chi2 + BARRIER_CHI2
            && (0..layout.shared).all(|i| is_between(i, 0.03 * layout.unknowns[i].span()))
    })
}

/// The lowest points of the valleys that these minima lie in.
fn fringes(problem: &Problem, minima: Vec<Point>, task: &Task) -> Vec<Point> {
    let (mut found, mut walked): (Vec<Point>, Vec<Vec<Point>>) = Default::default();
    for start in minima {
        if walked.iter().any(|path| passes(problem, path, &start)) {
            continue;
        }
        if walked.len() == MAX_MARCHES || found.iter().any(|best| start.chi2 > promising(best.chi2))
        {
            found.push(start);
            continue;
        }
        let own = task.part_of_rest(0.7);
        let (mut path, up) = rayon::join(
            || march(problem, &start, -1.0, &own),
            || march(problem, &start, 1.0, &own),
        );
        path.reverse();
        path.extend(up.into_iter().skip(1));
        found.extend(hollows(&path).cloned());
        walked.push(path);
    }
    found.sort_by(|a, b| a.chi2.total_cmp(&b.chi2));
    // A step of a march may land beside a narrow minimum.
    let limit = found
        .first()
        .map_or(0.0, |best| promising(promising(best.chi2)));
    found
        .into_iter()
        .take(2 * MAX_KEPT)
        .filter(|point| point.chi2 < limit)
        .collect()
}

fn of_one_spectrum(problem: &Problem, task: &Task) -> Result<Vec<Point>> {
    let outline = outline(problem)?;
    let (starts, descents) = (scan(&outline, &task.part(0.3)), task.part(0.2));
    let descents = starts.par_iter().filter_map(|start| {
        descents
            .one_of(starts.len())
            .check()
            .ok()
            .and_then(|()| descend(&outline, start, None, Patience::ROUGH))
    });
    let valleys = distinct(descents.collect::<Vec<_>>());
    task.check()?;
    let smooth = blurred(problem, BLURS[1]);
    let minima = settled(&smooth, &valleys, Patience::ROUGH);
    let minima = fringes(&smooth, minima, &task.part(0.3));

    let minima = settled(&smooth, &minima, Patience::ROUGH);
    task.check()?;
    let is_narrow =
        |point: &Point| point.coordinates[problem.layout.block(0) + VARIANCE] < BLURS[1].powi(2);
    let (narrow, mut minima): (Vec<Point>, Vec<Point>) = minima.into_iter().partition(is_narrow);
    minima.extend(settled(
        &blurred(problem, BLURS[2]),
        &narrow,
        Patience::ROUGH,
    ));
    Ok(settled(problem, &minima, Patience::FULL))
}

/// Each spectrum proposes its own indices, and the sizes of all are sought for each of those.
fn of_several_spectra(problem: &Problem, task: &Task) -> Result<Vec<Point>> {
    let (count, shared) = (problem.curves.len(), problem.layout.shared);
    let alone = |spectrum: usize| Problem {
        layout: problem.layout.single(),
        curves: vec![problem.curves[spectrum].clone()],
        ..*problem
    };
    let mut proposals: Vec<(usize, f64, Point)> = Vec::new();
    for spectrum in 0..count {
        let minima = of_one_spectrum(&alone(spectrum), &task.part(0.5 / count as f64))?;
        let vagueness = |point: &Point| {
            let covariance = point.covariance(&problem.layout.single());
            (0..shared)
                .map(|i| covariance[(i, i)])
                .filter(|&variance| variance > 0.0)
                .map(f64::ln)
                .sum()
        };
        proposals.extend(
            minima
                .into_iter()
                .enumerate()
                .map(|(rank, point)| (rank, vagueness(&point), point)),
        );
    }
    proposals.sort_by(|a, b| a.0.min(2).cmp(&b.0.min(2)).then(a.1.total_cmp(&b.1)));
    let joined = |(.., proposal): &(usize, f64, Point)| {
        let (own, mut coordinates) = (
            task.part_of_rest(0.3),
            proposal.coordinates[..shared].to_vec(),
        );
        for spectrum in 0..count {
            let mut held = alone(spectrum);
            held.layout = held.layout.holding(0..shared, &proposal.coordinates);
            let minima = of_one_spectrum(&held, &own.one_of(count)).ok()?;
            coordinates.extend(&minima.first()?.coordinates[shared..shared + BLOCK]);
        }
        descend(problem, &coordinates, None, Patience::FULL)
    };
    Ok(distinct(
        proposals.iter().take(MAX_KEPT / 2).filter_map(joined),
    ))
}

/// The minima, best first.
pub(super) fn minima(problem: &Problem, task: &Task) -> Result<Vec<Point>> {
    let found = match problem.curves.len() {
        1 => of_one_spectrum(problem, task),
        _ => of_several_spectra(problem, task),
    };
    task.check().and(found)
}
