//! Made-up files in the formats of instruments.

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
    // The geometric middle of the second bin; the aerodynamic 0.5425 µm is halved by a density of
    // 4.
    let files = [
        ("smps_rows.txt", 0.154),
        ("smps_columns.txt", 0.154),
        ("aps.txt", 0.2712),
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
