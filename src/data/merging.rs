//! The spheres of several sizers as one distribution.
//!
//! Each sizer counts up to the middle of its overlap with the next, where both are furthest from their limits.

use super::{Listed, Piece, weight_of};
use crate::numerics::evenly_spaced;

/// Sizers are compared in so many parts of the middle half of their overlap.
const PARTS: usize = 4;

/// Two sizers in the sizes that both count.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Overlap {
    /// Descending if there is a gap between them.
    pub radii_um: [f64; 2],
    /// For each part, the volume by the finer sizer and by the coarser.
    pub volumes: [[f64; 2]; PARTS],
}

impl Listed {
    /// The radii between which a sphere stands for all.
    fn cell_um(&self, place: usize) -> [f64; 2] {
        let (radii, last) = (&self.radii_um, self.radii_um.len() - 1);
        let half = |above: usize| {
            (radii[above.clamp(last.min(1), last)] / radii[above.clamp(1, last.max(1)) - 1])
                .sqrt()
                .max(1.001)
        };
        [radii[place] / half(place), radii[place] * half(place + 1)]
    }

    pub fn range_um(&self) -> [f64; 2] {
        [self.cell_um(0)[0], self.cell_um(self.radii_um.len() - 1)[1]]
    }

    /// Each radius and number between two radii. A cell at an end counts in part.
    fn between(&self, [from, to]: [f64; 2]) -> impl Iterator<Item = (f64, f64)> {
        (0..self.radii_um.len()).filter_map(move |place| {
            let [low, high] = self.cell_um(place);
            let (least, most) = (low.max(from), high.min(to));
            let shift = (least / low * (most / high)).sqrt();
            (least < most).then(|| {
                (
                    self.radii_um[place] * shift,
                    self.numbers[place] * (most / least).ln() / (high / low).ln(),
                )
            })
        })
    }

    /// The same numbers, at the radii that an ascending function gives.
    pub fn resized(&self, radius_um: impl Fn(f64) -> f64) -> Self {
        Self::new(
            self.radii_um.iter().map(|&own| radius_um(own)).collect(),
            self.numbers.clone(),
        )
    }

    /// The sizers must ascend. Each comes with whether it is optical.
    pub fn merged(sizers: Vec<(Self, bool)>) -> Self {
        if let [(only, false)] = &sizers[..] {
            return only.clone();
        }
        let joint = |above: usize| match (above.checked_sub(1), sizers.get(above)) {
            (None, _) => 0.0,
            (_, None) => f64::INFINITY,
            (Some(below), Some((coarser, _))) => {
                (sizers[below].0.range_um()[1] * coarser.range_um()[0]).sqrt()
            }
        };
        let piece = |(place, (spheres, is_optical)): (usize, &(Self, bool))| Piece {
            spheres: spheres.clone(),
            window_um: [joint(place), joint(place + 1)],
            is_optical: *is_optical,
        };
        let pieces: Vec<Piece> = sizers.iter().enumerate().map(piece).collect();
        let mut all = Self::of_pieces(&pieces, |radius| radius);
        all.pieces = pieces
            .iter()
            .any(|piece| piece.is_optical)
            .then(|| pieces.into());
        all
    }

    /// `true_radius_um` corrects the reading of an optical sizer.
    pub fn of_pieces(pieces: &[Piece], true_radius_um: impl Fn(f64) -> f64) -> Self {
        let mut all: Vec<(f64, f64)> = Vec::new();
        for Piece {
            spheres,
            window_um,
            is_optical,
        } in pieces
        {
            all.extend(
                spheres
                    .resized(|own| {
                        if *is_optical {
                            true_radius_um(own)
                        } else {
                            own
                        }
                    })
                    .between(*window_um),
            );
        }
        all.sort_by(|a, b| a.0.total_cmp(&b.0));
        Self::new(
            all.iter().map(|own| own.0).collect(),
            all.iter().map(|own| own.1).collect(),
        )
    }
}

impl Overlap {
    pub fn of(finer: &Listed, coarser: &Listed) -> Self {
        let radii_um = [coarser.range_um()[0], finer.range_um()[1]];
        let [from, to] = radii_um.map(f64::ln);
        let edges: Vec<f64> =
            evenly_spaced(0.75 * from + 0.25 * to, 0.25 * from + 0.75 * to, PARTS + 1)
                .map(f64::exp)
                .collect();
        let volume = |own: &Listed, part: usize| {
            own.between([edges[part], edges[part + 1]])
                .map(|(radius, number)| number * weight_of(radius, 3))
                .sum()
        };
        Self {
            radii_um,
            volumes: std::array::from_fn(|part| [finer, coarser].map(|own| volume(own, part))),
        }
    }

    /// The sum of the volumes of many records, with the radii of the first.
    pub fn summed(all: impl Iterator<Item = Self>) -> Option<Self> {
        all.reduce(|mut sum, own| {
            (sum.volumes
                .as_flattened_mut()
                .iter_mut()
                .zip(own.volumes.as_flattened()))
            .for_each(|(sum, own)| *sum += own);
            sum
        })
    }

    /// The coarser sizer's volume over the finer one's; NaN without an overlap.
    pub fn ratio(&self) -> f64 {
        let total = |sizer: usize| self.volumes.iter().map(|part| part[sizer]).sum::<f64>();
        total(1) / total(0)
    }

    /// The mean square of the logarithm of that, over the parts.
    pub fn misfit(&self) -> f64 {
        self.volumes
            .iter()
            .map(|[finer, coarser]| (coarser / finer).ln().powi(2))
            .sum::<f64>()
            / PARTS as f64
    }
}
