//! One problem for three solvers: every command on every kind of data, and where they overlap.

mod bench;
mod budget;
mod classifiers;
mod study;

use unmie::Index;

use crate::support::{Desk, Row, assert_close, read};
use bench::{Bench, INDEX, Make, Mode, QUANTITIES, volume};

const STEPS: [Mode; 5] = [
    [0.15, 1.15, 900.0],
    [0.25, 1.15, 500.0],
    [0.4, 1.15, 300.0],
    [0.6, 1.15, 100.0],
    [0.85, 1.15, 50.0],
];
const MODE: Mode = [0.4, 1.3, 1000.0];
const BOX: &str = "--n-range 1.3:1.9 --k-range 0:0.3";
const COUNTED: &str = "counted.csv --distribution sizer.csv --pool";

fn wavelengths() -> impl Iterator<Item = f64> {
    (0..14).map(|step| 0.3 * 1.15_f64.powi(step))
}

fn desk_of(bench: &Bench) -> Desk {
    let (desk, [counted, sizer]) = (Desk::new(), bench.counted(&STEPS));
    desk.write("selected.csv", bench.selected());
    desk.write("counted.csv", counted);
    desk.write("sizer.csv", sizer);
    desk.write("spectrum.csv", bench.spectrum(MODE, wavelengths()));
    desk
}

fn parameter<'a>(rows: &'a [Row], name: &str) -> &'a Row {
    rows.iter()
        .find(|row| row.text("parameter") == name)
        .unwrap_or_else(|| panic!("there is no {name}"))
}

/// The total of this name from `sizes`, as its lower end, its value and its upper end.
fn total(desk: &Desk, words: &str, name: &str) -> [f64; 3] {
    desk.run(&format!("sizes {words} --out sizes"));
    let rows = read(desk.path("sizes/totals.csv"));
    let row = rows
        .iter()
        .find(|row| row.text("quantity").starts_with(name))
        .unwrap();
    assert_eq!(row.text("status"), "ok", "{words}");
    ["lower", "value", "upper"].map(|column| row.number(column))
}

fn walk(make: Make) {
    for quantity in QUANTITIES {
        let bench = Bench {
            quantity,
            make,
            ..Bench::PLAIN
        };
        let (desk, flags) = (desk_of(&bench), bench.flags());
        let assert_true = |words: &str, found: f64, truth: f64| {
            assert!(
                (found - truth).abs() < 1e-3 * truth.max(1.0),
                "{words} of {bench:?}: {found}, not {truth}"
            );
        };
        for data in ["selected.csv", COUNTED] {
            let rows = desk.run(&format!("retrieve {data} {flags} {BOX}")).rows();
            assert_eq!(rows.len(), 1);
            assert_true(
                &format!("retrieve {data}"),
                (rows[0].index("") - INDEX).norm(),
                0.0,
            );

            let rows = desk
                .run(&format!("fit {data} {flags} {BOX} --index constant"))
                .rows();
            let [n, k] = ["n", "k"].map(|name| parameter(&rows, name).number("value"));
            assert_true(
                &format!("fit {data}"),
                (Index::new(n, k) - INDEX).norm(),
                0.0,
            );

            let data = data.trim_end_matches(" --pool");
            desk.refuses(
                &format!("sizes {data} {flags} --index {INDEX}"),
                &["known already"],
            );
        }

        desk.refuses(&format!("retrieve spectrum.csv {flags}"), &["size"]);
        let known = format!("spectrum.csv {flags} --index {INDEX}");
        let rows = desk
            .run(&format!("fit {known} --diameter 0.1:1um --gsd 1:1.6"))
            .rows();
        for (name, truth) in ["diameter_um", "gsd", "number_per_cm3"]
            .into_iter()
            .zip(MODE)
        {
            let [value, sd] = ["value", "sd"].map(|column| parameter(&rows, name).number(column));
            assert!(
                (value - truth).abs() < 0.1 * sd && sd < 0.1 * truth,
                "{name} of {bench:?}: {value} ± {sd}"
            );
        }
        let [lower, _, upper] = total(&desk, &known, "volume");
        assert!(
            (lower..upper).contains(&volume(MODE)) && upper < 2.0 * lower,
            "{bench:?}: {lower} to {upper}"
        );
    }
}

#[test]
fn every_command_takes_homogeneous_particles() {
    walk(Make::Plain);
}

