//! Following branches from wavelength to wavelength, with an extended Kalman filter.
//!
//! Noise scatters the minima along a flat valley, or removes them, so no path through minima shows
//! such a branch. A filter asks χ² itself, next to where the branch is heading. Its state is m and
//! dm / d ln λ, and the slope is a random walk whose rate may change at each step.

use nalgebra::{Matrix2, Vector2};

use crate::numerics::Symmetric;
use crate::optics::Index;
use crate::solve::index::WavelengthMinima;
use crate::solve::index::misfit::Local;

/// The rates of the slope's random walk, relative to 1 + |m|: from clear glass to a narrow line.
const RATES: [f64; 6] = [0.05, 0.3, 1.8, 11.0, 65.0, 390.0];
/// What a step up that ladder costs.
const ROUGHENING: f64 = 4.0;
/// The deviation of the first slope relative to 1 + |m|, and the first rate: of any material, and
/// of a clear one. Among a crowd of resonances, only the second keeps to its branch.
const ANY: (f64, usize) = (0.5, 1);
const CLEAR: (f64, usize) = (0.02, 0);
const MAX_ITERATIONS: usize = 4;
/// Tracks start from every minimum at this many wavelengths.
const ANCHORS: usize = 4;
/// After each step, at least this many tracks go on, and at most half of those before.
const BEAM: usize = 16;
/// A track that costs this much more than the best one is given up.
const HOPELESS: f64 = 300.0;

#[derive(Clone)]
pub(crate) struct Track {
    /// In the order in which the wavelengths were passed.
    pub indices: Vec<Index>,
    /// −2 ln of the data's probability, roughly.
    pub cost: f64,
    state: State,
}

#[derive(Clone, Copy)]
struct State {
    log_wavelength: f64,
    index: Index,
    slope: Index,
    /// The covariances of the index, of the slope with the index, and of the slope.
    of_index: Matrix2<f64>,
    mixed: Matrix2<f64>,
    of_slope: Matrix2<f64>,
    rate: usize,
}

fn matrix(Symmetric { nn, nk, kk }: Symmetric) -> Matrix2<f64> {
    Matrix2::new(nn, nk, nk, kk)
}

fn symmetric(matrix: Matrix2<f64>) -> Symmetric {
    Symmetric {
        nn: matrix.m11,
        nk: 0.5 * (matrix.m12 + matrix.m21),
        kk: matrix.m22,
    }
}

/// Where a prediction meets χ², which is taken as a quadratic around `at`.
#[derive(Clone, Copy)]
struct Meeting {
    rate: usize,
    index: Index,
    covariance: Symmetric,
    cost: f64,
    /// How much of the cost at `at` the step to `index` is expected to remove.
    gain: f64,
}

impl State {
    fn new(site: &WavelengthMinima, index: Index, (first_slope, rate): (f64, usize)) -> Self {
        let scale = 1.0 + index.norm();
        Self {
            log_wavelength: site.wavelength_um().ln(),
            index,
            slope: Index::ZERO,
            of_index: Matrix2::identity() * (0.5 * scale).powi(2),
            mixed: Matrix2::zeros(),
            of_slope: Matrix2::identity() * (first_slope * scale).powi(2),
            rate,
        }
    }

    fn predicted(&self, log_wavelength: f64, rate: usize) -> Self {
        let step = log_wavelength - self.log_wavelength;
        let walk =
            Matrix2::identity() * (RATES[rate] * (1.0 + self.index.norm())).powi(2) * step.abs();
        Self {
            log_wavelength,
            index: self.index + self.slope * step,
            slope: self.slope,
            of_index: self.of_index
                + (self.mixed + self.mixed.transpose()) * step
                + (self.of_slope + walk / 3.0) * step * step,
            mixed: self.mixed + (self.of_slope + walk / 2.0) * step,
            of_slope: self.of_slope + walk,
            rate,
        }
    }

