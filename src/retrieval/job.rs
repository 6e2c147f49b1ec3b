//! One whole retrieval from a user's measurement.

use super::residuals::Residuals;
use super::retriever::{Retriever, Searched};
use super::review::Review;
use super::{Calibration, Estimate, Estimator, Options, Site, noise};
use crate::diagnostic::Diagnostic;
use crate::error::Result;
use crate::measurement::{Measurement, Observations, Time};
use crate::progress::Task;

/// The result of [`retrieve`].
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Retrieval {
    /// One for each wavelength, ascending.
    pub estimates: Vec<Estimate>,
    /// The fitted calibration, if the options say that it is uncertain.
    pub calibration: Option<Calibration>,
    /// The relative noise, if it had to be estimated from the residuals.
    pub estimated_noise: Option<f64>,
    /// What a user should know before trusting the result.
    pub diagnostics: Vec<Diagnostic>,
    /// The same in words, each with its likely cause and remedy.
    pub warnings: Vec<String>,
    /// The time of the record, in a time series.
    pub time: Option<Time>,
    /// The name of the sample, in a file of several.
    pub sample: Option<String>,
    pub(crate) sites: Vec<Site>,
    /// One for each estimate, or none if the record failed.
    pub(super) residuals: Vec<Residuals>,
}

/// Retrieves the refractive index at each wavelength of a measurement.
///
/// ```
/// use unmie::{Experiment, Index, Material, Noise, Options, Status, retrieve};
///
/// let truth = Index::new(1.53, 0.02);
/// let experiment = Experiment::new(Material::constant(truth)?, &[0.532], &[0.1, 0.15, 0.2, 0.3, 0.4]);
/// let measurement = experiment.simulate(Noise::new(0.01, 0.0, 1)?, 2017, 1)?;
///
/// let result = &retrieve(&measurement, &Options::default())?.estimates[0];
/// assert_eq!(result.status, Status::Ok);
/// assert!((result.index.re - truth.re).abs() < 3.0 * result.n_sd);
/// # Ok::<(), unmie::Error>(())
/// ```
pub fn retrieve(measurement: &Measurement, options: &Options) -> Result<Retrieval> {
    retrieve_within(measurement, options, &options.progress.begin())
}

pub(crate) fn retrieve_within(
    measurement: &Measurement,
    options: &Options,
    task: &Task,
) -> Result<Retrieval> {
    let observations = Observations::from(measurement);
    Retrieval::new(
        &Retriever::once(&observations, options)?,
        observations,
        task,
    )
}

impl Retrieval {
    pub(super) fn new(
        retriever: &Retriever,
        mut observations: Observations,
        task: &Task,
    ) -> Result<Self> {
        let mut noise = None;
        if !observations.has_deviations() {
            let (noisy, estimated) = noise::estimate(retriever, &observations, &task.part(0.4))?;
            observations = noisy;
            noise = Some(estimated);
        }
        let estimator = retriever.options.estimator;
        let is_sampled =
            estimator == Estimator::Evidence && observations.by_wavelength().nth(1).is_some();
        let searched = retriever.search(
            &observations,
            &task.part_of_rest(if is_sampled { 0.4 } else { 0.95 }),
        )?;
        let mut estimates = retriever.estimate(&searched, estimator, &task.part_of_rest(0.95));
        task.check()?;
        let pairs = searched.sites.iter().zip(&estimates);
        let residuals: Vec<Residuals> = pairs
            .map(|(site, estimate)| Residuals::new(site, estimate))
            .collect();
        let review = Review {
            residuals: &residuals,
            observations: &observations,
            options: &retriever.options,
            searched: &searched,
            noise,
            task: &task.part_of_rest(1.0),
        };
        let diagnostics = review.run(&mut estimates);
        task.check()?;
        let Searched { sites, calibration } = searched;
        let mut retrieval = Self {
            calibration,
            estimated_noise: noise.map(|noise| noise.relative),
            sites,
            residuals,
            ..Self::of(estimates)
        };
        diagnostics
            .into_iter()
            .for_each(|diagnostic| retrieval.warn(diagnostic));
        Ok(retrieval)
    }

    pub(super) fn of(estimates: Vec<Estimate>) -> Self {
        Self {
            estimates,
            calibration: None,
            estimated_noise: None,
            diagnostics: Vec::new(),
            warnings: Vec::new(),
            time: None,
            sample: None,
            sites: Vec::new(),
            residuals: Vec::new(),
        }
    }

    pub(super) fn warn(&mut self, diagnostic: Diagnostic) {
        self.warnings.push(diagnostic.to_string());
        self.diagnostics.push(diagnostic);
    }
}
