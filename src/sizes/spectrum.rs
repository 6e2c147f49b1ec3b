//! The extinction of an aerosol or a colloid against wavelength.

use super::Shown;
use crate::error::{Result, ensure, positive};
use crate::measurement::Time;

/// An optical depth is held as the extinction, in Mm⁻¹, of a layer this many Mm thick.
const LAYER_MM: f64 = 1e-3;

/// Extinction against wavelength, of all particles together.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Spectrum {
    /// Ascending.
    pub(crate) wavelengths_um: Vec<f64>,
    /// In Mm⁻¹.
    pub(crate) extinctions: Vec<f64>,
    pub(crate) deviations: Option<Vec<f64>>,
    /// It is the optical depth of a column.
    pub(crate) is_column: bool,
    pub(crate) shown: Shown,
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
        let mut order: Vec<usize> = (0..count).collect();
        order.sort_by(|&a, &b| wavelengths_um[a].total_cmp(&wavelengths_um[b]));
        let sorted = |values: &[f64]| -> Vec<f64> { order.iter().map(|&j| values[j]).collect() };
        let wavelengths_um = sorted(wavelengths_um);
        ensure!(
            wavelengths_um.is_sorted_by(|a, b| a < b),
            "a wavelength is given twice; average its values"
        );
        Ok(Self {
            wavelengths_um,
            extinctions: sorted(extinctions),
            deviations: deviations.map(sorted),
            is_column: false,
            shown: Shown::new("Extinction (Mm⁻¹)", 1.0),
            time: None,
            sample: None,
        })
    }

    /// From the optical depths of a column. Its totals are then per µm² of ground.
    pub fn of_optical_depth(
        wavelengths_um: &[f64],
        depths: &[f64],
        deviations: Option<&[f64]>,
    ) -> Result<Self> {
        let in_layer =
            |values: &[f64]| -> Vec<f64> { values.iter().map(|value| value / LAYER_MM).collect() };
        Ok(Self {
            is_column: true,
            shown: Shown::new("Optical depth", LAYER_MM),
            ..Self::new(
                wavelengths_um,
                &in_layer(depths),
                deviations.map(in_layer).as_deref(),
            )?
        })
    }

    /// The wavelengths in vacuum, ascending.
    pub fn wavelengths_um(&self) -> &[f64] {
        &self.wavelengths_um
    }

    /// The extinctions in Mm⁻¹. An optical depth is spread over 1 km.
    pub fn extinctions(&self) -> &[f64] {
        &self.extinctions
    }

    /// Their deviations, if they are known.
    pub fn deviations(&self) -> Option<&[f64]> {
        self.deviations.as_deref()
    }

    /// Its sample and its time, as far as it has them.
    pub(crate) fn label(&self) -> Option<String> {
        let parts = [self.sample.clone(), self.time.map(|time| time.to_string())];
        parts
            .into_iter()
            .flatten()
            .reduce(|sample, time| format!("{sample}, {time}"))
    }

    /// What turns an amount per cm³ into that of the results: per µm² of ground for a column.
    pub(crate) fn amount_factor(&self) -> f64 {
        if self.is_column { LAYER_MM } else { 1.0 }
    }
}
