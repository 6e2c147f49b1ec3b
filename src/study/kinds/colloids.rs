//! Whether the intervals of `fit` hold for particles that absorb.

use rand::Rng;

use super::beads::{Beads, HOST, Sample, mode};
use crate::error::Result;
use crate::model::{Dispersion, Freedom};
use crate::numerics::evenly_spaced;
use crate::optics::Index;
use crate::solve::parametric::FitOptions;
use crate::study::made_up::log_uniform;
use crate::study::setup::Setup;

/// hc, in eV µm.
const PHOTON_EV_UM: f64 = 1.239_841_984;
const BANDS: [[&str; 3]; 2] = [
    [
        "lorentz1_strength",
        "lorentz1_centre_ev",
        "lorentz1_width_ev",
    ],
    [
        "lorentz2_strength",
        "lorentz2_centre_ev",
        "lorentz2_width_ev",
    ],
];

pub(super) fn job(setup: &Setup) -> Result<Beads> {
    Beads::drawing(setup, |rng, sweep| {
        Ok(match sweep % 4 {
            0 => grey(rng),
            1 => metal(rng),
            2 => dyed(rng, "one band", 1),
            _ => dyed(rng, "two bands", 2),
        })
    })
}

/// `permittivity` takes the photon's energy in eV.
fn indices(permittivity: impl Fn(f64) -> Index) -> Vec<(f64, Index)> {
    let index = |at: f64| (at, permittivity(PHOTON_EV_UM / at).sqrt());
    evenly_spaced(0.4, 0.8, 101).map(index).collect()
}

fn options(index: Dispersion, [from_um, to_um]: [f64; 2]) -> FitOptions {
    FitOptions::new(index, Freedom::Within(from_um, to_um)).set("gsd", Freedom::Within(1.0, 1.25))
}

fn grey(rng: &mut impl Rng) -> Sample {
    let index = Index::new(rng.random_range(1.4..2.4), log_uniform(rng, (0.005, 0.6)));
    Sample {
        kind: "constant index",
        particles: vec![mode(
            log_uniform(rng, (0.15, 3.0)),
            log_uniform(rng, (0.01, 0.18)),
        )],
        host_n: HOST,
        indices: indices(|_| index * index),
        truths: vec![("n", index.re), ("k", index.im)],
        options: options(Dispersion::Constant, [0.1, 4.0]),
    }
}

fn metal(rng: &mut impl Rng) -> Sample {
    let (base, damping): (f64, _) = (rng.random_range(2.0..10.0), log_uniform(rng, (0.04, 0.5)));
    // This puts the plasmon of a small sphere into the spectrum.
    let plasma = rng.random_range(1.8..3.0) * (base + 2.0 * HOST * HOST).sqrt();
    let formula = Dispersion::Oscillators {
        drude: true,
        lorentz: 0,
    };
    Sample {
        kind: "metal",
        particles: vec![mode(
            log_uniform(rng, (0.01, 0.2)),
            log_uniform(rng, (0.01, 0.18)),
        )],
        host_n: HOST,
        indices: indices(|energy| {
            base - plasma * plasma / Index::new(energy * energy, damping * energy)
        }),
        truths: vec![
            ("epsilon_infinity", base),
            ("drude_plasma_ev", plasma),
            ("drude_damping_ev", damping),
        ],
        options: options(formula, [0.005, 0.3]),
    }
}

fn dyed(rng: &mut impl Rng, kind: &'static str, count: usize) -> Sample {
    let base = rng.random_range(2.0..2.7);
    let band = |_| {
        [
            log_uniform(rng, (0.001, 0.1)),
            rng.random_range(1.7..2.9),
            log_uniform(rng, (0.05, 0.4)),
        ]
    };
    let mut bands: Vec<[f64; 3]> = (0..count).map(band).collect();
    bands.sort_by(|[_, a, _], [_, b, _]| a.total_cmp(b));
    let permittivity = |energy: f64| {
        let terms = bands.iter().map(|&[strength, centre, width]| {
            strength * centre * centre
                / Index::new(centre * centre - energy * energy, -width * energy)
        });
        base + terms.sum::<Index>()
    };
    let named = (BANDS.into_iter().flatten()).zip(bands.iter().flatten().copied());
    let formula = Dispersion::Oscillators {
        drude: false,
        lorentz: count,
    };
    Sample {
        kind,
        particles: vec![mode(
            log_uniform(rng, (0.08, 2.0)),
            log_uniform(rng, (0.01, 0.1)),
        )],
        host_n: HOST,
        indices: indices(permittivity),
        truths: [("epsilon_infinity", base)]
            .into_iter()
            .chain(named)
            .collect(),
        options: options(formula, [0.05, 3.0]),
    }
}
