//! Intervals from the profile of χ²: a measure is moved, and the rest is fitted again, until χ² has
//! risen enough.

use nalgebra::{DMatrix, DVector};

use super::descent::{Patience, descend};
use super::least_squares::{LeastSquares, Pin, Point};
use super::quantity::Measure;

/// The roots of the Δχ² that are sought: that of 95 %, and one that shows a long tail.
pub(super) const LEVELS: [f64; 2] = [1.959_964, 4.0];
/// A root within this share of its level is near enough to scale.
const TOLERANCE: f64 = 0.04;
const MAX_TRIALS: usize = 24;
/// No step is longer than this share of the range, or this much in a logarithm, so that a valley is
/// not left.
const MAX_STEP: [f64; 2] = [0.15, 1.0];
/// An amount that can be e to this power times smaller or larger is not bounded.
const ENDLESS: f64 = 40.0;

/// The measure on one side of the minimum, at each of the [`LEVELS`]; and the points on the way.
pub(super) struct Side {
    pub ends: [f64; 2],
    pub points: Vec<Point>,
}

/// How the coordinates follow a measure in the linear model, and the measure's deviation there.
pub(super) fn tangent(
    measure: Measure,
    point: &Point,
    covariance: &DMatrix<f64>,
) -> (DVector<f64>, f64) {
    let mut slopes = DVector::zeros(point.coordinates.len());
    measure
        .slopes(&point.coordinates)
        .into_iter()
        .for_each(|(place, slope)| slopes[place] = slope);
    let along = covariance * &slopes;
    let variance = slopes.dot(&along);
    (along / variance, variance.sqrt())
}

/// A point of the profile, with its distance from the minimum and the root of its Δχ².
#[derive(Clone)]
struct Station {
    distance: f64,
    root: f64,
    coordinates: Vec<f64>,
}

/// Follows the profile from the minimum `best` in the direction ±1. `known` points of its valley
/// save steps.
pub(super) fn side(
    problem: &LeastSquares,
    best: &Point,
    known: &[Point],
    measure: Measure,
    direction: f64,
) -> Side {
    let (centre, bounds) = (
        measure.at(&best.coordinates),
        measure.bounds(&problem.layout),
    );
    let limit = bounds[usize::from(direction > 0.0)];
    let (room, longest) = match measure {
        Measure::Amount { .. } => ((limit - centre).abs().min(ENDLESS), MAX_STEP[1]),
        _ => (
            (limit - centre).abs(),
            MAX_STEP[0] * (bounds[1] - bounds[0]),
        ),
    };
    let (mut along, sd) = tangent(measure, best, &best.covariance(&problem.layout));
    let mut side = Side {
        ends: [if room == ENDLESS {
            centre + direction * room
        } else {
            limit
        }; 2],
        points: Vec::new(),
    };
    let station = |point: &Point| Station {
        distance: direction * (measure.at(&point.coordinates) - centre),
        root: (point.chi2 - best.chi2).max(0.0).sqrt(),
        coordinates: point.coordinates.clone(),
    };
    let (mut inner, mut longest_stride) = (station(best), longest);
    let (mut outer, mut level): (Option<Station>, _) = (None, 0);
    for trial in 1..=MAX_TRIALS {
        let Some(&root) = LEVELS.get(level).filter(|_| sd > 0.0) else {
            break;
        };
        let within = known
            .iter()
            .map(|point| (station(point), point))
            .filter(|(own, _)| own.root < (1.0 + TOLERANCE) * root);
        let farthest = within.max_by(|a, b| a.0.distance.total_cmp(&b.0.distance));
        if let Some((own, point)) =
            farthest.filter(|(own, _)| own.distance > inner.distance.max(0.5 * root * sd))
        {
            along = tangent(measure, point, &point.covariance(&problem.layout)).0;
            outer = outer.filter(|outer| outer.distance > own.distance);
            // It is probably the end of the valley for this measure too.
            (longest_stride, inner) = (2.0 * TOLERANCE * own.distance, own);
        }
        if inner.distance >= 0.999 * room {
            break;
        }
        let wanted = match outer.as_ref().filter(|outer| outer.root > root) {
            Some(outer) => {
                let share = (root - inner.root) / (outer.root - inner.root);
                inner.distance + share.clamp(0.15, 0.97) * (outer.distance - inner.distance)
            }
            None if inner.distance == 0.0 => (root * sd).min(longest),
            None => (inner.distance * (root / inner.root).clamp(1.0 + TOLERANCE, 3.0))
                .min(inner.distance + longest_stride),
        }
        .min(room);
        let stride = wanted - inner.distance;
        longest_stride = (3.0 * longest_stride).min(longest);
        let unknowns = problem.layout.unknowns.iter().enumerate();
        let guess: Vec<f64> = unknowns
            .map(|(i, own)| own.clamp(inner.coordinates[i] + direction * stride * along[i]))
            .collect();
        let pin = Pin {
            measure,
            target: centre + direction * wanted,
            slack: 0.02 * wanted.min(longest),
        };
        let Some(point) = descend(problem, &guess, Some(pin), Patience::above(best.chi2)) else {
            // The formula gives no index there.
            outer = Some(Station {
                distance: wanted,
                root: f64::MAX,
                coordinates: guess,
            });
            continue;
        };
        let mut reached = station(&point);
        side.points.push(point);
        let excess = reached.root / root - 1.0;
        // A step that leaves the valley may end behind its start, or with no particles at all.
        if excess > 0.0 && !(inner.distance..f64::INFINITY).contains(&reached.distance) {
            reached.distance = wanted;
        }
        // The far level only checks for a tail. A bracket may close on a cliff, where another
        // fringe takes over.
        let is_found = excess.abs() < TOLERANCE * (1 + 2 * level) as f64
            || (excess > 0.0 && (stride < TOLERANCE * wanted || trial == MAX_TRIALS));
        if is_found {
            let distance = reached.distance / (1.0 + excess.min(TOLERANCE));
            side.ends[level] = centre + direction * distance.min(room);
            level += 1;
        }
        if is_found || excess < 0.0 {
            if reached.distance > inner.distance {
                let change = |i: usize, _| reached.coordinates[i] - inner.coordinates[i];
                along = DVector::from_fn(along.len(), change)
                    / (direction * (reached.distance - inner.distance));
            }
            outer =
                outer.filter(|outer| outer.distance > (1.0 + 0.5 * TOLERANCE) * reached.distance);
            inner = reached;
        } else {
            outer = Some(reached);
        }
    }
    if let Some(outer) = outer {
        (level..LEVELS.len())
            .filter(|&open| outer.root > LEVELS[open])
            .for_each(|open| side.ends[open] = centre + direction * outer.distance);
    }
    side
}
