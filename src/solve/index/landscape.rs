//! χ² on a grid around the minima of one wavelength, for maps.

use super::{WavelengthMinima, Work};
use crate::numerics::evenly_spaced;
use crate::optics::Index;

/// Points along each side.
const SIDE: usize = 140;

pub(crate) struct Landscape {
    /// Row by row in k, each ascending in n.
    pub points: Vec<(Index, f64)>,
}

impl Landscape {
    /// A map from the origin to beyond every plausible minimum and every one of `marks`.
    pub fn around(site: &WavelengthMinima, marks: &[Index]) -> Self {
        let shown = site
            .plausible()
            .iter()
            .map(|minimum| minimum.index)
            .chain(marks.iter().copied());
        let far = shown.fold(Index::new(1.5, 1.0), |far, m| {
            Index::new(far.re.max(m.re), far.im.max(m.im))
        });
        let corner = 1.3 * Index::new(far.re.max(0.5 * far.im), far.im.max(0.5 * far.re));
        Self::within(site, Index::ZERO, corner)
    }

    /// A map of these places, with a margin of at least `reach` in n and in k.
    pub fn close_to(site: &WavelengthMinima, places: &[Index], reach: Index) -> Self {
        let ends = |part: fn(&Index) -> f64| {
            let values = places.iter().map(part);
            let (low, high) = (
                values.clone().fold(f64::INFINITY, f64::min),
                values.fold(0.0, f64::max),
            );
            let margin = part(&reach).max(0.15 * (high - low));
            [(low - margin).max(0.0), high + margin]
        };
        let (n, k) = (ends(|m| m.re), ends(|m| m.im));
        Self::within(site, Index::new(n[0], k[0]), Index::new(n[1], k[1]))
    }

    fn within(site: &WavelengthMinima, low: Index, high: Index) -> Self {
        let half = (high - low) * (0.5 / SIDE as f64);
        let (first, last) = (low + half, high - half);
        let mut points = Vec::new();
        for k in evenly_spaced(first.im, last.im, SIDE) {
            let line: Vec<Index> = evenly_spaced(first.re, last.re, SIDE)
                .map(|n| Index::new(n, k))
                .collect();
            points.extend(
                line.iter()
                    .copied()
                    .zip(site.misfit.chi2(&line, &mut Work::default())),
            );
        }
        Self { points }
    }
}
