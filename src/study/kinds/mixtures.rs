//! Size distributions of two-component aerosols, inverted with true and with retrieved indices
//! (Kyrion 2017, §12).

use std::sync::OnceLock;

use cpu_time::ThreadTime;
use rayon::prelude::*;

use crate::error::{Error, Result, positive, within};
use crate::model::Model;
use crate::optics::{Index, Material};
use crate::progress::Task;
use crate::simulation::{Noise, Stream, sample_mean};
use crate::solve::index::{Estimator, Retriever};
use crate::solve::sizes::Channel;
use crate::solve::sizes::{
    Converged, ExtinctionSpectrum, Inversion, Kernels, Mixture, Shape, converged_extinctions,
    invert,
};
use crate::store::Column::{Real, Text, Whole};
use crate::store::{Schema, cells, push_row};
use crate::study::case::Case;
use crate::study::checks::check_list;
use crate::study::job::Job;
use crate::study::sections::MixtureKeys;
use crate::study::setup::Setup;

pub(crate) const INVERSIONS: Schema = Schema {
    name: "inversions",
    columns: &[
        Text("mixture"),
        Text("shape"),
        Real("fraction_true"),
        Whole("sweep"),
        Text("indices"),
        Text("penalty"),
        Real("l2_error_pct"),
        Real("fraction"),
        Real("fraction_sd"),
        Whole("basis"),
        Real("chi2"),
        Text("status"),
        Real("band_coverage"),
        Real("volume_error_pct"),
        Real("quadrature_change_pct"),
    ],
};
pub(crate) const TIMINGS: Schema = Schema {
    name: "timings",
    columns: &[
        Text("mixture"),
        Text("shape"),
        Real("fraction_true"),
        Whole("sweep"),
        Text("indices"),
        Text("penalty"),
        Real("seconds"),
    ],
};
pub(crate) const CURVES: Schema = Schema {
    name: "curves",
    columns: &[
        Text("mixture"),
        Text("shape"),
        Real("fraction_true"),
        Text("indices"),
        Text("penalty"),
        Real("radius_um"),
        Real("number_true"),
        Real("number"),
        Real("sd"),
    ],
};
pub(crate) const AVERAGES: Schema = Schema {
    name: "averages",
    columns: &[
        Text("material"),
        Real("wavelength_um"),
        Real("n_true"),
        Real("k_true"),
        Real("n"),
        Real("k"),
    ],
};
pub(super) const TABLES: [Schema; 4] = [INVERSIONS, TIMINGS, CURVES, AVERAGES];

/// The two sets of indices that every spectrum is inverted with.
pub(crate) const INDICES: [&str; 2] = ["true", "retrieved"];

/// What the units of one pair share.
struct Shared {
    /// By wavelength, then fraction and shape.
    extinctions: Vec<Vec<Converged>>,
    /// In the order of [`INDICES`].
    kernels: [Kernels; 2],
}

pub(super) struct Mixtures {
    keys: MixtureKeys,
    mixtures: Vec<Mixture>,
    /// The monodisperse experiment of each distinct component.
    components: Vec<Case>,
    retriever: Retriever,
    wavelengths_um: Vec<f64>,
    noise: Noise,
    seed: u64,
    sweeps: u64,
    /// Each component's averaged index, and what each pair's units share.
    prepared: OnceLock<(Vec<Material>, Vec<Shared>)>,
}

