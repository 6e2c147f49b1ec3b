//! The wavelengths that `mie` is asked for, with their indices.

use crate::description::{Description, Substance};
use crate::error::{Result, bad_input};
use crate::optics::{Index, Material};

pub(super) const MAX_ROWS: usize = 1_000_000;

/// A wavelength, with the index of the particle and that of the host.
pub(super) type Optics = (f64, Index, Index);

pub(super) fn optics(description: &Description) -> Result<Vec<Optics>> {
    let wavelengths = (description.wavelength.as_ref()).ok_or_else(|| {
        bad_input!(
            "one case needs {}, such as 200nm or 0.2um",
            key!(wavelength)
        )
    })?;
    let particle = (description.index.as_ref())
        .ok_or_else(|| bad_input!("name a table of cases, or give {}", key!(index)))?;
    let air = Substance::Material(Material::standard_air());
    let at = |(place, &wavelength): (usize, &f64)| {
        let index = |substance: &Substance| match substance {
            Substance::Each(all) if all.len() == wavelengths.len() => Ok(all[place]),
            other => other.material()?.index_at(wavelength),
        };
        Ok((
            wavelength,
            index(particle)?,
            index(description.host.as_ref().unwrap_or(&air))?,
        ))
    };
    wavelengths.iter().enumerate().map(at).collect()
}
