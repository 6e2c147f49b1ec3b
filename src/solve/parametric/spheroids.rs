//! Finishing a fit of spheroids on the T-matrix.

use std::collections::BTreeMap;
use std::sync::Arc;

use rayon::prelude::*;

use super::appraisal::no_index;
use super::descent::Patience;
use super::forward::{Forward, by_wavelength};
use super::layout::{DIAMETER, VARIANCE};
use super::least_squares::{LeastSquares, Point};
use super::profile::{LEVELS, tangent};
use super::quantity::Measure;
use super::search::{minima, settled};
use crate::error::Result;
use crate::model::{Anchor, Anchors, Media, Place, Prediction, Shape, Unknown};
use crate::numerics::cubic_weights;
use crate::optics::Index;
use crate::progress::Task;

const MAX_ROUNDS: usize = 6;
/// So many minima get anchors.
const MINIMA: usize = 2;
/// The ratio is settled within this share of itself, or this share of a stated misfit.
const SETTLED: [f64; 2] = [1e-3, 0.3];
/// A result is not trusted if the ratio there is in doubt by this many times as much.
const UNSETTLED: f64 = 20.0;
/// A ratio further from 1 than this may change which minimum is the best, so the global search is repeated.
const SEARCH_AGAIN: f64 = 0.04;
/// The T-matrix is first computed at so many wavelengths, and then between them as far as a cubic needs it.
const FIRST_WAVELENGTHS: usize = 7;
/// A free aspect ratio that the closed form does not carry gets its first anchors at these shares of its range.
const SHARES: [f64; 3] = [0.2, 0.55, 0.9];

fn tolerance(problem: &LeastSquares) -> f64 {
    SETTLED[0].max(SETTLED[1] * problem.model.misfit)
}

/// The observations of each wavelength: the place of the first, and their media.
fn wavelengths(media: &[Media]) -> Vec<(usize, &[Media])> {
    by_wavelength(media)
        .scan(0, |next, alike| {
            Some((std::mem::replace(next, *next + alike.len()), alike))
        })
        .collect()
}

/// Checks the limit of the T-matrix, for the largest particles that the ranges allow.
pub(super) fn check(problem: &LeastSquares) -> Result<()> {
    let layout = &problem.layout;
    let mut coordinates: Vec<f64> = layout.unknowns.iter().map(Unknown::expected).collect();
    for place in [layout.block(0) + DIAMETER, layout.shape]
        .into_iter()
        .filter(|&place| layout.unknowns[place].prior.is_none())
    {
        coordinates[place] = layout.unknowns[place].bounds[1];
    }
    let forward = problem.forward(0, &coordinates);
    let Some((shape, media)) = forward
        .shape()
        .and_then(|shape| Some((shape, forward.media()?)))
    else {
        return Ok(());
    };
    let all = wavelengths(&media);
    [all[0], all[all.len() - 1]]
        .into_iter()
        .try_for_each(|(first, own)| {
            forward
                .scene(first, own)
                .cost_of_spheroids(shape, own[0].index)
                .map(drop)
        })
}

/// About the microseconds that anchors without slopes would take.
pub(super) fn cost(forward: Forward, shape: Shape) -> Option<f64> {
    let media = forward.media()?;
    let all = wavelengths(&media);
    Some(
        forward
            .scene(0, all[0].1)
            .cost_of_spheroids(shape, media[0].index)
            .ok()?
            * all.len().min(4 * FIRST_WAVELENGTHS) as f64,
    )
}

/// The largest doubt of the ratio, along a spectrum.
fn doubt(forward: Forward) -> f64 {
    let of = |own: &Media| {
        forward
            .anchors_near(own.wavelength_um)
            .map_or(f64::INFINITY, |anchors| anchors.doubt(forward.place(own)))
    };
    forward
        .media()
        .map_or(0.0, |media| media.iter().map(of).fold(0.0, f64::max))
}

