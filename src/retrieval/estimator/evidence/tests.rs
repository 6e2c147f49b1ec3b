//! The Kalman smoother against the dense formulas of Gaussian-process regression.

use nalgebra::{DMatrix, DVector};

use super::prior::{Prior, SLOTS};
use super::smoother::{Frame, Observation, smooth};
use crate::numerics::Symmetric;
use crate::optics::Index;

const POSITIONS: [f64; 7] = [-0.5, -0.45, -0.42, -0.3, 0.2, 0.24, 0.3];
const FRAME: Frame = Frame {
    centre: Index::new(1.5, 0.2),
    scale: 2.0,
};

fn observations() -> Vec<Observation> {
    let observation = |(j, t): (usize, &f64)| Observation {
        at: Index::new(1.5 + t * t, 0.2 + (3.0 * t).sin()),
        chi2: 0.0,
        gradient: Index::ZERO,
        information: Symmetric {
            nn: 400.0 + 50.0 * j as f64,
            nk: 150.0,
            kk: 300.0,
        },
    };
    POSITIONS.iter().enumerate().map(observation).collect()
}

/// The prior covariance of one part (0 for n, 1 for k) at two wavelengths, from the Matérn formula.
fn kernel(prior: &Prior, logs: &[f64], part: usize, i: usize, j: usize) -> f64 {
    let (width, gaps) = if i < 4 { (0.2, 3.0_f64) } else { (0.1, 2.0) };
    let lengths = super::prior::lengths(width, gaps);
    let term = |(place, length): (usize, &f64)| {
        let slot = part * SLOTS / 2 + place;
        let (here, there) = (
            prior.passages[i].amplitude[slot],
            prior.passages[j].amplitude[slot],
        );
        let u = 5f64.sqrt() * (POSITIONS[i] - POSITIONS[j]).abs() / length;
        let variance = if here == there {
            here.map_or(1.0, |a| (2.0 * logs[a]).exp())
        } else {
            0.0
        };
        let drift = if place == 1 {
            (POSITIONS[i] + POSITIONS[j] - 2.0 * POSITIONS[6]).exp()
        } else {
            1.0
        };
        FRAME.scale.powi(2) * variance * drift * (1.0 + u + u * u / 3.0) * (-u).exp()
    };
    lengths.iter().enumerate().map(term).sum()
}

#[test]
fn the_smoother_equals_dense_regression() {
    let prior = Prior::at(&POSITIONS, &[0..4, 4..7]);
    let logs: Vec<f64> = (0..prior.typical.len())
        .map(|i| -2.5 + (i as f64).sin())
        .collect();
    let observations = observations();
    let size = 2 * POSITIONS.len();
    let covariance = DMatrix::from_fn(size, size, |a, b| {
        if a % 2 == b % 2 {
            kernel(&prior, &logs, a % 2, a / 2, b / 2)
        } else {
            0.0
        }
    });
    let noise = DMatrix::from_fn(size, size, |a, b| {
        let block = observations[a / 2].information.inverse();
        if a / 2 == b / 2 {
            [block.nn, block.nk, block.kk][a % 2 + b % 2]
        } else {
            0.0
        }
    });
    let data = DVector::from_iterator(
        size,
        observations
            .iter()
            .map(|o| o.at - FRAME.centre)
            .flat_map(|m| [m.re, m.im]),
    );
    let inverse = (&covariance + &noise).try_inverse().unwrap();
    let (mean, spread) = (
        &covariance * &inverse * &data,
        &covariance - &covariance * &inverse * &covariance,
    );
    let deviance =
        data.dot(&(&inverse * &data)) - (inverse.determinant() * noise.determinant()).ln();

    let posterior = smooth(&prior, FRAME, &logs, &observations);
    assert!(
        (posterior.deviance - deviance).abs() < 1e-8,
        "{} against {deviance}",
        posterior.deviance
    );
    for (j, (ours, block)) in posterior
        .means
        .iter()
        .zip(&posterior.covariances)
        .enumerate()
    {
        let (n, k) = (2 * j, 2 * j + 1);
        assert!((ours - FRAME.centre - Index::new(mean[n], mean[k])).norm() < 1e-9);
        let gaps = [
            block.nn - spread[(n, n)],
            block.nk - spread[(n, k)],
            block.kk - spread[(k, k)],
        ];
        assert!(gaps.iter().all(|gap| gap.abs() < 1e-10), "{gaps:?}");
    }
}

#[test]
fn the_gradient_by_each_amplitude_equals_its_difference_quotient() {
    let prior = Prior::at(&POSITIONS, &[0..4, 4..7]).with_feature(0..4, 1.5, 1.0);
    let logs: Vec<f64> = (0..prior.typical.len())
        .map(|i| -2.5 + (i as f64).sin())
        .collect();
    let observations = observations();
    let posterior = smooth(&prior, FRAME, &logs, &observations);
    for i in 0..logs.len() {
        let [up, down] = [1e-5, -1e-5].map(|step| {
            let mut logs = logs.clone();
            logs[i] += step;
            smooth(&prior, FRAME, &logs, &observations).deviance
        });
        assert!(
            ((down - up) / 4e-5 - (posterior.demand[i] - posterior.usage[i])).abs() < 1e-5,
            "amplitude {i}"
        );
    }
}
