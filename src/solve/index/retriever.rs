//! Retrievals for one layout of wavelengths and spheres. A study or a time series prepares it once
//! for many data.

use std::sync::{Arc, OnceLock};

use cpu_time::ThreadTime;
use rayon::prelude::*;

use super::budget::{Linearised, changed};
use super::calibration::{Calibration, Correction, Rounds};
use super::estimate::Estimate;
use super::misfit::{Guess, Target};
use super::search::Tree;
use super::site::{Spectrum, windows};
use super::{Estimator, Method, Misfit, Search, Setup, WavelengthMinima, spheroids};
use crate::data::{Observation, Row, Sample};
use crate::error::{Result, ensure};
use crate::model::{Anchors, Change, Distortion, Effort, Model, Predictor, Scene, Term};
use crate::optics::Index;
use crate::progress::Task;

/// Spheroids are refused at once if they are too large for the T-matrix at this index.
const USUAL_INDEX: Index = Index::new(1.5, 0.0);

/// Data that are known better than this share are searched without tables.
const TABLE_PRECISION: f64 = 1e-5;

/// What one wavelength keeps from one measurement to the next.
struct Kept {
    model: Arc<Predictor>,
    tree: Option<Tree>,
    /// For what the budget asks of every record: a real nephelometer, and the sizes beyond the last.
    changed: [OnceLock<Option<Predictor>>; 2],
}

pub(crate) struct Retriever {
    pub model: Model,
    pub method: Method,
    /// Empty unless the retriever serves many measurements: a long spectrum of large particles
    /// would not fit in memory at once.
    kept: Vec<Kept>,
    /// The window of each wavelength, counted from 0.
    pub windows: Vec<usize>,
}

/// A measurement after the search, ready for any estimator.
pub(crate) struct Searched {
    pub sites: Vec<WavelengthMinima>,
    pub calibration: Option<Calibration>,
    distortion: Distortion,
    terms: Vec<Term>,
}

impl Searched {
    /// What the instruments would report of these indices, for each observation.
    pub fn fitted(&self, estimates: &[Estimate]) -> Vec<f64> {
        let predictions = self
            .sites
            .iter()
            .zip(estimates)
            .flat_map(|(site, estimate)| match estimate.index {
                index if index.is_finite() => site.misfit.model.at(index),
                _ => vec![f64::NAN; site.misfit.measured()],
            });
        (predictions
            .enumerate()
            .map(|(place, own)| self.distortion.applied(place, own)))
        .collect()
    }
}

fn rows(data: &[Observation]) -> Vec<Row> {
    data.iter().map(|datum| datum.row.clone()).collect()
}

/// Whether each measurement has its own numbers of these spheres.
fn is_counted(data: &[Observation]) -> bool {
    data[0].row.population.selected().is_none()
}

impl Retriever {
    /// For one measurement, on all cores.
    pub fn once(layout: &Sample, setup: &Setup) -> Result<Self> {
        let Setup { model, mut method } = setup.clone();
        method.tuning.is_parallel = true;
        model.check().and(method.check())?;
        let wavelengths: Vec<f64> = layout
            .by_wavelength()
            .map(|data| data[0].wavelength_um)
            .collect();
        let windows = windows(&wavelengths, method.window_breaks_um.as_deref());
        let retriever = Self {
            model,
            method,
            kept: Vec::new(),
            windows,
        };
        for data in layout.by_wavelength() {
            let scene = retriever.scene(data)?;
            scene.check_retrievable()?;
            if let Some(shape) = scene.shape {
                scene.cost_of_spheroids(shape, retriever.method.bounds.clamp(USUAL_INDEX))?;
            }
        }
        Ok(retriever)
    }

    fn scene(&self, data: &[Observation]) -> Result<Scene> {
        let mut scene = Scene::new(data[0].wavelength_um, rows(data), &self.model)?;
        scene.setting.wiscombe_reach = self.method.search.wiscombe_reach(&self.method.bounds);
        scene.may_tilt = self.method.search == Search::Fast;
        Ok(scene)
    }

