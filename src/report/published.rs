//! The paper's claims, as `reference-data/claims.toml` lists them.

use std::collections::BTreeMap;

use serde::Deserialize;

use crate::error::{Error, Result};
use crate::solve::index::Tuning;
use crate::study::Study;

#[derive(Clone, Copy, Debug, PartialEq, Eq, Deserialize)]
#[serde(rename_all = "kebab-case")]
pub(super) enum Statistic {
    /// Over the wavelengths, of the mean error over the sweeps.
    LargestMean,
    SmallestMean,
    Worst,
    /// Over the wavelengths, of the error of the average of all sweeps.
    LargestAverage,
    SmallestAverage,
    /// The same as `LargestAverage`, for an experiment of ten sweeps.
    AverageOfTen,
    Saving,
    Deviation,
    /// The slowest material's time over the quickest's.
    TimeSpread,
    /// The last window's time over that of the slowest other one.
    LastWindowTime,
    /// The mean error with the paper's radii over that with the best set tried.
    PapersRadii,
    /// The mean error with the largest radii over that with the paper's.
    LargeRadii,
    /// The share of the acceptable minima that the genetic algorithm finds, over the grid search's.
    GeneticReliability,
    /// Over the fractions, the largest difference in mean L² error between true and retrieved
    /// indices.
    IndexDifference,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Deserialize)]
#[serde(rename_all = "kebab-case")]
pub(super) enum Relation {
    About,
    AtMost,
    AtLeast,
}

impl Relation {
    pub fn name(self) -> &'static str {
        match self {
            Self::About => "about",
            Self::AtMost => "at most",
            Self::AtLeast => "at least",
        }
    }
}

#[derive(Clone, Debug, Deserialize)]
#[serde(deny_unknown_fields)]
pub(super) struct Claim {
    pub section: String,
    pub text: String,
    pub study: String,
    #[serde(default)]
    pub material: String,
    /// For claims about errors, which are drawn on the figures of any study with the paper's
    /// set-up.
    pub noise: Option<f64>,
    #[serde(default)]
    pub estimator: String,
    /// The first and last window; all by default.
    pub windows: Option<[usize; 2]>,
    pub statistic: Statistic,
    pub relation: Relation,
    pub published: f64,
    /// How the paper's words became this claim, where they leave that open.
    #[serde(default)]
    pub reading: String,
}

/// One of the paper's experiments: a shipped study, at the paper's own number of sweeps.
#[derive(Clone, Debug, Deserialize)]
#[serde(deny_unknown_fields)]
pub(crate) struct PublishedExperiment {
    pub study: String,
    pub sweeps: u64,
    pub repetitions: u64,
    /// The repetitions under each reading but the default.
    pub in_readings: u64,
}

/// One way to settle what the paper leaves open.
#[derive(Clone, Debug, Default, Deserialize)]
#[serde(default, deny_unknown_fields)]
pub(crate) struct Interpretation {
    pub name: String,
    /// The table that takes the place of each of ours.
    tables: BTreeMap<String, String>,
    tuning: Tuning,
}

impl Interpretation {
    /// Its name for one of our materials, or for a pair of them.
    pub(super) fn material(&self, ours: &str) -> String {
        let each = ours
            .split('/')
            .map(|own| self.tables.get(own).map_or(own, String::as_str));
        each.collect::<Vec<_>>().join("/")
    }

    pub fn apply(&self, study: &mut Study) {
        let pairs = study.mixtures.iter_mut().flat_map(|keys| &mut keys.pairs);
        for name in study.materials.iter_mut().chain(pairs.flatten()) {
            *name = self.material(name);
        }
        study.retrieval.tuning = self.tuning.clone();
    }
}

#[derive(Deserialize)]
struct File {
    experiments: Vec<PublishedExperiment>,
    readings: Vec<Interpretation>,
    claims: Vec<Claim>,
}

fn file() -> Result<File> {
    toml::from_str(include_str!("../../reference-data/claims.toml"))
        .map_err(|e| Error::Failure(e.to_string()))
}

pub(super) fn published_claims() -> Result<Vec<Claim>> {
    Ok(file()?.claims)
}

pub(crate) fn published_experiments() -> Result<Vec<PublishedExperiment>> {
    Ok(file()?.experiments)
}

/// Our default, and then the others.
pub(crate) fn interpretations() -> Result<Vec<Interpretation>> {
    let default = Interpretation {
        name: "default".into(),
        ..Interpretation::default()
    };
    Ok([default].into_iter().chain(file()?.readings).collect())
}

impl Claim {
    pub fn covers(&self, window: usize) -> bool {
        self.windows
            .is_none_or(|[first, last]| (first..=last).contains(&window))
    }
}
