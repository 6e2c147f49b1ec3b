//! Posterior, marginal likelihood and its gradient for linearised data, by a Kalman filter and the Bryson–Frazier
//! smoother (Durbin and Koopman 2012, §4.4 and §7.3).

use super::prior::{Blocks, Excess, Passage, Prior, SLOTS};
use crate::numerics::Symmetric;
use crate::optics::Index;

/// The state: for each of three derivatives, one number for each slot.
type State = [[f64; SLOTS]; 3];
/// A symmetric matrix over the state, as one state for each of its entries.
type Square = [[State; SLOTS]; 3];
const HALF: usize = SLOTS / 2;

/// χ² at one wavelength as a quadratic: chi2 + 2 gradientᵀδ + δᵀ information δ, where δ = m − at.
#[derive(Clone, Copy, Debug)]
pub(super) struct Observation {
    pub at: Index,
    pub chi2: f64,
    pub gradient: Index,
    pub information: Symmetric,
}

#[derive(Clone, Debug, Default)]
pub(super) struct Posterior {
    pub means: Vec<Index>,
    pub covariances: Vec<Symmetric>,
    /// −2 ln of the marginal likelihood, up to a constant.
    pub deviance: f64,
    /// For each amplitude, how many degrees of freedom the data ask of its term, and how many it uses. Their
    /// difference is the derivative of the log marginal likelihood by the amplitude's logarithm.
    pub demand: Vec<f64>,
    pub usage: Vec<f64>,
}

/// What the prior is centred on and scaled by.
#[derive(Clone, Copy, Debug)]
pub(super) struct Frame {
    pub centre: Index,
    pub scale: f64,
}

/// What the backward pass needs of one update.
struct Update {
    /// The covariance of n and of k with the state, before the update.
    cross: [State; 2],
    filtered: Index,
    /// S, the predicted covariance of (n, k).
    predicted: Symmetric,
    /// (I + SΛ)⁻¹, by rows, for the information Λ.
    shrink: [Index; 2],
    /// (S + Λ⁻¹)⁻¹
    gain: Symmetric,
    /// The gain times the innovation.
    pull: Index,
}

fn dot(a: Index, b: Index) -> f64 {
    a.re * b.re + a.im * b.im
}

/// A Bᵀ for matrices given by their rows, where the product is known to be symmetric.
fn symmetric_product(a: [Index; 2], b: [Index; 2]) -> Symmetric {
    Symmetric {
        nn: dot(a[0], b[0]),
        nk: 0.5 * (dot(a[0], b[1]) + dot(a[1], b[0])),
        kk: dot(a[1], b[1]),
    }
}

fn rows(matrix: Symmetric) -> [Index; 2] {
    [
        Index::new(matrix.nn, matrix.nk),
        Index::new(matrix.nk, matrix.kk),
    ]
}

/// n and k of a state.
#[inline(always)]
fn observe(state: &State) -> Index {
    Index::new(state[0][..HALF].iter().sum(), state[0][HALF..].iter().sum())
}

#[inline(always)]
fn add_scaled(sum: &mut State, factor: f64, state: &State) {
    sum.as_flattened_mut()
        .iter_mut()
        .zip(state.as_flattened())
        .for_each(|(sum, value)| *sum += factor * value);
}

#[inline(always)]
fn combine(weights: Index, states: &[State; 2]) -> State {
    let mut sum = State::default();
    add_scaled(&mut sum, weights.re, &states[0]);
    add_scaled(&mut sum, weights.im, &states[1]);
    sum
}

/// The inner products of both `states` with `other`.
#[inline(always)]
fn project(states: &[State; 2], other: &State) -> Index {
    let inner = |a: &State| -> f64 {
        (0..SLOTS)
            .map(|s| a[0][s] * other[0][s] + a[1][s] * other[1][s] + a[2][s] * other[2][s])
            .sum()
    };
    Index::new(inner(&states[0]), inner(&states[1]))
}

#[inline(always)]
fn advance(a: &Blocks, x: &State) -> State {
    let mut out = State::default();
    for (out, a) in out.iter_mut().zip(a) {
        for s in 0..SLOTS {
            out[s] = a[0][s] * x[0][s] + a[1][s] * x[1][s] + a[2][s] * x[2][s];
        }
    }
    out
}