    /// Moves on to a site, and returns the cost of its data. The minimum is sought from `near` if
    /// that is given.
    fn advance(&mut self, site: &WavelengthMinima, near: Option<Index>) -> f64 {
        let (bounds, log_wavelength) = (&site.misfit.bounds, site.wavelength_um().ln());
        let predictions: [Self; RATES.len()] =
            std::array::from_fn(|rate| self.predicted(log_wavelength, rate));
        let precisions = predictions
            .each_ref()
            .map(|prediction| symmetric(prediction.of_index).inverse());
        let expected = bounds.clamp(predictions[0].index);
        let meet = |at: Index, chi2: f64, gradient: Index, information: Symmetric| {
            let (gradient, information) = (
                Symmetric::diagonal(1.0)
                    .restricted(bounds.free())
                    .apply(gradient),
                information.restricted(bounds.free()),
            );
            let meetings = precisions.iter().enumerate().map(|(rate, &precision)| {
                let (both, pull) = (
                    precision + information,
                    gradient + precision.apply(at - expected),
                );
                let covariance = both.inverse();
                let gain = covariance.form(pull);
                let occam = (both.determinant() / precision.determinant()).ln()
                    + ROUGHENING * rate.saturating_sub(self.rate) as f64;
                let cost = chi2 + precision.form(at - expected) - gain + occam;
                Meeting {
                    rate,
                    index: bounds.clamp(at - covariance.apply(pull)),
                    covariance,
                    cost,
                    gain,
                }
            });
            meetings
                .min_by(|a, b| a.cost.total_cmp(&b.cost))
                .expect("there are rates")
        };
        let descend = |mut at: Index| {
            let mut best: Option<Meeting> = None;
            for _ in 0..MAX_ITERATIONS {
                let Local {
                    chi2,
                    gradient,
                    information,
                    ..
                } = site.roughly(at);
                // With one unknown there is no valley, so where χ² is flat it is about to turn.
                let information = information
                    + Symmetric::diagonal(if bounds.unknowns() == 1 {
                        site.misfit.sharpness(at)
                    } else {
                        0.0
                    });
                let meeting = meet(at, chi2, gradient, information);
                if meeting.gain < 1.0 {
                    return meeting;
                }
                // So far from the minimum, only what was computed can be believed.
                let seen = Meeting {
                    index: at,
                    cost: meeting.cost + meeting.gain,
                    ..meeting
                };
                best = best.filter(|best| best.cost <= seen.cost).or(Some(seen));
                at = meeting.index;
            }
            best.expect("there was an iteration")
        };
        let mut best = descend(near.unwrap_or(expected));
        // A sharp minimum may lie within reach of the prediction, and yet behind a ridge.
        let widest = precisions[RATES.len().min(self.rate + 3) - 1];
        let within_reach = site
            .plausible()
            .iter()
            .filter(|minimum| near.is_none() && widest.form(minimum.index - expected) < 25.0);
        let meetings = within_reach.map(|minimum| {
            meet(
                minimum.index,
                minimum.chi2,
                Index::ZERO,
                minimum.information,
            )
        });
        if let Some(other) = meetings
            .min_by(|a, b| a.cost.total_cmp(&b.cost))
            .filter(|other| other.cost < best.cost - 1.0)
        {
            let other = descend(other.index);
            best = if other.cost < best.cost { other } else { best };
        }

        let prediction = predictions[best.rate];
        let (gain, of_index) = (
            prediction.mixed * matrix(precisions[best.rate]),
            matrix(best.covariance),
        );
        let innovation = best.index - prediction.index;
        let turn = gain * Vector2::new(innovation.re, innovation.im);
        *self = Self {
            index: best.index,
            slope: prediction.slope + Index::new(turn.x, turn.y),
            of_index,
            mixed: gain * of_index,
            of_slope: prediction.of_slope
                - gain * (prediction.of_index - of_index) * gain.transpose(),
            ..prediction
        };
        if best.cost.is_finite() {
            best.cost
        } else {
            f64::INFINITY
        }
    }
}

