//! The extinction of hat functions: the matrices of the inversion, for every basis size and volume
//! fraction.

use std::f64::consts::TAU;

use nalgebra::DMatrix;
use rayon::prelude::*;

use crate::error::Result;
use crate::numerics::evenly_spaced;
use crate::solve::sizes::mixture::{Channel, Mixture};

/// The numbers of hat functions that compete.
pub(super) const BASIS_SIZES: [usize; 8] = [8, 12, 16, 20, 26, 32, 40, 48];
/// An unknown fraction is sought in steps of 0.01.
const FRACTIONS: usize = 101;
/// The quadrature's step in the size parameter, which resolves the ripples of Qext that carry
/// weight.
const SIZE_STEP: f64 = 0.025;
const NODES: (usize, usize) = (600, 6000);

/// Evenly spaced hat functions that vanish at both ends of the range.
#[derive(Clone, Copy, Debug)]
pub(super) struct Basis {
    pub size: usize,
    pub radii_um: [f64; 2],
}

impl Basis {
    /// The hats that are not zero at a radius, with their values.
    pub fn at(self, radius_um: f64) -> impl Iterator<Item = (usize, f64)> {
        let place = (radius_um - self.radii_um[0]) / (self.radii_um[1] - self.radii_um[0])
            * (self.size + 1) as f64;
        let (node, share) = (place as usize, place.fract());
        [(node, 1.0 - share), (node + 1, share)]
            .into_iter()
            .filter(move |hat| (1..=self.size).contains(&hat.0))
            .map(|(node, value)| (node - 1, value))
    }
}

pub(crate) struct Kernels {
    pub(super) fractions: Vec<f64>,
    pub(super) radii_um: [f64; 2],
    /// For each wavelength, the hats of all bases in a row; for each hat, one extinction for each
    /// fraction.
    rows: Vec<Vec<f64>>,
}

impl Kernels {
    /// For the given volume fraction of the first component, or else for all.
    pub fn new(mixture: &Mixture, channels: &[Channel], fraction: Option<f64>) -> Result<Self> {
        let fractions: Vec<f64> =
            fraction.map_or_else(|| evenly_spaced(0.0, 1.0, FRACTIONS).collect(), |f| vec![f]);

        let ([smallest, largest], count) = (mixture.radii_um, fractions.len());
        let row = |&channel: &Channel| {
            let wavelength = channel.wavelength_um;
            let indices = mixture.indices(wavelength, &fractions)?;
            let nodes = (((largest - smallest) * TAU / wavelength / SIZE_STEP) as usize)
                .clamp(NODES.0, NODES.1);
            let step = (largest - smallest) / nodes as f64;
            let radii: Vec<f64> = (0..nodes)
                .map(|node| smallest + step * (node as f64 + 0.5))
                .collect();
            let hats = |radius: f64| {
                BASIS_SIZES
                    .into_iter()
                    .enumerate()
                    .flat_map(move |(place, size)| {
                        let first: usize = BASIS_SIZES[..place].iter().sum();
                        let basis = Basis {
                            size,
                            radii_um: mixture.radii_um,
                        };
                        basis
                            .at(radius)
                            .map(move |(hat, value)| (first + hat, step * value))
                    })
            };
            let mut row = vec![0.0; BASIS_SIZES.iter().sum::<usize>() * count];
            mixture.add_coefficients(channel, &indices, &radii, hats, &mut row)?;
            Ok(row)
        };
        let rows = channels.par_iter().map(row).collect::<Result<_>>()?;
        Ok(Self {
            fractions,
            radii_um: mixture.radii_um,
            rows,
        })
    }

    pub(super) fn basis(&self, basis: usize) -> Basis {
        Basis {
            size: BASIS_SIZES[basis],
            radii_um: self.radii_um,
        }
    }

    /// Wavelengths by hats.
    pub(super) fn matrix(&self, fraction: usize, basis: usize) -> DMatrix<f64> {
        let first: usize = BASIS_SIZES[..basis].iter().sum();
        DMatrix::from_fn(self.rows.len(), BASIS_SIZES[basis], |j, hat| {
            self.rows[j][(first + hat) * self.fractions.len() + fraction]
        })
    }
}
