//! A spectrometer's errors, those of tables, and several modes.

use unmie::Material;

use super::{assert_holds, budget_line, parameter};
use crate::support::{Desk, assert_close, fixture, read};

const CUVETTE: &str = "@instruments/cuvette.csv --value path=1cm --host 1.333";
const TRUE_BEADS: &str = "--index 1.59 --host 1.333 --diameter 2.5um --gsd 1.02 --number 3e7";

/// Writes what `mie` computes as a spectrum with this deviation.
fn spectrum(desk: &Desk, each: &[&str], sd: f64) {
    let all: Vec<_> = each
        .iter()
        .map(|words| {
            desk.run(&format!("mie {words} --wavelength 400:800:81nm --path 1cm"))
                .rows()
        })
        .collect();
    let row = |j: usize| {
        format!(
            "{},{},{sd}\n",
            all[0][j].text("wavelength_um"),
            all.iter()
                .map(|rows| rows[j].number("absorbance"))
                .sum::<f64>()
        )
    };
    desk.write(
        "a.csv",
        format!(
            "wavelength (um),absorbance,sd\n{}",
            (0..81).map(row).collect::<String>()
        ),
    );
}

#[test]
fn mie_gives_the_absorbance_of_an_independent_code() {
    let found = Desk::new().run(&format!("mie {TRUE_BEADS} --wavelength 400:800:41nm --path 1cm --acceptance-angle 2deg --stray-light 0.2%")).rows();
    for (row, expected) in found.iter().zip(read(fixture("instruments/cuvette.csv"))) {
        assert_close(
            row.number("absorbance"),
            expected.number("absorbance"),
            3e-4,
        );
    }
}

#[test]
fn a_fit_finds_the_acceptance_angle_and_the_stray_light_or_names_them() {
    let (desk, model) = (Desk::new(), "--index 1.59 --diameter 1.5:4um --gsd 1:1.1");
    let ran = desk.run(&format!(
        "fit {CUVETTE} {model} --acceptance-angle 0:3deg --stray-light 0:0.4%"
    ));
    for (name, truth, share) in [
        ("diameter_um", 2.5, 0.002),
        ("number_per_cm3", 3e7, 0.01),
        ("acceptance_angle_deg", 2.0, 0.05),
        ("stray_light", 0.002, 0.3),
    ] {
        assert_holds(&ran, name, truth, share);
    }
    let untold = desk.run(&format!("fit {CUVETTE} {model} --stray-light 0.2%"));
    assert!(
        untold.out.contains("poor-fit") && untold.err.contains("--acceptance-angle"),
        "{}",
        untold.err
    );
}

#[test]
fn retrieve_and_sizes_allow_for_them() {
    let (desk, known) = (Desk::new(), "--acceptance-angle 2deg --stray-light 0.2%");
    let rows = desk.run(&format!("retrieve {CUVETTE} {known} --value diameter=2.5um --value number=3e7cm-3 --gsd 1.02 --fix-k 0 --n-range 1.57:1.61 --wavelength-range 690:800nm --estimator pointwise")).rows();
    assert!(rows.iter().all(|row| (row.number("n") - 1.59).abs() < 5e-4));
    desk.run(&format!(
        "sizes {CUVETTE} {known} --mix 1.59 --diameter-range 1:5um --out sizes"
    ));
    let volume = read(desk.path("sizes/totals.csv"))[2].number("value");
    assert_close(
        volume,
        3e7 * std::f64::consts::FRAC_PI_6 * 2.5_f64.powi(3),
        0.03,
    );
}

#[test]
fn a_slit_averages_over_its_triangle() {
    let (desk, gold) = (
        Desk::new(),
        "mie --index 1.59 --host 1.333 --diameter 2.5um --gsd 1.02 --number 1",
    );
    let fine = desk
        .run(&format!("{gold} --wavelength 480:520:41nm"))
        .rows();
    let mean: f64 = (fine.iter().zip(-20..=20_i32))
        .map(|(row, step)| row.number("extinction_per_Mm") * f64::from(20 - step.abs()) / 400.0)
        .sum();
    let row = &desk
        .run(&format!("{gold} --wavelength 500nm --bandwidth 20nm"))
        .rows()[0];
    assert!(
        (row.number("measured_extinction_per_Mm") - mean).abs()
            < 0.1 * (row.number("extinction_per_Mm") - mean).abs()
    );
}

