//! Measured or simulated cross-sections of selected particles.

use super::Particles;
use crate::error::{Result, ensure, positive};
use crate::optics::Observable;

pub(crate) const MAX_WAVELENGTHS: usize = 20_000;
/// The most data at one wavelength.
pub(crate) const MAX_SIZES: usize = 2_000;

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
        }
    }

    /// The same datum as one of another observable.
    pub fn of(self, observable: Observable) -> Self {
        Self { observable, ..self }
    }

    pub(crate) fn check(&self) -> Result<()> {
        positive("the wavelength", self.wavelength_um)?;
        self.particles.check()?;
        self.observable.check()?;
        ensure!(
            self.cross_section_um2.abs() < 1e30,
            "the cross-section is {} µm²",
            self.cross_section_um2
        );
        if let Some(sd) = self.sd_um2 {
            positive("the standard deviation", sd)?;
            ensure!(
                sd > 1e-14 * self.cross_section_um2.abs() && (1e-60..1e30).contains(&sd),
                "a standard deviation of {sd:e} µm² is out of proportion to the cross-section; check its unit"
            );
        }
        Ok(())
    }

    pub(crate) fn place(&self) -> String {
        format!(
            "radius {} µm at {} µm",
            self.particles.radius_um, self.wavelength_um
        )
    }
}

/// Cross-sections at one or more wavelengths. Simulated and measured data are both of this type.
#[derive(Clone, Debug, PartialEq)]
pub struct Measurement {
    data: Vec<Datum>,
}

impl Measurement {
    /// Checks and sorts the data. Either all of them have a standard deviation, or none has.
    pub fn new(mut data: Vec<Datum>) -> Result<Self> {
        ensure!(!data.is_empty(), "there are no data");
        for datum in &data {
            datum.check().map_err(|e| e.at(datum.place()))?;
            ensure!(
                datum.sd_um2.is_some() == data[0].sd_um2.is_some(),
                "{}: some data have a standard deviation and some have none",
                datum.place()
            );
        }
        data.sort_by(|a, b| {
            (a.wavelength_um.total_cmp(&b.wavelength_um))
                .then(a.particles.key().cmp(&b.particles.key()))
                .then(a.observable.key().cmp(&b.observable.key()))
                .then(a.cross_section_um2.total_cmp(&b.cross_section_um2))
        });
        let measurement = Self { data };
        let wavelengths = measurement.by_wavelength().count();
        ensure!(
            wavelengths <= MAX_WAVELENGTHS,
            "{wavelengths} wavelengths exceed the limit of {MAX_WAVELENGTHS}"
        );
        let sizes = measurement
            .by_wavelength()
            .map(<[Datum]>::len)
            .max()
            .unwrap_or(0);
        ensure!(
            sizes <= MAX_SIZES,
            "{sizes} sizes at one wavelength exceed the limit of {MAX_SIZES}; bin them"
        );
        Ok(measurement)
    }

    /// The data, ascending in wavelength and then in size.
    pub fn data(&self) -> &[Datum] {
        &self.data
    }

    fn by_wavelength(&self) -> impl Iterator<Item = &[Datum]> {
        self.data
            .chunk_by(|a, b| a.wavelength_um == b.wavelength_um)
    }

    /// Sets each datum's standard deviation to `relative` times its measured value.
    pub fn with_relative_noise(&self, relative: f64) -> Result<Self> {
        positive("the noise", relative)?;
        if let Some(datum) = self
            .data
            .iter()
            .find(|datum| datum.cross_section_um2 <= 0.0)
        {
            return Err(crate::error::bad_input!(
                "{}: the cross-section is {} µm², so a relative noise gives it no error bar; add a column of \
                 standard deviations, or remove the row",
                datum.place(),
                datum.cross_section_um2
            ));
        }
        self.map(|datum| datum.sd_um2 = Some(relative * datum.cross_section_um2))
    }

    /// A copy with `change` applied to each datum.
    pub(crate) fn map(&self, change: impl FnMut(&mut Datum)) -> Result<Self> {
        let mut data = self.data.clone();
        data.iter_mut().for_each(change);
        Self::new(data)
    }
}
