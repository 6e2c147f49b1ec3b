//! Awkward files. Unless stated, they hold 1.55 + 0.03i, 1.53 + 0.02i and 1.52 + 0.01i at 405, 532
//! and 660 nm.

use unmie::{Index, Material};

use crate::support::{Desk, Ran, assert_close, assert_near, fixture, read};

fn retrieve(file_and_flags: &str) -> Ran {
    Desk::new().run(&format!(
        "retrieve @faults/{file_and_flags} --n-range 1.34:3 --k-range 0:1"
    ))
}

#[track_caller]
fn assert_true_index(ran: &Ran) {
    let rows = ran.rows();
    assert_eq!(rows.len(), 3, "{}", ran.err);
    for (row, (n, k)) in rows.iter().zip([(1.55, 0.03), (1.53, 0.02), (1.52, 0.01)]) {
        assert_near(row.index(""), n, k, 2e-3);
    }
}

/// The flag that a message advises, from `start` to the end of its value.
fn advice(message: &str, start: &str) -> String {
    let words: Vec<&str> = message[message.find(start).expect(message)..]
        .split_whitespace()
        .take(2)
        .collect();
    words.join(" ").trim_end_matches([';', '.']).to_owned()
}

#[test]
fn ordinary_layouts_are_read_without_a_warning() {
    let bare = "host_column.csv sigma_is_cross_section.csv merged_cells.xlsx sheet_per_wavelength.xlsx matrix.csv \
                underscore_unit.csv power_of_ten_number.csv remark_in_brackets.csv unit_in_cells.csv";
    let with_deviations = "repeat_columns.csv fill_value.csv rsd.csv nan_cell.csv mean_std_header.csv plus_minus_cells.csv";
    for words in bare
        .split(' ')
        .map(|file| format!("{file} --noise 2%"))
        .chain(with_deviations.split(' ').map(String::from))
    {
        let ran = retrieve(&words);
        assert_true_index(&ran);
        assert!(!ran.err.contains("warning"), "{words}: {}", ran.err);
    }
    assert!(
        retrieve("fill_value.csv")
            .err
            .contains("`-9999` were taken as missing")
    );
}

#[test]
fn single_wavelengths_are_read_right() {
    let aligned = retrieve("aligned_blank_cell.txt --noise 2%");
    assert!(aligned.err.contains("rows: 5 used"));
    assert_near(aligned.rows()[0].index(""), 1.53, 0.02, 1e-3);
    let padded = &retrieve("padded_format.xlsx").rows()[0];
    assert_near(padded.index(""), 1.6, 0.05, 1e-3);
    assert_close(padded.number("n_sd"), 0.0049, 0.03);
    for flags in [
        "--host air@23C,650hPa",
        "--host 1.00017 --mean-free-path 104.9nm",
    ] {
        assert_near(
            retrieve(&format!("double_charge_650hPa.csv --noise 1% {flags}")).rows()[0].index(""),
            1.53,
            0.02,
            3e-4,
        );
    }
}

#[test]
fn samples_are_kept_apart() {
    for file in ["two_samples.csv", "two_blocks.csv"] {
        let rows = retrieve(&format!("{file} --noise 2% --out out")).rows();
        assert_eq!(rows.len(), 6);
        for row in rows {
            assert_close(
                row.number("n"),
                if row.text("sample") == "AS" {
                    1.53
                } else {
                    1.6
                },
                1e-4,
            );
        }
        let chosen = retrieve(&format!("{file} --noise 2% --sample psl")).rows();
        assert!(chosen.len() == 3 && (chosen[0].number("n") - 1.6).abs() < 1e-3);
    }
    let desk = Desk::new();
    desk.refuses(
        "retrieve @faults/two_samples.csv --sample C",
        &["no sample `C`", "AS, PSL"],
    );
    desk.write(
        "humid.csv",
        std::fs::read_to_string(fixture("faults/two_samples.csv"))
            .unwrap()
            .replace("Sample", "RH")
            .replace("AS", "20")
            .replace("PSL", "80"),
    );
    let refusal = desk.exits(2, "retrieve humid.csv --noise 2%", "").err;
    assert_eq!(
        desk.run(&format!(
            "retrieve humid.csv --noise 2% {}",
            advice(&refusal, "--by")
        ))
        .rows()
        .len(),
        6
    );
}