    /// For one thread, with nothing kept from one measurement to the next.
    pub fn serial(layout: &Sample, setup: &Setup) -> Result<Self> {
        let mut retriever = Self::once(layout, setup)?;
        retriever.method.tuning.is_parallel = false;
        Ok(retriever)
    }

    /// For many measurements of the same spheres, each on one thread. What they share is computed
    /// once.
    pub fn repeated(layout: &Sample, setup: &Setup) -> Result<Self> {
        let mut retriever = Self::serial(layout, setup)?;
        for data in layout.by_wavelength() {
            let model = Arc::new(Predictor::new(retriever.scene(data)?)?);
            let has_tree = !is_counted(data) || model.table([setup.method.bounds.high]).is_some();
            let tree = has_tree.then(|| Tree::new(is_counted(data)));
            retriever.kept.push(Kept {
                model,
                tree,
                changed: Default::default(),
            });
        }
        Ok(retriever)
    }

    /// Searches wavelength number j.
    fn site(
        &self,
        j: usize,
        data: &[Observation],
        correction: &Correction,
        anchors: &mut Anchors,
        task: &Task,
    ) -> Result<WavelengthMinima> {
        task.check()?;
        let (clock, options) = (ThreadTime::now(), &self.method);
        let size_factor = correction.size_factor;
        let kept = self.kept.get(j).filter(|_| size_factor == 1.0);
        let model = match kept {
            Some(kept) if is_counted(data) => Arc::new(kept.model.reweighed(rows(data))?),
            Some(kept) => Arc::clone(&kept.model),
            None => Arc::new(Predictor::new(Scene {
                size_factor,
                ..self.scene(data)?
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
            data.iter()
                .map(|datum| (datum.value, datum.sd.unwrap_or(1.0))),
        );
        misfit.shared_sd = correction.shared_sd;
        let is_coarse = |own: &Target| own.weight * own.value.abs() < TABLE_PRECISION.recip();
        // With a shared factor, the rows depend on the data.
        let tree =
            kept.and_then(|kept| kept.tree.as_ref())
                .filter(|tree| match tree.is_reweighed {
                    true => misfit.targets.iter().all(is_coarse),
                    false => misfit.shared_sd == 0.0,
                });
        let search = |misfit: Misfit, task: &Task| {
            WavelengthMinima::search(misfit, tree, options.search, &options.tuning, task)
        };
        let site = match misfit.model.scene.shape {
            Some(shape) => spheroids::minima(&misfit, shape, anchors, search, task)?,
            None => search(misfit, task),
        };
        task.check()?;
        Ok(WavelengthMinima {
            seconds: clock.elapsed().as_secs_f64(),
            ..site
        })
    }

    /// `anchors` has those of each wavelength, from earlier searches of the same sample.
    fn sites(
        &self,
        correction: &Correction,
        anchors: &mut Vec<Anchors>,
        task: &Task,
    ) -> Result<Vec<WavelengthMinima>> {
        let groups: Vec<&[Observation]> = correction.data.by_wavelength().collect();
        anchors.resize_with(groups.len(), Anchors::default);
        let site = |(j, anchors): (usize, &mut Anchors)| {
            self.site(
                j,
                groups[j],
                correction,
                anchors,
                &task.one_of(groups.len()),
            )
        };
        if self.method.tuning.is_parallel {
            anchors.par_iter_mut().enumerate().map(site).collect()
        } else {
            anchors.iter_mut().enumerate().map(site).collect()
        }
    }

    /// The minima with the calibration left open at each wavelength, which takes one search.
    pub fn search_roughly(&self, sample: &Sample, task: &Task) -> Result<Vec<WavelengthMinima>> {
        self.sites(
            &Correction::open(sample, &self.model.terms(sample)?),
            &mut Vec::new(),
            task,
        )
    }

    /// Finds the minima at each wavelength, and the values of the stated effects.
    pub fn search(&self, sample: &Sample, task: &Task) -> Result<Searched> {
        let terms = self.model.terms(sample)?;
        let has_spare_data = self.method.prior.is_some()
            || (sample.by_wavelength()).any(|data| data.len() > self.method.bounds.unknowns());
        ensure!(
            has_spare_data
                || terms
                    .iter()
                    .all(|term| term.bounds[0] == term.bounds[1]
                        || self.model.has_prior(term.effect)),
            "with no more data than unknowns at each wavelength, any baseline or factor fits as well as any other. \
             Give it a value, or a prior such as 0+-0.003"
        );
        let (sites, calibration) = if terms.is_empty() {
            (
                self.sites(&Correction::by(sample, &[], &[]), &mut Vec::new(), task)?,
                None,
            )
        } else {
            let rounds = Rounds {
                sample,
                windows: &self.windows,
                terms: &terms,
                has_spare_data,
            };
            let mut anchors = Vec::new();
            rounds
                .solve(|correction| self.sites(correction, &mut anchors, &task.part_of_rest(0.6)))?
        };
        let values = calibration.as_ref().map_or(Vec::new(), Calibration::values);
        Ok(Searched {
            distortion: Distortion::new(sample, &terms, &values),
            sites,
            calibration,
            terms,
        })
    }

    /// The linear model around these indices, with all sizes times a factor.
    pub(super) fn linearised(
        &self,
        sample: &Sample,
        searched: &Searched,
        indices: &[Index],
        factor: f64,
        effort: Effort,
    ) -> Option<Linearised> {
        let misfit = |site: &WavelengthMinima| {
            let mut misfit = site.misfit.clone();
            if factor != 1.0 {
                misfit.model = changed(&misfit.model, Change::Resized(factor))?.into();
            }
            Some(misfit)
        };
        let misfits: Vec<Misfit> = searched.sites.iter().map(misfit).collect::<Option<_>>()?;
        let solved: Vec<_> = misfits.iter().zip(indices.iter().copied()).collect();
        let at_hand = |j: usize, model: &Predictor, change: Change, index: Index| {
            let is_shared =
                sample.population().listed().is_some() && model.scene.size_factor == 1.0;
            let kept = self.kept.get(j).filter(|_| is_shared)?;
            let other = |slot: usize| {
                let own = kept.changed[slot].get_or_init(|| changed(&kept.model, change));
                let own = own.as_ref()?.reweighed(model.scene.changed(change)?.rows);
                Some(own.ok()?.roughly(index))
            };
            let gains: Vec<f64> = match change {
                Change::Beyond => return other(0),
                Change::Response(_) => other(1)?
                    .iter()
                    .zip(model.roughly(index))
                    .map(|(new, old)| new - old)
                    .collect(),
                Change::Resized(factor) => model
                    .by_size(index)
                    .ok()?
                    .iter()
                    .map(|own| own * (factor - 1.0))
                    .collect(),
                _ => return None,
            };
            Some(
                model
                    .at::<f64>(index)
                    .iter()
                    .zip(gains)
                    .map(|(own, gain)| own + gain)
                    .collect(),
            )
        };
        Some(Linearised::new(
            &self.model,
            sample,
            &searched.terms,
            &solved,
            &at_hand,
            effort,
        ))
    }

    /// The results mean nothing if the task is cancelled.
    pub fn estimate(
        &self,
        searched: &Searched,
        estimator: Estimator,
        task: &Task,
    ) -> Vec<Estimate> {
        let spectrum = Spectrum::new(&searched.sites, &self.windows);
        let mut fits = estimator.run(&spectrum, &self.method.tuning, task);
        if let Some(calibration) = &searched.calibration {
            calibration.widen(&spectrum, &mut fits);
        }
        let mut fits = fits.iter();
        let estimate =
            |(site, &window): (&WavelengthMinima, &usize)| match (!site.candidates.is_empty())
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
