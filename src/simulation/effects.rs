//! Random values for the effects of instruments.

use rand::Rng;
use rand_distr::StandardNormal;

use crate::data::Sample;
use crate::model::{Distortion, Effect, Term};

/// One value for each term, from its prior. The channels take theirs from a stream of their own, so
/// that several records can share them.
pub(crate) fn drawn_effects(
    terms: &[Term],
    of_channels: &mut impl Rng,
    rng: &mut impl Rng,
) -> Vec<f64> {
    let value = |term: &Term| {
        let deviations: f64 = match term.effect {
            _ if !term.is_free() => 0.0,
            Effect::Channel(_) => of_channels.sample(StandardNormal),
            _ => rng.sample(StandardNormal),
        };
        term.mean + term.sd * deviations
    };
    terms.iter().map(value).collect()
}

/// What the instruments report of exact data, in which the sizer's error is already.
pub(crate) fn distorted(mut exact: Sample, distortion: &Distortion) -> Sample {
    for (place, own) in exact.observations.iter_mut().enumerate() {
        own.value = distortion.applied(place, own.value);
    }
    exact
}
