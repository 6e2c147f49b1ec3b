//! The effective index of two components mixed within each particle.

use serde::{Deserialize, Serialize};

use super::Index;
use crate::numerics::Dual;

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
        self.mix_with_slope(first.into(), second.into(), fraction.into())
            .value
    }

    /// The same with its derivative.
    pub(crate) fn mix_with_slope(self, first: Dual, second: Dual, fraction: Dual) -> Dual {
        let one = Dual::from(1.0);
        let (a, b, rest) = (first * first, second * second, one - fraction);
        let mut permittivity = match self {
            Self::LorentzLorenz => {
                let mean = fraction * (a - 1.0) / (a + 2.0) + rest * (b - 1.0) / (b + 2.0);
                (one + mean * 2.0) / (one - mean)
            }
            Self::MaxwellGarnett => {
                a * (b + a * 2.0 + rest * 2.0 * (b - a)) / (b + a * 2.0 - rest * (b - a))
            }
            Self::Bruggeman => {
                // 2ε² − sum·ε − ab = 0 has one passive root. For clear components both roots are
                // real, and a vanishing absorption tells which is the passive one.
                let roots = |a: Dual, b: Dual| {
                    let sum = (fraction * 3.0 - 1.0) * a + (rest * 3.0 - 1.0) * b;
                    let root = (sum * sum + a * 8.0 * b).sqrt();
                    [(sum + root) / 4.0, (sum - root) / 4.0]
                };
                let trace = Index::new(0.0, 1e-9 * (a.value.norm() + b.value.norm()));
                let [up, down] = roots(a + trace, b + trace).map(|root| root.value);
                let passive = if up.im >= down.im { up } else { down };
                let ([up, down], gap) = (roots(a, b), |root: Dual| (root.value - passive).norm());
                if gap(up) <= gap(down) { up } else { down }
            }
        };
        // A passive mixture has Im ε ≥ 0; rounding must not move it across the branch cut.
        permittivity.value.im = permittivity.value.im.abs();
        permittivity.sqrt()
    }
}
