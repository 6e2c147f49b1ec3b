//! One branch under the prior: the most probable amplitudes and curve, and the branch's evidence.

use std::ops::Range;

use super::prior::{LOG_AMPLITUDE_SD, Prior};
use super::smoother::{Frame, Observation, Posterior, smooth};
use crate::numerics::{Symmetric, log_normal_cdf};
use crate::optics::Index;
use crate::retrieval::Site;
use crate::retrieval::site::Spectrum;

/// Amplitudes start this large, relative to 1 + |m|, and shrink. From a small one the data could not call a term back.
const FIRST_AMPLITUDE: f64 = 0.05;
const MOST_ITERATIONS: usize = 60;
const BRIDGING_ITERATIONS: usize = 10;
/// Data count as no more precise than this, in n and k. The filter would lose its digits beyond it.
const LEAST_SD: f64 = 1e-6;

#[derive(Clone)]
pub(super) struct Curve {
    /// Where its fit started.
    pub start: Vec<Index>,
    pub frame: Frame,
    pub log_amplitudes: Vec<f64>,
    /// The data, linearised on the curve.
    pub observations: Vec<Observation>,
    pub posterior: Posterior,
    /// −2 ln of the evidence, by Laplace's method in the curve and in the amplitudes.
    pub cost: f64,
}

/// The most probable index inside the box, for a Gaussian that knows nothing of the box.
pub(super) fn inside(site: &Site, mean: Index, covariance: Symmetric) -> Index {
    let bounds = site.misfit.bounds;
    if bounds.clamp(mean) == mean || bounds.unknowns() < 2 || !covariance.is_positive_definite() {
        return bounds.clamp(mean);
    }
    bounds.clamp(
        mean + covariance
            .inverse()
            .minimise_in_box(Index::ZERO, bounds.low - mean, bounds.high - mean)
            .0,
    )
}

fn linearise(site: &Site, at: Index) -> Observation {
    let (local, free) = (site.misfit.local(at), site.misfit.bounds.free());
    let information = local.information.restricted(free);
    let weight = (information.trace() * LEAST_SD * LEAST_SD).recip().min(1.0);
    let gradient = weight
        * Symmetric::diagonal(1.0)
            .restricted(free)
            .apply(local.gradient);
    // Only the part of χ² that a change of index can remove is weighted down.
    let removable = if weight < 1.0 {
        information.inverse_within(free).form(gradient / weight)
    } else {
        0.0
    };
    let chi2 = (local.chi2 - removable).max(0.0) + weight * removable;
    Observation {
        at,
        chi2,
        gradient,
        information: information * weight,
    }
}

/// −2 ln of the amplitudes' prior density, up to a constant.
pub(super) fn amplitude_cost(prior: &Prior, log_amplitudes: &[f64]) -> f64 {
    log_amplitudes
        .iter()
        .zip(&prior.typical)
        .map(|(log, typical)| ((log - typical) / LOG_AMPLITUDE_SD).powi(2))
        .sum()
}

/// The derivative of the log posterior by each amplitude's logarithm.
pub(super) fn amplitude_slopes(
    prior: &Prior,
    log_amplitudes: &[f64],
    posterior: &Posterior,
) -> Vec<f64> {
    let pull = |i: usize| (prior.typical[i] - log_amplitudes[i]) / LOG_AMPLITUDE_SD.powi(2);
    (0..log_amplitudes.len())
        .map(|i| posterior.demand[i] - posterior.usage[i] + pull(i))
        .collect()
}

impl Curve {
    /// The branch through the minima `start`.
    pub fn through(spectrum: &Spectrum, prior: &Prior, start: Vec<Index>, to_beat: f64) -> Self {
        let log_amplitudes = prior
            .typical
            .iter()
            .map(|typical| typical.max(FIRST_AMPLITUDE.ln()))
            .collect();
        Self::new(spectrum, prior, start, log_amplitudes).converge(spectrum, prior, to_beat)
    }

    /// The branch that the rest of this curve predicts for the wavelengths `gap`.
    ///
    /// Noise can remove the true branch's minima from a stretch of the spectrum, or push them far away. Only a start
    /// that does not come from those minima finds it then.
    pub fn bridging(
        &self,
        spectrum: &Spectrum,
        prior: &Prior,
        gap: Range<usize>,
        to_beat: f64,
    ) -> Self {
        let mut rest = Self {
            observations: self.observations_without(gap.clone()),
            ..self.clone()
        };
        for _ in 0..BRIDGING_ITERATIONS {
            rest.posterior = smooth(prior, rest.frame, &rest.log_amplitudes, &rest.observations);
            rest.step_amplitudes(prior);
        }
        let mut start: Vec<Index> = self.indices().collect();
        gap.for_each(|j| {
            start[j] = spectrum.sites[j]
                .misfit
                .bounds
                .clamp(rest.posterior.means[j])
        });
        Self::new(spectrum, prior, start, rest.log_amplitudes).converge(spectrum, prior, to_beat)
    }

