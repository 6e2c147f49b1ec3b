//! Any model as the truth: its open parameters are drawn, and its data are simulated.

use std::collections::BTreeMap;
use std::f64::consts::LN_10;

use rand::{Rng, SeedableRng};
use rand_chacha::ChaCha8Rng;
use rand_distr::StandardNormal;

use super::effects::{distorted, drawn_effects};
use super::{Counting, Noise};
use crate::data::{Humidity, Observation, Particles, Population, Presentation, Row, Sample, Shown};
use crate::error::{Result, ensure, unknown};
use crate::model::{
    Definition, Distortion, Effect, Freedom, Knob, Model, Predictor, SHAPE, Scene, Whose,
    converged, damped,
};
use crate::numerics::Dual;
use crate::optics::{Index, Material, Observable, Quantity, check_index};

/// Each record draws these for itself. All records share the others.
const OWN: [&str; 7] = [
    "diameter_um",
    "gsd",
    "number_per_cm3",
    "thickness_um",
    "core_ratio",
    "baseline",
    "baseline_slope_per_um",
];
/// A range of these is drawn evenly in the logarithm.
const LOGARITHMIC: [&str; 2] = ["diameter_um", "number_per_cm3"];
/// A factor below this share of its mean is drawn again. Nobody would use such an instrument.
const LEAST_FACTOR: f64 = 0.2;

/// What the instruments know of the sizes.
#[derive(Clone, Debug)]
pub(crate) enum Sizing {
    /// Radii are selected, and cross-sections are measured.
    Selected(Vec<Particles>),
    /// Sizers count log-normal modes.
    Counted(Counting),
    Unknown,
}

#[derive(Clone, Debug)]
pub(crate) struct Truth {
    pub model: Model,
    pub wavelengths_um: Vec<f64>,
    pub observables: Vec<Observable>,
    pub sizing: Sizing,
    pub records: usize,
    pub humidities: Vec<Humidity>,
    /// That of a cuvette, if extinction is given as an absorbance.
    pub path_um: Option<f64>,
    pub has_table_errors: bool,
    pub noise: Noise,
}

/// What the data say of some particles, and their true modes with their numbers.
type Told = (Population, Vec<(Particles, f64)>);

/// One simulated record, with what was drawn for it.
pub(crate) struct Drawn {
    pub sample: Sample,
    pub parameters: BTreeMap<String, f64>,
    /// At each wavelength, of the material that coating and mixture leave open.
    pub indices: Vec<Index>,
}

fn draw(name: &str, freedom: Freedom, rng: &mut impl Rng) -> Result<f64> {
    Ok(match freedom {
        Freedom::Fixed(value) => value,
        Freedom::Prior(mean, sd) => loop {
            let value = mean + sd * rng.sample::<f64, _>(StandardNormal);
            if !name.ends_with("_factor") || value > LEAST_FACTOR * mean || mean <= 0.0 {
                break value;
            }
        },
        Freedom::Within(low, high) => {
            let (share, is_logarithmic) = (
                rng.random::<f64>(),
                LOGARITHMIC.iter().any(|own| name.ends_with(own)),
            );
            ensure!(
                low < high && (high - low).is_finite() && (low > 0.0 || !is_logarithmic),
                "{name} cannot be drawn from {low} to {high}; give a value, a finite range or a mean with its deviation"
            );
            if is_logarithmic {
                low * (high / low).powf(share)
            } else {
                low + share * (high - low)
            }
        }
    })
}

impl Truth {
    /// The parameters of the index's formula, in its order.
    fn formula(&self) -> Result<Vec<(String, Freedom)>> {
        let ends = [0, self.wavelengths_um.len() - 1].map(|end| self.wavelengths_um[end]);
        let all = self
            .model
            .index
            .definitions(self.model.has("surface_damping"), ends)?
            .into_iter();
        let given = |own: Definition| {
            Some((
                own.default
                    .or(self.model.parameters.get(&own.name).copied())?,
                own.name,
            ))
        };
        Ok(all
            .filter_map(given)
            .map(|(freedom, name)| (name, freedom))
            .collect())
    }

