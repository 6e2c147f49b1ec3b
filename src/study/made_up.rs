//! Random made-up materials. None is built from the shapes that `evidence` expects.

use rand::Rng;
use rand_distr::StandardNormal;

use crate::optics::Index;

pub(super) fn log_uniform(rng: &mut impl Rng, (low, high): (f64, f64)) -> f64 {
    low * (high / low).powf(rng.random())
}

#[derive(Clone, Copy, Debug)]
pub(super) enum Family {
    /// Transparent, with normal dispersion.
    Clear,
    /// Free carriers and one or two interband transitions.
    Metal,
    /// A direct gap within the wavelengths, and a stronger transition above it.
    BandEdge,
    /// Up to eight Lorentz lines, from a fifth of the wavelengths' spacing to three spacings wide.
    NarrowLines,
    /// Up to four Lorentz bands, each a twentieth to a half of its frequency wide.
    BroadBands,
    /// Another family, known at a few wavelengths and joined by straight lines. It is not causal.
    Kinked,
    /// Another family, with independent errors of 0.1 to 1 % in each n and k, and rounded to three
    /// decimals.
    Rough,
}

/// A Lorentz term of the permittivity, which adds `peak` to its imaginary part at its centre.
fn lorentz(frequency: f64, centre: f64, relative_width: f64, peak: f64) -> Index {
    let ratio = frequency / centre;
    peak * relative_width / Index::new(1.0 - ratio * ratio, -relative_width * ratio)
}

/// The term of a direct gap (Adachi 1987, Phys. Rev. B 35, 7454), which is ¼ far below it.
fn direct_gap(frequency: f64, gap: f64, relative_width: f64) -> Index {
    let x = Index::new(frequency / gap, relative_width);
    (2.0 - (1.0 + x).sqrt() - (1.0 - x).sqrt()) / (x * x)
}

impl Family {
    pub const ALL: [Self; 7] = [
        Self::Clear,
        Self::Metal,
        Self::BandEdge,
        Self::NarrowLines,
        Self::BroadBands,
        Self::Kinked,
        Self::Rough,
    ];
    const CAUSAL: usize = 5;

    pub fn name(self) -> &'static str {
        match self {
            Self::Clear => "clear",
            Self::Metal => "metal",
            Self::BandEdge => "band edge",
            Self::NarrowLines => "narrow lines",
            Self::BroadBands => "broad bands",
            Self::Kinked => "kinked",
            Self::Rough => "rough",
        }
    }

    /// The index of one material at two or more ascending wavelengths.
    pub fn draw(self, wavelengths_um: &[f64], rng: &mut impl Rng) -> Vec<Index> {
        let frequencies: Vec<f64> = wavelengths_um.iter().map(|at| at.recip()).collect();
        let (lowest, highest) = (frequencies[frequencies.len() - 1], frequencies[0]);
        let (background, far) = (
            log_uniform(rng, (0.6, 8.0)),
            highest * log_uniform(rng, (1.3, 6.0)),
        );
        let mut permittivity = vec![Index::ONE; frequencies.len()];
        let mut add = |term: &dyn Fn(f64) -> Index| {
            permittivity
                .iter_mut()
                .zip(&frequencies)
                .for_each(|(sum, &at)| *sum += term(at));
        };
        add(&|at| (background / (1.0 - (at / far).powi(2))).into());
        let (count, widths, peaks) = match self {
            Self::Clear => (0..=0, (1.0, 1.0), (1.0, 1.0)),
            Self::Metal => {
                let (plasma, damping) = (
                    highest * log_uniform(rng, (1.0, 5.0)),
                    lowest * log_uniform(rng, (0.02, 1.0)),
                );
                add(&|at| -plasma * plasma / (at * Index::new(at, damping)));
                (1..=2, (0.15, 0.8), (0.5, 8.0))
            }
            Self::BandEdge => {
                let (gap, width) = (
                    log_uniform(rng, (lowest, highest)),
                    log_uniform(rng, (0.002, 0.05)),
                );
                let (strength, peak) =
                    (log_uniform(rng, (1.0, 8.0)), log_uniform(rng, (2.0, 20.0)));
                add(&|at| {
                    strength * direct_gap(at, gap, width) + lorentz(at, 2.2 * gap, 0.15, peak)
                });
                (0..=0, (1.0, 1.0), (1.0, 1.0))
            }
            Self::NarrowLines => {
                let spacing = (highest / lowest).ln() / frequencies.len() as f64;
                (1..=8, (0.2 * spacing, 3.0 * spacing), (0.01, 2.0))
            }
            Self::BroadBands => (1..=4, (0.05, 0.5), (0.05, 10.0)),
            Self::Kinked | Self::Rough => {
                let causal = Self::ALL[rng.random_range(0..Self::CAUSAL)].draw(wavelengths_um, rng);
                return if matches!(self, Self::Kinked) {
                    kinked(wavelengths_um, &causal, rng)
                } else {
                    rough(&causal, rng)
                };
            }
        };
        for _ in 0..rng.random_range(count) {
            let (centre, width, peak) = (
                log_uniform(rng, (lowest, highest)),
                log_uniform(rng, widths),
                log_uniform(rng, peaks),
            );
            add(&|at| lorentz(at, centre, width, peak));
        }
        permittivity
            .iter()
            .map(|value| Index::new(value.re, value.im.max(0.0)).sqrt())
            .collect()
    }
}

fn kinked(wavelengths_um: &[f64], smooth: &[Index], rng: &mut impl Rng) -> Vec<Index> {
    let (step, last) = (rng.random_range(3..=12), smooth.len() - 1);
    let joined = |j: usize| {
        let from = (j / step * step).min(last - 1);
        let to = (from + step).min(last);
        let share = (wavelengths_um[j] - wavelengths_um[from])
            / (wavelengths_um[to] - wavelengths_um[from]);
        smooth[from] * (1.0 - share) + smooth[to] * share
    };
    (0..=last).map(joined).collect()
}

fn rough(smooth: &[Index], rng: &mut impl Rng) -> Vec<Index> {
    let roughness = log_uniform(rng, (0.001, 0.01));
    let mut spoil = |value: f64| {
        (1e3 * value * (1.0 + roughness * rng.sample::<f64, _>(StandardNormal))).round() / 1e3
    };
    smooth
        .iter()
        .map(|index| Index::new(spoil(index.re), spoil(index.im)))
        .collect()
}
