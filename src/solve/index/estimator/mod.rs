//! Estimators: from the candidates at every wavelength to one curve.

mod evidence;
mod pointwise;
mod smoothest;
mod twomey;

use crate::progress::Task;
use serde::{Deserialize, Serialize};

pub(crate) use smoothest::accepted_indices;

use super::Tuning;
use super::estimate::Fit;
use super::site::Spectrum;

/// How one curve is made of the minima at each wavelength.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Serialize, Deserialize)]
#[cfg_attr(feature = "cli", derive(clap::ValueEnum))]
#[serde(rename_all = "kebab-case")]
#[non_exhaustive]
pub enum Estimator {
    /// The least χ² at each wavelength
    Pointwise,
    /// The smoothest curve through the accepted minima of each window (the paper's §8)
    Smoothest,
    /// That curve under Twomey regularisation with the discrepancy rule (the paper's §9)
    Twomey,
    /// Branch and smoothing chosen by marginal likelihood over the whole spectrum
    Evidence,
}

impl Estimator {
    /// The name in files and on the command line.
    pub fn name(self) -> &'static str {
        match self {
            Self::Pointwise => "pointwise",
            Self::Smoothest => "smoothest",
            Self::Twomey => "twomey",
            Self::Evidence => "evidence",
        }
    }

    /// Whether the estimator needs three wavelengths in a window to do its work.
    pub(crate) fn uses_second_differences(self) -> bool {
        matches!(self, Self::Smoothest | Self::Twomey)
    }

    /// One fit for each site of the spectrum.
    pub(crate) fn run(self, spectrum: &Spectrum, tuning: &Tuning, task: &Task) -> Vec<Fit> {
        match self {
            _ if spectrum.sites.is_empty() => Vec::new(),
            Self::Pointwise => spectrum
                .sites
                .iter()
                .map(|site| pointwise::fit(site))
                .collect(),
            Self::Smoothest => spectrum
                .by_window()
                .flat_map(|window| smoothest::fit(window, tuning))
                .collect(),
            Self::Twomey => spectrum
                .by_window()
                .flat_map(|window| twomey::fit(window, tuning))
                .collect(),
            Self::Evidence => evidence::fit(spectrum, task),
        }
    }
}
