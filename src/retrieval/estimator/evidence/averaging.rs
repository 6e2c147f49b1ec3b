//! Averages the posterior over the prior's amplitudes, by Hamiltonian Monte Carlo.
//!
//! The most probable amplitudes switch off every term that the data do not prove, which makes intervals too narrow.

use rand::{Rng, SeedableRng};
use rand_chacha::ChaCha8Rng;
use rand_distr::StandardNormal;

use super::curve::{Curve, amplitude_cost, amplitude_slopes};
use super::prior::Prior;
use super::smoother::{Posterior, smooth};
use crate::numerics::Symmetric;
use crate::optics::Index;

const WARM_UP: usize = 3;
const DRAWS: usize = 40;
const LEAPS: usize = 6;

/// The mean and covariance at each wavelength. The generator's seed is fixed, so equal data give equal results.
pub(super) fn moments(prior: &Prior, curve: &Curve) -> Vec<(Index, Symmetric)> {
    let mut rng = ChaCha8Rng::seed_from_u64(0);
    let root_masses: Vec<f64> = curve
        .posterior
        .usage
        .iter()
        .map(|used| (0.4 + 2.0 * used.abs()).sqrt())
        .collect();
    let mut stride = (root_masses.len() as f64).powf(-0.25);
    let energy = |logs: &[f64], posterior: &Posterior, momenta: &[f64]| {
        0.5 * (posterior.deviance
            + amplitude_cost(prior, logs)
            + momenta.iter().map(|p| p * p).sum::<f64>())
    };
    let mut current = (curve.log_amplitudes.clone(), curve.posterior.clone());
    let mut sums = vec![(Index::ZERO, Symmetric::default()); curve.observations.len()];
    for draw in 0..WARM_UP + DRAWS {
        let mut momenta: Vec<f64> = root_masses
            .iter()
            .map(|_| rng.sample(StandardNormal))
            .collect();
        let before = energy(&current.0, &current.1, &momenta);
        let (mut logs, mut posterior) = current.clone();
        let kick = |momenta: &mut [f64], logs: &[f64], posterior: &Posterior| {
            let slopes = amplitude_slopes(prior, logs, posterior);
            (0..momenta.len())
                .for_each(|i| momenta[i] += 0.5 * stride * slopes[i] / root_masses[i]);
        };
        for _ in 0..LEAPS {
            kick(&mut momenta, &logs, &posterior);
            (0..logs.len()).for_each(|i| logs[i] += stride * momenta[i] / root_masses[i]);
            posterior = smooth(prior, curve.frame, &logs, &curve.observations);
            kick(&mut momenta, &logs, &posterior);
        }
        if rng.random::<f64>().ln() < before - energy(&logs, &posterior, &momenta) {
            current = (logs, posterior);
            stride *= 1.03;
        } else {
            stride *= 0.88;
        }
        if draw >= WARM_UP {
            for (j, (shifts, squares)) in sums.iter_mut().enumerate() {
                let shift = current.1.means[j] - curve.posterior.means[j];
                *shifts += shift / DRAWS as f64;
                *squares = *squares
                    + (current.1.covariances[j] + Symmetric::outer(shift)) * (DRAWS as f64).recip();
            }
        }
    }
    let centred = |((shift, squares), mode): (&(Index, Symmetric), &Index)| {
        (mode + shift, *squares + Symmetric::outer(*shift) * -1.0)
    };
    sums.iter()
        .zip(&curve.posterior.means)
        .map(centred)
        .collect()
}
