//! Particles of two components, and the coefficients of sums of them.

use crate::data::{Humidity, Listed, Observation, Population, Row};
use crate::error::{Result, ensure, positive, within};
use crate::model::{Model, Predictor, Scene};
use crate::optics::{
    Index, Material, MixingRule, Observable, Truncation, check_index, vacuum_size,
};

/// The largest size parameter 2π r / λ in a distribution.
pub(super) const MAX_SIZE: f64 = 500.0;
/// So many radii are prepared at a time, which bounds the memory.
const RADII_AT_A_TIME: usize = 256;

/// One observable at one wavelength.
#[derive(Clone, Copy, Debug, PartialEq, PartialOrd)]
pub(crate) struct Channel {
    pub wavelength_um: f64,
    pub observable: Observable,
    is_against_blank: bool,
}

impl Channel {
    pub fn of(
        Observation {
            wavelength_um, row, ..
        }: &Observation,
    ) -> Self {
        Self {
            wavelength_um: *wavelength_um,
            observable: row.observable,
            is_against_blank: row.is_against_blank,
        }
    }

    /// Extinction, by the paper's definition.
    pub fn papers(wavelength_um: f64) -> Self {
        Self {
            wavelength_um,
            observable: Observable::Extinction,
            is_against_blank: false,
        }
    }
}

/// Two components mixed within each particle, in a host.
#[derive(Clone, Debug)]
pub(crate) struct Mixture {
    pub components: [Material; 2],
    pub rule: MixingRule,
    /// The host, and any coating.
    pub surroundings: Model,
    /// The smallest and largest radius.
    pub radii_um: [f64; 2],
}

impl Mixture {
    /// The index of each volume fraction at one wavelength.
    pub(super) fn indices(&self, wavelength_um: f64, fractions: &[f64]) -> Result<Vec<Index>> {
        let [smallest, largest] = self.radii_um;
        ensure!(
            largest > positive("the smallest radius", smallest)?,
            "the largest radius must exceed the smallest"
        );
        let host = self.surroundings.host.index_at(wavelength_um)?;
        vacuum_size(smallest, wavelength_um, host)?;
        let size = vacuum_size(largest, wavelength_um, host)?;
        ensure!(
            size * host.norm() <= MAX_SIZE,
            "a radius of {largest} µm at {wavelength_um} µm is past the limit of {MAX_SIZE} on the size parameter; \
             lower the largest radius"
        );
        let (first, second) = (
            self.components[0].index_at(wavelength_um)?,
            self.components[1].index_at(wavelength_um)?,
        );
        let mixed = |&fraction: &f64| {
            check_index(self.rule.mix(
                first,
                second,
                within("the volume fraction", fraction, 0.0, 1.0)?,
            ))
            .map_err(|e| e.at(format_args!("the mixture at {wavelength_um} µm")))
        };
        fractions.iter().map(mixed).collect()
    }

    /// Checks that the materials cover the wavelengths, and that the sizes are within the limits.
    pub fn check(&self, wavelengths_um: &[f64], fractions: &[f64]) -> Result<()> {
        wavelengths_um
            .iter()
            .try_for_each(|&wavelength| self.indices(wavelength, fractions).map(drop))
    }

    /// Adds to `sums`, which has one entry for each index in each row, the coefficient of ascending
    /// radii. `numbers` gives, for a radius, each row that has such particles, and how many.
    pub(super) fn add_coefficients<N: Iterator<Item = (usize, f64)>>(
        &self,
        channel: Channel,
        indices: &[Index],
        radii_um: &[f64],
        numbers: impl Fn(f64) -> N,
        sums: &mut [f64],
    ) -> Result<()> {
        let mut coefficients = Vec::new();
        for radii in radii_um.chunks(RADII_AT_A_TIME) {
            let mut lists = vec![(Vec::new(), Vec::new()); sums.len() / indices.len()];
            for &radius in radii {
                for (row, number) in numbers(radius) {
                    lists[row].0.push(radius);
                    lists[row].1.push(number);
                }
            }
            let row = |(radii, numbers): &(Vec<f64>, Vec<f64>)| Row {
                observable: channel.observable,
                is_against_blank: channel.is_against_blank,
                humidity: Humidity::DRY,
                population: Population::Listed(Listed::new(radii[..].into(), numbers[..].into())),
            };
            let present = || {
                lists
                    .iter()
                    .enumerate()
                    .filter(|(_, (radii, _))| !radii.is_empty())
            };
            let rows = present().map(|(_, list)| row(list)).collect();
            let model =
                Predictor::new(Scene::new(channel.wavelength_um, rows, &self.surroundings)?)?;
            model.evaluate::<f64>(Truncation::Converged, indices, &mut coefficients);
            for ((row, _), coefficients) in present().zip(coefficients.chunks(indices.len())) {
                for (sum, coefficient) in sums[row * indices.len()..].iter_mut().zip(coefficients) {
                    *sum += coefficient;
                }
            }
        }
        Ok(())
    }
}
