//! Classifiers, against sums over their transfer functions that are written out again here.

use std::f64::consts::{LN_10, PI, TAU};

use super::bench::{Bench, INDEX};
use super::{BOX, parameter};
use crate::support::{Desk, assert_close};

const SIZES_UM: [f64; 5] = [0.15, 0.22, 0.3, 0.45, 0.6];

fn slip(diameter_um: f64) -> f64 {
    let knudsen = 2.0 * 0.0673 / diameter_um;
    1.0 + knudsen * (1.142 + 0.558 * (-0.999 / knudsen).exp())
}

/// By bisection, for a function that rises.
fn root(function: impl Fn(f64) -> f64) -> f64 {
    let halved = |[low, high]: [f64; 2], _| {
        if function(low.midpoint(high)) > 0.0 {
            [low, low.midpoint(high)]
        } else {
            [low.midpoint(high), high]
        }
    };
    (0..50).fold([0.01, 10.0], halved)[0]
}

fn charged(charges: u32, diameter_um: f64) -> f64 {
    let x = (1e3 * diameter_um).log10();
    let variance =
        TAU * 8.854e-12 * 1e-6 * diameter_um * 1.380_649e-23 * 293.15 / 1.602_177e-19_f64.powi(2);
    match charges {
        1 if x < 3.0 => 10_f64
            .powf(-2.3484 + x * (0.6044 + x * (0.48 + x * (0.0013 + x * (-0.1553 + x * 0.032))))),
        2 if x < 3.0 => 10_f64.powf(
            -44.4756 + x * (79.3772 + x * (-62.89 + x * (26.4492 + x * (-5.748 + x * 0.5049)))),
        ),
        _ => {
            (-(f64::from(charges) - variance * 0.875_f64.ln()).powi(2) / (2.0 * variance)).exp()
                / (2.0 * PI * variance).sqrt()
        }
    }
}

fn upstream(diameter_um: f64) -> f64 {
    (-0.5 * ((diameter_um / 0.15).ln() / 1.8_f64.ln()).powi(2)).exp()
}

/// The mean cross-section of particles, given the weight and the diameter of equal volume for each size.
fn mean(particle: impl Fn(f64) -> (f64, f64)) -> f64 {
    let each = (0..3000)
        .map(|node| particle(0.05 * (f64::from(node) * 0.0015).exp()))
        .filter(|(weight, _)| *weight > 0.0);
    let (sum, total) = each.fold((0.0, 0.0), |(sum, total), (weight, own)| {
        (
            sum + weight * Bench::PLAIN.cross_section_um2(own, 0.5),
            total + weight,
        )
    });
    sum / total
}

fn by_mobility(set_um: f64, shape: f64) -> f64 {
    mean(|size| {
        let passing = |charges: u32| {
            (1.0 - 10.0
                * (f64::from(charges) * slip(size) / size * set_um / slip(set_um) - 1.0).abs())
            .max(0.0)
        };
        let weight = upstream(size)
            * (1..15)
                .map(|charges| passing(charges) * charged(charges, size))
                .sum::<f64>();
        (
            weight,
            root(|own| shape * own / slip(own) - size / slip(size)),
        )
    })
}

fn desk_with(header: &str, cross_section: impl Fn(f64) -> f64) -> Desk {
    let (desk, rows) = (
        Desk::new(),
        SIZES_UM.map(|size| format!("0.5,{size},{}\n", cross_section(size))),
    );
    desk.write(
        "data.csv",
        format!(
            "wavelength_um,{header} (um),cross_section_um2\n{}",
            rows.concat()
        ),
    );
    let bins = (0..130).map(|bin| 0.02 * (f64::from(bin) * LN_10 / 64.0).exp());
    desk.write(
        "upstream.csv",
        format!(
            "diameter_um,dN/dlogDp\n{}",
            bins.map(|size| format!("{size},{}\n", 1e4 * upstream(size)))
                .collect::<String>()
        ),
    );
    desk
}

#[track_caller]
fn assert_finds(desk: &Desk, flags: &str) {
    let found = desk
        .run(&format!("retrieve data.csv --noise 0.5% {BOX} {flags}"))
        .rows()[0]
        .index("");
    assert!((found - INDEX).norm() < 1e-3, "{flags}: {found}");
    let rows = desk
        .run(&format!(
            "fit data.csv --noise 0.5% {BOX} --index constant {flags}"
        ))
        .rows();
    assert!(
        (parameter(&rows, "n").number("value") - INDEX.re).abs() < 1e-3,
        "{flags}"
    );
}

