//! The noise of a spectrum that states none.

use super::Spectrum;
use crate::numerics::{COST_OF_CHOICE, Difference, deviance, robust_deviation};

/// Beyond this optical depth a photometer sees only stray light.
const MAX_DEPTH: f64 = 12.0;

/// How a noise varies along a spectrum. τ is the optical depth of a photometer's cell.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum Scatter {
    Constant,
    /// A share of the value.
    Relative,
    /// exp(τ/2), from the shot noise of the light that passes.
    Shot,
    /// exp(τ), from a constant noise of the transmittance.
    Detector,
}

impl Scatter {
    /// The law that explains these samples of the noise best.
    pub fn likeliest(spectrum: &Spectrum, samples: &[Difference]) -> Self {
        let is_positive = spectrum.extinctions.iter().all(|&value| value > 0.0);
        // The first is the usual one for such data.
        let laws: &[Self] = match spectrum.shown.depth {
            Some(_) => &[Self::Constant, Self::Shot, Self::Detector, Self::Relative],
            None => &[Self::Relative, Self::Constant],
        };
        let cost = |law: Self| {
            let factor = law.factor(spectrum, samples);
            let each = (samples.iter())
                .map(|own| deviance(own.noise, factor * law.shape(spectrum, own.level)));
            each.sum::<f64>() + if law == laws[0] { 0.0 } else { COST_OF_CHOICE }
        };
        let possible = (laws.iter().copied()).filter(|&law| is_positive || law != Self::Relative);
        // Data without any noise have no likelihood.
        (possible.map(|law| (cost(law), law)))
            .filter(|(cost, _)| cost.is_finite())
            .min_by(|(a, _), (b, _)| a.total_cmp(b))
            .map_or(Self::Constant, |(_, law)| law)
    }

    /// One for each wavelength.
    pub fn deviations(self, spectrum: &Spectrum, samples: &[Difference]) -> Vec<f64> {
        let factor = self.factor(spectrum, samples);
        let each = spectrum.extinctions.iter();
        each.map(|&value| factor * self.shape(spectrum, value))
            .collect()
    }

    fn factor(self, spectrum: &Spectrum, samples: &[Difference]) -> f64 {
        robust_deviation((samples.iter()).map(|own| own.noise / self.shape(spectrum, own.level)))
    }

    fn shape(self, spectrum: &Spectrum, value: f64) -> f64 {
        let shown = &spectrum.shown;
        let depth = (shown.depth.unwrap_or(0.0) * shown.factor * value).min(MAX_DEPTH);
        match self {
            Self::Constant => 1.0,
            Self::Relative => value,
            Self::Shot => (0.5 * depth).exp(),
            Self::Detector => depth.exp(),
        }
    }
}
