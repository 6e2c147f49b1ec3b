//! The noise of data that state none.

use crate::data::{Observation, Sample, Shown};
use crate::diagnostic::Diagnostic;
use crate::numerics::{
    COST_OF_CHOICE, DENSE, Difference, deviance, differences, median, robust_deviation,
};

/// Beyond this optical depth a photometer sees only stray light.
const MAX_DEPTH: f64 = 12.0;

/// How a noise varies along a spectrum. τ is the optical depth of a photometer's cell.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum NoiseLaw {
    Constant,
    /// A share of the value, which is the same for all spectra of a sample.
    Relative,
    /// exp(τ/2), from the shot noise of the light that passes.
    Shot,
    /// exp(τ), from a constant noise of the transmittance.
    Detector,
}

impl NoiseLaw {
    fn shape(self, shown: &Shown, value: f64) -> f64 {
        let depth = (shown.depth().unwrap_or(0.0) * value).min(MAX_DEPTH);
        match self {
            Self::Constant => 1.0,
            Self::Relative => value,
            Self::Shot => (0.5 * depth).exp(),
            Self::Detector => depth.exp(),
        }
    }
}

/// Where the deviations come from.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum NoiseSource {
    Stated,
    Estimated(NoiseLaw),
    /// They are known only up to a factor, which the solver must find.
    Guessed,
}

impl NoiseSource {
    /// What to say of a noise that is this share of a typical value.
    pub fn remark(self, relative: f64) -> Option<Diagnostic> {
        match self {
            Self::Stated => None,
            Self::Estimated(NoiseLaw::Constant) => {
                Some(Diagnostic::EstimatedAbsoluteNoise { relative })
            }
            Self::Estimated(NoiseLaw::Shot | NoiseLaw::Detector) => {
                Some(Diagnostic::EstimatedGrowingNoise { relative })
            }
            Self::Estimated(NoiseLaw::Relative) => Some(Diagnostic::EstimatedNoise { relative }),
            Self::Guessed => Some(Diagnostic::GuessedNoise { relative }),
        }
    }
}

/// The median deviation, as a share of the value.
pub(crate) fn relative_noise(sample: &Sample) -> f64 {
    let shares = sample
        .observations
        .iter()
        .filter_map(|own| Some(own.sd? / own.value.abs()));
    median(&mut shares.collect::<Vec<f64>>())
}

/// Draws of a sample's noise, for each of its spectra.
pub(crate) struct Scatter<'a> {
    data: &'a [Observation],
    spectra: Vec<(Vec<usize>, Vec<Difference>)>,
}

impl<'a> Scatter<'a> {
    /// From the differences between neighbours among `values`, which are the data or their residuals.
    /// `None` unless every spectrum is dense.
    pub fn of_neighbours(sample: &'a Sample, values: &[f64]) -> Option<Self> {
        let data = &sample.observations[..];
        let spectrum = |places: Vec<usize>| {
            let each =
                |of: &dyn Fn(usize) -> f64| -> Vec<f64> { places.iter().map(|&j| of(j)).collect() };
            let wavelengths = each(&|j| data[j].wavelength_um);
            let mut draws = differences(&wavelengths, &each(&|j| data[j].value));
            for (draw, own) in draws
                .iter_mut()
                .zip(differences(&wavelengths, &each(&|j| values[j])))
            {
                draw.noise = own.noise;
            }
            (places.len() >= DENSE).then_some((places, draws))
        };
        let spectra = sample
            .series()
            .into_iter()
            .map(spectrum)
            .collect::<Option<_>>()?;
        Some(Self { data, spectra })
    }

    /// From residuals that have no structure.
    pub fn of_residuals(sample: &'a Sample, residuals: &[f64]) -> Self {
        let data = &sample.observations[..];
        let draw = |&j: &usize| Difference {
            noise: residuals[j],
            level: data[j].value.abs(),
        };
        let spectrum = |places: Vec<usize>| (places.clone(), places.iter().map(draw).collect());
        Self {
            data,
            spectra: sample.series().into_iter().map(spectrum).collect(),
        }
    }

