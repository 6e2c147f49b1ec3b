//! Spheroids, and metal colloids.

use std::f64::consts::TAU;

use unmie::Index;

use super::{assert_holds, budget_line, parameter};
use crate::support::{Desk, assert_close, read};

const CITRATE: &str = "fit ^measured/gold/citrate.dat --column wavelength=1 --column absorbance=2 --unit wavelength=nm \
                       --value path=1cm --wavelength-range 400:800nm";

/// The spectrum of 70 nm gold with a mean aspect ratio of 1.2, from a table that the shipped model does not have.
fn colloid(desk: &Desk) {
    let rows = desk
        .run("mie --index Au-Johnson --host water --diameter 70nm --prolate 1.2 --aspect-spread 1 --number 1e10 --wavelength 400:800:41nm --path 1cm")
        .rows();
    let lines = rows.iter().map(|row| {
        format!(
            "{},{},0.002\n",
            row.text("wavelength_um"),
            row.text("absorbance")
        )
    });
    desk.write(
        "a.csv",
        format!(
            "wavelength (um),absorbance,sd\n{}",
            lines.collect::<String>()
        ),
    );
}

#[test]
fn small_spheroids_absorb_as_electrostatics_says() {
    // The depolarisation factors of the polar axis, from Osborn, Phys. Rev. 67, 351 (1945).
    for (flag, polar) in [("prolate", 0.173_56), ("oblate", 0.527_20)] {
        let ran = Desk::new().run(&format!(
            "mie --index 0.3+2.2i --host vacuum --radius 0.2nm --wavelength 500nm --{flag} 2"
        ));
        let dipole = |factor: f64| {
            ((Index::new(0.3, 2.2).powi(2) - 1.0).inv() + factor)
                .inv()
                .im
        };
        let expected =
            4.0 / 9.0 * TAU * 0.2 / 500.0 * (dipole(polar) + 2.0 * dipole(0.5 - 0.5 * polar));
        assert_close(ran.rows()[0].number("qabs"), expected, 3e-3);
    }
}

#[test]
fn the_gold_model_leads_with_the_concentration() {
    let desk = Desk::new();
    colloid(&desk);
    let ran = desk.run("fit a.csv --model gold --value path=1cm");
    assert_holds(&ran, "diameter_um", 0.07, 0.3);
    assert_holds(&ran, "aspect_ratio", 1.2, 0.1);
    // 1.796e-6 of the volume, at 19.3 g/cm³ and 196.97 g/mol.
    assert_holds(&ran, "metal_mM", 0.176, 0.15);
    let shown = desk.exits(
        0,
        "fit a.csv --model gold --value path=1cm --oblate 1:2 --format table",
        "",
    );
    assert!(
        shown.out.starts_with("The concentration of gold") && shown.err.contains("Oblate"),
        "{}{}",
        shown.out,
        shown.err
    );
}

#[test]
fn gold_that_is_taken_as_spheres_is_told_of_its_shape() {
    let desk = Desk::new();
    colloid(&desk);
    let ran = desk
        .run("fit a.csv --value path=1cm --index Au --host water --diameter 5:150nm --gsd 1:1.3");
    assert_eq!(parameter(&ran, "diameter_um").text("status"), "poor-fit");
    assert!(ran.err.contains("the particles' shape"), "{}", ran.err);
}

#[test]
fn dust_gives_its_index_when_its_shape_is_stated_and_has_a_line_for_it_when_not() {
    let desk = Desk::new();
    desk.run("simulate --material 1.53+0.01i --diameters 300:900:7nm --wavelengths 532nm --oblate 2 --noise 0.5% --samples 1 --out a.csv");
    let told = &desk.run("retrieve a.csv --oblate 2").rows()[0];
    assert!(
        (told.number("n") - 1.53).abs() < 3.0 * told.number("n_sd") && told.number("n_sd") < 0.01
    );
    let spheres = &desk
        .run("retrieve a.csv --shape-error --assume ideal")
        .rows()[0];
    assert!((spheres.number("n") - 1.53).abs() > 0.01);
    desk.run("retrieve a.csv --shape-error --out page");
    assert!(budget_line(&read(desk.path("page/budget.csv")), "n", "shape") > 0.003);
}

#[test]
fn what_the_t_matrix_cannot_do_is_refused_with_the_limit() {
    let desk = Desk::new();
    desk.refuses(
        "mie --index 1.5 --diameter 20um --wavelength 500nm --prolate 2",
        &["size parameter", "µm"],
    );
    desk.refuses(
        "mie --index 1.5 --diameter 1um --wavelength 500nm --prolate 2 --oblate 2",
        &["not both"],
    );
    desk.refuses(
        "mie --index 1.5 --diameter 1um --wavelength 500nm --prolate 0.5",
        &["from 1 to 10"],
    );
    colloid(&desk);
    desk.refuses(
        "fit a.csv --model gold --value path=1cm --diameter 10:5000nm",
        &["size parameter"],
    );
}

/// The microscope gives a median diameter of 21.4 nm and a median aspect ratio of 1.22.
#[test]
#[ignore = "needs outside data"]
fn citrate_gold_agrees_with_the_microscope() {
    for errors in ["", "--value sd=0.015"] {
        let ran = Desk::new().run(&format!("{CITRATE} --model gold {errors}"));
        assert_holds(&ran, "diameter_um", 0.0214, 1.0);
        assert_eq!(
            parameter(&ran, "diameter_um").text("status"),
            "underdetermined"
        );
        assert_close(parameter(&ran, "aspect_ratio").number("value"), 1.25, 0.08);
    }
    let spheres = Desk::new().run(&format!("{CITRATE} --index Au --host water --diameter 2:100nm --gsd 1:1.3 --surface-damping 0:3 --value sd=0.015"));
    assert_eq!(
        parameter(&spheres, "diameter_um").text("status"),
        "poor-fit"
    );
}
