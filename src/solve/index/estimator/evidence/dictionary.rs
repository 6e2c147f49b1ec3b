//! The shapes that a dispersion is made of.
//!
//! ```text
//! m(λ)² = 1 + Σ aᵢ · poleᵢ(λ) + Σ aᵢ · i W((1 + γ) xᵢ + iγ) + Σ aᵢ · {1 or i} · exp(−xᵢ²),     xᵢ = (cᵢ − ln λ) / wᵢ
//! ```
//!
//! Poles and lines are passive and causal for aᵢ > 0; W is Faddeeva's function. The bumps take up
//! what is not causal in real tables.

use errorfunctions::ComplexErrorFunctions;

use crate::numerics::median;
use crate::optics::Index;

/// The widest lines, in ln λ. Each further level is half as wide.
const WIDEST: f64 = 1.0;
/// Ultraviolet poles lie at these shares of the shortest wavelength, and infrared ones at the
/// longest over them.
const POLES: [f64; 4] = [0.3, 0.55, 0.75, 0.88];
/// Free carriers have these damping rates, relative to the frequency of the longest wavelength.
const DAMPINGS: [f64; 6] = [0.0, 0.03, 0.1, 0.3, 1.0, 3.0];
/// The share of Lorentz's shape in a line, which gives it wings.
const GAMMA: f64 = 0.3;
/// Lines reach this many widths past the wavelengths.
const OVERHANG: i64 = 2;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Kind {
    Pole,
    Line,
    RealBump,
    ImaginaryBump,
}

impl Kind {
    pub const ALL: [Self; 4] = [Self::Pole, Self::Line, Self::RealBump, Self::ImaginaryBump];

    /// Whether the amplitude should be positive.
    pub fn is_passive(self) -> bool {
        matches!(self, Self::Pole | Self::Line)
    }
}

#[derive(Clone, Debug)]
pub(super) struct Atom {
    pub kind: Kind,
    /// How often the widest width was halved.
    pub level: usize,
    /// The wavelength nearest to its peak.
    pub place: usize,
    /// At each wavelength.
    pub shape: Vec<Index>,
}

pub(super) struct Dictionary {
    pub atoms: Vec<Atom>,
}

fn poles(wavelengths: &[f64]) -> Vec<Atom> {
    let (shortest, longest) = (wavelengths[0], wavelengths[wavelengths.len() - 1]);
    let atom = |place: usize, value: &dyn Fn(f64) -> Index| {
        let peak = value(wavelengths[place]).norm();
        Atom {
            kind: Kind::Pole,
            level: 0,
            place,
            shape: wavelengths.iter().map(|&at| value(at) / peak).collect(),
        }
    };
    let pole =
        |place: usize, pole: f64| atom(place, &|at| (1.0 - (pole / at).powi(2)).recip().into());
    let last = wavelengths.len() - 1;
    let drude = |damping: f64| {
        atom(last, &|at| {
            -at * at / Index::new(1.0, damping * at / longest)
        })
    };
    ([pole(0, 0.0)].into_iter())
        .chain(POLES.map(|share| pole(0, share * shortest)))
        .chain(POLES.map(|share| pole(last, longest / share)))
        .chain(DAMPINGS.map(drude))
        .collect()
}

/// The centres of one width: evenly spaced where the wavelengths resolve it, and the wavelengths
/// themselves where they nearly do.
fn centres(positions: &[f64], spacings: &[f64], width: f64) -> Vec<f64> {
    let (mut steps, mut centres) = (Vec::new(), Vec::new());
    for (&position, &spacing) in positions.iter().zip(spacings) {
        let nearest = ((position - positions[0]) / width).round() as i64;
        if spacing <= width {
            steps.extend(nearest - OVERHANG..=nearest + OVERHANG);
        } else if spacing <= 2.0 * width {
            centres.push(position);
        }
    }
    steps.sort_unstable();
    steps.dedup();
    centres.extend(
        steps
            .into_iter()
            .map(|step| positions[0] + width * step as f64),
    );
    centres
}

impl Dictionary {
    /// For ascending wavelengths.
    pub fn new(wavelengths_um: &[f64]) -> Self {
        let positions: Vec<f64> = wavelengths_um.iter().map(|at| at.ln()).collect();
        let gaps: Vec<f64> = positions.windows(2).map(|pair| pair[1] - pair[0]).collect();
        // Two wavelengths that nearly coincide would otherwise add many levels for themselves
        // alone.
        let least = (median(&mut gaps.clone()) / 8.0).max(1e-7);
        let spacing = |j: usize| {
            let beside = &gaps[j.saturating_sub(1)..gaps.len().min(j + 1)];
            beside
                .iter()
                .fold(WIDEST, |nearest, &gap| nearest.min(gap.max(least)))
        };
        let spacings: Vec<f64> = (0..positions.len()).map(spacing).collect();

        let mut atoms = poles(wavelengths_um);
        for level in 0.. {
            let width = WIDEST / 2_f64.powi(level as i32);
            let centres = centres(&positions, &spacings, width);
            if centres.is_empty() {
                break;
            }
            for centre in centres {
                let distance = |j: &usize| (positions[*j] - centre).abs() / width;
                let place = (0..positions.len())
                    .min_by(|a, b| distance(a).total_cmp(&distance(b)))
                    .unwrap_or(0);
                let peak = Index::new(0.0, GAMMA).w().re;
                let offsets = || positions.iter().map(|position| (centre - position) / width);
                let line: Vec<Index> = offsets()
                    .map(|x| Index::I * Index::new(x * (1.0 + GAMMA), GAMMA).w() / peak)
                    .collect();
                // Far tails would only bring slow subnormal numbers.
                let bump = |direction: Index| {
                    offsets()
                        .map(move |x| {
                            if x.abs() < 6.0 {
                                direction * (-x * x).exp()
                            } else {
                                Index::ZERO
                            }
                        })
                        .collect()
                };
                let atom = |kind, shape| Atom {
                    kind,
                    level,
                    place,
                    shape,
                };
                if distance(&place) <= 1.0 {
                    atoms.extend([
                        atom(Kind::RealBump, bump(Index::ONE)),
                        atom(Kind::ImaginaryBump, bump(Index::I)),
                    ]);
                }
                atoms.push(atom(Kind::Line, line));
            }
        }
        Self { atoms }
    }
}
