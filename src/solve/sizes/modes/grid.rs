//! Even steps of ln r, and log-normal modes on them.

use crate::numerics::evenly_spaced;
use crate::solve::sizes::result::RADII;

pub(super) const NODES: usize = 161;
/// A mode is taken as 0 beyond this many deviations from where its number, or its extinction, may
/// lie.
const REACH: f64 = 4.0;

/// A log-normal mode of the particles' geometric cross-section.
#[derive(Clone, Copy, Debug, Default)]
pub(super) struct Mode {
    /// ln of the radius, in µm, that halves the cross-section.
    pub centre: f64,
    /// ln of the deviation of ln r.
    pub log_width: f64,
    /// ln of the whole cross-section, in µm² per cm³.
    pub log_area: f64,
}

#[derive(Clone, Copy, Debug)]
pub(super) struct Grid {
    /// ln of the smallest radius.
    pub(super) first: f64,
    pub(super) step: f64,
    pub(super) nodes: usize,
}

impl Grid {
    pub(super) fn new([smallest, largest]: [f64; 2], nodes: usize) -> Self {
        Self {
            first: smallest.ln(),
            step: (largest / smallest).ln() / (nodes - 1) as f64,
            nodes,
        }
    }

    /// The same range with every second node.
    pub(super) fn halved(self) -> Self {
        Self {
            step: 2.0 * self.step,
            nodes: self.nodes / 2 + 1,
            ..self
        }
    }

    pub(super) fn span(&self) -> f64 {
        self.step * (self.nodes - 1) as f64
    }

    pub(super) fn radius_um(&self, node: usize) -> f64 {
        (self.first + self.step * node as f64).exp()
    }

    /// The radii at which results are given.
    pub fn shown_radii(&self) -> Vec<f64> {
        evenly_spaced(self.first, self.first + self.span(), RADII)
            .map(f64::exp)
            .collect()
    }

    /// Calls `visit` with each node within a mode, its distance from the centre in deviations, and
    /// the cross-section per unit of ln r there.
    #[inline(always)]
    pub(super) fn each_density(
        &self,
        centre: f64,
        width: f64,
        area: f64,
        mut visit: impl FnMut(usize, f64, f64),
    ) {
        let (middle, stride) = ((centre - self.first) / self.step, self.step / width);
        // The number weighs by r⁻², and Rayleigh's scattering by r⁴.
        let from = (middle - (REACH + 2.0 * width) / stride + 1.0).max(0.0) as usize;
        let to =
            ((middle + (REACH + 4.0 * width) / stride + 1.0).max(0.0) as usize).min(self.nodes);
        // Neighbours' ratios form a geometric series, which spares an exponential at each node.
        let mut z = (from as f64 - middle) * stride;
        let mut density = area / (width * std::f64::consts::TAU.sqrt()) * (-0.5 * z * z).exp();
        let (mut ratio, shrink) = (
            (-stride * (z + 0.5 * stride)).exp(),
            (-stride * stride).exp(),
        );
        for node in from..to {
            visit(node, z, density);
            (z, density, ratio) = (z + stride, density * ratio, ratio * shrink);
        }
    }

    /// The cross-section per unit of ln r at each node.
    pub(super) fn densities(&self, modes: &[Mode]) -> Vec<f64> {
        let mut densities = vec![0.0; self.nodes];
        for mode in modes {
            self.each_density(
                mode.centre,
                mode.log_width.exp(),
                mode.log_area.exp(),
                |node, _, density| densities[node] += density,
            );
        }
        densities
    }
}
