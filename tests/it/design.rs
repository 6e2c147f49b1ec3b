//! `unmie design`

use crate::support::{Desk, assert_close, read};

#[test]
fn silver_gets_smaller_radii_than_the_papers() {
    let rows = Desk::new()
        .run("design --material Ag --radii 0.1,0.2,0.3um --target 1%")
        .rows();
    let own = rows.last().unwrap();
    // An independent implementation gives 2.5 % for the paper's radii, and 0.63 % for its best
    // triple.
    assert_close(own.number("predicted_error_pct"), 2.5, 0.03);
    assert!(
        rows[0].number("predicted_error_pct") < 0.635 && own.number("ambiguous_wavelengths") > 0.0
    );
    assert_close(own.number("samples_needed"), 300.0 * 2.5 * 2.5, 0.06);
}

#[test]
fn a_noise_floor_moves_the_advice_to_larger_particles() {
    let smallest = |floor: &str| {
        let row = Desk::new()
            .run(&format!(
                "design --material H2O --wavelengths 3.1um --top 1 --floor-um2 {floor}"
            ))
            .rows()
            .remove(0);
        row.text("radii_um")
            .split(' ')
            .next()
            .unwrap()
            .parse::<f64>()
            .unwrap()
    };
    assert!(smallest("1e-3") > 3.0 * smallest("0"));
}

#[test]
fn the_prediction_is_the_rms_error_of_pointwise() {
    let desk = Desk::new();
    desk.write(
        "study.toml",
        "materials = [\"1.6+0.3i\"]\nradii_um = [0.05, 0.1, 0.2, 0.3]\nsweeps = 300\nwindows = [{ from_um = 0.6, to_um = 0.8, points = 3 }]\n",
    );
    desk.run("study.toml --estimators pointwise --out out");
    let rows = read(desk.path("out/retrievals.csv"));
    let truth = unmie::Index::new(1.6, 0.3);
    let rms = |j: usize| {
        (rows[j..]
            .iter()
            .step_by(3)
            .map(|row| (row.index("") - truth).norm_sqr())
            .sum::<f64>()
            / 300.0)
            .sqrt()
    };
    let advice = desk
        .run("design --material 1.6+0.3i --wavelengths 0.6:0.8:3um --radii 50,100,200,300nm")
        .rows();
    assert_eq!(advice.last().unwrap().number("ambiguous_wavelengths"), 0.0);
    assert_close(
        advice.last().unwrap().number("predicted_error_pct"),
        100.0 * (rms(0) + rms(1) + rms(2)) / 3.0 / truth.norm(),
        0.15,
    );
}

#[test]
fn an_impossible_request_names_the_limit() {
    let desk = Desk::new();
    desk.refuses("design --material Ag --count 1", &["both n and k"]);
    desk.refuses("design --material Ag --count 50", &["from 2 to 12"]);
    desk.refuses(
        "design --material Ag --wavelengths 1um --target 1e-6",
        &["samples", "limit of 1000000"],
    );
    desk.refuses(
        "design --material Ag --radius-range 1:0.1um",
        &["must exceed"],
    );
    desk.refuses(
        "design --material Ag --radius-range 1:100um",
        &["limit of 300"],
    );
    desk.refuses(
        "design --material Ag --wavelengths 1um --floor-um2 1000",
        &["limit of 100 %"],
    );
}
