//! The effective index of two components mixed within each particle.

use serde::{Deserialize, Serialize};

use super::Index;

/// How two indices combine into one.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
#[cfg_attr(feature = "cli", derive(clap::ValueEnum))]
#[serde(rename_all = "kebab-case")]
#[non_exhaustive]
pub enum MixingRule {
    /// (m² − 1)/(m² + 2) is the volume-weighted mean of the components'
    #[default]
    LorentzLorenz,
    /// Inclusions of the second component in a matrix of the first
    MaxwellGarnett,
    /// Both components are grains in the effective medium
    Bruggeman,
}

impl MixingRule {
    /// The index of a mixture that has the volume fraction `fraction` of `first`.
    pub(crate) fn mix(self, first: Index, second: Index, fraction: f64) -> Index {
        let (a, b, rest) = (first * first, second * second, 1.0 - fraction);
        let permittivity = match self {
            Self::LorentzLorenz => {
                let mean = fraction * (a - 1.0) / (a + 2.0) + rest * (b - 1.0) / (b + 2.0);
                (1.0 + 2.0 * mean) / (1.0 - mean)
            }
            Self::MaxwellGarnett => {
                a * (b + 2.0 * a + 2.0 * rest * (b - a)) / (b + 2.0 * a - rest * (b - a))
            }
            Self::Bruggeman => {
                // 2ε² − sum·ε − ab = 0 has one passive root. For clear components both roots are
                // real, and a vanishing absorption tells which is the passive one.
                let roots = |a: Index, b: Index| {
                    let sum = (3.0 * fraction - 1.0) * a + (3.0 * rest - 1.0) * b;
                    let root = (sum * sum + 8.0 * a * b).sqrt();
                    [(sum + root) / 4.0, (sum - root) / 4.0]
                };
                let trace = Index::new(0.0, 1e-9 * (a.norm() + b.norm()));
                let [up, down] = roots(a + trace, b + trace);
                let passive = if up.im >= down.im { up } else { down };
                let [up, down] = roots(a, b);
                if (up - passive).norm() <= (down - passive).norm() {
                    up
                } else {
                    down
                }
            }
        };
        // A passive mixture has Im ε ≥ 0; rounding must not move it across the branch cut.
        Index::new(permittivity.re, permittivity.im.abs()).sqrt()
    }
}
