//! Moves between fits whose Lorentz bands lie elsewhere.
//!
//! A band in the wrong place feels no pull from the right one, and a scan seldom hits every band
//! and the size at once. So each is sought in turn, with the rest as it is.

use rayon::prelude::*;

use super::descent::{Patience, descend};
use super::layout::{BACKGROUND, BAND, CENTRE, STRENGTH, WIDTH};
use super::least_squares::{LeastSquares, Point};
use super::search::{distinct, minima, settled};
use crate::error::Result;
use crate::progress::Task;

/// A band is tried at so many centres, with each of these shares of the range of its width.
const CENTRES: u32 = 40;
const WIDTHS: [f64; 3] = [0.2, 0.5, 0.8];
/// So many of those start a descent.
const STARTS: usize = 4;
/// The halves of a band start this share of its width apart, and one has this share of its strength.
const APART: f64 = 0.6;
const SMALLER_HALF: f64 = 0.3;
/// So many minima of the model with a band less get that band back.
const SIMPLER_FITS: usize = 2;
/// So do its best fits at these shares of the range of ln ε∞.
const BACKGROUNDS: [f64; 3] = [0.35, 0.55, 0.8];

/// The same problem with the band that begins at `band` held at its weakest.
fn without<'a>(problem: &LeastSquares<'a>, at: &Point, band: usize) -> LeastSquares<'a> {
    let mut weakest = at.coordinates.clone();
    weakest[band + STRENGTH] = problem.layout.unknowns[band + STRENGTH].bounds[0];
    LeastSquares {
        layout: problem.layout.clone().holding(band..band + BAND, &weakest),
        ..problem.clone()
    }
}

/// Starts with an absent band where it helps most.
fn placed(problem: &LeastSquares, rest: &Point, band: usize) -> Vec<Vec<f64>> {
    let [strength, centre, width] = [STRENGTH, CENTRE, WIDTH].map(|part| band + part);
    let unknowns = &problem.layout.unknowns;
    // A weak band acts in proportion to its strength f, so a step δ of ln f stands for f (1 + δ).
    let mut linear = problem.clone();
    linear.layout.unknowns[strength].bounds[1] =
        rest.coordinates[strength] + unknowns[strength].span().exp_m1();
    let places: Vec<usize> = (linear.layout.free())
        .filter(|&place| place == strength || linear.layout.is_linear(place))
        .collect();
    let tried = |(step, share): (u32, f64)| {
        let mut at = rest.coordinates.clone();
        at[centre] = unknowns[centre].at_share((f64::from(step) + 0.5) / f64::from(CENTRES));
        at[width] = unknowns[width].at_share(share);
        let point = linear.evaluate(&at, None)?;
        let (moved, gain) = linear.step(&point, &places, 0.0)?;
        at[strength] =
            unknowns[strength].clamp(at[strength] + (moved[strength] - at[strength]).ln_1p());
        Some((point.chi2 - gain, step, at))
    };
    let grid: Vec<(u32, f64)> = (0..CENTRES)
        .flat_map(|step| WIDTHS.map(|share| (step, share)))
        .collect();
    let mut trials: Vec<(f64, u32, Vec<f64>)> = grid.into_par_iter().filter_map(tried).collect();
    trials.sort_by(|(a, ..), (b, ..)| a.total_cmp(b));
    let mut starts: Vec<(u32, Vec<f64>)> = Vec::new();
    for (_, step, at) in trials {
        if starts.len() < STARTS && starts.iter().all(|(known, _)| known.abs_diff(step) > 1) {
            starts.push((step, at));
        }
    }
    starts.into_iter().map(|(_, at)| at).collect()
}

