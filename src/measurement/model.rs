//! The forward model: cross-sections at one wavelength as functions of the unknown index.
//!
//! Every datum is a weighted sum over spheres, each homogeneous or coated. Searches and estimators see only
//! [`Model`], so they work unchanged on single spheres, populations and coated spheres.

use std::collections::BTreeMap;
use std::f64::consts::{PI, TAU};

use super::Particles;
use crate::error::{Result, bad_input, ensure};
use crate::optics::{
    Index, Material, Response, Series, Shell, Truncation, core_series, vacuum_size, wiscombe_terms,
};

/// The most Mie terms that one model may hold, which bounds its memory at about 200 MB.
const MOST_TERMS: f64 = 2e6;
/// The largest size parameter of a retrieval. Beyond it Qext is close to 2 whatever the index.
const MOST_RETRIEVABLE_SIZE: f64 = 300.0;

/// The layer of a coated particle whose index is given.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub enum KnownLayer {
    /// The core is known, and the shell is sought.
    Core(Material),
    /// The shell is known, and the core is sought.
    Shell(Material),
}

#[derive(Clone, Copy, Debug)]
enum Layer {
    Core(Index),
    Shell(Index),
}

/// Everything about one wavelength but the unknown index.
#[derive(Clone, Debug)]
pub(crate) struct Scene {
    pub wavelength_um: f64,
    pub host: Index,
    pub particles: Vec<Particles>,
    known: Option<Layer>,
    /// Multiplies every radius: the calibration of the sizer.
    pub size_factor: f64,
    /// How often the quadrature's step is halved.
    pub refinement: u32,
    /// Terms are prepared for Wiscombe's rule up to an index of this modulus.
    pub wiscombe_reach: f64,
}

impl Scene {
    pub fn new(
        wavelength_um: f64,
        particles: Vec<Particles>,
        host: &Material,
        known: Option<&KnownLayer>,
    ) -> Result<Self> {
        for particles in &particles {
            particles.check()?;
            match (known, particles.core_radius_um) {
                (None, Some(_)) => {
                    return Err(bad_input!(
                        "the particles have cores; give the index of the core (--core) or of the shell (--shell)"
                    ));
                }
                (Some(_), None) => {
                    return Err(bad_input!(
                        "a core's or shell's index is given, but no core size; add core_radius_um or core_diameter_nm"
                    ));
                }
                _ => {}
            }
        }
        let known = match known {
            Some(KnownLayer::Core(core)) => Some(Layer::Core(core.index_at(wavelength_um)?)),
            Some(KnownLayer::Shell(shell)) => Some(Layer::Shell(shell.index_at(wavelength_um)?)),
            None => None,
        };
        let host = host.index_at(wavelength_um)?;
        Ok(Self {
            wavelength_um,
            host,
            particles,
            known,
            size_factor: 1.0,
            refinement: 0,
            wiscombe_reach: 0.0,
        })
    }

    /// Whether the model rests on a quadrature, whose convergence has to be checked.
    pub fn has_spread(&self) -> bool {
        self.particles.iter().any(|particles| particles.gsd > 1.0)
    }

    pub fn refined(&self) -> Self {
        Self {
            refinement: self.refinement + 1,
            ..self.clone()
        }
    }

    /// The largest vacuum size parameter that contributes much. It sets how fast the model varies with the index.
    pub fn typical_size(&self) -> f64 {
        let radii = self
            .particles
            .iter()
            .flat_map(|p| p.modes().map(move |(median, _)| median * p.gsd));
        TAU * self.size_factor * radii.fold(0.0, f64::max) / self.wavelength_um
    }

    /// Checks the limit on the size in a retrieval.
    pub fn check_retrievable(&self) -> Result<()> {
        let size = self.typical_size() * self.host.norm().max(1.0);
        ensure!(
            size <= MOST_RETRIEVABLE_SIZE,
            "at {} µm the size parameter 2πr/λ reaches {size:.4e}, past the limit of {MOST_RETRIEVABLE_SIZE} for a \
             retrieval; check the units of size and wavelength",
            self.wavelength_um
        );
        Ok(())
    }