    fn new(
        spectrum: &Spectrum,
        prior: &Prior,
        start: Vec<Index>,
        log_amplitudes: Vec<f64>,
    ) -> Self {
        let centre = start.iter().sum::<Index>() / start.len() as f64;
        let frame = Frame {
            centre,
            scale: 1.0 + centre.norm(),
        };
        let observations: Vec<_> = spectrum
            .sites
            .iter()
            .zip(&start)
            .map(|(site, &m)| linearise(site, m))
            .collect();
        let posterior = smooth(prior, frame, &log_amplitudes, &observations);
        Self {
            start,
            frame,
            log_amplitudes,
            observations,
            posterior,
            cost: f64::INFINITY,
        }
    }

    /// Alternates Gauss-Newton steps of the curve with MacKay steps of the amplitudes. It gives up early on a
    /// curve whose cost stays far above `to_beat`.
    fn converge(self, spectrum: &Spectrum, prior: &Prior, to_beat: f64) -> Self {
        let mut curve = self;
        let mut moves = vec![(Index::ZERO, 1.0); curve.start.len()];
        for iteration in 0..MOST_ITERATIONS {
            curve.step_amplitudes(prior);
            let moved = curve.step_curve(spectrum, &mut moves);
            curve.posterior = smooth(
                prior,
                curve.frame,
                &curve.log_amplitudes,
                &curve.observations,
            );
            let before = curve.cost;
            curve.cost = curve.evidence_cost(spectrum, prior);
            let change = (before - curve.cost).abs();
            if (change < 0.03 && moved < 0.01)
                || (iteration >= 8 && curve.cost - 10.0 * change > to_beat + 30.0)
            {
                break;
            }
        }
        curve
    }

    fn step_amplitudes(&mut self, prior: &Prior) {
        let slopes = amplitude_slopes(prior, &self.log_amplitudes, &self.posterior);
        for (i, slope) in slopes.into_iter().enumerate() {
            let curvature = self.posterior.demand[i].abs()
                + self.posterior.usage[i].abs()
                + LOG_AMPLITUDE_SD.powi(-2);
            self.log_amplitudes[i] += (1.2 * slope / curvature).clamp(-1.5, 1.5);
        }
    }

    /// Moves the points of linearisation towards the posterior, and returns the largest squared move in deviations.
    /// `moves` holds each wavelength's last move and its share of the full step.
    fn step_curve(&mut self, spectrum: &Spectrum, moves: &mut [(Index, f64)]) -> f64 {
        let mut largest = 0.0_f64;
        for (j, (site, (last, share))) in spectrum.sites.iter().zip(moves).enumerate() {
            let (from, covariance) = (self.observations[j].at, self.posterior.covariances[j]);
            let step = inside(site, self.posterior.means[j], covariance) - from;
            // A step that turns back has overshot.
            *share = if (step * last.conj()).re < 0.0 {
                0.5 * *share
            } else {
                (1.5 * *share).min(1.0)
            };
            *last = step;
            let size = (self.observations[j].information + covariance.inverse()).form(step) / 2.0;
            largest = largest.max(size);
            if size > 1e-4 {
                let reach = 0.2 * (1.0 + from.norm()) / step.norm();
                self.observations[j] = linearise(site, from + step * share.min(reach));
            }
        }
        largest
    }

    fn evidence_cost(&self, spectrum: &Spectrum, prior: &Prior) -> f64 {
        let Posterior {
            means,
            covariances,
            usage,
            deviance,
            ..
        } = &self.posterior;
        let occam: f64 = usage
            .iter()
            .map(|used| (2.0 * used.abs() * LOG_AMPLITUDE_SD.powi(2)).ln_1p())
            .sum();
        // The linearised data know nothing of the box, so a curve pays for the share of its posterior outside it.
        // Neighbours leave the box together; the worst one stands for its window.
        let margin = |j: usize| {
            let bounds = spectrum.sites[j].misfit.bounds;
            let (below, above, free) =
                (means[j] - bounds.low, bounds.high - means[j], bounds.free());
            let n = if free[0] {
                below.re.min(above.re) / covariances[j].nn.sqrt()
            } else {
                f64::INFINITY
            };
            n.min(if free[1] {
                below.im.min(above.im) / covariances[j].kk.sqrt()
            } else {
                f64::INFINITY
            })
        };
        let outside = spectrum
            .windows
            .iter()
            .map(|window| window.clone().map(margin).fold(f64::INFINITY, f64::min));
        let cost = deviance + amplitude_cost(prior, &self.log_amplitudes) + occam
            - 2.0 * outside.map(log_normal_cdf).sum::<f64>();
        if cost.is_nan() { f64::INFINITY } else { cost }
    }

    /// The observations, with nothing known at the wavelengths `left_out`.
    pub fn observations_without(&self, left_out: impl Iterator<Item = usize>) -> Vec<Observation> {
        let mut observations = self.observations.clone();
        left_out.for_each(|j| {
            (observations[j].gradient, observations[j].information) = Default::default()
        });
        observations
    }

    pub fn indices(&self) -> impl Iterator<Item = Index> {
        self.observations.iter().map(|observation| observation.at)
    }

    /// Whether `other` lies within this curve's errors at wavelength j.
    pub fn covers(&self, j: usize, other: Index) -> bool {
        self.posterior.covariances[j]
            .inverse()
            .form(other - self.observations[j].at)
            < 6.0
    }
}