    /// The records of one sweep. `reported` is what the data say of a true observable, and `assumed` what the solver will be told.
    pub fn simulate(
        &self,
        assumed: &Model,
        reported: impl Fn(Observable) -> Result<Observable>,
        rng: &mut impl Rng,
    ) -> Result<Vec<Drawn>> {
        let mut open: BTreeMap<String, Freedom> = self.formula()?.into_iter().collect();
        let effects: Vec<String> = Effect::all().map(Effect::name).collect();
        let others = open.keys().chain(&effects).map(String::as_str);
        let known: Vec<&str> = others
            .chain(OWN)
            .chain(["host_n", "fraction"])
            .chain(SHAPE)
            .chain(Knob::ALL.map(Knob::name))
            .collect();
        if let Some(name) = self
            .model
            .parameters
            .keys()
            .find(|name| !known.contains(&name.as_str()) && !name.starts_with("mode"))
        {
            return Err(unknown("parameter", name, &known));
        }
        open.extend(self.model.parameters.clone());
        let parts: Vec<String> = Effect::all()
            .filter(|own| own.has_parts())
            .map(Effect::name)
            .collect();
        open.retain(|name, _| !parts.contains(name));
        let (mut values, of_channels) = (BTreeMap::new(), ChaCha8Rng::from_rng(rng));
        let specimen = self.specimen(rng)?;
        let record = |record: usize| {
            for (name, &freedom) in open
                .iter()
                .filter(|(name, _)| record == 0 || OWN.iter().any(|own| name.ends_with(own)))
            {
                values.insert(name.clone(), draw(name, freedom, rng)?);
            }
            let mut drawn = self.exact(
                [&specimen, assumed],
                values.clone(),
                &mut of_channels.clone(),
                rng,
            )?;
            drawn.sample = self.noise.apply(&drawn.sample, rng);
            for own in &mut drawn.sample.observations {
                own.row.observable = reported(own.row.observable)?;
                own.row.humidity = assumed
                    .water
                    .as_ref()
                    .map_or(Humidity::DRY, |_| own.row.humidity);
            }
            drawn.sample.name = (self.records > 1).then(|| (record + 1).to_string());
            Ok(drawn)
        };
        (0..self.records).map(record).collect()
    }

    /// The model with each material as one specimen of it is.
    fn specimen(&self, rng: &mut impl Rng) -> Result<Model> {
        let mut model = self.model.clone();
        for material in model
            .materials_mut()
            .filter(|own| self.has_table_errors && !own.inaccuracies.is_empty())
        {
            let deviations: Vec<f64> = material
                .inaccuracies
                .iter()
                .map(|_| rng.sample(StandardNormal))
                .collect();
            let row = |&at: &f64| {
                let errors = material.inaccuracies.iter().zip(&deviations);
                Ok((
                    at,
                    errors.fold(material.index_at(at)?, |index, (error, &own)| {
                        error.at(at).applied(index, own)[0]
                    }),
                ))
            };
            *material = Material::tabulated(
                material.name(),
                &self
                    .wavelengths_um
                    .iter()
                    .map(row)
                    .collect::<Result<Vec<_>>>()?,
            )?;
        }
        Ok(model)
    }

    /// How a datum is given.
    fn shown(&self, row: &Row) -> Shown {
        let plain = Shown::plain(row.population.selected().is_some());
        match (row.observable.quantity(), self.path_um) {
            (Quantity::Intensity, _) => Shown {
                given: Presentation {
                    is_arbitrary: true,
                    ..Presentation::new("Intensity")
                }
                .into(),
                ..plain
            },
            (Quantity::Extinction, Some(path_um)) => Shown {
                given: Presentation {
                    depth: Some(LN_10),
                    ..Presentation::new("Absorbance")
                }
                .into(),
                factor: 1e-12 * path_um / LN_10,
            },
            _ => plain,
        }
    }

