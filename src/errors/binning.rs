//! A sample as a solver of whole spectra takes it: with deviations, and with few enough wavelengths.

use super::{NoiseLaw, NoiseSource, Scatter, relative_noise};
use crate::data::{Observation, Population, Sample};
use crate::diagnostic::Diagnostic;
use crate::error::{Result, ensure};
use crate::numerics::median;

/// Sizes that are not known take so many data.
const LEAST_DATA: usize = 3;
/// Where nothing shows the noise, it is expected near this share.
const GUESSED_SHARE: f64 = 0.02;

/// What a fit can use of a spectrum.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Coarseness {
    /// A longer spectrum is averaged over so many equal steps of ln λ.
    pub bins: usize,
    /// No datum counts as better than this share of itself, which covers the error of the model.
    pub share: f64,
}

#[derive(Clone, Debug)]
pub(crate) struct Binned {
    /// It has deviations.
    pub sample: Sample,
    pub noise_source: NoiseSource,
    /// The median deviation before the binning, as a share of the value.
    relative_noise: f64,
}

fn with_deviations(sample: &Sample) -> (Sample, NoiseSource) {
    if sample.has_deviations() {
        return (sample.clone(), NoiseSource::Stated);
    }
    let values = sample.values();
    let largest = values
        .iter()
        .fold(0.0_f64, |largest, value| largest.max(value.abs()));
    let Some(scatter) = Scatter::of_neighbours(sample, &values) else {
        let is_positive = values.iter().all(|&value| value > 0.0);
        let sd = |&value: &f64| GUESSED_SHARE * if is_positive { value } else { largest };
        return (
            sample.with_deviations(values.iter().map(sd)),
            NoiseSource::Guessed,
        );
    };
    let law = scatter.likeliest();
    let least = if law == NoiseLaw::Relative {
        0.0
    } else {
        1e-9 * largest
    };
    let floored = scatter.deviations(law).into_iter().map(|sd| sd.max(least));
    (sample.with_deviations(floored), NoiseSource::Estimated(law))
}

/// The mean of some neighbours.
fn averaged(members: &[&Observation], least_share: f64) -> Observation {
    // Equal weights give samples the same wavelengths, and so the same kernels. They do not suit a
    // datum that is much worse than its neighbours.
    let sd = |own: &Observation| own.sd.unwrap_or(0.0);
    let usual = median(&mut members.iter().map(|own| sd(own)).collect::<Vec<f64>>());
    let kept: Vec<_> = members
        .iter()
        .filter(|own| sd(own) <= 5.0 * usual)
        .collect();
    let count = kept.len() as f64;
    let mean =
        |of: &dyn Fn(&Observation) -> f64| kept.iter().map(|own| of(own)).sum::<f64>() / count;
    let value = mean(&|own| own.value);
    Observation {
        wavelength_um: mean(&|own| own.wavelength_um),
        value,
        sd: Some(
            (mean(&|own| sd(own) * sd(own)) / count)
                .sqrt()
                .hypot(least_share * value),
        ),
        ..members[0].clone()
    }
}

impl Binned {
    /// Checks what [`Self::new`] needs.
    pub fn check(sample: &Sample) -> Result<()> {
        let count = sample.observations.len();
        ensure!(
            count >= LEAST_DATA || *sample.population() != Population::Unknown,
            "too few wavelengths: a spectrum needs at least {LEAST_DATA}, and there are {count}"
        );
        ensure!(
            sample.has_deviations() || sample.observations.iter().any(|own| own.value > 0.0),
            "no {} is above 0, so no particles explain it",
            sample.observations[0].row.observable.name()
        );
        Ok(())
    }

    pub fn new(sample: &Sample, Coarseness { bins, share }: Coarseness) -> Self {
        let (noisy, noise_source) = with_deviations(sample);
        let mut binned = Vec::new();
        for places in noisy.series() {
            let spectrum: Vec<&Observation> =
                places.iter().map(|&j| &noisy.observations[j]).collect();
            let log = |own: &Observation| (own.wavelength_um / spectrum[0].wavelength_um).ln();
            let step = log(spectrum[spectrum.len() - 1]) / (bins as f64 - 1e-6);
            let bin = |own: &Observation| (log(own) / step) as usize;
            let members = spectrum.chunk_by(|a, b| spectrum.len() > bins && bin(a) == bin(b));
            binned.extend(members.map(|members| averaged(members, share)));
        }
        binned.sort_by_key(Observation::key);
        Self {
            sample: sample.with(binned),
            noise_source,
            relative_noise: relative_noise(&noisy),
        }
    }

    /// What to say of the noise, after a fit that left this χ².
    pub fn remark(&self, chi2: f64) -> Option<Diagnostic> {
        let factor = match self.noise_source {
            NoiseSource::Guessed => {
                ((chi2 + 2.0) / (self.sample.observations.len() + 2) as f64).sqrt()
            }
            _ => 1.0,
        };
        self.noise_source.remark(factor * self.relative_noise)
    }
}
