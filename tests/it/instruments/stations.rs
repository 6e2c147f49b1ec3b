//! A field station: its conditions, its sizers, humidity, soot and periods.

use super::{assert_holds, budget_line, parameter};
use crate::support::{Desk, Row, assert_close, fixture, read};

const HUMID: &str =
    "@instruments/humid.csv --distribution @instruments/sizer.csv --host 1 --noise 2%";
const NATIVE: &str = "retrieve st/nephelometer.dat st/ae33.dat --distribution st/smps.txt --interpolate --noise 2% --estimator pointwise";
const TOLD: &str = "--distribution st/aps.txt --filter-factor 1.76";

fn station() -> Desk {
    let desk = Desk::new();
    desk.run("simulate --material 1.5+0.02i --station --native --hours 4 --noise 0 --out st");
    desk
}

#[track_caller]
fn assert_index(rows: &[Row], n: f64, tolerance: f64) {
    rows.iter().for_each(|row| {
        assert!(
            (row.number("n") - n).abs() < tolerance,
            "n is {}",
            row.number("n")
        )
    });
}

#[test]
fn four_instruments_own_files_give_the_truth() {
    let desk = station();
    for density in ["--density 1.6", "--fit-density"] {
        let ran = desk.run(&format!("{NATIVE} {TOLD} {density}"));
        assert_index(&ran.rows(), 1.5, 2e-3);
        for (row, truth) in ran.rows().iter().zip(read(desk.path("st/truth.csv"))) {
            assert_close(row.number("k"), truth.number("k"), 0.02);
        }
        assert!(
            ran.err.contains("effective index")
                && ran.err.contains("(factor 0.892)")
                && !ran.err.contains("warning"),
            "{}",
            ran.err
        );
    }
}

#[test]
fn what_a_station_leaves_out_is_told() {
    let desk = station();
    let ran = desk.run(&format!("{NATIVE} --distribution st/aps.txt --density 3"));
    assert!(
        ran.err.contains("--filter-factor") && ran.err.contains("where they overlap"),
        "{}",
        ran.err
    );
    desk.run(&format!(
        "{NATIVE} --filter-factor 1.76+-0.3 --angles 7:170 --out one"
    ));
    let budget = read(desk.path("one/budget.csv"));
    assert!(
        budget_line(&budget, "n", "above the last bin") > 3e-3
            && budget_line(&budget, "n", "angular response") > 3e-3
    );
    assert!(budget_line(&budget, "k", "calibration of the absorption") > 1e-3);
    std::fs::copy(desk.path("st/smps.txt"), desk.path("again.txt")).unwrap();
    desk.refuses(
        &format!("{NATIVE} --distribution again.txt"),
        &["much the same sizes"],
    );
}

#[test]
fn conditions_are_converted_as_an_ideal_gas() {
    let (desk, dry) = (Desk::new(), read(fixture("instruments/humid.csv")));
    let factor = (1013.25 / 273.15) / (950.0 / 298.15);
    let rows = dry[..3].iter().map(|row| {
        format!(
            "{},{},{}\n",
            row.text("wavelength (nm)"),
            factor * row.number("scattering (Mm-1)"),
            factor * row.number("absorption (Mm-1)")
        )
    });
    desk.write(
        "a.csv",
        format!(
            "wavelength (nm),scattering (Mm-1),absorption (Mm-1)\n{}",
            rows.collect::<String>()
        ),
    );
    let run = "retrieve a.csv --distribution @instruments/sizer.csv --host 1 --noise 2% --estimator pointwise --conditions a.csv=standard";
    assert!(desk.run(run).err.contains("nothing was converted"));
    assert_index(
        &desk
            .run(&format!("{run} --conditions sizer.csv=25C,950hPa"))
            .rows(),
        1.52,
        1e-4,
    );
    assert_index(
        &desk
            .run(&format!(
                "{run} --conditions sizer.csv=ambient --ambient 25C,950hPa"
            ))
            .rows(),
        1.52,
        1e-4,
    );
    desk.refuses(
        &format!("{run} --conditions sizer.csv=ambient"),
        &["--ambient"],
    );
    desk.refuses(
        &format!("{run} --conditions other.csv=standard"),
        &["no file is called other.csv"],
    );
}

