//! What is expected of a distribution before the data are seen.

use std::f64::consts::TAU;

use rand::Rng;
use rand_distr::{StandardNormal, StudentT};

use super::grid::{Grid, Mode};
use super::kernels::{REACH, UNKNOWNS};

pub(super) const MAX_MODES: usize = 5;
pub(super) const MAX_PARAMETERS: usize = UNKNOWNS + 3 * MAX_MODES;
/// Each further mode is less probable by this factor.
pub(super) const FURTHER_MODE: f64 = 0.5;
/// The same before the data take effect. Many modes find a fit more easily than few, and spare ones
/// merge later.
pub(super) const FIRST_FURTHER_MODE: f64 = 2.0;
/// Most modes have a deviation of ln r near the first, give or take the second in its logarithm.
const USUAL_WIDTH: (f64, f64) = (0.42, 0.33);
/// This share of them has any width from one step of the grid to 1, evenly in its logarithm.
const ANY_WIDTH: f64 = 0.2;
/// The logarithms of the modes' cross-sections are normal around a common level, with this
/// deviation.
pub(super) const AREA_SD: f64 = 1.2;
/// They fall by this for each unit of ln r: modes are alike somewhere between their surfaces and
/// their volumes.
const TILT: f64 = 0.3;
/// The mean place of a mode's centre in the grid.
const USUAL_PLACE: f64 = 0.6;
/// That level follows Student's distribution, with three degrees of freedom and this scale, around
/// the cross-section that would explain the largest extinction.
const LEVEL_SCALE: f64 = 1.3;

/// A distribution, and the index of its particles.
#[derive(Clone, Copy, Debug)]
pub(super) struct State {
    pub count: usize,
    pub slots: [Mode; MAX_MODES],
    /// The common level of the modes' `log_area`.
    pub level: f64,
    /// Where each unknown of the index lies in its range, from 0 to 1.
    pub unknowns: [f64; UNKNOWNS],
}

impl State {
    pub fn modes(&self) -> &[Mode] {
        &self.slots[..self.count]
    }

    /// −2 ln of what its number of modes has yet to lose, from the first odds to the true ones.
    pub fn excess(&self) -> f64 {
        2.0 * self.count as f64 * (FIRST_FURTHER_MODE / FURTHER_MODE).ln()
    }

    /// The same shapes, with `log_factor` added to the logarithm of every area.
    pub fn scaled(mut self, log_factor: f64) -> Self {
        self.level += log_factor;
        (self.slots.iter_mut()).for_each(|mode| mode.log_area += log_factor);
        self
    }

    pub fn push(&mut self, mode: Mode) {
        self.slots[self.count] = mode;
        self.count += 1;
    }

    pub fn remove(&mut self, place: usize) {
        self.count -= 1;
        self.slots.swap(place, self.count);
    }
}

pub(super) struct Prior {
    grid: Grid,
    usual_log_area: f64,
    /// The logarithms of the narrowest and the widest mode.
    log_widths: [f64; 2],
    /// The unknowns of the index that are not fixed.
    pub free: Vec<usize>,
}

impl Prior {
    pub fn new(grid: Grid, free: Vec<usize>, largest_extinction: f64) -> Self {
        Self {
            grid,
            usual_log_area: (0.5 * largest_extinction).ln(),
            log_widths: [grid.step.min(0.2).ln(), 0.0],
            free,
        }
    }

    /// The `log_area` that a mode is expected to have, given its centre.
    #[inline(always)]
    pub fn expected_log_area(&self, mode: &Mode, level: f64) -> f64 {
        level - TILT * (mode.centre - self.grid.first - USUAL_PLACE * self.grid.span())
    }

    /// The probability density of a mode's centre and width. The centre grows less likely towards
    /// both ends of the grid, most of all the lower.
    pub fn shape_density(&self, mode: &Mode) -> f64 {
        let ([narrowest, widest], place) = (
            self.log_widths,
            (mode.centre - self.grid.first) / self.grid.span(),
        );
        if !((0.0..1.0).contains(&place) && (narrowest..widest).contains(&mode.log_width)) {
            return 0.0;
        }
        let (usual, spread) = USUAL_WIDTH;
        let normal =
            (-0.5 * ((mode.log_width - usual.ln()) / spread).powi(2)).exp() / (spread * TAU.sqrt());
        let of_width = (1.0 - ANY_WIDTH) * normal + ANY_WIDTH / (widest - narrowest);
        12.0 * place * place * (1.0 - place) / self.grid.span() * of_width
    }

    /// ln of the density of the modes' `log_area`, but for a factor √2π each.
    pub fn log_area_density(&self, state: &State) -> f64 {
        let each = state.modes().iter().map(|mode| {
            ((mode.log_area - self.expected_log_area(mode, state.level)) / AREA_SD).powi(2)
        });
        -0.5 * each.sum::<f64>() - state.count as f64 * AREA_SD.ln()
    }

