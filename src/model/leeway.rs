//! A stated misfit: a smooth error of the model itself, such as the facets of a crystal that is taken as a spheroid.

use nalgebra::DMatrix;

use crate::data::Sample;

/// In the logarithm of the wavelength: 30 nm in the green. Two data correlate as exp(−distance / this).
pub(crate) const LEEWAY_LENGTH: f64 = 0.055;
/// Where a spectrum is faint, the misfit is still that of this share of its typical value.
const FLOOR: f64 = 0.3;
/// With more data than this, the budget leaves the misfit within the noise.
const MAX_DATA: usize = 1500;

/// The deviation of each observation, for a misfit of this share.
pub(crate) fn leeway(sample: &Sample, share: f64) -> Vec<f64> {
    let mut values = sample.values();
    for places in sample.series() {
        let typical =
            (places.iter().map(|&j| values[j].powi(2)).sum::<f64>() / places.len() as f64).sqrt();
        places
            .into_iter()
            .for_each(|j| values[j] = share * values[j].hypot(FLOOR * typical));
    }
    values
}

/// Independent errors that add up to it.
pub(super) fn columns(sample: &Sample, share: f64) -> Option<DMatrix<f64>> {
    let (deviations, wavelengths) = (leeway(sample, share), sample.wavelengths_um());
    let mut all = (deviations.len() <= MAX_DATA)
        .then(|| DMatrix::zeros(deviations.len(), deviations.len()))?;
    for places in sample.series() {
        let decay = |pair: &[usize]| {
            (-(wavelengths[pair[1]] / wavelengths[pair[0]]).ln().abs() / LEEWAY_LENGTH).exp()
        };
        let decays: Vec<f64> = [0.0]
            .into_iter()
            .chain(places.windows(2).map(decay))
            .collect();
        for (first, &column) in places.iter().enumerate() {
            let mut part = (1.0 - decays[first].powi(2)).sqrt();
            for (place, &row) in places.iter().enumerate().skip(first) {
                part *= if place == first { 1.0 } else { decays[place] };
                all[(row, column)] = part * deviations[row];
            }
        }
    }
    Some(all)
}
