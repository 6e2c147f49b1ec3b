//! What a population as a whole does to light.

use std::f64::consts::PI;

use super::{Distribution, Model, Population, Row, Scene, converged};
use crate::error::Result;
use crate::optics::{Index, Material, Observable, Sphere, check_index};

/// Coefficients in Mm⁻¹, or for selected particles their cross-sections in µm².
pub(crate) struct Bulk {
    pub extinction: f64,
    pub scattering: f64,
    pub absorption: f64,
    /// The mean cosine of the scattering angle.
    pub asymmetry: f64,
    /// One for each further observable.
    pub further: Vec<f64>,
}

impl Bulk {
    pub fn of(
        population: &Population,
        further: &[Observable],
        index: Index,
        wavelength_um: f64,
        host: &Material,
    ) -> Result<Self> {
        let own = [
            Observable::Extinction,
            Observable::Scattering,
            Observable::Absorption,
        ];
        let row = |&observable: &Observable| Row {
            observable,
            population: population.clone(),
        };
        let scene = Scene::new(
            wavelength_um,
            own.iter().chain(further).map(row).collect(),
            host,
            None,
        )?;
        let (scene, values) = converged(scene, check_index(index)?)?;
        let (host, mut weighted_cosine) = (scene.setting.host, 0.0);
        for node in population.nodes(wavelength_um / host.norm(), scene.refinement) {
            let q = Sphere::new(node.radius_um, wavelength_um, host)?.efficiencies(index)?;
            weighted_cosine += node.number.re * PI * node.radius_um.powi(2) * q.qsca * q.asymmetry;
        }
        Ok(Self {
            extinction: values[0],
            scattering: values[1],
            absorption: if index.im > 0.0 { values[2] } else { 0.0 },
            asymmetry: weighted_cosine / values[1],
            further: values[own.len()..].to_vec(),
        })
    }
}

impl Distribution {
    /// The coefficient, in Mm⁻¹, that these particles have if this is their index.
    pub fn coefficient(
        &self,
        observable: Observable,
        index: Index,
        wavelength_um: f64,
        host: &Material,
    ) -> Result<f64> {
        let row = Row {
            observable,
            population: Population::Listed(self.spheres.clone()),
        };
        let model = Model::new(Scene::new(wavelength_um, vec![row], host, None)?)?;
        Ok(model.at(check_index(index)?)[0])
    }
}