/// One for each wavelength of a spectrum, with slopes by the `varied` parts of a place.
fn anchors(forward: Forward, varied: &[usize], tolerance: f64, task: &Task) -> Result<Vec<Anchor>> {
    let media = forward.media().ok_or_else(no_index)?;
    let (all, data) = (wavelengths(&media), &forward.observed.sample.observations);
    let anchor = |number: usize| {
        let _counted = task.part_of_rest(0.05);
        task.check()?;
        let (first, own) = all[number];
        let origin = forward.place(&own[0]);
        let ratios = |place: Place| {
            let mut coordinates = forward.coordinates.to_vec();
            for (part, at) in (2..).zip([
                forward.own(DIAMETER),
                forward.own(VARIANCE),
                forward.layout.shape,
                forward.layout.shape + 1,
            ]) {
                coordinates[at] += place[part] - origin[part];
            }
            let step = Index::new(place[0] - origin[0], place[1] - origin[1]);
            let media: Vec<Media> = media
                .iter()
                .map(|own| Media {
                    index: own.index + step * own.host.re,
                    ..*own
                })
                .collect();
            let (moved, values) = (
                Forward {
                    coordinates: &coordinates,
                    ..forward
                },
                |all: &[Prediction]| all.iter().map(|own| own.value).collect(),
            );
            let mut found = moved.of_spheres(&media).ok_or_else(no_index)?;
            let spheres = values(&found);
            moved.add_dipoles(&media, &mut found);
            moved.ratios(
                first,
                &media[first..][..own.len()],
                &[spheres, values(&found)],
            )
        };
        Ok((number, Anchor::new(origin, varied, ratios)?))
    };
    let between = |known: &BTreeMap<usize, Anchor>, number: usize| {
        let (places, anchors): (Vec<f64>, Vec<&Anchor>) = known
            .iter()
            .map(|(&own, anchor)| (all[own].1[0].wavelength_um, anchor))
            .unzip();
        let own = &all[number].1[0];
        Anchor::between(
            forward.place(own),
            cubic_weights(&places, own.wavelength_um).map(|(node, weight)| (anchors[node], weight)),
        )
    };
    let rows =
        |&(first, own): &(usize, &[Media])| data[first..][..own.len()].iter().map(|own| &own.row);
    let count = if all.iter().all(|own| rows(own).eq(rows(&all[0]))) {
        FIRST_WAVELENGTHS.min(all.len())
    } else {
        all.len()
    };
    let firsts: Vec<usize> = (0..count)
        .map(|node| node * (all.len() - 1) / (count - 1).max(1))
        .collect();
    let mut known: BTreeMap<usize, Anchor> = firsts
        .par_iter()
        .copied()
        .map(anchor)
        .collect::<Result<_>>()?;
    let mut gaps: Vec<[usize; 2]> = firsts.windows(2).map(|pair| [pair[0], pair[1]]).collect();
    while !gaps.is_empty() {
        gaps.retain(|[from, to]| to - from > 1);
        let middles: Vec<(usize, Anchor)> = gaps
            .par_iter()
            .map(|[from, to]| anchor(from.midpoint(*to)))
            .collect::<Result<_>>()?;
        // The middle takes most of the error away, so a cubic without it may be off by more than the tolerance.
        let is_rough = |(number, own): &(usize, Anchor)| {
            own.rows
                .iter()
                .zip(between(&known, *number).rows)
                .any(|(own, guess)| (own.0 - guess.0).abs() > 2.0 * tolerance)
        };
        gaps = gaps
            .iter()
            .zip(&middles)
            .filter(|(_, middle)| is_rough(middle))
            .flat_map(|(&[from, to], &(middle, _))| [[from, middle], [middle, to]])
            .collect();
        known.extend(middles);
    }
    Ok((0..all.len())
        .map(|number| between(&known, number))
        .collect())
}

