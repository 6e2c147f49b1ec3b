//! A Markov chain over the atoms' scales, with their amplitudes integrated out.
//!
//! An atom whose scale is too small for the data to notice is left out of the regression, so the
//! work grows with the number of atoms that matter.
//!
//! A Gibbs sweep proposes its state with a known probability q. So likelihood × prior / q is an
//! importance weight, whose mean is the evidence wherever the sweep began.

use pulp::{Arch, Simd, WithSimd};
use rand::Rng;
use rand_chacha::ChaCha8Rng;

use super::dictionary::{Atom, Dictionary, Kind};
use super::odds::{Weights, exponentiate, weigh};
use super::prior::{Ladder, Prior, RUNGS, WIDTH, lowest_noticed, slab};
use super::problem::{CurveProblem, Moments};
use super::regression::{Regression, add_registers};
use crate::simulation::Stream;

/// The posterior is read after every so many sweeps.
const THINNING: usize = 3;
/// An absent atom is proposed in at least this share of the sweeps that are not scored.
const LEAST_CHANCE: f64 = 0.1;

#[derive(Clone)]
pub(super) struct Chain {
    /// The rung of each atom that is in use.
    pub rungs: Vec<Option<u8>>,
    /// The rung of τ, for each kind and level.
    pub scales: [Vec<usize>; 4],
    /// For each atom, the lowest rung that the data would notice, as last seen.
    floors: Vec<usize>,
    rng: ChaCha8Rng,
}

/// What some sweeps showed.
pub(super) struct Summary {
    pub moments: Moments,
    /// −2 ln of the importance weight of each sweep that was scored.
    pub costs: Vec<f64>,
}

/// A chain sweeps `discarded` times, and then `kept` times for its summary.
#[derive(Clone, Copy)]
pub(super) struct Sweeps {
    pub discarded: usize,
    pub kept: usize,
    /// Whether those that are kept estimate the evidence. They then offer every atom, which takes longer.
    pub is_scored: bool,
}

impl Sweeps {
    pub const fn plain(discarded: usize, kept: usize) -> Self {
        Self {
            discarded,
            kept,
            is_scored: false,
        }
    }

    pub const fn scored(discarded: usize, kept: usize) -> Self {
        Self {
            discarded,
            kept,
            is_scored: true,
        }
    }
}

/// −2 ln of the mean of the importance weights that have these costs.
pub(super) fn score(costs: &[f64]) -> f64 {
    let least = costs.iter().copied().fold(f64::INFINITY, f64::min);
    let weights = costs
        .iter()
        .map(|cost| (0.5 * (least - cost)).exp().max(0.0));
    least - 2.0 * (weights.sum::<f64>() / costs.len() as f64).ln()
}

fn draw(weights: &[f64], sum: f64, rng: &mut impl Rng) -> usize {
    let mut left = rng.random::<f64>() * sum;
    let passed = weights.iter().position(|weight| {
        left -= weight;
        left < 0.0
    });
    passed.unwrap_or(weights.len() - 1)
}

impl Chain {
    /// A chain without any atom, and disposed to passive ones. The seed is fixed, so that results
    /// repeat.
    pub fn new(dictionary: &Dictionary, number: u64) -> Self {
        let levels = |kind: Kind| {
            let own = dictionary.atoms.iter().filter(|atom| atom.kind == kind);
            own.map(|atom| atom.level + 1).max().unwrap_or(0)
        };
        Self {
            rungs: vec![None; dictionary.atoms.len()],
            scales: Kind::ALL.map(|kind| {
                vec![
                    if kind.is_passive() {
                        RUNGS / 2
                    } else {
                        RUNGS / 4
                    };
                    levels(kind)
                ]
            }),
            floors: Vec::new(),
            rng: Stream::open(0, "evidence", 0.0, number),
        }
    }

    pub fn run(
        &mut self,
        dictionary: &Dictionary,
        problem: &CurveProblem,
        sweeps: Sweeps,
    ) -> Summary {
        Arch::new().dispatch(Run {
            chain: self,
            atoms: &dictionary.atoms,
            problem,
            sweeps,
        })
    }

    /// Draws every τ given the atoms' rungs, by forward filtering and backward sampling. Returns ln
    /// p(rungs) with τ integrated out, less ln p(rungs | τ) of the old τ.
    #[inline(always)]
    fn draw_scales<S: Simd>(&mut self, simd: S, atoms: &[Atom], floors: &[usize]) -> f64 {
        let mut logs: [Vec<Ladder>; 4] = self
            .scales
            .each_ref()
            .map(|levels| vec![[0.0; WIDTH]; levels.len()]);
        for ((atom, rung), &floor) in atoms.iter().zip(&self.rungs).zip(floors) {
            let prior = Prior::of(atom.kind);
            let own = rung.map_or(&prior.log_below[floor], |rung| {
                &prior.log_own[usize::from(rung)]
            });
            add_registers(simd, &mut logs[atom.kind as usize][atom.level], 1.0, own);
        }
        let mut total = 0.0;
        for ((kind, levels), scales) in Kind::ALL.into_iter().zip(&mut logs).zip(&mut self.scales) {
            let (prior, mut predicted) = (Prior::of(kind), Prior::of(kind).first);
            for (level, &old) in levels.iter_mut().zip(&*scales) {
                let Weights {
                    values,
                    offset,
                    sum,
                } = exponentiate(simd, level, &predicted, 0, f64::NEG_INFINITY);
                total += offset - level[old] + sum.ln();
                (*level, predicted) = (values, [0.0; WIDTH]);
                for (weight, next) in level
                    .iter()
                    .zip(&prior.next)
                    .filter(|own| *own.0 > 1e-12 * sum)
                {
                    add_registers(simd, &mut predicted, weight / sum, next);
                }
            }
            let mut after: Option<usize> = None;
            for (filtered, scale) in levels.iter().zip(scales).rev() {
                let weights: [f64; RUNGS] = std::array::from_fn(|tau| {
                    filtered[tau] * after.map_or(1.0, |after| prior.next[tau][after])
                });
                *scale = draw(&weights, weights.iter().sum(), &mut self.rng);
                after = Some(*scale);
            }
        }
        total
    }
}

