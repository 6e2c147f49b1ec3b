//! Whether the intervals of `fit` hold for random beads in water.

use std::f64::consts::FRAC_PI_6;

use rand::Rng;
use rand_chacha::ChaCha8Rng;
use rand_distr::StandardNormal;

use crate::data::Particles;
use crate::data::Spectrum;
use crate::error::Result;
use crate::model::{Dispersion, Freedom};
use crate::numerics::evenly_spaced;
use crate::optics::{Index, Material};
use crate::simulation::{Experiment, Noise, Stream};
use crate::solve::fit;
use crate::solve::parametric::FitOptions;
use crate::store::Column::{Real, Text, Whole};
use crate::store::{Schema, cells, push_row};
use crate::study::job::Job;
use crate::study::made_up::log_uniform;
use crate::study::setup::Setup;

pub(crate) const PARAMETERS: Schema = Schema {
    name: "parameters",
    columns: &[
        Text("beads"),
        Text("parameter"),
        Text("status"),
        Whole("sweep"),
        Real("noise"),
        Real("true_diameter_um"),
        Real("truth"),
        Real("value"),
        Real("sd"),
        Real("lower"),
        Real("upper"),
    ],
};
pub(super) const TABLES: [Schema; 1] = [PARAMETERS];

pub(super) const HOST: f64 = 1.333;

/// What one sweep simulates, and how it is fitted.
pub(super) struct Sample {
    pub kind: &'static str,
    /// Each gives a spectrum.
    pub particles: Vec<Particles>,
    /// With their wavelengths in µm.
    pub indices: Vec<(f64, Index)>,
    pub host_n: f64,
    /// The parameters besides those of size and amount.
    pub truths: Vec<(&'static str, f64)>,
    /// They are the same for all samples of a kind. The host is given unless they free it.
    pub options: FitOptions,
}

/// A noisy spectrum of some particles, with what was drawn for it.
struct Simulated {
    spectrum: Spectrum,
    particles: Particles,
    number_per_cm3: f64,
    baseline: f64,
    noise: Noise,
}

/// `width` is the deviation of ln r.
pub(super) fn mode(diameter_um: f64, width: f64) -> Particles {
    Particles {
        gsd: width.exp(),
        ..Particles::of_radius(diameter_um / 2.0)
    }
}

/// It gets the number of the sweep.
type Draw = fn(&mut ChaCha8Rng, usize) -> Result<Sample>;

/// Each sweep is one fit. The study's materials, radii and windows play no part.
pub(super) struct Beads {
    draw: Draw,
    noises: Vec<Noise>,
    seed: u64,
    sweeps: u64,
}

impl Beads {
    pub fn new(setup: &Setup) -> Result<Self> {
        Self::drawing(setup, |rng, sweep| Ok(clear(rng, sweep)))
    }

