//! What a population as a whole does to light.

use std::f64::consts::PI;

use super::{Model, Predictor, Scene};
use crate::data::{Distribution, Population, Row};
use crate::error::{Result, ensure};
use crate::optics::{Index, Material, Observable, Sphere, check_index};

/// A population's quadrature is refined until two halvings in a row change no cross-section by more
/// than this.
const QUADRATURE_TOLERANCE: f64 = 1e-4;
const MAX_REFINEMENTS: u32 = 10;

/// Coefficients in Mm⁻¹, or for selected particles their cross-sections in µm².
pub(crate) struct Bulk {
    pub extinction: f64,
    pub scattering: f64,
    pub absorption: f64,
    /// As a distant detector sees it, against a blank.
    pub far_field: f64,
    /// The mean cosine of the scattering angle.
    pub asymmetry: f64,
    /// One for each further observable.
    pub further: Vec<f64>,
}

/// The scattering of the homogeneous spheres of one row, times the mean cosine of its angle.
fn weighted_cosine(scene: &Scene, index: Index) -> Result<f64> {
    if let Some(parts) = scene.parts() {
        return parts
            .iter()
            .map(|part| Ok(part.weight * weighted_cosine(&part.scene, index)?))
            .sum();
    }
    let (host, index) = (
        scene.setting.host,
        scene
            .wetting
            .map_or(index, |water| water.effective(index).0),
    );
    let nodes = scene.rows[0]
        .population
        .nodes(scene.wavelength_um / host.norm(), scene.refinement);
    let of_node = |node: &super::nodes::Node| {
        let q = Sphere::new(node.radius_um, scene.wavelength_um, host)?.efficiencies(index)?;
        Ok(node.number.re * PI * node.radius_um.powi(2) * q.qsca * q.asymmetry)
    };
    let spheres = nodes.iter().map(of_node).sum::<Result<f64>>()?;
    scene.shape.map_or(Ok(spheres), |shape| {
        scene.weighted_cosine_of_spheroids(shape, index, spheres)
    })
}

impl Bulk {
    /// `row` gives the particles and their humidity.
    pub fn of(
        row: &Row,
        further: &[Observable],
        index: Index,
        wavelength_um: f64,
        model: &Model,
    ) -> Result<Self> {
        let own = [
            Observable::Extinction,
            Observable::Scattering,
            Observable::Absorption,
        ];
        let of = |observable: Observable, is_against_blank: bool| Row {
            observable,
            is_against_blank,
            ..row.clone()
        };
        let mut rows: Vec<Row> = own
            .iter()
            .chain(further)
            .map(|&observable| of(observable, false))
            .collect();
        rows.push(of(Observable::Extinction, true));
        let (scene, values) =
            converged(Scene::new(wavelength_um, rows, model)?, check_index(index)?)?;
        Ok(Self {
            extinction: values[0],
            scattering: values[1],
            absorption: if index.im > 0.0 || model.water.is_some() {
                values[2].max(0.0)
            } else {
                0.0
            },
            asymmetry: weighted_cosine(
                &Scene {
                    rows: vec![row.clone()],
                    ..scene
                },
                index,
            )? / values[1],
            further: values[own.len()..][..further.len()].to_vec(),
            far_field: values[values.len() - 1],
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
        let row = Row::measured(observable, Population::Listed(self.spheres.clone()));
        let model = Predictor::new(Scene::new(
            wavelength_um,
            vec![row],
            &Model::new(host, None),
        )?)?;
        Ok(model.at(check_index(index)?)[0])
    }
}

/// The scene with a quadrature that has converged for this index, and its rows' values.
pub(crate) fn converged(scene: Scene, index: Index) -> Result<(Scene, Vec<f64>)> {
    let mut model = Predictor::new(scene)?;
    let (mut values, mut quiet_halvings) = (model.at::<f64>(index), 0);
    while model.scene.has_quadrature() && quiet_halvings < 2 {
        ensure!(
            model.scene.refinement < MAX_REFINEMENTS,
            "the mean over sizes does not converge at {} µm: the resonances of the index {index} are too sharp",
            model.scene.wavelength_um
        );
        model = Predictor::new(model.scene.refined())?;
        let finer = model.at::<f64>(index);
        let agree =
            model
                .scene
                .rows
                .iter()
                .zip(values.iter().zip(&finer))
                .all(|(row, (coarse, fine))| {
                    // What a clear particle absorbs is rounding, which no quadrature settles.
                    let rounding = 1e-13
                        * row.population.large_radius_um().powi(2)
                        * f64::from(row.observable == Observable::Absorption);
                    (coarse - fine).abs() <= QUADRATURE_TOLERANCE * fine.abs() + rounding
                });
        quiet_halvings = if agree { quiet_halvings + 1 } else { 0 };
        values = finer;
    }
    if let Some(shape) = model.scene.shape {
        values = model.scene.of_spheroids(shape, index, &values)?;
    }
    Ok((model.scene, values))
}
