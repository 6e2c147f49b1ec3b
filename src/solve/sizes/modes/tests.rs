//! The two ways to the posterior, against the prior that `docs/sizes.md` states and against each other.

use nalgebra::DMatrix;

use super::kernels::Kernels;
use super::misfit::{Draw, Misfit};
use super::sampler::{population, sample};
use super::stock::Stock;
use crate::data::Spectrum;
use crate::errors::{Binned, Coarseness, Errors};
use crate::model::Model;
use crate::optics::{Index, Material, MixingRule};
use crate::progress::Task;
use crate::solve::sizes::{Channel, Mixture};

const RADII_UM: [f64; 2] = [0.01, 8.0];
const VALUES: [f64; 5] = [420.0, 310.0, 170.0, 120.0, 100.0];

/// The draws of 40 populations, and those from the stock, for data whose errors are `drowned` by a further one.
fn draws(sd: f64, drowned: f64) -> [Vec<Draw>; 2] {
    let spectrum = Spectrum::new(&[0.34, 0.44, 0.675, 0.87, 1.02], &VALUES, Some(&[sd; 5]));
    let data = Binned::new(
        &spectrum.unwrap().inner,
        Coarseness {
            bins: 9,
            share: 0.0,
        },
    );
    let mixture = Mixture {
        components: [(); 2].map(|()| Material::constant(Index::new(1.45, 0.01)).unwrap()),
        rule: MixingRule::default(),
        surroundings: Model::new(&Material::standard_air(), None),
        radii_um: RADII_UM,
    };
    let channels = data.sample.observations.iter().map(Channel::of).collect();
    let kernels =
        Kernels::new(&mixture, Some(1.0), Index::ZERO, channels, &Task::default()).unwrap();
    let errors = Errors::independent(vec![sd; 5]).sharing(&(DMatrix::identity(5, 5) * drowned));
    let misfit = Misfit::new(&kernels, &data, &errors);
    let weighed =
        Stock::new(&kernels)
            .unwrap()
            .weigh(&misfit, &[0, 1, 2, 3, 4], VALUES.into(), &errors);
    assert!(
        drowned > 0.0 || weighed.as_ref().unwrap().effective() >= super::sampler::FEWEST_EFFECTIVE
    );
    [
        (0..40)
            .flat_map(|number| population(&misfit, number, 2))
            .collect(),
        sample(&misfit, weighed.as_ref()),
    ]
}

fn share(draws: &[Draw], holds: impl Fn(&Draw) -> bool) -> f64 {
    draws.iter().filter(|draw| holds(draw)).count() as f64 / draws.len() as f64
}

#[test]
fn without_data_the_populations_return_the_prior() {
    let [draws, _] = draws(10.0, 1e12);
    let place = |draw: &Draw| {
        (draw.state.modes()[0].centre - RADII_UM[0].ln()) / (RADII_UM[1] / RADII_UM[0]).ln()
    };
    let found_and_expected = [
        (share(&draws, |draw| draw.state.count == 1), 16.0 / 31.0),
        (share(&draws, |draw| draw.state.count > 2), 7.0 / 31.0),
        // Beta(3, 2) has the distribution function 4 x³ − 3 x⁴.
        (share(&draws, |draw| place(draw) < 0.5), 0.3125),
        (share(&draws, |draw| place(draw) < 0.8), 0.8192),
        // The quartiles of t₃ are ±0.765.
        (
            share(&draws, |draw| {
                (draw.state.level - 210_f64.ln()).abs() < 1.3 * 0.765
            }),
            0.5,
        ),
    ];
    for (found, expected) in found_and_expected {
        assert!((found - expected).abs() < 0.04, "{found_and_expected:?}");
    }
}

#[test]
fn the_stock_and_the_populations_give_one_posterior() {
    let volume = |draw: &Draw| -> f64 {
        let each = draw.state.modes().iter();
        each.map(|mode| (mode.log_area + mode.centre).exp()).sum()
    };
    let [tempered, stocked] = draws(15.0, 0.0);
    let mut volumes: Vec<f64> = tempered.iter().map(volume).collect();
    volumes.sort_by(f64::total_cmp);
    for tenths in [1, 5, 9] {
        let below = share(&stocked, |draw| {
            volume(draw) < volumes[volumes.len() * tenths / 10]
        });
        assert!(
            (below - tenths as f64 / 10.0).abs() < 0.08,
            "{tenths} {below}"
        );
    }
    let [a, b] = [tempered, stocked].map(|draws| share(&draws, |draw| draw.state.count == 2));
    assert!((a - b).abs() < 0.1, "{a} {b}");
}