/// P ← A P Aᵀ
#[inline(always)]
fn sandwich(a: &Blocks, p: &mut Square) {
    for slot in 0..SLOTS {
        let right = [
            advance(a, &p[0][slot]),
            advance(a, &p[1][slot]),
            advance(a, &p[2][slot]),
        ];
        for (p, a) in p.iter_mut().zip(a) {
            let mut row = State::default();
            add_scaled(&mut row, a[0][slot], &right[0]);
            add_scaled(&mut row, a[1][slot], &right[1]);
            add_scaled(&mut row, a[2][slot], &right[2]);
            p[slot] = row;
        }
    }
}

pub(super) fn smooth(
    prior: &Prior,
    frame: Frame,
    log_amplitudes: &[f64],
    observations: &[Observation],
) -> Posterior {
    let variances = log_amplitudes
        .iter()
        .map(|log| (frame.scale * log.exp()).powi(2))
        .collect();
    pulp::Arch::new().dispatch(Smoother {
        prior,
        frame,
        variances,
        observations,
    })
}

struct Smoother<'a> {
    prior: &'a Prior,
    frame: Frame,
    variances: Vec<f64>,
    observations: &'a [Observation],
}

impl pulp::WithSimd for Smoother<'_> {
    type Output = Posterior;

    /// Plain loops: the dispatch only lets the compiler use the widest registers for them.
    #[inline(always)]
    fn with_simd<S: pulp::Simd>(self, _: S) -> Posterior {
        let (updates, deviance) = self.filter();
        Posterior {
            deviance,
            ..self.look_back(&updates)
        }
    }
}