#[test]
fn every_command_takes_a_known_core() {
    walk(Make::Core);
}

#[test]
fn every_command_takes_a_known_shell() {
    walk(Make::Shell);
}

#[test]
fn every_command_takes_a_mixture() {
    walk(Make::Mixed);
}

#[test]
fn a_constant_index_is_fitted_as_it_is_retrieved() {
    let desk = desk_of(&Bench::PLAIN);
    // Without its counter's error, the ring-down fits poorly, and then the solvers promise nothing.
    for data in [
        "selected.csv",
        COUNTED,
        "@samples/ring_down.csv --number-sd 10%",
    ] {
        for errors in [
            "",
            "--size-sd 2%",
            "--calibration-sd extinction=5%",
            "--baseline 0+-0.0002",
        ] {
            let retrieved = &desk.run(&format!("retrieve {data} {BOX} {errors}")).rows()[0];
            let rows = desk
                .run(&format!("fit {data} {BOX} {errors} --index constant"))
                .rows();
            for name in ["n", "k"] {
                let (fitted, sd) = (
                    parameter(&rows, name),
                    retrieved.number(&format!("{name}_sd")),
                );
                let gap = (fitted.number("value") - retrieved.number(name)) / sd;
                let ratio = fitted.number("sd") / sd;
                assert!(
                    gap.abs() < 0.1 && (ratio - 1.0).abs() < 0.1,
                    "{data} {errors}, {name}: {gap}, {ratio}"
                );
            }
        }
    }
}

/// Near 975 nm, water absorbs enough to tell the far field from the paper's extinction.
#[test]
fn sizes_and_fit_agree_on_one_mode() {
    let small = [0.06, 1.2, 1e9];
    for (host, index, mode) in [
        ("air", INDEX, MODE),
        ("H2O", 1.59.into(), [0.4, 1.3, 1e8]),
        ("H2O", 1.45.into(), small),
    ] {
        let (bench, desk) = (
            Bench {
                host,
                index,
                ..Bench::PLAIN
            },
            Desk::new(),
        );
        desk.write(
            "spectrum.csv",
            bench.spectrum(mode, (0..33).map(|step| 0.3 + 0.025 * f64::from(step))),
        );
        let known = format!("spectrum.csv --host {host} --index {index}");
        let rows = desk
            .run(&format!(
                "fit {known} --diameter 0.02:1um --gsd {}",
                mode[1]
            ))
            .rows();
        let fitted = 1e12 * parameter(&rows, "volume_fraction").number("value");
        assert_close(fitted, volume(mode), 2e-3);
        let [lower, _, upper] = total(&desk, &known, "volume");
        assert!(
            (lower..upper).contains(&fitted),
            "{host}, {index}: {fitted}, and {lower} to {upper}"
        );
    }
}

#[test]
fn an_index_is_retrieved_against_a_blank_of_water() {
    let (bench, desk) = (
        Bench {
            host: "H2O",
            index: 1.45.into(),
            ..Bench::PLAIN
        },
        Desk::new(),
    );
    let row = |size: f64| {
        format!(
            "975,{size},1e8,{}\n",
            1e8 * bench.cross_section_um2(size, 0.975)
        )
    };
    let rows: String = [0.03, 0.05, 0.1, 0.3, 0.6].map(row).concat();
    desk.write(
        "water.csv",
        format!("wavelength_nm,diameter_um,N (cm-3),extinction (Mm-1)\n{rows}"),
    );
    let found = &desk
        .run("retrieve water.csv --host H2O --noise 0.01%  --n-range 1.35:2")
        .rows()[0];
    // The water that the particles displace has k = 3.5e-6, which the paper's extinction would put into them.
    assert!(
        (found.number("n") - 1.45).abs() < 1e-5 && found.number("k") < 2e-7,
        "{}",
        found.index("")
    );
}

/// The table three times, as the samples a, b and c. One value of b is no number.
fn with_a_bad_sample(table: &str) -> String {
    let (header, rows) = table.split_once('\n').unwrap();
    let sample = |name: &str| {
        rows.lines()
            .map(|row| format!("{name},{row}\n"))
            .collect::<String>()
    };
    let mut bad = sample("b");
    let sd = bad[..bad.find('\n').unwrap()].rfind(',').unwrap();
    bad.insert(sd + 1, '-');
    format!("sample,{header}\n{}{bad}{}", sample("a"), sample("c"))
}

