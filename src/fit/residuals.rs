//! What the residuals of the best fit say about the errors of a spectrum, and about the model.

use super::noise::Errors;
use super::problem::Problem;
use crate::diagnostic::{Along, Diagnostic};
use crate::numerics::{
    DENSE, Difference, Persistence, differences, fits_poorly, median, student_widening,
};
use crate::sizes::{Knowledge, Scatter, Spectrum};

/// A misfit that neighbours share is strong if it exceeds the noise and this share of the data.
const STRONG_SHARE: f64 = 5e-4;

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

/// What neighbours share of residuals in units of their noise, if chance does not explain it.
fn shared_variance(scaled: &[f64]) -> Option<f64> {
    let mut persistence = Persistence::default();
    persistence.add(scaled.len(), |a, b| (scaled[a] * scaled[b], 1.0));
    persistence.variance()
}

/// The noise from differences of the residuals, which are free of the ripples that those of the
/// data hold. Residuals without structure show its law better than their differences do.
fn estimated(data: &Spectrum, residuals: &[f64]) -> (Vec<f64>, Scatter) {
    let (wavelengths, values) = (data.wavelengths_um(), data.extinctions());
    let mut steps = differences(wavelengths, values);
    for (step, own) in steps.iter_mut().zip(differences(wavelengths, residuals)) {
        step.noise = own.noise;
    }
    let mut law = Scatter::likeliest(data, &steps);
    let scaled = residuals.iter().zip(law.deviations(data, &steps));
    if shared_variance(&scaled.map(|(gap, sd)| gap / sd).collect::<Vec<_>>()).is_none() {
        let sample = |(&noise, value): (&f64, &f64)| Difference {
            noise,
            level: value.abs(),
        };
        let samples: Vec<Difference> = residuals.iter().zip(values).map(sample).collect();
        law = Scatter::likeliest(data, &samples);
    }
    (law.deviations(data, &steps), law)
}

/// No datum counts as better than `least_share` of itself. `None` if the model has no value there.
pub(super) fn review(
    problem: &Problem,
    spectrum: usize,
    coordinates: &[f64],
    mut knowledge: Knowledge,
    least_share: f64,
) -> Option<Review> {
    let (data, places) = (
        &problem.curves[spectrum].data,
        problem.layout.free_in(spectrum),
    );
    let (wavelengths, values) = (data.wavelengths_um(), data.extinctions());
    let columns = problem
        .basis(spectrum, coordinates, true)?
        .linearised(&places, coordinates);
    let residuals: Vec<f64> = columns.column(places.len()).iter().copied().collect();
    let level = mean_square(values.iter().copied()).sqrt();

    let (mut deviations, assumed) = (data.deviations()?.to_vec(), knowledge);
    // Bins hold different numbers of data, which the first estimate knows.
    if matches!(knowledge, Knowledge::Estimated(_))
        && values.len() >= DENSE
        && !problem.curves[spectrum].is_binned
    {
        let (found, kind) = estimated(data, &residuals);
        let floored = found
            .iter()
            .zip(values)
            .map(|(sd, value)| sd.max(least_share * value.abs()).max(1e-9 * level));
        (deviations, knowledge) = (floored.collect(), Knowledge::Estimated(kind));
    }
    let scaled: Vec<f64> = residuals
        .iter()
        .zip(&deviations)
        .map(|(residual, sd)| residual / sd)
        .collect();
    let (shared, chi2) = (
        shared_variance(&scaled),
        scaled.iter().map(|z| z * z).sum::<f64>(),
    );
    let spare = values.len().saturating_sub(places.len());

    let mut is_poor = shared.is_none() && fits_poorly(chi2, spare.max(1));
    let factor = match knowledge {
        _ if shared.is_some() || spare == 0 => 1.0,
        Knowledge::Stated if !is_poor => 1.0,
        _ => (chi2 / spare as f64).sqrt() * student_widening(spare),
    };
    // An estimate from differences scatters by a tenth.
    is_poor &= knowledge == Knowledge::Stated || chi2 > 2.0 * spare as f64;
    for (sd, value) in deviations.iter_mut().zip(values) {
        *sd = (factor * *sd)
            .max(least_share * value.abs())
            .max(1e-9 * level);
    }
    let mut shares: Vec<f64> = deviations
        .iter()
        .zip(values)
        .map(|(sd, value)| sd / value.abs())
        .collect();
    let mut diagnostics = Vec::from_iter(knowledge.remark(median(&mut shares)));
    let mut errors = Errors::independent(deviations);
    if let Some(shared) = shared {
        let share = (shared * mean_square(errors.deviations.iter().copied())).sqrt() / level;
        let is_strong = shared > 1.0 && share > STRONG_SHARE;
        diagnostics.push(Diagnostic::Structured {
            along: Along::Wavelength,
            share,
            is_strong,
        });
        let spans: Vec<f64> = places
            .iter()
            .map(|&place| problem.layout.unknowns[place].span())
            .collect();
        errors = if is_strong {
            errors.discounted(&scaled)
        } else {
            errors.with_drift(wavelengths, shared, &columns, &spans)
        };
        is_poor = is_strong;
    }
    Some(Review {
        errors,
        is_poor,
        is_convincing: !is_poor && shared.is_none() && knowledge == assumed,
        diagnostics,
    })
}
