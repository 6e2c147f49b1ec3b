//! Whether error bars hold for random made-up materials in random set-ups.

use rand::Rng;

use crate::error::Result;
use crate::numerics::evenly_spaced;
use crate::optics::Material;
use crate::progress::Task;
use crate::simulation::{Experiment, Noise, Stream};
use crate::solve::index;
use crate::solve::index::{Estimator, Retriever};
use crate::store::Column::{Real, Text, Whole};
use crate::store::{Schema, cells, push_row};
use crate::study::job::Job;
use crate::study::made_up::{Family, log_uniform};
use crate::study::setup::Setup;
use crate::study::variant::Variant;

pub(crate) const DRAWS: Schema = Schema {
    name: "draws",
    columns: &[
        Text("family"),
        Text("estimator"),
        Whole("sweep"),
        Real("noise"),
        Whole("radii"),
        Real("wavelength_um"),
        Real("n_true"),
        Real("k_true"),
        Real("n"),
        Real("k"),
        Real("n_sd"),
        Real("k_sd"),
        Text("status"),
    ],
};
pub(super) const TABLES: [Schema; 1] = [DRAWS];

const SHORTEST_UM: (f64, f64) = (0.3, 6.0);
/// The longest wavelength over the shortest.
const SPANS: (f64, f64) = (1.5, 5.0);
const WAVELENGTH_COUNTS: (f64, f64) = (8.0, 100.0);
/// The largest radius over the shortest wavelength.
const LARGEST_RADII: (f64, f64) = (0.15, 0.8);
/// The largest radius over the smallest.
const RADIUS_RATIOS: (f64, f64) = (2.0, 5.0);

/// Each sweep is one material in one set-up. The study's materials, radii and windows play no part.
pub(super) struct Trust {
    options: index::Setup,
    estimators: Vec<Estimator>,
    noises: Vec<Noise>,
    seed: u64,
    sweeps: u64,
}

impl Trust {
    pub fn new(setup: &Setup) -> Result<Self> {
        let study = setup.study;
        Ok(Self {
            options: setup.options(study.searches()[0], &Variant::default())?,
            estimators: study.retrieval.estimators.clone(),
            noises: study.noises()?,
            seed: study.seed,
            sweeps: study.sweeps,
        })
    }
}

/// Evenly spaced wavelengths; one time in four, with a gap of a third of them.
fn random_wavelengths(rng: &mut impl Rng) -> Vec<f64> {
    let (shortest, count) = (
        log_uniform(rng, SHORTEST_UM),
        log_uniform(rng, WAVELENGTH_COUNTS) as usize,
    );
    let mut wavelengths: Vec<f64> =
        evenly_spaced(shortest, shortest * log_uniform(rng, SPANS), count).collect();
    if rng.random_bool(0.25) {
        let first = rng.random_range(1..count / 2);
        wavelengths.drain(first..first + count / 3);
    }
    wavelengths
}

fn random_radii(shortest_um: f64, rng: &mut impl Rng) -> Vec<f64> {
    let (largest, ratio) = (
        shortest_um * log_uniform(rng, LARGEST_RADII),
        log_uniform(rng, RADIUS_RATIOS),
    );
    evenly_spaced(-1.0, 0.0, rng.random_range(2..=6))
        .map(|power| largest * ratio.powf(power))
        .collect()
}

impl Job for Trust {
    fn units(&self) -> u64 {
        self.sweeps
    }

    fn run(&self, unit: u64, tables: &mut [String]) -> Result<()> {
        let rng = &mut Stream::open(self.seed, "trust", 0.0, unit + 1);
        let (family, wavelengths) = (
            Family::ALL[unit as usize % Family::ALL.len()],
            random_wavelengths(rng),
        );
        let drawn = family.draw(&wavelengths, rng).into_iter();
        let table: Vec<_> = wavelengths
            .iter()
            .copied()
            .zip(drawn.map(|index| self.options.method.bounds.clamp(index)))
            .collect();
        let radii = random_radii(wavelengths[0], rng);
        let noise = self.noises[rng.random_range(0..self.noises.len())];
        let experiment = Experiment {
            host: self.options.model.host.clone(),
            ..Experiment::new(
                Material::tabulated(family.name(), &table)?,
                &wavelengths,
                &radii,
            )
        };
        let measurement = noise.apply(&(&experiment.exact()?).into(), rng);

        let retriever = Retriever::serial(&measurement, &self.options)?;
        let searched = retriever.search(&measurement, &Task::default())?;
        for &estimator in &self.estimators {
            let head = cells![
                family.name(),
                estimator.name(),
                unit + 1,
                noise.relative,
                radii.len()
            ];
            for (found, &(wavelength, truth)) in retriever
                .estimate(&searched, estimator, &Task::default())
                .iter()
                .zip(&table)
            {
                let result = cells![
                    wavelength,
                    truth.re,
                    truth.im,
                    found.index.re,
                    found.index.im,
                    found.n_sd,
                    found.k_sd,
                    found.status.name()
                ];
                push_row(&mut tables[0], head.iter().chain(&result));
            }
        }
        Ok(())
    }
}