/// Starts with an absent band as one half of another. Bands that overlap are first fitted as one.
fn split(problem: &LeastSquares, rest: &Point, band: usize) -> Vec<Vec<f64>> {
    let halved = |other: usize, side: f64| {
        let (mut at, whole) = (rest.coordinates.clone(), &rest.coordinates[other..]);
        let apart = side * APART * (whole[WIDTH] - whole[CENTRE]).exp().min(1.0);
        for (half, share, shift) in [
            (band, SMALLER_HALF, apart),
            (other, 1.0 - SMALLER_HALF, -apart),
        ] {
            let moves = [share.ln(), shift * (1.0 - share), 0.0];
            for part in [STRENGTH, CENTRE, WIDTH] {
                at[half + part] =
                    problem.layout.unknowns[half + part].clamp(whole[part] + moves[part]);
            }
        }
        at
    };
    let others = problem.layout.bands().filter(|&other| other != band);
    others
        .flat_map(|other| [-1.0, 1.0].map(|side| halved(other, side)))
        .collect()
}

fn with_band_added(problem: &LeastSquares, rest: &Point, band: usize) -> Vec<Point> {
    let starts = [placed(problem, rest, band), split(problem, rest, band)].concat();
    let each = (starts.par_iter()).filter_map(|at| descend(problem, at, None, Patience::FULL));
    each.collect()
}

/// The best fits at other ε∞. In small particles, a stronger band on a higher background looks much
/// the same.
fn backgrounds(problem: &LeastSquares, best: &Point) -> Vec<Point> {
    let [low, high] = problem.layout.unknowns[BACKGROUND].bounds;
    let held = |share: &f64| {
        let (mut held, mut start) = (problem.clone(), best.coordinates.clone());
        start[BACKGROUND] = low * (high / low).powf(*share);
        held.layout = held.layout.holding([BACKGROUND], &start);
        descend(&held, &start, None, Patience::ROUGH)
    };
    let shares = BACKGROUNDS.par_iter().filter(|_| low < high);
    shares.filter_map(held).collect()
}

/// The minima with each band of the best taken out, and put in again. `found` is not empty.
fn with_bands_moved(
    problem: &LeastSquares,
    mut found: Vec<Point>,
    task: &Task,
) -> Result<Vec<Point>> {
    for band in problem.layout.bands() {
        task.check()?;
        let fewer = without(problem, &found[0], band);
        let mut start = found[0].coordinates.clone();
        start[band + STRENGTH] = fewer.layout.unknowns[band + STRENGTH].bounds[0];
        if let Some(rest) = descend(&fewer, &start, None, Patience::ROUGH) {
            found.extend(with_band_added(problem, &rest, band));
            found = distinct(found);
        }
    }
    Ok(found)
}

/// These minima, which are best first, and those that moves of their bands lead to.
pub(super) fn rearranged(
    problem: &LeastSquares,
    mut found: Vec<Point>,
    round: usize,
    task: &Task,
) -> Result<Vec<Point>> {
    let (Some(best), Some(last)) = (found.first(), problem.layout.bands().last()) else {
        return Ok(found);
    };
    // A spare band can make up for a wrong size, so the size is also sought without it.
    if round == 1 && problem.layout.bands().count() > 1 {
        let fewer = without(problem, best, last);
        let mut simpler = minima(&fewer, round, &task.part(0.5))?;
        simpler.truncate(SIMPLER_FITS);
        simpler.extend(
            simpler
                .first()
                .map_or(Vec::new(), |best| backgrounds(&fewer, best)),
        );
        for rest in &simpler {
            task.check()?;
            found.extend(with_band_added(problem, rest, last));
        }
    }
    let mut found = with_bands_moved(problem, distinct(found), task)?;

    let places = (problem.layout.bands()).flat_map(|band| [band + CENTRE, band + WIDTH]);
    let held = LeastSquares {
        layout: problem
            .layout
            .clone()
            .holding(places, &found[0].coordinates),
        ..problem.clone()
    };
    found.extend(settled(
        problem,
        &minima(&held, round, task)?,
        Patience::FULL,
    ));
    Ok(distinct(found))
}
