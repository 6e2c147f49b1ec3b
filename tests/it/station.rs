//! The index of a measured aerosol. The fixtures' coefficients come from
//! `benches/field_baseline.py`.

use std::f64::consts::{LN_10, PI};

use unmie::{
    Diagnostic, Hints, Material, Observable, Options, Status, read_records, retrieve_records,
};

use crate::support::{Desk, Row, assert_close, assert_near, fixture, outside, read};

/// Of the three hours, at every wavelength.
const TRUTHS: [(f64, f64); 3] = [(1.45, 0.01), (1.53, 0.02), (1.6, 0.1)];
const OPTICS: &str = "@station/nephelometer.csv @station/photometer.csv";
const FLAGS: &str = "--angles 7:170 --noise 5% --host vacuum --estimator pointwise";
const SIZER: &str = "--distribution @station/sizer.csv --bins dN/dlogDp --unit diameter=nm";

fn text(name: &str) -> String {
    std::fs::read_to_string(fixture(&format!("station/{name}.csv"))).unwrap()
}

#[track_caller]
fn assert_true_hours(rows: &[Row], hours: &[usize], tolerance: f64) {
    assert_eq!(rows.len(), 3 * hours.len());
    for (rows, &hour) in rows.chunks(3).zip(hours) {
        for row in rows {
            assert_near(row.index(""), TRUTHS[hour].0, TRUTHS[hour].1, tolerance);
            assert_eq!(row.text("time"), format!("2024-03-04T1{hour}:00:00"));
            assert_eq!(row.text("status"), "ok");
        }
    }
}

/// The sizer's file in long form. `cells` gets a bin's diameter in nm and its dN/dlogDp.
fn long_form(header: &str, cells: impl Fn(f64, f64) -> String) -> String {
    let sizer = text("sizer");
    let mut lines = sizer
        .lines()
        .map(|line| line.split(',').collect::<Vec<_>>());
    let diameters = lines.next().unwrap();
    let mut table = format!("time,{header}\n");
    for line in lines {
        for (diameter, value) in diameters.iter().zip(&line).skip(1) {
            table += &format!(
                "{},{}\n",
                line[0],
                cells(diameter.parse().unwrap(), value.parse().unwrap())
            );
        }
    }
    table
}

#[test]
fn every_combination_of_observables_gives_the_truth() {
    let desk = Desk::new();
    for used in [
        "scattering,absorption",
        "backscatter,absorption",
        "scattering,backscatter,absorption",
    ] {
        let rows = desk
            .run(&format!("retrieve {OPTICS} {SIZER} {FLAGS} --use {used}"))
            .rows();
        assert_true_hours(&rows, &[0, 1, 2], 1e-4);
    }
    let ran = desk.run(&format!(
        "retrieve {OPTICS} {SIZER} --angles 7:170 --noise 1% --out fit"
    ));
    assert_true_hours(&ran.rows(), &[0, 1, 2], 2e-3);
    assert!(ran.err.contains("n 1.1 to 2.5, k 0 to 1.2") && !ran.err.contains("warning"));
    assert!(desk.text("fit/report.html").contains("against time"));
}

#[test]
fn every_form_of_bins_gives_the_truth() {
    let half_step = 10_f64.powf(0.5 / 32.0);
    let volume = |nm: f64| PI / 6.0 * (nm / 1e3).powi(3);
    let forms = [
        long_form("diameter_nm,dN/dlogDp (cm-3)", |d, v| format!("{d},{v}")),
        long_form("Dp (nm),dN/dlnDp (m-3)", |d, v| {
            format!("{d},{}", 1e6 * v / LN_10)
        }),
        long_form("diameter_um,number_per_cm3", |d, v| {
            format!("{},{}", d / 1e3, v / 32.0)
        }),
        long_form("radius_um,dV/dlnr (um3/cm3)", |d, v| {
            format!("{},{}", d / 2e3, v / LN_10 * volume(d))
        }),
        long_form("lower (nm),upper (nm),counts", |d, v| {
            format!("{},{},{}", d / half_step, d * half_step, v / 32.0)
        }),
        text("sizer")
            .replacen("time", "dN/dlogDp\nTime", 1)
            .replacen(",20.00", ",20.00 nm", 1)
            .replacen(",21.49", ",21.49 nm", 1),
    ];
    let desk = Desk::new();
    for (place, form) in forms.iter().enumerate() {
        desk.write("sizer.csv", form);
        let unit = if place == 5 { "--unit diameter=nm" } else { "" };
        let rows = desk
            .run(&format!(
                "retrieve {OPTICS} --distribution sizer.csv {unit} {FLAGS}"
            ))
            .rows();
        assert_true_hours(&rows, &[0, 1, 2], 1e-4);
    }
}

