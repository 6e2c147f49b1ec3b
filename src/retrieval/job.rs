//! One whole retrieval from a user's measurement.

use super::retriever::{Retriever, Searched};
use super::review::{EstimatedNoise, Review};
use super::{Calibration, Estimate, Options, Site};
use crate::diagnostic::Diagnostic;
use crate::error::{Result, ensure};
use crate::measurement::{Measurement, Observations, Time};
use crate::numerics::student_widening;

/// The relative noise of the first search when the data state none.
const TRIAL_NOISE: f64 = 0.01;
/// An estimated noise is never taken as lower than this; files are seldom written with more digits.
const LEAST_NOISE: f64 = 1e-7;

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
    pub(crate) sites: Vec<Site>,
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
    let observations = Observations::from(measurement);
    Retrieval::new(&Retriever::once(&observations, options)?, observations)
}

impl Retrieval {
    pub(super) fn new(retriever: &Retriever, mut observations: Observations) -> Result<Self> {
        let mut noise = None;
        if !observations.has_deviations() {
            let estimated = estimate_noise(retriever, &observations)?;
            let widened = estimated.relative * student_widening(estimated.degrees_of_freedom);
            observations = observations.with_relative_noise(widened.max(LEAST_NOISE))?;
            noise = Some(estimated);
        }
        let searched = retriever.search(&observations)?;
        let mut estimates = retriever.estimate(&searched, retriever.options.estimator);
        let review = Review {
            observations: &observations,
            options: &retriever.options,
            searched: &searched,
            noise,
        };
        let diagnostics = review.run(&mut estimates);
        let Searched { sites, calibration } = searched;
        let mut retrieval = Self {
            calibration,
            estimated_noise: noise.map(|noise| noise.relative),
            sites,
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
            sites: Vec::new(),
        }
    }

    pub(super) fn warn(&mut self, diagnostic: Diagnostic) {
        self.warnings.push(diagnostic.to_string());
        self.diagnostics.push(diagnostic);
    }
}

/// The relative noise that would explain the best fits' residuals.
fn estimate_noise(retriever: &Retriever, observations: &Observations) -> Result<EstimatedNoise> {
    let options = &retriever.options;
    let sites = retriever
        .search(&observations.with_relative_noise(TRIAL_NOISE)?)?
        .sites;
    let (mut chi2, mut spare) = (0.0, 0_usize);
    for (site, best) in sites
        .iter()
        .filter_map(|site| Some((site, site.candidates.first()?)))
    {
        chi2 += (best.chi2 - site.misfit.penalty(best.index)).max(0.0);
        spare += site
            .misfit
            .measured()
            .saturating_sub(options.bounds.unknowns());
    }
    if sites.iter().all(|site| site.candidates.is_empty()) {
        return Ok(EstimatedNoise {
            relative: f64::NAN,
            degrees_of_freedom: 0,
        });
    }
    let factors = usize::from(options.number_sd > 0.0) + usize::from(options.size_sd > 0.0);
    let degrees_of_freedom = spare.saturating_sub(factors);
    ensure!(
        degrees_of_freedom > 0,
        "the data state no uncertainty, and there are too few at each wavelength to estimate it from the residuals; \
         add a column of standard deviations, or give a relative one such as --noise 5%"
    );
    Ok(EstimatedNoise {
        relative: TRIAL_NOISE * (chi2 / degrees_of_freedom as f64).sqrt(),
        degrees_of_freedom,
    })
}
