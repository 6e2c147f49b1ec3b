//! The model that is fitted.

use std::collections::BTreeMap;

use crate::model::KnownLayer;
use crate::model::{Dispersion, Freedom, Model};
use crate::optics::Material;
use crate::progress::Progress;

/// The settings of [`fit`](crate::fit()).
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct FitOptions {
    /// The particles' index; for coated ones, that of the layer that `known_layer` leaves open.
    pub index: Dispersion,
    /// The medium around the particles; air by default. The parameter `host_n` takes its place.
    pub host: Material,
    /// The other layer of coated particles, which then need the parameter `thickness_um` or
    /// `core_ratio`.
    pub known_layer: Option<KnownLayer>,
    /// What is known of each parameter, by name. Besides those of the [`Dispersion`], these are:
    ///
    /// | Name | By default | Meaning |
    /// |---|---|---|
    /// | `diameter_um` | | The number median of the outer diameter |
    /// | `gsd` | 1 | Its geometric standard deviation |
    /// | `number_per_cm3` | Free | |
    /// | `baseline`, `baseline_slope_per_um` | 0 | In the spectrum's own unit, around its middle |
    /// | `thickness_um`, `core_ratio` | | What all coated particles have in common |
    /// | `host_n` | | A constant index of the host |
    /// | `surface_damping` | | The constant A of a metal, near 1 |
    pub parameters: BTreeMap<String, Freedom>,
    /// Whether all spectra have one index and one host, and are fitted together.
    pub shares_index: bool,
    /// The mean density of a particle, which gives the mass.
    pub density_g_per_cm3: Option<f64>,
    /// Clone it to follow or stop the job from another thread.
    pub progress: Progress,
}

impl FitOptions {
    /// For equal, homogeneous spheres in air, without a baseline.
    pub fn new(index: Dispersion, diameter_um: Freedom) -> Self {
        Self {
            index,
            host: Material::standard_air(),
            known_layer: None,
            parameters: [("diameter_um".into(), diameter_um)].into(),
            shares_index: false,
            density_g_per_cm3: None,
            progress: Progress::default(),
        }
    }

    /// Says what is known of one of the [`parameters`](Self::parameters).
    pub fn set(mut self, name: &str, freedom: Freedom) -> Self {
        self.parameters.insert(name.into(), freedom);
        self
    }

    pub(in crate::solve) fn model(&self) -> Model {
        Model {
            index: self.index.clone(),
            parameters: self.parameters.clone(),
            density_g_per_cm3: self.density_g_per_cm3,
            ..Model::new(&self.host, self.known_layer.as_ref())
        }
    }
}
