//! The sampler against its prior, and its score against a sum over all states and against long chains.

use std::f64::consts::LN_2;

use nalgebra::{DMatrix, DVector};
use statrs::distribution::{ContinuousCDF, StudentsT};

use super::curve::{Curve, Stretch};
use super::dictionary::{Dictionary, Kind};
use super::linearised::Linearised;
use super::prior::{Prior, RUNGS, slab};
use super::problem::CurveProblem;
use super::sampler::{Chain, Sweeps, score};
use super::weighing::Ranking;
use crate::data::Sample;
use crate::numerics::evenly_spaced;
use crate::optics::{Index, Material};
use crate::progress::Task;
use crate::simulation::{Experiment, Noise};
use crate::solve::index::branch::Proposals;
use crate::solve::index::site::Spectrum;
use crate::solve::index::{Options, Retriever};

const WAVELENGTHS_UM: [f64; 4] = [0.4, 0.5, 0.65, 0.9];

fn directly(indices: [Index; 4], sd: f64) -> Vec<Linearised> {
    indices.map(|index| Linearised::direct(index, sd)).into()
}

#[test]
fn without_data_the_chain_returns_the_prior() {
    const SWEEPS: usize = 20_000;
    let dictionary = Dictionary::new(&WAVELENGTHS_UM);
    let problem = CurveProblem::new(&dictionary, &directly([Index::from(1.5); 4], 1e9));
    // The prior as `docs/method.md` states it. Rung r is the scale 2^(r − 25).
    let student = StudentsT::new(0.0, 1.0, 4.0).unwrap();
    let below =
        |rung: f64, spread: f64| student.cdf(((rung - 25.0) * LN_2 - 0.004_f64.ln()) / spread);
    let of_tau = |rung: usize, spread: f64| {
        (below(rung as f64 + 0.5, spread) - below(rung as f64 - 0.5, spread))
            / (below(27.5, spread) - below(-0.5, spread))
    };
    let at_top = |tau: usize| {
        let weight = |rung: i32| (0.3 * LN_2 * (f64::from(rung) - tau as f64)).cosh().recip();
        of_tau(tau, 2.0) * weight(27) / (-200..=27).map(weight).sum::<f64>()
    };
    let expected = [
        (16..=18).map(|rung| of_tau(rung, 1.0)).sum(),
        (0..=14).map(|rung| of_tau(rung, 3.0)).sum(),
        (0..RUNGS).map(at_top).sum(),
    ];
    for sweeps in [Sweeps::plain(0, 1), Sweeps::scored(0, 1)] {
        let (mut chain, mut found) = (Chain::new(&dictionary, 0), [0.0; 3]);
        for _ in 0..SWEEPS {
            chain.run(&dictionary, &problem, sweeps);
            let tau = |kind: Kind| chain.scales[kind as usize][0];
            let events = [
                (16..=18).contains(&tau(Kind::RealBump)),
                tau(Kind::Line) <= 14,
                chain.rungs[0].is_some(),
            ];
            (found.iter_mut().zip(events))
                .for_each(|(share, is)| *share += f64::from(is) / SWEEPS as f64);
        }
        let mut pairs = found.into_iter().zip(expected);
        assert!(
            pairs.all(|(own, expected): (f64, f64)| (own / expected - 1.0).abs() < 0.12),
            "{found:?} {expected:?}"
        );
    }
}

/// −2 ln of the evidence of a pole and of two lines of the first two levels, summed over all their scales.
fn exactly(problem: &CurveProblem) -> f64 {
    let (system, [pole, line]) = (&problem.system, [Kind::Pole, Kind::Line].map(Prior::of));
    let (data, count) = (DVector::from_column_slice(&system.data), system.data.len());
    let state = |rungs: [usize; 3]| {
        let over = |of: &dyn Fn(usize) -> f64| (0..RUNGS).map(of).sum::<f64>();
        let of_second =
            |before: usize| over(&|tau| line.next[before][tau] * line.own[tau][rungs[2]]);
        let prior = over(&|tau| pole.first[tau] * pole.own[tau][rungs[0]])
            * over(&|tau| line.first[tau] * line.own[tau][rungs[1]] * of_second(tau));
        let (mut gap, mut covariance) = (data.clone(), DMatrix::identity(count, count));
        for (atom, kind) in [Kind::Pole, Kind::Line, Kind::Line].into_iter().enumerate() {
            let (column, own) = (
                DVector::from_vec(system.column(atom)),
                slab(kind, rungs[atom]),
            );
            gap -= &column * own.mean;
            covariance += &column * column.transpose() * own.variance;
        }
        let factor = covariance.cholesky().unwrap();
        prior * (-0.5 * (gap.dot(&factor.solve(&gap)) + factor.ln_determinant())).exp()
    };
    let all = (0..RUNGS.pow(3))
        .map(|place| state([place / RUNGS / RUNGS, place / RUNGS % RUNGS, place % RUNGS]));
    problem.offset - 2.0 * all.sum::<f64>().ln()
}