#[test]
fn a_mobility_classifier_passes_every_charge() {
    let desk = desk_with("diameter", |size| by_mobility(size, 1.0));
    assert_finds(&desk, "--classifier dma --upstream upstream.csv");
    let mode = "--classifier dma --flow-ratio 10 --upstream-diameter 150nm --upstream-gsd 1.8";
    let forward = desk
        .run(&format!(
            "mie --index {INDEX} --diameter 220nm --wavelength 500nm {mode}"
        ))
        .rows();
    assert_close(
        forward[0].number("extinction_per_Mm"),
        by_mobility(0.22, 1.0),
        1e-3,
    );
    let simulated = desk
        .run(&format!(
            "simulate --material {INDEX} --diameters 220nm --wavelengths 500nm --noise 0 {mode}"
        ))
        .rows();
    assert_close(
        simulated[0].number("cross_section_um2"),
        by_mobility(0.22, 1.0),
        1e-3,
    );

    assert_finds(
        &desk_with("diameter", |size| by_mobility(size, 1.15)),
        &format!("{mode} --shape-factor 1.15"),
    );
}

#[test]
fn an_aerodynamic_classifier_needs_density_and_shape() {
    let desk = desk_with("aerodynamic diameter", |set_um| {
        mean(|size| {
            (
                (1.0 - 8.0
                    * (1.6 / 1.1 * size * size * slip(size) / (set_um * set_um * slip(set_um))
                        - 1.0)
                        .abs())
                .max(0.0),
                size,
            )
        })
    });
    let flags = "--classifier aac --flow-ratio 8 --density 1.6 --shape-factor 1.1";
    assert_finds(&desk, flags);
    let sd = |flags: &str| {
        desk.run(&format!("retrieve data.csv --noise 0.5% {BOX} {flags}"))
            .rows()[0]
            .number("n_sd")
    };
    assert!(sd(&format!("{flags}+-0.05")) > 2.0 * sd(flags));
    desk.refuses(
        "retrieve data.csv --noise 1%",
        &["aerodynamic", "--density"],
    );
}

#[test]
fn a_classifier_that_cannot_be_is_refused() {
    let desk = desk_with("diameter", |size| size * size);
    desk.write("small.csv", "diameter_nm,dN/dlogDp\n10,1\n20,2\n30,3\n");
    for (flags, part) in [
        ("--upstream upstream.csv", "needs --classifier"),
        ("--classifier dma --flow-ratio 1", "flow ratio"),
        (
            "--classifier dma --upstream small.csv",
            "no particles near 0.15",
        ),
        (
            "--classifier aac --doubly-charged-fraction 5%",
            "charges follow",
        ),
        ("--shape-factor 0", "shape factor"),
        ("--channel-sd absorption=5%", "touches none"),
    ] {
        desk.refuses(&format!("retrieve data.csv --noise 1% {flags}"), &[part]);
    }
}

#[test]
fn mie_and_simulate_take_a_mobility_diameter_with_a_shape_factor() {
    let (desk, volume_um) = (
        Desk::new(),
        root(|own| 1.2 * own / slip(own) - 0.3 / slip(0.3)),
    );
    let mie = |size: &str| {
        desk.run(&format!(
            "mie --index 1.5 --wavelength 500nm --number 1 {size}"
        ))
        .rows()[0]
            .number("extinction_per_Mm")
    };
    let expected = mie(&format!("--diameter {volume_um}um"));
    assert!((mie("--diameter 300nm --shape-factor 1.2") / expected - 1.0).abs() < 1e-3);
    let rows = desk.run("simulate --material 1.5 --wavelengths 500nm --diameters 300nm --noise 0 --shape-factor 1.2").rows();
    assert!((rows[0].number("cross_section_um2") / expected - 1.0).abs() < 1e-3);
    assert!((rows[0].number("radius_um") - 0.15).abs() < 1e-6);
}

#[test]
fn design_predicts_the_deviation_behind_a_classifier() {
    let (desk, classifier) = (
        Desk::new(),
        "--classifier dma --upstream-diameter 300nm --upstream-gsd 1.8",
    );
    let plan = format!(
        "--material 1.5+0.05i --wavelengths 500nm --diameters 150,250,400nm --noise 0.1% --samples 1 {classifier}"
    );
    let predicted = desk
        .run(&format!("design {plan} --diameter-range 100:400nm --top 1"))
        .rows();
    let own = predicted
        .iter()
        .find(|row| row.text("note") == "your own")
        .unwrap();
    desk.run(&format!("simulate {plan} --out a.csv"));
    let found = desk
        .run(&format!(
            "retrieve a.csv {classifier} {BOX} --estimator pointwise"
        ))
        .rows();
    let error = 100.0 * found[0].number("n_sd").hypot(found[0].number("k_sd")) / 1.5;
    assert!((own.number("predicted_error_pct") / error - 1.0).abs() < 0.05);
}
