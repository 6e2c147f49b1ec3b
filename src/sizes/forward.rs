//! The extinction of a distribution of mixed spheres: e(λ) = ∫ π r² Qext(r, λ) n(r) dr (Kyrion 2017, eq. 1.1).

use std::f64::consts::PI;

use rayon::prelude::*;

use super::Shape;
use crate::error::{Result, ensure, positive, within};
use crate::optics::{Index, Material, MixingRule, Series, Truncation, check_index, vacuum_size};

/// The largest size parameter 2π r / λ in a distribution.
const MOST_SIZE: f64 = 500.0;
/// A simulated extinction has converged when two doublings of the nodes in a row change it by less than this.
const TOLERANCE: f64 = 1.5e-4;
/// The simulation's first number of intervals: a prime, so that its nodes are never the inversion's.
const FIRST_INTERVALS: usize = 1021;
const MOST_DOUBLINGS: u32 = 9;

/// Two components mixed within each particle, in a host.
#[derive(Clone, Debug)]
pub(crate) struct Mixture {
    pub components: [Material; 2],
    pub rule: MixingRule,
    pub host: Material,
    /// The smallest and largest radius.
    pub radii_um: [f64; 2],
}

/// The mixtures of several volume fractions at one wavelength.
pub(super) struct Optics {
    indices: Vec<Index>,
    host: Index,
    /// The vacuum size parameter of a radius of 1 µm.
    pub wavenumber: f64,
}

impl Optics {
    /// Replaces `out` by the cross-section of each mixture, in µm².
    pub fn cross_sections(&self, radius_um: f64, out: &mut Vec<f64>) {
        out.resize(self.indices.len(), 0.0);
        Series::new(self.wavenumber * radius_um, self.host, 0).values(
            Truncation::Converged,
            &self.indices,
            out,
        );
        out.iter_mut()
            .for_each(|qext| *qext *= PI * radius_um * radius_um);
    }
}

impl Mixture {
    pub(super) fn optics(&self, wavelength_um: f64, fractions: &[f64]) -> Result<Optics> {
        let [smallest, largest] = self.radii_um;
        ensure!(
            largest > positive("the smallest radius", smallest)?,
            "the largest radius must exceed the smallest"
        );
        let host = self.host.index_at(wavelength_um)?;
        vacuum_size(smallest, wavelength_um, host)?;
        let size = vacuum_size(largest, wavelength_um, host)?;
        ensure!(
            size * host.norm() <= MOST_SIZE,
            "a radius of {largest} µm at {wavelength_um} µm is past the limit of {MOST_SIZE} on the size parameter; \
             lower the largest radius"
        );
        let (first, second) = (
            self.components[0].index_at(wavelength_um)?,
            self.components[1].index_at(wavelength_um)?,
        );
        let mixed = |&fraction: &f64| {
            check_index(self.rule.mix(
                first,
                second,
                within("the volume fraction", fraction, 0.0, 1.0)?,
            ))
            .map_err(|e| e.at(format_args!("the mixture at {wavelength_um} µm")))
        };
        Ok(Optics {
            indices: fractions.iter().map(mixed).collect::<Result<_>>()?,
            host,
            wavenumber: size / largest,
        })
    }

    /// Checks that the materials cover the wavelengths, and that the sizes are within the limits.
    pub fn check(&self, wavelengths_um: &[f64], fractions: &[f64]) -> Result<()> {
        wavelengths_um
            .iter()
            .try_for_each(|&wavelength| self.optics(wavelength, fractions).map(drop))
    }
}

/// For each wavelength and then each pair of fraction and shape, the extinction of one particle per cm³ in Mm⁻¹,
/// and the relative change that the last doubling of the quadrature made.
pub(crate) fn converged_extinctions(
    mixture: &Mixture,
    wavelengths_um: &[f64],
    fractions: &[f64],
    shapes: &[Shape],
) -> Result<Vec<Vec<(f64, f64)>>> {
    let [smallest, largest] = mixture.radii_um;
    let at_wavelength = |&wavelength: &f64| {
        let (optics, mut cross_sections) = (mixture.optics(wavelength, fractions)?, Vec::new());
        let mut sums = vec![0.0; fractions.len() * shapes.len()];
        let mut add = |sums: &mut [f64], radius: f64, weight: f64| {
            optics.cross_sections(radius, &mut cross_sections);
            for (place, shape) in shapes.iter().enumerate() {
                let share = weight * shape.density(radius);
                sums[place..]
                    .iter_mut()
                    .step_by(shapes.len())
                    .zip(&cross_sections)
                    .for_each(|(sum, c)| *sum += share * c);
            }
        };
        // The trapezoidal rule: each doubling keeps the nodes so far and adds the midpoints.
        let mut step = (largest - smallest) / FIRST_INTERVALS as f64;
        for node in 0..=FIRST_INTERVALS {
            add(
                &mut sums,
                smallest + step * node as f64,
                if node % FIRST_INTERVALS == 0 {
                    0.5 * step
                } else {
                    step
                },
            );
        }
        let mut was_quiet = false;
        for doubling in 0..MOST_DOUBLINGS {
            let before = sums.clone();
            sums.iter_mut().for_each(|sum| *sum /= 2.0);
            (0..FIRST_INTERVALS << doubling)
                .for_each(|i| add(&mut sums, smallest + step * (i as f64 + 0.5), 0.5 * step));
            step /= 2.0;
            let values: Vec<(f64, f64)> = sums
                .iter()
                .zip(before)
                .map(|(&now, before)| (now, (before / now - 1.0).abs()))
                .collect();
            let quiet = values.iter().all(|&(_, change)| change < TOLERANCE);
            if quiet && was_quiet {
                return Ok(values);
            }
            was_quiet = quiet;
        }
        Err(crate::error::bad_input!(
            "the extinction at {wavelength} µm does not converge; check that every distribution lies within the radii"
        ))
    };
    wavelengths_um.par_iter().map(at_wavelength).collect()
}
