//! One record of a station: a size distribution, and the optical coefficients of the same air.

use super::{Distribution, Observation, Population, Row, Sample, Time};
use crate::optics::Observable;

/// A measured coefficient of extinction, scattering or absorption.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct Coefficient {
    /// The wavelength in vacuum.
    pub wavelength_um: f64,
    /// What was measured.
    pub observable: Observable,
    /// The coefficient in Mm⁻¹.
    pub per_megametre: f64,
    /// Its standard deviation, if that is known.
    pub sd_per_megametre: Option<f64>,
}

impl Coefficient {
    /// A coefficient and its deviation, both in Mm⁻¹.
    pub fn new(
        wavelength_um: f64,
        observable: Observable,
        per_megametre: f64,
        sd_per_megametre: Option<f64>,
    ) -> Self {
        Self {
            wavelength_um,
            observable,
            per_megametre,
            sd_per_megametre,
        }
    }
}

/// A size distribution, and the coefficients that were measured with it.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Record {
    /// When it was measured, if that is known.
    pub time: Option<Time>,
    /// The name of its sample, in a file of several.
    pub sample: Option<String>,
    /// The particles.
    pub distribution: Distribution,
    /// In any order. n and k together need two observables at a wavelength.
    pub coefficients: Vec<Coefficient>,
}

impl Record {
    /// A record; a retrieval checks it.
    pub fn new(
        time: Option<Time>,
        distribution: Distribution,
        coefficients: Vec<Coefficient>,
    ) -> Self {
        Self {
            time,
            sample: None,
            distribution,
            coefficients,
        }
    }
}

impl From<&Record> for Sample {
    fn from(record: &Record) -> Self {
        let observation = |own: &Coefficient| {
            let row = Row::measured(
                own.observable,
                Population::Listed(record.distribution.spheres.clone()),
            );
            Observation::new(
                own.wavelength_um,
                row,
                own.per_megametre,
                own.sd_per_megametre,
            )
        };
        Self {
            name: record.sample.clone(),
            time: record.time,
            ..Self::new(record.coefficients.iter().map(observation).collect())
        }
    }
}
