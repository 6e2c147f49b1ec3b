//! The spheres that stand for a population, each with its weight.

use std::f64::consts::TAU;

use num_complex::Complex64;

use super::Drag;
use super::contour::{Contour, LogNormal};
use crate::data::{Coating, Particles, Population};

/// Log-normal tails are cut this many deviations out, which leaves out a few millionths of the
/// extinction.
const TAIL: f64 = 4.6;

/// One size of sphere, and how many there are.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Node {
    pub radius_um: f64,
    /// 0 for a homogeneous sphere.
    pub core_radius_um: f64,
    /// Complex along a [`Contour`].
    pub number: Complex64,
}

impl Particles {
    /// The radius of the core in one of these particles; 0 if it has none.
    pub(super) fn core_within(&self, radius_um: f64) -> f64 {
        match (self.core_radius_um, self.coating) {
            (None, _) => 0.0,
            (Some(core), _) if radius_um == self.radius_um => core,
            (Some(core), Some(Coating::Thickness)) => {
                (radius_um - (self.radius_um - core)).max(0.0)
            }
            (Some(core), _) => radius_um * (core / self.radius_um),
        }
    }

    /// The radius at which so many charges give the mobility of these particles.
    fn radius_with(&self, charges: u32) -> f64 {
        Drag::new(self.mean_free_path_um, None)
            .with_mobility(2.0 * self.radius_um, f64::from(charges).recip())
            / 2.0
    }

    /// Those particles alone.
    pub(crate) fn charged(&self, charges: u32) -> Self {
        let radius_um = self.radius_with(charges);
        Self {
            radius_um,
            core_radius_um: self.core_radius_um.map(|_| self.core_within(radius_um)),
            doubly_charged_fraction: 0.0,
            ..*self
        }
    }

    /// The median radius, the deviation of ln r and the share of each charge state that is present.
    fn modes(&self) -> Vec<(f64, f64, f64)> {
        let (double, own_width) = (self.doubly_charged_fraction, self.gsd.ln());
        let mut passed: Vec<[f64; 3]> = self
            .passed
            .iter()
            .filter(|[.., share]| *share > 0.0)
            .map(|own| own.map(f64::from))
            .collect();
        passed.extend(passed.is_empty().then_some([0.0, 0.0, 1.0]));
        let mut modes: Vec<_> = passed
            .into_iter()
            .map(|[log, width, share]| {
                (
                    self.radius_um * log.exp(),
                    own_width.hypot(width),
                    share * (1.0 - double),
                )
            })
            .collect();
        modes.extend((double > 0.0).then(|| (self.radius_with(2), modes[0].1, double)));
        modes.retain(|&(.., share)| share > 0.0);
        modes
    }

    /// The same as log-normal modes.
    pub(crate) fn log_normals(&self) -> impl Iterator<Item = (LogNormal, f64)> + use<> {
        self.modes().into_iter().map(|(median, width, share)| {
            (
                LogNormal {
                    centre: median.ln(),
                    width,
                },
                share,
            )
        })
    }

    /// Radii and their shares in number. Each `refinement` halves the step.
    ///
    /// This is the trapezoidal rule in ln r, which converges exponentially for a Gaussian weight.
    /// Steps are powers of two on one lattice, so overlapping populations share their nodes.
    pub(super) fn quadrature(
        &self,
        wavelength_in_host_um: f64,
        refinement: u32,
    ) -> Vec<(f64, f64)> {
        if self.widest() < 1e-6 {
            return self
                .modes()
                .into_iter()
                .map(|(radius, _, share)| (radius, share))
                .collect();
        }
        let mut nodes = Vec::new();
        for (mode, share) in self.log_normals() {
            let (median, width) = (mode.centre.exp(), mode.width.max(1e-6));
            let size = TAU * median / wavelength_in_host_um;
            let step = (width.min(0.25 / size).log2().floor() - f64::from(refinement)).exp2();
            let shift = mode.shift(TAU / wavelength_in_host_um);
            let first = ((median.ln() - TAIL * width) / step).floor() as i64;
            let last = ((median.ln() + shift + TAIL * width) / step).ceil() as i64;
            nodes.extend((first..=last).map(|node| {
                let log_radius = node as f64 * step;
                let deviations = (log_radius - median.ln()) / width;
                (
                    log_radius.exp(),
                    share * step / (width * TAU.sqrt()) * (-0.5 * deviations * deviations).exp(),
                )
            }));
        }
        nodes
    }
}

impl Population {
    fn node(&self, radius_um: f64, number: Complex64) -> Node {
        let core_radius_um = self
            .selected()
            .map_or(0.0, |particles| particles.core_within(radius_um));
        Node {
            radius_um,
            core_radius_um,
            number,
        }
    }

    /// The spheres of log-normal modes along a contour.
    pub fn nodes_along(&self, contour: &Contour) -> Vec<Node> {
        let modes = self.selected().into_iter().flat_map(Particles::log_normals);
        let each = modes.flat_map(|(mode, share)| {
            let nodes = contour.places(mode).map(|place| contour.node(place));
            nodes.map(move |node| {
                self.node(node.re.exp(), share * contour.step * mode.density(node))
            })
        });
        each.collect()
    }

    /// The spheres. A log-normal spread takes a quadrature, whose step is halved `refinement`
    /// times.
    pub fn nodes(&self, wavelength_in_host_um: f64, refinement: u32) -> Vec<Node> {
        let node = |(radius_um, number): (f64, f64)| self.node(radius_um, number.into());
        match self {
            Self::Selected(particles) => particles
                .quadrature(wavelength_in_host_um, refinement)
                .into_iter()
                .map(node)
                .collect(),
            Self::Unknown => Vec::new(),
            Self::Listed(listed) => {
                let numbers = listed.numbers.iter().copied();
                listed
                    .radii_um
                    .iter()
                    .copied()
                    .zip(numbers)
                    .map(node)
                    .collect()
            }
        }
    }

    /// The largest radius that contributes much.
    pub fn large_radius_um(&self) -> f64 {
        match self {
            Self::Selected(particles) => particles
                .modes()
                .into_iter()
                .map(|(median, width, _)| median * width.exp())
                .fold(0.0, f64::max),
            Self::Unknown => 0.0,
            Self::Listed(listed) => listed.radii_um.last().copied().unwrap_or(0.0),
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn quadrature_gives_the_log_normal_moments() {
        for (gsd, radius, power) in [
            (1.01, 0.3, 2.0),
            (1.3, 0.3, 2.0),
            (1.5, 0.002, 6.0),
            (2.0, 1.0, 2.0),
        ] {
            let particles = Particles {
                gsd,
                ..Particles::of_radius(radius)
            };
            let moment: f64 = particles
                .quadrature(0.5, 0)
                .iter()
                .map(|(r, share)| share * r.powf(power))
                .sum();
            let exact = radius.powf(power) * (0.5 * (power * gsd.ln()).powi(2)).exp();
            assert!(
                (moment / exact - 1.0).abs() < 1e-5,
                "gsd {gsd}: {moment} against {exact}"
            );
        }
    }
}
