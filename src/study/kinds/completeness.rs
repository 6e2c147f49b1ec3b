//! Whether a search finds the minimum next to the truth, for random truths, radii and wavelengths.

use rand::Rng;

use crate::data::Sample;
use crate::error::{Result, ensure};
use crate::optics::{Index, Material, Observable};
use crate::progress::Task;
use crate::simulation::{Experiment, Noise, Stream};
use crate::solve::index::{self, Retriever, descend};
use crate::store::Column::{Real, Text, Whole};
use crate::store::{Schema, cells, push_row};
use crate::study::checks::check_list;
use crate::study::job::Job;
use crate::study::made_up::log_uniform;
use crate::study::sections::TrialKeys;
use crate::study::setup::Setup;
use crate::study::variant::Variant;

pub(crate) const TRIALS: Schema = Schema {
    name: "trials",
    columns: &[
        Text("search"),
        Whole("sweep"),
        Real("noise"),
        Real("wavelength_um"),
        Whole("radii"),
        Real("largest_radius_um"),
        Real("n_true"),
        Real("k_true"),
        Real("n"),
        Real("k"),
        Real("chi2"),
        Whole("acceptable"),
        Whole("found"),
        Whole("covered"),
        Real("seconds"),
    ],
};
pub(super) const TABLES: [Schema; 1] = [TRIALS];

const WAVELENGTHS_UM: (f64, f64) = (0.4, 3.3);
const LARGEST_RADII_UM: (f64, f64) = (0.1, 2.0);
const FAINTEST: f64 = 0.1;

/// Each sweep is one trial. The study's materials, radii and windows play no part.
pub(super) struct Completeness {
    options: Vec<index::Setup>,
    noises: Vec<Noise>,
    trials: Vec<(TrialKeys, Vec<Observable>)>,
    seed: u64,
    sweeps: u64,
}

impl Completeness {
    pub fn new(setup: &Setup) -> Result<Self> {
        let study = setup.study;
        let options = study
            .searches()
            .into_iter()
            .map(|search| setup.options(search, &Variant::default()));
        let trials = study
            .trials
            .clone()
            .unwrap_or_else(|| vec![TrialKeys::default()]);
        check_list("trials", &trials)?;
        let resolved = |keys: TrialKeys| {
            check_list("trials.gsd", &keys.gsd)?;
            check_list("trials.measured", &keys.measured)?;
            ensure!(
                keys.true_n
                    .is_none_or(|[from, to]| 0.0 <= from && from <= to && to.is_finite()),
                "trials.true_n must be a range such as [1.3, 2]"
            );
            let named = keys
                .measured
                .iter()
                .map(|name| Observable::named(name, [0.0, 180.0]));
            let observables = named.collect::<Result<_>>()?;
            Ok((keys, observables))
        };
        Ok(Self {
            trials: trials.into_iter().map(resolved).collect::<Result<_>>()?,
            options: options.collect::<Result<_>>()?,
            noises: study.noises()?,
            seed: study.seed,
            sweeps: study.sweeps,
        })
    }
}

/// Over the paper's box, with half of the weight on n from 2.5 to 6 and half on k below 0.1, where
/// resonances are.
fn random_truth(rng: &mut impl Rng) -> Index {
    let n = if rng.random_bool(0.5) {
        rng.random_range(2.5..6.0)
    } else {
        rng.random_range(0.0..20.0)
    };
    let k = match rng.random_range(0..10) {
        0 => 0.0,
        1 | 2 => log_uniform(rng, (1e-5, 0.1)),
        3 | 4 => rng.random_range(0.0..0.1),
        5 | 6 => rng.random_range(0.0..4.0),
        _ => rng.random_range(0.0..40.0),
    };
    Index::new(n, k)
}

/// Noisy data. No instrument gives the absorption of a clear particle to a share of itself, so a
/// datum has at least the noise of `FAINTEST` times the largest one of its size.
fn measured(exact: &Sample, noise: Noise, rng: &mut impl Rng) -> Sample {
    exact.map(|datum| {
        let alike = exact
            .observations
            .iter()
            .filter(|other| other.row.population == datum.row.population);
        let level = datum
            .value
            .max(FAINTEST * alike.map(|other| other.value).fold(0.0, f64::max));
        let (drawn, sd) = noise.draw(level, rng);
        (datum.value, datum.sd) = (drawn - (level - datum.value), sd);
    })
}

impl Job for Completeness {
    fn units(&self) -> u64 {
        self.sweeps
    }

    fn run(&self, unit: u64, tables: &mut [String]) -> Result<()> {
        let rng = &mut Stream::open(self.seed, "completeness", 0.0, unit + 1);
        let (keys, observables) = &self.trials[unit as usize % self.trials.len()];
        // The plain trials of a seed do not depend on these choices.
        let choices = &mut Stream::open(self.seed, "populations", 0.0, unit + 1);
        let gsd = keys.gsd[choices.random_range(0..keys.gsd.len())];
        let mut truth = random_truth(rng);
        truth.re = keys
            .true_n
            .map_or(truth.re, |[from, to]| choices.random_range(from..=to));
        let truth = self.options[0].method.bounds.clamp(truth);
        let (wavelength, largest) = (
            log_uniform(rng, WAVELENGTHS_UM),
            log_uniform(rng, LARGEST_RADII_UM),
        );
        let mut radii = vec![largest];
        radii.extend((0..rng.random_range(2..=4)).map(|_| largest * rng.random_range(0.15..0.95)));
        let noise = self.noises[rng.random_range(0..self.noises.len() as u32) as usize];
        let mut experiment = Experiment {
            host: self.options[0].model.host.clone(),
            ..Experiment::new(Material::constant(truth)?, &[wavelength], &radii)
        };
        experiment
            .particles
            .iter_mut()
            .for_each(|particles| particles.gsd = gsd);
        experiment.observables.clone_from(observables);
        let measurement = measured(&(&experiment.nearly_exact()?).into(), noise, rng);

        for options in &self.options {
            let site = Retriever::serial(&measurement, options)?
                .search(&measurement, &Task::default())?
                .sites
                .remove(0);
            let minimum = descend(&site.misfit, truth)
                .ok_or_else(|| crate::Error::Failure(format!("χ² is not finite at {truth}")))?;
            let loosest = options
                .method
                .tuning
                .acceptance
                .iter()
                .copied()
                .fold(0.0, f64::max);
            let found = site
                .candidates
                .iter()
                .any(|candidate| minimum.coincides(candidate.index));
            // A miss does no harm if a minimum that was found has it within two deviations and fits
            // as well.
            let covered = site.candidates.iter().any(|c| {
                c.information.form(c.index - minimum.index) < 4.0 && c.chi2 < minimum.chi2 + 1.0
            });
            let trial = cells![
                options.method.search.name(),
                unit + 1,
                noise.relative,
                wavelength,
                radii.len(),
                largest,
                truth.re,
                truth.im
            ];
            let acceptable = minimum.chi2 < loosest * measurement.observations.len() as f64;
            let result = cells![
                minimum.index.re,
                minimum.index.im,
                minimum.chi2,
                acceptable,
                found,
                found || covered,
                site.seconds
            ];
            push_row(&mut tables[0], trial.iter().chain(&result));
        }
        Ok(())
    }
}
