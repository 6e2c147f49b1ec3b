//! χ² on a grid around the minima of one wavelength, for maps.

use super::{Site, Work};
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
    pub fn around(site: &Site, marks: &[Index]) -> Self {
        let shown = site
            .plausible()
            .iter()
            .map(|minimum| minimum.index)
            .chain(marks.iter().copied());
        let far = shown.fold(Index::new(1.5, 1.0), |far, m| {
            Index::new(far.re.max(m.re), far.im.max(m.im))
        });
        let corner = 1.3 * Index::new(far.re.max(0.5 * far.im), far.im.max(0.5 * far.re));
        let axis =
            |end: f64| evenly_spaced(0.5 * end / SIDE as f64, end - 0.5 * end / SIDE as f64, SIDE);
        let mut points = Vec::new();
        for k in axis(corner.im) {
            let line: Vec<Index> = axis(corner.re).map(|n| Index::new(n, k)).collect();
            points.extend(
                line.iter()
                    .copied()
                    .zip(site.misfit.chi2(&line, &mut Work::default())),
            );
        }
        Self { points }
    }
}