impl Smoother<'_> {
    #[inline(always)]
    fn slot_variances(&self, passage: &Passage) -> [f64; SLOTS] {
        let mut variances = passage
            .amplitude
            .map(|own| own.map_or(self.frame.scale.powi(2), |i| self.variances[i]));
        passage
            .excesses
            .iter()
            .for_each(|e| variances[e.slot] += e.weight * self.variances[e.amplitude]);
        variances
    }

    #[inline(always)]
    fn filter(&self) -> (Vec<Update>, f64) {
        let (mut mean, mut covariance) = (State::default(), Square::default());
        let (mut updates, mut deviance) = (Vec::with_capacity(self.observations.len()), 0.0);
        for (passage, observation) in self.prior.passages.iter().zip(self.observations) {
            mean = advance(&passage.transition, &mean);
            sandwich(&passage.transition, &mut covariance);
            let variances = self.slot_variances(passage);
            for (row, column) in (0..9).map(|entry| (entry / 3, entry % 3)) {
                for slot in 0..SLOTS {
                    covariance[row][slot][column][slot] +=
                        variances[slot] * passage.innovation[row][column][slot];
                }
            }
            let mut cross = [State::default(); 2];
            for slot in 0..SLOTS {
                add_scaled(&mut cross[slot / HALF], 1.0, &covariance[0][slot]);
            }
            let predicted = symmetric_product(
                [observe(&cross[0]), observe(&cross[1])],
                [Index::ONE, Index::I],
            );

            let information = observation.information;
            let [top, bottom] = rows(predicted).map(|row| information.apply(row));
            let determinant = 1.0
                + top.re
                + bottom.im
                + (predicted.determinant() * information.determinant()).max(0.0);
            let shrink = [
                Index::new(1.0 + bottom.im, -top.im),
                Index::new(-bottom.re, 1.0 + top.re),
            ]
            .map(|r| r / determinant);
            // Λ (I + SΛ)⁻¹ = (Λ + det Λ · adj S) / det(I + SΛ), which has no cancellation.
            let adjugate = Symmetric {
                nn: predicted.kk,
                nk: -predicted.nk,
                kk: predicted.nn,
            };
            let gain =
                (information + adjugate * information.determinant().max(0.0)) * determinant.recip();
            let gap = self.frame.centre + observe(&mean) - observation.at;
            let pull = -gain.apply(gap)
                - shrink[0] * observation.gradient.re
                - shrink[1] * observation.gradient.im;

            add_scaled(&mut mean, 1.0, &combine(pull, &cross));
            let weighted = [
                combine(rows(gain)[0], &cross),
                combine(rows(gain)[1], &cross),
            ];
            for (order, covariance) in covariance.iter_mut().enumerate() {
                for (slot, row) in covariance.iter_mut().enumerate() {
                    add_scaled(row, -cross[0][order][slot], &weighted[0]);
                    add_scaled(row, -cross[1][order][slot], &weighted[1]);
                }
            }
            let left = gap + predicted.apply(pull);
            deviance +=
                observation.chi2 + 2.0 * dot(observation.gradient, left) + information.form(left);
            deviance += predicted.form(pull) + determinant.ln();
            updates.push(Update {
                cross,
                filtered: observation.at + left,
                predicted,
                shrink,
                gain,
                pull,
            });
        }
        (updates, deviance)
    }

    #[inline(always)]
    fn look_back(&self, updates: &[Update]) -> Posterior {
        let none = vec![0.0; self.variances.len()];
        let mut posterior = Posterior {
            demand: none.clone(),
            usage: none,
            ..Posterior::default()
        };
        // The gradient and the negative Hessian of the later data's log likelihood by the state: r and N.
        let (mut score, mut precision) = (State::default(), Square::default());
        for (passage, update) in self.prior.passages.iter().zip(updates).rev() {
            let Update {
                cross,
                shrink,
                gain,
                ..
            } = update;
            let mut spread = [State::default(); 2];
            for (order, precision) in precision.iter().enumerate() {
                for (slot, row) in precision.iter().enumerate() {
                    add_scaled(&mut spread[0], cross[0][order][slot], row);
                    add_scaled(&mut spread[1], cross[1][order][slot], row);
                }
            }
            let explained = symmetric_product(
                [project(cross, &spread[0]), project(cross, &spread[1])],
                [Index::ONE, Index::I],
            );
            let later = project(cross, &score);
            posterior
                .means
                .push(update.filtered + Index::new(dot(shrink[0], later), dot(shrink[1], later)));
            posterior.covariances.push(
                symmetric_product(*shrink, rows(update.predicted))
                    + symmetric_product(shrink.map(|row| explained.apply(row)), *shrink) * -1.0,
            );

            // Through the update: r += Zᵀ(pull − G later), and N −= ZᵀW + WᵀZ, where Z observes n and k.
            let own = update.pull - gain.apply(later);
            let inner = rows(
                *gain + symmetric_product(rows(*gain).map(|row| explained.apply(row)), rows(*gain)),
            );
            let mut w = [
                combine(rows(*gain)[0], &spread),
                combine(rows(*gain)[1], &spread),
            ];
            for slot in 0..SLOTS {
                let part = |pair: Index| if slot < HALF { pair.re } else { pair.im };
                score[0][slot] += part(own);
                w[0][0][slot] -= 0.5 * part(inner[0]);
                w[1][0][slot] -= 0.5 * part(inner[1]);
            }
            for slot in 0..SLOTS {
                add_scaled(&mut precision[0][slot], -1.0, &w[slot / HALF]);
                for (order, precision) in precision.iter_mut().enumerate() {
                    let (n, k) = precision[slot][0].split_at_mut(HALF);
                    n.iter_mut().for_each(|entry| *entry -= w[0][order][slot]);
                    k.iter_mut().for_each(|entry| *entry -= w[1][order][slot]);
                }
            }

            let gained = advance(&passage.innovation, &score);
            let own = |slot: usize| {
                Some(Excess {
                    slot,
                    amplitude: passage.amplitude[slot]?,
                    weight: 1.0,
                })
            };
            for Excess {
                slot,
                amplitude,
                weight,
            } in (0..SLOTS)
                .filter_map(own)
                .chain(passage.excesses.iter().copied())
            {
                let variance = weight * self.variances[amplitude];
                for row in 0..3 {
                    posterior.demand[amplitude] += variance * score[row][slot] * gained[row][slot];
                    let trace = (0..3).map(|column| {
                        passage.innovation[row][column][slot] * precision[row][slot][column][slot]
                    });
                    posterior.usage[amplitude] += variance * trace.sum::<f64>();
                }
            }
            let transposed: Blocks =
                std::array::from_fn(|i| std::array::from_fn(|j| passage.transition[j][i]));
            score = advance(&transposed, &score);
            sandwich(&transposed, &mut precision);
        }
        posterior.means.reverse();
        posterior.covariances.reverse();
        posterior
    }
}
