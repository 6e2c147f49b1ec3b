//! `unmie retrieve` and `unmie simulate`, on plain spheres.

use crate::support::{Desk, assert_close, assert_near, fixture, read};

fn clean() -> String {
    std::fs::read_to_string(fixture("spellings/clean.csv")).unwrap()
}

#[test]
fn every_spelling_of_one_measurement_gives_its_index() {
    let files: Vec<_> = std::fs::read_dir(fixture("spellings"))
        .unwrap()
        .map(|entry| entry.unwrap().file_name())
        .collect();
    assert_eq!(files.len(), 8);
    for file in files {
        let rows = Desk::new()
            .run(&format!(
                "retrieve @spellings/{} --host 1.00027",
                file.display()
            ))
            .rows();
        assert_eq!(rows.len(), 2);
        for (row, wavelength) in rows.iter().zip([0.405, 0.532]) {
            assert_close(row.number("wavelength_um"), wavelength, 1e-8);
            assert_near(row.index(""), 1.6, 0.05, 1e-6);
            assert_eq!(row.text("status"), "ok");
        }
    }
}

#[test]
fn a_workbook_and_standard_input_are_read_too() {
    let desk = Desk::new();
    let mut workbook = rust_xlsxwriter::Workbook::new();
    workbook.add_worksheet().write(0, 0, "Notes").unwrap();
    let sheet = workbook.add_worksheet();
    sheet.write(0, 1, "Run 3").unwrap();
    for (row, line) in clean().lines().enumerate() {
        for (column, cell) in line.split(',').enumerate() {
            let (row, column) = (row as u32 + 2, column as u16 + 1);
            match cell.parse::<f64>() {
                Ok(value) => sheet.write(row, column, value),
                Err(_) => sheet.write(row, column, cell),
            }
            .unwrap();
        }
    }
    workbook.save(desk.path("data.xlsx")).unwrap();
    let expected = desk.run("retrieve @spellings/clean.csv").out;
    assert_eq!(desk.run("retrieve data.xlsx").out, expected);
    assert_eq!(
        desk.exits(0, "retrieve - --format csv", &clean()).out,
        expected
    );
}

#[test]
fn a_cell_formatted_as_a_percentage_is_what_it_shows() {
    let desk = Desk::new();
    let mut workbook = rust_xlsxwriter::Workbook::new();
    let (sheet, percent) = (
        workbook.add_worksheet(),
        rust_xlsxwriter::Format::new().set_num_format("0.0%"),
    );
    sheet
        .write_row(
            0,
            0,
            [
                "wavelength_um",
                "radius_um",
                "cross_section_um2",
                "Uncertainty (%)",
            ],
        )
        .unwrap();
    for (line, row) in clean().lines().skip(1).zip(1..) {
        sheet
            .write_row(
                row,
                0,
                line.split(',').map(|cell| cell.parse::<f64>().unwrap()),
            )
            .unwrap();
        sheet.write_with_format(row, 3, 0.05, &percent).unwrap();
    }
    workbook.save(desk.path("data.xlsx")).unwrap();
    let n_sd = |words| desk.run(words).rows()[0].number("n_sd");
    assert_close(
        n_sd("retrieve data.xlsx"),
        n_sd("retrieve @spellings/clean.csv --noise 5%"),
        1e-6,
    );
}

#[test]
fn the_host_comes_from_the_file_and_a_liquid_without_one_is_queried() {
    let desk = Desk::new();
    desk.run(
        "simulate --material 1.59 --host 1.334 --wavelengths 500nm --diameters 200:800:5nm --noise 0 --out plain.csv",
    );
    let rows = read(desk.path("plain.csv"));
    let line = |row: &crate::support::Row| {
        format!(
            "500,{},{},1.334\n",
            row.text("radius_um"),
            row.text("cross_section_um2")
        )
    };
    desk.write(
        "host.csv",
        "wl_nm,r_um,cext_um2,host_n\n".to_owned() + &rows.iter().map(line).collect::<String>(),
    );
    assert_near(
        desk.run("retrieve host.csv --noise 0.1% --n-range 1:3")
            .rows()[0]
            .index(""),
        1.59,
        0.0,
        1e-4,
    );

    desk.write(
        "liquid.csv",
        "wl_nm,d_nm,absorbance,path_cm,N (1/mL)\n450,100,0.084,1,1e11\n450,200,0.126,1,5e9\n",
    );
    assert!(
        desk.run("retrieve liquid.csv --noise 2%")
            .err
            .contains("the host is taken as air")
    );
    assert!(
        !desk
            .run("retrieve liquid.csv --noise 2% --host water")
            .err
            .contains("the host is taken")
    );
}

#[test]
fn one_residual_is_too_little_to_trust_error_bars_on() {
    let desk = Desk::new();
    desk.write(
        "three.csv",
        clean().lines().take(4).collect::<Vec<_>>().join("\n"),
    );
    let ran = desk.run("retrieve three.csv");
    assert!(
        ran.rows()[0].text("status") == "underdetermined" && ran.err.contains("single residual")
    );
}

#[test]
fn flags_stand_in_for_a_header() {
    let desk = Desk::new();
    let rows: Vec<String> = clean()
        .lines()
        .skip(7)
        .map(|line| line["0.532,".len()..].replace(',', " "))
        .collect();
    desk.write("bare.txt", rows.join("\n"));
    desk.refuses("retrieve bare.txt", &["no header", "--column"]);
    let flags = "--column radius=1 --column cross_section=2 --unit radius=um --unit cross_section=um2 --value wavelength=532nm";
    assert_near(
        desk.run(&format!("retrieve bare.txt --host 1.00027 {flags}"))
            .rows()[0]
            .index(""),
        1.6,
        0.05,
        1e-6,
    );
}