struct Run<'a> {
    chain: &'a mut Chain,
    atoms: &'a [Atom],
    problem: &'a CurveProblem,
    sweeps: Sweeps,
}

impl Run<'_> {
    /// Offers the atoms new scales. If it `is_scored`, it returns ln of the new state's prior over
    /// its probability under this sweep.
    #[inline(always)]
    fn sweep<S: Simd>(
        &mut self,
        simd: S,
        regression: &mut Regression,
        floors: &mut [usize],
        is_scored: bool,
    ) -> f64 {
        let (
            Chain {
                rungs, scales, rng, ..
            },
            mut total,
        ) = (&mut *self.chain, 0.0);
        for (place, ((atom, rung), last_floor)) in
            self.atoms.iter().zip(rungs).zip(floors).enumerate()
        {
            let (prior, tau) = (Prior::of(atom.kind), scales[atom.kind as usize][atom.level]);
            let absent = prior.below[tau][*last_floor];
            // Otherwise an absent atom is only now and then proposed, and the odds of a death allow for that.
            let chance = (3.0 * (1.0 - absent)).clamp(LEAST_CHANCE, 1.0);
            if !is_scored && rung.is_none() && rng.random::<f64>() >= chance {
                continue;
            }
            // Atoms are admitted in the order of the sweep, so the next one in use is always the
            // first.
            let cavity = if rung.is_some() {
                regression.release_first(simd)
            } else {
                regression.examine(simd, place)
            };
            let floor = lowest_noticed(cavity.precision);
            let absent = prior.below[tau][floor];
            *last_floor = floor;
            let weights = weigh(simd, prior, tau, floor, cavity);
            let (present, absent) = (weights.sum, absent * (-weights.offset).exp());
            let luck = rng.random::<f64>();
            let stays = match (is_scored, rung.is_some()) {
                (true, _) => luck * (present + absent) < present,
                (false, true) => luck * present >= chance * absent,
                (false, false) => luck * chance * absent < present,
            };
            *rung = (stays && present > 0.0)
                .then(|| (floor + draw(&weights.values[floor..RUNGS], present, rng)) as u8);
            let chosen = rung.map(usize::from);
            if let Some(rung) = chosen {
                regression.admit(simd, place, cavity, slab(atom.kind, rung));
            }
            if is_scored {
                let (prior, weight) = chosen.map_or((prior.below[tau][floor], absent), |rung| {
                    (prior.own[tau][rung], weights.values[rung])
                });
                total += (prior * (present + absent) / weight).ln();
            }
        }
        total
    }
}

impl WithSimd for Run<'_> {
    type Output = Summary;

    #[inline(always)]
    fn with_simd<S: Simd>(mut self, simd: S) -> Summary {
        let system = &self.problem.system;
        let mut floors = std::mem::take(&mut self.chain.floors);
        if floors.is_empty() {
            floors = system
                .norms
                .iter()
                .map(|&norm| lowest_noticed(norm))
                .collect();
        }
        let mut regression = Regression::new(system);
        for (place, (atom, rung)) in self.atoms.iter().zip(&self.chain.rungs).enumerate() {
            if let Some(rung) = rung {
                let cavity = regression.examine(simd, place);
                regression.admit(simd, place, cavity, slab(atom.kind, usize::from(*rung)));
            }
        }
        let (mut moments, mut costs, mut scratch) =
            (Moments::new(self.problem), Vec::new(), Vec::new());
        let Sweeps {
            discarded,
            kept,
            is_scored,
        } = self.sweeps;
        for sweep in 0..discarded + kept {
            let is_scored = is_scored && sweep >= discarded;
            let log_ratio = self.sweep(simd, &mut regression, &mut floors, is_scored)
                + self.chain.draw_scales(simd, self.atoms, &floors);
            if is_scored {
                costs.push(self.problem.offset + regression.deviance() - 2.0 * log_ratio);
            }
            if sweep >= discarded && (discarded + kept - 1 - sweep).is_multiple_of(THINNING) {
                moments.add(self.problem, &regression, &mut scratch);
            }
        }
        self.chain.floors = floors;
        Summary { moments, costs }
    }
}
