//! Seeded Gaussian noise (Kyrion 2017, §6).

use rand::{Rng, SeedableRng};
use rand_chacha::ChaCha8Rng;
use rand_distr::StandardNormal;

use crate::data::Sample;
use crate::error::{Result, ensure, within};

pub(crate) const MAX_SAMPLES: u32 = 1_000_000;

/// FNV-1a, written out because stored results depend on it never changing.
pub(crate) fn stable_hash(text: &str) -> u64 {
    text.bytes().fold(0xcbf2_9ce4_8422_2325, |hash, byte| {
        (hash ^ u64::from(byte)).wrapping_mul(0x100_0000_01b3)
    })
}

/// A random stream that depends only on what it is for, so that any sweep can be replayed alone.
pub(crate) struct Stream;

impl Stream {
    pub fn open(seed: u64, label: &str, level: f64, sweep: u64) -> ChaCha8Rng {
        let mut key = [0; 32];
        for (bytes, word) in
            key.chunks_exact_mut(8)
                .zip([seed, stable_hash(label), level.to_bits()])
        {
            bytes.copy_from_slice(&word.to_le_bytes());
        }
        let mut rng = ChaCha8Rng::from_seed(key);
        rng.set_stream(sweep);
        rng
    }
}

/// The mean of `samples` draws from N(truth, sd²), and the sample deviation over √samples.
pub(crate) fn sample_mean(truth: f64, sd: f64, samples: u32, rng: &mut impl Rng) -> (f64, f64) {
    let (mut sum, mut squares) = (0.0, 0.0);
    for _ in 0..samples {
        let draw: f64 = rng.sample(StandardNormal);
        sum += draw;
        squares += draw * draw;
    }
    let count = f64::from(samples);
    // One sample has no deviation of its own; the instrument's is taken as known.
    let variance = if samples > 1 {
        (squares - sum * sum / count) / (count - 1.0)
    } else {
        1.0
    };
    (truth + sd * sum / count, sd * (variance / count).sqrt())
}

/// The noise of single samples, and how many of them make a datum.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Noise {
    pub(crate) relative: f64,
    pub(crate) floor_um2: f64,
    pub(crate) samples: u32,
}

impl Noise {
    /// Each of `samples` samples of a cross-section C has the deviation √((relative · C)² +
    /// floor²).
    pub fn new(relative: f64, floor_um2: f64, samples: u32) -> Result<Self> {
        ensure!(
            (0.0..=2.0).contains(&relative),
            "the relative noise is {relative}; give a fraction from 0 to 2, such as 0.05 for 5 %"
        );
        within("the noise floor", floor_um2, 0.0, 1e6)?;
        ensure!(
            relative >= 1e-9 || floor_um2 > 0.0,
            "the noise is {relative}; give a relative noise of at least 1e-9"
        );
        within("the number of samples", samples, 1, MAX_SAMPLES)?;
        Ok(Self {
            relative,
            floor_um2,
            samples,
        })
    }

    /// The relative noise of a sample, and what that makes of a datum.
    pub(crate) fn in_words(&self) -> String {
        let short = |share: f64| {
            format!("{:.1e}", 100.0 * share)
                .parse()
                .unwrap_or(100.0 * share)
        };
        let [sample, datum]: [f64; 2] = [
            self.relative,
            self.relative / f64::from(self.samples).sqrt(),
        ]
        .map(short);
        match self.samples {
            1 => format!("{sample} % of a datum, whose stated deviation is exact"),
            count => format!(
                "{sample} % of a sample, averaged over {count} samples, so {datum} % of a datum"
            ),
        }
    }

    fn sample_sd(&self, cross_section_um2: f64) -> f64 {
        (self.relative * cross_section_um2).hypot(self.floor_um2)
    }

    /// The expected deviation of a datum.
    pub(crate) fn datum_sd(&self, cross_section_um2: f64) -> f64 {
        self.sample_sd(cross_section_um2) / f64::from(self.samples).sqrt()
    }

    /// A noisy datum in place of an exact one, with its deviation.
    pub(crate) fn draw(&self, truth: f64, rng: &mut impl Rng) -> (f64, Option<f64>) {
        let (mean, sd) = sample_mean(truth, self.sample_sd(truth), self.samples, rng);
        (mean, Some(sd))
    }

    pub(crate) fn apply(&self, exact: &Sample, rng: &mut impl Rng) -> Sample {
        exact.map(|observation| {
            (observation.value, observation.sd) = self.draw(observation.value, rng)
        })
    }
}