/// Daimon and Masumura (2007) give 1.33336 at 20 °C and 1.33297 at 24 °C, for 589.3 nm in vacuum.
#[test]
fn water_is_daimons_and_has_a_temperature() {
    let desk = Desk::new();
    for (host, expected) in [("water", 1.33336), ("water@24C", 1.33297), ("H2O", 1.33243)] {
        let row = &desk
            .run(&format!(
                "mie --index 1.5 --radius 1um --wavelength 589.3nm --host {host}"
            ))
            .rows()[0];
        assert!((row.number("host_n") - expected).abs() < 3e-5, "{host}");
    }
    let [water, table] =
        ["water", "H2O"].map(|name| Material::named(name).unwrap().index_at(3.0).unwrap());
    assert_eq!(water, table);
    desk.refuses(
        "mie --index 1.5 --radius 1um --wavelength 500nm --host water@90C",
        &["0 to 60"],
    );
    desk.refuses(
        "mie --index polystyrene --radius 1um --wavelength 300nm",
        &["--wavelength-range 0.4:"],
    );
}

#[test]
fn a_tables_error_reaches_the_result_and_a_typed_index_gets_a_line() {
    let (desk, fit) = (
        Desk::new(),
        "fit a.csv --value path=1cm --diameter 0.2:1um --gsd 1:1.1",
    );
    spectrum(
        &desk,
        &["--index 1.465 --host 1.333 --diameter 500nm --gsd 1.04 --number 1e9"],
        1e-3,
    );
    desk.run(&format!("{fit} --index 1.465 --host 1.333 --out typed"));
    assert!(
        budget_line(
            &read(desk.path("typed/budget.csv")),
            "diameter_um",
            "host's index"
        ) > 0.01
    );

    spectrum(
        &desk,
        &["--index silica --host water --diameter 500nm --gsd 1.04 --number 1e9"],
        1e-3,
    );
    let sd = |more: &str| {
        parameter(
            &desk.run(&format!("{fit} --index silica {more}")),
            "number_per_cm3",
        )
        .number("sd")
    };
    assert!(
        sd("--host water") > 1.5 * sd("--host water --assume ideal")
            && sd("--host water") > sd("--host water --index-sd 0.0001")
    );
    let coarse = desk.run(&format!("{fit} --index silica --host H2O --out coarse"));
    assert_holds(&coarse, "diameter_um", 0.5, 0.05);
    assert!(coarse.err.contains("--host water"));
    // The index that a fit writes keeps its error.
    desk.run(&format!(
        "{fit} --index coarse/index.yml --host water --out again"
    ));
    assert!(
        budget_line(
            &read(desk.path("again/budget.csv")),
            "number_per_cm3",
            "particles' index"
        ) > 1e7
    );
}

#[test]
fn two_modes_get_a_size_and_a_number_each() {
    let desk = Desk::new();
    spectrum(
        &desk,
        &[
            "--index Au --host water --diameter 80nm --gsd 1.1 --number 1e10",
            "--index polystyrene --host water --diameter 900nm --gsd 1.03 --number 5e7",
        ],
        1e-3,
    );
    let ran = desk.run("fit a.csv --value path=1cm --host water --index Au --diameter 20:150nm --gsd 1.1 --mode index=polystyrene,diameter=0.3:2um,gsd=1.03");
    for (name, truth) in [
        ("diameter_um", 0.08),
        ("number_per_cm3", 1e10),
        ("mode2_diameter_um", 0.9),
        ("mode2_number_per_ml", 5e7),
    ] {
        assert_holds(&ran, name, truth, 0.3);
    }
    // A mode that is not there has no size.
    spectrum(
        &desk,
        &["--index polystyrene --host water --diameter 900nm --gsd 1.03 --number 5e7"],
        1e-3,
    );
    let ran = desk.run("fit a.csv --value path=1cm --host water --index polystyrene --diameter 0.3:2um --gsd 1.03 --mode index=Au,diameter=20:150nm");
    assert_holds(&ran, "diameter_um", 0.9, 0.1);
    assert_ne!(parameter(&ran, "mode2_diameter_um").text("status"), "ok");
}

#[test]
fn a_series_gets_one_table_and_a_figure() {
    let desk = Desk::new();
    let rows = |minute: usize| {
        let all = desk.run(&format!("mie --index polystyrene --host water --diameter {}nm --number 1e8 --gsd 1.02 --wavelength 400:800:21nm --path 1cm", 500 + 20 * minute)).rows();
        all.iter()
            .map(|row| {
                format!(
                    "{minute},{},{},0.002\n",
                    row.text("wavelength_um"),
                    row.text("absorbance")
                )
            })
            .collect::<String>()
    };
    desk.write(
        "a.csv",
        format!(
            "time (min),wavelength (um),absorbance,sd\n{}",
            (0..12).map(rows).collect::<String>()
        ),
    );
    desk.run("fit a.csv --model polystyrene --value path=1cm --diameter 0.3:1um --acceptance-angle 0 --baseline none --out fit");
    for (minute, row) in read(desk.path("fit/samples.csv")).iter().enumerate() {
        assert_close(row.number("diameter_um"), 0.5 + 0.02 * minute as f64, 0.005);
    }
    assert!(desk.path("fit/samples.png").exists() && !desk.path("fit/index_1.yml").exists());
}
