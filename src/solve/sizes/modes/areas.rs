//! The modes' areas, given their shapes, by Laplace's approximation.
//!
//! The data fix a small mode's extinction far better than its size, so its area must follow every
//! change of shape. Each step of the chain therefore draws all areas anew from this distribution.

use rand::Rng;
use rand_distr::StandardNormal;

use super::misfit::{Misfit, Point};
use super::prior::{AREA_SD, MAX_MODES, State};
use super::triangle::{factorise, log_density, row, solve_transposed};

const MAX_ITERATIONS: usize = 10;

/// A normal distribution of each `log_area`.
pub(super) struct Areas {
    mean: [f64; MAX_MODES],
    factor: [f64; row(MAX_MODES)],
}

impl Areas {
    /// It does not depend on the point's own areas, as a proposal must not.
    #[inline(always)]
    pub fn new(misfit: &Misfit, point: &Point, heat: f64) -> Self {
        let (state, precision) = (&point.state, AREA_SD.powi(-2));
        let (count, gram) = (state.count, |i: usize, j: usize| {
            point.gram[row(i.max(j)) + i.min(j)]
        });
        let (mut areas, mut expected) = ([0.0; MAX_MODES], [0.0; MAX_MODES]);
        for (i, mode) in state.modes().iter().enumerate() {
            expected[i] = misfit.prior.expected_log_area(mode, state.level) - misfit.log_unit;
            areas[i] = expected[i]
                .exp()
                .min((point.projections[i].abs() / gram(i, i)).max(1e-12));
        }
        let mut found = Self {
            mean: [0.0; MAX_MODES],
            factor: [0.0; _],
        };
        for _ in 0..MAX_ITERATIONS {
            let (mut step, mut chi2) = ([0.0; MAX_MODES], misfit.signal);
            for i in 0..count {
                step[i] = areas[i]
                    * (point.projections[i]
                        - (0..count).map(|j| gram(i, j) * areas[j]).sum::<f64>());
                chi2 -= step[i] + areas[i] * point.projections[i];
            }
            let weight = heat * misfit.slope(chi2.max(0.0));
            for i in 0..count {
                (0..=i).for_each(|j| {
                    found.factor[row(i) + j] = weight * areas[i] * areas[j] * gram(i, j)
                });
                found.mean[i] = areas[i].ln();
                let pull = precision * (expected[i] - found.mean[i]);
                // Where the prior holds an area up against the data, the logarithm's own curvature
                // counts.
                found.factor[row(i) + i] += precision + pull.max(0.0);
                step[i] = weight * step[i] + pull;
            }
            factorise(&mut found.factor, &mut step[..count], precision);
            let gain: f64 = step.iter().map(|step| step * step).sum();
            solve_transposed(&found.factor, &mut step[..count], 0);
            // The data are linear in the areas, so the step is too, as far as they stay positive.
            let share = step.iter().fold(1.0_f64, |share, &step| {
                if step < -0.9 {
                    share.min(-0.9 / step)
                } else {
                    share
                }
            });
            areas
                .iter_mut()
                .zip(step)
                .for_each(|(area, step)| *area *= 1.0 + share * step);
            if gain < 0.1 {
                break;
            }
        }
        (0..count).for_each(|i| found.mean[i] = areas[i].ln() + misfit.log_unit);
        found
    }

    #[inline(always)]
    pub fn draw(&self, state: &mut State, rng: &mut impl Rng) {
        let mut gaps = [0.0; MAX_MODES];
        gaps[..state.count].fill_with(|| rng.sample(StandardNormal));
        solve_transposed(&self.factor, &mut gaps[..state.count], 0);
        (0..state.count).for_each(|i| state.slots[i].log_area = self.mean[i] + gaps[i]);
    }

    #[inline(always)]
    pub fn log_density(&self, state: &State) -> f64 {
        let gaps: [f64; MAX_MODES] =
            std::array::from_fn(|i| state.slots[i].log_area - self.mean[i]);
        log_density(&self.factor, &gaps[..state.count], 0)
    }
}
