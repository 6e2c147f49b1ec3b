//! Error budgets, against what the same errors do when they are put into the data.

use unmie::Index;

use super::bench::{Bench, INDEX};
use super::{BOX, COUNTED, desk_of, parameter};
use crate::support::{Desk, Row, assert_close, read};

/// Rewrites the column at this place from the end, given each row's numbers.
fn changed(table: &str, from_end: usize, change: impl Fn(&[f64]) -> f64) -> String {
    let (header, rows) = table.split_once('\n').unwrap();
    let row = |line: &str| {
        let mut cells: Vec<String> = line.split(',').map(String::from).collect();
        let (numbers, place): (Vec<f64>, _) = (
            cells
                .iter()
                .map(|cell| cell.parse().unwrap_or(f64::NAN))
                .collect(),
            cells.len() - from_end,
        );
        cells[place] = (numbers[place] * change(&numbers)).to_string();
        cells.join(",") + "\n"
    };
    format!("{header}\n{}", rows.lines().map(row).collect::<String>())
}

fn line(desk: &Desk, result: &str, source: &str) -> f64 {
    let rows = read(desk.path("out/budget.csv"));
    let own = rows
        .iter()
        .find(|row| row.text("result") == result && row.text("source").contains(source));
    own.unwrap_or_else(|| panic!("{result} has no line for {source}"))
        .number("deviation")
}

fn n_of(command: &str, rows: &[Row]) -> [f64; 3] {
    match command {
        "retrieve" => ["n", "n_sd", "n_sd_typical"].map(|column| rows[0].number(column)),
        _ => ["value", "sd", "sd_typical"].map(|column| parameter(rows, "n").number(column)),
    }
}

/// Extinction and absorption of seven sizes at these wavelengths, for k ∝ λ⁻².
fn brown(wavelengths_um: &[f64]) -> String {
    let mut table = "wavelength_um,diameter_um,extinction (um2),absorption (um2)\n".to_owned();
    for (&at, size) in wavelengths_um
        .iter()
        .flat_map(|at| [0.15, 0.2, 0.3, 0.4, 0.55, 0.7, 0.9].map(|size| (at, size)))
    {
        let index = Index::new(1.55, 0.04 * (at / 0.5).powi(-2));
        let [extinction, absorption] = ["extinction", "absorption"].map(|quantity| {
            Bench {
                quantity,
                index,
                ..Bench::PLAIN
            }
            .cross_section_um2(size, at)
        });
        table += &format!("{at},{size},{extinction},{absorption}\n");
    }
    table
}
const BROWN: &str =
    "brown.csv --use extinction,absorption --noise 0.3% --n-range 1.3:1.9 --k-range 0:0.3";

#[test]
fn a_line_is_what_its_effect_does_to_the_result() {
    let exact = Bench::PLAIN.selected();
    let spread = |row: &[f64]| Bench::PLAIN.coefficient([row[1], 1.03, 1.0], 0.5) / row[2];
    for (command, flags) in [("retrieve", ""), ("fit", "--index constant")] {
        let desk = desk_of(&Bench::PLAIN);
        let run = |file: &str, more: &str| {
            n_of(
                command,
                &desk
                    .run(&format!("{command} {file} {BOX} {flags} {more}"))
                    .rows(),
            )
        };
        let [n, sd, typical] = run("selected.csv", "--out out");
        let shift = |table: String| {
            desk.write("changed.csv", table);
            (run("changed.csv", "")[0] - n).abs()
        };
        assert_close(
            line(&desk, "n", "counter's calibration"),
            20.0 * shift(changed(&exact, 2, |_| 1.005)),
            0.05,
        );
        assert_close(
            line(&desk, "n", "sizer"),
            10.0 * shift(changed(&exact, 3, |_| 1.002)),
            0.05,
        );
        assert_close(
            line(&desk, "n", "spread"),
            shift(changed(&exact, 2, spread)),
            0.15,
        );
        let one_step = |size: f64| {
            shift(changed(
                &exact,
                2,
                |row| if row[1] == size { 1.005 } else { 1.0 },
            ))
        };
        let steps = [0.15, 0.2, 0.3, 0.4, 0.55, 0.7, 0.9]
            .map(one_step)
            .into_iter()
            .fold(0.0, f64::hypot);
        assert_close(line(&desk, "n", "between steps"), 3.0 * steps, 0.05);

        let all = read(desk.path("out/budget.csv"));
        let parts = all
            .iter()
            .filter(|row| row.text("result") == "n" && !row.text("source").contains("shape"))
            .map(|row| row.number("deviation"));
        assert_close(parts.fold(0.0, f64::hypot), typical, 1e-4);
        assert_eq!(run("selected.csv", "--assume ideal"), [n, sd, sd]);
        let [_, assumed, rest] = run("selected.csv", "--assume typical");
        assert!(
            3.0 * sd < assumed && assumed < typical && rest == assumed,
            "{sd}, {assumed}, {typical}"
        );
    }
}

