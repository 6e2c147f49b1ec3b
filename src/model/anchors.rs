//! The ratio of spheroids to a model that is fast enough for a search.
//!
//! The T-matrix gives that ratio, with its slopes, at a few anchors. Between them it is blended by Shepard's method. A
//! solver sets a new anchor wherever its minimum lies too far from all others, and searches again.

use rayon::prelude::*;

use crate::error::Result;
use crate::optics::Index;

/// The relative n and k, the logarithm of the size parameter, its variance, and the two coordinates of the shape.
pub(crate) type Place = [f64; 6];
/// The logarithm of one row's ratio, and its slopes.
pub(crate) type LogRatio = (f64, Place);

/// The step of a difference quotient, as a distance.
const STEP: f64 = 0.01;
/// Beyond about this distance from an anchor, the ratio stays as it is.
const REACH: f64 = 1.5;
/// A ratio that is near 1 at its anchor is taken to vary by this much all the same.
const LEAST_VARIATION: f64 = 2e-3;
/// Without absorption there is no ratio of absorptions, so an anchor keeps this far from k = 0.
const LEAST_K: f64 = 2e-4;

#[derive(Clone, Debug)]
pub(crate) struct Anchor {
    place: Place,
    pub rows: Vec<LogRatio>,
    has_slopes: bool,
}

/// For each part of a place, the distance that a change of 1 stands for. Over a distance of 1, the ratio changes by about
/// as much as it differs from 1.
fn scales([n, k, log_size, ..]: Place) -> Place {
    let size = log_size.exp();
    let (of_index, of_size) = (
        1.5 * size.max(1.0),
        (2.0 * size * Index::new(n - 1.0, k).norm()).max(3.0),
    );
    [
        of_index,
        of_index,
        of_size,
        of_size * of_size,
        size.max(3.0),
        1.0,
    ]
}

impl Anchor {
    /// `ratios` gives those of all rows at a place. There are slopes by the `varied` parts.
    pub fn new(
        mut place: Place,
        varied: &[usize],
        ratios: impl Fn(Place) -> Result<Vec<f64>> + Sync,
    ) -> Result<Self> {
        place[1] = place[1].max(LEAST_K);
        let steps = scales(place).map(|scale| STEP / scale);
        let logs = |part: Option<usize>| {
            let mut moved = place;
            part.into_iter().for_each(|part| moved[part] += steps[part]);
            Ok(ratios(moved)?
                .into_iter()
                .map(|own| Some(own.ln()).filter(|log| log.is_finite()).unwrap_or(0.0))
                .collect())
        };
        let parts: Vec<Option<usize>> = [None]
            .into_iter()
            .chain(varied.iter().copied().map(Some))
            .collect();
        let all: Vec<Vec<f64>> = parts.into_par_iter().map(logs).collect::<Result<_>>()?;
        let row = |(row, &log): (usize, &f64)| {
            let mut slopes = Place::default();
            varied
                .iter()
                .zip(&all[1..])
                .for_each(|(&part, moved)| slopes[part] = (moved[row] - log) / steps[part]);
            (log, slopes)
        };
        Ok(Self {
            place,
            rows: all[0].iter().enumerate().map(row).collect(),
            has_slopes: !varied.is_empty(),
        })
    }

