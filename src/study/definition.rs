//! The keys of a study file. Every default is the set-up of Kyrion (2017), §6.

use serde::{Deserialize, Serialize};

use super::Kind;
use super::checks::{check_list, check_radii};
use super::sections::{CaseKeys, ConvergenceKeys, MixtureKeys, StationKeys, TrialKeys};
use super::variant::Variant;
use crate::data::MAX_WAVELENGTHS;
use crate::error::{Result, bad_input, ensure, positive, within};
use crate::input::tidy;
use crate::numerics::evenly_spaced;
use crate::simulation::Noise;
use crate::simulation::paper;
use crate::solve::index::{Estimator, Search, Tuning};
use crate::solve::sizes::Penalty;

const MAX_SWEEPS: u64 = 1_000_000;

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[serde(default, deny_unknown_fields)]
pub(crate) struct Study {
    /// The release that resolved the study; it has no effect on a run.
    pub version: Option<String>,
    pub kind: Kind,
    pub title: Option<String>,
    pub seed: u64,
    pub sweeps: u64,
    pub materials: Vec<String>,
    pub host: String,
    pub radii_um: Vec<f64>,
    pub windows: Vec<Window>,
    pub noise: NoiseKeys,
    pub retrieval: RetrievalKeys,
    #[serde(skip_serializing_if = "Vec::is_empty")]
    pub variants: Vec<Variant>,
    pub convergence: Option<ConvergenceKeys>,
    pub mixtures: Option<MixtureKeys>,
    pub station: Option<StationKeys>,
    pub trials: Option<Vec<TrialKeys>>,
    /// What all cases have, unless they say otherwise.
    pub truth: Option<toml::Table>,
    pub assume: Option<toml::Table>,
    pub cases: Option<Vec<CaseKeys>>,
}

impl Default for Study {
    fn default() -> Self {
        Self {
            version: None,
            kind: Kind::Accuracy,
            title: None,
            seed: 2017,
            sweeps: 100,
            materials: vec!["Ag".into()],
            host: "air".into(),
            radii_um: paper::RADII_UM.into(),
            windows: paper::WINDOWS
                .map(|(from_um, to_um, points)| Window {
                    from_um,
                    to_um,
                    points,
                })
                .into(),
            noise: NoiseKeys::default(),
            retrieval: RetrievalKeys::default(),
            variants: Vec::new(),
            convergence: None,
            mixtures: None,
            station: None,
            trials: None,
            truth: None,
            assume: None,
            cases: None,
        }
    }
}

/// Evenly spaced wavelengths.
#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub(crate) struct Window {
    pub from_um: f64,
    pub to_um: f64,
    pub points: usize,
}

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[serde(default, deny_unknown_fields)]
pub(crate) struct NoiseKeys {
    /// Each level is a case of its own.
    pub relative: Vec<f64>,
    pub floor_um2: f64,
    pub samples: u32,
}

impl Default for NoiseKeys {
    fn default() -> Self {
        Self {
            relative: vec![0.05],
            floor_um2: 0.0,
            samples: paper::SAMPLES,
        }
    }
}

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[serde(default, deny_unknown_fields)]
pub(crate) struct RetrievalKeys {
    pub search: Search,
    /// Further searches, which get the same data.
    pub rivals: Vec<Search>,
    pub estimators: Vec<Estimator>,
    pub n_range: [f64; 2],
    pub k_range: [f64; 2],
    pub prior: Option<PriorKeys>,
    pub tuning: Tuning,
}

impl Default for RetrievalKeys {
    fn default() -> Self {
        Self {
            search: Search::Fast,
            rivals: Vec::new(),
            estimators: vec![Estimator::Smoothest, Estimator::Twomey],
            n_range: [0.0, 20.0],
            k_range: [0.0, 40.0],
            prior: None,
            tuning: Tuning::default(),
        }
    }
}

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub(crate) struct PriorKeys {
    pub guess: String,
    pub sd: f64,
}

impl Study {
    pub fn wavelengths_um(&self) -> Vec<f64> {
        self.windows
            .iter()
            .flat_map(|window| evenly_spaced(window.from_um, window.to_um, window.points).map(tidy))
            .collect()
    }

    /// Leaves out the estimators, rivals and penalties that no claim of the paper is about. At low
    /// noise, `fast` finds the same minima as our grid in a twentieth of the time. At high noise it
    /// finds rivals that the paper's search passes by, which would count against the paper.
    pub fn pare_down(&mut self) {
        const LOW_NOISE: f64 = 0.1;
        let is_quiet = self.noise.relative.iter().all(|&noise| noise <= LOW_NOISE);
        let (step, our_step) = (
            &mut self.retrieval.tuning.grid_step,
            Tuning::default().grid_step,
        );
        if self.retrieval.search == Search::Fast {
            *step = our_step;
        } else if *step == our_step
            && (self.kind == Kind::Mixtures || (self.kind == Kind::Accuracy && is_quiet))
        {
            self.retrieval.search = Search::Fast;
        }
        let RetrievalKeys {
            estimators, rivals, ..
        } = &mut self.retrieval;
        estimators
            .retain(|estimator| matches!(estimator, Estimator::Smoothest | Estimator::Twomey));
        rivals.retain(|&rival| rival == Search::Wiscombe);
        if let Some(keys) = &mut self.mixtures {
            keys.penalties
                .retain(|&penalty| penalty == Penalty::Tikhonov);
        }
    }

