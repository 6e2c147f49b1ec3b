//! Rectangles of the search box.

use crate::measurement::Scene;
use crate::optics::Index;
use crate::retrieval::Bounds;

#[derive(Clone, Copy, Debug)]
pub(super) struct Cell {
    pub centre: Index,
    /// Half the extent in n and in k.
    pub half: Index,
}

impl Cell {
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

    /// The distance to the nearest place where extinction can have a sharp resonance.
    ///
    /// Extinction is harmonic inside the quadrant n, k > 0. Its poles come close only where m² is real: along k = 0
    /// (Mie resonances), and along n = 0 up to `plasmon_k` (surface plasmons).
    #[inline(always)]
    fn clearance(&self, plasmon_k: f64) -> f64 {
        let corner = self.centre - self.half;
        corner.im.min(corner.re.max(corner.im - plasmon_k))
    }

    /// Whether the cell touches such a place.
    #[inline(always)]
    pub fn is_resonant(&self, plasmon_k: f64) -> bool {
        self.clearance(plasmon_k) < 0.5 * self.width()
    }
}

/// What a scene's resonances are like.
#[derive(Clone, Copy, Debug)]
pub(super) struct Resonances {
    /// The size parameter x. Resonances of one order repeat in n with the period π / x.
    pub size: f64,
    /// How far up the axis n = 0 surface plasmons are sharp.
    pub plasmon_k: f64,
}

impl Resonances {
    pub fn of(scene: &Scene) -> Self {
        // The dipole's plasmon is at √2 times the index around the particle. A coating's depend on its thickness.
        let coated = scene.particles[0].core_radius_um.is_some();
        Self {
            size: scene.typical_size(),
            plasmon_k: if coated {
                f64::INFINITY
            } else {
                2.5 * scene.host.norm().max(1.0)
            },
        }
    }
}

/// Cells that fill the box. They grow with their distance from the resonances, from a width that follows the size
/// parameter.
pub(super) fn tiling(scene: &Scene, bounds: &Bounds) -> Vec<Cell> {
    let Resonances { size, plasmon_k } = Resonances::of(scene);
    let finest = (1.2 / size).min(0.7);
    let mut pending = vec![Cell {
        centre: (bounds.low + bounds.high) / 2.0,
        half: (bounds.high - bounds.low) / 2.0,
    }];
    let mut cells = Vec::new();
    while let Some(cell) = pending.pop() {
        if cell.width() > finest.max(1.01 * cell.clearance(plasmon_k)) {
            pending.extend(cell.split());
        } else {
            cells.push(cell);
        }
    }
    // Neighbours in a register then need recurrences of about the same length.
    cells.sort_by(|a, b| a.centre.norm_sqr().total_cmp(&b.centre.norm_sqr()));
    cells
}
