//! A fitted calibration, and what its uncertainty adds to that of the indices.

use nalgebra::{DMatrix, DVector};

use crate::diagnostic::{Diagnostic, Instrument};
use crate::model::{Effect, Term};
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
#[derive(Clone, Debug)]
pub(super) struct Rival {
    pub probability: f64,
    pub curve: Vec<Index>,
}

/// The fitted effects of the instruments, such as the calibration of counter and sizer.
#[derive(Clone, Debug)]
pub struct Calibration {
    /// Without their weights, each with its fitted value.
    pub(super) terms: Vec<(Term, f64)>,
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

    /// The effects that were stated.
    pub(crate) fn effects(&self) -> impl Iterator<Item = Effect> {
        self.terms.iter().map(|(term, _)| term.effect)
    }

    pub(crate) fn of(&self, effect: Effect) -> Factor {
        let fitted = |place: usize| Factor {
            value: self.terms[place].1,
            sd: self.covariance[(place, place)].sqrt(),
        };
        let ideal = Factor {
            value: effect.ideal(),
            sd: 0.0,
        };
        self.effects()
            .position(|own| own == effect)
            .map_or(ideal, fitted)
    }

    pub(in crate::solve::index) fn values(&self) -> Vec<f64> {
        self.terms.iter().map(|&(_, value)| value).collect()
    }

    /// The effects that are three deviations from their prior, or at an end of their range.
    pub(in crate::solve::index) fn strains(&self) -> impl Iterator<Item = Diagnostic> {
        let is_strained = |(term, value): &&(Term, f64)| {
            term.is_free()
                && ((value - term.mean).abs() > 3.0 * term.sd || term.bounds.contains(value))
        };
        self.terms
            .iter()
            .filter(is_strained)
            .map(|&(ref term, factor)| match term.effect {
                Effect::Counter => Diagnostic::Miscalibrated {
                    instrument: Instrument::Counter,
                    factor,
                },
                Effect::Sizer => Diagnostic::Miscalibrated {
                    instrument: Instrument::Sizer,
                    factor,
                },
                other => Diagnostic::EffectStrained {
                    effect: other.name(),
                    value: factor,
                },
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
        for (j, (fit, moves)) in fits.iter_mut().zip(&self.sensitivities).enumerate() {
            let part =
                |of: fn(&Index) -> f64| DVector::from_iterator(moves.len(), moves.iter().map(of));
            let (n, k) = (part(|moved| moved.re), part(|moved| moved.im));
            let along_n = &self.covariance * &n;
            let shared = Symmetric {
                nn: along_n.dot(&n),
                nk: along_n.dot(&k),
                kk: (&self.covariance * &k).dot(&k),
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
