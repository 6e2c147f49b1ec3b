//! From the minima of a fit to intervals, and a status for each parameter.

use nalgebra::DMatrix;
use rayon::prelude::*;

use super::descent::{Patience, descend};
use super::least_squares::{LeastSquares, Point};
use super::profile::{LEVELS, Side, side, tangent};
use super::quantity::{Measure, Quantity};
use super::result::{OtherFit, Parameter};
use super::search::distinct;
use super::valley::{hollows, probable, valleys};
use crate::diagnostic::Status;
use crate::error::Result;
use crate::model::Scale;
use crate::progress::Task;

/// A minimum within the first Δχ² makes a result ambiguous: among dozens of fringes, noise alone
/// can mimic ripples that well. Up to the second it is listed.
const RIVAL_CHI2: [f64; 2] = [20.0, 30.0];
/// A positive quantity is not determined if its interval spans this factor; nor any that spans half
/// of its range.
const VAGUE_FACTOR: f64 = 3.0;
/// The ranges hold a result if χ² would fall by this much without them.
const HELD_CHI2: f64 = 4.0;
/// A profile that passes this far below the minimum starts the intervals anew, at most
/// `MAX_RESTARTS` times.
pub(super) const LOWER_CHI2: f64 = 1.0;
const MAX_RESTARTS: usize = 3;
/// An interval holds this share of a valley's probability, and every minimum within this Δχ². Both
/// allow for a dip that noise has made having two free parameters, its place and its depth.
const PROBABILITY: f64 = 0.975;
const DIP_CHI2: f64 = 6.0;
/// A tail of χ² that implies a deviation this many times the interval's is as bad as a rival.
const LONG_TAIL: f64 = 2.0;

/// The minima of a fit, with the profile of each measure around the best.
pub(super) struct Verdict<'a> {
    problem: &'a LeastSquares<'a>,
    /// Best first.
    pub minima: Vec<Point>,
    /// The valleys through them.
    paths: Vec<Vec<Point>>,
    covariance: DMatrix<f64>,
    profiles: Vec<(Measure, [Side; 2])>,
}

impl<'a> Verdict<'a> {
    pub fn new(
        problem: &'a LeastSquares<'a>,
        mut minima: Vec<Point>,
        quantities: &[Quantity],
        task: &Task,
    ) -> Result<Self> {
        let mut measures: Vec<Measure> = Vec::new();
        for quantity in quantities {
            if !measures.contains(&quantity.measure) {
                measures.push(quantity.measure);
            }
        }
        let least = minima[0].chi2;
        let (paths, _) = valleys(
            problem,
            &minima,
            |_| least + RIVAL_CHI2[0],
            &task.part_of_rest(0.3),
        );
        let is_lower = |point: &&Point| point.chi2 < least - LOWER_CHI2;
        let lower = paths.iter().flat_map(|path| hollows(path)).filter(is_lower);
        minima = distinct(
            lower
                .filter_map(|point| descend(problem, &point.coordinates, None, Patience::FULL))
                .chain(minima),
        );
        let (mut restarts, mut profiles): (_, Vec<(Measure, [Side; 2])>) = (0, Vec::new());
        while profiles.len() < measures.len() {
            // The first measure is the diameter, whose valley the others mostly follow.
            let next = if profiles.is_empty() {
                &measures[..1]
            } else {
                &measures[1..]
            };
            let points = |profiles: &[(Measure, [Side; 2])]| -> Vec<Point> {
                profiles
                    .iter()
                    .flat_map(|(_, sides)| sides)
                    .flat_map(|side| side.points.clone())
                    .collect()
            };
            let (best, known, round) = (&minima[0], points(&profiles), task.part_of_rest(0.4));
            let profile = |&measure: &Measure| {
                let own = round.one_of(next.len());
                own.check()?;
                let towards = |direction: f64| {
                    let mut found = side(problem, best, &known, measure, direction);
                    // Each point holds a matrix of all parameters, and there is a profile for each of those.
                    found.points.retain(|point| {
                        measure == measures[0] || point.chi2 < best.chi2 - LOWER_CHI2
                    });
                    found
                };
                Ok((
                    measure,
                    rayon::join(|| towards(-1.0), || towards(1.0)).into(),
                ))
            };
            profiles.extend(next.par_iter().map(profile).collect::<Result<Vec<_>>>()?);
            let lower = (points(&profiles).into_iter())
                .min_by(|a, b| a.chi2.total_cmp(&b.chi2))
                .filter(|lowest| lowest.chi2 < best.chi2 - LOWER_CHI2 && restarts < MAX_RESTARTS)
                .and_then(|lowest| descend(problem, &lowest.coordinates, None, Patience::FULL));
            if let Some(lower) = lower {
                minima = distinct(minima.into_iter().chain([lower]));
                (restarts, profiles) = (restarts + 1, Vec::new());
            }
        }
        Ok(Self {
            problem,
            covariance: minima[0].covariance(&problem.layout),
            minima,
            paths,
            profiles,
        })
    }

