//! The data as a search sees them, under some values of the effects.

use crate::data::Sample;
use crate::model::{Action, Distortion, Term};

/// A cross-section grows with about the first power of the size, give or take the second. That only
/// widens the first search.
const SIZE_POWER: (f64, f64) = (4.0, 1.5);

pub(in crate::solve::index) struct Correction {
    pub data: Sample,
    pub size_factor: f64,
    /// The relative deviation of a factor that the search solves for at each wavelength.
    pub shared_sd: f64,
}

impl Correction {
    /// For one known value of each term.
    pub fn by(sample: &Sample, terms: &[Term], values: &[f64]) -> Self {
        let distortion = Distortion::new(sample, terms, values);
        Self {
            data: distortion.removed(sample),
            size_factor: distortion.size_factor,
            shared_sd: 0.0,
        }
    }

    /// For terms that are not known yet. What is no factor on all data widens each datum's deviation.
    pub fn open(sample: &Sample, terms: &[Term]) -> Self {
        let means: Vec<f64> = terms.iter().map(|term| term.mean).collect();
        let mut open = Self::by(sample, terms, &means);
        for Term {
            effect,
            weights,
            likely,
            ..
        } in terms.iter().filter(|term| term.is_free())
        {
            let (shared, own) = match effect.action() {
                Action::Size => SIZE_POWER,
                Action::Factor if !weights.contains(&0.0) => (1.0, 0.0),
                _ => (0.0, 1.0),
            };
            open.shared_sd = open.shared_sd.hypot(shared * likely);
            for (datum, weight) in open.data.observations.iter_mut().zip(weights) {
                let scale = if effect.action() == Action::Offset {
                    1.0
                } else {
                    datum.value
                };
                datum.sd = datum.sd.map(|sd| sd.hypot(own * likely * weight * scale));
            }
        }
        open
    }
}
