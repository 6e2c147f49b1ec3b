//! Draws from the prior with their spectra, which all records share.
//!
//! The prior of the shapes is the same for every record, and the amount only scales a spectrum. So
//! a record of few data can weigh the whole stock by its likelihood, for far less than a chain costs.

use std::sync::OnceLock;

use nalgebra::DMatrix;
use pulp::{Arch, Simd, WithSimd};
use rand::Rng;
use rand_distr::StandardNormal;

use super::kernels::Kernels;
use super::misfit::{Draw, Misfit};
use super::prior::{FURTHER_MODE, Prior, State};
use super::spectra::{LANES, Spectra, add_scaled};
use crate::errors::Errors;
use crate::simulation::Stream;

/// The stock is made in this many batches, each when it is first needed.
const BATCHES: usize = 128;
const BATCH: usize = 1024;
/// If so many batches hold no state that fits, the others are not tried.
const TRIAL_BATCHES: usize = 12;
/// This many effective states are enough.
const ENOUGH: f64 = 250.0;
/// A state whose deviance is this much above the least has no weight to speak of.
const HOPELESS: f64 = 20.0;
/// More data than the first number are too choosy for any stock. The second bounds the channels of
/// all records together, and so the memory.
const MAX_DATA: usize = 16;
const MAX_CHANNELS: usize = 48;
/// An amount is offered with this many times the deviation that the data give it, to reach the tails.
const WIDER: f64 = 1.2;

struct Batch {
    /// Each has the level 0.
    states: Vec<State>,
    /// For each channel, the coefficient of each state.
    coefficients: Vec<[f32; BATCH]>,
}

pub(super) struct Stock {
    prior: Prior,
    spectra: Spectra,
    channels: usize,
    batches: Vec<OnceLock<Batch>>,
}

/// States with the amounts that suit a record, and their weights in its posterior.
#[derive(Default)]
pub(super) struct Weighed {
    pub draws: Vec<Draw>,
    pub weights: Vec<f64>,
    sum: f64,
    squares: f64,
}

impl Weighed {
    /// How many independent draws they are worth (Kish's effective sample size).
    pub fn effective(&self) -> f64 {
        self.sum * self.sum / self.squares.max(f64::MIN_POSITIVE)
    }
}

/// The projections of a batch's spectra S on themselves and on the data, where the noise is 1.
struct Projection<'a> {
    batch: &'a Batch,
    places: &'a [usize],
    /// It makes the noise independent and 1.
    whitening: &'a DMatrix<f64>,
    data: &'a DMatrix<f64>,
}

impl WithSimd for Projection<'_> {
    type Output = [[f32; BATCH]; 2];

    /// Plain loops: the dispatch only lets the compiler use the widest registers for them.
    #[inline(always)]
    fn with_simd<S: Simd>(self, _: S) -> Self::Output {
        let [mut squares, mut products] = [[0.0_f32; BATCH]; 2];
        for (row, &datum) in self.whitening.row_iter().zip(self.data) {
            let mut white = [0.0_f32; BATCH];
            for (&factor, &place) in row.iter().zip(self.places) {
                if factor != 0.0 {
                    for (sum, own) in white.iter_mut().zip(&self.batch.coefficients[place]) {
                        *sum += factor as f32 * own;
                    }
                }
            }
            for ((square, product), own) in squares.iter_mut().zip(&mut products).zip(white) {
                *square += own * own;
                *product += own * datum as f32;
            }
        }
        [squares, products]
    }
}

impl Stock {
    /// There is none for many channels.
    pub fn new(kernels: &Kernels) -> Option<Self> {
        let channels = kernels.channels();
        (channels <= MAX_CHANNELS).then(|| Self {
            prior: Prior::new(kernels.grid, kernels.free(), 1.0),
            spectra: Spectra::new(kernels, &kernels.columns(&Vec::from_iter(0..channels))),
            channels,
            batches: (0..BATCHES).map(|_| OnceLock::new()).collect(),
        })
    }

    fn batch(&self, number: usize) -> Batch {
        let (rng, length) = (
            &mut Stream::open(0, "stock", 0.0, number as u64),
            self.spectra.length,
        );
        let states: Vec<State> = (0..BATCH)
            .map(|_| self.prior.draw_at(0.0, FURTHER_MODE, rng))
            .collect();
        let mut coefficients = vec![[0.0; BATCH]; self.channels];
        let (mut spectrum, mut own) = (vec![[0.0; LANES]; length], vec![[0.0; LANES]; 3 * length]);
        for (place, state) in states.iter().enumerate() {
            spectrum.fill([0.0; LANES]);
            self.spectra.each_corner(state, |variant, weight, _| {
                for mode in state.modes() {
                    self.spectra.of_mode(mode, variant, &mut own);
                    add_scaled(&mut spectrum, weight * mode.log_area.exp(), &own);
                }
            });
            for (all, &value) in coefficients.iter_mut().zip(spectrum.as_flattened()) {
                all[place] = value;
            }
        }
        Batch {
            states,
            coefficients,
        }
    }

    /// Importance sampling, for a record with these `values` in the channels `places`.
    pub fn weigh(
        &self,
        misfit: &Misfit,
        places: &[usize],
        values: Vec<f64>,
        errors: &Errors,
    ) -> Option<Weighed> {
        let count = places.len();
        (count <= MAX_DATA).then_some(())?;
        let whitening = errors.whitened(DMatrix::identity(count, count)) * misfit.log_unit.exp();
        let data = errors.whitened(DMatrix::from_vec(count, 1, values));
        let (rng, mut weighed) = (&mut Stream::open(0, "amounts", 0.0, 0), Weighed::default());
        let mut least = f64::INFINITY;
        for (number, batch) in self.batches.iter().enumerate() {
            if weighed.effective() >= ENOUGH {
                break;
            }
            (number != TRIAL_BATCHES || misfit.is_plausible(least)).then_some(())?;
            let batch = batch.get_or_init(|| self.batch(number));
            let [squares, products] = Arch::new().dispatch(Projection {
                batch,
                places,
                whitening: &whitening,
                data: &data,
            });
            // The χ² that each state saves with its best amount.
            let saved: [f32; BATCH] =
                std::array::from_fn(|i| products[i].max(0.0).powi(2) / squares[i]);
            let most = saved.iter().copied().fold(0.0, f32::max);
            least = least.min((misfit.signal - f64::from(most)).max(0.0));
            let needed = misfit.signal - misfit.chi2_of(misfit.deviance(least) + HOPELESS);
            for i in (0..BATCH).filter(|&i| saved[i] >= needed as f32) {
                let (square, product) = (f64::from(squares[i]), f64::from(products[i]));
                let chi2 = |amount: f64| {
                    (misfit.signal + amount * (amount * square - 2.0 * product)).max(0.0)
                };
                let best = product.max(0.0) / square;
                let sd = WIDER / (square * misfit.slope(chi2(best))).sqrt();
                let z: f64 = rng.sample(StandardNormal);
                let amount = best + sd * z;
                let level = amount.ln() + misfit.log_unit;
                let weight = (0.5 * (z * z - misfit.deviance(chi2(amount)))).exp()
                    * misfit.prior.level_density(level)
                    * (sd / amount);
                // It is NaN for an amount below zero.
                if weight > 0.0 && weight.is_finite() {
                    weighed.draws.push(Draw {
                        state: batch.states[i].scaled(level),
                        chi2: chi2(amount),
                    });
                    weighed.weights.push(weight);
                    weighed.sum += weight;
                    weighed.squares += weight * weight;
                }
            }
        }
        Some(weighed)
    }
}
