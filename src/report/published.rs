//! The paper's claims, as `reference-data/claims.toml` lists them.

use serde::Deserialize;

use crate::error::{Error, Result};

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
}

#[derive(Deserialize)]
struct File {
    experiments: Vec<PublishedExperiment>,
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

impl Claim {
    pub fn covers(&self, window: usize) -> bool {
        self.windows
            .is_none_or(|[first, last]| (first..=last).contains(&window))
    }
}