impl Mixtures {
    pub fn new(setup: &Setup) -> Result<Self> {
        let (study, wavelengths_um) = (setup.study, setup.wavelengths_um.clone());
        let keys = study.mixtures.clone().unwrap_or_default();
        check_list("mixtures.pairs", &keys.pairs)?;
        check_list("mixtures.fractions", &keys.fractions)?;
        check_list("mixtures.penalties", &keys.penalties)?;
        check_list("mixtures.distributions", &keys.distributions)?;
        keys.distributions
            .iter()
            .try_for_each(|shape| shape.check())
            .map_err(|e| e.at("mixtures.distributions"))?;
        within("the number of mixtures.pairs", keys.pairs.len(), 1, 10)?;
        within("mixtures.index_sweeps", keys.index_sweeps, 1, 100_000)?;
        positive("mixtures.number_per_cm3", keys.number_per_cm3)?;
        within(
            "the number of noise levels of a study of mixtures",
            study.noise.relative.len(),
            1,
            1,
        )?;
        ExtinctionSpectrum::check_count(wavelengths_um.len()).map_err(|e| e.at("windows"))?;

        let (mut mixtures, mut distinct): (_, Vec<Material>) = (Vec::new(), Vec::new());
        for [first, second] in &keys.pairs {
            let components = [
                setup.material("mixtures.pairs", first)?,
                setup.material("mixtures.pairs", second)?,
            ];
            for component in &components {
                if !distinct.contains(component) {
                    distinct.push(component.clone());
                }
            }
            let mixture = Mixture {
                components,
                rule: keys.rule,
                surroundings: Model::new(&setup.host, None),
                radii_um: keys.radius_range_um,
            };
            mixture
                .check(&wavelengths_um, &keys.fractions)
                .map_err(|e| e.at("[mixtures]"))?;
            mixtures.push(mixture);
        }
        let components = setup.cases_of(&distinct)?;
        let retriever =
            setup.determined(&components[0], study.retrieval.search, Retriever::repeated)?;
        let (noise, seed, sweeps) = (components[0].noise, study.seed, study.sweeps);
        Ok(Self {
            keys,
            mixtures,
            components,
            retriever,
            wavelengths_um,
            noise,
            seed,
            sweeps,
            prepared: OnceLock::new(),
        })
    }

    /// The plain average of the `twomey` retrievals, wrong branches included, as in the paper.
    fn averaged(&self, case: &Case) -> Result<Material> {
        let curve = |sweep: u64| -> Result<Vec<Index>> {
            let searched = self
                .retriever
                .search(&case.measure(sweep)?, &Task::default())?;
            Ok(self
                .retriever
                .estimate(&searched, Estimator::Twomey, &Task::default())
                .iter()
                .map(|estimate| estimate.index)
                .collect())
        };
        let curves: Vec<Vec<Index>> = (1..=self.keys.index_sweeps)
            .into_par_iter()
            .map(curve)
            .collect::<Result<_>>()?;
        let mean =
            |j: usize| curves.iter().map(|curve| curve[j]).sum::<Index>() / curves.len() as f64;
        let rows: Vec<(f64, Index)> = self
            .wavelengths_um
            .iter()
            .enumerate()
            .map(|(j, &at)| (at, mean(j)))
            .collect();
        Material::tabulated(case.material().name(), &rows)
    }

    /// The L² error and the error of the total volume, in %, and the share of the distribution's
    /// body that the 95 % band holds.
    fn score(&self, inversion: &Inversion, shape: Shape) -> [f64; 3] {
        let truths: Vec<f64> = inversion
            .radii_um
            .iter()
            .map(|&r| self.keys.number_per_cm3 * shape.density(r))
            .collect();
        let pairs = || inversion.number.iter().zip(&truths);
        let squares = pairs()
            .map(|((value, _), truth)| (value - truth).powi(2))
            .sum::<f64>()
            / truths.iter().map(|t| t * t).sum::<f64>();
        let step = inversion.radii_um[1] - inversion.radii_um[0];
        let volume: f64 = truths
            .iter()
            .zip(&inversion.radii_um)
            .map(|(n, r)| 4.0 / 3.0 * std::f64::consts::PI * r.powi(3) * n * step)
            .sum();
        let peak = truths.iter().copied().fold(0.0, f64::max);
        let body = || pairs().filter(|(_, truth)| **truth > 0.05 * peak);
        let held = body()
            .filter(|((value, sd), truth)| (value - *truth).abs() <= 1.96 * sd)
            .count();
        [
            100.0 * squares.sqrt(),
            100.0 * (inversion.totals[2].0 / volume - 1.0),
            held as f64 / body().count() as f64,
        ]
    }
}

impl Job for Mixtures {
    fn units(&self) -> u64 {
        (self.mixtures.len() * self.keys.fractions.len() * self.keys.distributions.len()) as u64
            * self.sweeps
    }

