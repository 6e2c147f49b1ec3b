//! The noise of data that state none.

use super::retriever::Retriever;
use crate::error::{Result, ensure};
use crate::measurement::{Observations, Row};
use crate::numerics::{DENSE, NoiseLaw, differences, median, student_widening};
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
    /// It is the same at all wavelengths, rather than the same share.
    pub is_absolute: bool,
    pub degrees_of_freedom: usize,
}

/// The spectrum of one size and observable.
struct Series<'a> {
    row: &'a Row,
    wavelengths_um: Vec<f64>,
    values: Vec<f64>,
}

/// The data with the deviations that neighbouring wavelengths show, and whether those are absolute.
/// `None` unless each size has a dense spectrum.
fn by_differences(observations: &Observations) -> Option<(Observations, bool)> {
    let mut all: Vec<Series> = Vec::new();
    for datum in observations.all() {
        let place = all
            .iter()
            .position(|series| *series.row == datum.row)
            .unwrap_or(all.len());
        if place == all.len() {
            (place * DENSE < observations.all().len()).then_some(())?;
            all.push(Series {
                row: &datum.row,
                wavelengths_um: Vec::new(),
                values: Vec::new(),
            });
        }
        if all[place].wavelengths_um.last() != Some(&datum.wavelength_um) {
            all[place].wavelengths_um.push(datum.wavelength_um);
            all[place].values.push(datum.value);
        }
    }
    all.iter()
        .all(|series| series.values.len() >= DENSE)
        .then_some(())?;
    let rough: Vec<_> = all
        .iter()
        .map(|series| differences(&series.wavelengths_um, &series.values))
        .collect();
    let law = NoiseLaw::of(
        &rough,
        observations.all().iter().all(|datum| datum.value > 0.0),
    );
    let noisy = observations.map(|datum| {
        let sd = match &law {
            NoiseLaw::Relative(share) => share * datum.value,
            NoiseLaw::Absolute(each) => {
                each[all
                    .iter()
                    .position(|series| *series.row == datum.row)
                    .unwrap_or(0)]
            }
        };
        datum.sd = Some(sd.max(LEAST_NOISE * datum.value.abs()));
    });
    let is_usable = noisy.all().iter().all(|datum| datum.sd > Some(0.0));
    is_usable.then_some((noisy, matches!(law, NoiseLaw::Absolute(_))))
}

/// The best fits' χ² and its degrees of freedom. `None` if no wavelength has a fit.
fn misfit(
    retriever: &Retriever,
    observations: &Observations,
    task: &Task,
) -> Result<Option<(f64, usize)>> {
    let (options, sites) = (
        &retriever.options,
        retriever.search(observations, task)?.sites,
    );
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
    let factors = usize::from(options.number_sd > 0.0) + usize::from(options.size_sd > 0.0);
    let has_fit = sites.iter().any(|site| !site.candidates.is_empty());
    Ok(has_fit.then_some((chi2, spare.saturating_sub(factors))))
}

/// Multiplies the deviations of a trial by `factor`, and widens them for being estimates.
fn scaled(
    trial: &Observations,
    factor: f64,
    degrees_of_freedom: usize,
    is_absolute: bool,
) -> (Observations, EstimatedNoise) {
    let mut shares: Vec<f64> = trial
        .all()
        .iter()
        .filter_map(|datum| Some(datum.sd? / datum.value.abs()))
        .collect();
    let widened = factor * student_widening(degrees_of_freedom);
    let noisy = trial.map(|datum| {
        datum.sd = datum
            .sd
            .map(|sd| (widened * sd).max(LEAST_NOISE * datum.value.abs()))
    });
    (
        noisy,
        EstimatedNoise {
            relative: factor * median(&mut shares),
            is_absolute,
            degrees_of_freedom,
        },
    )
}

/// The data with deviations. Neighbouring wavelengths show whether the noise is absolute or
/// relative. The residuals give its size, or without spare data the neighbours do.
pub(super) fn estimate(
    retriever: &Retriever,
    observations: &Observations,
    task: &Task,
) -> Result<(Observations, EstimatedNoise)> {
    let dense = by_differences(observations);
    let has_spare = observations
        .by_wavelength()
        .any(|data| data.len() > retriever.options.bounds.unknowns());
    match dense {
        // Five values make a difference, so about a third of the differences are independent.
        Some((trial, is_absolute)) if !has_spare => {
            return Ok(scaled(&trial, 1.0, trial.all().len() / 3, is_absolute));
        }
        Some((trial, true)) => {
            let is_positive = observations.all().iter().all(|datum| datum.value > 0.0);
            if let Some((chi2, spare @ 1..)) = misfit(retriever, &trial, &task.part_of_rest(0.8))?
                && (chi2 > RIPPLES * spare as f64 || !is_positive)
            {
                return Ok(scaled(&trial, (chi2 / spare as f64).sqrt(), spare, true));
            }
        }
        _ => {}
    }
    let trial = observations.with_relative_noise(TRIAL_NOISE)?;
    let Some((chi2, spare)) = misfit(retriever, &trial, &task.part_of_rest(0.8))? else {
        return Ok(scaled(&trial, f64::NAN, 0, false));
    };
    ensure!(
        spare > 0,
        "the data state no uncertainty, and there are too few at each wavelength to estimate it from the residuals; \
         add a column of standard deviations, or give a relative one such as --noise 5%"
    );
    Ok(scaled(&trial, (chi2 / spare as f64).sqrt(), spare, false))
}
