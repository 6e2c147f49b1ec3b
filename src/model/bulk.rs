//! What a population as a whole does to light.

use std::f64::consts::{PI, TAU};

use super::averaging::{self, Integrand, TOLERANCE};
use super::contour::is_clear;
use super::{LogNormal, Model, Predictor, Scene};
use crate::data::{Distribution, Particles, Population, Row};
use crate::error::{Result, ensure};
use crate::optics::{Efficiencies, Index, Material, Observable, Sphere, check_index, efficiencies};

/// An absorption need not be known to less than the tolerance times this share of the extinction.
const FAINT: f64 = 1e-4;
/// The rows that need angles are computed for so many spheres at a time, which bounds the memory.
const SPHERES_AT_A_TIME: usize = 256;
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
    /// The largest share by which the mean over sizes may be wrong.
    pub doubt: f64,
}

/// The rows of a scene, as means over its sizes.
pub(crate) struct Averaged {
    pub values: Vec<f64>,
    /// The scattering of the first row's particles, times the mean cosine of its angle.
    weighted_cosine: f64,
    pub doubt: f64,
}

/// The homogeneous spheres of a scene whose rows have one population. Each gives its extinction, its scattering, that
/// times the mean cosine, and then the rows.
struct Plain<'a> {
    scene: &'a Scene,
    index: Index,
    host: Index,
    /// Each row's, as the instrument sees it.
    seen: Vec<Observable>,
}

fn of_each(
    radii_um: &[f64],
    wavelength_um: f64,
    [index, host]: [Index; 2],
) -> Result<Vec<Efficiencies>> {
    let spheres = radii_um
        .iter()
        .map(|&radius| Sphere::new(radius, wavelength_um, host));
    efficiencies(
        &spheres.collect::<Result<Vec<_>>>()?,
        &vec![index; radii_um.len()],
    )
}

/// `None` for what depends on angles.
fn total(observable: Observable, is_against_blank: bool, q: &Efficiencies) -> Option<f64> {
    match observable {
        Observable::Extinction if is_against_blank => Some(q.qext_far_field),
        Observable::Extinction => Some(q.qext),
        Observable::Scattering => Some(q.qsca),
        Observable::Absorption => Some(q.qabs),
        _ => None,
    }
}

impl Plain<'_> {
    fn angular(&self) -> impl Iterator<Item = &Row> {
        let rows = self.scene.rows.iter().zip(&self.seen);
        rows.filter(|(_, seen)| total(**seen, false, &Efficiencies::default()).is_none())
            .map(|(row, _)| row)
    }
}

impl Integrand for Plain<'_> {
    fn count(&self) -> usize {
        3 + self.seen.len()
    }

    fn efficiencies(&self, radii_um: &[f64]) -> Result<Vec<f64>> {
        let mut angular = Vec::new();
        for radii in radii_um
            .chunks(SPHERES_AT_A_TIME)
            .filter(|_| self.angular().next().is_some())
        {
            let rows = radii.iter().flat_map(|&radius| {
                self.angular().map(move |row| Row {
                    population: Population::Selected(Particles::of_radius(radius)),
                    ..*row
                })
            });
            let scene = Scene {
                rows: rows.collect(),
                anchors: None,
                ..*self.scene
            };
            angular.extend(Predictor::new(scene)?.at::<f64>(self.index));
        }
        let (mut all, mut angular) = (Vec::new(), angular.into_iter());
        for (radius, q) in radii_um.iter().zip(of_each(
            radii_um,
            self.scene.wavelength_um,
            [self.index, self.host],
        )?) {
            all.extend([q.qext, q.qsca, q.qsca * q.asymmetry]);
            for (row, &seen) in self.scene.rows.iter().zip(&self.seen) {
                all.extend(
                    total(seen, row.is_against_blank, &q)
                        .or_else(|| Some(angular.next()? / (PI * radius * radius))),
                );
            }
        }
        Ok(all)
    }

    fn scales(&self, means: &[f64]) -> Vec<f64> {
        let (extinction, scattering) = (means[0], means[1]);
        let of_row = |(&seen, mean): (&Observable, &f64)| match seen {
            Observable::Absorption => mean + FAINT * extinction,
            _ => mean.abs(),
        };
        [extinction, scattering, scattering]
            .into_iter()
            .chain(self.seen.iter().zip(&means[3..]).map(of_row))
            .collect()
    }

    fn cost(&self, size: f64) -> f64 {
        let terms = size + 10.0;
        let of_row = |own: &Observable| {
            if own.has_aperture() {
                terms / 10.0
            } else {
                0.1
            }
        };
        // What needs a series of its own takes about ten times as long as the vector kernel.
        let is_slow = self.host.im > 0.0 || self.angular().next().is_some();
        terms * (1.0 + 10.0 * f64::from(is_slow) + self.seen.iter().map(of_row).sum::<f64>())
    }
}

