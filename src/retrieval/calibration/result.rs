//! A fitted calibration, and what its uncertainty adds to that of the indices.

use num_complex::Complex64;

use crate::measurement::Factors;
use crate::numerics::Symmetric;
use crate::optics::Index;
use crate::retrieval::estimate::Fit;
use crate::retrieval::site::Spectrum;

/// The true value of a quantity over the instrument's reading of it.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct Factor {
    /// 1 if the instrument is right.
    pub value: f64,
    /// The standard deviation of `value`; 0 if it was not fitted.
    pub sd: f64,
}

/// How the index at one site moves with each factor.
#[derive(Clone, Copy, Debug)]
pub(super) struct Sensitivity {
    pub by_number: Index,
    pub by_size: Index,
}

/// A solution with another calibration.
#[derive(Clone, Debug)]
pub(super) struct Rival {
    pub probability: f64,
    pub curve: Vec<Index>,
}

/// The fitted calibration of counter and sizer.
#[derive(Clone, Debug)]
pub struct Calibration {
    pub(super) factors: Factors,
    pub(super) covariance: Symmetric,
    /// One for each site that has candidates.
    pub(super) sensitivities: Vec<Sensitivity>,
    pub(super) rivals: Vec<Rival>,
}

impl Calibration {
    /// The true number density over the counter's reading.
    pub fn number(&self) -> Factor {
        Factor {
            value: self.factors.number,
            sd: self.covariance.nn.sqrt(),
        }
    }

    /// The true size over the sizer's reading.
    pub fn size(&self) -> Factor {
        Factor {
            value: self.factors.size,
            sd: self.covariance.kk.sqrt(),
        }
    }

    /// Adds the factors' uncertainty to the fits. A shift of the whole curve passes any smoothing
    /// unchanged.
    pub(in crate::retrieval) fn widen(&self, spectrum: &Spectrum, fits: &mut [Fit]) {
        let own = 1.0
            - self
                .rivals
                .iter()
                .map(|rival| rival.probability)
                .sum::<f64>();
        for (j, (fit, sensitivity)) in fits.iter_mut().zip(&self.sensitivities).enumerate() {
            let Sensitivity { by_number, by_size } = sensitivity;
            let (n, k) = (
                Complex64::new(by_number.re, by_size.re),
                Complex64::new(by_number.im, by_size.im),
            );
            let shared = Symmetric {
                nn: self.covariance.form(n),
                nk: (self.covariance.apply(n) * k.conj()).re,
                kk: self.covariance.form(k),
            };
            fit.covariance =
                fit.covariance + shared.restricted(spectrum.sites[j].misfit.bounds.free());
            fit.solutions
                .iter_mut()
                .for_each(|(_, probability)| *probability *= own);
            fit.solutions.extend(
                self.rivals
                    .iter()
                    .filter_map(|rival| Some((*rival.curve.get(j)?, rival.probability))),
            );
        }
    }
}
