//! The extinction of an aerosol or a colloid against wavelength.

use std::sync::Arc;

use super::{LAYER_MM, Observation, Population, Presentation, Row, Sample, Shown, Time};
use crate::error::{Result, ensure, positive};
use crate::optics::Observable;

/// Extinction against wavelength, of all particles together.
///
/// In the result of a [`Problem`](crate::Problem) of other data, it holds those: in the order of
/// wavelength, size and quantity.
#[derive(Clone, Debug, PartialEq, serde::Serialize, serde::Deserialize)]
#[non_exhaustive]
pub struct Spectrum {
    pub(crate) inner: Sample,
    wavelengths_um: Vec<f64>,
    values: Vec<f64>,
    deviations: Vec<f64>,
    /// The time of the record, in a time series.
    pub time: Option<Time>,
    /// The name of the sample, in a file of several.
    pub sample: Option<String>,
}

impl Spectrum {
    /// From extinction coefficients in Mm⁻¹. Without `deviations`, the noise is estimated.
    pub fn new(
        wavelengths_um: &[f64],
        extinctions: &[f64],
        deviations: Option<&[f64]>,
    ) -> Result<Self> {
        let count = wavelengths_um.len();
        ensure!(
            extinctions.len() == count
                && deviations.is_none_or(|deviations| deviations.len() == count),
            "there must be one value and one deviation for each of the {count} wavelengths"
        );
        wavelengths_um
            .iter()
            .try_for_each(|&at| positive("a wavelength", at).map(drop))?;
        deviations
            .into_iter()
            .flatten()
            .try_for_each(|&sd| positive("a deviation", sd).map(drop))?;
        ensure!(
            extinctions.iter().all(|value| value.is_finite()),
            "a value is not finite; leave its wavelength out"
        );
        let row = Row::measured(Observable::Extinction, Population::Unknown);
        let observation = |j: usize| {
            let sd = deviations.map(|deviations| deviations[j]);
            Observation::new(wavelengths_um[j], row.clone(), extinctions[j], sd)
        };
        let spectrum = Self::of(Sample::new((0..count).map(observation).collect()));
        ensure!(
            spectrum.wavelengths_um.is_sorted_by(|a, b| a < b),
            "a wavelength is given twice; average its values"
        );
        Ok(spectrum)
    }

    pub(crate) fn of(inner: Sample) -> Self {
        Self {
            wavelengths_um: inner.wavelengths_um(),
            values: inner.values(),
            deviations: inner.deviations(),
            time: inner.time,
            sample: inner.name.clone(),
            inner,
        }
    }

    /// From the optical depths of a column. Its totals are then per µm² of ground.
    pub fn of_optical_depth(
        wavelengths_um: &[f64],
        depths: &[f64],
        deviations: Option<&[f64]>,
    ) -> Result<Self> {
        let in_layer =
            |values: &[f64]| -> Vec<f64> { values.iter().map(|value| value / LAYER_MM).collect() };
        let deviations = deviations.map(in_layer);
        let layer = Self::new(wavelengths_um, &in_layer(depths), deviations.as_deref())?;
        let given = Arc::new(Presentation {
            is_column: true,
            ..Presentation::new("Optical depth")
        });
        let shown = Shown {
            given,
            factor: LAYER_MM,
        };
        Ok(Self::of(layer.inner.map(|own| own.shown = shown.clone())))
    }

    /// The wavelengths in vacuum, ascending.
    pub fn wavelengths_um(&self) -> &[f64] {
        &self.wavelengths_um
    }

    /// The extinctions in Mm⁻¹. An optical depth is spread over 1 km.
    pub fn extinctions(&self) -> &[f64] {
        &self.values
    }

    /// Their deviations, if they are known.
    pub fn deviations(&self) -> Option<&[f64]> {
        self.inner.has_deviations().then_some(&self.deviations)
    }
}

impl From<&Spectrum> for Sample {
    fn from(spectrum: &Spectrum) -> Self {
        Self {
            name: spectrum.sample.clone(),
            time: spectrum.time,
            ..spectrum.inner.clone()
        }
    }
}
