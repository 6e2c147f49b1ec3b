//! Whether the intervals of `fit` hold for random beads in water.

use rand::Rng;
use rand_chacha::ChaCha8Rng;
use rand_distr::StandardNormal;

use crate::error::Result;
use crate::fit::{Dispersion, FitOptions, Freedom, fit};
use crate::measurement::{Experiment, Noise, Stream};
use crate::numerics::evenly_spaced;
use crate::optics::{Index, Material};
use crate::sizes::Spectrum;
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
    pub diameter_um: f64,
    /// The deviation of ln r.
    pub width: f64,
    /// With their wavelengths in µm.
    pub indices: Vec<(f64, Index)>,
    /// The parameters of the index.
    pub truths: Vec<(&'static str, f64)>,
    /// They are the same for all samples of a kind.
    pub options: FitOptions,
}

/// Each sweep is one spectrum. The study's materials, radii and windows play no part.
pub(super) struct Beads {
    draw: fn(&mut ChaCha8Rng, usize) -> Sample,
    noises: Vec<Noise>,
    seed: u64,
    sweeps: u64,
}

impl Beads {
    pub fn new(setup: &Setup) -> Result<Self> {
        Self::drawing(setup, clear)
    }

    /// `draw` gets the number of the sweep.
    pub fn drawing(setup: &Setup, draw: fn(&mut ChaCha8Rng, usize) -> Sample) -> Result<Self> {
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
        diameter_um,
        width,
        indices: evenly_spaced(0.4, 0.9, 251).map(index).collect(),
        truths: vec![("cauchy_a", a), ("cauchy_b_um2", b)],
        options: FitOptions::new(Dispersion::Cauchy, Freedom::Within(0.3, 6.0))
            .set("gsd", Freedom::Within(1.0, 1.15)),
    }
}

impl Job for Beads {
    fn units(&self) -> u64 {
        self.sweeps
    }

    fn run(&self, unit: u64, tables: &mut [String]) -> Result<()> {
        let rng = &mut Stream::open(self.seed, "beads", 0.0, unit + 1);
        let Sample {
            kind,
            diameter_um: diameter,
            width,
            indices,
            truths: of_index,
            options,
        } = (self.draw)(rng, unit as usize);
        let wavelengths: Vec<f64> = indices.iter().map(|&(at, _)| at).collect();
        // The simulation sums over real sizes, which the fit does not.
        let mut experiment = Experiment::new(
            Material::tabulated("beads", &indices)?,
            &wavelengths,
            &[diameter / 2.0],
        );
        experiment.host = Material::constant(HOST.into())?;
        experiment.particles[0].gsd = width.exp();
        let exact: Vec<f64> = experiment
            .exact()?
            .data()
            .iter()
            .map(|datum| datum.cross_section_um2)
            .collect();

        let number = log_uniform(rng, (1e7, 1e8)) / (diameter * diameter);
        let peak = number * exact.iter().copied().fold(0.0, f64::max);
        let (baseline, noise) = (
            peak * rng.random_range(-0.01..0.03),
            self.noises[rng.random_range(0..self.noises.len())],
        );
        let sd = peak * noise.relative / f64::from(noise.samples).sqrt();
        let noisy = exact
            .iter()
            .map(|value| number * value + baseline + sd * rng.sample::<f64, _>(StandardNormal));
        let spectrum = Spectrum::new(&wavelengths, &noisy.collect::<Vec<f64>>(), None)?;

        let options = options
            .set(
                "baseline",
                Freedom::Within(f64::NEG_INFINITY, f64::INFINITY),
            )
            .set("host_n", Freedom::Fixed(HOST));
        let found = fit(&[spectrum], &options)
            .ok()
            .map(|mut fits| fits.remove(0));
        let truths = [
            ("diameter_um", diameter),
            ("gsd", width.exp()),
            ("number_per_cm3", number),
            ("baseline", baseline),
            (
                "volume_fraction",
                number
                    * std::f64::consts::FRAC_PI_6
                    * 1e-12
                    * diameter.powi(3)
                    * (4.5 * width * width).exp(),
            ),
        ];
        for (name, truth) in truths.into_iter().chain(of_index) {
            let own = found.as_ref().and_then(|found| found.parameter(name));
            let status = own.map_or("failed", |own| own.status.name());
            let [value, sd, lower, upper] = own.map_or([f64::NAN; 4], |own| {
                [own.value, own.sd, own.lower, own.upper]
            });
            push_row(
                &mut tables[0],
                &cells![
                    kind,
                    name,
                    status,
                    unit + 1,
                    noise.relative,
                    diameter,
                    truth,
                    value,
                    sd,
                    lower,
                    upper
                ],
            );
        }
        Ok(())
    }
}
