//! The extinction of model distributions, e(λ) = ∫ π r² Qext(r, λ) n(r) dr (Kyrion 2017, eq. 1.1),
//! to convergence.

use std::f64::consts::PI;

use rayon::prelude::*;

use super::{Channel, Mixture, Shape};
use crate::error::{Result, bad_input};

/// An extinction has converged when two doublings of the nodes in a row change it by less than
/// this.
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
            mixture.add_coefficients(
                Channel::papers(wavelength),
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

/// The extinctions in Mm⁻¹ of so many particles per cm³ of each shape, and their number, surface
/// and volume. The nodes are even in ln r, and are never the inversion's.
pub(crate) fn extinctions_and_totals(
    mixture: &Mixture,
    wavelengths_um: &[f64],
    parts: &[(f64, Shape)],
) -> Result<(Vec<f64>, [f64; 3])> {
    let ([smallest, largest], count) = (mixture.radii_um, 2 * FIRST_INTERVALS);
    let step = (largest / smallest).ln() / count as f64;
    let number = |radius: f64| {
        parts
            .iter()
            .map(|(number, shape)| number * shape.density(radius))
            .sum::<f64>()
            * radius
            * step
    };
    let mut radii: Vec<f64> = (0..count)
        .map(|node| smallest * (step * (node as f64 + 0.5)).exp())
        .collect();
    let moment = |power: i32| {
        radii
            .iter()
            .map(|&radius| number(radius) * radius.powi(power))
            .sum::<f64>()
    };
    let (totals, area) = (
        [moment(0), 4.0 * PI * moment(2), 4.0 / 3.0 * PI * moment(3)],
        moment(2),
    );
    // Large spheres cost the most, and mostly there are none.
    radii.truncate(
        radii
            .iter()
            .rposition(|&radius| number(radius) * radius * radius > 1e-9 * area)
            .map_or(0, |last| last + 1),
    );
    let extinction = |&wavelength: &f64| {
        let mut sum = [0.0];
        mixture.add_coefficients(
            Channel::papers(wavelength),
            &mixture.indices(wavelength, &[1.0])?,
            &radii,
            |radius| [(0, number(radius))].into_iter(),
            &mut sum,
        )?;
        Ok(sum[0])
    };
    Ok((
        wavelengths_um
            .iter()
            .map(extinction)
            .collect::<Result<_>>()?,
        totals,
    ))
}
