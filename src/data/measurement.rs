//! Measured or simulated cross-sections of selected particles.

use super::{Observation, Particles, Population, Row, Sample};
use crate::error::Result;
use crate::optics::Observable;

/// The mean cross-section of one selection of particles at one wavelength.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct Datum {
    /// The wavelength in vacuum.
    pub wavelength_um: f64,
    /// The particles that were measured.
    pub particles: Particles,
    /// What was measured.
    pub observable: Observable,
    /// The coefficient divided by the number density.
    pub cross_section_um2: f64,
    /// The standard deviation of `cross_section_um2`, if it is known.
    pub sd_um2: Option<f64>,
    is_against_blank: bool,
}

impl Datum {
    /// An extinction; [`Measurement::new`] checks it.
    pub fn new(
        wavelength_um: f64,
        particles: Particles,
        cross_section_um2: f64,
        sd_um2: Option<f64>,
    ) -> Self {
        Self {
            wavelength_um,
            particles,
            observable: Observable::Extinction,
            cross_section_um2,
            sd_um2,
            is_against_blank: false,
        }
    }

    /// The same datum as one of another observable.
    pub fn of(self, observable: Observable) -> Self {
        Self { observable, ..self }
    }
}

/// Cross-sections at one or more wavelengths. Simulated and measured data are both of this type.
#[derive(Clone, Debug, PartialEq)]
pub struct Measurement {
    data: Vec<Datum>,
}

impl Measurement {
    /// Checks and sorts the data. Either all of them have a standard deviation, or none has.
    pub fn new(data: Vec<Datum>) -> Result<Self> {
        Self::of(&Sample::from(&Self { data }))
    }

    /// The data, ascending in wavelength and then in size.
    pub fn data(&self) -> &[Datum] {
        &self.data
    }

    /// Sets each datum's standard deviation to `relative` times its measured value.
    pub fn with_relative_noise(&self, relative: f64) -> Result<Self> {
        Self::of(&Sample::from(self).with_relative_noise(relative)?)
    }
}

impl From<&Measurement> for Sample {
    fn from(measurement: &Measurement) -> Self {
        let observation = |datum: &Datum| {
            let row = Row {
                humidity: super::Humidity::DRY,
                observable: datum.observable,
                population: Population::Selected(datum.particles),
                is_against_blank: datum.is_against_blank,
            };
            Observation::new(
                datum.wavelength_um,
                row,
                datum.cross_section_um2,
                datum.sd_um2,
            )
        };
        Self::new(measurement.data.iter().map(observation).collect())
    }
}

impl Measurement {
    pub(crate) fn of(sample: &Sample) -> Result<Self> {
        sample.check()?;
        let datum = |own: &Observation| {
            let datum = Datum::new(
                own.wavelength_um,
                *own.row.population.selected()?,
                own.value,
                own.sd,
            );
            Some(Datum {
                is_against_blank: own.row.is_against_blank,
                ..datum.of(own.row.observable)
            })
        };
        Ok(Self {
            data: sample.observations.iter().filter_map(datum).collect(),
        })
    }
}