#[test]
fn an_inlet_passes_half_at_its_cut() {
    let desk = Desk::new();
    desk.write("a.csv", "diameter (um),counts\n2.49,1\n2.51,1\n");
    let extinction = |more: &str| {
        desk.run(&format!(
            "mie --index 1.5+0.1i --wavelength 550nm --distribution a.csv --density 1 {more}"
        ))
        .rows()[0]
            .number("extinction_per_Mm")
    };
    assert_close(extinction("--inlet-cut 2.5um"), 0.5 * extinction(""), 1e-3);
}

#[test]
fn humid_particles_are_those_of_an_independent_code() {
    let desk = Desk::new();
    let found = desk.run("mie --index 1.52+0.02i --distribution @instruments/sizer.csv --host 1 --wavelength 450,550,700nm --kappa 0.3 --rh 85").rows();
    let expected = read(fixture("instruments/humid.csv"));
    for (row, (dry, wet)) in found.iter().zip(expected.iter().zip(&expected[3..])) {
        assert_close(
            row.number("scattering_per_Mm"),
            wet.number("scattering (Mm-1)"),
            1e-3,
        );
        assert_close(
            row.number("f_rh"),
            wet.number("scattering (Mm-1)") / dry.number("scattering (Mm-1)"),
            1e-3,
        );
    }
    let ran = desk.run(&format!(
        "fit {HUMID} --index constant --kappa 0:1.3 --rh-sd 1.5%"
    ));
    [("n", 1.52, 0.01), ("k", 0.02, 0.05), ("kappa", 0.3, 0.35)]
        .into_iter()
        .for_each(|(name, truth, share)| assert_holds(&ran, name, truth, share));
    assert_index(
        &desk.run(&format!("retrieve {HUMID} --kappa 0.3")).rows(),
        1.52,
        5e-4,
    );
    desk.refuses(&format!("fit {HUMID} --index constant"), &["rh (%)"]);
}

/// The coefficients of the same sizes, summed sphere by sphere for each kind of particle.
#[test]
fn soot_as_cores_or_as_separate_particles_gives_its_share() {
    use unmie::{Index, Sphere};
    let (desk, soot, shell) = (Desk::new(), Index::new(1.95, 0.79), Index::from(1.5));
    for rule in ["cores", "separate"] {
        let row = |wavelength: f64| {
            let (mut scattering, mut absorption) = (0.0, 0.0);
            for bin in read(fixture("instruments/sizer.csv")) {
                let (radius, number) = (
                    bin.number("diameter (um)") / 2.0,
                    bin.number("dN/dlogDp (cm-3)") / 32.0,
                );
                let sphere = Sphere::new(radius, wavelength, Index::ONE).unwrap();
                let kinds = if rule == "cores" {
                    vec![(
                        sphere.with_core(radius * 0.05_f64.cbrt(), soot).unwrap(),
                        shell,
                        1.0,
                    )]
                } else {
                    vec![(sphere, shell, 0.95), (sphere, soot, 0.05)]
                };
                for (own, index, share) in kinds {
                    let (q, area) = (
                        own.efficiencies(index).unwrap(),
                        share * number * std::f64::consts::PI * radius * radius,
                    );
                    (scattering, absorption) =
                        (scattering + area * q.qsca, absorption + area * q.qabs);
                }
            }
            format!("{wavelength},{scattering},{absorption}\n")
        };
        desk.write(
            "a.csv",
            format!(
                "wavelength (um),scattering (Mm-1),absorption (Mm-1)\n{}",
                [0.45, 0.55, 0.7].map(row).concat()
            ),
        );
        let told = format!(
            "a.csv --distribution @instruments/sizer.csv --host 1 --noise 1% --mix 1.95+0.79i --rule {rule}"
        );
        let ran = desk.run(&format!("fit {told} --index 1.3:1.8 --fraction 0:0.3"));
        [("n", 1.5), ("fraction", 0.05)]
            .into_iter()
            .for_each(|(name, truth)| {
                assert_close(parameter(&ran, name).number("value"), truth, 1e-3)
            });
        assert_index(
            &desk.run(&format!("retrieve {told} --fraction 0.05")).rows(),
            1.5,
            1e-3,
        );
    }
}