    pub fn model(&self) -> Result<Model> {
        let mut shares: BTreeMap<[u64; 2], Vec<(usize, f64)>> = BTreeMap::new();
        let mut terms = 0.0;
        for (row, particles) in self.particles.iter().enumerate() {
            vacuum_size(particles.radius_um, self.wavelength_um, self.host)?;
            for (radius, share) in
                particles.quadrature(self.wavelength_um / self.host.norm(), self.refinement)
            {
                let uses = shares
                    .entry([radius, particles.core_radius_um.unwrap_or(0.0)].map(f64::to_bits));
                let uses = uses.or_insert_with(|| {
                    terms += 8.0
                        + TAU * radius / self.wavelength_um
                            * self.host.norm().max(self.wiscombe_reach);
                    Vec::new()
                });
                uses.push((row, share * PI * (self.size_factor * radius).powi(2)));
            }
            ensure!(
                terms <= MOST_TERMS,
                "the particles at {} µm need more Mie terms than the limit of {MOST_TERMS:e}; check the sizes and gsd",
                self.wavelength_um
            );
        }
        let sphere =
            |(radii, uses): ([u64; 2], _)| Ok((self.kernel(radii.map(f64::from_bits))?, uses));
        Ok(Model {
            spheres: shares.into_iter().map(sphere).collect::<Result<_>>()?,
            rows: self.particles.len(),
        })
    }

    fn kernel(&self, [radius, core_radius]: [f64; 2]) -> Result<Kernel> {
        let size = vacuum_size(self.size_factor * radius, self.wavelength_um, self.host)?;
        let orders = match self.wiscombe_reach {
            0.0 => 0,
            reach => wiscombe_terms(size * reach.max(self.host.norm()).max(1.0)) as usize,
        };
        // A core this small changes nothing in double precision, and keeps the ratio of the sizes finite.
        let sizes = [size * (core_radius / radius).max(1e-12), size];
        Ok(match self.known {
            None => Kernel::Sphere(Series::new(size, self.host, orders)),
            Some(Layer::Shell(shell)) => {
                Kernel::Sphere(core_series(sizes, shell, self.host, orders))
            }
            Some(Layer::Core(core)) => Kernel::Shell(Shell::new(sizes, core, self.host, orders)),
        })
    }
}

#[derive(Debug)]
enum Kernel {
    Sphere(Series),
    Shell(Shell),
}

/// The cross-sections of a [`Scene`], in µm², prepared for many indices.
#[derive(Debug)]
pub(crate) struct Model {
    /// Each distinct sphere, with the rows it contributes to and its area times its share there.
    spheres: Vec<(Kernel, Vec<(usize, f64)>)>,
    rows: usize,
}

impl Model {
    /// Replaces `out` by the cross-sections, row after row, and returns the number of Mie terms summed.
    pub fn values(&self, truncation: Truncation, indices: &[Index], out: &mut Vec<f64>) -> u64 {
        let evaluate = |kernel: &Kernel, qext: &mut [f64]| match kernel {
            Kernel::Sphere(series) => series.values(truncation, indices, qext),
            Kernel::Shell(shell) => shell.values(truncation, indices, qext),
        };
        self.sum(indices.len(), out, evaluate, |sum, area, qext| {
            *sum += area * qext
        })
    }

    /// Like [`Self::values`], with derivatives.
    pub fn responses(
        &self,
        truncation: Truncation,
        indices: &[Index],
        out: &mut Vec<Response>,
    ) -> u64 {
        let evaluate = |kernel: &Kernel, qext: &mut [Response]| match kernel {
            Kernel::Sphere(series) => series.responses(truncation, indices, qext),
            Kernel::Shell(shell) => shell.responses(truncation, indices, qext),
        };
        self.sum(indices.len(), out, evaluate, Response::add_scaled)
    }

    /// The converged cross-sections at one index.
    pub fn at(&self, index: Index) -> Vec<f64> {
        let mut out = Vec::new();
        self.values(Truncation::Converged, &[index], &mut out);
        out
    }

    fn sum<T: Copy + Default>(
        &self,
        count: usize,
        out: &mut Vec<T>,
        evaluate: impl Fn(&Kernel, &mut [T]) -> u64,
        add: impl Fn(&mut T, f64, &T),
    ) -> u64 {
        // One spare row holds the sphere at hand, so a reused `out` means no allocation.
        out.clear();
        out.resize((self.rows + 1) * count, T::default());
        let (sums, qext) = out.split_at_mut(self.rows * count);
        let mut terms = 0;
        for (kernel, uses) in &self.spheres {
            terms += evaluate(kernel, qext);
            for &(row, area) in uses {
                sums[row * count..]
                    .iter_mut()
                    .zip(qext.iter())
                    .for_each(|(sum, qext)| add(sum, area, qext));
            }
        }
        out.truncate(self.rows * count);
        terms
    }
}
