//! The box of indices that is searched.

use crate::error::{Result, ensure};
use crate::optics::Index;

/// The most that n or k may be searched up to.
const MAX_BOUND: f64 = 200.0;

/// The box of indices that is searched. Equal ends fix n or k.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Bounds {
    pub(crate) low: Index,
    pub(crate) high: Index,
}

impl Default for Bounds {
    /// The box of Kyrion (2017), §5: n up to 20 and k up to 40.
    fn default() -> Self {
        Self {
            low: Index::ZERO,
            high: Index::new(20.0, 40.0),
        }
    }
}

impl Bounds {
    /// The box for atmospheric aerosols: n from 1.1 to 2.5, and k up to 1.2.
    pub fn aerosol() -> Self {
        Self {
            low: Index::new(1.1, 0.0),
            high: Index::new(2.5, 1.2),
        }
    }

    /// The least and greatest n, and the least and greatest k.
    pub fn new(n: [f64; 2], k: [f64; 2]) -> Result<Self> {
        ensure!(
            k[0] >= 0.0,
            "k cannot be {}: indices are written n + ik here, with k ≥ 0 for absorption",
            k[0]
        );
        for (name, [low, high]) in [("n", n), ("k", k)] {
            ensure!(
                low >= 0.0 && low <= high && high <= MAX_BOUND,
                "the range of {name} is {low} to {high}; it must ascend, within 0 to {MAX_BOUND}"
            );
        }
        ensure!(
            n[0] < n[1] || k[0] < k[1],
            "n and k are both fixed, which leaves nothing to retrieve"
        );
        Ok(Self {
            low: Index::new(n[0], k[0]),
            high: Index::new(n[1], k[1]),
        })
    }

    pub(crate) fn clamp(&self, index: Index) -> Index {
        Index::new(
            index.re.max(self.low.re).min(self.high.re),
            index.im.max(self.low.im).min(self.high.im),
        )
    }

    /// Whether n and whether k can vary.
    pub(crate) fn free(&self) -> [bool; 2] {
        [self.low.re < self.high.re, self.low.im < self.high.im]
    }

    pub(crate) fn unknowns(&self) -> usize {
        self.free().into_iter().filter(|&free| free).count()
    }

    /// Whether n and whether k lie strictly inside the box.
    pub(crate) fn interior(&self, index: Index) -> [bool; 2] {
        [
            self.low.re < index.re && index.re < self.high.re,
            self.low.im < index.im && index.im < self.high.im,
        ]
    }

    /// Whether the index is held by an edge. Clear matter does lie on k = 0, so that one does not
    /// count.
    pub(crate) fn confines(&self, index: Index) -> bool {
        let (free, interior) = (self.free(), self.interior(index));
        (free[0] && !interior[0]) || (free[1] && !interior[1] && index.im > 0.0)
    }
}

impl std::fmt::Display for Bounds {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        let range = |low: f64, high: f64| {
            if low == high {
                format!("= {low}")
            } else {
                format!("{low} to {high}")
            }
        };
        write!(
            f,
            "n {}, k {}",
            range(self.low.re, self.high.re),
            range(self.low.im, self.high.im)
        )
    }
}
