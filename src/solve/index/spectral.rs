//! The errors that the wavelengths of a retrieval share, and what follows from k with them.

use nalgebra::DMatrix;

use super::Estimate;
use crate::diagnostic::Status;
use crate::errors::SharedErrors;
use crate::numerics::Symmetric;

/// The logarithm of a k is used if k exceeds so many deviations.
const LEAST_DEVIATIONS: f64 = 3.0;
/// The covariance is kept for up to so many wavelengths.
pub(super) const MAX_COVARIED: usize = 200;

/// The exponent w of k ∝ λ^−w.
#[derive(Clone, Copy, Debug, serde::Serialize, serde::Deserialize)]
pub(crate) struct Exponent {
    pub value: f64,
    pub sd: f64,
    pub sd_typical: f64,
    /// The shortest and the longest wavelength that took part.
    pub range_um: [f64; 2],
}

/// The slope of a straight line through ln k against ln λ, where k is `ok` and well above 0. `noise` is
/// that of each wavelength alone, since smoothing leaves so broad a feature as it is.
pub(super) fn exponent_of_k(
    estimates: &[Estimate],
    noise: &[Symmetric],
    shared: &SharedErrors,
) -> Option<Exponent> {
    let is_usable = |own: &Estimate| {
        own.status == Status::Ok && own.k_sd > 0.0 && own.index.im > LEAST_DEVIATIONS * own.k_sd
    };
    let used: Vec<(usize, &Estimate)> = estimates
        .iter()
        .enumerate()
        .filter(|(_, own)| is_usable(own))
        .collect();
    let [(_, first), .., (_, last)] = used[..] else {
        return None;
    };
    let middle = used
        .iter()
        .map(|(_, own)| own.wavelength_um.ln())
        .sum::<f64>()
        / used.len() as f64;
    let offset = |own: &Estimate| own.wavelength_um.ln() - middle;
    let squares: f64 = used.iter().map(|(_, own)| offset(own).powi(2)).sum();
    let (mut value, mut variance, mut slopes) = (0.0, 0.0, DMatrix::zeros(1, 2 * estimates.len()));
    for &(j, own) in &used {
        value -= offset(own) / squares * own.index.im.ln();
        slopes[2 * j + 1] = -offset(own) / squares / own.index.im;
        let beyond_shared = own.k_sd.powi(2) - shared.stated.row(2 * j + 1).norm_squared();
        variance += slopes[2 * j + 1].powi(2) * noise[j].kk.max(beyond_shared);
    }
    let sd = (variance + (&slopes * &shared.stated).norm_squared()).sqrt();
    Some(Exponent {
        value,
        sd,
        sd_typical: sd.hypot((slopes * &shared.unstated).norm()),
        range_um: [first.wavelength_um, last.wavelength_um],
    })
}

/// The covariance of n and k at all wavelengths, without and with the unstated effects. Between
/// wavelengths it holds only what the effects give.
pub(super) fn covariances(estimates: &[Estimate], shared: &SharedErrors) -> [DMatrix<f64>; 2] {
    // A deviation may be cut to half of its range, and its shared part with it.
    let within = |shifts: &DMatrix<f64>, limits: fn(&Estimate) -> [f64; 2]| {
        let mut shifts = shifts.clone();
        for (mut row, limit) in shifts.row_iter_mut().zip(estimates.iter().flat_map(limits)) {
            row *= (limit / row.norm()).min(1.0);
        }
        &shifts * shifts.transpose()
    };
    let mut stated = within(&shared.stated, |own| [own.n_sd, own.k_sd]);
    for (j, own) in estimates.iter().enumerate() {
        let between = own.correlation * own.n_sd * own.k_sd;
        stated.view_mut((2 * j, 2 * j), (2, 2)).copy_from_slice(&[
            own.n_sd.powi(2),
            between,
            between,
            own.k_sd.powi(2),
        ]);
    }
    [
        stated.clone(),
        stated + within(&shared.unstated, |own| own.unstated),
    ]
}