    fn best(&self) -> &Point {
        &self.minima[0]
    }

    /// The other minima within this Δχ².
    fn others(&self, within: f64) -> impl Iterator<Item = &Point> {
        self.minima[1..]
            .iter()
            .filter(move |other| other.chi2 < self.best().chi2 + within)
    }

    /// The ends of a measure's own profile at a level.
    fn ends(&self, measure: Measure, level: usize) -> [f64; 2] {
        let sides = self
            .profiles
            .iter()
            .find(|profile| profile.0 == measure)
            .map(|profile| &profile.1);
        sides.map_or([f64::NAN; 2], |sides| {
            [0, 1].map(|end| sides[end].ends[level])
        })
    }

    /// The 95 % interval: that profile's, with the probable part of the valleys and every minimum
    /// as low.
    fn hull(&self, measure: Measure) -> [f64; 2] {
        let (layout, limit) = (&self.problem.layout, DIP_CHI2);
        let bounds = measure.bounds(layout);
        let floor = probable(self.problem, &self.paths, self.best().chi2, PROBABILITY);
        let values = floor
            .into_iter()
            .map(|point| measure.at(&point.coordinates));
        let ends = values.fold(self.ends(measure, 0), |[low, high], at| {
            [low.min(at), high.max(at)]
        });
        self.others(limit).fold(ends, |[low, high], other| {
            let at = measure.at(&other.coordinates);
            if (low..=high).contains(&at) {
                return [low, high];
            }
            let sd = tangent(measure, other, &other.covariance(layout)).1;
            let reach = sd * (limit + self.best().chi2 - other.chi2).sqrt();
            [
                low.min(at - reach).max(bounds[0]),
                high.max(at + reach).min(bounds[1]),
            ]
        })
    }

    /// Whether another point lies well outside the minimum's own profile.
    fn is_apart(&self, measure: Measure, other: &Point) -> bool {
        let ([low, high], at) = (self.ends(measure, 1), measure.at(&other.coordinates));
        // The profile ends at Δχ² = 16, and rivals at 20.
        let margin = 0.125 * (high - low);
        margin > 0.0 && !(low - margin..=high + margin).contains(&at)
    }

    /// Where the linear model would go without the ranges that the user chose, if that gains much.
    fn released(&self) -> Option<Vec<f64>> {
        let mut open = self.problem.clone();
        let places: Vec<usize> = open.layout.free().collect();
        for &place in &places {
            let own = &mut open.layout.unknowns[place];
            own.bounds = [
                if own.has_natural_floor {
                    0.0
                } else {
                    f64::NEG_INFINITY
                },
                f64::INFINITY,
            ];
        }
        let is_at_edge = |place: usize| {
            let (own, at) = (
                &self.problem.layout.unknowns[place],
                self.best().coordinates[place],
            );
            is_close(at, own.bounds[1]) || (is_close(at, own.bounds[0]) && !own.has_natural_floor)
        };
        let (coordinates, gain) = open.step(self.best(), &places, 0.0)?;
        (gain > HELD_CHI2 && places.into_iter().any(is_at_edge)).then_some(coordinates)
    }

