//! What is known of the particles whose sizes are sought.

use std::f64::consts::TAU;

use super::mixture::MAX_SIZE;
use super::penalised::Penalty;
use crate::error::{Result, ensure};
use crate::model::{Admixture, Dispersion, Freedom, Model};
use crate::optics::{Index, Material, MixingRule};
use crate::progress::Progress;

/// The radii, in µm, that a penalised distribution spans by default.
pub(crate) const RADIUS_RANGE_UM: [f64; 2] = [0.01, 7.0];

/// By default the radii run from the shortest wavelength in the host over the first, to the longest
/// times the second. Smaller particles hardly extinguish, and larger ones all have the same
/// spectrum.
const REACH: [f64; 2] = [60.0, 8.0];

/// The settings of [`sizes`](crate::sizes()).
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct SizeOptions {
    /// What the particles are made of.
    pub material: Material,
    /// A second material, mixed with the first within each particle.
    pub mixed_with: Option<Material>,
    /// The volume fraction of the first material in a mixture. By default it is retrieved.
    pub fraction: Option<f64>,
    /// How the two indices combine.
    pub rule: MixingRule,
    /// The medium around the particles; air by default.
    pub host: Material,
    /// The smallest and largest radius. By default they follow from the wavelengths.
    pub radii_um: Option<[f64; 2]>,
    /// The deviations of n and of k, for an error that all wavelengths share.
    pub index_sd: Index,
    /// The particles' density, which gives their mass.
    pub density_g_per_cm3: Option<f64>,
    /// Clone it to follow or stop the job from another thread.
    pub progress: Progress,
}

impl SizeOptions {
    /// For particles of one material in air.
    pub fn new(material: Material) -> Self {
        Self {
            material,
            mixed_with: None,
            fraction: None,
            rule: MixingRule::default(),
            host: Material::standard_air(),
            radii_um: None,
            index_sd: Index::ZERO,
            density_g_per_cm3: None,
            progress: Progress::default(),
        }
    }

    pub(in crate::solve) fn parts(&self) -> Result<(Model, SizeMethod)> {
        ensure!(
            self.mixed_with.is_some() || self.fraction.is_none_or(|fraction| fraction == 1.0),
            "a fraction needs two materials"
        );
        let fraction = self.mixed_with.as_ref().and(self.fraction);
        let first = Admixture {
            material: self.material.clone(),
            rule: Some(self.rule),
        };
        let model = Model {
            index: Dispersion::Material(self.mixed_with.as_ref().unwrap_or(&self.material).clone()),
            admixture: self.mixed_with.as_ref().and(Some(first)),
            parameters: fraction
                .map(|known| ("fraction".into(), Freedom::Fixed(known)))
                .into_iter()
                .collect(),
            density_g_per_cm3: self.density_g_per_cm3,
            ..Model::new(&self.host, None)
        };
        Ok((
            model,
            SizeMethod {
                radii_um: self.radii_um,
                index_sd: self.index_sd,
                penalty: None,
            },
        ))
    }
}

/// How a distribution is sought.
#[derive(Clone, Debug, Default)]
pub(crate) struct SizeMethod {
    pub radii_um: Option<[f64; 2]>,
    pub index_sd: Index,
    /// Without one, log-normal modes are sampled.
    pub penalty: Option<Penalty>,
}

impl SizeMethod {
    /// The smallest and the largest radius, for wavelengths within these ends.
    pub(super) fn radii_um(
        &self,
        host: &Material,
        [shortest, longest]: [f64; 2],
    ) -> Result<[f64; 2]> {
        let in_host = |wavelength: f64| Ok(wavelength / host.index_at(wavelength)?.norm());
        let (shortest, longest) = (in_host(shortest)?, in_host(longest)?);
        let rounded = |radius: f64| format!("{radius:.1e}").parse().unwrap_or(radius);
        let own = [
            shortest / REACH[0],
            (longest * REACH[1]).min(0.9 * MAX_SIZE * shortest / TAU),
        ];
        Ok((self.radii_um.or(self.penalty.and(Some(RADIUS_RANGE_UM)))).unwrap_or(own.map(rounded)))
    }
}