impl Averaged {
    /// All rows must have the same particles.
    pub fn new(scene: Scene, index: Index) -> Result<Self> {
        let mut found = Self::of_spheres(
            &Scene {
                shape: None,
                ..scene.clone()
            },
            index,
        )?;
        if let Some(shape) = scene.shape {
            found.values = scene.of_spheroids(shape, index, &found.values)?;
        }
        Ok(found)
    }

    fn add(&mut self, share: f64, other: Self) {
        self.values
            .iter_mut()
            .zip(other.values)
            .for_each(|(sum, own)| *sum += share * own);
        self.weighted_cosine += share * other.weighted_cosine;
        self.doubt = self.doubt.max(other.doubt);
    }

    fn of_spheres(scene: &Scene, index: Index) -> Result<Self> {
        let is_plain = scene.has_quadrature()
            && scene.water.is_none()
            && scene.mixing.is_none()
            && scene.setting.known.is_none();
        let Some(particles) = scene.rows[0].population.selected().filter(|_| is_plain) else {
            let (scene, values) = converged(scene.clone(), index)?;
            let weighted_cosine = weighted_cosine(
                &Scene {
                    rows: scene.rows[..1].into(),
                    ..scene
                },
                index,
            )?;
            return Ok(Self {
                values,
                weighted_cosine,
                doubt: 0.0,
            });
        };
        let mut sum = Self {
            values: vec![0.0; scene.rows.len()],
            weighted_cosine: 0.0,
            doubt: 0.0,
        };
        if let Some(parts) = scene.parts() {
            for part in parts {
                sum.add(
                    part.weight,
                    Self::of_spheres(&part.scene, part.index.unwrap_or(index))?,
                );
            }
            return Ok(sum);
        }
        let host = scene.setting.host;
        let wavenumber = TAU * host.re / scene.wavelength_um;
        for (mode, share) in particles.log_normals() {
            let size = wavenumber * (mode.centre + 2.0 * mode.width.powi(2)).exp();
            let plain = Plain {
                scene,
                index,
                host: if is_clear(host, size) {
                    host.re.into()
                } else {
                    host
                },
                seen: scene
                    .rows
                    .iter()
                    .map(|row| scene.knobs.observable(row, host))
                    .collect(),
            };
            let mode = LogNormal {
                width: mode.width.max(1e-6),
                ..mode
            };
            let (means, doubt) =
                averaging::means(&plain, mode, wavenumber, (index / host - 1.0).norm())?;
            sum.add(
                share,
                Self {
                    values: means[3..].into(),
                    weighted_cosine: means[2],
                    doubt,
                },
            );
        }
        Ok(sum)
    }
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
    let radii: Vec<f64> = nodes.iter().map(|node| node.radius_um).collect();
    let each = nodes
        .iter()
        .zip(of_each(&radii, scene.wavelength_um, [index, host])?);
    Ok(each
        .map(|(node, q)| node.number.re * PI * node.radius_um.powi(2) * q.qsca * q.asymmetry)
        .sum())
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
        let scene = Scene::new(wavelength_um, rows, model)?;
        let Averaged {
            values,
            mut weighted_cosine,
            doubt,
        } = Averaged::new(scene.clone(), check_index(index)?)?;
        if let Some(shape) = scene.shape {
            weighted_cosine = scene.weighted_cosine_of_spheroids(shape, index, weighted_cosine)?;
        }
        Ok(Self {
            extinction: values[0],
            scattering: values[1],
            absorption: if index.im > 0.0 || model.water.is_some() {
                values[2].max(0.0)
            } else {
                0.0
            },
            asymmetry: weighted_cosine / values[1],
            doubt,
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

/// The scene whose step two halvings in a row have left within the tolerance, and its rows' values. It serves any scene.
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
                    (coarse - fine).abs() <= TOLERANCE * fine.abs() + rounding
                });
        quiet_halvings = if agree { quiet_halvings + 1 } else { 0 };
        values = finer;
    }
    if let Some(shape) = model.scene.shape {
        values = model.scene.of_spheroids(shape, index, &values)?;
    }
    Ok((model.scene, values))
}