    fn status(&self, quantity: &Quantity, [lower, upper]: [f64; 2], has_long_tail: bool) -> Status {
        let (measure, layout) = (quantity.measure, &self.problem.layout);
        let (at, bounds) = (measure.at(&self.best().coordinates), measure.bounds(layout));
        let [least, most] = bounds.map(|end| quantity.value(end));
        let [from, to] = self.ends(measure, 0).map(|end| quantity.value(end));
        let is_vague = |from: f64, to: f64| {
            !(to - from).is_finite()
                || to - from > 0.5 * (most - least)
                || (quantity.scale == Scale::Logarithmic && to > VAGUE_FACTOR * from)
        };
        let own = quantity.place.map(|place| &layout.unknowns[place]);
        let is_at_edge = own.is_some_and(|own| {
            own.is_free()
                && (is_close(at, bounds[1]) || (is_close(at, bounds[0]) && !own.has_natural_floor))
        });
        // The linear model may ask for an amount below 0.
        let is_held = self.released().is_some_and(|free| {
            let shift = (measure.at(&free) - at).abs();
            shift.is_nan() || shift > tangent(measure, self.best(), &self.covariance).1
        });
        let mut rivals = (self.minima.iter().chain(self.paths.iter().flatten()))
            .filter(|other| other.chi2 < self.best().chi2 + RIVAL_CHI2[0]);
        if is_vague(from, to) {
            Status::Underdetermined
        } else if is_at_edge || is_held {
            Status::AtEdge
        } else if has_long_tail || rivals.any(|other| self.is_apart(measure, other)) {
            Status::Ambiguous
        } else if is_vague(lower, upper) {
            Status::Underdetermined
        } else {
            Status::Ok
        }
    }

    pub fn parameter(&self, quantity: &Quantity) -> Parameter {
        let value = quantity.value(quantity.measure.at(&self.best().coordinates));
        let [lower, upper] = self.hull(quantity.measure).map(|end| quantity.value(end));
        let far = self
            .ends(quantity.measure, 1)
            .map(|end| quantity.value(end));
        let sd =
            |[low, high]: [f64; 2], level: usize| (value - low).max(high - value) / LEVELS[level];
        let (near, tail) = (
            sd([lower, upper], 0),
            Some(sd(far, 1)).filter(|sd| sd.is_finite()).unwrap_or(0.0),
        );
        Parameter {
            name: quantity.name.clone(),
            spectrum: quantity.spectrum,
            value,
            sd: near.max(tail),
            sd_typical: near.max(tail),
            lower,
            upper,
            status: self.status(quantity, [lower, upper], tail > LONG_TAIL * near),
        }
    }

    /// `chi2` is what to report for the best.
    pub fn rivals(&self, quantities: &[Quantity], chi2: f64) -> Vec<OtherFit> {
        let is_rival = |other: &&Point| {
            quantities
                .iter()
                .any(|own| self.is_apart(own.measure, other))
        };
        let rival = |other: &Point| OtherFit {
            values: quantities
                .iter()
                .map(|own| own.value(own.measure.at(&other.coordinates)))
                .collect(),
            chi2: chi2 + other.chi2 - self.best().chi2,
        };
        self.others(RIVAL_CHI2[1])
            .filter(is_rival)
            .map(rival)
            .collect()
    }

    pub fn correlations(&self, quantities: &[Quantity]) -> Vec<Vec<f64>> {
        let places = || quantities.iter().filter_map(|quantity| quantity.place);
        let sd = |place: usize| self.covariance[(place, place)].sqrt();
        let row = |row: usize| {
            places()
                .map(|column| self.covariance[(row, column)] / sd(row) / sd(column))
                .collect()
        };
        places().map(row).collect()
    }
}

/// Equal but for the rounding of a step.
fn is_close(coordinate: f64, bound: f64) -> bool {
    bound.is_finite() && (coordinate - bound).abs() <= 1e-10 * bound.abs().max(1e-4)
}
