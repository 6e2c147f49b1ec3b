//! The global search of a fit.
//!
//! The broad fringes of a spectrum fix d (n − host), which leaves a valley. Ripples make a minimum
//! in it for every fringe. So a scan finds the valleys with the ripples smoothed away, and a march
//! along each finds its minima.

use rayon::prelude::*;

use super::descent::{Patience, descend};
use super::forward::Detail;
use super::layout::{DIAMETER, VARIANCE};
use crate::model::Unknown;

use super::least_squares::{Curve, LeastSquares, Point};
use super::valley::{hollows, valleys};
use crate::error::Result;
use crate::errors::{Binned, Coarseness};
use crate::progress::Task;

/// The scan sees a spectrum in so many bins, and takes its model to be no better than this share.
const OUTLINE: Coarseness = Coarseness {
    bins: 36,
    share: 5e-3,
};
/// Later rounds have this many times the bins, for features that the first has averaged away.
const FINER: usize = 3;
/// The further spread of sizes in the scan, in the march, and on the way from there to none.
const BLURS: [f64; 3] = [0.02, 0.004, 0.001];
/// The scan tries so many points for each free parameter, and so many more for each unit of the
/// size parameter.
const SAMPLES: [f64; 2] = [40.0, 2.0];
/// So many of them for each free parameter start a descent; and so many if the counted sizes are wider than this.
const STARTS: [usize; 2] = [8, 2];
const BROAD: f64 = 0.25;
/// No more minima than this go from one stage to the next.
const MAX_KEPT: usize = 10;

/// The χ² up to which a minimum of one stage may yet become the best, or its rival.
fn promising(best: f64) -> f64 {
    2.0 * best + 30.0
}

/// Within a minimum, χ² rises about as its linear model says.
fn is_among(minima: &[Point], point: &Point) -> bool {
    let reach = |known: &Point| 1.0 + 0.01 * known.chi2 + 2.0 * (point.chi2 - known.chi2).max(0.0);
    minima
        .iter()
        .any(|known| known.is_near(point, reach(known)))
}

/// The minima of the smoothed model that earlier rounds have gone on from. They would lead to the same again.
#[derive(Default)]
pub(super) struct Followed {
    /// Along their valleys, and then to the exact model.
    marched: Vec<Point>,
    sharpened: Vec<Point>,
}

/// Those that are not `known` yet. They are from now on.
fn fresh(known: &mut Vec<Point>, mut minima: Vec<Point>) -> Vec<Point> {
    minima.retain(|point| !is_among(known, point));
    known.extend_from_slice(&minima);
    minima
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
        if is_wanted && kept.len() < MAX_KEPT && !is_among(&kept, &point) {
            kept.push(point);
        }
    }
    kept
}

/// The minima next to those of a similar problem.
pub(super) fn settled(problem: &LeastSquares, starts: &[Point], patience: Patience) -> Vec<Point> {
    let each = starts
        .par_iter()
        .filter_map(|start| descend(problem, &start.coordinates, None, patience));
    distinct(each.collect::<Vec<_>>())
}

fn blurred<'a>(problem: &LeastSquares<'a>, blur: f64) -> LeastSquares<'a> {
    LeastSquares {
        detail: Detail {
            blur,
            refinement: 0,
        },
        ..problem.clone()
    }
}

fn outline<'a>(problem: &LeastSquares<'a>, round: usize) -> Result<LeastSquares<'a>> {
    let (curve, mut outline) = (&problem.curves[0], blurred(problem, BLURS[0]));
    let bins = OUTLINE.bins * if round == 0 { 1 } else { FINER };
    let mut binned = Binned::new(curve.data(), Coarseness { bins, ..OUTLINE }).sample;
    for places in binned.series() {
        let data = &mut binned.observations;
        let typical =
            places.iter().map(|&j| data[j].value.abs()).sum::<f64>() / places.len() as f64;
        places.iter().for_each(|&j| {
            data[j].sd = data[j].sd.map(|sd| sd.hypot(0.2 * OUTLINE.share * typical))
        });
    }
    outline.curves[0] = Curve::new(&binned, curve.middle_um, problem.model, &problem.layout)?;
    std::sync::Arc::make_mut(&mut outline.curves[0].observed).anchors =
        curve.observed.anchors.clone();
    Ok(outline)
}

/// The best of many points that fill the ranges evenly: Roberts's additive sequence. Each round
/// takes the next stretch of it.
fn scan(problem: &LeastSquares, round: usize, task: &Task) -> Vec<Vec<f64>> {
    let layout = &problem.layout;
    let places: Vec<usize> = layout
        .free()
        .filter(|&place| !layout.is_linear(place) && !layout.is_effect(place))
        .collect();
    let diameter = layout.unknowns[layout.block(0) + DIAMETER].bounds[1];
    let each = SAMPLES[0]
        + SAMPLES[1]
            * problem.curves[0]
                .size(diameter)
                .min(problem.curves[0].spread().recip());
    let count = (each as usize * places.len() * places.len().div_ceil(4)).max(1);
    let base = (0..40).fold(2.0_f64, |root, _| {
        (1.0 + root).powf(((places.len() + 1) as f64).recip())
    });
    let sample = |number: usize| {
        let own = task.one_of(count);
        let mut coordinates: Vec<f64> = layout.unknowns.iter().map(Unknown::expected).collect();
        for (&place, power) in places.iter().zip(1..) {
            coordinates[place] =
                layout.unknowns[place].at_share((0.5 + number as f64 * base.powi(-power)).fract());
        }
        (!own.is_cancelled()).then(|| (problem.chi2(&coordinates), coordinates))
    };
    let mut samples: Vec<(f64, Vec<f64>)> = (round * count..(round + 1) * count)
        .into_par_iter()
        .filter_map(sample)
        .collect();
    samples.sort_by(|(a, _), (b, _)| a.total_cmp(b));
    let starts = STARTS[usize::from(problem.curves[0].spread() > BROAD)]
        * places.len()
        * places.len().div_ceil(4);
    samples
        .into_iter()
        .take(starts.max(1))
        .map(|(_, coordinates)| coordinates)
        .collect()
}