/// Small spheres scatter as d⁶ ((m² − 1)/(m² + 2))², so a sizer reads them too small by the cube root of that ratio.
#[test]
fn an_optical_sizers_diameters_follow_the_index() {
    let (desk, polarisability) = (Desk::new(), |n: f64| (n * n - 1.0) / (n * n + 2.0));
    let bins = |factor: f64| {
        (0..20)
            .map(|bin| format!("{},100\n", factor * 0.1 * 1.03_f64.powi(bin)))
            .collect::<String>()
    };
    desk.write("true.csv", format!("diameter (um),counts\n{}", bins(1.0)));
    desk.write(
        "read.csv",
        format!(
            "diameter (um),counts\n{}",
            bins((polarisability(1.4) / polarisability(1.59)).cbrt())
        ),
    );
    let rows = desk
        .run("mie --index 1.4 --distribution true.csv --wavelength 300,350nm --angles 7:170")
        .rows();
    let row = |row: &Row| {
        format!(
            "{},{},{}\n",
            row.text("wavelength_um"),
            row.text("scattering_between_per_Mm"),
            row.text("backscatter_per_Mm")
        )
    };
    desk.write(
        "a.csv",
        format!(
            "wavelength (um),scattering (Mm-1),backscatter (Mm-1)\n{}",
            rows.iter().map(row).collect::<String>()
        ),
    );
    let run = "retrieve a.csv --distribution read.csv --angles 7:170 --noise 0.5% --fix-k 0";
    let corrected = desk
        .run(&format!(
            "{run} --sizer-kind optical --optical-sizer 2um --optical-sizer-material 1.59"
        ))
        .rows();
    assert_index(&corrected, 1.4, 0.01);
    let as_read = desk.run(run).rows();
    assert!(
        as_read[0].number("n") > 1.45 && corrected[0].number("n_sd") > as_read[0].number("n_sd")
    );
    desk.refuses(&format!("{run} --optical-sizer 2um"), &["--sizer-kind"]);
}

#[test]
fn periods_are_averaged_or_pooled() {
    let desk = station();
    desk.write("p.csv", "Episode;Start;End\r\nnight;2025-06-01 00:00;2025-06-01 02:00\r\nlater;2025-06-01 03:00;2025-06-01 04:00\r\nnone;2025-07-01;2025-07-02\r\n");
    let run = format!("{NATIVE} {TOLD} --density 1.6 --periods p.csv");
    for more in ["", "--pool"] {
        let ran = desk.run(&format!("{run} {more}"));
        assert_eq!(
            ran.rows()
                .iter()
                .map(|row| row.text("sample"))
                .collect::<Vec<_>>(),
            ["night", "night", "night", "later", "later", "later"]
        );
        assert_index(&ran.rows(), 1.5, 3e-3);
        assert!(
            ran.err.contains("outside the periods") && ran.err.contains("have no data: none"),
            "{}",
            ran.err
        );
    }
    desk.write(
        "p.csv",
        "start,end\n2025-06-01 00:00,2025-06-01 02:00\n2025-06-01 01:00,2025-06-01 03:00\n",
    );
    desk.refuses(&run, &["overlap"]);
}

#[test]
#[ignore = "needs outside data"]
fn prague_gives_the_results_of_an_independent_fit() {
    for (day, expected) in [
        ("november", [(1.729, 0.047), (0.113, 0.025), (0.070, 0.016)]),
        ("august", [(1.794, 0.025), (0.058, 0.012), (0.137, 0.024)]),
    ] {
        let ran = Desk::new().run(&format!("fit ^measured/humidity/{day}.csv --distribution ^measured/humidity/distribution.csv --pool --index constant --kappa 0:1.3"));
        for (name, (value, sd)) in ["n", "k", "kappa"].into_iter().zip(expected) {
            let row = parameter(&ran, name);
            assert!(
                (row.number("value") - value).abs() < 0.5 * sd,
                "{day}, {name}"
            );
            // The reference's deviation is symmetric, and `sd` follows the longer side of a lopsided profile.
            assert_close((row.number("upper") - row.number("lower")) / 3.92, sd, 0.1);
        }
    }
}
