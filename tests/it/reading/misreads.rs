//! Made-up files whose rows are easily merged, dropped or misread.

use super::{assert_column, texts};
use crate::support::{Desk, Ran, assert_near};

fn read(words: &str) -> Ran {
    Desk::new().run(&format!("read @faults/{words}"))
}

#[test]
fn a_sizer_whose_times_have_no_header_is_joined_by_them() {
    let rows = Desk::new().run("retrieve @faults/unnamed_time_optics.csv --distribution @faults/unnamed_time_sizer.csv --noise 5% --host vacuum").rows();
    assert_eq!(rows.len(), 2);
    rows.iter()
        .for_each(|row| assert_near(row.index(""), 1.5, 0.02, 1e-3));
}

#[test]
fn series_and_plates_are_kept_apart() {
    let different = |words: &str, column: &str| {
        let mut all = texts(&read(words), column);
        all.dedup();
        all
    };
    assert_eq!(different("kinetics.csv", "time"), ["0 s", "60 s", "120 s"]);
    assert_eq!(different("plate_row_a.csv", "sample"), ["A1", "A2", "A3"]);
    for flag in ["", "--column time=Data_Time"] {
        assert_eq!(
            different(&format!("read_column_time.csv {flag}"), "time").len(),
            2
        );
    }
    assert_eq!(different("time_last_of_97_columns.csv", "time").len(), 2);
    assert_eq!(read("time_last_of_97_columns.csv").rows().len(), 2 * 96);
}

#[test]
fn values_are_right() {
    for (words, column, expected) in [
        (
            "hour_ending.csv --average 1h",
            "value_per_Mm",
            &[10.0, 30.0][..],
        ),
        ("lod_flags.csv --average 1h", "value_per_Mm", &[21.0, 31.0]),
        ("ebas_flag.csv --average 1h", "value_per_Mm", &[21.0]),
        (
            "scale_factor.ict",
            "value_per_Mm",
            &[20.0, 2.0, 21.0, 2.2, 22.0, 2.4],
        ),
        (
            "smps_appended_bins.txt",
            "diameter_um",
            &[0.1155, 0.154, 0.2054, 0.2738, 0.3652, 0.487],
        ),
        (
            "smps_appended_units.txt",
            "number_per_cm3",
            &[10.0, 20.0, 30.0, 10.0, 20.0, 30.0],
        ),
        (
            "bin_like_fill.csv",
            "diameter_um",
            &[0.1, 0.11, 0.121, 0.1, 0.11, 0.121],
        ),
        ("per_litre_per_um.csv", "number_per_cm3", &[1.0, 0.5, 0.2]),
        (
            "fill_999_wavelength.csv",
            "wavelength_um",
            &[0.99965, 0.99982, 0.99999, 1.00015],
        ),
        ("bad_factor.jdx", "absorbance", &[0.5, 0.4, 0.3]),
        ("decimal_comma.jdx", "absorbance", &[0.5002, 0.4904, 0.4806]),
        (
            "decimal_comma.jdx",
            "wavelength_um",
            &[0.4005, 0.4015, 0.4025],
        ),
        ("spaced_labels.jdx", "absorbance", &[0.5, 0.49, 0.48]),
        ("exponents.jdx", "absorbance", &[1.5, 1.2, 1.1]),
        ("missing_point.jdx", "absorbance", &[0.5, 0.3]),
    ] {
        assert_column(&read(words), column, expected, 3e-4);
    }
    assert!(
        (read("aps_slip.txt --density 2").rows()[1].number("diameter_um") - 0.3627).abs() < 1e-4
    );
}

#[test]
fn a_fill_value_is_declared_or_stands_far_outside() {
    let desk = Desk::new();
    for (title, cell, is_gap) in [
        ("", "9999.99", true),
        ("", "-99.9", true),
        ("", "1e30", true),
        ("", "-12345", true),
        ("", "5000", false),
        ("", "999", false),
        ("", "-1", false),
        ("# missing value: -1\n", "-1", true),
        ("# _FillValue = 999\n", "999", true),
    ] {
        desk.write("a.csv", format!("{title}time,bsp 550 nm (Mm-1)\n2024-05-14 10:00,400\n2024-05-14 11:00,{cell}\n2024-05-14 12:00,600\n"));
        let ran = desk.run("read a.csv");
        assert_eq!(
            (ran.rows().len() == 2, ran.err.contains("taken as missing")),
            (is_gap, is_gap),
            "{title}{cell}"
        );
    }
}

#[test]
fn each_block_of_a_plain_table_has_its_own_header() {
    let desk = Desk::new();
    desk.write("a.csv", "counts\ntime,100,200,400\n2024-05-14 10:00,1,2,3\n2024-05-14 11:00,1,2,3\ntime,150,300,600\n2024-05-14 12:00,4,5,6\n");
    let ran = desk.run("read --distribution a.csv --unit diameter=nm");
    assert_column(
        &ran,
        "diameter_um",
        &[0.1, 0.2, 0.4, 0.1, 0.2, 0.4, 0.15, 0.3, 0.6],
        1e-9,
    );
    desk.write("b.csv", "time,bsp 550 nm (Mm-1),bap 550 nm (Mm-1)\n2024-05-14 10:00,20,2\ntime,bap 550 nm (Mm-1),bsp 550 nm (Mm-1)\n2024-05-14 11:00,3,30\n");
    assert_column(
        &desk.run("read b.csv"),
        "value_per_Mm",
        &[20.0, 2.0, 30.0, 3.0],
        1e-9,
    );
    desk.write(
        "c.csv",
        "counts\nDp (nm),N\n100,1\n200,2\ndN/dlogDp\nDp (nm),N\n400,1\n",
    );
    desk.refuses(
        "read --distribution c.csv",
        &["line 7", "other than counts"],
    );
}

#[test]
fn wild_ends_are_left_out_and_counted() {
    let desk = Desk::new();
    let value = |at: usize| match at {
        400 => 10.0,
        402 => -4.0,
        _ => 200.0 / at as f64,
    };
    let rows: String = (400..500)
        .map(|at| format!("{at},{}\n", value(at)))
        .collect();
    desk.write("a.csv", format!("wavelength_nm,absorbance\n{rows}"));
    let ran = desk.run("read a.csv");
    assert!(
        ran.rows().len() == 98 && ran.err.contains("left out, 2 in all"),
        "{}",
        ran.err
    );
    assert_eq!(desk.run("read a.csv --noise 1%").rows().len(), 98);
}

#[test]
fn a_refusal_names_its_cause() {
    let desk = Desk::new();
    for (contents, parts) in [
        (&b"CDF\x01\0\0\0\0"[..], &["netCDF", "xarray"][..]),
        (b"\x89HDF\r\n\x1a\n\0", &["netCDF-4"]),
        (b"\0\x4b\0\x80\x10\x02\0\0\0\0", &["SPC", "JCAMP-DX"]),
        (
            b"Run 4\nx,y\n1,2\n3,4\n",
            &["line 2", "taken for the header", "`x`, `y`"],
        ),
        (
            b"wavelength (nm),signal\n400,2\n500,4\n",
            &[
                "line 1",
                "`wavelength (nm)` as the wavelength",
                "what was measured",
                "`signal`",
            ],
        ),
        (b"only words\nand more\n", &["no line holds two numbers"]),
    ] {
        desk.write("a.dat", contents);
        desk.refuses("read a.dat", parts);
    }
}