#[test]
fn what_the_files_do_not_say_is_asked() {
    let desk = Desk::new();
    let start = format!("retrieve {OPTICS} {FLAGS} --distribution");
    desk.refuses(
        &format!("{start} @station/sizer.csv --unit diameter=nm"),
        &["--bins"],
    );
    desk.refuses(
        &format!("{start} @station/sizer.csv --bins counts"),
        &["--unit diameter=nm"],
    );
    desk.write(
        "n.csv",
        long_form("d_nm,N (cm-3)", |d, v| format!("{d},{v}")),
    );
    desk.refuses(&format!("{start} n.csv"), &["--bins"]);
    desk.write(
        "log.csv",
        long_form("d_nm,dN/dlogDp", |d, v| format!("{d},{v}")),
    );
    desk.refuses(
        &format!("{start} log.csv --bins counts"),
        &["dN/dlogDp", "counts"],
    );
    desk.refuses(
        &format!("{start} log.csv --scale extinction=2"),
        &["--scale"],
    );

    desk.write(
        "dates.csv",
        text("photometer").replace("2024-03-04", "04/03/2024"),
    );
    let dated = format!("retrieve @station/nephelometer.csv dates.csv {SIZER} {FLAGS}");
    desk.refuses(&dated, &["ambiguous", "--date-order dmy", "2024-04-03"]);
    desk.refuses(&format!("{dated} --date-order mdy"), &["share no time"]);
    assert_true_hours(
        &desk.run(&format!("{dated} --date-order dmy")).rows(),
        &[0, 1, 2],
        1e-4,
    );
}

#[test]
fn files_of_different_rates_are_averaged_and_scaled() {
    let (desk, photometer) = (Desk::new(), text("photometer"));
    let mut lines = photometer.lines();
    let mut fast = format!("Date,{}\n", lines.next().unwrap());
    for line in lines {
        let cells: Vec<&str> = line.split(',').collect();
        for (minute, factor) in [("10", 1.0), ("30", 2.0), ("50", 3.0)] {
            let values = cells[1..]
                .iter()
                .map(|cell| (factor * cell.parse::<f64>().unwrap()).to_string());
            let hour = &cells[0][11..13];
            fast += &format!(
                "4.3.2024,{hour}:{minute},{}\n",
                values.collect::<Vec<_>>().join(",")
            );
        }
    }
    desk.write("fast.csv", fast);
    let command = format!(
        "retrieve @station/nephelometer.csv fast.csv {SIZER} {FLAGS} --use scattering,absorption"
    );
    desk.refuses(&command, &["--average"]);
    let rows = desk
        .run(&format!("{command} --average 1h --scale absorption=0.5"))
        .rows();
    assert_true_hours(&rows, &[0, 1, 2], 1e-4);
}

#[test]
fn a_bad_record_is_counted_and_does_not_stop_the_rest() {
    let (desk, sizer) = (Desk::new(), text("sizer"));
    let second = sizer.lines().nth(2).unwrap();
    let cell = second.split(',').nth(20).unwrap();
    let cases = [
        (sizer.replace(&format!("{second}\n"), ""), "1 of 3"),
        (sizer.replace(cell, "NaN"), "gap in their bins"),
        (sizer.replace(cell, "-999"), "gap in their bins"),
        (sizer.replace(cell, "4o5"), "line 3"),
        (sizer.replace("04 11:00", "04 25:00"), "line 3"),
    ];
    let command = format!(
        "retrieve {OPTICS} --distribution sizer.csv --bins dN/dlogDp --unit diameter=nm {FLAGS}"
    );
    for (text, part) in cases {
        desk.write("sizer.csv", text);
        let ran = desk.run(&command);
        assert_true_hours(&ran.rows(), &[0, 2], 1e-4);
        assert!(
            ran.err.contains(part) && ran.err.contains("lack a partner"),
            "{}",
            ran.err
        );
    }
    desk.write(
        "sizer.csv",
        sizer.replace(second, &format!("2024-03-04 11:00{}", ",0".repeat(56))),
    );
    let ran = desk.run(&command);
    let (failed, rest): (Vec<Row>, _) = ran
        .rows()
        .into_iter()
        .partition(|row| row.number("n").is_nan());
    assert_true_hours(&rest, &[0, 2], 1e-4);
    assert!(
        failed.iter().all(|row| row.text("status") != "ok") && ran.err.contains("no particles")
    );
}

