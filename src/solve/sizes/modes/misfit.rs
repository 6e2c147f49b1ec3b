//! χ² of a state, with its gradient and curvature.

use nalgebra::DMatrix;

use super::grid::{Grid, Mode, NODES};
use super::kernels::{Kernels, UNKNOWNS};
use super::prior::{MAX_MODES, MAX_PARAMETERS, Prior, State};
use super::triangle::row;
use crate::data::Observation;
use crate::errors::{Binned, Errors, NoiseSource};
use crate::numerics::is_improbable;
use crate::optics::Quantity;

const LANES: usize = 8;
pub(super) type Lanes = [f32; LANES];
/// A wide mode needs few nodes, so the kernels are kept on this many grids, each with half the
/// nodes of the last.
const LEVELS: usize = 6;
/// Where the noise was guessed, the guess has the weight of this many data.
const GUESS_WEIGHT: f64 = 2.0;

/// The backward share of the scattering, for the prior of the amounts.
const USUAL_BACKSCATTER: f64 = 0.1;

/// A state, and what the data say of it.
#[derive(Clone)]
pub(super) struct Point {
    pub state: State,
    /// SᵀS and Sᵀy, for the spectra S of its modes at a unit of area, and the data y.
    pub gram: [f64; row(MAX_MODES)],
    pub projections: [f64; MAX_MODES],
    pub chi2: f64,
    /// Jᵀr and JᵀJ, for the residuals r in deviations.
    pub gradient: [f64; MAX_PARAMETERS],
    pub information: [f64; row(MAX_PARAMETERS)],
}

impl Point {
    /// One that is yet to be evaluated.
    pub fn new(state: State) -> Self {
        Self {
            state,
            gram: [0.0; _],
            projections: [0.0; _],
            chi2: 0.0,
            gradient: [0.0; _],
            information: [0.0; _],
        }
    }
}

/// The kernels on one grid: for each index, for each node, all wavelengths.
struct Level {
    grid: Grid,
    entries: Vec<Lanes>,
}

/// Data and kernels, transformed so that the noise is independent and 1.
pub(super) struct Misfit {
    pub prior: Prior,
    levels: Vec<Level>,
    data: Vec<Lanes>,
    count: usize,
    counts: [usize; UNKNOWNS],
    noise_source: NoiseSource,
    /// ln of the cross-section that the kernels are for.
    pub log_unit: f64,
    /// χ² without any particles.
    pub signal: f64,
}

#[inline(always)]
fn add_scaled(sum: &mut [Lanes], factor: f64, terms: &[Lanes]) {
    let factor = factor as f32;
    for (sum, term) in sum.iter_mut().zip(terms) {
        *sum = std::array::from_fn(|lane| sum[lane] + factor * term[lane]);
    }
}

#[inline(always)]
fn dot(a: &[Lanes], b: &[Lanes]) -> f64 {
    // Products of nearly parallel columns need the double precision.
    let mut sums = [0.0_f64; 4];
    for (a, b) in a.iter().zip(b) {
        sums = std::array::from_fn(|lane| {
            sums[lane]
                + (f64::from(a[lane]) * f64::from(b[lane])
                    + f64::from(a[lane + 4]) * f64::from(b[lane + 4]))
        });
    }
    (sums[0] + sums[2]) + (sums[1] + sums[3])
}

impl Level {
    /// A hat of twice the width is its middle one and half of each neighbour.
    fn halved(&self, width: usize) -> Self {
        let (grid, mut entries) = (self.grid.halved(), Vec::new());
        for fine in self.entries.chunks(self.grid.nodes * width) {
            for node in (0..self.grid.nodes).step_by(2) {
                let mut column = fine[node * width..][..width].to_vec();
                for beside in [node.wrapping_sub(1), node + 1]
                    .into_iter()
                    .filter(|&beside| beside < self.grid.nodes)
                {
                    add_scaled(&mut column, 0.5, &fine[beside * width..][..width]);
                }
                entries.extend(column);
            }
        }
        Self { grid, entries }
    }
}