    /// Each draw of a spectrum, with the shape of a law there.
    fn shaped(&self, spectrum: usize, law: NoiseLaw) -> impl Iterator<Item = (f64, f64)> {
        let (places, draws) = &self.spectra[spectrum];
        let shown = &self.data[places[0]].shown;
        draws
            .iter()
            .map(move |draw| (draw.noise, law.shape(shown, draw.level)))
    }

    /// What multiplies the law's shape in each spectrum.
    fn factors(&self, law: NoiseLaw) -> Vec<f64> {
        let scaled = |spectrum| {
            self.shaped(spectrum, law)
                .map(|(noise, shape)| noise / shape)
        };
        let all = 0..self.spectra.len();
        match law {
            NoiseLaw::Relative => vec![robust_deviation(all.clone().flat_map(scaled)); all.len()],
            _ => all
                .map(|spectrum| robust_deviation(scaled(spectrum)))
                .collect(),
        }
    }

    pub fn likeliest(&self) -> NoiseLaw {
        use NoiseLaw::{Constant, Detector, Relative, Shot};
        let is_positive = self.data.iter().all(|own| own.value > 0.0);
        // The first is the usual one for such data.
        let laws: &[NoiseLaw] = match self.data[0].shown.given.depth {
            Some(_) => &[Constant, Shot, Detector, Relative],
            None => &[Relative, Constant],
        };
        let cost = |law: NoiseLaw| {
            let of_spectrum = |(spectrum, factor): (usize, f64)| {
                let each = self
                    .shaped(spectrum, law)
                    .map(|(noise, shape)| deviance(noise, factor * shape));
                each.sum::<f64>() + if law == laws[0] { 0.0 } else { COST_OF_CHOICE }
            };
            self.factors(law)
                .into_iter()
                .enumerate()
                .map(of_spectrum)
                .sum::<f64>()
        };
        let possible = (laws.iter().copied()).filter(|&law| is_positive || law != Relative);
        // Data without any noise have no likelihood.
        (possible.map(|law| (cost(law), law)))
            .filter(|(cost, _)| cost.is_finite())
            .min_by(|(a, _), (b, _)| a.total_cmp(b))
            .map_or(Constant, |(_, law)| law)
    }

    /// One for each observation.
    pub fn deviations(&self, law: NoiseLaw) -> Vec<f64> {
        let mut all = vec![0.0; self.data.len()];
        for ((places, _), factor) in self.spectra.iter().zip(self.factors(law)) {
            for &j in places {
                all[j] = factor * law.shape(&self.data[j].shown, self.data[j].value);
            }
        }
        all
    }
}

#[cfg(test)]
mod tests {
    use rand::{Rng, SeedableRng};
    use rand_distr::StandardNormal;

    use super::*;
    use crate::data::Spectrum;

    #[test]
    fn differences_find_the_noise_and_its_law_under_a_steep_curve() {
        let places: Vec<f64> = (0..2000)
            .map(|i| 1.0 + (f64::from(i) / 1500.0).powf(1.3))
            .collect();
        for (law, share, floor) in [
            (NoiseLaw::Relative, 0.01, 0.0),
            (NoiseLaw::Constant, 0.0, 0.002),
        ] {
            let sd = |value: f64| share * value + floor;
            let noise =
                rand_chacha::ChaCha8Rng::seed_from_u64(1).sample_iter::<f64, _>(StandardNormal);
            let clean = places.iter().map(|place| place.powi(-4));
            let values: Vec<f64> = clean
                .zip(noise)
                .map(|(value, z)| value + sd(value) * z)
                .collect();
            let sample = Sample::from(&Spectrum::new(&places, &values, None).unwrap());
            let scatter = Scatter::of_neighbours(&sample, &values).unwrap();
            assert_eq!(scatter.likeliest(), law);
            assert!((scatter.deviations(law)[0] / sd(values[0]) - 1.0).abs() < 0.1);
        }
    }
}
