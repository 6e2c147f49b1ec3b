//! The size of a noise that is not stated, from the residuals of a first search.

use super::retriever::Retriever;
use crate::data::Sample;
use crate::error::{Result, ensure};
use crate::errors::{NoiseLaw, Scatter, relative_noise};
use crate::numerics::student_widening;
use crate::progress::Task;

/// The relative noise of the first search.
const TRIAL_NOISE: f64 = 0.01;
/// An estimated noise is never taken as lower than this; files are seldom written with more digits.
const LEAST_NOISE: f64 = 1e-7;
/// Differences that the residuals fall this far short of, in variance, come from ripples and not
/// from noise.
const RIPPLES: f64 = 0.5;

#[derive(Clone, Copy)]
pub(super) struct EstimatedNoise {
    /// The median share of the values.
    pub relative: f64,
    pub law: NoiseLaw,
    pub degrees_of_freedom: usize,
}

/// The data with the deviations that neighbouring wavelengths show, and their law. `None` unless
/// each size has a dense spectrum.
fn by_differences(sample: &Sample) -> Option<(Sample, NoiseLaw)> {
    let values = sample.values();
    let scatter = Scatter::of_neighbours(sample, &values)?;
    let law = scatter.likeliest();
    let floored = (scatter.deviations(law).into_iter().zip(&values))
        .map(|(sd, value)| sd.max(LEAST_NOISE * value.abs()));
    let noisy = sample.with_deviations(floored);
    (noisy.deviations().iter().all(|&sd| sd > 0.0)).then_some((noisy, law))
}

/// The best fits' χ² and its degrees of freedom. `None` if no wavelength has a fit.
fn misfit(retriever: &Retriever, sample: &Sample, task: &Task) -> Result<Option<(f64, usize)>> {
    let sites = retriever.search(sample, task)?.sites;
    let (mut chi2, mut spare) = (0.0, 0_usize);
    for (site, best) in sites
        .iter()
        .filter_map(|site| Some((site, site.candidates.first()?)))
    {
        chi2 += (best.chi2 - site.misfit.penalty(best.index)).max(0.0);
        spare += site
            .misfit
            .measured()
            .saturating_sub(retriever.method.bounds.unknowns());
    }
    let terms = retriever.model.terms(sample)?;
    let factors = terms.iter().filter(|term| term.is_free()).count();
    let has_fit = sites.iter().any(|site| !site.candidates.is_empty());
    Ok(has_fit.then_some((chi2, spare.saturating_sub(factors))))
}

/// Multiplies the deviations of a trial by `factor`, and widens them for being estimates.
fn scaled(
    trial: &Sample,
    factor: f64,
    degrees_of_freedom: usize,
    law: NoiseLaw,
) -> (Sample, EstimatedNoise) {
    let widened = factor * student_widening(degrees_of_freedom);
    let noisy = trial.map(|datum| {
        datum.sd = datum
            .sd
            .map(|sd| (widened * sd).max(LEAST_NOISE * datum.value.abs()))
    });
    (
        noisy,
        EstimatedNoise {
            relative: factor * relative_noise(trial),
            law,
            degrees_of_freedom,
        },
    )
}

/// The data with deviations. Neighbouring wavelengths show whether the noise is absolute or
/// relative. The residuals give its size, or without spare data the neighbours do.
pub(super) fn estimate(
    retriever: &Retriever,
    sample: &Sample,
    task: &Task,
) -> Result<(Sample, EstimatedNoise)> {
    let dense = by_differences(sample);
    let has_spare = sample
        .by_wavelength()
        .any(|data| data.len() > retriever.method.bounds.unknowns());
    match dense {
        // Five values make a difference, so about a third of the differences are independent.
        Some((trial, law)) if !has_spare => {
            return Ok(scaled(&trial, 1.0, trial.observations.len() / 3, law));
        }
        Some((trial, law)) if law != NoiseLaw::Relative => {
            let is_positive = sample.observations.iter().all(|datum| datum.value > 0.0);
            if let Some((chi2, spare @ 1..)) = misfit(retriever, &trial, &task.part_of_rest(0.8))?
                && (chi2 > RIPPLES * spare as f64 || !is_positive)
            {
                return Ok(scaled(&trial, (chi2 / spare as f64).sqrt(), spare, law));
            }
        }
        _ => {}
    }
    let trial = sample.with_relative_noise(TRIAL_NOISE)?;
    let Some((chi2, spare)) = misfit(retriever, &trial, &task.part_of_rest(0.8))? else {
        return Ok(scaled(&trial, f64::NAN, 0, NoiseLaw::Relative));
    };
    ensure!(
        spare > 0,
        "the data state no uncertainty, and there are too few at each wavelength to estimate it from the residuals; \
         add a column of standard deviations, or give a relative one such as {}",
        key!(noise = "5%")
    );
    Ok(scaled(
        &trial,
        (chi2 / spare as f64).sqrt(),
        spare,
        NoiseLaw::Relative,
    ))
}
