//! Whether the totals of `sizes` hold for random aerosols and instruments.

use rand::Rng;
use rand_distr::StandardNormal;

use crate::data::Spectrum;
use crate::error::Result;
use crate::model::Model;
use crate::numerics::evenly_spaced;
use crate::optics::{Index, Material, MixingRule};
use crate::simulation::{Noise, Stream};
use crate::solve::sizes::{Mixture, Shape, SizeOptions, extinctions_and_totals};
use crate::store::Column::{Real, Text, Whole};
use crate::store::{Schema, cells, push_row};
use crate::study::job::Job;
use crate::study::made_up::log_uniform;
use crate::study::setup::Setup;

pub(crate) const TOTALS: Schema = Schema {
    name: "totals",
    columns: &[
        Text("aerosol"),
        Text("quantity"),
        Text("status"),
        Whole("sweep"),
        Real("noise"),
        Whole("wavelengths"),
        Real("truth"),
        Real("value"),
        Real("sd"),
        Real("lower"),
        Real("upper"),
    ],
};
pub(super) const TABLES: [Schema; 1] = [TOTALS];

type RangeUm = (f64, f64);

/// The ranges of a mode's number median radius.
const FINE_UM: (f64, f64) = (0.04, 0.2);
const COARSE_UM: (f64, f64) = (0.4, 1.5);
/// Each aerosol's name and modes, and whether those are log-normal as `sizes` expects.
const AEROSOLS: [(&str, &[RangeUm], bool); 5] = [
    ("fine", &[FINE_UM], true),
    ("coarse", &[COARSE_UM], true),
    ("fine and coarse", &[FINE_UM, COARSE_UM], true),
    ("three modes", &[FINE_UM, (0.15, 0.5), COARSE_UM], true),
    ("not log-normal", &[FINE_UM, COARSE_UM], false),
];
/// The wavelengths of a limb sounder, a sun photometer, a spectrometer and an infrared one.
const INSTRUMENTS: [(f64, f64, usize); 4] = [
    (0.38, 1.02, 4),
    (0.34, 1.64, 8),
    (0.35, 0.9, 40),
    (0.6, 3.3, 24),
];

/// Each sweep is one aerosol and one instrument. The study's materials, radii and windows play no
/// part.
pub(super) struct Aerosols {
    noises: Vec<Noise>,
    seed: u64,
    sweeps: u64,
}

impl Aerosols {
    pub fn new(setup: &Setup) -> Result<Self> {
        Ok(Self {
            noises: setup.study.noises()?,
            seed: setup.study.seed,
            sweeps: setup.study.sweeps,
        })
    }
}

/// A mode and its number. The modes' volumes differ by up to a factor of ten.
fn random_mode(range_um: (f64, f64), is_log_normal: bool, rng: &mut impl Rng) -> (f64, Shape) {
    let (median_um, sigma) = (log_uniform(rng, range_um), rng.random_range(0.2..0.6));
    let typical_um = median_um * f64::exp(1.5 * sigma * sigma);
    let shape = match (is_log_normal, rng.random()) {
        (true, _) => Shape::LogNormal { median_um, sigma },
        (false, true) => Shape::Rrsb {
            eta_um: typical_um,
            nu: 1.0 / sigma,
        },
        (false, false) => Shape::Hedrih { eta_um: typical_um },
    };
    (log_uniform(rng, (1.0, 10.0)) / typical_um.powi(3), shape)
}

impl Job for Aerosols {
    fn units(&self) -> u64 {
        self.sweeps
    }

    fn run(&self, unit: u64, tables: &mut [String]) -> Result<()> {
        let rng = &mut Stream::open(self.seed, "aerosols", 0.0, unit + 1);
        let (name, ranges, is_log_normal) = AEROSOLS[unit as usize % AEROSOLS.len()];
        let parts: Vec<(f64, Shape)> = ranges
            .iter()
            .map(|&range| random_mode(range, is_log_normal, rng))
            .collect();
        let (from, to, count) = INSTRUMENTS[rng.random_range(0..INSTRUMENTS.len())];
        let wavelengths: Vec<f64> = evenly_spaced(from.ln(), to.ln(), count)
            .map(f64::exp)
            .collect();
        let material = Material::constant(Index::new(
            rng.random_range(1.33..1.7),
            log_uniform(rng, (1e-4, 0.3)),
        ))?;
        let options = SizeOptions::new(material.clone());
        let mixture = Mixture {
            components: [material.clone(), material],
            rule: MixingRule::default(),
            surroundings: Model::new(&options.host, None),
            radii_um: [0.002, 26.0],
        };
        let (exact, [number, surface, volume]) =
            extinctions_and_totals(&mixture, &wavelengths, &parts)?;
        let noise = self.noises[rng.random_range(0..self.noises.len())];
        let share = noise.relative / f64::from(noise.samples).sqrt();
        let sds: Vec<f64> = exact.iter().map(|value| share * value).collect();
        let values: Vec<f64> = exact
            .iter()
            .map(|value| value * (1.0 + share * rng.sample::<f64, _>(StandardNormal)))
            .collect();

        let found = crate::sizes(
            &[Spectrum::new(&wavelengths, &values, Some(&sds))?],
            &options,
        )?
        .remove(0);
        let totals = [
            ("number", number, found.totals.number),
            ("surface area", surface, found.totals.surface),
            ("volume", volume, found.totals.volume),
            (
                "effective radius",
                3.0 * volume / surface,
                found.totals.effective_radius_um,
            ),
        ];
        for (quantity, truth, total) in totals {
            let row = cells![
                name,
                quantity,
                found.status.name(),
                unit + 1,
                noise.relative,
                count,
                truth,
                total.value,
                total.sd,
                total.lower,
                total.upper
            ];
            push_row(&mut tables[0], &row);
        }
        Ok(())
    }
}
