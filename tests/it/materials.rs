//! Materials from users' files.

use unmie::{Index, Material};

use crate::support::{Desk, assert_near, outside};

fn at(name: &str, text: &str, wavelength_um: f64) -> unmie::Result<Index> {
    let desk = Desk::new();
    desk.write(name, text);
    Material::load(&desk.path(name))?.index_at(wavelength_um)
}

#[test]
fn each_formula_gives_the_value_worked_out_by_hand() {
    let cases = [
        (1, "0.5 1.5 1", (1.5 + 1.5 * 4.0 / 3.0_f64).sqrt()),
        (2, "0.5 1.5 2 0.25 0", (1.5 + 3.0 + 0.25_f64).sqrt()),
        (3, "2 1 -2 0.5 1", 3.25_f64.sqrt()),
        (
            4,
            "2 3 1 1 2 1 0 2 1 0.25 2",
            (2.0 + 2.0 + 0.5 + 1.0_f64).sqrt(),
        ),
        (4, "2.25", 1.5),
        (5, "1.4 0.4 -2", 1.5),
        (6, "0.1 0.3 1", 1.5),
        (7, "1 3.972 0 0.01", 2.04),
        (8, "0.1 0.15 1 0.025", 3.0_f64.sqrt()),
        (9, "2 3 1 2 1 3", 3.5_f64.sqrt()),
    ];
    for (number, coefficients, n) in cases {
        let text = format!(
            "DATA:\n  - type: formula {number}\n    wavelength_range: 1.5 3\n    coefficients: {coefficients}\n"
        );
        assert_near(at("m.yml", &text, 2.0).unwrap(), n, 0.0, 1e-12);
        assert!(at("m.yml", &text, 3.1).is_err());
    }
}

#[test]
fn n_and_k_may_come_from_separate_and_descending_tables() {
    let k = "  - type: tabulated k\r\n    data: |\r\n      3 0.3\r\n      1 0.1\r\n";
    let table = "  - type: tabulated n\r\n    data: |\r\n      0.5 1\r\n      2.5 2\r\n";
    let formula =
        "  - type: formula 5\r\n    wavelength_range: 0.5 2.5\r\n    coefficients: 1.75\r\n";
    for n in [table, formula] {
        let text = format!("\u{feff}DATA:\r\n{n}{k}");
        assert_near(at("m.YAML", &text, 2.0).unwrap(), 1.75, 0.2, 1e-12);
        assert!(at("m.yml", &text, 0.9).is_err() && at("m.yml", &text, 2.6).is_err());
    }
}

#[test]
fn a_table_needs_its_unit_and_the_right_sign() {
    assert_near(
        at("m.csv", "λ / nm;n;k\n700;1,5;0,3\n500;1,7;0,1\n", 0.6).unwrap(),
        1.6,
        0.2,
        1e-12,
    );
    let fault = |name, text| at(name, text, 0.6).unwrap_err().to_string();
    assert!(fault("m.csv", "wl,n,k\n0.5,1.5,0\n0.7,1.5,0\n").contains("no unit"));
    assert!(fault("m.csv", "wl_um,n,k\n0.5,1.5,-0.1\n0.7,1.5,-0.1\n").contains("k is -0.1"));
    assert!(
        fault("m.csv", "wl_um,n,absorption\n0.5,1.5,0.1\n0.7,1.5,0.1\n")
            .contains("no column for k")
    );
    assert!(
        fault(
            "m.yml",
            "DATA:\n- type: tabulated nk\n  data: |\n    0.5 1.5 0\n    0.7 1.5x 0\n"
        )
        .contains("row 2")
    );
}

#[test]
#[ignore = "needs outside data"]
fn every_file_of_the_database_loads_and_agrees_with_the_built_in_copy() {
    let mut count = 0;
    for entry in std::fs::read_dir(outside("materials")).unwrap() {
        let material = Material::load(&entry.unwrap().path()).unwrap();
        let (from, to) = material.range_um();
        let middle = (from * to).sqrt();
        let index = material.index_at(middle).unwrap();
        let built_in = material
            .name()
            .replace("-Rakic-BB", "")
            .replace("-Li", "")
            .replace("-Hale", "");
        if let Ok(own) = Material::named(&built_in) {
            assert!(
                (own.index_at(middle).unwrap() - index).norm() < 1e-12,
                "{built_in}"
            );
            count += 1;
        }
    }
    assert_eq!(count, 9);
}
