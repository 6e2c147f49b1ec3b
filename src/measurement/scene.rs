//! Everything about one wavelength but the unknown index.

use std::f64::consts::TAU;

use super::contour::Contour;
use super::{Coating, Particles, Population};
use crate::error::{Result, bad_input, ensure};
use crate::optics::{Layer, Material, Observable, Setting};

/// The largest size parameter of a retrieval. Beyond it Qext is close to 2 whatever the index.
const MAX_RETRIEVABLE_SIZE: f64 = 300.0;

/// While 2π r k / λ of the host is below this, extinction is the same near a sphere and far from
/// it.
const CLEAR_HOST: f64 = 1e-5;

/// The layer of a coated particle whose index is given.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub enum KnownLayer {
    /// The core is known, and the shell is sought.
    Core(Material),
    /// The shell is known, and the core is sought.
    Shell(Material),
}

impl KnownLayer {
    pub(crate) fn at(&self, wavelength_um: f64) -> Result<Layer> {
        match self {
            Self::Core(core) => core.index_at(wavelength_um).map(Layer::Core),
            Self::Shell(shell) => shell.index_at(wavelength_um).map(Layer::Shell),
        }
    }
}

/// What is observed, and of which particles.
#[derive(Clone, Debug, PartialEq)]
pub(crate) struct Row {
    pub observable: Observable,
    pub population: Population,
}

#[derive(Clone, Debug)]
pub(crate) struct Scene {
    pub wavelength_um: f64,
    pub setting: Setting,
    pub rows: Vec<Row>,
    /// Multiplies every radius: the calibration of the sizer.
    pub size_factor: f64,
    /// How often the quadrature's step is halved.
    pub refinement: u32,
    /// Whether spreads may be summed along a [`Contour`], which holds only for the converged
    /// series.
    pub may_tilt: bool,
}

impl Scene {
    pub fn new(
        wavelength_um: f64,
        mut rows: Vec<Row>,
        host: &Material,
        known: Option<&KnownLayer>,
    ) -> Result<Self> {
        for row in &mut rows {
            if let Population::Selected(particles) = &mut row.population {
                particles.mean_free_path_um = particles.mean_free_path_um.or(host.free_path_um);
            }
            row.observable.check()?;
            let particles = row.population.selected();
            particles.map_or(Ok(()), |particles| particles.check())?;
            let fault = match (known, particles.map(|particles| particles.core_radius_um)) {
                (None, Some(Some(_))) => {
                    "the particles have cores; give the index of the core (--core) or of the shell (--shell)"
                }
                (Some(_), Some(None)) => {
                    "a core's or shell's index is given, but no core size; add core_radius_um or core_diameter_nm"
                }
                (Some(_), None) => {
                    "a measured distribution does not say how large the cores are; leave out --core and --shell"
                }
                _ => continue,
            };
            return Err(bad_input!("{fault}"));
        }
        let known = known.map(|layer| layer.at(wavelength_um)).transpose()?;
        Ok(Self {
            wavelength_um,
            setting: Setting {
                known,
                ..Setting::homogeneous(host.index_at(wavelength_um)?)
            },
            rows,
            size_factor: 1.0,
            refinement: 0,
            may_tilt: false,
        })
    }

    pub fn populations(&self) -> impl Iterator<Item = &Population> {
        self.rows.iter().map(|row| &row.population)
    }

    /// Whether the model rests on a quadrature, whose convergence has to be checked.
    pub fn has_quadrature(&self) -> bool {
        self.populations()
            .filter_map(Population::selected)
            .any(|particles| particles.gsd > 1.0)
    }

    /// The path for all rows, if each is the extinction of a spread of similar spheres in a clear
    /// host.
    pub fn contour(&self) -> Option<Contour> {
        let suits = |row: &Row| {
            let is_similar = |particles: &Particles| {
                particles.core_radius_um.is_none() || particles.coating == Some(Coating::Ratio)
            };
            row.observable == Observable::Extinction
                && row.population.selected().is_some_and(is_similar)
        };
        let host = self.setting.host;
        (self.may_tilt
            && self.rows.iter().all(suits)
            && host.im * self.typical_size() < CLEAR_HOST)
            .then_some(())?;
        let modes = self
            .populations()
            .filter_map(Population::selected)
            .flat_map(Particles::log_normals);
        Contour::new(
            modes.map(|(mode, _)| mode),
            TAU * host.re / self.wavelength_um,
            0.0,
            self.refinement,
        )
    }

    pub fn refined(&self) -> Self {
        Self {
            refinement: self.refinement + 1,
            ..self.clone()
        }
    }

    /// The number of different rows.
    pub fn distinct_rows(&self) -> usize {
        self.rows.chunk_by(|a, b| a == b).count()
    }

    /// The largest vacuum size parameter that contributes much. It sets how fast the model varies
    /// with the index.
    pub fn typical_size(&self) -> f64 {
        let largest = self
            .populations()
            .map(Population::large_radius_um)
            .fold(0.0, f64::max);
        TAU * self.size_factor * largest / self.wavelength_um
    }

    /// Checks the limit on the size in a retrieval.
    pub fn check_retrievable(&self) -> Result<()> {
        let size = self.typical_size() * self.setting.host.norm().max(1.0);
        ensure!(
            size <= MAX_RETRIEVABLE_SIZE,
            "at {} µm the size parameter 2πr/λ reaches {size:.4e}, past the limit of {MAX_RETRIEVABLE_SIZE} for a \
             retrieval; check the units of size and wavelength",
            self.wavelength_um
        );
        Ok(())
    }
}
