//! `unmie mie`

use crate::support::{Desk, assert_close, fixture, read};

#[test]
fn tables_give_the_known_answers_and_repeat_their_inputs() {
    for name in ["spheres", "derivatives", "coated"] {
        let rows = Desk::new()
            .run(&format!("mie @known-answers/{name}.csv"))
            .rows();
        let expected = read(fixture(&format!("known-answers/{name}.csv")));
        assert_eq!(rows.len(), expected.len());
        for (row, expected) in rows.iter().zip(expected) {
            assert_close(row.number("qext"), expected.number("qext"), 1e-9);
            assert_eq!(
                (row.index(""), row.number("radius_um")),
                (expected.index(""), expected.number("radius_um"))
            );
        }
    }
}

#[test]
fn one_case_by_flags_as_json() {
    let ran = Desk::new().exits(
        0,
        "mie --index 1.5+0.1j --diameter 400nm --wavelength 0.6um --host 1 --format json",
        "",
    );
    let rows: serde_json::Value = serde_json::from_str(&ran.out).unwrap();
    assert_close(
        rows[0]["qext"].as_f64().unwrap(),
        2.053_995_322_148_14,
        1e-12,
    );
}

#[test]
fn bad_cases_are_refused() {
    let desk = Desk::new();
    desk.write(
        "cases.csv",
        "n,k,radius_um,wavelength_um\n1.5,0.1,0.2,0.6\n1.5,-0.1,0.2,0.6\n",
    );
    desk.refuses(
        "mie cases.csv",
        &["cases.csv, line 3", "n + ik", "give k as 0.1"],
    );
    desk.refuses(
        "mie --index 1.5 --radius 200 --wavelength 600nm",
        &["no unit"],
    );
    desk.refuses(
        "mie --index 1.5 --radius 1m --wavelength 600nm",
        &["size parameter", "limits"],
    );
    desk.refuses(
        "mie --index Ag --radius 1um --wavelength 20um",
        &["Ag is known from"],
    );
    desk.refuses(
        "mie --index 1.5 --radius 1um --wavelength 1um --core 2 --core-radius 2um",
        &["core's radius"],
    );
}

#[test]
fn many_cases_are_printed_as_few_are() {
    let desk = Desk::new();
    let row = |place: usize| {
        format!(
            "1.5,0.1,0.2,0.6,{}\n",
            if place == 10_001 { "2.5" } else { "" }
        )
    };
    desk.write(
        "a.csv",
        format!(
            "n,k,radius_um,wavelength_um,truncation\n{}",
            (0..10_002).map(row).collect::<String>()
        ),
    );
    let rows = desk.run("mie a.csv").rows();
    assert_eq!(
        (
            rows.len(),
            rows[0].text("truncation"),
            rows[10_001].number("truncation")
        ),
        (10_002, "", 2.5)
    );
    assert_close(rows[10_000].number("qext"), 2.053_995_322_148_14, 1e-12);
    let json: serde_json::Value =
        serde_json::from_str(&desk.exits(0, "mie a.csv --format json", "").out).unwrap();
    assert_eq!(json.as_array().unwrap().len(), 10_002);
    let table = desk.exits(0, "mie a.csv", "").out;
    let widths: Vec<usize> = table.lines().map(|line| line.chars().count()).collect();
    assert!(widths.len() == 10_003 && widths.iter().all(|&own| own == widths[0]));
}

#[test]
fn populations_agree_with_an_independent_code() {
    // Extinction, absorption and asymmetry, from scatrs 0.3.0 at a tolerance of 1e-5.
    for (particles, expected) in [
        (
            "1.33 --radius 10um --gsd 1.5 --wavelength 550nm",
            [903.709, 0.0, 0.870_249_4],
        ),
        (
            "1.33 --radius 0.5um --gsd 2.5 --wavelength 550nm",
            [9.623_13, 0.0, 0.822_934_3],
        ),
        (
            "1.53+0.003i --radius 2um --gsd 1.8 --wavelength 550nm",
            [54.364_35, 10.889_96, 0.837_609_7],
        ),
        (
            "1.59 --radius 3um --gsd 1.02 --wavelength 500nm",
            [60.199_22, 0.0, 0.756_900_3],
        ),
        (
            "0.3+2i --radius 2nm --gsd 1.8 --wavelength 500nm",
            [4.409_881e-6, 4.370_319e-6, -3.194_897e-4],
        ),
        (
            "1.01 --radius 1um --gsd 2 --wavelength 500nm",
            [3.528_713, 0.0, 0.998_103_7],
        ),
    ] {
        let ran = Desk::new().run(&format!("mie --host vacuum --index {particles}"));
        let found = ["extinction_per_Mm", "absorption_per_Mm", "asymmetry"]
            .map(|name| ran.rows()[0].number(name));
        for ((found, expected), scale) in
            found
                .into_iter()
                .zip(expected)
                .zip([expected[0], expected[1], 1.0])
        {
            assert!(
                (found - expected).abs() <= 1e-4 * scale,
                "{particles}: {found}, not {expected}"
            );
        }
        assert!(!ran.err.contains("warning"), "{}", ran.err);
    }
}

#[test]
fn an_absorption_that_hides_in_resonances_gets_a_warning() {
    let ran = Desk::new().run("mie --index 1.6+1e-7i --radius 5um --gsd 1.5 --wavelength 500nm");
    assert!(ran.err.contains("too narrow"), "{}", ran.err);
}
