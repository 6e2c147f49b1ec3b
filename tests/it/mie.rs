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
