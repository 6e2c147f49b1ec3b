//! A Markov chain over the atoms' scales, with their amplitudes integrated out.
//!
//! An atom whose scale is too small for the data to notice is left out of the regression, so the
//! work grows with the number of atoms that matter.

use pulp::{Arch, Simd, WithSimd};
use rand::Rng;
use rand_chacha::ChaCha8Rng;

use super::dictionary::{Atom, Dictionary, Kind};
use super::prior::{Ladder, Prior, RUNGS, lowest_noticed, slab};
use super::problem::{CurveProblem, Moments};
use super::regression::{Cavity, Regression, add_scaled};
use crate::numerics::median;
use crate::simulation::Stream;

/// The posterior is read after every so many sweeps.
const THINNING: usize = 3;
/// An absent atom is proposed in at least this share of the sweeps.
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
    /// An estimate of −2 ln of the evidence.
    pub cost: f64,
}

fn draw(weights: &[f64], rng: &mut impl Rng) -> usize {
    let mut left = rng.random::<f64>() * weights.iter().sum::<f64>();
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

    /// Sweeps `discarded` times, and then `kept` times for the summary.
    pub fn run(
        &mut self,
        dictionary: &Dictionary,
        problem: &CurveProblem,
        discarded: usize,
        kept: usize,
    ) -> Summary {
        Arch::new().dispatch(Run {
            chain: self,
            atoms: &dictionary.atoms,
            problem,
            discarded,
            kept,
        })
    }

    /// Draws every τ given the atoms' rungs, by forward filtering and backward sampling. Returns ln
    /// p(rungs) with τ integrated out, less ln p(rungs | τ) of the old τ.
    #[inline(always)]
    fn draw_scales(&mut self, atoms: &[Atom], floors: &[usize]) -> f64 {
        let mut logs: [Vec<Ladder>; 4] = self
            .scales
            .each_ref()
            .map(|levels| vec![[0.0; RUNGS]; levels.len()]);
        for ((atom, rung), &floor) in atoms.iter().zip(&self.rungs).zip(floors) {
            let prior = Prior::of(atom.kind);
            let own = rung.map_or(&prior.log_below[floor], |rung| {
                &prior.log_own[usize::from(rung)]
            });
            add_scaled(&mut logs[atom.kind as usize][atom.level], 1.0, own);
        }
        let mut total = 0.0;
        for ((kind, levels), scales) in Kind::ALL.into_iter().zip(&mut logs).zip(&mut self.scales) {
            let (prior, mut predicted) = (Prior::of(kind), Prior::of(kind).first);
            for (level, &old) in levels.iter_mut().zip(&*scales) {
                let highest = level.iter().copied().fold(f64::NEG_INFINITY, f64::max);
                total += highest - level[old];
                for (log, predicted) in level.iter_mut().zip(predicted) {
                    *log = if *log > highest - 40.0 {
                        predicted * (*log - highest).exp()
                    } else {
                        0.0
                    };
                }
                let sum: f64 = level.iter().sum();
                total += sum.ln();
                predicted = [0.0; RUNGS];
                for (weight, next) in level.iter().zip(&prior.next).filter(|own| *own.0 > 0.0) {
                    add_scaled(&mut predicted, weight / sum, next);
                }
            }
            let mut after: Option<usize> = None;
            for (filtered, scale) in levels.iter().zip(scales).rev() {
                let weights: Ladder = std::array::from_fn(|tau| {
                    filtered[tau] * after.map_or(1.0, |after| prior.next[tau][after])
                });
                *scale = draw(&weights, &mut self.rng);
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
    discarded: usize,
    kept: usize,
}

/// The posterior weights of an atom's rungs from `floor` on, each times exp(−offset), and that
/// offset.
#[inline(always)]
fn weigh(kind: Kind, prior: &Ladder, floor: usize, cavity: Cavity) -> (Ladder, f64) {
    let (mut exponents, mut weights, mut offset) = ([0.0; RUNGS], [0.0; RUNGS], 0.0_f64);
    for rung in floor..RUNGS {
        let (exponent, factor) = cavity.odds(slab(kind, rung));
        (exponents[rung], weights[rung]) = (exponent, factor * prior[rung]);
        offset = offset.max(exponent);
    }
    for rung in floor..RUNGS {
        let excess = exponents[rung] - offset;
        weights[rung] *= if excess > -50.0 { excess.exp() } else { 0.0 };
    }
    (weights, offset)
}

impl Run<'_> {
    /// Offers every atom a new scale. Returns ln of the prior of the state over its probability
    /// under the sweep, which with the marginal likelihood is a rough importance weight.
    #[inline(always)]
    fn sweep(&mut self, regression: &mut Regression, floors: &mut [usize]) -> f64 {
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
            // An absent atom is only now and then proposed, and the odds of a death allow for that.
            let chance = (3.0 * (1.0 - absent)).clamp(LEAST_CHANCE, 1.0);
            if rung.is_none() && rng.random::<f64>() >= chance {
                total += prior.log_below[*last_floor][tau];
                continue;
            }
            // Atoms are admitted in the order of the sweep, so the next one in use is always the
            // first.
            let cavity = if rung.is_some() {
                regression.release_first()
            } else {
                regression.examine(place)
            };
            let floor = lowest_noticed(cavity.precision);
            let absent = prior.below[tau][floor];
            *last_floor = floor;
            let (weights, offset) = weigh(atom.kind, &prior.own[tau], floor, cavity);
            let (present, absent) = (weights.iter().sum::<f64>(), absent * (-offset).exp());
            let stays = if rung.is_some() {
                rng.random::<f64>() * present >= chance * absent
            } else {
                rng.random::<f64>() * chance * absent < present
            };
            *rung = (stays && present > 0.0).then(|| (floor + draw(&weights[floor..], rng)) as u8);
            match rung.map(usize::from) {
                Some(rung) => {
                    regression.admit(place, cavity, slab(atom.kind, rung));
                    total += (prior.own[tau][rung] * (present + absent) / weights[rung]).ln();
                }
                None => total += prior.log_below[floor][tau],
            }
        }
        total
    }
}

impl WithSimd for Run<'_> {
    type Output = Summary;

    /// Plain loops: the dispatch only lets the compiler use the widest registers for them.
    #[inline(always)]
    fn with_simd<S: Simd>(mut self, _: S) -> Summary {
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
                let cavity = regression.examine(place);
                regression.admit(place, cavity, slab(atom.kind, usize::from(*rung)));
            }
        }
        let (mut moments, mut costs, mut scratch) =
            (Moments::new(self.problem), Vec::new(), Vec::new());
        for sweep in 0..self.discarded + self.kept {
            let log_ratio = self.sweep(&mut regression, &mut floors)
                + self.chain.draw_scales(self.atoms, &floors);
            if let Some(kept) = sweep.checked_sub(self.discarded) {
                costs.push(regression.deviance() - 2.0 * log_ratio);
                if (self.kept - 1 - kept).is_multiple_of(THINNING) {
                    moments.add(self.problem, &regression, &mut scratch);
                }
            }
        }
        self.chain.floors = floors;
        let cost = median(&mut costs);
        Summary {
            moments,
            cost: cost + self.problem.offset,
        }
    }
}