#[test]
fn spectra_of_samples_give_their_own_sizes() {
    let desk = Desk::new();
    let totals = |words: &str, quantity: &str| -> Vec<f64> {
        desk.run(&format!("sizes @faults/{words} --out out"));
        let rows = read(desk.path("out/totals.csv"));
        rows.iter()
            .filter(|row| row.text("quantity") == quantity)
            .map(|row| row.number("value"))
            .collect()
    };
    let numbers = totals(
        "two_spectra.csv --mix 1.45 --radius-range 0.02:4um",
        "number",
    );
    assert!(
        numbers.len() == 2
            && (numbers[0] - 1000.0).abs() < 30.0
            && (numbers[1] - 500.0).abs() < 15.0,
        "{numbers:?}"
    );
    for (file, count) in [("transmittance.csv", 1), ("spectra_side_by_side.csv", 2)] {
        let radii = totals(
            &format!("{file} --mix 1.59 --host 1.333 --value path=1cm"),
            "effective radius",
        );
        assert!(
            radii.len() == count && radii.iter().all(|radius| (radius - 0.153).abs() < 0.002),
            "{radii:?}"
        );
    }
}

#[test]
fn the_advice_of_a_warning_leads_to_the_right_result() {
    let cases = [
        ("corrected_column.csv", "--column"),
        ("disagreeing_columns.csv", "--column"),
        ("host_comment.csv", "--host water"),
        ("wavelength_jitter.csv", "--round-wavelengths"),
    ];
    for (file, flag) in cases {
        let warnings = retrieve(&format!("{file} --noise 2%")).err;
        let flag =
            advice(&warnings[warnings.find("warning").unwrap()..], flag).replace("water,", "1.333");
        assert_true_index(&retrieve(&format!("{file} --noise 2% {flag}")));
    }
    assert_true_index(&retrieve("counting_efficiency.csv --noise 2%"));
    assert_true_index(&retrieve("geometric_cross_section.csv --noise 2%"));
    assert!(
        retrieve("exclude_column.csv --noise 2%")
            .err
            .contains("may matter: `Exclude`")
    );
    assert!(
        retrieve("sd_of_number.csv")
            .err
            .contains("`sd` follows the number")
    );

    let desk = Desk::new();
    desk.refuses(
        "retrieve @faults/negative_value.csv --noise 2%",
        &["line 2", "--value sd="],
    );
    assert_true_index(&retrieve("negative_value.csv --value sd=0.5"));
    desk.refuses(
        "retrieve @faults/formulas_without_values.xlsx",
        &["no stored value"],
    );
    desk.write(
        "percent.csv",
        "wavelength_nm,transmittance\n400,50\n500,60\n",
    );
    let refusal = desk.exits(2, "read percent.csv", "").err;
    assert_eq!(
        desk.run(&format!("read percent.csv {}", advice(&refusal, "--unit")))
            .rows()[0]
            .number("transmittance"),
        0.5
    );
    desk.write("bare.csv", "wavelength,n,k\n400,1.5,0\n700,1.5,0\n");
    let refusal = desk
        .exits(
            2,
            "mie --index bare.csv --radius 1um --wavelength 500nm",
            "",
        )
        .err;
    assert!(
        refusal.contains("unit in the header") && !refusal.contains("--unit"),
        "{refusal}"
    );
}

