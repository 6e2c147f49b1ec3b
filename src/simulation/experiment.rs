//! Simulated measurements of selected particles.

use super::effects::{distorted, drawn_effects};
use super::{Noise, Stream};
use crate::data::{Datum, Measurement, Particles, Population, Row, Sample};
use crate::error::Result;
use crate::model::{Distortion, FittedTerm, KnownLayer, Model, Predictor, Scene, Shape, converged};
use crate::optics::{Index, Material, Observable};

/// The true number density and the true size, each over the instrument's reading of it.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) struct Factors {
    pub number: f64,
    pub size: f64,
}

impl Factors {
    pub const EXACT: Self = Self {
        number: 1.0,
        size: 1.0,
    };
}

/// An experiment to simulate: every selection of particles is measured at every wavelength.
///
/// ```
/// use unmie::{Experiment, Material, Noise};
///
/// let experiment = Experiment::new(Material::named("Ag")?, &[0.6, 0.7], &[0.1, 0.2, 0.3]);
/// let measurement = experiment.simulate(Noise::new(0.05, 0.0, 300)?, 2017, 1)?;
/// assert_eq!(measurement.data().len(), 6);
/// # Ok::<(), unmie::Error>(())
/// ```
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Experiment {
    /// What the particles are made of; for coated ones, the layer that `known_layer` leaves open.
    pub material: Material,
    /// The medium around the particles.
    pub host: Material,
    /// The other layer of coated particles.
    pub known_layer: Option<KnownLayer>,
    /// Vacuum wavelengths.
    pub wavelengths_um: Vec<f64>,
    /// The selections of particles.
    pub particles: Vec<Particles>,
    /// What is measured of each selection.
    pub observables: Vec<Observable>,
    pub(crate) shape: Option<Shape>,
}

impl Experiment {
    /// The extinction of equal, homogeneous spheres in air.
    pub fn new(material: Material, wavelengths_um: &[f64], radii_um: &[f64]) -> Self {
        Self {
            material,
            host: Material::standard_air(),
            known_layer: None,
            shape: None,
            observables: vec![Observable::Extinction],
            wavelengths_um: wavelengths_um.to_vec(),
            particles: radii_um
                .iter()
                .map(|&radius| Particles::of_radius(radius))
                .collect(),
        }
    }

    /// The cross-sections without noise, from the converged series.
    pub fn exact(&self) -> Result<Measurement> {
        self.exact_miscalibrated(Factors::EXACT)
    }

    fn rows(&self) -> impl Iterator<Item = (Particles, Observable)> {
        let each = |&particles| {
            self.observables
                .iter()
                .map(move |&observable| (particles, observable))
        };
        self.particles.iter().flat_map(each)
    }

    pub(crate) fn scene(&self, wavelength_um: f64) -> Result<Scene> {
        let row = |(particles, observable)| Row::new(observable, Population::Selected(particles));
        let scene = Scene::new(
            wavelength_um,
            self.rows().map(row).collect(),
            &Model::new(&self.host, self.known_layer.as_ref()),
        )?;
        Ok(Scene {
            shape: self.shape,
            ..scene
        })
    }

    /// Checks that the particles are small enough for a retrieval.
    pub(crate) fn check_retrievable(&self) -> Result<()> {
        self.wavelengths_um
            .iter()
            .try_for_each(|&wavelength| self.scene(wavelength)?.check_retrievable())
    }

    /// What an instrument reports whose counter and sizer are off by these factors.
    pub(crate) fn exact_miscalibrated(&self, factors: Factors) -> Result<Measurement> {
        self.measured(|scene, index| {
            let (_, values) = converged(
                Scene {
                    size_factor: factors.size,
                    ..scene
                },
                index,
            )?;
            Ok(values
                .into_iter()
                .map(|value| factors.number * value)
                .collect())
        })
    }

    /// The cross-sections by a fine quadrature that need not converge, as it may not at very sharp
    /// resonances.
    pub(crate) fn nearly_exact(&self) -> Result<Measurement> {
        self.measured(|scene, index| {
            Ok(Predictor::new(Scene {
                may_tilt: true,
                ..scene.refined().refined()
            })?
            .at(index))
        })
    }

    fn measured(&self, values: impl Fn(Scene, Index) -> Result<Vec<f64>>) -> Result<Measurement> {
        let mut data = Vec::new();
        for &wavelength in &self.wavelengths_um {
            let values = values(self.scene(wavelength)?, self.material.index_at(wavelength)?)?;
            let datum = |((particles, observable), value)| {
                Datum::new(wavelength, particles, value, None).of(observable)
            };
            data.extend(self.rows().zip(values).map(datum));
        }
        Measurement::new(data)
    }

    /// The sweep of [`Self::simulate`] by instruments whose stated effects are drawn too; and what was drawn.
    pub(crate) fn simulate_with(
        &self,
        model: &Model,
        noise: Option<Noise>,
        [seed, sweep]: [u64; 2],
    ) -> Result<(Measurement, Vec<FittedTerm>)> {
        let mut exact = Sample::from(&self.exact()?);
        let terms = model.terms(&exact)?;
        let [mut of_channels, mut rng] =
            ["channels", "effects"].map(|label| Stream::open(seed, label, 0.0, sweep));
        let values = drawn_effects(&terms, &mut of_channels, &mut rng);
        let distortion = Distortion::new(&exact, &terms, &values);
        if distortion.size_factor != 1.0 {
            exact = Sample::from(&self.exact_miscalibrated(Factors {
                size: distortion.size_factor,
                ..Factors::EXACT
            })?);
        }
        let mut sample = distorted(exact, &distortion);
        if let Some(noise) = noise {
            sample = noise.apply(
                &sample,
                &mut Stream::open(seed, self.material.name(), noise.relative, sweep),
            );
        }
        let drawn = terms
            .iter()
            .zip(values)
            .map(|(term, value)| FittedTerm::new(term, value, 0.0));
        Ok((Measurement::of(&sample)?, drawn.collect()))
    }

    /// One noisy sweep. A study with the same seed, material and noise draws the same data for this
    /// sweep.
    pub fn simulate(&self, noise: Noise, seed: u64, sweep: u64) -> Result<Measurement> {
        let mut rng = Stream::open(seed, self.material.name(), noise.relative, sweep);
        Measurement::of(&noise.apply(&Sample::from(&self.exact()?), &mut rng))
    }
}