/// Sets anchors at these coordinates, in each spectrum that has none near. Returns the largest logarithm of their ratios.
pub(super) fn anchor(
    problem: &mut LeastSquares,
    coordinates: &[f64],
    wants_slopes: bool,
    task: &Task,
) -> Result<Option<f64>> {
    let (mut largest, count) = (None, problem.curves.len());
    for spectrum in 0..count {
        let (forward, layout) = (problem.forward(spectrum, coordinates), &problem.layout);
        if doubt(forward) < tolerance(problem) {
            continue;
        }
        let is_varied = |&part: &usize| {
            part < 3
                || layout.unknowns
                    [[forward.own(VARIANCE), layout.shape, layout.shape + 1][part - 3]]
                    .is_free()
        };
        let has_slopes =
            wants_slopes && !forward.is_dipolar(&forward.media().ok_or_else(no_index)?);
        let varied: Vec<usize> = (0..6)
            .filter(|part| has_slopes && is_varied(part))
            .collect();
        let new = anchors(forward, &varied, tolerance(problem), &task.one_of(count))?;
        largest = Some(
            new.iter()
                .flat_map(|own| &own.rows)
                .fold(largest.unwrap_or(0.0), |most, row| row.0.abs().max(most)),
        );
        let observed = Arc::make_mut(&mut problem.curves[spectrum].observed);
        let known = Arc::make_mut(&mut observed.anchors);
        if known.is_empty() {
            known.extend(
                observed
                    .sample
                    .by_wavelength()
                    .map(|data| (data[0].wavelength_um, Anchors::default())),
            );
        }
        known
            .iter_mut()
            .zip(new)
            .for_each(|((_, anchors), own)| anchors.0.push(own));
    }
    Ok(largest)
}

/// Other aspect ratios that need anchors: at first across its range, and then at the ends of its interval.
fn other_shapes(problem: &LeastSquares, best: &Point, is_first: bool) -> Vec<Vec<f64>> {
    let (layout, forward) = (&problem.layout, problem.forward(0, &best.coordinates));
    let own = &layout.unknowns[layout.shape];
    if !own.is_free()
        || forward
            .media()
            .is_none_or(|media| forward.is_dipolar(&media))
    {
        return Vec::new();
    }
    let (along, sd) = tangent(
        Measure::Coordinate(layout.shape),
        best,
        &best.covariance(layout),
    );
    let at = best.coordinates[layout.shape];
    let targets = if is_first {
        SHARES.map(|share| own.at_share(share)).to_vec()
    } else {
        vec![
            own.clamp(at - LEVELS[0] * sd),
            own.clamp(at + LEVELS[0] * sd),
        ]
    };
    let moved = |target: f64| {
        let step = |place: usize| {
            (target - at)
                * if is_first {
                    f64::from(place == layout.shape)
                } else {
                    along[place]
                }
        };
        layout
            .unknowns
            .iter()
            .enumerate()
            .map(|(place, own)| own.clamp(best.coordinates[place] + step(place)))
            .collect()
    };
    targets.into_iter().map(moved).collect()
}

/// The minima of the T-matrix, from those of the fast model. The `problem` gains the anchors.
pub(super) fn finished(
    problem: &mut LeastSquares,
    mut found: Vec<Point>,
    task: &Task,
) -> Result<Vec<Point>> {
    for round in (0..MAX_ROUNDS).filter(|_| problem.model.form.is_some()) {
        let (own, best) = (task.part_of_rest(0.4), found.first().ok_or_else(no_index)?);
        let others = found
            .iter()
            .take(MINIMA)
            .skip(1)
            .map(|point| point.coordinates.clone());
        let others: Vec<Vec<f64>> = others
            .chain(
                other_shapes(problem, best, round == 0)
                    .into_iter()
                    .filter(|_| round < 3),
            )
            .collect();
        let mut largest = anchor(problem, &best.coordinates, true, &own.part(0.5))?;
        for coordinates in &others {
            // A rival beyond the limit of the T-matrix keeps its rough ratio.
            let found = anchor(problem, coordinates, true, &own.part_of_rest(0.5)).unwrap_or(None);
            largest = largest.into_iter().chain(found).reduce(f64::max);
        }
        task.check()?;
        let Some(largest) = largest else { break };
        if round == 0 && largest > SEARCH_AGAIN {
            found.extend(minima(problem, 0, &own)?);
        }
        found = settled(problem, &found, Patience::FULL);
    }
    Ok(found)
}

/// Whether the particles are spheres, or the T-matrix was computed near this point.
pub(super) fn is_settled(problem: &LeastSquares, point: &Point) -> bool {
    problem.layout.form.is_none()
        || (0..problem.curves.len()).all(|spectrum| {
            doubt(problem.forward(spectrum, &point.coordinates)) < UNSETTLED * tolerance(problem)
        })
}