    /// The weighted sum of some anchors of other wavelengths, which have the same rows.
    pub fn between<'a>(place: Place, others: impl Iterator<Item = (&'a Self, f64)>) -> Self {
        let mut sum = Self {
            place,
            rows: Vec::new(),
            has_slopes: false,
        };
        for (other, weight) in others {
            sum.rows.resize(other.rows.len(), LogRatio::default());
            sum.has_slopes = other.has_slopes;
            for (own, (log, slopes)) in sum.rows.iter_mut().zip(&other.rows) {
                *own = (
                    own.0 + weight * log,
                    std::array::from_fn(|part| own.1[part] + weight * slopes[part]),
                );
            }
        }
        sum
    }

    /// The step to a place, the square of its distance, and the gradient of that square.
    fn towards(&self, place: Place) -> (Place, f64, Place) {
        let (scales, step): (_, Place) = (
            scales(self.place),
            std::array::from_fn(|part| place[part] - self.place[part]),
        );
        let gradient: Place = std::array::from_fn(|part| 2.0 * scales[part].powi(2) * step[part]);
        (step, 0.5 * dot(step, gradient), gradient)
    }

    /// About the share by which its ratios are wrong at a place.
    fn doubt(&self, place: Place) -> f64 {
        let (scales, square) = (scales(self.place), self.towards(place).1);
        let variation = |(log, slopes): &LogRatio| {
            slopes
                .iter()
                .zip(scales)
                .fold(*log, |sum, (slope, scale)| sum.hypot(slope / scale))
                .abs()
        };
        self.rows
            .iter()
            .map(variation)
            .fold(LEAST_VARIATION, f64::max)
            * if self.has_slopes {
                square
            } else {
                square.sqrt()
            }
    }
}

fn dot(a: Place, b: Place) -> f64 {
    a.iter().zip(b).map(|(a, b)| a * b).sum()
}

/// Those of one wavelength.
#[derive(Clone, Debug, Default)]
pub(crate) struct Anchors(pub Vec<Anchor>);

impl Anchors {
    /// About the share by which the ratios are wrong at a place.
    pub fn doubt(&self, place: Place) -> f64 {
        self.0
            .iter()
            .map(|anchor| anchor.doubt(place))
            .fold(f64::INFINITY, f64::min)
    }

    /// That of one row. It is 0 where there is no anchor.
    pub fn log_ratio(&self, row: usize, place: Place) -> LogRatio {
        let [(mut total, mut by_total), (mut sum, mut by_sum)] = [LogRatio::default(); 2];
        for (anchor, &(log, slopes)) in self
            .0
            .iter()
            .filter_map(|anchor| Some((anchor, anchor.rows.get(row)?)))
        {
            let (step, square, gradient) = anchor.towards(place);
            let (damping, change, gap) = (
                (1.0 + square / (REACH * REACH)).sqrt().recip(),
                dot(slopes, step),
                square + 1e-8,
            );
            let (value, weight) = (log + damping * change, gap.powi(-2));
            (total, sum) = (total + weight, sum + weight * value);
            for part in 0..step.len() {
                let by_value = damping * slopes[part]
                    - 0.5 * change * damping.powi(3) * gradient[part] / (REACH * REACH);
                let by_weight = -2.0 * weight * gradient[part] / gap;
                by_total[part] += by_weight;
                by_sum[part] += weight * by_value + by_weight * value;
            }
        }
        if total == 0.0 {
            return LogRatio::default();
        }
        (
            sum / total,
            std::array::from_fn(|part| (by_sum[part] - by_total[part] * sum / total) / total),
        )
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_blend_follows_a_smooth_ratio_and_has_its_own_slopes() {
        let log = |[n, k, size, ..]: Place| 0.1 * (3.0 * n).sin() - 0.2 * k + 0.05 * size * n;
        let anchor = |n: f64| {
            Anchor::new([n, 0.01, 0.5, 0.0, 0.0, 0.0], &[0, 1, 2], |place| {
                Ok(vec![log(place).exp()])
            })
            .unwrap()
        };
        let (anchors, place) = (
            Anchors([1.4, 1.5, 1.9].map(anchor).into()),
            [1.47, 0.02, 0.52, 0.0, 0.0, 0.0],
        );
        let (found, slopes) = anchors.log_ratio(0, place);
        assert!((found - log(place)).abs() < anchors.doubt(place) && anchors.doubt(place) < 2e-3);
        for part in 0..3 {
            let mut moved = place;
            moved[part] += 1e-7;
            assert!(((anchors.log_ratio(0, moved).0 - found) / 1e-7 - slopes[part]).abs() < 1e-5);
        }
    }
}
