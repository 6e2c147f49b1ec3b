//! One whole retrieval from a user's measurement.

use super::diagnosis;
use super::retriever::{Retriever, Searched};
use super::{Calibration, Estimate, Options, Site};
use crate::error::{Result, ensure};
use crate::measurement::Measurement;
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
    /// What a user should know before trusting the result, each with its likely cause and remedy.
    pub warnings: Vec<String>,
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
    let retriever = Retriever::once(measurement, options)?;
    let (mut measurement, mut estimated_noise, mut spare) = (measurement.clone(), None, None);
    if !measurement.has_deviations() {
        let (noise, degrees_of_freedom) = estimate_noise(&retriever, &measurement)?;
        measurement = measurement
            .with_relative_noise((noise * student_widening(degrees_of_freedom)).max(LEAST_NOISE))?;
        (estimated_noise, spare) = (Some(noise), Some(degrees_of_freedom));
    }
    let searched = retriever.search(&measurement)?;
    let estimates = retriever.estimate(&searched, options.estimator);
    let Searched { sites, calibration } = searched;
    let mut retrieval = Retrieval {
        estimates,
        calibration,
        estimated_noise,
        warnings: Vec::new(),
        sites,
    };
    diagnosis::review(&mut retrieval, &measurement, options);
    if spare == Some(1) {
        diagnosis::distrust_noise(&mut retrieval);
    }
    Ok(retrieval)
}

/// The relative noise that would explain the best fits' residuals, and its degrees of freedom.
fn estimate_noise(retriever: &Retriever, measurement: &Measurement) -> Result<(f64, usize)> {
    let options = &retriever.options;
    let sites = retriever
        .search(&measurement.with_relative_noise(TRIAL_NOISE)?)?
        .sites;
    let (mut chi2, mut spare) = (0.0, 0_usize);
    for (site, best) in sites
        .iter()
        .filter_map(|site| Some((site, site.candidates.first()?)))
    {
        chi2 += (best.chi2 - site.misfit.penalty(best.index)).max(0.0);
        spare += site
            .misfit
            .sizes()
            .saturating_sub(options.bounds.unknowns());
    }
    if sites.iter().all(|site| site.candidates.is_empty()) {
        return Ok((f64::NAN, 0));
    }
    let spare = spare
        .saturating_sub(usize::from(options.number_sd > 0.0) + usize::from(options.size_sd > 0.0));
    ensure!(
        spare > 0,
        "the data state no uncertainty, and there are too few sizes to estimate it from the residuals; add a column \
         of standard deviations, or give a relative one such as --noise 5%"
    );
    Ok((TRIAL_NOISE * (chi2 / spare as f64).sqrt(), spare))
}
