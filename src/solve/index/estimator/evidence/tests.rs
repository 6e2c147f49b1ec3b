//! The sampler against its prior.

use std::f64::consts::LN_2;

use statrs::distribution::{ContinuousCDF, StudentsT};

use super::dictionary::{Dictionary, Kind};
use super::linearised::Linearised;
use super::prior::RUNGS;
use super::problem::CurveProblem;
use super::sampler::Chain;
use crate::optics::Index;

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
    let (mut chain, mut found) = (Chain::new(&dictionary, 0), [0.0; 3]);
    for _ in 0..SWEEPS {
        chain.run(&dictionary, &problem, 0, 1);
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
