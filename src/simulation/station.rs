//! A simulated station: a mobility sizer beside a nephelometer and an absorption photometer.
//!
//! The air holds two log-normal modes. The optical instruments see all of them, and the sizer only
//! its range.

use rand::Rng;
use rand_distr::StandardNormal;

use super::Factors;
use crate::data::{BinContent, Bins, Coefficient, Particles, Population, Record, Row};
use crate::error::Result;
use crate::model::{Model, Scene, converged};
use crate::numerics::log_normal_cdf;
use crate::optics::{Material, Observable};

/// The sizer's lowest edge, its bins in a decade, and its bins in all: 10 nm to 1 µm.
const LEAST_DIAMETER_UM: f64 = 0.01;
const BINS_PER_DECADE: f64 = 48.0;
const BINS: usize = 96;

/// A log-normal mode in number.
#[derive(Clone, Copy, Debug)]
struct Mode {
    number_per_cm3: f64,
    median_diameter_um: f64,
    gsd: f64,
}

/// An Aitken and an accumulation mode, as in a town.
const TYPICAL: [Mode; 2] = [
    Mode {
        number_per_cm3: 5000.0,
        median_diameter_um: 0.04,
        gsd: 1.6,
    },
    Mode {
        number_per_cm3: 1200.0,
        median_diameter_um: 0.13,
        gsd: 1.55,
    },
];
/// How much the logarithms of a mode's number and of its median vary from record to record.
const NUMBER_VARIATION: f64 = 0.4;
const SIZE_VARIATION: f64 = 0.1;

/// Its dust and sea salt.
const COARSE: Mode = Mode {
    number_per_cm3: 1.5,
    median_diameter_um: 0.9,
    gsd: 1.7,
};

impl Mode {
    fn varied(self, rng: &mut impl Rng) -> Self {
        let mut varied =
            |value: f64, by: f64| value * (by * rng.sample::<f64, _>(StandardNormal)).exp();
        Self {
            number_per_cm3: varied(self.number_per_cm3, NUMBER_VARIATION),
            median_diameter_um: varied(self.median_diameter_um, SIZE_VARIATION),
            ..self
        }
    }

    fn below(&self, diameter_um: f64) -> f64 {
        self.number_per_cm3
            * log_normal_cdf((diameter_um / self.median_diameter_um).ln() / self.gsd.ln()).exp()
    }
}

/// Random air with a coarse mode too, as the number per cm³ below any diameter.
pub(crate) fn town_air<R: Rng>(rng: &mut R) -> impl Fn(f64) -> f64 + use<R> {
    let modes = [TYPICAL[0], TYPICAL[1], COARSE].map(|mode| mode.varied(rng));
    move |diameter_um| modes.iter().map(|mode| mode.below(diameter_um)).sum()
}

#[derive(Clone, Debug)]
pub(crate) struct Station {
    pub host: Material,
    pub wavelengths_um: Vec<f64>,
    pub observables: Vec<Observable>,
}

impl Station {
    /// The noise-free record of random air of this material, by a sizer that is off by `factors`.
    pub fn record(
        &self,
        material: &Material,
        factors: Factors,
        rng: &mut impl Rng,
    ) -> Result<Record> {
        let modes = TYPICAL.map(|mode| mode.varied(rng));

        let edge = |place: usize| LEAST_DIAMETER_UM * 10_f64.powf(place as f64 / BINS_PER_DECADE);
        let counted_below = |reading_um: f64| -> f64 {
            modes
                .iter()
                .map(|mode| mode.below(factors.size * reading_um) / factors.number)
                .sum()
        };
        let edges: Vec<[f64; 2]> = (0..BINS).map(|bin| [edge(bin), edge(bin + 1)]).collect();
        let counts: Vec<f64> = edges
            .iter()
            .map(|&[low, high]| counted_below(high) - counted_below(low))
            .collect();
        let distribution = Bins::between(&edges)?.fill(&counts, BinContent::Counts)?;

        let rows = self.observables.iter().flat_map(|&observable| {
            modes.map(|mode| {
                Row::measured(
                    observable,
                    Population::Selected(Particles {
                        gsd: mode.gsd,
                        ..Particles::of_radius(0.5 * mode.median_diameter_um)
                    }),
                )
            })
        });
        let mut coefficients = Vec::new();
        for &wavelength in &self.wavelengths_um {
            let scene = Scene::new(
                wavelength,
                rows.clone().collect(),
                &Model::new(&self.host, None),
            )?;
            let (_, cross_sections) = converged(scene, material.index_at(wavelength)?)?;
            for (&observable, each) in self
                .observables
                .iter()
                .zip(cross_sections.chunks(modes.len()))
            {
                let total = modes
                    .iter()
                    .zip(each)
                    .map(|(mode, cross_section)| mode.number_per_cm3 * cross_section)
                    .sum();
                coefficients.push(Coefficient::new(wavelength, observable, total, None));
            }
        }
        Ok(Record::new(None, distribution, coefficients))
    }
}
