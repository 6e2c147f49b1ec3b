//! The valley in which size and index trade off: the best fit at one diameter after another.

use super::descent::{Patience, descend};
use super::layout::{DIAMETER, VARIANCE};
use super::least_squares::{LeastSquares, Point};
use crate::progress::Task;

const MAX_MARCHES: usize = 3;
/// A rise of χ² that separates two minima.
const BARRIER_CHI2: f64 = 1.0;
/// Ripples repeat after at most this change of the size parameter, and a march takes steps of the
/// second.
const RIPPLE: [f64; 2] = [1.0, 0.2];
/// A spread of the width σ leaves ripples up to this size parameter over σ.
const RIPPLES_SURVIVE: f64 = 0.6;
/// The share of its range within which a parameter of the index counts as the same.
const SAME_INDEX: f64 = 0.03;
/// In ln d.
const MAX_STEP: f64 = 0.05;

/// Goes on until χ² has been above the `limit` of the best for a ripple and a half.
fn march(
    problem: &LeastSquares,
    start: &Point,
    direction: f64,
    limit: &dyn Fn(f64) -> f64,
    task: &Task,
) -> Vec<Point> {
    let block = problem.layout.block(0);
    let (place, mut held) = (block + DIAMETER, problem.clone());
    let mut path = vec![start.clone()];
    let (mut best, mut last_low) = (start.chi2, start.coordinates[place]);
    while !task.is_cancelled() {
        let [last, before] = [1, 2].map(|back| &path[path.len().saturating_sub(back)].coordinates);
        let size = problem.curves[0].size(last[place]).min(
            RIPPLES_SURVIVE
                / last[block + VARIANCE]
                    .sqrt()
                    .hypot(problem.curves[0].spread()),
        );
        let next = problem.layout.unknowns[place]
            .clamp(last[place] + direction * (RIPPLE[1] / size).min(MAX_STEP));
        if next == last[place]
            || (next - last_low).abs() > (1.5 * RIPPLE[0] / size).min(7.5 * MAX_STEP)
        {
            break;
        }
        let unknowns = problem.layout.unknowns.iter().enumerate();
        let mut guess: Vec<f64> = unknowns
            .map(|(i, own)| own.clamp(2.0 * last[i] - before[i]))
            .collect();
        // The spread grows and shrinks with each fringe.
        (guess[place], guess[block + VARIANCE]) = (next, last[block + VARIANCE]);
        held.layout = held.layout.holding([place], &guess);
        let Some(point) = descend(&held, &guess, None, Patience::BRIEF) else {
            break;
        };
        best = best.min(point.chi2);
        if point.chi2 < limit(best) {
            last_low = next;
        }
        path.push(point);
    }
    path
}

/// The points of a path from which no lower one is reached without a climb.
pub(super) fn hollows(path: &[Point]) -> impl Iterator<Item = &Point> {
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
fn passes(problem: &LeastSquares, path: &[Point], point: &Point) -> bool {
    let (layout, at) = (&problem.layout, &point.coordinates);
    path.windows(2).any(|pair| {
        let is_between = |i: usize, margin: f64| {
            let ends = [0, 1].map(|end| pair[end].coordinates[i]);
            (ends[0].min(ends[1]) - margin..=ends[0].max(ends[1]) + margin).contains(&at[i])
        };
        is_between(layout.block(0) + DIAMETER, 0.0)
            && pair[0].chi2.min(pair[1].chi2) < point.chi2 + BARRIER_CHI2
            && (0..layout.shared).all(|i| is_between(i, SAME_INDEX * layout.unknowns[i].span()))
    })
}

/// The paths through these minima, which ascend in χ²; and the minima that none of them has passed.
pub(super) fn valleys(
    problem: &LeastSquares,
    minima: &[Point],
    limit: impl Fn(f64) -> f64 + Sync,
    task: &Task,
) -> (Vec<Vec<Point>>, Vec<Point>) {
    let (mut paths, mut others): (Vec<Vec<Point>>, Vec<Point>) = Default::default();
    for start in minima {
        if paths.iter().any(|path| passes(problem, path, start)) {
            continue;
        }
        if paths.len() == MAX_MARCHES
            || paths
                .iter()
                .flatten()
                .any(|best| start.chi2 > limit(best.chi2))
        {
            others.push(start.clone());
            continue;
        }
        let own = task.part_of_rest(0.7);
        let towards = |direction: f64| march(problem, start, direction, &limit, &own);
        let (mut path, up) = rayon::join(|| towards(-1.0), || towards(1.0));
        path.reverse();
        path.extend(up.into_iter().skip(1));
        paths.push(path);
    }
    (paths, others)
}

/// The lowest points of the paths that together hold this share of the probability, for a flat
/// prior on ln d.
///
/// Noise leaves narrow dips in a long valley. Its floor then lies well above the least χ², and is
/// the likelier place.
pub(super) fn probable<'a>(
    problem: &LeastSquares,
    paths: &'a [Vec<Point>],
    best: f64,
    share: f64,
) -> Vec<&'a Point> {
    let place = problem.layout.block(0) + DIAMETER;
    let masses = paths.iter().flat_map(|path| {
        path.iter().enumerate().map(move |(i, point)| {
            let [below, above] = [i.saturating_sub(1), (i + 1).min(path.len() - 1)]
                .map(|i| path[i].coordinates[place]);
            (point, (above - below) * (0.5 * (best - point.chi2)).exp())
        })
    });
    let mut masses: Vec<(&Point, f64)> = masses.collect();
    masses.sort_by(|a, b| a.0.chi2.total_cmp(&b.0.chi2));
    let mut wanted = share * masses.iter().map(|(_, mass)| mass).sum::<f64>();
    let is_wanted = |(_, mass): &(&Point, f64)| {
        wanted -= mass;
        wanted + 0.5 * mass > 0.0
    };
    masses
        .into_iter()
        .take_while(is_wanted)
        .map(|(point, _)| point)
        .collect()
}