#[test]
fn the_score_is_the_evidence_of_a_case_that_can_be_summed() {
    let all = Dictionary::new(&WAVELENGTHS_UM).atoms;
    let line = |level: usize| {
        all.iter()
            .find(|atom| (atom.kind, atom.level, atom.place) == (Kind::Line, level, 0))
            .unwrap()
    };
    let atoms = [&all[0], line(0), line(1)].map(Clone::clone);
    // No line, a faint one, and two strong ones.
    for (amplitudes, sd) in [
        ([1.2, 0.0, 0.0], 0.01),
        ([1.2, 0.05, 0.0], 0.01),
        ([0.8, 0.3, 0.5], 0.002),
    ] {
        let index = |j: usize| {
            (atoms.iter().zip(amplitudes))
                .fold(Index::ONE, |sum, (atom, own)| sum + own * atom.shape[j])
                .sqrt()
        };
        let dictionary = Dictionary {
            atoms: atoms.to_vec(),
        };
        let problem = CurveProblem::new(&dictionary, &directly(std::array::from_fn(index), sd));
        let costs = Chain::new(&dictionary, 0)
            .run(&dictionary, &problem, Sweeps::scored(20, 4000))
            .costs;
        let (exact, [short, long]) = (exactly(&problem), [score(&costs[..9]), score(&costs)]);
        println!("exact {exact:.2}, 9 sweeps {short:.2}, 4,000 sweeps {long:.2}");
        // Scales that the data would hardly notice count as no atom at all, which costs some tenths.
        assert!((long - exact).abs() < 1.0 && (short - exact).abs() < 4.0);
    }
}

#[test]
fn short_chains_score_too_high_and_rank_as_long_ones_do() {
    let wavelengths: Vec<f64> = evenly_spaced(0.5, 2.0, 40).collect();
    for name in ["Ag", "Au", "CsI", "H2O", "GaAs", "soot"] {
        let experiment =
            Experiment::new(Material::named(name).unwrap(), &wavelengths, &[0.1, 0.25]);
        let sample = Sample::from(
            &experiment
                .simulate(Noise::new(0.01, 0.0, 1).unwrap(), 1, 1)
                .unwrap(),
        );
        let (retriever, task) = (
            Retriever::serial(&sample, &(&Options::default()).into()).unwrap(),
            Task::default(),
        );
        let sites = retriever.search(&sample, &task).unwrap().sites;
        let spectrum = Spectrum::new(&sites, &retriever.windows);
        let (stretch, proposals) = (Stretch::new(&spectrum), Proposals::new(&spectrum));
        let ranking = Ranking::new(
            &stretch,
            proposals.starts(),
            |best| proposals.crossings(best),
            &task,
        );
        let long = |curve: &Curve| {
            let mut curve = curve.clone();
            stretch.step(&mut curve, Sweeps::scored(0, 2000));
            curve.cost
        };
        let (best, rival) = (ranking.best(), ranking.others().next().map(|own| own.0));
        let (cost, lead) = (
            long(best),
            rival.map(|rival| [rival.cost - best.cost, long(rival)]),
        );
        let lead = lead.map(|[short, long]| [short, long - cost]);
        println!(
            "{name}: {:.0} parameters, {:.1} too high; leads {lead:.1?}",
            best.freedom(),
            best.cost - cost
        );
        assert!(
            best.cost > cost && lead.is_none_or(|[short, long]| short < 30.0 || long > 0.0),
            "{name}"
        );
    }
}