    fn exact(
        &self,
        [specimen, assumed]: [&Model; 2],
        parameters: BTreeMap<String, f64>,
        of_channels: &mut impl Rng,
        rng: &mut impl Rng,
    ) -> Result<Drawn> {
        let fixed = parameters
            .iter()
            .map(|(name, &value)| (name.clone(), Freedom::Fixed(value)));
        let mut model = specimen.clone();
        model.parameters.extend(fixed);
        model.check()?;
        let value = |name: &str| parameters.get(name).copied().unwrap_or(1.0);
        if model.has("host_n") {
            model.host = Material::constant(value("host_n").into())?;
        }
        let mode = |place: usize| {
            let own = |name: &str| {
                if place == 0 {
                    value(name)
                } else {
                    value(&Model::of_mode(place, name))
                }
            };
            (
                Particles {
                    gsd: own("gsd"),
                    ..Particles::of_radius(own("diameter_um") / 2.0)
                },
                own("number_per_cm3"),
            )
        };
        let modes: Vec<(Particles, f64)> = (0..=model.modes.len()).map(mode).collect();
        let formula: Vec<Dual> = self
            .formula()?
            .iter()
            .map(|(name, _)| value(name).into())
            .collect();
        let index_at = |wavelength: f64| {
            let bulk = model
                .material(Whose::Particles)
                .map_or(Ok(Index::ONE), |own| own.index_at(wavelength))?;
            let (index, first) = (model.index.index(&formula, bulk, wavelength), modes[0].0);
            // Sauter's radius, as in a fit.
            let free_path_um = first.radius_um * (2.5 * first.gsd.ln().powi(2)).exp();
            check_index(
                if model.has("surface_damping") {
                    damped(index, &formula, free_path_um.into(), wavelength)
                } else {
                    index
                }
                .value,
            )
        };
        let populations: Vec<Told> = match &self.sizing {
            Sizing::Selected(all) => {
                let each = |own: &Particles| {
                    (
                        Population::Selected(Particles::of_radius(own.radius_um)),
                        vec![(
                            Particles {
                                gsd: modes[0].0.gsd,
                                ..*own
                            },
                            1.0,
                        )],
                    )
                };
                all.iter().map(each).collect()
            }
            Sizing::Counted(counting) => {
                let index = model
                    .optical_sizer
                    .as_ref()
                    .map_or(Ok(Index::ONE), |sizer| index_at(sizer.wavelength_um))?;
                vec![(
                    Population::Listed(counting.read(&modes, index, [&model, assumed])?),
                    modes.clone(),
                )]
            }
            Sizing::Unknown => vec![(Population::Unknown, modes.clone())],
        };
        let kinds = || {
            self.observables.iter().flat_map(|&observable| {
                self.humidities
                    .iter()
                    .map(move |&humidity| (observable, humidity))
            })
        };
        let rows = |of: &dyn Fn(&Told) -> Population| -> Vec<Row> {
            let each = populations.iter().map(of).flat_map(|population| {
                kinds().map(move |(observable, humidity)| Row {
                    humidity,
                    ..Row::measured(observable, population.clone())
                })
            });
            each.collect()
        };
        let (said, mut observations, mut indices) =
            (rows(&|(said, _)| said.clone()), Vec::new(), Vec::new());
        for &wavelength in &self.wavelengths_um {
            let (index, mut sums) = (index_at(wavelength)?, vec![0.0; said.len()]);
            for place in 0..modes.len() {
                let other = place
                    .checked_sub(1)
                    .and_then(|further| model.material(Whose::Mode(further)));
                let plain = Model {
                    known_layer: None,
                    admixture: None,
                    has_cores_by_volume: false,
                    ..model.clone()
                };
                let (own, index) = other.map_or(Ok((&model, index)), |material| {
                    material.index_at(wavelength).map(|index| (&plain, index))
                })?;
                let scene = Scene {
                    size_factor: value("size_factor"),
                    shape: model.shape().filter(|_| place == 0),
                    ..Scene::new(
                        wavelength,
                        rows(&|(_, all)| Population::Selected(all[place].0)),
                        own,
                    )?
                };
                // No quadrature settles the sharpest resonances, which carry little weight.
                let values = converged(scene.clone(), index)
                    .map(|(_, values)| values)
                    .or_else(|error| {
                        scene.shape.map_or(Ok(()), |_| Err(error))?;
                        Ok::<_, crate::Error>(Predictor::new(scene.refined().refined())?.at(index))
                    })?;
                sums.iter_mut()
                    .zip(values)
                    .for_each(|(sum, own)| *sum += populations[0].1[place].1 * own);
            }
            observations.extend(said.iter().zip(sums).map(|(row, sum)| Observation {
                shown: self.shown(row),
                ..Observation::new(wavelength, row.clone(), sum, None)
            }));
            indices.push(index);
        }
        let sample = Sample::new(observations);
        let terms = model.terms(&sample)?;
        let distortion = Distortion::new(&sample, &terms, &drawn_effects(&terms, of_channels, rng));
        Ok(Drawn {
            sample: distorted(sample, &distortion),
            parameters,
            indices,
        })
    }
}