    /// The search, then its rivals.
    pub fn searches(&self) -> Vec<Search> {
        let RetrievalKeys { search, rivals, .. } = &self.retrieval;
        [*search]
            .into_iter()
            .chain(rivals.iter().copied().filter(|rival| rival != search))
            .collect()
    }

    pub fn noises(&self) -> Result<Vec<Noise>> {
        check_list("noise.relative", &self.noise.relative)?;
        let noise =
            |&relative: &f64| Noise::new(relative, self.noise.floor_um2, self.noise.samples);
        self.noise
            .relative
            .iter()
            .map(noise)
            .collect::<Result<_>>()
            .map_err(|e| e.at("[noise] relative, floor_um2, samples"))
    }

    /// Whether the wavelengths, radii and samples are the paper's, so that its figures can be
    /// compared.
    pub fn has_papers_setup(&self) -> bool {
        let paper = Self::default();
        (
            &self.windows,
            &self.radii_um,
            self.noise.samples,
            self.noise.floor_um2,
        ) == (&paper.windows, &paper.radii_um, 300, 0.0)
            && self.variants.is_empty()
            && self.kind != Kind::Station
    }

    /// Checks what can be checked without reading a material.
    pub(super) fn check(&self) -> Result<()> {
        within("sweeps", self.sweeps, 1, MAX_SWEEPS)?;
        within("seed", self.seed, 0, i64::MAX as u64)?;
        check_list("materials", &self.materials)?;
        check_list("retrieval.estimators", &self.retrieval.estimators)?;
        check_list("retrieval.rivals", &self.searches())?;
        check_radii(&self.radii_um)?;
        self.noises()?;
        self.retrieval
            .tuning
            .check()
            .map_err(|e| e.at("[retrieval.tuning]"))?;
        self.check_windows()?;
        if !self.variants.is_empty() {
            check_list(
                "variants: the labels",
                &self
                    .variants
                    .iter()
                    .map(|variant| &variant.label)
                    .collect::<Vec<_>>(),
            )?;
        }
        let sections = [
            (
                "[[variants]]",
                !self.variants.is_empty() && self.kind != Kind::Station,
                Kind::Accuracy,
            ),
            ("[station]", self.station.is_some(), Kind::Station),
            (
                "[convergence]",
                self.convergence.is_some(),
                Kind::Convergence,
            ),
            ("[[trials]]", self.trials.is_some(), Kind::Completeness),
            ("[mixtures]", self.mixtures.is_some(), Kind::Mixtures),
            ("[truth]", self.truth.is_some(), Kind::Problem),
            ("[assume]", self.assume.is_some(), Kind::Problem),
            ("[[cases]]", self.cases.is_some(), Kind::Problem),
        ];
        let usual = Self::default();
        ensure!(
            self.kind != Kind::Problem
                || (
                    &self.materials,
                    &self.host,
                    &self.radii_um,
                    &self.windows,
                    &self.noise,
                    &self.retrieval
                ) == (
                    &usual.materials,
                    &usual.host,
                    &usual.radii_um,
                    &usual.windows,
                    &usual.noise,
                    &usual.retrieval
                ),
            "kind = \"problem\" takes its materials, sizes, wavelengths, noise and method from [truth] and [assume]; move them there"
        );
        for (section, present, kind) in sections {
            ensure!(
                !present || self.kind == kind,
                "{section} belongs to kind = \"{}\"; change kind, or remove it",
                kind.name()
            );
        }
        Ok(())
    }

    fn check_windows(&self) -> Result<()> {
        ensure!(
            !self.windows.is_empty(),
            "windows is empty; give at least one"
        );
        let smoother = self
            .retrieval
            .estimators
            .iter()
            .find(|estimator| estimator.uses_second_differences());
        let (mut end, mut total) = (0.0, 0_usize);
        for (
            i,
            &Window {
                from_um,
                to_um,
                points,
            },
        ) in self.windows.iter().enumerate()
        {
            let check = || {
                positive("from_um", from_um)?;
                positive("to_um", to_um)?;
                within("points", points, 1, MAX_WAVELENGTHS)?;
                if let Some(estimator) = smoother.filter(|_| points < 3) {
                    let name = estimator.name();
                    return Err(bad_input!(
                        "{points} points are too short to smooth; {name} needs at least 3, or use pointwise or evidence"
                    ));
                }
                ensure!(
                    if points == 1 {
                        from_um == to_um
                    } else {
                        to_um > from_um * (1.0 + 1e-9 * points as f64)
                    },
                    "to_um must exceed from_um, or equal it for a single point"
                );
                ensure!(
                    from_um > end * (1.0 + 1e-9),
                    "it begins before the one before it ends; windows must ascend and not overlap"
                );
                Ok(())
            };
            check().map_err(|e| e.at(format_args!("windows, entry {}", i + 1)))?;
            (end, total) = (to_um, total + points);
        }
        within(
            "windows: the number of wavelengths",
            total,
            1,
            MAX_WAVELENGTHS,
        )
        .map(drop)
    }
}
