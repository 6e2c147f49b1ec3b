//! The sections of a study file that belong to one kind.

use serde::{Deserialize, Serialize};

use crate::optics::MixingRule;
use crate::solve::sizes::{Penalty, RADIUS_RANGE_UM, Shape};

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[serde(default, deny_unknown_fields)]
pub(crate) struct ConvergenceKeys {
    /// Paths and landscape are drawn at the study's wavelength nearest to this.
    pub wavelength_um: f64,
    /// Each is tried with the study's own step, at the first noise level.
    pub start_truncations: Vec<f64>,
    /// Each is tried with the study's own start, at the first noise level.
    pub truncation_steps: Vec<f64>,
}

impl Default for ConvergenceKeys {
    fn default() -> Self {
        Self {
            wavelength_um: 0.6,
            start_truncations: vec![1.0, 2.0, 3.0, 4.0, 6.0],
            truncation_steps: vec![0.02, 0.1, 0.5, 1.0, 5.0],
        }
    }
}

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[serde(default, deny_unknown_fields)]
pub(crate) struct MixtureKeys {
    pub pairs: Vec<[String; 2]>,
    /// Volume fractions of each pair's first component.
    pub fractions: Vec<f64>,
    pub rule: MixingRule,
    pub penalties: Vec<Penalty>,
    /// How many `twomey` retrievals of each component are averaged.
    pub index_sweeps: u64,
    pub number_per_cm3: f64,
    pub radius_range_um: [f64; 2],
    pub distributions: Vec<Shape>,
}

impl Default for MixtureKeys {
    fn default() -> Self {
        Self {
            pairs: vec![["H2O", "CsI"].map(String::from)],
            fractions: vec![0.0, 0.11, 0.22, 0.33, 0.44, 0.56, 0.67, 0.78, 0.89, 1.0],
            rule: MixingRule::default(),
            penalties: vec![Penalty::Tikhonov],
            index_sweeps: 100,
            number_per_cm3: 1e4,
            radius_range_um: RADIUS_RANGE_UM,
            distributions: vec![Shape::LogNormal {
                median_um: 1.0,
                sigma: 0.3,
            }],
        }
    }
}

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[serde(default, deny_unknown_fields)]
pub(crate) struct StationKeys {
    /// The quantities that are measured beside the distribution.
    pub measured: Vec<String>,
    /// The angles that the nephelometer truly sees.
    pub angles_deg: [f64; 2],
}

impl Default for StationKeys {
    fn default() -> Self {
        Self {
            measured: ["scattering", "absorption"].map(String::from).into(),
            angles_deg: [7.0, 170.0],
        }
    }
}

/// One kind of trial in a study of completeness.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[serde(default, deny_unknown_fields)]
pub(crate) struct TrialKeys {
    /// Each trial draws one spread of sizes.
    pub gsd: Vec<f64>,
    pub measured: Vec<String>,
    /// The true n is uniform in this range. The search box stays as it is.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub true_n: Option<[f64; 2]>,
}

impl Default for TrialKeys {
    fn default() -> Self {
        Self {
            gsd: vec![1.0],
            measured: vec!["extinction".into()],
            true_n: None,
        }
    }
}

/// One problem: what is simulated, and what a solver is told. Both have the keys of a model file.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub(crate) struct CaseKeys {
    pub label: String,
    pub command: Solver,
    /// A slow case may stop before the others.
    pub most_sweeps: Option<u64>,
    /// Whether the data state their noise.
    #[serde(default = "yes")]
    pub states_noise: bool,
    #[serde(default)]
    pub truth: toml::Table,
    #[serde(default)]
    pub assume: toml::Table,
}

fn yes() -> bool {
    true
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "lowercase")]
pub(crate) enum Solver {
    Retrieve,
    Sizes,
    Fit,
}