#[test]
fn absorption_at_other_wavelengths_is_interpolated_on_request() {
    let desk = Desk::new();
    let mut moved = "time,wavelength_nm,absorption (Mm-1)\n".to_owned();
    // Two points on the power law through the outer wavelengths, which the middle one follows to
    // 0.5 %.
    for line in text("photometer").lines().skip(1) {
        let cells: Vec<&str> = line.split(',').collect();
        let [first, last]: [f64; 2] = [1, 3].map(|place| cells[place].parse().unwrap());
        for nm in [470.0_f64, 660.0] {
            let value = first * (last / first).powf((nm / 450.0).ln() / (700.0_f64 / 450.0).ln());
            moved += &format!("{},{nm},{value}\n", cells[0]);
        }
    }
    desk.write("moved.csv", moved);
    let command = format!(
        "retrieve @station/nephelometer.csv moved.csv {SIZER} {FLAGS} --use scattering,absorption"
    );
    assert!(desk.run(&command).err.contains("--interpolate"));
    assert_true_hours(
        &desk.run(&format!("{command} --interpolate")).rows(),
        &[0, 1, 2],
        2e-3,
    );
}

#[test]
fn a_counters_error_reaches_the_bars_of_two_data() {
    let (desk, command) = (
        Desk::new(),
        format!("retrieve {OPTICS} {SIZER} {FLAGS} --use scattering,absorption"),
    );
    // A counter that is off acts as one factor on both coefficients.
    let (plain, counted) = (
        &desk.run(&command).rows()[0],
        &desk.run(&format!("{command} --number-sd 10%")).rows()[0],
    );
    let shifted = &desk
        .run(&format!(
            "{command} --scale absorption=1.001 --scale scattering=1.001"
        ))
        .rows()[0];
    for part in ["n", "k"] {
        let by_counter = 100.0 * (shifted.number(part) - plain.number(part));
        let sd = |row: &Row| row.number(&format!("{part}_sd"));
        assert_close(sd(counted), sd(plain).hypot(by_counter), 0.01);
    }
    let sized = &desk.run(&format!("{command} --size-sd 3%")).rows()[0];
    assert!(sized.number("n_sd") > 2.0 * plain.number("n_sd"));
}

#[test]
fn results_stay_inside_the_box_and_its_edge_is_not_ok() {
    let desk = Desk::new();
    let ran = desk.run(&format!(
        "retrieve {OPTICS} {SIZER} {FLAGS} --n-range 1.455:2 --k-range 0:0.1001"
    ));
    let rows = ran.rows();
    assert!(
        rows[..3].iter().all(|row| row.text("status") == "at-edge") && ran.err.contains("edge")
    );
    assert!(rows.iter().all(|row| row.number("k_upper") <= 0.1001));

    desk.write(
        "flat.csv",
        "wavelength_um,radius_um,qext,sd\n0.5,0.001,1e-7,1\n0.5,0.0011,1e-7,1\n",
    );
    let flat = &desk.run("retrieve flat.csv --estimator pointwise").rows()[0];
    assert!(
        flat.text("status") != "ok"
            && flat.number("n_sd") <= 10.0
            && flat.number("k_upper") <= 40.0
    );
}

#[test]
fn a_sizer_that_ends_too_soon_gets_a_warning() {
    let desk = Desk::new();
    let cut = |line: &str| line.split(',').take(38).collect::<Vec<_>>().join(",") + "\n";
    desk.write(
        "cut.csv",
        text("sizer").lines().map(cut).collect::<String>(),
    );
    let ran = desk.run(&format!(
        "retrieve {OPTICS} --distribution cut.csv --bins dN/dlogDp --unit diameter=nm {FLAGS}"
    ));
    assert!(ran.err.contains("top bins"), "{}", ran.err);
}

#[test]
fn mie_gives_the_coefficients_of_a_distribution() {
    let desk = Desk::new();
    let optics = "mie --index 1.53+0.02i --wavelength 450:550:2nm --host vacuum --angles 7:170";
    let measured = &desk.run(&format!("{optics} {SIZER}")).rows()[3];
    // The second hour's mode, whose peak in dN/dlogDp is 8000.
    let number = 8000.0 * 0.42 * (2.0 * PI).sqrt() / LN_10;
    let log_normal = &desk
        .run(&format!(
            "{optics} --diameter 130nm --gsd {} --number {number}",
            0.42_f64.exp()
        ))
        .rows()[1];
    let (seen, absorbed) = (
        &read(fixture("station/nephelometer.csv"))[1],
        &read(fixture("station/photometer.csv"))[1],
    );
    for row in [measured, log_normal] {
        assert_close(
            row.number("scattering_between_per_Mm"),
            seen.number("scattering 550 nm (Mm-1)"),
            1e-3,
        );
        assert_close(
            row.number("backscatter_per_Mm"),
            seen.number("backscatter 550 nm (Mm-1)"),
            1e-3,
        );
        assert_close(
            row.number("absorption_per_Mm"),
            absorbed.number("absorption 550 nm (Mm-1)"),
            1e-3,
        );
        assert_close(
            row.number("single_scattering_albedo") * row.number("extinction_per_Mm"),
            row.number("scattering_per_Mm"),
            1e-12,
        );
    }
}

