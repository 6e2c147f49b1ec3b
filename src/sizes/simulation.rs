//! The extinction of model distributions, e(λ) = ∫ π r² Qext(r, λ) n(r) dr (Kyrion 2017, eq. 1.1), to convergence.

use rayon::prelude::*;

use super::{Mixture, Shape};
use crate::error::{Result, bad_input};

/// An extinction has converged when two doublings of the nodes in a row change it by less than this.
const TOLERANCE: f64 = 1.5e-4;
/// The first number of intervals: a prime, so that the nodes are never the inversion's.
const FIRST_INTERVALS: usize = 1021;
const MAX_DOUBLINGS: u32 = 9;

#[derive(Clone, Copy, Debug)]
pub(crate) struct Converged {
    /// Of one particle per cm³, in Mm⁻¹.
    pub extinction: f64,
    /// The relative change that the last doubling of the nodes made.
    pub change: f64,
}

/// For each wavelength, and then each pair of fraction and shape.
pub(crate) fn converged_extinctions(
    mixture: &Mixture,
    wavelengths_um: &[f64],
    fractions: &[f64],
    shapes: &[Shape],
) -> Result<Vec<Vec<Converged>>> {
    let [smallest, largest] = mixture.radii_um;
    let at_wavelength = |&wavelength: &f64| {
        let add = |sums: &mut [f64], radii: &[f64], weight: f64| {
            let numbers = |radius: f64| {
                shapes
                    .iter()
                    .map(move |shape| weight * shape.density(radius))
                    .enumerate()
            };
            mixture.add_extinctions(
                wavelength,
                &mixture.indices(wavelength, fractions)?,
                radii,
                numbers,
                sums,
            )
        };
        // The trapezoidal rule: each doubling keeps the nodes so far and adds the midpoints.
        let mut sums = vec![0.0; shapes.len() * fractions.len()];
        let mut step = (largest - smallest) / FIRST_INTERVALS as f64;
        let inner: Vec<f64> = (1..FIRST_INTERVALS)
            .map(|node| smallest + step * node as f64)
            .collect();
        add(&mut sums, &inner, step)?;
        add(&mut sums, &mixture.radii_um, 0.5 * step)?;
        let mut was_quiet = false;
        for doubling in 0..MAX_DOUBLINGS {
            let before = sums.clone();
            sums.iter_mut().for_each(|sum| *sum /= 2.0);
            let midpoints: Vec<f64> = (0..FIRST_INTERVALS << doubling)
                .map(|node| smallest + step * (node as f64 + 0.5))
                .collect();
            step /= 2.0;
            add(&mut sums, &midpoints, step)?;
            let value = |pair: usize| {
                let place = pair % shapes.len() * fractions.len() + pair / shapes.len();
                Converged {
                    extinction: sums[place],
                    change: (before[place] / sums[place] - 1.0).abs(),
                }
            };
            let values: Vec<Converged> = (0..sums.len()).map(value).collect();
            let quiet = values.iter().all(|value| value.change < TOLERANCE);
            if quiet && was_quiet {
                return Ok(values);
            }
            was_quiet = quiet;
        }
        Err(bad_input!(
            "the extinction at {wavelength} µm does not converge; check that every distribution lies within the radii"
        ))
    };
    wavelengths_um.par_iter().map(at_wavelength).collect()
}
