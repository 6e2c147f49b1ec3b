//! The spheres behind one observation, each with its weight.

use std::sync::Arc;

use num_complex::Complex64;

use super::Particles;
use super::contour::Contour;

/// One size of sphere, and how many there are.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Node {
    pub radius_um: f64,
    /// 0 for a homogeneous sphere.
    pub core_radius_um: f64,
    /// Complex along a [`Contour`].
    pub number: Complex64,
}

/// Homogeneous spheres given one by one, such as the bins of a sizer.
#[derive(Clone, Debug, PartialEq)]
pub(crate) struct Listed {
    /// Ascending.
    pub radii_um: Arc<[f64]>,
    pub numbers: Arc<[f64]>,
    /// The deviation of ln r, weighted by area.
    spread: f64,
}

impl Listed {
    pub fn new(radii_um: Arc<[f64]>, numbers: Arc<[f64]>) -> Self {
        let (mut area, mut sum, mut squares) = (0.0, 0.0, 0.0);
        for (radius, number) in radii_um.iter().zip(&*numbers) {
            let (weight, log) = (number.abs() * radius * radius, radius.ln());
            area += weight;
            sum += weight * log;
            squares += weight * log * log;
        }
        let spread = (squares / area - (sum / area).powi(2)).max(0.0).sqrt();
        Self {
            radii_um,
            numbers,
            spread,
        }
    }
}

#[derive(Clone, Debug, PartialEq)]
pub(crate) enum Population {
    /// One particle of a nominal size, which makes the observation a cross-section in µm².
    Selected(Particles),
    /// Particles per cm³, which makes it a coefficient in Mm⁻¹.
    Listed(Listed),
}

impl Population {
    pub fn selected(&self) -> Option<&Particles> {
        match self {
            Self::Selected(particles) => Some(particles),
            Self::Listed(_) => None,
        }
    }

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
            Self::Listed(listed) => listed.radii_um.last().copied().unwrap_or(0.0),
        }
    }

    /// The relative width of the sizes, over which resonances are averaged.
    pub fn spread(&self) -> f64 {
        match self {
            Self::Selected(particles) => particles.gsd.ln(),
            Self::Listed(listed) => listed.spread,
        }
    }
}
