//! Rectangles of the search box.

use crate::data::Population;
use crate::model::Scene;
use crate::optics::Index;
use crate::solve::index::Bounds;

/// The relative spread of sizes from which a distribution counts as broad.
const BROAD: f64 = 0.3;

#[derive(Clone, Copy, Debug)]
pub(super) struct Cell {
    pub centre: Index,
    /// Half the extent in n and in k.
    pub half: Index,
}

impl Cell {
    pub fn of(bounds: &Bounds) -> Self {
        Self {
            centre: (bounds.low + bounds.high) / 2.0,
            half: (bounds.high - bounds.low) / 2.0,
        }
    }

    #[inline(always)]
    pub fn width(&self) -> f64 {
        2.0 * self.half.re.max(self.half.im)
    }

    /// Four cells that fill this one: its quadrants, or slices if it is long and thin.
    #[inline(always)]
    pub fn split(&self) -> [Self; 4] {
        let (n, k) = (self.half.re, self.half.im);
        let (half, places) = if n > 2.0 * k {
            (
                Index::new(n / 4.0, k),
                [(-3.0, 0.0), (-1.0, 0.0), (1.0, 0.0), (3.0, 0.0)],
            )
        } else if k > 2.0 * n {
            (
                Index::new(n, k / 4.0),
                [(0.0, -3.0), (0.0, -1.0), (0.0, 1.0), (0.0, 3.0)],
            )
        } else {
            (
                self.half / 2.0,
                [(-1.0, -1.0), (1.0, -1.0), (-1.0, 1.0), (1.0, 1.0)],
            )
        };
        let child = |i: usize| Self {
            centre: self.centre + Index::new(places[i].0 * half.re, places[i].1 * half.im),
            half,
        };
        [child(0), child(1), child(2), child(3)]
    }

    /// The distance to the nearest place where the model can have a sharp resonance.
    ///
    /// Its poles come close to the quadrant n, k > 0 only where m² is real: along k = 0 (Mie
    /// resonances), and along n = 0 up to `plasmon_k` (surface plasmons). A Mie resonance lies at a
    /// fixed n·x, so a spread of sizes smears it over that share of n, as absorption would.
    #[inline(always)]
    fn clearance(&self, resonances: &Resonances) -> f64 {
        let corner = self.centre - self.half;
        let from_plasmons = corner.re.max(corner.im - resonances.plasmon_k);
        from_plasmons.min(corner.im + resonances.spread * corner.re)
    }

    /// Whether the cell touches such a place.
    #[inline(always)]
    pub fn is_resonant(&self, resonances: &Resonances) -> bool {
        self.clearance(resonances) < 0.5 * self.width()
    }
}

/// What a scene's resonances are like.
#[derive(Clone, Copy, Debug)]
pub(super) struct Resonances {
    /// The size parameter x. Resonances of one order repeat in n with the period π / x.
    pub size: f64,
    /// How far up the axis n = 0 surface plasmons are sharp.
    plasmon_k: f64,
    /// The least relative spread of sizes in any row.
    pub spread: f64,
}

impl Resonances {
    pub fn are_smeared(&self) -> bool {
        self.spread >= BROAD
    }

    pub fn of(scene: &Scene) -> Self {
        Self {
            size: scene.typical_size(),
            // The dipole's plasmon is at √2 times the index around the particle. A coating's depend
            // on its thickness, and a mixture's on its fraction.
            plasmon_k: match (scene.setting.known, scene.mixing) {
                (None, None) => 2.5 * scene.setting.host.norm().max(1.0),
                _ => f64::INFINITY,
            },
            spread: scene
                .populations()
                .map(Population::spread)
                .fold(f64::INFINITY, f64::min),
        }
    }
}

/// Cells that fill the box. They grow with their distance from the resonances, from a width that
/// follows the size parameter.
pub(super) fn tiling(scene: &Scene, bounds: &Bounds) -> Vec<Cell> {
    let mut resonances = Resonances::of(scene);
    // Records with the same bins share the tiling, so it depends only on whether they are broad.
    if scene
        .populations()
        .any(|population| population.selected().is_none())
    {
        resonances.spread = if resonances.are_smeared() { BROAD } else { 0.0 };
    }
    let finest = (1.2 / resonances.size).min(0.7);
    let mut pending = vec![Cell::of(bounds)];
    let mut cells = Vec::new();
    while let Some(cell) = pending.pop() {
        if cell.width() > finest.max(1.01 * cell.clearance(&resonances)) {
            pending.extend(cell.split());
        } else {
            cells.push(cell);
        }
    }
    // Neighbours in a register then need recurrences of about the same length.
    cells.sort_by(|a, b| a.centre.norm_sqr().total_cmp(&b.centre.norm_sqr()));
    cells
}
