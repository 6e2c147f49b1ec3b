//! `unmie sizes`. The sample is log-normal: 10,000 per cm³, median 1 µm, σ 0.3, and a third water.

use std::f64::consts::{PI, TAU};

use crate::support::{Desk, Row, fixture, read};

const SAMPLE: &str = "sizes @samples/spectrum.csv --host 1.00027 --mix H2O CsI";

fn l2_error(rows: &[Row]) -> f64 {
    let truth = |r: f64| 1e4 * (-0.5 * (r.ln() / 0.3).powi(2)).exp() / (r * 0.3 * TAU.sqrt());
    let sum = |term: &dyn Fn(f64, f64) -> f64| {
        rows.iter()
            .map(|row| {
                term(
                    row.number("number_per_cm3_um"),
                    truth(row.number("radius_um")),
                )
            })
            .sum::<f64>()
    };
    (sum(&|found, truth| (found - truth).powi(2)) / sum(&|_, truth| truth * truth)).sqrt()
}

#[test]
fn the_sample_is_recovered_with_its_fraction_given() {
    let desk = Desk::new();
    assert!(
        l2_error(
            &desk
                .run(&format!("{SAMPLE} --fraction 0.3333 --out out"))
                .rows()
        ) < 0.10
    );
    let moment = |power: f64| 1e4 * (0.5 * (0.3 * power).powi(2)).exp();
    let truths = [
        1e4,
        4.0 * PI * moment(2.0),
        4.0 / 3.0 * PI * moment(3.0),
        moment(3.0) / moment(2.0),
    ];
    for (row, truth) in read(desk.path("out/totals.csv")).iter().zip(truths) {
        let gap = (row.number("value") - truth).abs();
        assert!(
            gap < 0.05 * truth && gap < 3.0 * row.number("value_sd"),
            "{}",
            row.text("quantity")
        );
    }
    for penalty in ["tikhonov", "first-differences"] {
        assert!(
            l2_error(
                &desk
                    .run(&format!("{SAMPLE} --fraction 0.3333 --penalty {penalty}"))
                    .rows()
            ) < 0.15,
            "{penalty}"
        );
    }
}

#[test]
fn the_fraction_is_found_also_when_the_noise_is_not_known() {
    let desk = Desk::new();
    desk.write(
        "bare.csv",
        std::fs::read_to_string(fixture("samples/spectrum.csv"))
            .unwrap()
            .replace("sd (Mm-1)", "remark"),
    );
    for words in [SAMPLE, "sizes bare.csv --mix H2O CsI"] {
        let rows = desk.run(words).rows();
        assert!(
            (rows[0].number("fraction") - 1.0 / 3.0).abs() < 0.06 && l2_error(&rows) < 0.15,
            "{words}"
        );
        assert!(
            rows.iter()
                .all(|row| row.number("number_per_cm3_um") >= 0.0 && row.text("status") == "ok")
        );
    }
}

#[test]
fn a_curve_that_cannot_be_trusted_has_a_warning_and_no_error_bars() {
    let cases = [
        (
            "sizes @samples/spectrum.csv --mix Ag".to_owned(),
            "no distribution fits",
        ),
        (
            format!("{SAMPLE} --radius-range 0.01:1.7um"),
            "largest radius",
        ),
        (
            format!("{SAMPLE} --radius-range 0.8:7um"),
            "smallest radius",
        ),
    ];
    for (words, warning) in cases {
        let ran = Desk::new().run(&format!("{words} --out out"));
        assert!(ran.err.contains(warning), "{}", ran.err);
        assert!(
            ran.rows()
                .iter()
                .all(|row| row.number("sd").is_nan() && row.text("status") != "ok")
        );
    }
}

#[test]
fn a_narrow_spectrum_gets_a_warning() {
    let (desk, whole) = (
        Desk::new(),
        std::fs::read_to_string(fixture("samples/spectrum.csv")).unwrap(),
    );
    desk.write(
        "narrow.csv",
        whole.lines().take(17).collect::<Vec<_>>().join("\n"),
    );
    assert!(
        desk.run("sizes narrow.csv --mix H2O CsI --fraction 0.3333")
            .err
            .contains("a factor of 2.2")
    );
    assert!(
        !desk
            .run(&format!("{SAMPLE} --fraction 0.3333"))
            .err
            .contains("warning")
    );
}

#[test]
fn bad_requests_are_refused() {
    let desk = Desk::new();
    desk.refuses(&format!("{SAMPLE} --fraction 1.2"), &["from 0 to 1"]);
    desk.refuses(&format!("{SAMPLE} --fraction -0.1"), &["from 0 to 1"]);
    desk.write(
        "short.csv",
        "wavelength_um,extinction (Mm-1)\n0.6,5\n0.7,4\n",
    );
    desk.refuses(
        "sizes short.csv --mix H2O",
        &["short.csv", "too few wavelengths", "at least 8"],
    );
    desk.write("visible.csv", "wavelength_nm,n,k\n400,1.5,0\n700,1.5,0\n");
    desk.refuses(
        "sizes @samples/spectrum.csv --mix H2O visible.csv --out out",
        &["visible is known from 0.4 to 0.7"],
    );
    assert!(!desk.path("out/unfinished").exists());
}
