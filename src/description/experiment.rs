//! From a description to an experiment that is planned or rehearsed.

use super::settings::{Description, TRUTH};
use crate::data::{Humidity, MAX_SIZES, Particles};
use crate::error::{Result, bad_input, ensure, within};
use crate::input::tidy;
use crate::key::worded;
use crate::model::{Freedom, Model, Shape};
use crate::optics::{Material, Observable, Quantity};
use crate::simulation::{Counting, Experiment, Noise, Sizing, Truth, paper};

const MAX_DATA: usize = 200_000;
/// Of one datum in a study.
const USUAL_NOISE: f64 = 0.01;

/// The one value of a setting that a fit could seek.
pub(crate) fn fixed(name: &str, given: Option<Freedom>) -> Result<Option<f64>> {
    match given {
        None => Ok(None),
        Some(Freedom::Fixed(value)) => Ok(Some(value)),
        Some(_) => Err(bad_input!(
            "{} needs one value here; only a fit takes a range or a prior",
            worded(name, None)
        )),
    }
}

impl Description {
    /// Ascending.
    pub(crate) fn wavelengths_um(&self) -> Vec<f64> {
        let mut all = (self.wavelengths.clone())
            .unwrap_or_else(|| paper::wavelengths_um().map(tidy).collect());
        all.sort_by(f64::total_cmp);
        all.dedup();
        all
    }