impl Misfit {
    pub fn new(kernels: &Kernels, data: &Binned, errors: &Errors) -> Self {
        let all = &data.sample.observations;
        let (count, variants) = (all.len(), kernels.counts.iter().product::<usize>());
        let rows: Vec<&[f32]> = all.iter().map(|own| kernels.row(own)).collect();
        let as_extinction = |(own, &sd): (&Observation, &f64)| {
            let is_backscatter = own.row.observable.quantity() == Quantity::Backscatter;
            own.value.max(sd)
                / if is_backscatter {
                    USUAL_BACKSCATTER
                } else {
                    1.0
                }
        };
        let largest = all
            .iter()
            .zip(&errors.deviations)
            .map(as_extinction)
            .fold(0.0, f64::max);
        // The data are the last column. Cross-sections are in units of the largest, which keeps
        // single precision in range.
        let columns = errors.whitened(DMatrix::from_fn(
            count,
            variants * NODES + 1,
            |j, column| match (column / NODES, column % NODES) {
                (variant, _) if variant == variants => all[j].value,
                (variant, node) => f64::from(rows[j][node * variants + variant]) * largest,
            },
        ));
        let width = count.div_ceil(LANES);
        let lanes = |place: usize| -> Lanes {
            std::array::from_fn(|lane| {
                columns
                    .get((place % width * LANES + lane, place / width))
                    .map_or(0.0, |&entry| entry as f32)
            })
        };
        let mut entries: Vec<Lanes> = (0..columns.ncols() * width).map(lanes).collect();
        let whitened = entries.split_off(entries.len() - width);
        let finest = Level {
            grid: kernels.grid,
            entries,
        };
        Self {
            prior: Prior::new(kernels.grid, kernels.counts, largest),
            levels: std::iter::successors(Some(finest), |level| Some(level.halved(width)))
                .take(LEVELS)
                .collect(),
            signal: dot(&whitened, &whitened),
            data: whitened,
            count,
            counts: kernels.counts,
            noise_source: data.noise_source,
            log_unit: largest.ln(),
        }
    }