#[test]
fn amounts_have_the_error_of_the_calibration() {
    let desk = desk_of(&Bench::PLAIN);
    let known = format!("spectrum.csv --index {INDEX} --out out");
    desk.run(&format!("sizes {known}"));
    let volume = &read(desk.path("out/totals.csv"))[2];
    assert_close(
        line(&desk, "volume", "calibration of the extinction"),
        0.02 * volume.number("value"),
        0.01,
    );
    assert!(
        volume.number("sd_typical")
            > volume
                .number("value_sd")
                .hypot(0.02 * volume.number("value"))
    );

    let desk = desk_of(&Bench::PLAIN);
    let rows = desk
        .run(&format!("fit {known} --diameter 0.1:1um --gsd 1.3"))
        .rows();
    assert_close(
        line(&desk, "number_per_cm3", "calibration of the extinction"),
        0.02 * parameter(&rows, "number_per_cm3").number("value"),
        1e-3,
    );
    assert_eq!(
        line(&desk, "diameter_um", "calibration of the extinction"),
        0.0
    );
}

#[test]
fn steps_and_channels_are_solved_for() {
    let desk = Desk::new();
    let exact = brown(&[0.4, 0.5, 0.65]);
    let step = |row: &[f64]| if row[1] == 0.3 { 1.03 } else { 1.0 };
    let channel = |row: &[f64]| if row[0] == 0.5 { 0.9 } else { 1.0 };
    desk.write(
        "brown.csv",
        changed(&changed(&exact, 2, step), 1, |row| step(row) * channel(row)),
    );
    let rows = desk
        .run(&format!(
            "retrieve {BROWN} --step-sd 3% --channel-sd absorption=10% --out out"
        ))
        .rows();
    assert!(
        rows.iter().all(|row| row.text("status") == "ok")
            && (rows[1].index("") - INDEX).norm() < 1e-3
    );
    let effects = read(desk.path("out/effects.csv"));
    let found: Vec<f64> = effects.iter().map(|row| row.number("value")).collect();
    assert_eq!(found.len(), 10);
    for (found, truth) in found
        .into_iter()
        .zip([1.0, 1.0, 1.03, 1.0, 1.0, 1.0, 1.0, 1.0, 0.9, 1.0])
    {
        assert_close(found, truth, 4e-3);
    }
    let narrow = desk.run(&format!(
        "retrieve {BROWN} --step-sd 3% --channel-sd absorption=1%"
    ));
    assert!(
        narrow.err.contains("absorption_channel_factor of 0.9"),
        "{}",
        narrow.err
    );

    let fit = desk.run(&format!("fit {BROWN} --index constant --wavelength-range 499:501nm --step-sd 3% --channel-sd absorption=10%")).rows();
    assert!((parameter(&fit, "k").number("value") - INDEX.im).abs() < 1e-3 && fit.len() == 2);
}

/// Shape smooths the ripples of the spectrum much as a spread does.
#[test]
fn a_spread_of_sizes_is_not_taken_for_a_shape() {
    let desk = Desk::new();
    let light = "--wavelengths 405,532,660nm --use extinction,absorption --noise 1% --samples 1";
    for (index, gsd) in [("1.6+0.02i", 1.07), ("1.5+0.03i", 1.1), ("1.6+0.05i", 1.12)] {
        let simulate = format!("simulate --material {index} --diameters 200:900:8nm --gsd {gsd}");
        let table = desk.run(&format!("{simulate} {light}")).out;
        let without_gsd = |line: &str| {
            let cells: Vec<&str> = line.split(',').collect();
            [&cells[..2], &cells[3..7]].concat().join(",") + "\n"
        };
        desk.write("a.csv", table.lines().map(without_gsd).collect::<String>());
        let err = desk.run("retrieve a.csv --n-range 1.2:2.2").err;
        assert!(err.contains("point to a spread of sizes"), "{gsd}: {err}");
    }
}

#[test]
fn a_poor_fit_is_put_down_to_its_cause() {
    let desk = Desk::new();
    let exact = brown(&[0.4, 0.5, 0.65]);
    let uneven = |row: &[f64]| 1.0 + 0.05 * (40.0 * row[1]).sin();
    for (table, setting) in [
        (changed(&exact, 3, |_| 1.03), "--size-sd"),
        (changed(&exact, 1, |_| 1.2), "--calibration-sd absorption"),
        (
            changed(&exact, 1, |row| 1.0 + 5.0 * (row[0] - 0.5).powi(2)),
            "--channel-sd absorption",
        ),
        (changed(&changed(&exact, 1, uneven), 2, uneven), "--step-sd"),
    ] {
        desk.write("brown.csv", table);
        let err = desk.run(&format!("retrieve {BROWN}")).err;
        let named = err
            .lines()
            .find(|line| line.contains("residuals point to"))
            .unwrap_or_default();
        assert!(
            named.contains(setting) && !err.contains("too small") && !err.contains("Likely causes"),
            "{err}"
        );
    }
}