#[test]
fn material_files_are_whole_or_refused() {
    let load = |name: &str| Material::load(&fixture(&format!("faults/{name}")));
    for (name, n, k) in [
        ("relative_to_air.yml", 1.50042, 0.0),
        ("site_export.csv", 1.5, 0.2),
        ("one_negative_k_among_zeros.yml", 1.46487, 0.0),
        ("formula_and_nk.yml", 1.5, 0.002),
    ] {
        assert_near(load(name).unwrap().index_at(0.5).unwrap(), n, k, 1e-5);
    }
    assert!(
        load("one_negative_k_among_zeros.yml")
            .unwrap()
            .index_at(0.7)
            .is_err()
    );
    // N-BK7's catalogue gives 1.5168 at the d line, in air.
    let desk = Desk::new();
    desk.write("glass.yml", "DATA:\n  - type: formula 2\n    wavelength_range: 0.3 2.5\n    coefficients: 0 1.03961212 0.00600069867 0.231792344 0.0200179144 1.01046945 103.560653\nPROPERTIES:\n    nd: 1.5168\n");
    assert_near(
        Material::load(&desk.path("glass.yml"))
            .unwrap()
            .index_at(0.587725)
            .unwrap(),
        1.5168 * 1.000277,
        0.0,
        1e-5,
    );
    assert!(load("missing_coefficient.yml").is_err() && load("k_rows_without_header.yml").is_err());

    desk.run("retrieve @samples/mirror.csv --host 1.333 --estimator pointwise --out out");
    for result in ["out/index.yml", "out/index.csv"] {
        assert!(
            desk.run(&format!(
                "mie --index {result} --radius 1um --wavelength 500nm"
            ))
            .err
            .contains("status was not ok")
        );
    }
}

#[test]
fn the_built_in_materials_are_listed_and_have_their_handbook_values() {
    assert_eq!(Desk::new().run("materials").rows().len(), 21);
    for (name, n) in [
        ("silica", 1.4584),
        ("NaCl", 1.5442),
        ("PMMA", 1.4905),
        ("ice", 1.3098),
    ] {
        assert!(
            (Material::named(name).unwrap().index_at(0.5893).unwrap() - Index::from(n)).norm()
                < 5e-4,
            "{name}"
        );
    }
}

#[test]
fn the_peak_of_the_band_keeps_its_height() {
    let peak = &retrieve("band.csv").rows()[30];
    assert!(
        peak.number("wavelength_um") == 0.55
            && (peak.number("k") - 0.055).abs() < 2.0 * peak.number("k_sd")
    );
}

#[test]
fn a_blank_may_be_a_column_a_sample_or_a_file() {
    let desk = Desk::new();
    desk.write(
        "columns.csv",
        "wavelength_nm,Abs,water\n400,0.5,0.1\n500,0.4,0.05\n600,0.3,0\n",
    );
    desk.write(
        "samples.csv",
        "wavelength_nm,Abs beads,Abs water\n400,0.5,0.1\n500,0.4,0.05\n600,0.3,0\n",
    );
    desk.write(
        "beads.csv",
        "wavelength_nm,Abs\n400,0.5\n500,0.4\n600,0.3\n",
    );
    desk.write("water.csv", "wavelength_nm,Abs (mAU)\n400,100\n600,0\n");
    for words in [
        "columns.csv --blank water",
        "samples.csv --blank water",
        "beads.csv --blank water.csv",
    ] {
        let rows = desk
            .run(&format!("read {words} --wavelength-range 400:550nm"))
            .rows();
        assert_eq!(
            rows.iter()
                .map(|row| row.number("absorbance"))
                .collect::<Vec<_>>(),
            [0.4, 0.35],
            "{words}"
        );
    }
}

#[test]
fn titles_give_their_blocks_a_wavelength() {
    let desk = Desk::new();
    desk.write("blocks.csv", "Wavelength: 405 nm\nd_nm,qext\n150,0.67\n200,1.4\n\nWavelength: 532 nm\nd_nm,qext\n150,0.31\n");
    let rows = desk.run("read blocks.csv").rows();
    assert_eq!(
        rows.iter()
            .map(|row| row.number("wavelength_um"))
            .collect::<Vec<_>>(),
        [0.405, 0.405, 0.532]
    );
}
