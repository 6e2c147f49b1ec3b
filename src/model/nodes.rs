//! The spheres that stand for a population, each with its weight.

use std::f64::consts::TAU;

use num_complex::Complex64;

use super::contour::{Contour, LogNormal};
use crate::data::{Coating, Particles, Population};

/// The mean free path of air.
const FREE_PATH_UM: f64 = 0.0673;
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

    /// The median radius and the share of each charge state that is present.
    pub(super) fn modes(&self) -> impl Iterator<Item = (f64, f64)> {
        let double = self.doubly_charged_fraction;
        let larger = (double > 0.0).then(|| {
            (
                doubly_charged_diameter(
                    2.0 * self.radius_um,
                    self.mean_free_path_um.unwrap_or(FREE_PATH_UM),
                ) / 2.0,
                double,
            )
        });
        (double < 1.0)
            .then_some((self.radius_um, 1.0 - double))
            .into_iter()
            .chain(larger)
    }

    /// The same as log-normal modes.
    pub(crate) fn log_normals(&self) -> impl Iterator<Item = (LogNormal, f64)> {
        let width = self.gsd.ln();
        self.modes().map(move |(median, share)| {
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
        let width = self.gsd.ln();
        if width < 1e-6 {
            return self.modes().collect();
        }
        let mut nodes = Vec::new();
        for (mode, share) in self.log_normals() {
            let median = mode.centre.exp();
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
                .map(|(median, _)| median * particles.gsd)
                .fold(0.0, f64::max),
            Self::Unknown => 0.0,
            Self::Listed(listed) => listed.radii_um.last().copied().unwrap_or(0.0),
        }
    }
}

/// Electrical mobility per charge, up to a constant: Cunningham's slip correction over the
/// diameter.
fn mobility(diameter_um: f64, free_path_um: f64) -> f64 {
    let knudsen = 2.0 * free_path_um / diameter_um;
    (1.0 + knudsen * (1.142 + 0.558 * (-0.999 / knudsen).exp())) / diameter_um
}

/// The diameter that has, with two charges, the mobility of `diameter_um` with one.
fn doubly_charged_diameter(diameter_um: f64, free_path_um: f64) -> f64 {
    // Mobility falls as a power between 1/d and 1/d², so this step shrinks the error at least
    // threefold.
    let wanted = mobility(diameter_um, free_path_um) / 2.0;
    (0..40).fold(diameter_um, |diameter, _| {
        diameter * (mobility(diameter, free_path_um) / wanted).powf(2.0 / 3.0)
    })
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn doubly_charged_diameter_has_the_kinetic_and_continuum_limits() {
        assert!((doubly_charged_diameter(1e-5, FREE_PATH_UM) / 1e-5 - 2f64.sqrt()).abs() < 1e-4);
        assert!((doubly_charged_diameter(1e4, FREE_PATH_UM) / 1e4 - 2.0).abs() < 1e-4);
    }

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
