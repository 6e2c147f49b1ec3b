//! Global searches: all minima of χ² at one wavelength.

mod cell;
mod continuation;
mod fast;
mod grid;
mod heuristics;
mod taylor;
mod tree;

use serde::{Deserialize, Serialize};

pub(crate) use continuation::follow;
pub(crate) use fast::PLAUSIBLE_CHI2;
pub(crate) use heuristics::Heuristic;
pub(crate) use tree::Tree;

use super::misfit::{Misfit, Work};
use super::solver::Found;
use super::{Bounds, Tuning};
use crate::optics::Truncation;
use crate::progress::Task;

/// How the minima of χ² at one wavelength are found.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Serialize, Deserialize)]
#[cfg_attr(feature = "cli", derive(clap::ValueEnum))]
#[serde(rename_all = "kebab-case")]
#[non_exhaustive]
pub enum Search {
    /// The paper's method 1: a grid with three terms, then continuation in the truncation index
    Continuation,
    /// The paper's method 2: a grid with as many terms as Wiscombe's rule gives for |m|·x
    Wiscombe,
    /// The same grid with Wiscombe's own rule, for the size parameter x alone
    WiscombeSize,
    /// Branch and bound with the converged series: the quickest and the most thorough
    Fast,
}

impl Search {
    /// The name in files and on the command line.
    pub fn name(self) -> &'static str {
        match self {
            Self::Continuation => "continuation",
            Self::Wiscombe => "wiscombe",
            Self::WiscombeSize => "wiscombe-size",
            Self::Fast => "fast",
        }
    }

    /// `tree` holds what earlier searches with the same spheres have evaluated.
    pub(crate) fn run(
        self,
        misfit: &Misfit,
        tree: Option<&Tree>,
        tuning: &Tuning,
        work: &mut Work,
        task: &Task,
    ) -> Found {
        let candidates = match self {
            Self::Continuation => continuation::follow(misfit, tuning, work, |_, _| {}),
            Self::Wiscombe => grid::minima(misfit, Truncation::WiscombeWithIndex, tuning, work),
            Self::WiscombeSize => grid::minima(misfit, Truncation::WiscombeSize, tuning, work),
            Self::Fast => return fast::minima(misfit, tree, tuning, work, task),
        };
        Found {
            candidates,
            cut_short: false,
        }
    }

    /// The largest |m| for which the model must hold the terms of Wiscombe's rule.
    pub(crate) fn wiscombe_reach(self, bounds: &Bounds) -> f64 {
        match self {
            Self::Wiscombe => bounds.high.norm(),
            Self::WiscombeSize => 1.0,
            Self::Continuation | Self::Fast => 0.0,
        }
    }
}
