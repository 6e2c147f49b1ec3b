//! What a user can choose about a retrieval.

use serde::{Deserialize, Serialize};

use super::{Estimator, Search};
use crate::error::{Result, ensure, within};
use crate::measurement::KnownLayer;
use crate::optics::{Index, Material};

/// The most that n or k may be searched up to.
const MOST_BOUND: f64 = 200.0;

/// The box of indices that is searched. Equal ends fix n or k.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Bounds {
    pub(crate) low: Index,
    pub(crate) high: Index,
}

impl Default for Bounds {
    /// The box of Kyrion (2017), §5: n up to 20 and k up to 40.
    fn default() -> Self {
        Self {
            low: Index::ZERO,
            high: Index::new(20.0, 40.0),
        }
    }
}

impl Bounds {
    /// The least and greatest n, and the least and greatest k.
    pub fn new(n: [f64; 2], k: [f64; 2]) -> Result<Self> {
        ensure!(
            k[0] >= 0.0,
            "k cannot be {}: indices are written n + ik here, with k ≥ 0 for absorption",
            k[0]
        );
        for (name, [low, high]) in [("n", n), ("k", k)] {
            ensure!(
                low >= 0.0 && low <= high && high <= MOST_BOUND,
                "the range of {name} is {low} to {high}; it must ascend, within 0 to {MOST_BOUND}"
            );
        }
        ensure!(
            n[0] < n[1] || k[0] < k[1],
            "n and k are both fixed, which leaves nothing to retrieve"
        );
        Ok(Self {
            low: Index::new(n[0], k[0]),
            high: Index::new(n[1], k[1]),
        })
    }

    pub(crate) fn clamp(&self, index: Index) -> Index {
        Index::new(
            index.re.max(self.low.re).min(self.high.re),
            index.im.max(self.low.im).min(self.high.im),
        )
    }

    /// Whether n and whether k can vary.
    pub(crate) fn free(&self) -> [bool; 2] {
        [self.low.re < self.high.re, self.low.im < self.high.im]
    }

    pub(crate) fn unknowns(&self) -> usize {
        self.free().into_iter().filter(|&free| free).count()
    }

    /// Whether n and whether k lie strictly inside the box.
    pub(crate) fn interior(&self, index: Index) -> [bool; 2] {
        [
            self.low.re < index.re && index.re < self.high.re,
            self.low.im < index.im && index.im < self.high.im,
        ]
    }

    /// Whether the index lies on an edge that the user chose, not one that physics sets.
    pub(crate) fn confines(&self, index: Index) -> bool {
        let (free, interior) = (self.free(), self.interior(index));
        (free[0] && !interior[0] && index.re > 0.0) || (free[1] && !interior[1] && index.im > 0.0)
    }
}

/// A guess m* of the index, which adds Tikhonov's term γ |m − m*|² to the misfit (Kyrion 2017, §7).
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Prior {
    /// The guess, at every wavelength.
    pub guess: Material,
    /// How far n and k may each be from the guess: γ = 1 / sd².
    pub sd: f64,
}

impl Prior {
    /// A guess, and how far n and k may each be from it.
    pub fn new(guess: Material, sd: f64) -> Self {
        Self { guess, sd }
    }
}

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

/// How to retrieve. Start from `Options::default()` and set what differs.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Options {
    /// The medium around the particles; air by default.
    pub host: Material,
    /// How the minima at each wavelength are found.
    pub search: Search,
    /// How one curve is made of them.
    pub estimator: Estimator,
    /// The box that is searched.
    pub bounds: Bounds,
    /// For coated particles, the layer that is known.
    pub known_layer: Option<KnownLayer>,
    /// The relative uncertainty of the particle counter, shared by all data; 0 if it is exact.
    pub number_sd: f64,
    /// The relative uncertainty of the sizer, shared by all data; 0 if it is exact.
    pub size_sd: f64,
    /// A guess of the index.
    pub prior: Option<Prior>,
    /// The wavelengths that separate windows. By default a gap of over three median spacings does.
    pub window_breaks_um: Option<Vec<f64>>,
    pub(crate) tuning: Tuning,
}

impl Default for Options {
    fn default() -> Self {
        Self {
            host: Material::standard_air(),
            search: Search::Fast,
            estimator: Estimator::Evidence,
            bounds: Bounds::default(),
            known_layer: None,
            number_sd: 0.0,
            size_sd: 0.0,
            prior: None,
            window_breaks_um: None,
            tuning: Tuning::default(),
        }
    }
}

impl Options {
    pub(crate) fn check(&self) -> Result<()> {
        within("the counter's relative deviation", self.number_sd, 0.0, 0.5)?;
        within("the sizer's relative deviation", self.size_sd, 0.0, 0.2)?;
        if let Some(prior) = &self.prior {
            within("the prior's deviation", prior.sd, 1e-9, 1e6)?;
        }
        for &wavelength in self.window_breaks_um.iter().flatten() {
            crate::error::positive("a window break", wavelength)?;
        }
        let span = self.bounds.high - self.bounds.low;
        ensure!(
            self.search == Search::Fast
                || span.re * span.im / self.tuning.grid_step.powi(2) <= 2.5e6,
            "the search grid would exceed the limit of 2.5 million points; narrow the box or raise grid_step"
        );
        self.tuning.check()
    }
}