    pub fn drawing(setup: &Setup, draw: Draw) -> Result<Self> {
        let study = setup.study;
        study.noises().map(|noises| Self {
            draw,
            noises,
            seed: study.seed,
            sweeps: study.sweeps,
        })
    }
}

fn clear(rng: &mut ChaCha8Rng, sweep: usize) -> Sample {
    let (kind, widths) = [
        ("with ripples", (0.003, 0.02)),
        ("without ripples", (0.04, 0.09)),
    ][sweep % 2];
    let (diameter_um, width) = (log_uniform(rng, (0.5, 5.0)), log_uniform(rng, widths));
    let (a, b) = (rng.random_range(1.42..1.68), rng.random_range(0.003..0.012));
    let index = |at: f64| (at, Index::from(a + b / (at * at)));
    Sample {
        kind,
        particles: vec![mode(diameter_um, width)],
        host_n: HOST,
        indices: evenly_spaced(0.4, 0.9, 251).map(index).collect(),
        truths: vec![("cauchy_a", a), ("cauchy_b_um2", b)],
        options: FitOptions::new(Dispersion::Cauchy, Freedom::Within(0.3, 6.0))
            .set("gsd", Freedom::Within(1.0, 1.15)),
    }
}

impl Sample {
    fn simulate(
        &self,
        particles: Particles,
        noises: &[Noise],
        rng: &mut ChaCha8Rng,
    ) -> Result<Simulated> {
        let wavelengths: Vec<f64> = self.indices.iter().map(|&(at, _)| at).collect();
        // The simulation sums over real sizes, which the fit does not.
        let experiment = Experiment {
            host: Material::constant(self.host_n.into())?,
            known_layer: self.options.known_layer.clone(),
            particles: vec![particles],
            ..Experiment::new(
                Material::tabulated("beads", &self.indices)?,
                &wavelengths,
                &[],
            )
        };
        let exact: Vec<f64> = (experiment.exact()?.data().iter())
            .map(|datum| datum.cross_section_um2)
            .collect();

        let number = log_uniform(rng, (1e7, 1e8)) / (2.0 * particles.radius_um).powi(2);
        let peak = number * exact.iter().copied().fold(0.0, f64::max);
        let baseline = peak * rng.random_range(-0.01..0.03);
        let noise = noises[rng.random_range(0..noises.len())];
        let sd = peak * noise.relative / f64::from(noise.samples).sqrt();
        let noisy = exact
            .iter()
            .map(|value| number * value + baseline + sd * rng.sample::<f64, _>(StandardNormal));
        Ok(Simulated {
            spectrum: Spectrum::new(&wavelengths, &noisy.collect::<Vec<f64>>(), None)?,
            particles,
            number_per_cm3: number,
            baseline,
            noise,
        })
    }
}

impl Simulated {
    fn diameter_um(&self) -> f64 {
        2.0 * self.particles.radius_um
    }

    fn truths(&self) -> [(&'static str, f64); 5] {
        let gsd = self.particles.gsd;
        let mean_volume_cm3 =
            FRAC_PI_6 * 1e-12 * self.diameter_um().powi(3) * (4.5 * gsd.ln().powi(2)).exp();
        [
            ("diameter_um", self.diameter_um()),
            ("gsd", gsd),
            ("number_per_cm3", self.number_per_cm3),
            ("baseline", self.baseline),
            ("volume_fraction", self.number_per_cm3 * mean_volume_cm3),
        ]
    }
}

impl Job for Beads {
    fn units(&self) -> u64 {
        self.sweeps
    }

    fn run(&self, unit: u64, tables: &mut [String]) -> Result<()> {
        let rng = &mut Stream::open(self.seed, "beads", 0.0, unit + 1);
        let sample = (self.draw)(rng, unit as usize)?;
        let simulated: Vec<Simulated> = (sample.particles.iter())
            .map(|&particles| sample.simulate(particles, &self.noises, rng))
            .collect::<Result<_>>()?;
        let spectra: Vec<Spectrum> = simulated.iter().map(|own| own.spectrum.clone()).collect();

        let any = Freedom::Within(f64::NEG_INFINITY, f64::INFINITY);
        let mut options = sample.options.set("baseline", any);
        let host = options.parameters.entry("host_n".into());
        host.or_insert(Freedom::Fixed(sample.host_n));
        let found = fit(&spectra, &options).ok().map(|mut fits| fits.remove(0));

        for (place, own) in simulated.iter().enumerate() {
            let shared = sample.truths.iter().copied().filter(|_| place == 0);
            for (name, truth) in own.truths().into_iter().chain(shared) {
                let result = (found.iter().flat_map(|found| &found.parameters))
                    .find(|result| result.name == name && result.spectrum.unwrap_or(0) == place);
                let status = result.map_or("failed", |result| result.status.name());
                let [value, sd, lower, upper] = result.map_or([f64::NAN; 4], |result| {
                    [result.value, result.sd, result.lower, result.upper]
                });
                let labels = cells![sample.kind, name, status, unit + 1];
                let truths = cells![own.noise.relative, own.diameter_um(), truth];
                let results = cells![value, sd, lower, upper];
                push_row(&mut tables[0], labels.iter().chain(&truths).chain(&results));
            }
        }
        Ok(())
    }
}
