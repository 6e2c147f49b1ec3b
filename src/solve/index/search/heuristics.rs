//! Random global optimisers: the rivals of the grid search in Kyrion (2017), remark 5.1.

use std::cell::RefCell;

use argmin::core::{CostFunction, Executor};
use argmin::solver::particleswarm::ParticleSwarm;
use argmin::solver::simulatedannealing::{Anneal, SATempFunc, SimulatedAnnealing};
use rand::{Rng, SeedableRng};
use rand_chacha::ChaCha8Rng;
use rand_distr::StandardNormal;

use crate::error::{Error, Result};
use crate::optics::{Index, Truncation};
use crate::solve::index::misfit::{Misfit, Work};
use crate::solve::index::solver::{Candidate, Start, distinct, minimise};

const POPULATION: usize = 40;
/// Each run has about this many evaluations. Restarts use up the budget, and give a chance to find
/// several minima.
const EVALUATIONS_PER_RUN: u64 = 2_000;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Heuristic {
    Genetic,
    ParticleSwarm,
    Annealing,
}

/// ln(1 + χ²), which has the same minima as χ² and a scale that suits a temperature.
struct Problem<'a> {
    misfit: &'a Misfit,
    work: RefCell<&'a mut Work>,
    rng: RefCell<ChaCha8Rng>,
    best: RefCell<(f64, Index)>,
}

impl Problem<'_> {
    fn costs(&self, indices: &[Index]) -> Vec<f64> {
        let costs: Vec<f64> = self
            .misfit
            .chi2(indices, &mut self.work.borrow_mut())
            .iter()
            .map(|c| c.ln_1p())
            .collect();
        let mut best = self.best.borrow_mut();
        for (&cost, &index) in costs.iter().zip(indices) {
            if cost < best.0 {
                *best = (cost, index);
            }
        }
        costs
    }

    fn anywhere(&self) -> Index {
        let (bounds, mut rng) = (self.misfit.bounds, self.rng.borrow_mut());
        Index::new(
            rng.random_range(bounds.low.re..=bounds.high.re),
            rng.random_range(bounds.low.im..=bounds.high.im),
        )
    }

    /// A Gaussian step whose scale is log-uniform, from the box's size down to a ten-thousandth of
    /// it.
    fn mutated(&self, index: Index) -> Index {
        let (bounds, mut rng) = (self.misfit.bounds, self.rng.borrow_mut());
        let scale = 0.5 * (bounds.high - bounds.low).norm() * 1e-4_f64.powf(rng.random());
        bounds.clamp(
            index + scale * Index::new(rng.sample(StandardNormal), rng.sample(StandardNormal)),
        )
    }

    /// A real-coded genetic algorithm: binary tournaments, blend crossover, mutation, and one
    /// elite.
    fn evolve(&self, generations: u64) {
        let mut population: Vec<Index> = (0..POPULATION).map(|_| self.anywhere()).collect();
        for _ in 0..generations {
            let costs = self.costs(&population);
            let parent = || {
                let [a, b] = [(); 2].map(|()| self.rng.borrow_mut().random_range(0..POPULATION));
                population[if costs[a] <= costs[b] { a } else { b }]
            };
            let child = |_| {
                let (mother, father) = (parent(), parent());
                let [n, k, chance] = [(); 3].map(|()| self.rng.borrow_mut().random::<f64>());
                let gap = father - mother;
                let blend = mother + Index::new((2.0 * n - 0.5) * gap.re, (2.0 * k - 0.5) * gap.im);
                if chance < 0.2 {
                    self.mutated(blend)
                } else {
                    self.misfit.bounds.clamp(blend)
                }
            };
            let elite = self.best.borrow().1;
            population = (1..POPULATION).map(child).chain([elite]).collect();
        }
    }
}

impl CostFunction for &Problem<'_> {
    type Param = Vec<f64>;
    type Output = f64;

    fn cost(&self, point: &Vec<f64>) -> Result<f64, argmin::core::Error> {
        Ok(self.costs(&[Index::new(point[0], point[1])])[0])
    }
}

impl Anneal for &Problem<'_> {
    type Param = Vec<f64>;
    type Output = Vec<f64>;
    type Float = f64;

    fn anneal(&self, point: &Vec<f64>, _temperature: f64) -> Result<Vec<f64>, argmin::core::Error> {
        Ok(coordinates(self.mutated(Index::new(point[0], point[1]))))
    }
}

fn coordinates(index: Index) -> Vec<f64> {
    vec![index.re, index.im]
}

impl Heuristic {
    pub const ALL: [Self; 3] = [Self::Genetic, Self::ParticleSwarm, Self::Annealing];

    pub fn name(self) -> &'static str {
        match self {
            Self::Genetic => "genetic",
            Self::ParticleSwarm => "particle-swarm",
            Self::Annealing => "annealing",
        }
    }

    /// Spends `budget` evaluations on independent runs, and polishes each run's best point with the
    /// local solver.
    pub fn run(
        self,
        misfit: &Misfit,
        budget: u64,
        rng: &mut ChaCha8Rng,
        work: &mut Work,
    ) -> Result<Vec<Candidate>> {
        let runs = (budget / EVALUATIONS_PER_RUN).max(1);
        let mut starts = Vec::new();
        for _ in 0..runs {
            let best = RefCell::new((f64::INFINITY, misfit.bounds.low));
            let problem = Problem {
                misfit,
                work: RefCell::new(work),
                rng: ChaCha8Rng::from_rng(rng).into(),
                best,
            };
            self.explore(&problem, budget / runs, ChaCha8Rng::from_rng(rng))
                .map_err(|e| Error::Failure(format!("{} failed: {e}", self.name())))?;
            starts.push(Start::free(problem.best.borrow().1, 0.05));
        }
        Ok(distinct(
            minimise(misfit, Truncation::Converged, &starts, work)
                .into_iter()
                .flatten(),
            Candidate::coincides,
        ))
    }

    fn explore(
        self,
        problem: &Problem,
        evaluations: u64,
        rng: ChaCha8Rng,
    ) -> Result<(), argmin::core::Error> {
        let generations = (evaluations / POPULATION as u64).max(1);
        match self {
            Self::Genetic => problem.evolve(generations),
            Self::ParticleSwarm => {
                let bounds = problem.misfit.bounds;
                let swarm = ParticleSwarm::new(
                    (coordinates(bounds.low), coordinates(bounds.high)),
                    POPULATION,
                );
                let executor = Executor::new(problem, swarm.with_rng_generator(rng));
                executor
                    .configure(|state| state.max_iters(generations - 1))
                    .run()?;
            }
            Self::Annealing => {
                // Cools from 3, at which χ² may rise twentyfold, to a hundredth of that.
                let cooling = SATempFunc::Exponential(0.01_f64.powf(1.0 / evaluations as f64));
                let annealing = SimulatedAnnealing::new_with_rng(3.0, rng)?.with_temp_func(cooling);
                let start = coordinates(problem.anywhere());
                Executor::new(problem, annealing)
                    .configure(|state| state.param(start).max_iters(evaluations))
                    .run()?;
            }
        }
        Ok(())
    }
}
