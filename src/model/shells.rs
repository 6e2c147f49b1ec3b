//! Particles whose shells have one thickness, from a few families of similar ones.
//!
//! Only similar particles can leave the real axis and share their sums between wavelengths. A shell of the thickness d
//! takes the share s = d/r of the radius, which varies little within a mode. So the forward amplitude is computed for
//! a few fixed shares, and a polynomial in s carries it to each radius, complex ones too. That polynomial also gives
//! the derivative by d.

use num_complex::Complex64;

use super::LogNormal;
use crate::optics::Expansion;

/// Distances from the mode's centre in deviations, the most important first.
const NODES: [f64; 7] = [0.7, -0.7, 2.0, -2.0, 0.0, 3.0, -3.0];
/// The shares differ by at least this, which keeps the digits of their differences.
const LEAST_GAP: f64 = 1e-4;
/// The polynomial does not know that a core vanishes, so none may within this many deviations.
const CORED: f64 = 4.0;

/// The shares at which the amplitude is computed.
#[derive(Clone, Debug, Default)]
pub(super) struct Shells(pub Vec<f64>);

/// The amplitude at one share.
pub(super) struct Interpolated {
    pub expansion: Expansion,
    pub by_share: Complex64,
    /// What the last share has added.
    pub last_term: Complex64,
}

impl Shells {
    /// Up to `count` shares for a mode; `None` if some of its particles have no core.
    pub fn new(mode: LogNormal, thickness_um: f64, count: usize) -> Option<Self> {
        let middle = mode.centre + 2.0 * mode.width.powi(2);
        let share = |z: f64| thickness_um * (z * mode.width - middle).exp() + LEAST_GAP * (z + 3.0);
        (share(CORED) < 1.0).then(|| Self(NODES.into_iter().take(count).map(share).collect()))
    }

    /// Turns the amplitudes at each share into Newton's divided differences.
    pub fn divide(&self, families: &mut [Vec<Expansion>]) {
        for order in 1..self.0.len() {
            for family in (order..self.0.len()).rev() {
                let (lower, upper) = families.split_at_mut(family);
                let scale = (self.0[family] - self.0[family - order]).recip();
                for (own, other) in upper[0].iter_mut().zip(&lower[family - 1]) {
                    *own = Expansion {
                        value: (own.value - other.value) * scale,
                        slope: (own.slope - other.slope) * scale,
                        curvature: (own.curvature - other.curvature) * scale,
                    };
                }
            }
        }
    }

    /// From the divided `differences` of one anchor, for an index that lies a `step` from it.
    pub fn at<'a>(
        &self,
        differences: impl Iterator<Item = &'a Expansion>,
        share: Complex64,
        step: Complex64,
    ) -> Interpolated {
        let (mut product, mut slope) = (Complex64::ONE, Complex64::ZERO);
        let mut sum = Interpolated {
            expansion: Expansion::default(),
            by_share: Complex64::ZERO,
            last_term: Complex64::ZERO,
        };
        for (own, node) in differences.zip(&self.0) {
            sum.last_term = product * own.value;
            sum.expansion.value += sum.last_term;
            sum.expansion.slope += product * own.slope;
            sum.expansion.curvature += product * own.curvature;
            sum.by_share += slope * (own.value + step * (own.slope + 0.5 * step * own.curvature));
            (product, slope) = (product * (share - node), product + slope * (share - node));
        }
        sum
    }
}
