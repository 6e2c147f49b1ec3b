//! Means over a log-normal mode, by a quadrature that follows its own error.
//!
//! The rule is the trapezoidal one in v, where ln r lies A·atanh v deviations from the middle of the signal. That
//! crowds the nodes where the signal is, and leaves few for the largest spheres, which cost the most. Ripples that the
//! step does not resolve act as noise on the sum, and the sixth differences of its terms measure that noise.

use std::f64::consts::PI;

use super::LogNormal;
use crate::error::Result;

/// The share by which a mean may err.
pub(super) const TOLERANCE: f64 = 1e-4;
/// An error is taken as so many deviations of the noise.
const DEVIATIONS: f64 = 3.0;
/// A of the formula.
const STRETCH: f64 = 2.0;
/// In deviations. It leaves out a few millionths.
const TAIL: f64 = 4.6;
const FIRST_STEPS: usize = 64;
/// The step is halved no more once the spheres have taken about so many terms.
const MAX_TERMS: f64 = 2e7;
/// Spheres below this size parameter are beyond the series, and add nothing.
const LEAST_SIZE: f64 = 1e-7;
const DIFFERENCE: [f64; 7] = [1.0, -6.0, 15.0, -20.0, 15.0, -6.0, 1.0];

/// What is averaged.
pub(super) trait Integrand {
    /// How many efficiencies each sphere has.
    fn count(&self) -> usize;

    /// All those of one sphere after another. The radii ascend.
    fn efficiencies(&self, radii_um: &[f64]) -> Result<Vec<f64>>;

    /// What the error of each of these means is a share of.
    fn scales(&self, means: &[f64]) -> Vec<f64>;

    /// What a sphere of this size parameter costs, in terms of the series.
    fn cost(&self, size: f64) -> f64;
}

/// The mean cross-sections in µm², and the largest share by which one may be wrong. `wavenumber` is that in the host,
/// and `contrast` is |m − 1|.
pub(super) fn means(
    integrand: &impl Integrand,
    mode: LogNormal,
    wavenumber: f64,
    contrast: f64,
) -> Result<(Vec<f64>, f64)> {
    let (count, shift) = (
        integrand.count(),
        mode.shift(wavenumber * contrast.min(1.0)),
    );
    let lowest = 2.0 * mode.width - shift / mode.width - TAIL;
    // The radius at v, and the geometric cross-section for a unit of v.
    let node = |v: f64| {
        let z = STRETCH * v.atanh();
        let log = mode.centre + shift + z * mode.width;
        let area = PI * (2.0 * log).exp() * mode.density(log.into()).re * mode.width * STRETCH
            / (1.0 - v * v);
        ((lowest..TAIL).contains(&z) && wavenumber * log.exp() > LEAST_SIZE)
            .then(|| (log.exp(), area))
    };
    // The terms of every node but the last, whose are 0.
    let (mut terms, mut steps, mut cost) = (Vec::new(), FIRST_STEPS, 0.0);
    loop {
        let mut finer = vec![0.0; steps * count];
        for (known, own) in terms.chunks(count).zip(finer.chunks_mut(2 * count)) {
            own[..count].copy_from_slice(known);
        }
        let places = (1..steps).step_by(if terms.is_empty() { 1 } else { 2 });
        let new: Vec<(usize, (f64, f64))> = places
            .filter_map(|place| Some((place, node(2.0 * place as f64 / steps as f64 - 1.0)?)))
            .collect();
        let radii: Vec<f64> = new.iter().map(|(_, (radius, _))| *radius).collect();
        for ((place, (_, area)), own) in new
            .iter()
            .zip(integrand.efficiencies(&radii)?.chunks(count))
        {
            finer[place * count..]
                .iter_mut()
                .zip(own)
                .for_each(|(term, own)| *term = area * own);
        }
        cost += radii
            .iter()
            .map(|radius| integrand.cost(wavenumber * radius))
            .sum::<f64>();
        terms = finer;

        let step = 2.0 / steps as f64;
        let of_each = |part: usize| {
            let own: Vec<f64> = terms[part..].iter().step_by(count).copied().collect();
            let difference = |near: &[f64]| {
                near.iter()
                    .zip(DIFFERENCE)
                    .map(|(term, factor)| term * factor)
                    .sum::<f64>()
            };
            let variance = own
                .windows(DIFFERENCE.len())
                .map(|near| difference(near).powi(2))
                .sum::<f64>()
                / DIFFERENCE.iter().map(|factor| factor * factor).sum::<f64>();
            (
                step * own.iter().sum::<f64>(),
                DEVIATIONS * step * variance.sqrt(),
            )
        };
        let (means, errors): (Vec<f64>, Vec<f64>) = (0..count).map(of_each).unzip();
        let doubt = errors
            .iter()
            .zip(integrand.scales(&means))
            .map(|(error, scale)| error / scale)
            .fold(0.0, f64::max);
        if doubt <= TOLERANCE || cost > MAX_TERMS {
            return Ok((means, doubt));
        }
        steps *= 2;
    }
}
