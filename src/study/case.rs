//! One case of a study, and the data of its sweeps.

use std::sync::Arc;

use rand::Rng;
use rand_distr::StandardNormal;

use super::variant::Variant;
use crate::data::Sample;
use crate::error::Result;
use crate::optics::Material;
use crate::simulation::{Experiment, Factors, Noise, Station, Stream};

/// No calibration factor is drawn below this.
const LEAST_FACTOR: f64 = 0.05;

/// What is simulated.
#[derive(Clone)]
#[expect(clippy::large_enum_variant, reason = "a study has a few cases")]
pub(crate) enum Source {
    Selections(Experiment),
    /// Each sweep is one record, with other air.
    Station(Material, Station),
}

impl Source {
    /// The noise-free data as the retrieval sees them.
    pub fn reported(
        &self,
        variant: &Variant,
        factors: Factors,
        air: &mut impl Rng,
    ) -> Result<Sample> {
        let exact = match self {
            Self::Selections(experiment) => Sample::from(&experiment.exact_miscalibrated(factors)?),
            Self::Station(material, station) => {
                Sample::from(&station.record(material, factors, air)?)
            }
        };
        Ok(exact.map(|observation| variant.assume.disguise(&mut observation.row)))
    }
}

/// One material at one noise level, in one variant.
pub(crate) struct Case {
    pub noise: Noise,
    /// The variant's place among the study's.
    pub place: usize,
    pub variant: Variant,
    pub source: Source,
    /// Noise-free data, with the particles that the retrieval is told of.
    pub exact: Arc<Sample>,
    pub seed: u64,
}

impl Case {
    pub fn material(&self) -> &Material {
        match &self.source {
            Source::Selections(Experiment { material, .. }) | Source::Station(material, _) => {
                material
            }
        }
    }

    /// The data of one sweep, counted from 1. Variants share their random numbers, so comparisons
    /// are paired.
    pub fn measure(&self, sweep: u64) -> Result<Sample> {
        let (truth, name) = (&self.variant.truth, self.material().name());
        let stream = |label: &str| Stream::open(self.seed, label, self.noise.relative, sweep);
        if truth.number_sd == 0.0
            && truth.size_sd == 0.0
            && matches!(self.source, Source::Selections(_))
        {
            return Ok(self.noise.apply(&self.exact, &mut stream(name)));
        }
        let mut instrument = stream(&format!("calibration/{name}"));
        let mut draw = |mean: f64, sd: f64| {
            (mean + sd * instrument.sample::<f64, _>(StandardNormal)).max(LEAST_FACTOR)
        };
        let factors = Factors {
            number: draw(truth.number_factor, truth.number_sd),
            size: draw(truth.size_factor, truth.size_sd),
        };
        let exact =
            (self.source).reported(&self.variant, factors, &mut stream(&format!("air/{name}")))?;
        Ok(self.noise.apply(&exact, &mut stream(name)))
    }
}

/// The case and the sweep, counted from 1, of a unit of work.
pub(super) fn locate<T>(cases: &[T], sweeps: u64, unit: u64) -> (&T, u64) {
    (&cases[(unit / sweeps) as usize], unit % sweeps + 1)
}