#[test]
fn errors_that_wavelengths_share_cancel_in_the_exponent_of_k() {
    let desk = Desk::new();
    desk.write("brown.csv", brown(&[0.4, 0.5, 0.65]));
    let rows = desk
        .run(&format!(
            "retrieve {BROWN} --density 1.5 --calibration-sd extinction=5% --size-sd 2% --out out"
        ))
        .rows();
    let derived = read(desk.path("out/derived.csv"));
    assert_close(derived[0].number("value"), 2.0, 1e-2);
    // 4π × 0.04 / (0.5 µm × 1.5 g/cm³)
    assert_close(derived[2].number("value"), 0.6702, 3e-3);

    let covariance = read(desk.path("out/covariance.csv"));
    let of_k =
        |a: usize, b: usize| covariance[(2 * a + 1) * 6 + 2 * b + 1].number("covariance_typical");
    assert_close(of_k(1, 1), rows[1].number("k_sd_typical").powi(2), 1e-6);
    let logs = [0.4_f64, 0.5, 0.65].map(f64::ln);
    let offsets = logs.map(|log| log - logs.iter().sum::<f64>() / 3.0);
    let slope = |j: usize| {
        offsets[j] / offsets.iter().map(|own| own * own).sum::<f64>() / rows[j].number("k")
    };
    let variance: f64 = (0..9)
        .map(|pair| slope(pair / 3) * slope(pair % 3) * of_k(pair / 3, pair % 3))
        .sum();
    assert_close(derived[0].number("sd_typical"), variance.sqrt(), 0.02);
    assert!(of_k(0, 2) > 0.5 * (of_k(0, 0) * of_k(2, 2)).sqrt());
}

#[test]
fn a_series_keeps_its_shared_error_apart() {
    let desk = Desk::new();
    desk.run("simulate --material 1.5+0.02i --station --hours 3 --noise 1% --out .");
    let words = "retrieve nephelometer.csv photometer.csv --distribution sizer.csv --angles 7:170 --noise 1%";
    let [ideal, doubted] = ["", "--number-sd 10% --size-sd 3%"]
        .map(|flags| desk.run(&format!("{words} {flags}")).rows());
    for (ideal, doubted) in ideal.iter().zip(&doubted) {
        assert_eq!(ideal.number("n_sd_typical"), ideal.number("n_sd"));
        let [shared, varying] =
            ["n_sd_shared", "n_sd_varying"].map(|column| doubted.number(column));
        assert_close(varying, ideal.number("n_sd"), 0.1);
        assert_close(shared.hypot(varying), doubted.number("n_sd"), 1e-6);
    }
}

#[test]
fn the_larger_error_bar_is_hard_to_miss() {
    let desk = desk_of(&Bench::PLAIN);
    let ran = desk.exits(0, &format!("retrieve {COUNTED} {BOX} --out out"), "");
    assert!(
        ran.out.contains("n sd typical")
            && ran.out.contains("--size-sd 3%")
            && ran.err.contains("chief cause")
    );
    assert!(
        desk.text("out/report.html").contains("chief cause")
            && desk.path("out/budget.svg").exists()
    );

    desk.run("simulate --material 1.5+0.1i --wavelengths 500nm --out ideal.csv");
    assert!(
        !desk
            .exits(0, "retrieve ideal.csv", "")
            .out
            .contains("typical")
    );
    let drawn = desk.run("simulate --material 1.5+0.1i --wavelengths 500nm --diameters 200:900:8nm --number-sd 10% --out real.csv").err;
    let truth: f64 = drawn.split("number_factor is ").nth(1).unwrap()[..6]
        .parse()
        .unwrap();
    let found = &desk.run("retrieve real.csv --number-sd 10%").rows()[0];
    assert!((found.number("number_factor") - truth).abs() < 4.0 * found.number("number_factor_sd"));
    assert!(found.number("n_sd_typical") > found.number("n_sd") && (truth - 1.0).abs() > 1e-3);
}

#[test]
fn a_design_predicts_the_error_with_its_effects() {
    let desk = Desk::new();
    let setting = "--material 1.55+0.04i --wavelengths 500nm --diameters 200,400,700nm --noise 1% --samples 1";
    let effects = "--number-sd 10% --size-sd 2%";
    let plan = desk
        .run(&format!(
            "design {setting} {effects} --diameter-range 100:900nm --top 1"
        ))
        .rows();
    let own = plan
        .iter()
        .find(|row| row.text("note") == "your own")
        .unwrap();
    desk.run(&format!(
        "simulate {} --out exact.csv",
        setting.replace("1%", "0")
    ));
    let found = &desk
        .run(&format!("retrieve exact.csv --noise 1% {effects} {BOX}"))
        .rows()[0];
    assert_close(
        own.number("predicted_error_pct"),
        100.0 * found.number("n_sd").hypot(found.number("k_sd")) / INDEX.norm(),
        0.02,
    );
    assert!(plan[0].number("predicted_error_pct") < own.number("predicted_error_pct"));
    desk.refuses(
        &format!("design {setting} {effects} --diameter-range 100:900nm --target 0.01%"),
        &["calibrate better"],
    );
}
