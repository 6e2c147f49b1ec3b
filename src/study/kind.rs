//! The kinds of study, as a file names them.

use serde::{Deserialize, Serialize};

#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "lowercase")]
pub(crate) enum Kind {
    Accuracy,
    Truncation,
    Convergence,
    Optimisers,
    Greedy,
    Completeness,
    Mixtures,
    Station,
    Trust,
    /// Whether the totals of size distributions hold.
    Aerosols,
    /// Whether the intervals of a fit hold.
    Beads,
    /// The same for particles that absorb.
    Colloids,
    /// The same for coated particles, a shared index and a free host.
    Composites,
    /// Any solver, with any truth and any assumption.
    Problem,
}

impl Kind {
    pub fn name(self) -> String {
        format!("{self:?}").to_lowercase()
    }
}
