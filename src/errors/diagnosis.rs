//! What a fit says of the instruments: the influence that would cure it, and effects beyond what was stated.

use crate::diagnostic::{Diagnostic, Instrument};
use crate::model::{Effect, FittedTerm, Influence};

/// A cure must save this χ², and this share of what exceeds the expected χ².
const LEAST_SAVING: (f64, f64) = (12.0, 0.5);
/// Another influence is named too if its deviance is within this of the best one's.
const AS_LIKELY: f64 = 4.0;

/// A fit with one more influence, by the linear model.
#[derive(Clone, Debug)]
pub(crate) struct Trial {
    pub influence: Influence,
    pub(super) size: f64,
    /// The value of its first part.
    pub amount: f64,
    /// The χ² that it leaves.
    pub remaining: f64,
    /// Occam's price for its parameters, as a χ².
    pub(super) freedom: f64,
    /// How the results would move.
    pub step: Vec<f64>,
}

/// The influence that best explains a χ², if it explains most of what exceeds `spare`, the χ² of noise.
pub(crate) fn cure((chi2, mut trials): (f64, Vec<Trial>), spare: f64) -> Option<Diagnostic> {
    // A χ² that stays high shows that the deviations are too small to take differences at their word.
    let deviance = |own: &Trial| 2.0 * spare * (own.remaining / spare).ln_1p() + own.freedom;
    trials.retain(|own| chi2 - own.remaining > LEAST_SAVING.0.max(LEAST_SAVING.1 * (chi2 - spare)));
    trials.sort_by(|a, b| deviance(a).total_cmp(&deviance(b)));
    let best = trials.first()?;
    let likely = trials
        .iter()
        .take(2)
        .filter(|own| deviance(own) < deviance(best) + AS_LIKELY);
    Some(Diagnostic::Cure {
        causes: likely
            .map(|own| (own.influence.name(), own.influence.setting(own.size)))
            .collect(),
        chi2,
        saved: chi2 - best.remaining,
    })
}

/// A warning for each effect that is far from what was stated.
pub(crate) fn strains(terms: &[FittedTerm]) -> Vec<Diagnostic> {
    let mut strained: Vec<&FittedTerm> = terms.iter().filter(|own| own.is_strained()).collect();
    strained.dedup_by_key(|own| own.term.effect);
    let trouble = |&FittedTerm {
                       ref term, value, ..
                   }: &FittedTerm| match term.effect {
        Effect::Counter => Diagnostic::Miscalibrated {
            instrument: Instrument::Counter,
            factor: value,
        },
        Effect::Sizer => Diagnostic::Miscalibrated {
            instrument: Instrument::Sizer,
            factor: value,
        },
        other => Diagnostic::EffectStrained {
            effect: other.name(),
            value,
        },
    };
    strained.into_iter().map(trouble).collect()
}
