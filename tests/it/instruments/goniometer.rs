//! Intensity against angle.

use super::{assert_holds, parameter};
use crate::support::{Desk, assert_close, fixture, read};

const BEADS: &str =
    "@instruments/goniometer.csv --value wavelength=532nm --host 1.335 --polarisation vertical";

#[test]
fn amplitudes_agree_with_independent_codes() {
    for expected in read(fixture("instruments/amplitudes.csv")) {
        let words = format!(
            "mie {} --wavelength 0.5um --angle {}",
            expected.text("flags"),
            expected.text("angle_deg")
        );
        let found = &Desk::new().run(&words).rows()[0];
        for name in ["s1", "s2"] {
            let [own, other] = [found, &expected].map(|row| {
                unmie::Index::new(
                    row.number(&format!("{name}_re")),
                    row.number(&format!("{name}_im")),
                )
            });
            assert!(
                (own - other).norm() < 1e-8 * other.norm(),
                "{words}: {name} is {own}, not {other}"
            );
        }
    }
}

#[test]
fn a_population_of_small_spheres_scatters_as_rayleigh_says() {
    let rows = Desk::new()
        .run("mie --index 1.5 --diameter 2nm --gsd 1.2 --wavelength 600nm --angle 0,60,90")
        .rows();
    for (row, (phase, degree)) in rows.iter().zip([(1.5, 0.0), (0.9375, 0.6), (0.75, 1.0)]) {
        assert_close(row.number("phase_function"), phase, 1e-3);
        assert!((row.number("degree_of_polarisation") - degree).abs() < 1e-3);
    }
}

#[test]
fn a_fit_finds_the_size_the_reflection_and_the_offset() {
    let desk = Desk::new();
    let ran = desk.run(&format!("fit {BEADS} --index 1.598 --diameter 0.1:1.5um --gsd 1:1.1 --reflection 0:0.15 --angle-offset -1:1deg"));
    for (name, truth) in [
        ("diameter_um", 0.7),
        ("gsd", 1.03),
        ("reflection", 0.05),
        ("angle_offset_deg", 0.2),
    ] {
        assert_close(parameter(&ran, name).number("value"), truth, 2e-3);
    }
    assert!(
        !ran.out.contains("number_per_ml"),
        "arbitrary units give no amount"
    );
    let untold = desk.run(&format!(
        "fit {BEADS} --index 1.598 --diameter 0.1:1.5um --gsd 1:1.1"
    ));
    assert!(
        untold.out.contains("poor-fit") && untold.err.contains("--reflection"),
        "{}",
        untold.err
    );
}

#[test]
fn the_unit_of_an_angle_may_be_in_capitals() {
    let desk = Desk::new();
    desk.write("a.csv", "ANGLE (DEG),INTENSITY\n30,5\n60,2\n90,1\n");
    let rows = desk.run("read a.csv --value wavelength=532nm").rows();
    assert_eq!(rows[1].number("angle_deg"), 60.0);
}

#[test]
fn retrieve_and_sizes_take_it_too() {
    let (desk, known) = (Desk::new(), "--reflection 0.05 --angle-offset 0.2");
    let index = &desk.run(&format!("retrieve {BEADS} {known} --value diameter=700nm --gsd 1.03 --n-range 1.4:1.9 --k-range 0:0.1")).rows()[0];
    assert!(
        (index.number("n") - 1.598).abs() < 2e-3
            && index.number("k") < 2e-3
            && index.text("status") == "ok"
    );
    desk.run(&format!(
        "sizes {BEADS} {known} --mix 1.598 --diameter-range 0.2:2um --out sizes"
    ));
    let modes = read(desk.path("sizes/modes.csv"));
    assert!(
        modes
            .iter()
            .any(|mode| (mode.number("diameter_um") - 0.7).abs() < 0.02)
    );
}

#[test]
fn a_spectrum_of_the_same_sample_gives_the_amount() {
    let desk = Desk::new();
    let spectrum = desk.run("mie --index 1.598 --host 1.335 --diameter 700nm --gsd 1.03 --number 1e8 --wavelength 400:800:9nm --path 1cm").rows();
    let rows: String = spectrum
        .iter()
        .map(|row| {
            format!(
                "{},{},0.001\n",
                row.text("wavelength_um"),
                row.text("absorbance")
            )
        })
        .collect();
    desk.write(
        "spectrum.csv",
        format!("wavelength (um),absorbance,sd\n{rows}"),
    );
    let ran = desk.run(&format!("fit spectrum.csv {BEADS} --value path=1cm --index 1.598 --diameter 0.1:1.5um --gsd 1:1.1 --reflection 0.05 --angle-offset 0.2"));
    assert_holds(&ran, "number_per_cm3", 1e8, 0.01);
    assert_holds(&ran, "diameter_um", 0.7, 0.005);
}

#[test]
fn what_is_missing_or_out_of_place_is_named() {
    let desk = Desk::new();
    desk.refuses(
        "fit @instruments/goniometer.csv --value wavelength=532nm --index 1.6 --diameter 0.1:1um",
        &["--polarisation vertical"],
    );
    desk.refuses("fit @instruments/cuvette.csv --value path=1cm --index 1.6 --diameter 1:3um --reflection 0:0.1", &["reflection", "intensity"]);
    desk.refuses(
        "fit @instruments/cuvette.csv --value path=1cm --model polystyren",
        &["polystyrene"],
    );
}

#[test]
#[ignore = "needs outside data"]
fn measured_beads_get_the_sizes_of_an_independent_fit() {
    let latex = "--index polystyrene --host water --value wavelength=532nm --diameter 20:1000nm --angle-offset 0+-0.3deg --noise 3%";
    for (words, expected, sd) in [
        ("homogeneous.csv --index 1.59 --host 1.331 --value wavelength=632.8nm --diameter 20:500nm".into(), 0.1047, 0.0033),
        (format!("latex_350.csv {latex} --gsd 1:1.15 --reflection 0:0.15"), 0.346, 0.001),
        (format!("latex_125.csv {latex} --reflection 0.072"), 0.133, 0.004),
        (format!("latex_60.csv {latex} --reflection 0.072"), 0.082, 0.004),
    ] {
        let ran = Desk::new().run(&format!("fit ^measured/angles/{words} --polarisation vertical"));
        assert!((parameter(&ran, "diameter_um").number("value") - expected).abs() < sd, "{words}");
    }
}
