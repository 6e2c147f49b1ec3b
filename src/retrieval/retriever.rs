//! Retrievals for one layout of wavelengths and spheres. A study or a time series prepares it once
//! for many data.

use std::sync::Arc;

use cpu_time::ThreadTime;
use rayon::prelude::*;

use super::calibration::{self, Calibration};
use super::correction::Correction;
use super::estimate::Estimate;
use super::misfit::Guess;
use super::search::Tree;
use super::site::{Spectrum, windows};
use super::{Estimator, Misfit, Options, Search, Site};
use crate::error::Result;
use crate::measurement::{Factors, Model, Observation, Observations, Row, Scene};
use crate::progress::Task;

/// What one wavelength keeps from one measurement to the next.
struct Kept {
    model: Arc<Model>,
    tree: Option<Tree>,
}

pub(crate) struct Retriever {
    pub options: Options,
    /// Empty unless the retriever serves many measurements: a long spectrum of large particles
    /// would not fit in memory at once.
    kept: Vec<Kept>,
    /// The window of each wavelength, counted from 0.
    pub windows: Vec<usize>,
    /// Whether wavelengths are searched in parallel. A study runs its sweeps in parallel instead.
    parallel: bool,
}

/// A measurement after the search, ready for any estimator.
pub(crate) struct Searched {
    pub sites: Vec<Site>,
    pub calibration: Option<Calibration>,
}

fn rows(data: &[Observation]) -> Vec<Row> {
    data.iter().map(|datum| datum.row.clone()).collect()
}

fn scene(data: &[Observation], options: &Options) -> Result<Scene> {
    let mut scene = Scene::new(
        data[0].wavelength_um,
        rows(data),
        &options.host,
        options.known_layer.as_ref(),
    )?;
    scene.setting.wiscombe_reach = options.search.wiscombe_reach(&options.bounds);
    scene.may_tilt = options.search == Search::Fast;
    Ok(scene)
}

/// Whether each measurement has its own numbers of these spheres.
fn is_counted(data: &[Observation]) -> bool {
    data[0].row.population.selected().is_none()
}

impl Retriever {
    /// For one measurement, on all cores.
    pub fn once(layout: &Observations, options: &Options) -> Result<Self> {
        options.check()?;
        let mut wavelengths = Vec::new();
        for data in layout.by_wavelength() {
            scene(data, options)?.check_retrievable()?;
            wavelengths.push(data[0].wavelength_um);
        }
        Ok(Self {
            options: options.clone(),
            kept: Vec::new(),
            windows: windows(&wavelengths, options.window_breaks_um.as_deref()),
            parallel: true,
        })
    }

    /// For one thread, with nothing kept from one measurement to the next.
    pub fn serial(layout: &Observations, options: &Options) -> Result<Self> {
        Ok(Self {
            parallel: false,
            ..Self::once(layout, options)?
        })
    }

    /// For many measurements of the same spheres, each on one thread. What they share is computed
    /// once.
    pub fn repeated(layout: &Observations, options: &Options) -> Result<Self> {
        let mut retriever = Self::serial(layout, options)?;
        for data in layout.by_wavelength() {
            let model = Arc::new(Model::new(scene(data, options)?)?);
            let has_tree = !is_counted(data) || model.table(&[options.bounds.high]).is_some();
            let tree = has_tree.then(|| Tree::new(is_counted(data)));
            retriever.kept.push(Kept { model, tree });
        }
        Ok(retriever)
    }

    /// Searches wavelength number j.
    fn site(
        &self,
        j: usize,
        data: &[Observation],
        correction: Correction,
        task: &Task,
    ) -> Result<Site> {
        task.check()?;
        let (clock, options) = (ThreadTime::now(), &self.options);
        let size_factor = correction.factors.size;
        let kept = self.kept.get(j).filter(|_| size_factor == 1.0);
        let model = match kept {
            Some(kept) if is_counted(data) => Arc::new(kept.model.reweighed(rows(data))),
            Some(kept) => Arc::clone(&kept.model),
            None => Arc::new(Model::new(Scene {
                size_factor,
                ..scene(data, options)?
            })?),
        };
        let guess = match &options.prior {
            Some(prior) => Some(Guess {
                index: prior.guess.index_at(data[0].wavelength_um)?,
                sd: prior.sd,
            }),
            None => None,
        };
        let mut misfit = Misfit::new(
            model,
            options.bounds,
            guess,
            data.iter().map(|datum| correction.apply(datum)),
        );
        misfit.shared_sd = correction.shared_sd;
        // With a shared factor, the rows depend on the data.
        let tree = kept
            .and_then(|kept| kept.tree.as_ref())
            .filter(|_| is_counted(data) || misfit.shared_sd == 0.0);
        let site = Site::search(misfit, tree, options.search, &options.tuning, task);
        task.check()?;
        Ok(Site {
            seconds: clock.elapsed().as_secs_f64(),
            ..site
        })
    }

    fn sites(
        &self,
        observations: &Observations,
        correction: Correction,
        task: &Task,
    ) -> Result<Vec<Site>> {
        let groups: Vec<&[Observation]> = observations.by_wavelength().collect();
        let site = |(j, data): (usize, &&[Observation])| {
            self.site(j, data, correction, &task.one_of(groups.len()))
        };
        if self.parallel {
            groups.par_iter().enumerate().map(site).collect()
        } else {
            groups.iter().enumerate().map(site).collect()
        }
    }

    fn prior_sd(&self) -> Factors {
        Factors {
            number: self.options.number_sd,
            size: self.options.size_sd,
        }
    }

    /// The minima with the calibration left open at each wavelength, which takes one search.
    pub fn search_roughly(&self, observations: &Observations, task: &Task) -> Result<Vec<Site>> {
        self.sites(observations, Correction::open(self.prior_sd()), task)
    }

    /// Finds the minima at each wavelength, and the calibration if it is uncertain.
    pub fn search(&self, observations: &Observations, task: &Task) -> Result<Searched> {
        let prior_sd = self.prior_sd();
        let (sites, calibration) = if prior_sd.number > 0.0 || prior_sd.size > 0.0 {
            let problem = calibration::Problem {
                observations,
                windows: &self.windows,
                prior_sd,
                has_spare_data: self.options.prior.is_some()
                    || observations
                        .by_wavelength()
                        .any(|data| data.len() > self.options.bounds.unknowns()),
            };
            problem
                .solve(|correction| self.sites(observations, correction, &task.part_of_rest(0.6)))?
        } else {
            (self.sites(observations, Correction::NONE, task)?, None)
        };
        Ok(Searched { sites, calibration })
    }

    /// The results mean nothing if the task is cancelled.
    pub fn estimate(
        &self,
        searched: &Searched,
        estimator: Estimator,
        task: &Task,
    ) -> Vec<Estimate> {
        let spectrum = Spectrum::new(&searched.sites, &self.windows);
        let mut fits = estimator.run(&spectrum, &self.options.tuning, task);
        if let Some(calibration) = &searched.calibration {
            calibration.widen(&spectrum, &mut fits);
        }
        let mut fits = fits.iter();
        let estimate = |(site, &window): (&Site, &usize)| match (!site.candidates.is_empty())
            .then(|| fits.next())
            .flatten()
        {
            Some(fit) => Estimate::new(site, window, fit),
            None => Estimate::undetermined(site.wavelength_um(), window),
        };
        searched
            .sites
            .iter()
            .zip(&self.windows)
            .map(estimate)
            .collect()
    }
}