    fn prepare(&self) -> Result<()> {
        let averages: Vec<Material> = self
            .components
            .iter()
            .map(|case| self.averaged(case))
            .collect::<Result<_>>()?;
        let channels: Vec<Channel> = self
            .wavelengths_um
            .iter()
            .copied()
            .map(Channel::papers)
            .collect();
        let shared = |mixture: &Mixture| {
            let average = |truth: &Material| {
                self.components
                    .iter()
                    .position(|case| case.material() == truth)
                    .unwrap_or(0)
            };
            let retrieved = Mixture {
                components: mixture
                    .components
                    .each_ref()
                    .map(|m| averages[average(m)].clone()),
                ..mixture.clone()
            };
            Ok(Shared {
                extinctions: converged_extinctions(
                    mixture,
                    &self.wavelengths_um,
                    &self.keys.fractions,
                    &self.keys.distributions,
                )?,
                kernels: [
                    Kernels::new(mixture, &channels, None)?,
                    Kernels::new(&retrieved, &channels, None)?,
                ],
            })
        };
        let shared = self.mixtures.iter().map(shared).collect::<Result<_>>()?;
        self.prepared.get_or_init(|| (averages, shared));
        Ok(())
    }

    fn run(&self, unit: u64, tables: &mut [String]) -> Result<()> {
        let (averages, shared) = self
            .prepared
            .get()
            .ok_or_else(|| Error::Failure("the study was not prepared".into()))?;
        let (case, sweep) = ((unit / self.sweeps) as usize, unit % self.sweeps + 1);
        let (shapes, fractions) = (&self.keys.distributions, &self.keys.fractions);
        let (pair, place) = (
            case / (fractions.len() * shapes.len()),
            case % (fractions.len() * shapes.len()),
        );
        let (fraction, shape) = (
            fractions[place / shapes.len()],
            shapes[place % shapes.len()],
        );
        let name = self.mixtures[pair]
            .components
            .each_ref()
            .map(Material::name)
            .join("/");
        let head = cells![name.as_str(), shape.label(), fraction];

        let mut rng = Stream::open(
            self.seed,
            &format!("{name}/{}/{fraction}", shape.label()),
            self.noise.relative,
            sweep,
        );
        let exact = || shared[pair].extinctions.iter().map(|row| row[place]);
        let sample = |each: Converged| {
            let truth = self.keys.number_per_cm3 * each.extinction;
            sample_mean(
                truth,
                self.noise.relative * truth,
                self.noise.samples,
                &mut rng,
            )
        };
        let (values, deviations) = exact().map(sample).unzip();
        let spectrum = ExtinctionSpectrum::new(values, Some(deviations))?;
        let change = 100.0 * exact().map(|each| each.change).fold(0.0, f64::max);

        for (kernels, indices) in shared[pair].kernels.iter().zip(INDICES) {
            for &penalty in &self.keys.penalties {
                let clock = ThreadTime::now();
                let inversion = invert(kernels, &spectrum, penalty)?;
                let method = cells![sweep, indices, penalty.name()];
                push_row(
                    &mut tables[1],
                    head.iter()
                        .chain(&method)
                        .chain(&cells![clock.elapsed().as_secs_f64()]),
                );
                let [error, volume_error, coverage] = self.score(&inversion, shape);
                let (found, sd) = inversion.fraction;
                let result = cells![
                    error,
                    found,
                    sd,
                    inversion.basis_size,
                    inversion.chi2,
                    inversion.status().name(),
                    coverage,
                    volume_error,
                    change
                ];
                push_row(&mut tables[0], head.iter().chain(&method).chain(&result));
                // Examples: the first sweep of the middle fraction.
                if sweep == 1 && place / shapes.len() == fractions.len() / 2 {
                    for (&radius, &(number, sd)) in inversion.radii_um.iter().zip(&inversion.number)
                    {
                        let point = cells![
                            radius,
                            self.keys.number_per_cm3 * shape.density(radius),
                            number,
                            sd
                        ];
                        push_row(
                            &mut tables[2],
                            head.iter().chain(&method[1..]).chain(&point),
                        );
                    }
                }
            }
        }
        for (case, average) in self.components.iter().zip(averages).filter(|_| unit == 0) {
            for &at in &self.wavelengths_um {
                let (truth, mean) = (case.material().index_at(at)?, average.index_at(at)?);
                push_row(
                    &mut tables[3],
                    &cells![average.name(), at, truth.re, truth.im, mean.re, mean.im],
                );
            }
        }
        Ok(())
    }
}