#[test]
fn a_bad_sample_fails_alone() {
    let desk = desk_of(&Bench::PLAIN);
    desk.write("sizes.csv", with_a_bad_sample(&desk.text("selected.csv")));
    desk.write("spectra.csv", with_a_bad_sample(&desk.text("spectrum.csv")));
    let fit = format!("fit spectra.csv --index {INDEX} --diameter 0.1:1um --gsd 1.3");
    for words in [
        &format!("retrieve sizes.csv {BOX}"),
        &format!("sizes spectra.csv --index {INDEX}"),
        &fit,
    ] {
        let ran = desk.run(words);
        let rows = ran.rows();
        for (sample, status) in [("a", "ok"), ("b", "failed"), ("c", "ok")] {
            assert_eq!(
                rows.iter()
                    .find(|row| row.text("sample") == sample)
                    .unwrap()
                    .text("status"),
                status,
                "{words}"
            );
        }
        assert!(
            ran.err.contains("`b`") && ran.err.contains("deviation"),
            "{}",
            ran.err
        );
    }
    let pooled = desk.run(&format!("retrieve sizes.csv {BOX} --pool"));
    assert!(
        pooled.rows().len() == 1 && pooled.err.contains("left out"),
        "{}",
        pooled.err
    );
}

#[test]
fn selected_sizes_may_be_a_time_series() {
    let (desk, later) = (
        Desk::new(),
        Bench {
            index: Index::new(1.45, 0.01),
            ..Bench::PLAIN
        },
    );
    let rows = |hour: u32, bench: Bench| -> String {
        bench
            .selected()
            .lines()
            .skip(1)
            .map(|row| format!("2024-05-14 {hour}:00,{row}\n"))
            .collect()
    };
    let header = "time,wavelength_um,diameter_um,extinction (um2),sd (um2)";
    desk.write(
        "series.csv",
        format!("{header}\n{}{}", rows(10, Bench::PLAIN), rows(11, later)),
    );
    let found = desk.run(&format!("retrieve series.csv {BOX}")).rows();
    assert_eq!(found.len(), 2);
    for (row, truth) in found.iter().zip([INDEX, later.index]) {
        assert!(
            (row.index("") - truth).norm() < 1e-4 && row.text("time").starts_with("2024-05-14")
        );
    }
}

#[test]
fn every_command_takes_a_baseline_off() {
    let desk = desk_of(&Bench::PLAIN);
    let raised = |name: &str, by: f64| {
        let row = |line: &str| {
            let mut cells: Vec<String> = line.split(',').map(String::from).collect();
            let value = cells.len() - 2;
            cells[value] = cells[value]
                .parse()
                .map_or(cells[value].clone(), |own: f64| (own + by).to_string());
            cells.join(",") + "\n"
        };
        desk.write(name, desk.text(name).lines().map(row).collect::<String>());
    };
    raised("selected.csv", 0.005);
    raised("counted.csv", 3.0);
    raised("spectrum.csv", 10.0);
    for data in ["selected.csv", COUNTED] {
        let error = |flag: &str| {
            (desk.run(&format!("retrieve {data} {BOX} {flag}")).rows()[0].index("") - INDEX).norm()
        };
        assert!(
            error("--baseline constant") < 1e-3 && error("") > 1e-2,
            "{data}"
        );
    }
    // A free baseline could as well be coarse particles, so it leaves the volume wide open.
    for (baseline, widest) in [("constant", 10.0), ("10+-0.1", 1.5)] {
        let [lower, _, upper] = total(
            &desk,
            &format!("spectrum.csv --index {INDEX} --baseline {baseline}"),
            "volume",
        );
        assert!(
            (lower..upper).contains(&volume(MODE)) && upper < widest * lower,
            "{lower} to {upper}"
        );
    }
}

#[test]
fn a_model_file_serves_every_command() {
    let bench = Bench {
        make: Make::Core,
        ..Bench::PLAIN
    };
    let desk = desk_of(&bench);
    desk.write("model.toml", "core = 1.4\ncore_ratio = 0.5\n");
    for words in [
        format!("retrieve selected.csv {BOX}"),
        format!("sizes spectrum.csv --index {INDEX}"),
        "fit selected.csv --index constant".into(),
    ] {
        let [by_file, by_flags] = ["--model model.toml", &bench.flags()]
            .map(|model| desk.run(&format!("{words} {model}")).out);
        assert_eq!(by_file, by_flags);
    }
}