    /// Of all but the areas, for a given number of modes. The fraction is uniform, and the errors
    /// of n and k are normal.
    pub fn log_shape_density(&self, state: &State) -> f64 {
        if !state
            .unknowns
            .iter()
            .all(|place| (0.0..=1.0).contains(place))
        {
            return f64::NEG_INFINITY;
        }
        let errors: f64 = state.unknowns[1..]
            .iter()
            .map(|place| (2.0 * REACH * (place - 0.5)).powi(2))
            .sum();
        state
            .modes()
            .iter()
            .map(|mode| self.shape_density(mode))
            .product::<f64>()
            .ln()
            - 0.5 * errors
    }

    /// The probability density of the level, but for a constant factor.
    pub fn level_density(&self, level: f64) -> f64 {
        (3.0 + ((level - self.usual_log_area) / LEVEL_SCALE).powi(2)).powi(-2)
    }

    /// Offers the level a new value, given the modes.
    pub fn move_level(&self, state: &mut State, rng: &mut impl Rng) {
        let count = state.count as f64;
        let mean = state
            .modes()
            .iter()
            .map(|mode| mode.log_area - self.expected_log_area(mode, 0.0))
            .sum::<f64>()
            / count;
        let offered = mean + AREA_SD / count.sqrt() * rng.sample::<f64, _>(StandardNormal);
        if rng.random::<f64>() * self.level_density(state.level) < self.level_density(offered) {
            state.level = offered;
        }
    }

    pub fn draw_mode(&self, level: f64, rng: &mut impl Rng) -> Mode {
        let ([narrowest, widest], (usual, spread)) = (self.log_widths, USUAL_WIDTH);
        loop {
            // The third of four uniform numbers has the density 12 x² (1 − x).
            let mut places: [f64; 4] = rng.random();
            places.sort_by(f64::total_cmp);
            let mut mode = Mode {
                centre: self.grid.first + self.grid.span() * places[2],
                log_width: if rng.random_bool(ANY_WIDTH) {
                    rng.random_range(narrowest..widest)
                } else {
                    usual.ln() + spread * rng.sample::<f64, _>(StandardNormal)
                },
                log_area: AREA_SD * rng.sample::<f64, _>(StandardNormal),
            };
            mode.log_area += self.expected_log_area(&mode, level);
            if self.shape_density(&mode) > 0.0 {
                return mode;
            }
        }
    }

    pub fn draw(&self, rng: &mut impl Rng) -> State {
        let level = self.usual_log_area
            + (LEVEL_SCALE * rng.sample(StudentT::new(3.0).expect("3 is positive")))
                .clamp(-20.0, 20.0);
        self.draw_at(level, FIRST_FURTHER_MODE, rng)
    }

    /// A state of this level, where each further mode is `further` times as probable.
    pub fn draw_at(&self, level: f64, further: f64, rng: &mut impl Rng) -> State {
        let mut state = State {
            level,
            count: 0,
            slots: [Mode::default(); MAX_MODES],
            unknowns: [0.5; UNKNOWNS],
        };
        for &axis in &self.free {
            let error =
                (0.5 + rng.sample::<f64, _>(StandardNormal) / (2.0 * REACH)).clamp(0.0, 1.0);
            state.unknowns[axis] = if axis == 0 { rng.random() } else { error };
        }
        let odds = |count: usize| further.powi(count as i32);
        let mut left = rng.random::<f64>() * (1..=MAX_MODES).map(odds).sum::<f64>();
        while left >= 0.0 && state.count < MAX_MODES {
            state.push(self.draw_mode(level, rng));
            left -= odds(state.count);
        }
        state
    }

    pub fn parameters(&self, state: &State) -> usize {
        self.free.len() + 3 * state.count
    }

    /// Parameter i of a state, with the mean and precision of a normal distribution that is roughly
    /// its prior. The modes' areas come first, then their centres and widths, then the free
    /// unknowns of the index.
    #[inline(always)]
    pub fn parameter<'a>(&self, state: &'a mut State, i: usize) -> (&'a mut f64, f64, f64) {
        let (count, span) = (state.count, self.grid.span());
        let (value, mean, sd) = if i < count {
            let expected = self.expected_log_area(&state.slots[i], state.level);
            (&mut state.slots[i].log_area, expected, AREA_SD)
        } else if let Some(unknown) = i.checked_sub(3 * count) {
            let axis = self.free[unknown];
            (
                &mut state.unknowns[axis],
                0.5,
                if axis == 0 { 0.3 } else { 0.5 / REACH },
            )
        } else if (i - count).is_multiple_of(2) {
            (
                &mut state.slots[(i - count) / 2].centre,
                self.grid.first + USUAL_PLACE * span,
                0.2 * span,
            )
        } else {
            (
                &mut state.slots[(i - count) / 2].log_width,
                USUAL_WIDTH.0.ln(),
                0.5,
            )
        };
        (value, mean, 1.0 / (sd * sd))
    }
}
