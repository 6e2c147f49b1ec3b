//! The ways in which a table of optical constants may be wrong.

use super::{Curve, Index};
use crate::numerics::evenly_spaced;

/// A dispersion leaves the index at this wavelength as it is, and is not followed beyond these.
const PIVOT_UM: f64 = 0.589;
const DISPERSIVE_UM: [f64; 2] = [0.2, 3.0];
/// A table that gives only deviations is tilted by this share of them at its ends.
const TILT: f64 = 0.5;

/// One smooth mode of error, at one standard deviation. Beyond its own wavelengths it stays as it is at their ends.
#[derive(Clone, Debug, PartialEq)]
pub(crate) struct Inaccuracy {
    n: Curve,
    k: Curve,
    /// It is of the logarithms of n and k, which keeps both positive.
    is_relative: bool,
}

/// That at one wavelength.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Shift {
    by: Index,
    is_relative: bool,
}

impl Shift {
    /// The index after so many deviations, and its derivative by those.
    pub fn applied(self, index: Index, deviations: f64) -> [Index; 2] {
        let Self { by, is_relative } = self;
        if is_relative {
            let moved = Index::new(
                index.re * (deviations * by.re).exp(),
                index.im * (deviations * by.im).exp(),
            );
            return [moved, Index::new(moved.re * by.re, moved.im * by.im)];
        }
        match index + deviations * by {
            moved if moved.im < 0.0 => [moved.re.into(), by.re.into()],
            moved => [moved, by],
        }
    }
}

impl Inaccuracy {
    pub fn constant(by: Index, is_relative: bool) -> Self {
        Self {
            n: Curve::Constant(by.re),
            k: Curve::Constant(by.im),
            is_relative,
        }
    }

    /// The rows must ascend in wavelength.
    pub fn tabulated(rows: &[(f64, Index)], is_relative: bool) -> Self {
        let part = |of: fn(&Index) -> f64| {
            Curve::Table(rows.iter().map(|(at, by)| (*at, of(by))).collect())
        };
        Self {
            n: part(|by| by.re),
            k: part(|by| by.im),
            is_relative,
        }
    }

    /// Of Cauchy's B, in µm².
    pub fn dispersion(b_um2: f64) -> Self {
        let [from, to] = DISPERSIVE_UM.map(f64::ln);
        let row = |at: f64| (at, Index::from(b_um2 * (at.powi(-2) - PIVOT_UM.powi(-2))));
        Self::tabulated(
            &evenly_spaced(from, to, 200)
                .map(f64::exp)
                .map(row)
                .collect::<Vec<_>>(),
            false,
        )
    }

    /// Modes for these deviations of n and k: all wavelengths err together, and the spectrum may also be tilted.
    pub fn of_deviations(mut rows: Vec<(f64, Index)>) -> Vec<Self> {
        rows.retain(|(_, sd)| sd.is_finite());
        rows.sort_by(|a, b| a.0.total_cmp(&b.0));
        let middle = (rows.len() as f64 - 1.0) / 2.0;
        let mode = |(unit, is_tilt): (Index, bool)| {
            let part = |place: usize, sd: Index| {
                let share = if is_tilt {
                    TILT * (place as f64 - middle) / middle.max(0.5)
                } else {
                    1.0
                };
                Index::new(sd.re * unit.re, sd.im * unit.im) * share
            };
            let own: Vec<(f64, Index)> = rows
                .iter()
                .enumerate()
                .map(|(place, &(at, sd))| (at, part(place, sd)))
                .collect();
            own.iter()
                .any(|(_, by)| *by != Index::ZERO)
                .then(|| Self::tabulated(&own, false))
        };
        [Index::ONE, Index::I]
            .into_iter()
            .flat_map(|unit| [(unit, false), (unit, true)])
            .filter_map(mode)
            .collect()
    }

    pub fn at(&self, wavelength_um: f64) -> Shift {
        Shift {
            by: Index::new(self.n.at(wavelength_um), self.k.at(wavelength_um)),
            is_relative: self.is_relative,
        }
    }
}
