//! What is known of the sizes behind an observation.

use std::f64::consts::PI;
use std::sync::Arc;

use super::Particles;
use crate::error::{Result, ensure};

/// The top of a sizer's range.
const TOP_DECADES: f64 = 0.1;
/// Particles beyond it are supposed over so many decades, at so many sizes. No inlet passes a larger radius than the last.
const BEYOND: (f64, usize, f64) = (0.5, 16, 5.0);

/// One sizer's spheres, of which those between two radii count.
#[derive(Clone, Debug, PartialEq)]
pub(crate) struct Piece {
    pub spheres: Listed,
    pub window_um: [f64; 2],
    /// Its sizes are those of the spheres that would scatter as much, if they were of its calibration material.
    pub is_optical: bool,
}

/// Spheres given one by one, such as the bins of a sizer.
#[derive(Clone, Debug, PartialEq, serde::Serialize, serde::Deserialize)]
pub(crate) struct Listed {
    /// Ascending.
    #[serde(with = "super::shared")]
    pub radii_um: Arc<[f64]>,
    #[serde(with = "super::shared")]
    pub numbers: Arc<[f64]>,
    /// What it was merged from, if the sizes of one of those depend on the index.
    #[serde(skip)]
    pub pieces: Option<Arc<[Piece]>>,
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
            pieces: None,
            centre: sum / area,
            spread,
        }
    }

    /// The particles of the top tenth of a decade alone, whose signal shows whether the sizer
    /// reaches far enough.
    pub fn top(&self) -> Self {
        let least = self.largest_um() / 10_f64.powf(TOP_DECADES);
        let kept = (self.radii_um.iter().zip(&*self.numbers))
            .map(|(&radius, &number)| if radius > least { number } else { 0.0 });
        Self::new(Arc::clone(&self.radii_um), kept.collect())
    }

    pub fn largest_um(&self) -> f64 {
        self.radii_um[self.radii_um.len() - 1]
    }

    /// The larger particles, if the volume per decade went on as at the top. `None` if the sizer misses none.
    pub fn beyond(&self) -> Option<Self> {
        let ((decades, count, most_um), largest) = (BEYOND, self.largest_um());
        let step = decades.min((most_um / largest).log10()) / count as f64;
        let radii: Arc<[f64]> = (0..count)
            .map(|place| largest * 10_f64.powf(step * (place as f64 + 0.5)))
            .collect();
        let least = largest / 10_f64.powf(TOP_DECADES);
        let spheres = self.radii_um.iter().zip(&*self.numbers).rev();
        let top = spheres.take_while(|(radius, _)| **radius > least);
        let of_top: f64 = top
            .map(|(&radius, number)| number * weight_of(radius, 3))
            .sum();
        let volume = of_top.max(0.0) * step / TOP_DECADES;
        let numbers = radii
            .iter()
            .map(|&radius| volume / weight_of(radius, 3))
            .collect();
        (step > 0.0).then(|| Self::new(radii, numbers))
    }
}

#[derive(Clone, Debug, PartialEq, serde::Serialize, serde::Deserialize)]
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

/// A sphere's surface for the power 2, its volume for 3, and otherwise 1.
pub(crate) fn weight_of(radius: f64, power: i32) -> f64 {
    match power {
        2 => 4.0 * PI * radius.powi(2),
        3 => 4.0 / 3.0 * PI * radius.powi(3),
        _ => 1.0,
    }
}
