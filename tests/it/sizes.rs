//! `unmie sizes`. The sample is log-normal: 10,000 per cm³, median 1 µm, σ 0.3, and a third water.

use std::f64::consts::{PI, TAU};

use unmie::{Index, Material, SizeOptions, SizeStatus, Spectrum, Sphere, sizes};

use crate::support::{Desk, Row, assert_close, fixture, outside, read};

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
    for penalty in ["twomey", "tikhonov", "first-differences"] {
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
fn a_narrow_spectrum_under_a_penalty_gets_a_warning() {
    let (desk, whole) = (
        Desk::new(),
        std::fs::read_to_string(fixture("samples/spectrum.csv")).unwrap(),
    );
    desk.write(
        "narrow.csv",
        whole.lines().take(17).collect::<Vec<_>>().join("\n"),
    );
    assert!(
        desk.run("sizes narrow.csv --mix H2O CsI --fraction 0.3333 --penalty twomey")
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
        &["short.csv", "too few wavelengths", "at least 3"],
    );
    desk.write("visible.csv", "wavelength_nm,n,k\n400,1.5,0\n700,1.5,0\n");
    desk.refuses(
        "sizes @samples/spectrum.csv --mix H2O visible.csv --out out",
        &["visible is known from 0.4 to 0.7"],
    );
    assert!(!desk.path("out/unfinished").exists());
}

/// The extinction in Mm⁻¹ of log-normal modes (number, median radius, σ) in vacuum, by a plain sum
/// over spheres.
fn extinction(index: Index, modes: &[[f64; 3]], wavelength_um: f64) -> f64 {
    let mode = |&[number, median, sigma]: &[f64; 3]| {
        let part = |z: f64| {
            let radius = median * (sigma * z).exp();
            let qext = Sphere::new(radius, wavelength_um, Index::ONE)
                .unwrap()
                .efficiencies(index)
                .unwrap()
                .qext;
            0.02 * (-0.5 * z * z).exp() / TAU.sqrt() * PI * radius * radius * qext
        };
        number
            * (-200..300)
                .map(|step| part(0.02 * f64::from(step)))
                .sum::<f64>()
    };
    modes.iter().map(mode).sum()
}

fn options(index: Index) -> SizeOptions {
    let mut options = SizeOptions::new(Material::constant(index).unwrap());
    options.host = Material::constant(Index::ONE).unwrap();
    options
}

fn spectrum(index: Index, modes: &[[f64; 3]], wavelengths: &[f64]) -> Spectrum {
    let values: Vec<f64> = wavelengths
        .iter()
        .map(|&at| extinction(index, modes, at))
        .collect();
    let sds: Vec<f64> = values.iter().map(|value| 0.005 * value).collect();
    Spectrum::new(wavelengths, &values, Some(&sds)).unwrap()
}

const PHOTOMETER_UM: [f64; 8] = [0.34, 0.38, 0.44, 0.5, 0.675, 0.87, 1.02, 1.64];

#[test]
fn the_totals_of_a_fine_and_a_coarse_mode_are_held() {
    let (index, modes) = (
        Index::new(1.45, 0.005),
        [[2000.0, 0.15, 0.4], [3.0, 1.5, 0.4]],
    );
    let mut options = options(index);
    options.density_g_per_cm3 = Some(2.0);
    let found = sizes(&[spectrum(index, &modes, &PHOTOMETER_UM)], &options)
        .unwrap()
        .remove(0);
    let moment = |power: f64| -> f64 {
        modes
            .iter()
            .map(|[number, median, sigma]| {
                number * median.powf(power) * (0.5 * (power * sigma).powi(2)).exp()
            })
            .sum()
    };
    let (totals, volume) = (found.totals, 4.0 / 3.0 * PI * moment(3.0));
    for (total, truth) in [
        (totals.number, moment(0.0)),
        (totals.surface, 4.0 * PI * moment(2.0)),
        (totals.volume, volume),
        (totals.mass.unwrap(), 2.0 * volume),
    ] {
        assert!(
            total.lower < truth && truth < total.upper,
            "{total:?} against {truth}"
        );
    }
    assert!(found.status == SizeStatus::Ok && totals.surface.is_determined());
}

#[test]
fn an_uncertain_index_reaches_the_totals() {
    let (modes, wrong) = ([[2000.0, 0.15, 0.3]], Index::from(1.45));
    let data = [spectrum(1.5.into(), &modes, &PHOTOMETER_UM)];
    let volume = 2000.0 * 4.0 / 3.0 * PI * 0.15_f64.powi(3) * (4.5_f64 * 0.09).exp();
    let mut doubting = options(wrong);
    doubting.index_sd = 0.05.into();
    let [sure, unsure] =
        [options(wrong), doubting].map(|options| sizes(&data, &options).unwrap()[0].totals.volume);
    assert!(
        sure.lower > volume && unsure.lower < volume,
        "{sure:?} {unsure:?} against {volume}"
    );
}

#[test]
fn a_dense_spectrum_is_binned_and_values_below_zero_are_data() {
    let (index, modes) = (Index::from(1.5), [[1e4, 0.05, 0.2]]);
    let knots: Vec<f64> = (0..=100)
        .map(|knot| extinction(index, &modes, 0.3 * 1.02_f64.powi(knot)).ln())
        .collect();
    let wavelengths: Vec<f64> = (0..20_000)
        .map(|j| 0.3 * 1.02_f64.powf(f64::from(j) / 200.0))
        .collect();
    let noise = |j: usize| ((j * j * 7919) % 1009) as f64 / 1008.0 - 0.5;
    let value = |j: usize| {
        (knots[j / 200] + (knots[j / 200 + 1] - knots[j / 200]) * (j % 200) as f64 / 200.0).exp()
            + noise(j) * noise(j + 300).signum()
    };
    let values: Vec<f64> = (0..20_000).map(value).collect();
    let mut options = options(index);
    options.radii_um = Some([0.005, 1.0]);
    let found = sizes(
        &[Spectrum::new(&wavelengths, &values, None).unwrap()],
        &options,
    )
    .unwrap()
    .remove(0);
    let volume = 1e4 * 4.0 / 3.0 * PI * 0.05_f64.powi(3) * (4.5_f64 * 0.04).exp();
    assert!(
        values.iter().any(|&value| value < 0.0)
            && found.fitted.len() <= 128
            && found.status == SizeStatus::Ok,
        "{:?}",
        found.diagnostics
    );
    assert!(
        (found.totals.volume.value - volume).abs() < 3.0 * found.totals.volume.sd
            && found.totals.volume.is_determined()
    );
}

#[test]
fn a_smooth_misfit_is_named_and_not_taken_for_noise() {
    let desk = Desk::new();
    let rows = (400..700)
        .step_by(3)
        .map(|nm| format!("{nm},{}\n", 1.0 + 0.3 * (f64::from(nm) / 9.0).sin()));
    desk.write(
        "wavy.csv",
        "wavelength_nm,extinction (Mm-1)\n".to_owned() + &rows.collect::<String>(),
    );
    let ran = desk.run("sizes --mix 1.5+0.1i wavy.csv --radius-range 0.01:1um");
    assert!(
        ran.rows()[0].text("status") == "poor-fit"
            && ran.err.contains("residuals are not just noise")
    );
}

#[test]
fn optical_depths_give_column_amounts_for_each_record() {
    let desk = Desk::new();
    let rows = desk
        .run("sizes @exports/aeronet.lev20 --mix 1.45 --value sd=0.01 --out out")
        .rows();
    let records: Vec<_> = rows
        .chunks(281)
        .map(|rows| (rows[0].text("time"), rows[0].text("status")))
        .collect();
    assert_eq!(
        records,
        [
            ("2020-03-02T12:00:00Z", "ok"),
            ("2020-03-02T13:00:00Z", "ok"),
            ("2020-03-02T14:00:00Z", "failed")
        ]
    );
    // A depth of 0.31 takes a cross-section of about a quarter of the ground, and a surface is four
    // times that.
    let surface = &read(desk.path("out/totals.csv"))[1];
    assert!(surface.text("unit") == "µm² µm⁻²" && (0.4..3.0).contains(&surface.number("value")));
}

#[test]
#[ignore = "needs outside data"]
fn measured_spectra_get_their_known_answers() {
    let (desk, path) = (Desk::new(), |name: &str| {
        outside(&format!("measured/{name}")).display().to_string()
    });
    let rows = desk
        .run(&format!(
            "sizes {} --mix 1.47+0.015i --value sd=0.015",
            path("aeronet/sao_paulo.lev20")
        ))
        .rows();
    assert!(
        rows.iter()
            .step_by(281)
            .filter(|row| row.text("status") == "ok")
            .count()
            >= 39
    );
    desk.run(&format!(
        "sizes {} --mix 1.44 --out out",
        path("stratosphere/sage2.csv")
    ));
    let totals = read(desk.path("out/totals.csv"));
    for (row, nasa) in [(&totals[1], 2.80), (&totals[3], 0.301)] {
        assert!((row.number("lower")..row.number("upper")).contains(&nasa));
        assert_close(row.number("value"), nasa, 0.15);
    }
    assert_eq!(totals[3].text("status"), "ok");
    let flags = "--radius-range 2:100nm --column wavelength=1 --column absorbance=2 --unit wavelength=nm --value path=1cm";
    assert_eq!(
        desk.run(&format!(
            "sizes {} --mix Au --host H2O {flags}",
            path("gold/citrate.dat")
        ))
        .rows()[0]
            .text("status"),
        "poor-fit"
    );
}

#[test]
fn an_interval_allows_for_particles_that_few_states_of_the_stock_have() {
    // Under 50 states of the stock fit this spectrum, and none of them reaches the true volume.
    let desk = Desk::new();
    desk.write("aerosols.toml", include_str!("../../studies/aerosols.toml"));
    desk.run("aerosols.toml --shard 95/300 --out out");
    let totals = read(desk.path("out/totals.csv"));
    let volume = totals
        .iter()
        .find(|row| row.text("quantity") == "volume")
        .unwrap();
    assert!((volume.number("lower")..volume.number("upper")).contains(&volume.number("truth")));
}
