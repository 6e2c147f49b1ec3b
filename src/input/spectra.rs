//! Tables of extinction spectra.

use std::path::Path;

use super::plan::Subject;
use super::samples::{Sample, read_samples};
use super::selection::Selection;
use super::table::{Role, Table};
use super::unit::PER_MEGAMETRE;
use super::{Hints, Reading};
use crate::error::Result;
use crate::sizes::Spectrum;

pub(super) const SPECTRUM_ROLES: &[Role] = &{
    use Role::*;
    [
        Wavelength,
        Wavenumber,
        Extinction,
        Absorbance,
        Transmittance,
        OpticalDepth,
        IntensityLong,
        IntensityShort,
        Path,
        PathLong,
        PathShort,
        Sd,
        HostN,
        HostK,
        Time,
        Date,
        Sample,
    ]
};

/// Reads the extinction spectrum of each sample or time in a file.
pub fn read_spectra(path: &Path, hints: &Hints) -> Result<(Vec<Spectrum>, Reading)> {
    spectra(Table::open(path, SPECTRUM_ROLES, hints)?, hints)
}

pub(super) fn spectra(table: Table, hints: &Hints) -> Result<(Vec<Spectrum>, Reading)> {
    let tables = [table];
    let selection = Selection::of_all(&tables, hints, Subject::Aerosol)?.remove(0);
    let (samples, reading) = read_samples(&tables[0], &selection, hints, Subject::Aerosol)?;
    let spectrum = |Sample {
                        name,
                        time,
                        data,
                        shown,
                    }| {
        let wavelengths: Vec<f64> = data.iter().map(|datum| datum.wavelength_um).collect();
        let values: Vec<f64> = data
            .iter()
            .map(|datum| datum.cross_section_um2 / PER_MEGAMETRE)
            .collect();
        let deviations: Option<Vec<f64>> = data
            .iter()
            .map(|datum| Some(datum.sd_um2? / PER_MEGAMETRE))
            .collect();
        let mut spectrum = Spectrum::new(&wavelengths, &values, deviations.as_deref())
            .map_err(|e| e.at(&tables[0].name))?;
        (spectrum.sample, spectrum.time, spectrum.is_column) =
            (name, time, selection.plans[0].is_column());
        spectrum.shown = shown.unwrap_or(spectrum.shown);
        Ok(spectrum)
    };
    Ok((
        samples.into_iter().map(spectrum).collect::<Result<_>>()?,
        reading,
    ))
}
