//! Made-up files in the formats of instruments.

use super::{assert_column, texts};
use crate::support::{Desk, assert_close, fixture, outside};

#[test]
fn every_spectrometer_gives_the_same_spectrum() {
    let desk = Desk::new();
    desk.refuses(
        "read @exports/ocean.txt",
        &["does not say what it holds", "--column absorbance=2"],
    );
    for words in [
        "avantes.ttt",
        "cary.csv",
        "jasco.txt",
        "jcamp.jdx",
        "ocean.txt --column absorbance=2",
        "perkin_elmer.asc",
        "shimadzu.txt",
    ] {
        let rows = desk.run(&format!("read @exports/{words}")).rows();
        let found: Vec<[f64; 2]> = rows
            .iter()
            .map(|row| [row.number("wavelength_um"), row.number("absorbance")])
            .collect();
        assert_eq!(found, [[0.4, 0.5], [0.5, 0.4], [0.6, 0.3]], "{words}");
    }
    desk.write(
        "solute.jdx",
        std::fs::read_to_string(fixture("exports/jcamp.jdx"))
            .unwrap()
            .replace("ABSORBANCE", "Logarithm epsilon"),
    );
    desk.refuses("sizes solute.jdx --mix 1.5", &["no extinction"]);
}

#[test]
fn every_sizer_gives_the_same_counts() {
    // The geometric middle of the second bin; a density of 4 halves the aerodynamic 0.5425 µm, and slip
    // takes it further: 0.2353² · 1.709 · 4 = 0.5425² · 1.286.
    let files = [
        ("smps_rows.txt", 0.154),
        ("smps_columns.txt", 0.154),
        ("aps.txt", 0.2353),
        ("smps_surface.txt", 0.154),
        ("smps_volume.txt", 0.154),
        ("ops_log.csv", 0.4899),
        ("ops.txt", 0.4899),
        ("nanoscan.csv", 0.154),
        ("grimm.txt", 0.2898),
    ];
    for (file, diameter_um) in files {
        let ran = Desk::new().run(&format!("read --distribution @exports/{file}"));
        let rows = ran.rows();
        rows.iter()
            .zip([10.0, 20.0, 30.0])
            .for_each(|(row, number)| assert_close(row.number("number_per_cm3"), number, 1e-4));
        assert_close(rows[1].number("diameter_um"), diameter_um, 1e-3);
        assert_eq!(rows[0].text("time"), "2020-03-02T12:00:00", "{file}");
        // Only this one does not show the order of its dates.
        assert_eq!(
            ran.err.contains("warning"),
            file == "grimm.txt",
            "{}",
            ran.err
        );
    }
}

#[test]
#[ignore = "needs outside data"]
fn real_exports_are_read_and_sum_to_their_own_totals() {
    for (folder, flag) in [("spectrometers", ""), ("sizers", "--distribution")] {
        for entry in std::fs::read_dir(outside(&format!("exports/{folder}"))).unwrap() {
            let path = entry.unwrap().path().display().to_string();
            let quantity = if path.contains("ocean") {
                "--column absorbance=2"
            } else {
                ""
            };
            let ran = Desk::new().run(&format!("read {flag} {path} {quantity}"));
            assert!(
                ran.rows().len() > 100
                    && !ran.err.contains("do not sum")
                    && !ran.err.contains("damaged"),
                "{}",
                ran.err
            );
        }
    }
}

#[test]
fn every_nephelometer_gives_the_same_coefficients_without_its_checks() {
    for (file, values) in [
        ("tsi_3563.dat", &[30.0, 20.0, 10.0, 3.0, 2.0, 1.0][..]),
        ("aurora.csv", &[10.0, 20.0, 30.0, 1.0, 2.0, 3.0]),
        ("aurora_serial.txt", &[10.0, 20.0, 30.0, 1.0, 2.0, 3.0]),
        ("ebas.nas", &[30.0, 3.0]),
        // 1 µg/m³ of black carbon, at the maker's cross-sections.
        ("ae33.dat", &[18.47, 14.54, 13.14, 11.58, 10.35, 7.77, 7.19]),
    ] {
        let ran = Desk::new().run(&format!("read @exports/{file}"));
        assert_column(&ran, "value_per_Mm", values, 1e-9);
        assert!(
            texts(&ran, "time")
                .iter()
                .all(|time| time.starts_with("2020-03-02T12:00:00")),
            "{file}"
        );
        assert!(ran.err.contains("flagged rows"), "{}", ran.err);
        assert!(
            Desk::new()
                .run(&format!("read @exports/{file} --keep-flagged"))
                .rows()
                .len()
                >= 2 * values.len()
        );
    }
}

#[test]
fn rows_that_are_all_flagged_are_kept_with_a_warning() {
    let desk = Desk::new();
    let text = std::fs::read_to_string(fixture("exports/smps_rows.txt")).unwrap();
    desk.write(
        "smps.txt",
        text.replace("Scan Time (s)", "Instrument Errors")
            .replace(",120,", ",Low flow,"),
    );
    let ran = desk.run("read smps.txt");
    assert!(
        ran.rows().len() == 3 && ran.err.contains("(`Low flow`). They were kept"),
        "{}",
        ran.err
    );
}

