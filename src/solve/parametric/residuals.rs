//! What the residuals of the best fit say about the errors of a spectrum, and about the model.

use super::least_squares::LeastSquares;
use crate::data::Sample;
use crate::diagnostic::{Along, Diagnostic};
use crate::errors::{Errors, NoiseLaw, NoiseSource, Scatter, SmoothMisfit, relative_noise};
use crate::model::leeway;
use crate::numerics::{fits_poorly, student_widening};

/// A misfit that neighbours share is strong if it exceeds the noise and this share of the data.
const STRONG_SHARE: f64 = 5e-4;
/// Residuals of this many times a stated misfit make a fit poor.
const MOST_EXCESS: f64 = 2.5;

pub(super) struct Review {
    pub errors: Errors,
    pub is_poor: bool,
    /// The residuals look like noise, and like that which the fit was weighted for.
    pub is_convincing: bool,
    pub diagnostics: Vec<Diagnostic>,
}

fn mean_square(values: impl ExactSizeIterator<Item = f64>) -> f64 {
    let count = values.len() as f64;
    values.map(|value| value * value).sum::<f64>() / count
}

/// The noise from differences of the residuals, which are free of the ripples that those of the
/// data hold. Residuals without structure show its law better than their differences do.
fn estimated(data: &Sample, residuals: &[f64]) -> Option<(Vec<f64>, NoiseLaw)> {
    let scatter = Scatter::of_neighbours(data, residuals)?;
    let mut law = scatter.likeliest();
    let scaled = residuals
        .iter()
        .zip(scatter.deviations(law))
        .map(|(gap, sd)| gap / sd);
    if SmoothMisfit::within(data, &scaled.collect::<Vec<_>>()).is_none() {
        law = Scatter::of_residuals(data, residuals).likeliest();
    }
    Some((scatter.deviations(law), law))
}

/// The review of residuals that a stated misfit of this share explains. It grows with them, up to a point.
fn within_stated_misfit(
    share: f64,
    data: &Sample,
    residuals: &[f64],
    deviations: &[f64],
    noise_source: NoiseSource,
) -> Option<Review> {
    let allowed = leeway(data, share)
        .into_iter()
        .zip(deviations)
        .map(|(own, sd)| own.hypot(*sd));
    let excess = mean_square(residuals.iter().zip(allowed).map(|(gap, sd)| gap / sd)).sqrt();
    (share > 0.0 && excess < MOST_EXCESS).then_some(())?;
    let errors = Errors::with_misfit(data, deviations.into(), share * excess.max(1.0));
    let chi2 = errors
        .whitened(nalgebra::DMatrix::from_column_slice(
            residuals.len(),
            1,
            residuals,
        ))
        .norm_squared();
    (chi2 < MOST_EXCESS * residuals.len() as f64).then(|| Review {
        errors,
        is_poor: false,
        is_convincing: true,
        diagnostics: Vec::from_iter(
            noise_source.remark(relative_noise(&data.with_deviations(deviations.to_vec()))),
        ),
    })
}

/// No datum counts as better than `least_share` of itself. `None` if the model has no value there.
pub(super) fn review(
    problem: &LeastSquares,
    spectrum: usize,
    coordinates: &[f64],
    mut noise_source: NoiseSource,
    least_share: f64,
) -> Option<Review> {
    let (data, places) = (
        problem.curves[spectrum].data(),
        problem.layout.free_in(spectrum),
    );
    let values = &data.values();
    let columns = problem
        .basis(spectrum, coordinates, true)?
        .linearised(&places, coordinates);
    let residuals: Vec<f64> = columns.column(places.len()).iter().copied().collect();
    let level = mean_square(values.iter().copied()).sqrt();

    let (mut deviations, assumed) = (data.deviations(), noise_source);
    // Bins hold different numbers of data, which the first estimate knows.
    if matches!(noise_source, NoiseSource::Estimated(_))
        && !problem.curves[spectrum].is_binned
        && let Some((found, kind)) = estimated(data, &residuals)
    {
        let floored = found
            .iter()
            .zip(values)
            .map(|(sd, value)| sd.max(least_share * value.abs()).max(1e-9 * level));
        (deviations, noise_source) = (floored.collect(), NoiseSource::Estimated(kind));
    }
    if let Some(review) = within_stated_misfit(
        problem.model.misfit,
        data,
        &residuals,
        &deviations,
        noise_source,
    ) {
        return Some(review);
    }
    let scaled: Vec<f64> = residuals
        .iter()
        .zip(&deviations)
        .map(|(residual, sd)| residual / sd)
        .collect();
    let (shared, chi2) = (
        SmoothMisfit::within(data, &scaled),
        scaled.iter().map(|z| z * z).sum::<f64>(),
    );
    let spare = values
        .len()
        .saturating_sub(problem.layout.spent_in(spectrum));

    let mut is_poor = shared.is_none() && fits_poorly(chi2, spare.max(1));
    let factor = match noise_source {
        _ if shared.is_some() || spare == 0 => 1.0,
        NoiseSource::Stated if !is_poor => 1.0,
        _ => (chi2 / spare as f64).sqrt() * student_widening(spare),
    };
    // An estimate from differences scatters by a tenth.
    is_poor &= noise_source == NoiseSource::Stated || chi2 > 2.0 * spare as f64;
    for (sd, value) in deviations.iter_mut().zip(values) {
        *sd = (factor * *sd)
            .max(least_share * value.abs())
            .max(1e-9 * level);
    }
    let relative = relative_noise(&data.with_deviations(deviations.clone()));
    let mut diagnostics = Vec::from_iter(noise_source.remark(relative));
    let mut errors = Errors::independent(deviations);
    if let Some(shared) = shared {
        let share = shared.share(mean_square(errors.deviations.iter().copied())) / level;
        let is_strong = shared.variance > 1.0 && share > STRONG_SHARE;
        diagnostics.push(shared.diagnostic(share, is_strong));
        let spans: Vec<f64> = places
            .iter()
            .map(|&place| problem.layout.unknowns[place].span())
            .collect();
        errors = if is_strong || shared.along != Along::Wavelength {
            errors.discounted(
                &data
                    .series()
                    .concat()
                    .iter()
                    .map(|&j| scaled[j])
                    .collect::<Vec<f64>>(),
            )
        } else {
            errors.with_drift(data, shared.variance, &columns, &spans)
        };
        is_poor = is_strong;
    }
    Some(Review {
        errors,
        is_poor,
        is_convincing: !is_poor && shared.is_none() && noise_source == assumed,
        diagnostics,
    })
}