    /// The indices around a state's own: each with its weight, and that weight's derivatives by the
    /// unknowns.
    #[inline(always)]
    pub fn each_corner(&self, state: &State, mut visit: impl FnMut(usize, f64, [f64; UNKNOWNS])) {
        let free = &self.prior.free;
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
    fn spectra(&self, mode: &Mode, variant: usize, sums: &mut [Lanes]) {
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
        let length = self.data.len();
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

    /// Brings a point up to date with its shapes. `scratch` keeps the spectra for [`Self::finish`].
    #[inline(always)]
    pub fn begin(&self, point: &mut Point, scratch: &mut Vec<Lanes>) {
        let (state, length, free) = (&point.state, self.data.len(), &self.prior.free);
        // For each mode its spectrum, and the derivatives by its centre, its width and each free
        // unknown.
        let each = (3 + free.len()) * length;
        scratch.clear();
        scratch.resize(state.count * each + 3 * length, [0.0; LANES]);
        let (modes, sums) = scratch.split_at_mut(state.count * each);
        self.each_corner(
            state,
            #[inline(always)]
            |variant, weight, slopes| {
                for (mode, own) in state.modes().iter().zip(modes.chunks_exact_mut(each)) {
                    self.spectra(mode, variant, sums);
                    add_scaled(own, weight, sums);
                    for (column, &axis) in own[3 * length..].chunks_exact_mut(length).zip(free) {
                        add_scaled(column, slopes[axis], sums);
                    }
                }
            },
        );
        for i in 0..state.count {
            let spectrum = &modes[i * each..][..length];
            point.projections[i] = dot(spectrum, &self.data);
            for j in 0..=i {
                point.gram[row(i) + j] = dot(spectrum, &modes[j * each..]);
            }
        }
    }

    /// Goes on to its χ², once it has areas.
    #[inline(always)]
    pub fn finish(&self, point: &mut Point, scratch: &mut Vec<Lanes>) {
        let (state, length) = (&point.state, self.data.len());
        let (count, each) = (state.count, (3 + self.prior.free.len()) * length);
        scratch.truncate(count * each);
        scratch.resize(
            count * each + (1 + self.prior.parameters(state)) * length,
            [0.0; LANES],
        );
        let (modes, rest) = scratch.split_at_mut(count * each);
        let (residuals, columns) = rest.split_at_mut(length);
        add_scaled(residuals, -1.0, &self.data);
        for (i, (mode, own)) in state
            .modes()
            .iter()
            .zip(modes.chunks_exact(each))
            .enumerate()
        {
            let area = (mode.log_area - self.log_unit).exp();
            add_scaled(residuals, area, own);
            add_scaled(&mut columns[i * length..], area, &own[..length]);
            add_scaled(
                &mut columns[(count + 2 * i) * length..],
                area,
                &own[length..3 * length],
            );
            add_scaled(&mut columns[3 * count * length..], area, &own[3 * length..]);
        }
        point.chi2 = dot(residuals, residuals);
    }

    /// Goes on to the derivatives of χ².
    #[inline(always)]
    pub fn differentiate(&self, point: &mut Point, scratch: &[Lanes]) {
        let length = self.data.len();
        let (residuals, columns) =
            scratch[point.state.count * (3 + self.prior.free.len()) * length..].split_at(length);
        for (i, column) in columns.chunks_exact(length).enumerate() {
            point.gradient[i] = dot(column, residuals);
            for (j, other) in columns.chunks_exact(length).take(i + 1).enumerate() {
                point.information[row(i) + j] = dot(column, other);
            }
        }
    }

    /// A χ² beyond this is put down to larger deviations. That keeps a poor fit quick, and its
    /// spread honest.
    #[inline(always)]
    fn limit(&self) -> f64 {
        self.count as f64 + 5.0 * (2.0 * self.count as f64).sqrt()
    }

    /// −2 ln of the likelihood.
    #[inline(always)]
    pub fn deviance(&self, chi2: f64) -> f64 {
        match self.noise_source {
            NoiseSource::Guessed => {
                (self.count as f64 + GUESS_WEIGHT) * (chi2 / GUESS_WEIGHT).ln_1p()
            }
            _ if chi2 > self.limit() => self.limit() * (1.0 + (chi2 / self.limit()).ln()),
            _ => chi2,
        }
    }

    /// Its derivative.
    #[inline(always)]
    pub fn slope(&self, chi2: f64) -> f64 {
        match self.noise_source {
            NoiseSource::Guessed => (self.count as f64 + GUESS_WEIGHT) / (chi2 + GUESS_WEIGHT),
            _ => (self.limit() / chi2).min(1.0),
        }
    }

    /// Whether a draw with this χ² needs no excuse.
    pub fn is_plausible(&self, chi2: f64) -> bool {
        chi2.is_finite() && !is_improbable(chi2, self.count, 1.5)
    }

    /// What the inverse temperature multiplies.
    #[inline(always)]
    pub fn cost(&self, point: &Point) -> f64 {
        self.deviance(point.chi2) + point.state.excess()
    }

    /// Whether the data tell a mode at this node, with this cross-section, from one at larger
    /// radii.
    pub fn resolves(&self, state: &State, node: usize, log_area: f64) -> bool {
        let (length, grid, mut variant) = (self.data.len(), self.levels[0].grid, 0);
        self.each_corner(state, |corner, _, _| variant = corner);
        let mut sums = vec![[0.0; LANES]; 3 * length];
        let width = (0.06 * grid.span()).min(0.4);
        self.spectra(
            &Mode {
                centre: grid.radius_um(node).ln(),
                log_width: width.ln(),
                log_area,
            },
            variant,
            &mut sums,
        );
        let (spectrum, shift) = (&sums[..length], &sums[length..2 * length]);
        // What a shift by 0.7 in ln r does, that a change of the amount cannot undo, must be two
        // deviations.
        0.5 * (2.0 * (log_area - self.log_unit)).exp()
            * (dot(shift, shift) - dot(shift, spectrum).powi(2) / dot(spectrum, spectrum))
            > 4.0
    }
}