#[test]
fn every_plate_gives_the_same_samples() {
    for file in [
        "gen5",
        "softmax_columns",
        "softmax_grid",
        "nanodrop_rows",
        "nanodrop_blocks",
    ] {
        let ran = Desk::new().run(&format!("read @exports/{file}.txt"));
        assert_column(&ran, "absorbance", &[0.5, 0.4, 0.3, 1.0, 0.8, 0.6], 1e-9);
        assert_eq!(
            texts(&ran, "sample"),
            ["A1", "A1", "A1", "B2", "B2", "B2"],
            "{file}"
        );
        assert_eq!(
            ran.err.contains("no path length"),
            !file.starts_with("nanodrop")
        );
    }
}

#[test]
fn an_inversion_of_aeronet_gives_optical_depths_and_volumes() {
    let desk = Desk::new();
    assert_column(
        &desk.run("read @exports/aeronet.all"),
        "optical_depth",
        &[0.5, 0.3],
        1e-9,
    );
    // 0.02 µm³/µm² in a layer of 1 km is 20 µm³/cm³, for a width of 0.2716 in ln r.
    let bins = desk.run("read --distribution @exports/aeronet.all").rows();
    assert_close(
        bins[1].number("number_per_cm3"),
        20.0 * 0.2716 / (4.18879 * 0.065604_f64.powi(3)),
        0.03,
    );
}

#[test]
fn an_extra_line_in_a_header_changes_nothing() {
    let desk = Desk::new();
    for entry in std::fs::read_dir(fixture("exports")).unwrap() {
        let path = entry.unwrap().path();
        let name = path.file_name().unwrap().to_str().unwrap();
        let flag = if name == "ocean.txt" {
            "--column absorbance=2"
        } else {
            ""
        };
        let text = String::from_utf8_lossy(&std::fs::read(&path).unwrap()).into_owned();
        let clean = desk.run(&format!("read @exports/{name} {flag}")).out;
        let first_end = text.find('\n').unwrap() + 1;
        // In these, the first lines have their meaning by their places.
        let is_counted = ["ebas.nas", "cary.csv", "nanodrop_blocks.txt"].contains(&name);
        for place in &[0, first_end][..2 - usize::from(is_counted)] {
            desk.write(
                name,
                format!("{}Operator note\n{}", &text[..*place], &text[*place..]),
            );
            assert_eq!(
                desk.run(&format!("read {name} {flag}")).out,
                clean,
                "{name}"
            );
        }
    }
}

#[test]
#[ignore = "needs outside data"]
fn real_stations_plates_and_dialects_meet_their_checks() {
    let read = |file: &str| Desk::new().run(&format!("read ^exports/{file}"));
    for (file, column, first) in [
        (
            "stations/tsi_3563.dat",
            "value_per_Mm",
            &[54.84, 33.73, 47.07][..],
        ),
        (
            "stations/ebas_nephelometer.nas",
            "value_per_Mm",
            &[0.20, 0.31, 0.54],
        ),
        (
            "stations/aurora.csv",
            "wavelength_um",
            &[0.635, 0.525, 0.45],
        ),
        ("stations/ae33.dat", "value_per_Mm", &[-0.104 * 18.47]),
        (
            "stations/ops_own_log.csv",
            "number_per_cm3",
            &[187.0 / 1000.0 * 60.0 / (60.0 - 0.007754)],
        ),
        ("dialects/fraction.jdx", "transmittance", &[0.98289]),
        ("dialects/per_cent.jdx", "transmittance", &[0.8225]),
        (
            "dialects/perkinelmer_noisy_ends.asc",
            "transmittance",
            &[0.727133],
        ),
    ] {
        (read(file).rows().iter().zip(first))
            .for_each(|(row, &own)| assert_close(row.number(column), own, 1e-4));
    }
    for (file, part) in [
        ("stations/aurora.csv", "17 in all (`zero check`)"),
        ("stations/smps_flagged.txt", "17 in all"),
        ("stations/aps_flagged.txt", "44 used; 16 skipped (flagged"),
        ("plates/gen5.txt", "96 samples"),
        // 24 of its 384 wells are empty.
        ("plates/softmax.txt", "360 samples"),
        ("plates/nanodrop_eight.txt", "5 samples"),
    ] {
        assert!(read(file).err.contains(part), "{file}");
    }
}

#[test]
#[ignore = "needs outside data"]
fn taihu_gives_aeronets_own_index() {
    let file = "^measured/aeronet/taihu.all";
    let rows = Desk::new().run(&format!("retrieve {file} --distribution {file} --use extinction,absorption --noise 3% --estimator pointwise")).rows();
    let text = std::fs::read_to_string(outside(&file[1..])).unwrap();
    let own = crate::support::parse(&text[text.find("Site,").unwrap()..]);
    // The last four are dust, which is not round.
    for (found, own) in rows.chunks(4).zip(&own).take(12) {
        for (row, at) in found.iter().zip([440, 675, 870, 1020]) {
            assert!(
                (row.number("n") - own.number(&format!("Refractive_Index-Real_Part[{at}nm]")))
                    .abs()
                    < 0.015
            );
            assert_close(
                row.number("k"),
                own.number(&format!("Refractive_Index-Imaginary_Part[{at}nm]")),
                0.06,
            );
        }
    }
    assert_eq!(rows.len(), 64);
}

#[test]
fn an_auroras_bare_lines_may_be_saved_with_any_separator() {
    let desk = Desk::new();
    let text = include_str!("../../fixtures/exports/aurora_serial.txt");
    let saved = [
        text.replace(',', ";"),
        text.replace(',', "\t"),
        text.replace('\n', ",\n"),
    ];
    let clean = desk.run("read @exports/aurora_serial.txt").out;
    for text in saved {
        desk.write("saved.txt", &text);
        assert_eq!(desk.run("read saved.txt").out, clean, "{text}");
    }
}
