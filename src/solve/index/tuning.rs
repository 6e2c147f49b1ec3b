//! The constants of the paper's searches and estimators.

use serde::{Deserialize, Serialize};

use crate::error::{Result, ensure, within};

/// The settings that the paper leaves open. The defaults are this project's choice.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[serde(default, deny_unknown_fields)]
pub(crate) struct Tuning {
    /// The spacing of the grid of `continuation` and `wiscombe`.
    pub grid_step: f64,
    /// The truncation index at which `continuation` searches the grid.
    pub start_truncation: f64,
    pub truncation_step: f64,
    /// `continuation` stops when the next term is at most this share of every cross-section.
    pub term_tolerance: f64,
    /// Minima closer than this times 1 + |m| are one.
    pub merge_distance: f64,
    /// `smoothest` accepts χ² < τ · (number of sizes), for the first τ that any minimum passes.
    pub acceptance: Vec<f64>,
    /// Use the paper's greedy rule for `smoothest`, not the exact minimum.
    pub greedy: bool,
    /// `fast` returns nothing in place of a poor fit, which saves its second pass.
    #[serde(skip)]
    pub wants_only_good_fits: bool,
    /// `fast` looks only for minima below this χ².
    #[serde(skip)]
    pub ceiling: Option<f64>,
    /// Whether one measurement may use all threads. A study runs its sweeps in parallel instead.
    #[serde(skip)]
    pub is_parallel: bool,
}

impl Default for Tuning {
    fn default() -> Self {
        Self {
            grid_step: 0.25,
            start_truncation: 3.0,
            truncation_step: 0.1,
            term_tolerance: 1e-8,
            merge_distance: 1e-3,
            acceptance: vec![3.0, 5.0, 7.0],
            greedy: false,
            wants_only_good_fits: false,
            ceiling: None,
            is_parallel: false,
        }
    }
}

impl Tuning {
    pub fn check(&self) -> Result<()> {
        within("grid_step", self.grid_step, 0.02, 20.0)?;
        within("start_truncation", self.start_truncation, 1.0, 1000.0)?;
        within("truncation_step", self.truncation_step, 0.001, 100.0)?;
        within("term_tolerance", self.term_tolerance, 0.0, 0.01)?;
        within("merge_distance", self.merge_distance, 1e-9, 0.1)?;
        ensure!(
            !self.acceptance.is_empty(),
            "acceptance is empty; give at least one τ, such as [3, 5, 7]"
        );
        self.acceptance
            .iter()
            .try_for_each(|&tau| within("acceptance", tau, 0.001, 1000.0).map(drop))
    }
}
