//! Steps of a Markov chain among distributions, which may change the number of modes (Green 1995).

use rand::Rng;
use rand_distr::StandardNormal;

use super::areas::Areas;
use super::misfit::{Misfit, Point};
use super::prior::{FIRST_FURTHER_MODE, MAX_MODES, MAX_PARAMETERS, State};
use super::spectra::Lanes;
use super::triangle::{factorise, log_density, row, solve_transposed};

/// The lengths of a step in the shapes, in deviations of the local posterior.
const STRIDES: [f64; 4] = [1.2, 0.7, 0.35, 0.15];

/// Where a Langevin step from a point is likely to lead, given the local curvature (Girolami and
/// Calderhead 2011).
struct Slide {
    /// The mean of each parameter.
    target: [f64; MAX_PARAMETERS],
    /// L, where L Lᵀ is the precision.
    factor: [f64; row(MAX_PARAMETERS)],
}

impl Slide {
    #[inline(always)]
    fn new(misfit: &Misfit, point: &Point, heat: f64, stride: f64) -> Self {
        let (prior, mut state) = (&misfit.prior, point.state);
        let (size, weight, sharpness) = (
            prior.parameters(&state),
            heat * misfit.slope(point.chi2),
            stride.powi(-2),
        );
        let mut slide = Self {
            target: [0.0; _],
            factor: [0.0; _],
        };
        for i in 0..size {
            let (value, mean, precision) = prior.parameter(&mut state, i);
            (row(i)..row(i + 1)).for_each(|entry| {
                slide.factor[entry] = sharpness * weight * point.information[entry]
            });
            slide.factor[row(i) + i] += sharpness * precision;
            slide.target[i] = -0.5 * (weight * point.gradient[i] + precision * (*value - mean));
        }
        factorise(&mut slide.factor, &mut slide.target[..size], 0.1);
        solve_transposed(&slide.factor, &mut slide.target[..size], state.count);
        (state.count..size).for_each(|i| slide.target[i] += *prior.parameter(&mut state, i).0);
        slide
    }

    /// Of all parameters but the areas.
    #[inline(always)]
    fn log_density(&self, misfit: &Misfit, mut state: State) -> f64 {
        let (size, mut gaps) = (misfit.prior.parameters(&state), [0.0; MAX_PARAMETERS]);
        (state.count..size)
            .for_each(|i| gaps[i] = *misfit.prior.parameter(&mut state, i).0 - self.target[i]);
        log_density(&self.factor, &gaps[..size], state.count)
    }
}

/// A walk under the likelihood to the power `heat`.
pub(super) struct Walk<'a, R> {
    pub misfit: &'a Misfit,
    pub heat: f64,
    pub rng: &'a mut R,
    pub scratch: &'a mut Vec<Lanes>,
    /// Room for a second point.
    pub trial: Box<Point>,
}

impl<R: Rng> Walk<'_, R> {
    /// ln of the probability of a point's shapes, as its own areas estimate that, without their
    /// prior.
    #[inline(always)]
    fn worth(&self, point: &Point, areas: &Areas) -> f64 {
        self.misfit.prior.log_area_density(&point.state)
            - 0.5 * self.heat * self.misfit.cost(point)
            - areas.log_density(&point.state)
    }

    /// Gives the trial areas, and returns its worth.
    #[inline(always)]
    fn complete_trial(&mut self) -> f64 {
        self.misfit.begin(&mut self.trial, self.scratch);
        let areas = Areas::new(self.misfit, &self.trial, self.heat);
        areas.draw(&mut self.trial.state, self.rng);
        self.misfit.finish(&mut self.trial, self.scratch);
        self.worth(&self.trial, &areas)
    }

    /// Moves the trial's shapes. Returns its worth, and the logarithm of the other odds.
    #[inline(always)]
    fn slide(&mut self, point: &Point) -> Option<(f64, f64)> {
        let (misfit, stride) = (
            self.misfit,
            STRIDES[self.rng.random_range(0..STRIDES.len())],
        );
        let (forth, shapes) = (
            Slide::new(misfit, point, self.heat, stride),
            point.state.count..misfit.prior.parameters(&point.state),
        );
        let mut gaps = [0.0; MAX_PARAMETERS];
        gaps[shapes.clone()].fill_with(|| self.rng.sample(StandardNormal));
        solve_transposed(&forth.factor, &mut gaps[..shapes.end], shapes.start);
        shapes.for_each(|i| {
            *misfit.prior.parameter(&mut self.trial.state, i).0 = forth.target[i] + gaps[i]
        });
        let prior_odds = misfit.prior.log_shape_density(&self.trial.state)
            - misfit.prior.log_shape_density(&point.state);
        prior_odds.is_finite().then_some(())?;
        let worth = self.complete_trial();
        misfit.differentiate(&mut self.trial, self.scratch);
        let back = Slide::new(misfit, &self.trial, self.heat, stride);
        Some((
            worth,
            prior_odds + back.log_density(misfit, point.state)
                - forth.log_density(misfit, self.trial.state),
        ))
    }

    /// The same for adding a mode from the prior, removing one, or both.
    #[inline(always)]
    fn jump(&mut self) -> Option<(f64, f64)> {
        let (state, change) = (&mut self.trial.state, self.rng.random_range(-1..=1));
        (1..=MAX_MODES as i32)
            .contains(&(state.count as i32 + change))
            .then_some(())?;
        if change <= 0 {
            state.remove(self.rng.random_range(0..state.count));
        }
        if change >= 0 {
            state.push(self.misfit.prior.draw_mode(state.level, self.rng));
        }
        Some((
            self.complete_trial(),
            f64::from(change) * FIRST_FURTHER_MODE.ln(),
        ))
    }

    /// Takes some steps from `point`.
    #[inline(always)]
    pub fn go(&mut self, point: &mut Box<Point>, steps: usize) {
        self.misfit.prior.move_level(&mut point.state, self.rng);
        let mut worth = self.worth(point, &Areas::new(self.misfit, point, self.heat));
        for _ in 0..steps {
            self.trial.state = point.state;
            let is_jump = self.rng.random_bool(0.4);
            let Some((offered, odds)) = (if is_jump {
                self.jump()
            } else {
                self.slide(point)
            }) else {
                continue;
            };
            if self.rng.random::<f64>() < (offered - worth + odds).exp() {
                if is_jump {
                    self.misfit.differentiate(&mut self.trial, self.scratch);
                }
                std::mem::swap(point, &mut self.trial);
                worth = offered;
            }
        }
    }
}
