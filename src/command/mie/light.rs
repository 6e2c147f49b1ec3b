//! What the forms of `mie` share: the wavelengths with their indices, and the doubt of a mean over sizes.

use std::sync::atomic::{AtomicU64, Ordering::Relaxed};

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

/// A mean over sizes that may be wrong by more than this share gets a warning.
const DOUBTFUL: f64 = 1e-3;

/// The bits of the largest doubt, which sort as it does.
#[derive(Default)]
pub(super) struct Doubts(AtomicU64);

impl Doubts {
    pub fn note(&self, doubt: f64) {
        self.0.fetch_max(doubt.to_bits(), Relaxed);
    }

    pub fn warning(self) -> Option<String> {
        let doubt = f64::from_bits(self.0.into_inner());
        (doubt > DOUBTFUL).then(|| {
            format!(
                "these particles have resonances that are too narrow for the mean over sizes. A faint absorption, or \
                 the scattering into some angles, may be wrong by {:.1} % or more",
                100.0 * doubt
            )
        })
    }
}
