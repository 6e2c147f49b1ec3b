//! A spectrum as a fit takes it: with deviations, and with few enough wavelengths.

use super::Spectrum;
use super::scatter::Scatter;
use crate::diagnostic::Diagnostic;
use crate::error::{Result, ensure};
use crate::numerics::{DENSE, differences, median};

const LEAST_WAVELENGTHS: usize = 3;
const MAX_WAVELENGTHS: usize = 20_000;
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

/// How well the deviations are known.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum Knowledge {
    Stated,
    /// From the differences between neighbours.
    Estimated(Scatter),
    /// Only up to a factor, which the fit must find.
    Guessed,
}

#[derive(Clone, Debug)]
pub(crate) struct Binned {
    /// It has deviations.
    pub spectrum: Spectrum,
    pub knowledge: Knowledge,
    /// The median deviation before the binning, as a share of the value.
    pub relative_noise: f64,
}

fn deviations(spectrum: &Spectrum) -> (Vec<f64>, Knowledge) {
    let values = &spectrum.extinctions;
    let is_positive = values.iter().all(|&value| value > 0.0);
    let largest = values
        .iter()
        .fold(0.0_f64, |largest, value| largest.max(value.abs()));
    match &spectrum.deviations {
        Some(stated) => (stated.clone(), Knowledge::Stated),
        None if values.len() >= DENSE => {
            let steps = differences(&spectrum.wavelengths_um, values);
            let kind = Scatter::likeliest(spectrum, &steps);
            let mut sds = kind.deviations(spectrum, &steps);
            if kind != Scatter::Relative {
                sds.iter_mut().for_each(|sd| *sd = sd.max(1e-9 * largest));
            }
            (sds, Knowledge::Estimated(kind))
        }
        None => {
            let sd = |&value: &f64| GUESSED_SHARE * if is_positive { value } else { largest };
            (values.iter().map(sd).collect(), Knowledge::Guessed)
        }
    }
}

impl Binned {
    pub fn new(spectrum: &Spectrum, Coarseness { bins, share }: Coarseness) -> Result<Self> {
        let (wavelengths, values) = (&spectrum.wavelengths_um, &spectrum.extinctions);
        let count = wavelengths.len();
        ensure!(
            count >= LEAST_WAVELENGTHS,
            "too few wavelengths: a spectrum needs at least {LEAST_WAVELENGTHS}, and there are {count}"
        );
        ensure!(
            count <= MAX_WAVELENGTHS,
            "{count} wavelengths exceed the limit of {MAX_WAVELENGTHS}; keep a part with --wavelength-range"
        );
        ensure!(
            spectrum.deviations.is_some() || values.iter().any(|&value| value > 0.0),
            "no extinction is above 0, so no particles explain it"
        );
        let (sds, knowledge) = deviations(spectrum);
        let step = (wavelengths[count - 1] / wavelengths[0]).ln() / (bins as f64 - 1e-6);
        let bin = |j: usize| {
            if count <= bins {
                j
            } else {
                ((wavelengths[j] / wavelengths[0]).ln() / step) as usize
            }
        };

        let (mut binned, mut binned_sds) = (
            Spectrum {
                wavelengths_um: Vec::new(),
                extinctions: Vec::new(),
                ..spectrum.clone()
            },
            Vec::new(),
        );
        for members in (0..count)
            .collect::<Vec<usize>>()
            .chunk_by(|&a, &b| bin(a) == bin(b))
        {
            // Equal weights give samples the same wavelengths, and so the same kernels. They do not
            // suit a datum that is much worse than its neighbours.
            let usual = median(&mut members.iter().map(|&j| sds[j]).collect::<Vec<f64>>());
            let kept: Vec<usize> = members
                .iter()
                .copied()
                .filter(|&j| sds[j] <= 5.0 * usual)
                .collect();
            let mean = |of: &dyn Fn(usize) -> f64| {
                kept.iter().map(|&j| of(j)).sum::<f64>() / kept.len() as f64
            };
            let value = mean(&|j| values[j]);
            binned.wavelengths_um.push(mean(&|j| wavelengths[j]));
            binned.extinctions.push(value);
            binned_sds.push(
                (mean(&|j| sds[j] * sds[j]) / kept.len() as f64)
                    .sqrt()
                    .hypot(share * value),
            );
        }
        binned.deviations = Some(binned_sds);
        let mut shares: Vec<f64> = sds
            .iter()
            .zip(values)
            .map(|(sd, value)| sd / value.abs())
            .collect();
        Ok(Self {
            spectrum: binned,
            knowledge,
            relative_noise: median(&mut shares),
        })
    }

    pub fn deviations(&self) -> &[f64] {
        self.spectrum.deviations().unwrap_or_default()
    }

    /// What to say of the noise, after a fit that left this χ².
    pub fn remark(&self, chi2: f64) -> Option<Diagnostic> {
        let factor = match self.knowledge {
            Knowledge::Guessed => ((chi2 + 2.0) / (self.deviations().len() + 2) as f64).sqrt(),
            _ => 1.0,
        };
        self.knowledge.remark(factor * self.relative_noise)
    }
}

impl Knowledge {
    /// What to say of a noise that is this share of a typical value.
    pub fn remark(self, relative: f64) -> Option<Diagnostic> {
        match self {
            Self::Stated => None,
            Self::Estimated(Scatter::Constant) => {
                Some(Diagnostic::EstimatedAbsoluteNoise { relative })
            }
            Self::Estimated(Scatter::Shot | Scatter::Detector) => {
                Some(Diagnostic::EstimatedGrowingNoise { relative })
            }
            Self::Estimated(Scatter::Relative) => Some(Diagnostic::EstimatedNoise { relative }),
            Self::Guessed => Some(Diagnostic::GuessedNoise { relative }),
        }
    }
}
