//! What a first fit must settle for the solvers that have no formula: an optical sizer's true sizes, which depend on
//! the index, and the order of magnitude of an intensity's scale.

use super::Problem;
use super::parametric::Fit;
use crate::data::{Observation, Pooling, Population, Sample};
use crate::error::Result;
use crate::model::{Dispersion, Effect, Freedom};
use crate::optics::{Index, Quantity};

/// How far the scale of a first fit may be off.
const SCALE: Freedom = Freedom::Within(0.3, 3.0);
/// Of one mode that stands for a whole distribution.
const MODE: [(&str, Freedom); 2] = [
    ("diameter_um", Freedom::Within(0.02, 2.0)),
    ("gsd", Freedom::Within(1.0, 1.6)),
];

fn value(fit: &Fit, name: &str) -> f64 {
    fit.parameter(name).map_or(f64::NAN, |own| own.value)
}

impl Problem {
    /// The problem with each sample settled by the fit to it or to its pool.
    fn settled_by(&self, fits: &[Fit], settle: impl Fn(&mut Sample, &Fit)) -> Result<Self> {
        let (mut settled, mut own) = (self.clone(), fits.iter());
        settled.data.samples = settled.data.samples.changed(|sample| {
            let fit = match self.data.pooling {
                Pooling::None => own.next(),
                Pooling::All => fits.first(),
                Pooling::ByName => fits
                    .iter()
                    .find(|fit| fit.spectra[0].data.inner.name == sample.name),
            };
            match fit.filter(|fit| fit.chi2.is_finite()) {
                Some(fit) => settle(sample, fit),
                None => drop(sample.fault.get_or_insert_with(|| {
                    "a first fit, which was to settle its sizes or its scale, has failed".into()
                })),
            }
            Ok(())
        })?;
        Ok(settled)
    }

    /// The fits of one index at all wavelengths within the box of the search, or of one mode of the known index.
    fn first_fits(&self) -> Result<Vec<Fit>> {
        let (mut rough, bounds) = (self.clone(), self.index_method.bounds);
        rough.keeper = None;
        let within = |low: f64, high: f64| {
            if low == high {
                Freedom::Fixed(low)
            } else {
                Freedom::Within(low, high)
            }
        };
        if self.model.index == Dispersion::Constant {
            let (n, k) = (
                within(
                    bounds.low.re.max(1.1).min(bounds.high.re),
                    bounds.high.re.min(2.6).max(bounds.low.re),
                ),
                within(bounds.low.im, bounds.high.im.min(1.2).max(bounds.low.im)),
            );
            rough
                .model
                .parameters
                .extend([("n".into(), n), ("k".into(), k)]);
        }
        if self
            .data
            .samples
            .iter()
            .all(|sample| *sample.population() == Population::Unknown)
        {
            rough
                .model
                .parameters
                .extend(MODE.map(|(name, given)| (name.into(), given)));
        }
        Ok(rough.fit()?.results)
    }

    /// The problem with the sizes that fit the index; and for each result, what their dependence on it adds to the
    /// deviations of n and k.
    pub(super) fn with_true_sizes(&self) -> Result<Option<(Self, Vec<[f64; 2]>)>> {
        let Some(sizer) = self.model.optical_sizer.clone() else {
            return Ok(None);
        };
        let fits = self.first_fits()?;
        let mut settled = self.settled_by(&fits, |sample, fit| {
            let index = fit.spectra[0]
                .indices
                .first()
                .copied()
                .unwrap_or(Index::ONE);
            sizer.correct(
                sample.observations.iter_mut().map(|own| &mut own.row),
                index,
            );
        })?;
        settled.model.optical_sizer = None;
        let added = |(own, frozen): (&Fit, Fit)| {
            ["n", "k"].map(|name| {
                let variance = |fit: &Fit| fit.parameter(name).map_or(0.0, |own| own.sd * own.sd);
                (variance(own) - variance(&frozen)).max(0.0).sqrt()
            })
        };
        let added = fits.iter().zip(settled.first_fits()?).map(added).collect();
        Ok(Some((settled, added)))
    }

    /// The problem with arbitrary intensities on about the scale of the other data, and their factor left open.
    /// `None` if there are none, or if nothing else gives an amount.
    pub(super) fn with_rough_scale(&self) -> Result<Option<Self>> {
        let needs_it = |sample: &Sample| {
            sample.arbitrary() > 0
                && (sample.arbitrary() < sample.observations.len()
                    || *sample.population() != Population::Unknown)
        };
        if !self.data.samples.iter().any(|sample| needs_it(&sample)) {
            return Ok(None);
        }
        let fits = self.first_fits()?;
        let mut settled = self.settled_by(&fits, |sample, fit| {
            let factor =
                value(fit, "scale") / fit.parameter("number_per_cm3").map_or(1.0, |own| own.value);
            *sample = Sample {
                fault: sample.fault.take(),
                ..sample.map(|own: &mut Observation| {
                    if own.shown.given.is_arbitrary {
                        (own.value, own.sd) = (own.value / factor, own.sd.map(|sd| sd / factor));
                        own.shown.factor *= factor;
                    }
                })
            };
        })?;
        settled
            .model
            .parameters
            .insert(Effect::Calibration(Quantity::Intensity).name(), SCALE);
        Ok(Some(settled))
    }
}