/// The lowest points of the valleys that these minima lie in.
fn fringes(problem: &LeastSquares, minima: &[Point], task: &Task) -> Vec<Point> {
    let (paths, mut found) = valleys(problem, minima, promising, &task.part(0.6));
    found.extend(paths.iter().flat_map(|path| hollows(path)).cloned());
    // A wider spread hides ripples at the wrong fringe, and then no slope leads to them at the
    // right one.
    let place = problem.layout.block(0) + VARIANCE;
    if let Some(best) = minima
        .first()
        .filter(|_| problem.layout.unknowns[place].is_free())
    {
        let (mut narrow, mut start) = (problem.clone(), best.coordinates.clone());
        start[place] = problem.layout.unknowns[place].bounds[0];
        narrow.layout = narrow.layout.holding([place], &start);
        let start = descend(&narrow, &start, None, Patience::ROUGH)
            .filter(|start| start.chi2 < promising(promising(best.chi2)));
        let (paths, _) = valleys(&narrow, start.as_slice(), promising, task);
        let mut lowest: Vec<&Point> = paths.iter().flat_map(|path| hollows(path)).collect();
        lowest.sort_by(|a, b| a.chi2.total_cmp(&b.chi2));
        found.extend(
            lowest
                .into_iter()
                .take(MAX_KEPT / 2)
                .filter_map(|point| descend(problem, &point.coordinates, None, Patience::BRIEF)),
        );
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

fn of_one_spectrum(
    problem: &LeastSquares,
    round: usize,
    followed: &mut Followed,
    task: &Task,
) -> Result<Vec<Point>> {
    let outline = outline(problem, round)?;
    let (starts, descents) = (scan(&outline, round, &task.part(0.3)), task.part(0.2));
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
    let minima = fresh(
        &mut followed.marched,
        settled(&smooth, &valleys, Patience::ROUGH),
    );
    let minima = fringes(&smooth, &minima, &task.part(0.3));

    // The known ones take part, so that the new ones must be as promising.
    let minima = [minima, followed.sharpened.clone()].concat();
    let minima = fresh(
        &mut followed.sharpened,
        settled(&smooth, &minima, Patience::ROUGH),
    );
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
fn of_several_spectra(problem: &LeastSquares, round: usize, task: &Task) -> Result<Vec<Point>> {
    let (count, shared) = (problem.curves.len(), problem.layout.shared);
    let alone = |spectrum: usize| LeastSquares {
        layout: problem.layout.single(),
        curves: vec![problem.curves[spectrum].clone()],
        ..*problem
    };
    let mut proposals: Vec<(usize, f64, Point)> = Vec::new();
    for spectrum in 0..count {
        let minima = of_one_spectrum(
            &alone(spectrum),
            round,
            &mut Followed::default(),
            &task.part(0.5 / count as f64),
        )?;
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
    proposals.sort_by(|(rank, vagueness, _), (other_rank, other, _)| {
        rank.min(&2)
            .cmp(other_rank.min(&2))
            .then(vagueness.total_cmp(other))
    });
    let joined = |(.., proposal): &(usize, f64, Point)| {
        let (own, mut coordinates) = (
            task.part_of_rest(0.3),
            proposal.coordinates[..shared].to_vec(),
        );
        for spectrum in 0..count {
            let mut held = alone(spectrum);
            held.layout = held.layout.holding(0..shared, &proposal.coordinates);
            let minima =
                of_one_spectrum(&held, round, &mut Followed::default(), &own.one_of(count)).ok()?;
            coordinates.extend(&minima.first()?.coordinates[shared..]);
        }
        descend(problem, &coordinates, None, Patience::FULL)
    };
    Ok(distinct(
        proposals.iter().take(MAX_KEPT / 2).filter_map(joined),
    ))
}

/// The minima that one round finds by itself, best first.
pub(super) fn minima(problem: &LeastSquares, round: usize, task: &Task) -> Result<Vec<Point>> {
    new_minima(problem, round, &mut Followed::default(), task)
}

/// Those that it adds to the rounds before.
pub(super) fn new_minima(
    problem: &LeastSquares,
    round: usize,
    followed: &mut Followed,
    task: &Task,
) -> Result<Vec<Point>> {
    let found = match problem.curves.len() {
        1 => of_one_spectrum(problem, round, followed, task),
        _ => of_several_spectra(problem, round, task),
    };
    task.check().and(found)
}