#[test]
fn the_default_estimator_is_within_its_error_bars_of_the_truth() {
    for name in ["ag", "csi", "h2o"] {
        let rows = Desk::new()
            .run(&format!("retrieve @samples/{name}.csv --host 1.00027"))
            .rows();
        for (row, truth) in rows
            .iter()
            .zip(read(fixture(&format!("samples/{name}.truth.csv"))))
        {
            let gap = row.index("") - truth.index("");
            assert!(
                gap.re.abs() < 4.0 * row.number("n_sd") && gap.im.abs() < 4.0 * row.number("k_sd"),
                "{name}: {gap}"
            );
            assert_eq!(row.text("status"), "ok");
        }
    }
}

#[test]
fn diameters_given_as_radii_are_diagnosed() {
    let desk = Desk::new();
    desk.write(
        "data.csv",
        std::fs::read_to_string(fixture("spellings/efficiency.csv"))
            .unwrap()
            .replace("Diameter", "Radius"),
    );
    for flags in ["", "--noise 1%"] {
        let ran = desk.run(&format!("retrieve data.csv {flags}"));
        assert!(
            ran.err.contains("Halving the sizes")
                && ran
                    .rows()
                    .iter()
                    .all(|row| row.text("status") == "poor-fit"),
            "{}",
            ran.err
        );
    }
}

#[test]
fn one_size_gives_no_number_unless_n_or_k_is_fixed() {
    let desk = Desk::new();
    desk.write(
        "one.csv",
        clean().lines().take(2).collect::<Vec<_>>().join("\n"),
    );
    let ran = desk.run("retrieve one.csv --noise 1% --out plots");
    assert!(
        ran.rows()[0].text("status") == "underdetermined"
            && ran.rows()[0].number("n").is_nan()
            && ran.err.contains("--fix-n")
    );
    for fixed in ["--fix-k 0.05 --n-range 1:2", "--fix-n 1.6 --k-range 0:1"] {
        let row = desk
            .run(&format!(
                "retrieve one.csv --noise 1% --host 1.00027 {fixed}"
            ))
            .rows()
            .remove(0);
        assert_near(row.index(""), 1.6, 0.05, 1e-5);
        assert!(row.text("status") == "ok" && row.number("n_sd") * row.number("k_sd") == 0.0);
    }
}

#[test]
fn a_result_on_the_edge_of_the_box_is_pointed_out() {
    assert!(
        Desk::new()
            .run("retrieve @spellings/clean.csv --noise 5% --n-range 1:1.59")
            .err
            .contains("edge of the range that was searched")
    );
}

#[test]
fn the_written_index_can_be_named_as_a_material() {
    let desk = Desk::new();
    desk.run("retrieve @spellings/clean.csv --host 1.00027 --out fit");
    assert_eq!(desk.text("fit/report.html").matches("<figure>").count(), 5);
    for file in ["fit/index.yml", "fit/index.csv"] {
        let row = desk
            .run(&format!(
                "mie --index {file} --radius 100nm --wavelength 532nm --host 1.00027"
            ))
            .rows()
            .remove(0);
        assert_close(row.number("qext"), 0.697_593_645, 1e-6);
    }
}

#[test]
fn simulate_replays_a_sweep_of_a_study() {
    let desk = Desk::new();
    desk.write("study.toml", crate::support::SMALL_STUDY);
    desk.run("study.toml --estimators pointwise --out study");
    desk.run("simulate --material Ag --wavelengths 1.6:1.8:4um --sweep 5 --out data.csv");
    desk.refuses(
        "simulate --material Ag --out data.csv",
        &["exists already", "--force"],
    );
    let in_study = read(desk.path("study/retrievals.csv"))
        .into_iter()
        .filter(|row| row.text("sweep") == "5");
    let alone = desk.run("retrieve data.csv --estimator pointwise").rows();
    assert_eq!(alone.len(), 4);
    alone
        .iter()
        .zip(in_study)
        .for_each(|(a, b)| assert_near(a.index(""), b.number("n"), b.number("k"), 1e-4));
}

#[test]
fn input_past_a_limit_is_refused() {
    let desk = Desk::new();
    desk.write("units.csv", clean().replace("radius_um", "radius_mm"));
    desk.refuses(
        "retrieve units.csv",
        &["size parameter", "limit of 300", "units"],
    );
    std::fs::File::create(desk.path("huge.csv"))
        .unwrap()
        .set_len(501_000_000)
        .unwrap();
    desk.refuses("retrieve huge.csv", &["huge.csv", "limit of 500 MB"]);
}

#[test]
#[ignore = "needs outside data"]
fn the_gold_colloid_is_ambiguous_at_its_one_usable_wavelength() {
    let rows = Desk::new()
        .run("retrieve ^outside/gold_colloid.csv --host 1.333 --noise 5% --estimator pointwise")
        .rows();
    assert_near(rows[0].index(""), 0.425, 2.353, 1e-3);
    assert_near(rows[0].index("rival_"), 0.002, 1.847, 1e-3);
    assert_close(rows[0].number("chi2"), 5.28, 2e-3);
    assert_close(rows[0].number("rival_chi2"), 10.17, 1e-3);
    assert_eq!(
        rows.iter()
            .map(|row| row.text("status"))
            .collect::<Vec<_>>(),
        [vec!["ambiguous"], vec!["underdetermined"; 5]].concat()
    );
}