#[test]
fn mie_matches_the_known_angles() {
    let known = read(fixture("known-answers/angles.csv"));
    let ours = Desk::new().run("mie @known-answers/angles.csv").rows();
    assert_eq!(ours.len(), known.len());
    for (ours, known) in ours.iter().zip(&known) {
        for column in ["qsca", "qabs", "qback", "asymmetry", "qsca_between"] {
            assert_close(ours.number(column), known.number(column), 1e-6);
        }
    }
}

#[test]
fn selected_and_coated_particles_can_be_seen_by_scattering_and_absorption() {
    let desk = Desk::new();
    for coating in ["", "--core 1.95+0.79i", "--shell 1.4"] {
        let cores = if coating.is_empty() {
            ""
        } else {
            "--core-radii 60nm"
        };
        desk.run(&format!(
            "simulate --material 1.6+0.05i --wavelengths 532nm --radii 100,200nm {coating} {cores} --noise 0 \
             --use extinction,scattering,absorption --angles 7:170 --out data.csv --force"
        ));
        let command =
            format!("retrieve data.csv --noise 1% --estimator pointwise --n-range 1:2.5 {coating}");
        assert!(
            desk.run(&command)
                .err
                .contains("scattering and absorption is not used")
        );
        let row = &desk
            .run(&format!("{command} --use scattering,absorption"))
            .rows()[0];
        assert_near(row.index(""), 1.6, 0.05, 1e-6);
    }
}

#[test]
fn a_simulated_station_is_retrieved_by_the_command_that_it_prints() {
    let desk = Desk::new();
    let printed = desk
        .run("simulate --material 1.5+0.02i --station --hours 5 --noise 0")
        .err;
    let rows = desk
        .run(
            printed
                .lines()
                .last()
                .unwrap()
                .trim()
                .strip_prefix("unmie ")
                .unwrap(),
        )
        .rows();
    let truths = read(desk.path("station/truth.csv"));
    assert_eq!(rows.len(), 15);
    for (row, truth) in rows.iter().zip(truths) {
        assert_near(row.index(""), truth.number("n"), truth.number("k"), 1e-3);
    }
    desk.refuses("simulate --material 1.5 --station", &["exists already"]);
}

#[test]
fn the_library_reads_and_retrieves_a_campaign() {
    let hints = Hints::default()
        .bins("dN/dlogDp".parse().unwrap())
        .unit("diameter", "nm")
        .angles(7.0, 170.0)
        .noise(0.05);
    let optics = ["nephelometer", "photometer"].map(|name| fixture(&format!("station/{name}.csv")));
    let (mut records, _) = read_records(&optics, &fixture("station/sizer.csv"), &hints).unwrap();
    let vacuum = Material::constant(1.0.into()).unwrap();
    let absorption = (records[0].distribution).coefficient(
        Observable::Absorption,
        unmie::Index::new(1.45, 0.01),
        0.7,
        &vacuum,
    );
    assert_close(
        absorption.unwrap(),
        records[0].coefficients[8].per_megametre,
        1e-4,
    );

    records[1].coefficients[0].per_megametre = f64::NAN;
    let campaign = retrieve_records(&records, &Options::aerosol()).unwrap();
    assert!(matches!(
        campaign.retrievals[1].diagnostics[..],
        [Diagnostic::Failed { .. }]
    ));
    assert!(matches!(
        campaign.diagnostics[..],
        [Diagnostic::InRecords { count: 1, .. }]
    ));
    assert_eq!(campaign.retrievals[2].estimates[0].status, Status::Ok);
}

#[test]
#[ignore = "needs the outside data"]
fn paris_matches_an_independent_retrieval() {
    let command = "retrieve ^measured/paris/scattering.tsv ^measured/paris/absorption.tsv \
        --distribution ^measured/paris/distribution.tsv --bins dN/dlogDp --unit diameter=nm --unit wavelength=nm \
        --unit scattering=Mm-1 --unit absorption=Mm-1 --scale absorption=0.56735 --angles 9:170 --noise 5% --host vacuum";
    let rows = Desk::new()
        .run(&format!("{command} --estimator pointwise"))
        .rows();
    assert_eq!(rows.len(), 616 * 7);
    for (row, known) in rows
        .iter()
        .zip(read(outside("measured/paris/reference.csv")))
    {
        assert_eq!(row.text("time"), known.text("time").replace(' ', "T"));
        assert_near(row.index(""), known.number("n"), known.number("k"), 2e-3);
    }
    let mean: unmie::Index = rows
        .iter()
        .skip(2)
        .step_by(7)
        .map(|row| row.index("") / 616.0)
        .sum();
    assert_near(mean, 1.4132, 0.0388, 1e-4);
    assert_eq!(Desk::new().run(command).rows().len(), 616 * 7);
}
