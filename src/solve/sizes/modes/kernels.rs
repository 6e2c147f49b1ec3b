//! The coefficient of a hat at each node of the grid, for every channel and every index that the
//! particles may have.

use std::f64::consts::{PI, TAU};

use nalgebra::DMatrix;
use rayon::prelude::*;

use super::grid::{Grid, NODES};
use crate::data::Observation;
use crate::error::{Result, ensure};
use crate::numerics::evenly_spaced;
use crate::optics::Index;
use crate::progress::Task;
use crate::solve::sizes::{Channel, Mixture};

/// The quadrature's step in the size parameter, which resolves the ripples of Qext that carry
/// weight; and its least step in ln r, at which the ripples of large spheres average out.
const SIZE_STEP: f64 = 0.06;
const LEAST_STEP: f64 = 0.004;
/// Beyond this size parameter the ripples fade, and that step grows with it.
const FADING: f64 = 20.0;
/// An uncertain n or k is followed this many deviations to each side.
pub(super) const REACH: f64 = 3.5;
/// This bounds the memory at 400 MB.
const MAX_ENTRIES: usize = 100_000_000;

/// What is not known of the index: the volume fraction, an error of n, and one of k.
pub(super) const UNKNOWNS: usize = 3;

pub(in crate::solve::sizes) struct Kernels {
    pub(super) grid: Grid,
    /// How many values each unknown has; 1 if it is known.
    pub(super) counts: [usize; UNKNOWNS],
    /// Ascending.
    channels: Vec<Channel>,
    /// For each channel, for each node, for each index: the efficiency integrated over the hat in ln r.
    rows: Vec<Vec<f32>>,
}

/// The midpoints of a quadrature over the grid, each with its width in ln r.
fn quadrature(grid: Grid, wavelength_um: f64) -> Vec<(f64, f64)> {
    let interval = |node: usize| {
        let size = TAU * grid.radius_um(node) / wavelength_um;
        let step = (SIZE_STEP / size)
            .max(LEAST_STEP * (size / FADING).max(1.0))
            .min(0.025);
        let parts = ((grid.step / step).ceil() as usize).max(2);
        let width = grid.step / parts as f64;
        (0..parts).map(move |part| {
            (
                grid.radius_um(node) * (width * (part as f64 + 0.5)).exp(),
                width,
            )
        })
    };
    (0..grid.nodes - 1).flat_map(interval).collect()
}

impl Kernels {
    /// `fraction` is that of the first component, if it is known.
    pub(in crate::solve::sizes) fn new(
        mixture: &Mixture,
        fraction: Option<f64>,
        index_sd: Index,
        channels: Vec<Channel>,
        task: &Task,
    ) -> Result<Self> {
        let is_unknown = [fraction.is_none(), index_sd.re > 0.0, index_sd.im > 0.0];
        let afforded = if is_unknown[0] && index_sd != Index::ZERO {
            [26, 7, 3]
        } else {
            [64, 15, 7]
        };
        let counts: [usize; UNKNOWNS] =
            std::array::from_fn(|axis| if is_unknown[axis] { afforded[axis] } else { 1 });
        let fractions: Vec<f64> = fraction.map_or_else(
            || evenly_spaced(0.0, 1.0, counts[0]).collect(),
            |known| vec![known],
        );

        let variants: usize = counts.iter().product();
        ensure!(
            channels.len() * NODES * variants <= MAX_ENTRIES,
            "the spectra have {} different wavelengths between them, which is too many; give them the same ones",
            channels.len()
        );

        let grid = Grid::new(mixture.radii_um, NODES);
        let row = |&channel: &Channel| {
            let wavelength = channel.wavelength_um;
            let own = task.one_of(channels.len());
            own.check()?;
            let errors =
                |axis: usize, sd: f64| evenly_spaced(-REACH * sd, REACH * sd, counts[axis]);
            let mut indices = Vec::with_capacity(variants);
            for mixed in mixture.indices(wavelength, &fractions)? {
                for n in errors(1, index_sd.re) {
                    // Neither may be negative.
                    indices.extend(
                        errors(2, index_sd.im)
                            .map(|k| Index::new((mixed.re + n).max(0.0), (mixed.im + k).max(0.0))),
                    );
                }
            }
            let (radii, widths): (Vec<f64>, Vec<f64>) = quadrature(
                grid,
                wavelength / mixture.surroundings.host.index_at(wavelength)?.norm(),
            )
            .into_iter()
            .unzip();
            let hats = |radius: f64| {
                let place = (radius.ln() - grid.first) / grid.step;
                let number =
                    widths[radii.partition_point(|&known| known < radius)] / (PI * radius * radius);
                [
                    (place as usize, number * (1.0 - place.fract())),
                    (place as usize + 1, number * place.fract()),
                ]
                .into_iter()
            };
            let mut row = vec![0.0; NODES * variants];
            mixture.add_coefficients(channel, &indices, &radii, hats, &mut row)?;
            Ok(row.into_iter().map(|entry| entry as f32).collect())
        };
        let rows = channels.par_iter().map(row).collect::<Result<_>>()?;
        Ok(Self {
            grid,
            counts,
            channels,
            rows,
        })
    }

    pub(super) fn channels(&self) -> usize {
        self.channels.len()
    }

    /// The unknowns of the index that are not fixed.
    pub(super) fn free(&self) -> Vec<usize> {
        (0..UNKNOWNS)
            .filter(|&axis| self.counts[axis] > 1)
            .collect()
    }

    /// The channel of each of some observations that the kernels were made for.
    pub(super) fn places(&self, observations: &[Observation]) -> Vec<usize> {
        let place = |own: Channel| self.channels.partition_point(|known| *known < own);
        observations.iter().map(Channel::of).map(place).collect()
    }

    pub(super) fn row(&self, place: usize) -> &[f32] {
        &self.rows[place]
    }

    /// A row for each of these channels; and for each index, a column for each node.
    pub(super) fn columns(&self, places: &[usize]) -> DMatrix<f64> {
        let variants: usize = self.counts.iter().product();
        DMatrix::from_fn(places.len(), variants * NODES, |j, column| {
            f64::from(self.rows[places[j]][column % NODES * variants + column / NODES])
        })
    }
}
