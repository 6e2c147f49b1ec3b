//! Any model as the truth: its open parameters are drawn, and its data are simulated.

use std::collections::BTreeMap;

use rand::{Rng, SeedableRng};
use rand_chacha::ChaCha8Rng;
use rand_distr::StandardNormal;

use super::Noise;
use super::effects::{distorted, drawn_effects};
use crate::data::{BinContent, Distribution, Observation, Particles, Population, Row, Sample};
use crate::error::{Result, ensure, unknown};
use crate::model::{Dispersion, Distortion, Effect, Freedom, Model, Predictor, Scene, converged};
use crate::numerics::{Dual, evenly_spaced};
use crate::optics::{Index, Material, Observable, check_index};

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
/// That of a common scanning sizer.
const BINS_PER_DECADE: f64 = 64.0;

/// What the instruments know of the sizes.
#[derive(Clone, Debug)]
pub(crate) enum Sizing {
    /// Radii are selected, and cross-sections are measured.
    Selected(Vec<Particles>),
    /// A sizer counts one log-normal mode between these diameters, in µm.
    Counted([f64; 2]),
    Unknown,
}

#[derive(Clone, Debug)]
pub(crate) struct Truth {
    pub model: Model,
    pub wavelengths_um: Vec<f64>,
    pub observables: Vec<Observable>,
    pub sizing: Sizing,
    pub records: usize,
    pub noise: Noise,
}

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
            let (share, is_logarithmic) = (rng.random::<f64>(), LOGARITHMIC.contains(&name));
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

/// What a sizer shows of a mode.
fn counted(mode: Particles, number: f64, [from, to]: [f64; 2]) -> Result<Population> {
    ensure!(
        mode.gsd >= 1.05,
        "a sizer's bins cannot resolve a gsd below 1.05"
    );
    let count = (BINS_PER_DECADE * (to / from).log10()).ceil() as usize + 1;
    let logs = || evenly_spaced(from.ln(), to.ln(), count);
    let (centre, width) = ((2.0 * mode.radius_um).ln(), mode.gsd.ln());
    let density = |log: f64| {
        number * (-0.5 * ((log - centre) / width).powi(2)).exp()
            / (width * std::f64::consts::TAU.sqrt())
    };
    let (diameters, values): (Vec<f64>, Vec<f64>) =
        logs().map(|log| (log.exp(), density(log))).unzip();
    Ok(Population::Listed(
        Distribution::at_midpoints(&diameters, &values, "dN/dlnDp".parse::<BinContent>()?)?.spheres,
    ))
}

impl Truth {
    /// The parameters of the index's formula, in its order.
    fn formula(&self) -> Result<Vec<(String, Freedom)>> {
        let ends = [0, self.wavelengths_um.len() - 1].map(|end| self.wavelengths_um[end]);
        let all = self.model.index.definitions(false, ends)?.into_iter();
        Ok(all
            .filter_map(|own| Some((own.name, own.default?)))
            .collect())
    }

    /// The records of one sweep. `reported` is what the data say of a true observable.
    pub fn simulate(
        &self,
        reported: impl Fn(Observable) -> Result<Observable>,
        rng: &mut impl Rng,
    ) -> Result<Vec<Drawn>> {
        let mut open: BTreeMap<String, Freedom> = self.formula()?.into_iter().collect();
        let effects: Vec<String> = Effect::all().map(Effect::name).collect();
        let others = open.keys().chain(&effects).map(String::as_str);
        let known: Vec<&str> = others.chain(OWN).chain(["host_n", "fraction"]).collect();
        if let Some(name) = self
            .model
            .parameters
            .keys()
            .find(|name| !known.contains(&name.as_str()))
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
        let record = |record: usize| {
            for (name, &freedom) in open
                .iter()
                .filter(|(name, _)| record == 0 || OWN.contains(&name.as_str()))
            {
                values.insert(name.clone(), draw(name, freedom, rng)?);
            }
            let mut drawn = self.exact(values.clone(), &mut of_channels.clone(), rng)?;
            drawn.sample = self.noise.apply(&drawn.sample, rng);
            for own in &mut drawn.sample.observations {
                own.row.observable = reported(own.row.observable)?;
            }
            drawn.sample.name = (self.records > 1).then(|| (record + 1).to_string());
            Ok(drawn)
        };
        (0..self.records).map(record).collect()
    }

    fn exact(
        &self,
        parameters: BTreeMap<String, f64>,
        of_channels: &mut impl Rng,
        rng: &mut impl Rng,
    ) -> Result<Drawn> {
        let fixed = parameters
            .iter()
            .map(|(name, &value)| (name.clone(), Freedom::Fixed(value)));
        let mut model = self.model.clone();
        model.parameters.extend(fixed);
        model.check()?;
        let value = |name: &str| parameters.get(name).copied().unwrap_or(1.0);
        if model.has("host_n") {
            model.host = Material::constant(value("host_n").into())?;
        }
        let mode = Particles {
            gsd: value("gsd"),
            ..Particles::of_radius(value("diameter_um") / 2.0)
        };
        let number = value("number_per_cm3");
        // The true particles, each with what the data say of them.
        let populations = match &self.sizing {
            Sizing::Selected(all) => {
                let each = |own: &Particles| {
                    (
                        Particles {
                            gsd: mode.gsd,
                            ..*own
                        },
                        Population::Selected(Particles::of_radius(own.radius_um)),
                    )
                };
                all.iter().map(each).collect()
            }
            &Sizing::Counted(range) => vec![(mode, counted(mode, number, range)?)],
            Sizing::Unknown => vec![(mode, Population::Unknown)],
        };
        let rows = || {
            populations.iter().flat_map(|pair| {
                self.observables
                    .iter()
                    .map(move |&observable| (observable, pair))
            })
        };
        let formula: Vec<Dual> = self
            .formula()?
            .iter()
            .map(|(name, _)| value(name).into())
            .collect();
        let (mut observations, mut indices) = (Vec::new(), Vec::new());
        for &wavelength in &self.wavelengths_um {
            let bulk = match &model.index {
                Dispersion::Material(material) => material.index_at(wavelength)?,
                _ => Index::ONE,
            };
            let index = check_index(model.index.index(&formula, bulk, wavelength).value)?;
            let true_rows = rows().map(|(observable, (own, _))| {
                Row::measured(observable, Population::Selected(*own))
            });
            let scene = Scene {
                size_factor: value("size_factor"),
                ..Scene::new(wavelength, true_rows.collect(), &model)?
            };
            // No quadrature settles the sharpest resonances, which carry little weight.
            let values = converged(scene.clone(), index)
                .map(|(_, values)| values)
                .or_else(|_| {
                    Ok::<_, crate::Error>(Predictor::new(scene.refined().refined())?.at(index))
                })?;
            observations.extend(rows().zip(values).map(
                |((observable, (_, said)), cross_section)| {
                    Observation::new(
                        wavelength,
                        Row::measured(observable, said.clone()),
                        number * cross_section,
                        None,
                    )
                },
            ));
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
