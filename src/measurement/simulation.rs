//! Simulated measurements with seeded Gaussian noise (Kyrion 2017, §6).

use rand::{Rng, SeedableRng};
use rand_chacha::ChaCha8Rng;
use rand_distr::StandardNormal;

use super::{Datum, KnownLayer, Measurement, Particles, Scene};
use crate::error::{Result, ensure, within};
use crate::optics::{Index, Material};

pub(crate) const MOST_SAMPLES: u32 = 1_000_000;
/// A population's quadrature is refined until two halvings in a row change no cross-section by more than this.
const QUADRATURE_TOLERANCE: f64 = 1e-4;
const MOST_REFINEMENTS: u32 = 10;

/// FNV-1a, written out because stored results depend on it never changing.
pub(crate) fn stable_hash(text: &str) -> u64 {
    text.bytes().fold(0xcbf2_9ce4_8422_2325, |hash, byte| {
        (hash ^ u64::from(byte)).wrapping_mul(0x100_0000_01b3)
    })
}

/// A random stream that depends only on what it is for, so that any sweep can be replayed alone.
pub(crate) struct Stream;

impl Stream {
    pub fn open(seed: u64, label: &str, level: f64, sweep: u64) -> ChaCha8Rng {
        let mut key = [0; 32];
        for (bytes, word) in
            key.chunks_exact_mut(8)
                .zip([seed, stable_hash(label), level.to_bits()])
        {
            bytes.copy_from_slice(&word.to_le_bytes());
        }
        let mut rng = ChaCha8Rng::from_seed(key);
        rng.set_stream(sweep);
        rng
    }
}

/// The mean of `samples` draws from N(truth, sd²), and the sample deviation over √samples.
pub(crate) fn sample_mean(truth: f64, sd: f64, samples: u32, rng: &mut impl Rng) -> (f64, f64) {
    let (mut sum, mut squares) = (0.0, 0.0);
    for _ in 0..samples {
        let draw: f64 = rng.sample(StandardNormal);
        sum += draw;
        squares += draw * draw;
    }
    let count = f64::from(samples);
    // One sample has no deviation of its own; the instrument's is taken as known.
    let variance = if samples > 1 {
        (squares - sum * sum / count) / (count - 1.0)
    } else {
        1.0
    };
    (truth + sd * sum / count, sd * (variance / count).sqrt())
}

/// The noise of single samples, and how many of them make a datum.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Noise {
    pub(crate) relative: f64,
    pub(crate) floor_um2: f64,
    pub(crate) samples: u32,
}

impl Noise {
    /// Each of `samples` samples of a cross-section C has the deviation √((relative · C)² + floor²).
    pub fn new(relative: f64, floor_um2: f64, samples: u32) -> Result<Self> {
        ensure!(
            (0.0..=2.0).contains(&relative),
            "the relative noise is {relative}; give a fraction from 0 to 2, such as 0.05 for 5 %"
        );
        within("the noise floor", floor_um2, 0.0, 1e6)?;
        ensure!(
            relative >= 1e-9 || floor_um2 > 0.0,
            "the noise is {relative}; give a relative noise of at least 1e-9"
        );
        within("the number of samples", samples, 1, MOST_SAMPLES)?;
        Ok(Self {
            relative,
            floor_um2,
            samples,
        })
    }

    fn sample_sd(&self, cross_section_um2: f64) -> f64 {
        (self.relative * cross_section_um2).hypot(self.floor_um2)
    }

    /// The expected deviation of a datum.
    pub(crate) fn datum_sd(&self, cross_section_um2: f64) -> f64 {
        self.sample_sd(cross_section_um2) / f64::from(self.samples).sqrt()
    }

    /// Noisy data in place of exact ones.
    pub(crate) fn apply(&self, exact: &Measurement, rng: &mut impl Rng) -> Result<Measurement> {
        exact.map(|datum| {
            let truth = datum.cross_section_um2;
            let (mean, sd) = sample_mean(truth, self.sample_sd(truth), self.samples, rng);
            (datum.cross_section_um2, datum.sd_um2) = (mean, Some(sd));
        })
    }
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
}

impl Experiment {
    /// Equal, homogeneous spheres in air.
    pub fn new(material: Material, wavelengths_um: &[f64], radii_um: &[f64]) -> Self {
        Self {
            material,
            host: Material::standard_air(),
            known_layer: None,
            wavelengths_um: wavelengths_um.to_vec(),
            particles: radii_um
                .iter()
                .map(|&radius| Particles::of_radius(radius))
                .collect(),
        }
    }

    /// The cross-sections without noise, from the converged series.
    pub fn exact(&self) -> Result<Measurement> {
        self.exact_miscalibrated(1.0, 1.0)
    }

    fn scene(&self, wavelength_um: f64) -> Result<Scene> {
        Scene::new(
            wavelength_um,
            self.particles.clone(),
            &self.host,
            self.known_layer.as_ref(),
        )
    }

    /// Checks that the particles are small enough for a retrieval.
    pub(crate) fn check_retrievable(&self) -> Result<()> {
        self.wavelengths_um
            .iter()
            .try_for_each(|&wavelength| self.scene(wavelength)?.check_retrievable())
    }

    /// What an instrument reports when the true number and sizes are these multiples of its readings.
    pub(crate) fn exact_miscalibrated(
        &self,
        number_factor: f64,
        size_factor: f64,
    ) -> Result<Measurement> {
        let mut data = Vec::new();
        for &wavelength in &self.wavelengths_um {
            let mut scene = self.scene(wavelength)?;
            scene.size_factor = size_factor;
            let values = converged(scene, self.material.index_at(wavelength)?)?;
            let rows = self.particles.iter().zip(values);
            data.extend(rows.map(|(&particles, value)| {
                Datum::new(wavelength, particles, number_factor * value, None)
            }));
        }
        Measurement::new(data)
    }

    /// One noisy sweep. A study with the same seed, material and noise draws the same data for this sweep.
    pub fn simulate(&self, noise: Noise, seed: u64, sweep: u64) -> Result<Measurement> {
        noise.apply(
            &self.exact()?,
            &mut Stream::open(seed, self.material.name(), noise.relative, sweep),
        )
    }
}

fn converged(mut scene: Scene, index: Index) -> Result<Vec<f64>> {
    let mut values = scene.model()?.at(index);
    let mut quiet = 0;
    while scene.has_spread() && quiet < 2 {
        ensure!(
            scene.refinement < MOST_REFINEMENTS,
            "the mean over sizes does not converge at {} µm: the resonances of the index {index} are too sharp",
            scene.wavelength_um
        );
        scene = scene.refined();
        let finer = scene.model()?.at(index);
        let agree = values
            .iter()
            .zip(&finer)
            .all(|(a, b)| (a - b).abs() <= QUADRATURE_TOLERANCE * b.abs());
        quiet = if agree { quiet + 1 } else { 0 };
        values = finer;
    }
    Ok(values)
}
