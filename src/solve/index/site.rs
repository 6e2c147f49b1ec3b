//! One wavelength after its search, and the spectrum that such sites make.

use std::ops::Range;
use std::sync::OnceLock;

use super::Tuning;
use super::misfit::{Local, Misfit, Work};
use super::search::PLAUSIBLE_CHI2;
use super::search::{Search, Tree};
use super::solver::{Candidate, Found};
use crate::numerics::median;
use crate::optics::{Index, Response, Truncation};
use crate::progress::Task;

/// An expansion serves as far as its second order moves no datum by more than this many σ.
const EXPANSION_SIGMAS: f64 = 0.5;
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
    /// The model at the best minimum.
    pub(super) at_best: OnceLock<Vec<Response>>,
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
        misfit.model.stop_learning();
        let mut site = Self {
            misfit,
            candidates: found.candidates,
            cut_short: found.cut_short,
            rough: false,
            work,
            seconds: 0.0,
            at_best: OnceLock::new(),
        };
        if site.misfit.model.scene.has_quadrature() {
            if search == Search::Fast && !site.candidates.is_empty() {
                site.seek_clear_ones(tuning, task);
            }
            site.refine_quadrature();
        }
        site
    }

    /// χ² around an index, to a small share of a deviation. A broad distribution is costly and smooth, so near the best
    /// minimum its expansion serves.
    pub fn roughly(&self, at: Index) -> Local {
        let expanded = || {
            let best = self
                .candidates
                .first()
                .filter(|_| self.misfit.model.scene.is_broad() && self.misfit.shared_sd == 0.0)?
                .index;
            let responses = self.at_best.get_or_init(|| {
                let mut all = Vec::new();
                self.misfit.responses(
                    Truncation::Converged,
                    &[best],
                    &mut all,
                    &mut Work::default(),
                );
                all
            });
            let (step, mut local) = (at - best, Local::default());
            for (response, target) in responses.iter().zip(&self.misfit.targets) {
                let own = target.residual(response);
                (own.bend(step) < EXPANSION_SIGMAS).then_some(())?;
                local.add(&own.moved(step));
            }
            Some(local)
        };
        expanded().unwrap_or_else(|| self.misfit.local(at))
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
