//! One wavelength after its search, and the spectrum that such sites make.

use std::ops::Range;
use std::sync::Arc;

use super::Tuning;
use super::misfit::{Misfit, Work};
use super::search::PLAUSIBLE_CHI2;
use super::search::{Search, Tree};
use super::solver::{Candidate, Found, Start, distinct, minimise};
use crate::model::Predictor;
use crate::numerics::median;
use crate::optics::Truncation;
use crate::progress::Task;

/// A population's quadrature is fine enough when quartering its step moves no datum by more than
/// this many σ.
const QUADRATURE_SIGMAS: f64 = 0.05;
/// Or by more than this share of itself, for data that are nearly exact.
const QUADRATURE_SHARE: f64 = 1e-5;
const MAX_REFINEMENTS: u32 = 10;
/// A gap of more than this many median spacings starts a new window.
const WINDOW_GAP: f64 = 3.0;

#[derive(Clone, Debug)]
pub(crate) struct WavelengthMinima {
    pub misfit: Misfit,
    /// Best first. Empty if there are fewer data than unknowns.
    pub candidates: Vec<Candidate>,
    /// The search ran into its limit, so minima may be missing.
    pub cut_short: bool,
    /// The mean over sizes did not converge within the noise.
    pub rough: bool,
    pub work: Work,
    /// The processor time of the search, and of the model's preparation.
    pub seconds: f64,
}

impl WavelengthMinima {
    pub fn search(
        misfit: Misfit,
        tree: Option<&Tree>,
        search: Search,
        tuning: &Tuning,
        task: &Task,
    ) -> Self {
        let mut work = Work::default();
        let found = if misfit.is_determined() {
            search.run(&misfit, tree, tuning, &mut work, task)
        } else {
            Found::default()
        };
        let mut site = Self {
            misfit,
            candidates: found.candidates,
            cut_short: found.cut_short,
            rough: false,
            work,
            seconds: 0.0,
        };
        if site.misfit.model.scene.has_quadrature() {
            site.refine_quadrature();
        }
        site
    }

    /// How fine the mean over sizes must be depends on the index, so it is settled after the
    /// search.
    fn refine_quadrature(&mut self) {
        while !self.candidates.is_empty() {
            let coarse = &self.misfit.model;
            // Two halvings at once: a resonance that one node more happens to miss would hide from
            // a single one.
            let scene = coarse.scene.refined().refined();
            let Some(Ok(finer)) =
                (scene.refinement <= MAX_REFINEMENTS).then(|| Predictor::new(scene))
            else {
                self.rough = true;
                return;
            };
            let agree = self.plausible().iter().take(4).all(|candidate| {
                let pairs = coarse
                    .at::<f64>(candidate.index)
                    .into_iter()
                    .zip(finer.at::<f64>(candidate.index));
                pairs.zip(&self.misfit.targets).all(|((a, b), target)| {
                    (a - b).abs()
                        <= (QUADRATURE_SIGMAS / target.weight).max(QUADRATURE_SHARE * b.abs())
                })
            });
            if agree {
                return;
            }
            self.misfit.model = Arc::new(finer);
            let starts: Vec<Start> = self
                .candidates
                .iter()
                .map(|old| Start::free(old.index, 1e-3))
                .collect();
            let moved = minimise(&self.misfit, Truncation::Converged, &starts, &mut self.work);
            self.candidates = distinct(moved.into_iter().flatten(), Candidate::coincides);
        }
    }

    pub fn wavelength_um(&self) -> f64 {
        self.misfit.model.scene.wavelength_um
    }

    /// The minima that the data at this wavelength do not rule out.
    pub fn plausible(&self) -> &[Candidate] {
        let limit = self
            .candidates
            .first()
            .map_or(0.0, |best| best.chi2 + PLAUSIBLE_CHI2);
        &self.candidates[..self
            .candidates
            .partition_point(|candidate| candidate.chi2 <= limit)]
    }
}

/// The window of each wavelength, counted from 0. Without `breaks_um`, wide gaps separate them.
pub(crate) fn windows(wavelengths_um: &[f64], breaks_um: Option<&[f64]>) -> Vec<usize> {
    let mut gaps: Vec<f64> = wavelengths_um
        .windows(2)
        .map(|pair| pair[1] - pair[0])
        .collect();
    // The margin keeps rounding from deciding a gap of exactly three spacings.
    let widest = WINDOW_GAP * median(&mut gaps) * (1.0 + 1e-6);
    let separates = |pair: &[f64]| match breaks_um {
        Some(breaks) => breaks.iter().any(|&at| pair[0] < at && at <= pair[1]),
        None => pair[1] - pair[0] > widest,
    };
    let later = wavelengths_um.windows(2).scan(0, |window, pair| {
        *window += usize::from(separates(pair));
        Some(*window)
    });
    std::iter::once(0).chain(later).collect()
}

/// The sites that have candidates, in order of wavelength.
pub(crate) struct Spectrum<'a> {
    pub sites: Vec<&'a WavelengthMinima>,
    /// Consecutive ranges of `sites`, none empty.
    pub windows: Vec<Range<usize>>,
}

impl<'a> Spectrum<'a> {
    pub fn new(sites: &'a [WavelengthMinima], windows: &[usize]) -> Self {
        let all = sites.iter().zip(windows.iter().copied());
        Self::of(
            all.filter(|(site, _)| !site.candidates.is_empty())
                .collect(),
        )
    }

    /// From sites with their windows.
    fn of(usable: Vec<(&'a WavelengthMinima, usize)>) -> Self {
        let ranges = usable.chunk_by(|a, b| a.1 == b.1).scan(0, |start, window| {
            *start += window.len();
            Some(*start - window.len()..*start)
        });
        Self {
            windows: ranges.collect(),
            sites: usable.iter().map(|pair| pair.0).collect(),
        }
    }

    /// The spectrum of the sites at these ascending places.
    pub fn part(&self, places: impl Iterator<Item = usize>) -> Self {
        let window = |place: usize| self.windows.partition_point(|window| window.end <= place);
        Self::of(
            places
                .map(|place| (self.sites[place], window(place)))
                .collect(),
        )
    }

    pub fn by_window(&self) -> impl Iterator<Item = &[&'a WavelengthMinima]> {
        self.windows.iter().map(|range| &self.sites[range.clone()])
    }
}
