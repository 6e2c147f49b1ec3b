//! What is known of the sizes behind an observation.

use std::sync::Arc;

use super::Particles;
use crate::error::{Result, ensure};

/// Spheres given one by one, such as the bins of a sizer.
#[derive(Clone, Debug, PartialEq)]
pub(crate) struct Listed {
    /// Ascending.
    pub radii_um: Arc<[f64]>,
    pub numbers: Arc<[f64]>,
    /// The mean and the deviation of ln r, weighted by area.
    centre: f64,
    spread: f64,
    total: f64,
}

impl Listed {
    pub fn new(radii_um: Arc<[f64]>, numbers: Arc<[f64]>) -> Self {
        let (mut area, mut sum, mut squares) = (0.0, 0.0, 0.0);
        for (radius, number) in radii_um.iter().zip(&*numbers) {
            let (weight, log) = (number.abs() * radius * radius, radius.ln());
            area += weight;
            sum += weight * log;
            squares += weight * log * log;
        }
        let spread = (squares / area - (sum / area).powi(2)).max(0.0).sqrt();
        Self {
            total: numbers.iter().sum(),
            radii_um,
            numbers,
            centre: sum / area,
            spread,
        }
    }

    /// The particles of the top tenth of a decade alone, whose signal shows whether the sizer
    /// reaches far enough.
    pub fn top(&self) -> Self {
        let least = self.radii_um[self.radii_um.len() - 1] / 10_f64.powf(0.1);
        let kept = (self.radii_um.iter().zip(&*self.numbers))
            .map(|(&radius, &number)| if radius > least { number } else { 0.0 });
        Self::new(Arc::clone(&self.radii_um), kept.collect())
    }
}

#[derive(Clone, Debug, PartialEq)]
pub(crate) enum Population {
    /// One particle of a nominal size, which makes the observation a cross-section in µm².
    Selected(Particles),
    /// Particles per cm³, which makes it a coefficient in Mm⁻¹.
    Listed(Listed),
    /// An aerosol or colloid whose sizes are sought. The observation is a coefficient too.
    Unknown,
}

impl Population {
    pub fn selected(&self) -> Option<&Particles> {
        match self {
            Self::Selected(particles) => Some(particles),
            _ => None,
        }
    }

    pub fn listed(&self) -> Option<&Listed> {
        match self {
            Self::Listed(listed) => Some(listed),
            _ => None,
        }
    }

    /// Orders selected particles by size, and is equal for the observations of one population.
    pub fn key(&self) -> [u64; 4] {
        match self {
            Self::Selected(particles) => particles.key(),
            Self::Listed(listed) => {
                [listed.centre, listed.spread, listed.total, 0.0].map(f64::to_bits)
            }
            Self::Unknown => [0; 4],
        }
    }

    pub fn check(&self) -> Result<()> {
        ensure!(
            self.listed().is_none_or(|listed| listed.total > 0.0),
            "the distribution holds no particles"
        );
        self.selected().map_or(Ok(()), Particles::check)
    }

    /// The nominal radius, or the one in the middle of a distribution's cross-section.
    pub fn radius_um(&self) -> Option<f64> {
        let middle = || self.listed().map(|listed| listed.centre.exp());
        self.selected()
            .map(|particles| particles.radius_um)
            .or_else(middle)
    }

    /// The relative width of the sizes, over which resonances are averaged.
    pub fn spread(&self) -> f64 {
        match self {
            Self::Selected(particles) => particles.widest(),
            Self::Listed(listed) => listed.spread,
            Self::Unknown => f64::INFINITY,
        }
    }
}
