//! What the inversion holds against a distribution.

use nalgebra::DMatrix;
use serde::{Deserialize, Serialize};

#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[cfg_attr(feature = "cli", derive(clap::ValueEnum))]
#[serde(rename_all = "kebab-case")]
pub(crate) enum Penalty {
    /// The size of the distribution, as in the paper
    Tikhonov,
    /// Its first differences
    FirstDifferences,
    /// Its second differences
    Twomey,
}

impl Penalty {
    pub fn name(self) -> &'static str {
        match self {
            Self::Tikhonov => "tikhonov",
            Self::FirstDifferences => "first-differences",
            Self::Twomey => "twomey",
        }
    }

    /// L of the penalty cᵀ L c. The distribution is zero at both ends of the range, which makes L
    /// regular.
    pub(super) fn matrix(self, size: usize) -> DMatrix<f64> {
        let second = DMatrix::from_fn(size, size, |i, j| [2.0, -1.0, 0.0][i.abs_diff(j).min(2)]);
        match self {
            Self::Tikhonov => DMatrix::identity(size, size),
            Self::FirstDifferences => second,
            Self::Twomey => &second * &second,
        }
    }
}
