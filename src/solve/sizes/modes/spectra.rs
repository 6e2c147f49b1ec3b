//! The spectrum of a mode, from the kernels of its nodes.

use nalgebra::DMatrix;

use super::grid::{Grid, Mode};
use super::kernels::{Kernels, UNKNOWNS};
use super::prior::State;

pub(super) const LANES: usize = 8;
pub(super) type Lanes = [f32; LANES];
/// A wide mode needs few nodes, so the kernels are kept on this many grids, each with half the
/// nodes of the last.
const LEVELS: usize = 6;

/// The kernels on one grid: for each index, for each node, all wavelengths.
struct Level {
    grid: Grid,
    entries: Vec<Lanes>,
}

pub(super) struct Spectra {
    levels: Vec<Level>,
    counts: [usize; UNKNOWNS],
    free: Vec<usize>,
    /// How many [`Lanes`] a spectrum fills.
    pub length: usize,
}

#[inline(always)]
pub(super) fn add_scaled(sum: &mut [Lanes], factor: f64, terms: &[Lanes]) {
    let factor = factor as f32;
    for (sum, term) in sum.iter_mut().zip(terms) {
        *sum = std::array::from_fn(|lane| sum[lane] + factor * term[lane]);
    }
}

/// The columns of a matrix, one after the other, each filled up with zeros.
pub(super) fn in_lanes(columns: &DMatrix<f64>) -> Vec<Lanes> {
    let parts = columns.as_slice().chunks(columns.nrows());
    parts
        .flat_map(|column| column.chunks(LANES))
        .map(|part| std::array::from_fn(|lane| part.get(lane).map_or(0.0, |&entry| entry as f32)))
        .collect()
}

impl Level {
    /// A hat of twice the width is its middle one and half of each neighbour.
    fn halved(&self, width: usize) -> Self {
        let (grid, mut entries) = (self.grid.halved(), Vec::new());
        for fine in self.entries.chunks(self.grid.nodes * width) {
            for node in (0..self.grid.nodes).step_by(2) {
                entries.extend_from_slice(&fine[node * width..][..width]);
                let column = entries.len() - width;
                for beside in [node.wrapping_sub(1), node + 1]
                    .into_iter()
                    .filter(|&beside| beside < self.grid.nodes)
                {
                    add_scaled(
                        &mut entries[column..],
                        0.5,
                        &fine[beside * width..][..width],
                    );
                }
            }
        }
        Self { grid, entries }
    }
}

impl Spectra {
    /// `columns` has the kernels' entries as [`Kernels::columns`] orders them, perhaps transformed.
    pub fn new(kernels: &Kernels, columns: &DMatrix<f64>) -> Self {
        let length = columns.nrows().div_ceil(LANES);
        let finest = Level {
            grid: kernels.grid,
            entries: in_lanes(columns),
        };
        Self {
            levels: std::iter::successors(Some(finest), |level| Some(level.halved(length)))
                .take(LEVELS)
                .collect(),
            counts: kernels.counts,
            free: kernels.free(),
            length,
        }
    }

    pub fn grid(&self) -> Grid {
        self.levels[0].grid
    }

    /// The indices around a state's own: each with its weight, and that weight's derivatives by the
    /// unknowns.
    #[inline(always)]
    pub fn each_corner(&self, state: &State, mut visit: impl FnMut(usize, f64, [f64; UNKNOWNS])) {
        let free = &self.free;
        for corner in 0..1_usize << free.len() {
            let (mut nodes, mut shares, mut slopes) =
                ([0; UNKNOWNS], [1.0; UNKNOWNS], [0.0; UNKNOWNS]);
            for (bit, &axis) in free.iter().enumerate() {
                let intervals = (self.counts[axis] - 1) as f64;
                let place = (state.unknowns[axis] * intervals).min(intervals - 1e-9);
                let (below, is_above) = (place as usize, corner >> bit & 1 == 1);
                let share = place - below as f64;
                (nodes[axis], shares[axis], slopes[axis]) = if is_above {
                    (below + 1, share, intervals)
                } else {
                    (below, 1.0 - share, -intervals)
                };
            }
            let [a, b, c] = shares;
            visit(
                (nodes[0] * self.counts[1] + nodes[1]) * self.counts[2] + nodes[2],
                a * b * c,
                [slopes[0] * b * c, a * slopes[1] * c, a * b * slopes[2]],
            );
        }
    }

    /// Sets `sums` to a mode's spectrum at a unit of area, and to its derivatives by the centre and
    /// the width.
    #[inline(always)]
    pub fn of_mode(&self, mode: &Mode, variant: usize, sums: &mut [Lanes]) {
        let (width, finest) = (mode.log_width.exp(), self.levels[0].grid.step);
        let level = self
            .levels
            .iter()
            .rfind(|level| 2.5 * level.grid.step <= width)
            .unwrap_or(&self.levels[0]);
        // A wider hat has a variance of its own.
        let own = (width * width - (level.grid.step.powi(2) - finest * finest) / 6.0).sqrt();
        let (mut weights, mut first, mut count) = ([[0.0_f32; 3]; 72], 0, 0);
        let (by_centre, by_width) = (own.recip(), (width / own).powi(2));
        level.grid.each_density(
            mode.centre,
            own,
            1.0,
            #[inline(always)]
            |node, z, density| {
                weights[count] = [
                    density,
                    density * z * by_centre,
                    density * (z * z - 1.0) * by_width,
                ]
                .map(|weight| weight as f32);
                (first, count) = (node - count, count + 1);
            },
        );
        let length = self.length;
        let entries =
            &level.entries[(variant * level.grid.nodes + first) * length..][..count * length];
        for part in 0..length {
            let mut totals = [[0.0_f32; LANES]; 3];
            for (weights, column) in weights.iter().zip(entries.chunks_exact(length)) {
                for (total, weight) in totals.iter_mut().zip(weights) {
                    *total = std::array::from_fn(|lane| total[lane] + weight * column[part][lane]);
                }
            }
            (sums[part], sums[length + part], sums[2 * length + part]) = totals.into();
        }
    }
}
