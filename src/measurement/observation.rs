//! Data as every retrieval sees them, whichever instrument they came from.

use super::{Coefficient, Datum, Measurement, Population, Record, Row};
use crate::error::{Result, ensure};

#[derive(Clone, Debug)]
pub(crate) struct Observation {
    pub wavelength_um: f64,
    pub row: Row,
    /// In the unit that the population gives it.
    pub value: f64,
    pub sd: Option<f64>,
}

/// Ascending in wavelength, with the observations of one population next to each other. Never
/// empty.
#[derive(Clone, Debug)]
pub(crate) struct Observations(Vec<Observation>);

impl From<&Measurement> for Observations {
    fn from(measurement: &Measurement) -> Self {
        let observation = |datum: &Datum| Observation {
            wavelength_um: datum.wavelength_um,
            row: Row {
                observable: datum.observable,
                population: Population::Selected(datum.particles),
            },
            value: datum.cross_section_um2,
            sd: datum.sd_um2,
        };
        Self(measurement.data().iter().map(observation).collect())
    }
}

impl TryFrom<&Record> for Observations {
    type Error = crate::error::Error;

    fn try_from(record: &Record) -> Result<Self> {
        let mut coefficients = record.coefficients.clone();
        ensure!(!coefficients.is_empty(), "there is no usable coefficient");
        coefficients.iter().try_for_each(Coefficient::check)?;
        let has_sd = |coefficient: &Coefficient| coefficient.sd_per_megametre.is_some();
        ensure!(
            coefficients.iter().all(has_sd) || !coefficients.iter().any(has_sd),
            "some coefficients have a standard deviation and some have none"
        );
        let spheres = &record.distribution.spheres;
        ensure!(
            spheres.numbers.iter().sum::<f64>() > 0.0,
            "the distribution holds no particles"
        );
        coefficients.sort_by_key(|c| (c.wavelength_um.to_bits(), c.observable.key()));
        let observation = |coefficient: Coefficient| Observation {
            wavelength_um: coefficient.wavelength_um,
            row: Row {
                observable: coefficient.observable,
                population: Population::Listed(spheres.clone()),
            },
            value: coefficient.per_megametre,
            sd: coefficient.sd_per_megametre,
        };
        Ok(Self(coefficients.into_iter().map(observation).collect()))
    }
}

impl Observations {
    pub fn all(&self) -> &[Observation] {
        &self.0
    }

    pub fn by_wavelength(&self) -> impl Iterator<Item = &[Observation]> {
        self.0.chunk_by(|a, b| a.wavelength_um == b.wavelength_um)
    }

    pub fn has_deviations(&self) -> bool {
        self.0[0].sd.is_some()
    }

    /// A copy with `change` applied to each observation. It must keep their order.
    pub fn map(&self, change: impl FnMut(&mut Observation)) -> Self {
        let mut observations = self.0.clone();
        observations.iter_mut().for_each(change);
        Self(observations)
    }

    /// Up to `count` wavelengths, evenly chosen.
    pub fn thinned(&self, count: usize) -> Self {
        let step = self.by_wavelength().count().div_ceil(count);
        Self(
            self.by_wavelength()
                .step_by(step)
                .flatten()
                .cloned()
                .collect(),
        )
    }

    /// Gives each observation a deviation of `relative` times its value.
    pub fn with_relative_noise(&self, relative: f64) -> Result<Self> {
        for Observation {
            wavelength_um,
            row,
            value,
            ..
        } in &self.0
        {
            ensure!(
                *value > 0.0,
                "at {wavelength_um} µm the {} is {value}, so a relative noise gives it no error bar; give an absolute \
                 one with --value sd=… or a column, or remove the row",
                row.observable
            );
        }
        Ok(self.map(|observation| observation.sd = Some(relative * observation.value)))
    }
}
