//! A fitted calibration, and what its uncertainty adds to that of the indices.

use nalgebra::{DMatrix, DVector};

use crate::model::{Effect, FittedTerm};
use crate::numerics::Symmetric;
use crate::optics::Index;
use crate::solve::index::estimate::Fit;
use crate::solve::index::site::Spectrum;

/// The true value of a quantity over the instrument's reading of it.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct Factor {
    /// 1 if the instrument is right.
    pub value: f64,
    /// The standard deviation of `value`; 0 if it was not fitted.
    pub sd: f64,
}

/// A solution with another calibration.
#[derive(Clone, Debug, serde::Serialize, serde::Deserialize)]
pub(super) struct Rival {
    pub probability: f64,
    pub curve: Vec<Index>,
}

/// The fitted effects of the instruments, such as the calibration of counter and sizer.
#[derive(Clone, Debug, serde::Serialize, serde::Deserialize)]
pub struct Calibration {
    pub(crate) terms: Vec<FittedTerm>,
    pub(super) covariance: DMatrix<f64>,
    /// How the index moves with each term, at each wavelength that has candidates.
    pub(super) sensitivities: Vec<Vec<Index>>,
    pub(super) rivals: Vec<Rival>,
}

impl Calibration {
    /// The true number density over the counter's reading.
    pub fn number(&self) -> Factor {
        self.of(Effect::Counter)
    }

    /// The true size over the sizer's reading.
    pub fn size(&self) -> Factor {
        self.of(Effect::Sizer)
    }

    /// The stated effects that have one value.
    pub(crate) fn effects(&self) -> impl Iterator<Item = Effect> {
        self.terms
            .iter()
            .map(|own| own.term.effect)
            .filter(|effect| !effect.has_parts())
    }

    pub(crate) fn of(&self, effect: Effect) -> Factor {
        let fitted = |own: &FittedTerm| Factor {
            value: own.value,
            sd: own.sd,
        };
        let ideal = Factor {
            value: effect.ideal(),
            sd: 0.0,
        };
        self.terms
            .iter()
            .find(|own| own.term.effect == effect)
            .map_or(ideal, fitted)
    }

    pub(in crate::solve::index) fn values(&self) -> Vec<f64> {
        self.terms.iter().map(|own| own.value).collect()
    }

    /// What the effects' uncertainty adds to each index that has candidates.
    pub(in crate::solve::index) fn covariances(&self) -> impl Iterator<Item = Symmetric> {
        self.sensitivities.iter().map(|moves| {
            let part =
                |of: fn(&Index) -> f64| DVector::from_iterator(moves.len(), moves.iter().map(of));
            let (n, k) = (part(|moved| moved.re), part(|moved| moved.im));
            let along_n = &self.covariance * &n;
            Symmetric {
                nn: along_n.dot(&n),
                nk: along_n.dot(&k),
                kk: (&self.covariance * &k).dot(&k),
            }
        })
    }

    /// Adds the effects' uncertainty to the fits. A shift of the whole curve passes any smoothing
    /// unchanged.
    pub(in crate::solve::index) fn widen(&self, spectrum: &Spectrum, fits: &mut [Fit]) {
        let own = 1.0
            - self
                .rivals
                .iter()
                .map(|rival| rival.probability)
                .sum::<f64>();
        for (j, (fit, shared)) in fits.iter_mut().zip(self.covariances()).enumerate() {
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
