//! A spectrometer's slit and its stray light. Both act on the transmittance.

use crate::data::{Observation, Sample};

/// Gauss's rule for a triangle whose full width at half its height is 1: the offsets, and their weights.
const SLIT: [(f64, f64); 3] = [
    (-0.632_455_532, 5.0 / 24.0),
    (0.0, 7.0 / 12.0),
    (0.632_455_532, 5.0 / 24.0),
];
/// That triangle's variance.
const VARIANCE: f64 = 1.0 / 6.0;
/// Stray light is taken to be at most this share of what the detector gets.
const MOST_STRAY: f64 = 0.9;

/// The offsets in µm over which a prediction is averaged, with their weights.
pub(crate) fn slit(bandwidth_um: f64) -> Vec<(f64, f64)> {
    if bandwidth_um == 0.0 {
        vec![(0.0, 1.0)]
    } else {
        SLIT.map(|(offset, weight)| (offset * bandwidth_um, weight))
            .into()
    }
}

/// Turns the mean of the transmittance over the slit into that of the optical depth, which is more by half its variance.
pub(crate) fn unbend(sample: &mut Sample, bandwidth_um: f64) {
    for places in sample.series() {
        let points: Vec<(f64, f64)> = places
            .iter()
            .map(|&j| {
                (
                    sample.observations[j].wavelength_um,
                    sample.observations[j].value,
                )
            })
            .collect();
        for (i, &j) in places.iter().enumerate() {
            let within = |side: f64| {
                points.partition_point(|point| point.0 < points[i].0 + side * bandwidth_um)
            };
            let (below, above) = (
                points[within(-0.5).min(i.max(1) - 1)],
                points[within(0.5).max(i + 1).min(points.len() - 1)],
            );
            let (own, slope) = (
                &mut sample.observations[j],
                (above.1 - below.1) / (above.0 - below.0),
            );
            if let Some(depth) = own.shown.depth().filter(|_| slope.is_finite()) {
                own.value += 0.5 * VARIANCE * depth * (slope * bandwidth_um).powi(2);
            }
        }
    }
}

/// The optical depth that is read with this share of stray light.
pub(crate) fn with_stray_light(depth: f64, share: f64) -> f64 {
    -(((-depth).exp() + share) / (1.0 + share)).ln()
}

/// What stray light has added to a datum, for each unit of its share. It is exact at this share.
pub(super) fn stray_weight(own: &Observation, share: f64) -> f64 {
    let (Some(depth), share) = (own.shown.depth(), share.max(1e-9)) else {
        return 0.0;
    };
    (-(share * (depth * own.value).exp_m1()).min(MOST_STRAY)).ln_1p() / (share * depth)
}
