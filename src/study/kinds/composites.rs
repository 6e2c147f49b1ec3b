//! Whether the intervals of `fit` hold for coated particles, a shared index and a free host.

use rand::Rng;

use super::beads::{Beads, HOST, Sample, mode};
use crate::data::{Coating, Particles};
use crate::error::Result;
use crate::model::KnownLayer;
use crate::model::{Dispersion, Freedom};
use crate::numerics::evenly_spaced;
use crate::optics::{Index, Material};
use crate::solve::parametric::FitOptions;
use crate::study::made_up::log_uniform;
use crate::study::setup::Setup;

const SILICA: f64 = 1.45;

pub(super) fn job(setup: &Setup) -> Result<Beads> {
    Beads::drawing(setup, |rng, sweep| match sweep % 5 {
        0 => coated_bead(rng),
        1 => capsule(rng),
        2 => nanoshell(rng),
        3 => pair(rng),
        _ => in_unknown_host(rng),
    })
}

fn indices(index: impl Fn(f64) -> Result<Index>) -> Result<Vec<(f64, Index)>> {
    let rows = evenly_spaced(0.4, 0.9, 101).map(|at| Ok((at, index(at)?)));
    rows.collect()
}

fn options(index: Dispersion, [from_um, to_um]: [f64; 2]) -> FitOptions {
    FitOptions::new(index, Freedom::Within(from_um, to_um)).set("gsd", Freedom::Within(1.0, 1.15))
}

fn on_core(core_n: f64, mut options: FitOptions) -> Result<FitOptions> {
    options.known_layer = Some(KnownLayer::Core(Material::constant(core_n.into())?));
    Ok(options)
}

fn with_shell(thickness_um: f64, particles: Particles) -> Particles {
    Particles {
        core_radius_um: Some(particles.radius_um - thickness_um),
        coating: Some(Coating::Thickness),
        ..particles
    }
}

/// Silica in a shell whose index and share of the radius are both sought.
fn coated_bead(rng: &mut impl Rng) -> Result<Sample> {
    let (n, ratio): (f64, f64) = (rng.random_range(1.55..2.1), rng.random_range(0.5..0.95));
    let outer = mode(log_uniform(rng, (0.3, 1.5)), log_uniform(rng, (0.01, 0.1)));
    let model = options(Dispersion::Constant, [0.2, 2.0])
        .set("n", Freedom::Within(1.4, 2.3))
        .set("k", Freedom::Fixed(0.0))
        .set("core_ratio", Freedom::Within(0.3, 0.99));
    Ok(Sample {
        kind: "coated bead",
        particles: vec![Particles {
            core_radius_um: Some(ratio * outer.radius_um),
            coating: Some(Coating::Ratio),
            ..outer
        }],
        indices: indices(|_| Ok(n.into()))?,
        host_n: HOST,
        truths: vec![("n", n), ("core_ratio", ratio)],
        options: on_core(SILICA, model)?,
    })
}

/// Water in a wall of polystyrene.
fn capsule(rng: &mut impl Rng) -> Result<Sample> {
    let (wall, thickness_um) = (
        Material::named("polystyrene")?.exact(),
        log_uniform(rng, (0.01, 0.1)),
    );
    let outer = mode(log_uniform(rng, (0.4, 2.0)), log_uniform(rng, (0.01, 0.1)));
    let model = options(Dispersion::Material(wall.clone()), [0.3, 2.5])
        .set("thickness_um", Freedom::Within(0.005, 0.15));
    Ok(Sample {
        kind: "capsule",
        particles: vec![with_shell(thickness_um, outer)],
        indices: indices(|at| wall.index_at(at))?,
        host_n: HOST,
        truths: vec![("thickness_um", thickness_um)],
        options: on_core(HOST, model)?,
    })
}

/// Silica in a shell of gold.
fn nanoshell(rng: &mut impl Rng) -> Result<Sample> {
    let (gold, thickness_um) = (
        Material::named("Au")?.exact(),
        log_uniform(rng, (0.005, 0.025)),
    );
    let outer = mode(log_uniform(rng, (0.08, 0.3)), log_uniform(rng, (0.01, 0.1)));
    let model = options(Dispersion::Material(gold.clone()), [0.06, 0.4])
        .set("thickness_um", Freedom::Within(0.002, 0.03));
    Ok(Sample {
        kind: "nanoshell",
        particles: vec![with_shell(thickness_um, outer)],
        indices: indices(|at| gold.index_at(at))?,
        host_n: HOST,
        truths: vec![("thickness_um", thickness_um)],
        options: on_core(SILICA, model)?,
    })
}

/// Two sizes of one material, of which either, both or neither may have ripples.
fn pair(rng: &mut impl Rng) -> Result<Sample> {
    let (a, b) = (rng.random_range(1.42..1.68), rng.random_range(0.003..0.012));
    let one = |_| mode(log_uniform(rng, (0.3, 3.0)), log_uniform(rng, (0.005, 0.1)));
    Ok(Sample {
        kind: "shared index",
        particles: (0..2).map(one).collect(),
        indices: indices(|at| Ok(Index::from(a + b / (at * at))))?,
        host_n: HOST,
        truths: vec![("cauchy_a", a), ("cauchy_b_um2", b)],
        options: FitOptions {
            shares_index: true,
            ..options(Dispersion::Cauchy, [0.2, 4.0])
        },
    })
}

/// Polystyrene in a liquid whose index is sought.
fn in_unknown_host(rng: &mut impl Rng) -> Result<Sample> {
    let (beads, host_n) = (
        Material::named("polystyrene")?.exact(),
        rng.random_range(1.32..1.48),
    );
    Ok(Sample {
        kind: "free host",
        particles: vec![mode(
            log_uniform(rng, (0.3, 3.0)),
            log_uniform(rng, (0.005, 0.1)),
        )],
        indices: indices(|at| beads.index_at(at))?,
        host_n,
        truths: vec![("host_n", host_n)],
        options: options(Dispersion::Material(beads), [0.2, 4.0])
            .set("host_n", Freedom::Within(1.25, 1.55)),
    })
}