    /// What is to be simulated, in the order of a sample's data.
    pub(crate) fn observables(
        &self,
        usual: &[Quantity],
        usual_angles_deg: [f64; 2],
    ) -> Result<Vec<Observable>> {
        let mut all = Vec::new();
        for &quantity in self.r#use.as_deref().unwrap_or(usual) {
            if quantity == Quantity::Intensity {
                let angles = self.angle.as_ref().ok_or_else(|| bad_input!("only a study simulates an intensity, at the angles that its key `angle` gives"))?;
                all.extend(
                    angles.iter().map(|&deg| {
                        Observable::intensity(deg, self.polarisation.unwrap_or_default())
                    }),
                );
            } else {
                all.push(self.seen(quantity.observable(usual_angles_deg)?)?);
            }
        }
        all.sort_by_key(|observable| observable.key());
        all.dedup();
        Ok(all)
    }

    /// Each humidity of the optics, with that of the sizer.
    pub(crate) fn humidities(&self) -> Result<Vec<Humidity>> {
        let &[sizer] = self.sizer_rh.as_deref().unwrap_or(&[0.0]) else {
            return Err(bad_input!("{} takes one value", key!(sizer_rh)));
        };
        self.rh
            .as_deref()
            .unwrap_or(&[0.0])
            .iter()
            .map(|&optics| Humidity::new(optics, sizer))
            .collect()
    }

    /// `None` if there is no noise at all.
    pub(crate) fn planned_noise(&self, usual_samples: u32) -> Result<Option<Noise>> {
        let (relative, floor_um2) = (
            self.noise.unwrap_or(paper::NOISE),
            self.floor_um2.unwrap_or(0.0),
        );
        let noise = || Noise::new(relative, floor_um2, self.samples.unwrap_or(usual_samples));
        (relative != 0.0 || floor_um2 != 0.0)
            .then(noise)
            .transpose()
    }

    /// The stated effects of a planned experiment.
    pub(crate) fn instruments(&self) -> Result<Model> {
        let mut model = Model {
            known_layer: None,
            ..self.model(None)?
        };
        model.parameters.remove("gsd");
        model.check().map(|()| model)
    }

    /// That of particles that are computed or simulated.
    pub(crate) fn fixed_shape(&self) -> Result<Option<Shape>> {
        for (name, given) in [
            ("prolate", self.prolate),
            ("oblate", self.oblate),
            ("aspect_spread", self.aspect_spread),
        ] {
            fixed(name, given)?;
        }
        let mut model = Model::new(&Material::standard_air(), None);
        self.equip(&mut model)?;
        model.check().map(|()| model.shape())
    }

    /// What a study simulates.
    pub(crate) fn truth(&self) -> Result<Truth> {
        self.check(TRUTH, "a truth")?;
        self.check_index_is_given()?;
        let (model, wavelengths_um) = (self.model(None)?, self.wavelengths_um());
        let selected = |radius| Particles {
            doubly_charged_fraction: self.doubly_charged_fraction.unwrap_or(0.0),
            ..Particles::of_radius(radius)
        };
        let sizing = match (self.radii_um(), self.sizer) {
            (Some(radii), _) => {
                Sizing::Selected(self.selected(radii.into_iter().map(selected).collect())?)
            }
            (_, Some([from, to])) => {
                let checked = |[from, to]: [f64; 2]| {
                    within(
                        "a sizer's largest diameter in µm",
                        to,
                        1.1 * from,
                        1e6 * from,
                    )
                    .map(|to| [from, to])
                };
                ensure!(
                    self.second_sizer.is_none() || self.has("optical_sizer") || self.has("density"),
                    "an aerodynamic sizer needs the particles' density"
                );
                Sizing::Counted(Counting {
                    first_um: checked([from, to])?,
                    second_um: self.second_sizer.map(checked).transpose()?,
                })
            }
            _ => Sizing::Unknown,
        };
        let (records, sizes) = (
            self.records.unwrap_or(1),
            self.radii_um().map(|radii| radii.len()),
        );
        ensure!(
            sizes.is_some() != model.has("diameter_um")
                && !(sizes.is_some() && model.has("number_per_cm3")),
            "give either selected radii or diameters, or the diameter and the number of one mode"
        );
        ensure!(
            sizes.is_some() || !(self.has("doubly_charged_fraction") || self.has("classifier")),
            "only selected particles have a classifier and charges"
        );
        ensure!(
            !model.has("surface_damping") || (sizes.is_none() && model.known_layer.is_none()),
            "surface damping is simulated for one mode of uncoated particles"
        );
        within("the number of records", records, 1, 1000)?;
        within(
            "the number of data",
            records * sizes.unwrap_or(1) * wavelengths_um.len(),
            1,
            MAX_DATA,
        )?;
        Ok(Truth {
            model,
            wavelengths_um,
            sizing,
            records,
            humidities: self.humidities()?,
            path_um: self.path,
            has_table_errors: self.has("table_errors"),
            observables: self.observables(&[Quantity::Extinction], [0.0, 180.0])?,
            noise: Noise::new(self.noise.unwrap_or(USUAL_NOISE), 0.0, 1)?,
        })
    }

    pub(crate) fn experiment(&self) -> Result<Experiment> {
        let material = (self.material.clone()).ok_or_else(|| {
            bad_input!(
                "say what the particles are made of, as in {}",
                key!(material = "Ag")
            )
        })?;
        let (radii, wavelengths_um) = (
            self.radii_um().unwrap_or(paper::RADII_UM.into()),
            self.wavelengths_um(),
        );
        within("the number of sizes", radii.len(), 1, MAX_SIZES)?;
        within(
            "the number of data",
            radii.len() * wavelengths_um.len(),
            1,
            MAX_DATA,
        )?;
        let (cores, gsd) = (
            self.core_radii.as_ref(),
            fixed("gsd", self.gsd)?.unwrap_or(1.0),
        );
        ensure!(
            cores.is_none_or(|cores| [1, radii.len()].contains(&cores.len())),
            "{} needs one value, or one for each size",
            key!(core_radii)
        );
        let particles = radii.iter().enumerate().map(|(i, &radius_um)| Particles {
            coating: self.coating,
            core_radius_um: cores.map(|cores| cores[i % cores.len()]),
            gsd,
            doubly_charged_fraction: self.doubly_charged_fraction.unwrap_or(0.0),
            ..Particles::of_radius(radius_um)
        });
        Ok(Experiment {
            material,
            host: self.host(None)?,
            known_layer: self.known_layer(),
            shape: self.fixed_shape()?,
            wavelengths_um,
            particles: self.selected(particles.collect())?,
            observables: self.observables(&[Quantity::Extinction], [0.0, 180.0])?,
        })
    }
}