impl Track {
    fn new(site: &WavelengthMinima, index: Index, kind: (f64, usize)) -> Self {
        Self {
            indices: Vec::new(),
            cost: 0.0,
            state: State::new(site, index, kind),
        }
    }

    fn advance(&mut self, site: &WavelengthMinima, near: Option<Index>) {
        self.cost += self.state.advance(site, near);
        self.indices.push(self.state.index);
    }

    /// The track that keeps to the branch of a curve.
    pub fn along(sites: &[&WavelengthMinima], curve: &[Index]) -> Self {
        let mut track = Self::new(sites[0], curve[0], ANY);
        sites
            .iter()
            .zip(curve)
            .for_each(|(site, &index)| track.advance(site, Some(index)));
        track
    }

    fn has_joined(&self, other: &Self) -> bool {
        let spread = symmetric(self.state.of_index + other.state.of_index);
        spread.inverse().form(self.state.index - other.state.index) < 1.0
    }
}

/// Leads tracks through some sites, and drops those that fall behind or run into a better one.
fn follow<'a>(
    mut tracks: Vec<Track>,
    sites: impl Iterator<Item = &'a &'a WavelengthMinima>,
) -> Vec<Track> {
    for (steps, site) in sites.enumerate() {
        tracks
            .iter_mut()
            .for_each(|track| track.advance(site, None));
        tracks.sort_by(|a, b| a.cost.total_cmp(&b.cost));
        // Two wavelengths only give the slope, so they say nothing against a track.
        let room = if steps < 3 {
            tracks.len()
        } else {
            BEAM.max(tracks.len() / 2)
        };
        let (mut kept, limit) = (Vec::<Track>::new(), tracks[0].cost + HOPELESS);
        for track in tracks {
            if kept.len() < room
                && track.cost <= limit
                && !kept.iter().any(|better| track.has_joined(better))
            {
                kept.push(track);
            }
        }
        tracks = kept;
    }
    tracks
}

/// Tracks over all sites, ascending. Each goes from its anchor to the longest wavelength, and from
/// there all the way back.
///
/// Where two branches meet, the way back may take the other one. So the way there counts too,
/// continued from its anchor to the shortest wavelength.
pub(crate) fn tracks(sites: &[&WavelengthMinima]) -> Vec<Track> {
    let last = sites.len() - 1;
    let mut anchors: Vec<usize> = (0..ANCHORS)
        .map(|anchor| anchor * last / (ANCHORS - 1))
        .collect();
    anchors.dedup();
    let from_anchor = |(anchor, kind): (usize, (f64, usize))| {
        let seeds = sites[anchor]
            .plausible()
            .iter()
            .map(|minimum| Track::new(sites[anchor], minimum.index, kind));
        let ends = follow(seeds.collect(), sites[anchor..].iter());
        let returning = ends
            .iter()
            .map(|end| Track::new(sites[last], end.state.index, kind));
        let mut found = follow(returning.collect(), sites.iter().rev());
        found.iter_mut().for_each(|track| track.indices.reverse());
        let whole = |end: Track| {
            if anchor == 0 {
                return end;
            }
            let mut back = Track::new(sites[last], end.state.index, kind);
            let known = end
                .indices
                .iter()
                .rev()
                .copied()
                .map(Some)
                .chain(std::iter::repeat(None));
            (sites.iter().rev().zip(known)).for_each(|(site, near)| back.advance(site, near));
            back.indices.reverse();
            back
        };
        found.extend(ends.into_iter().filter(|_| anchor < last).map(whole));
        found
    };
    anchors
        .into_iter()
        .flat_map(|anchor| [(anchor, ANY), (anchor, CLEAR)])
        .flat_map(from_anchor)
        .collect()
}
