//! The data of a penalised inversion, at the wavelengths of its kernels.

use crate::error::{Result, ensure};

/// The coarsest basis has this many unknowns.
const LEAST_WAVELENGTHS: usize = 8;
const MAX_WAVELENGTHS: usize = 1000;

#[derive(Clone, Debug)]
pub(crate) struct ExtinctionSpectrum {
    /// In Mm⁻¹.
    pub extinctions: Vec<f64>,
    pub deviations: Option<Vec<f64>>,
}

impl ExtinctionSpectrum {
    pub fn new(extinctions: Vec<f64>, deviations: Option<Vec<f64>>) -> Result<Self> {
        Self::check_count(extinctions.len())?;
        ensure!(
            extinctions.iter().sum::<f64>() > 0.0,
            "the extinction is not above 0, so no particles explain it"
        );
        ensure!(
            deviations.is_some() || extinctions.iter().all(|&value| value > 0.0),
            "an extinction is not above 0, so the noise cannot be estimated as a share of it; add a column of \
             standard deviations"
        );
        Ok(Self {
            extinctions,
            deviations,
        })
    }

    pub fn check_count(count: usize) -> Result<()> {
        ensure!(
            count >= LEAST_WAVELENGTHS,
            "too few wavelengths: a penalised inversion needs at least {LEAST_WAVELENGTHS}, and there are {count}"
        );
        ensure!(
            count <= MAX_WAVELENGTHS,
            "{count} wavelengths exceed the limit of {MAX_WAVELENGTHS}; average neighbours"
        );
        Ok(())
    }
}
