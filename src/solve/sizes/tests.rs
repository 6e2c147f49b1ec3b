//! The forward model against an independent implementation, and the shapes against their known
//! moments.

use super::*;
use crate::optics::{Material, MixingRule};

#[test]
fn shapes_have_unit_area_and_their_textbook_means() {
    let cases = [
        (
            Shape::LogNormal {
                median_um: 1.0,
                sigma: 0.3,
            },
            0.045_f64.exp(),
        ),
        // η Γ(1 + 1/ν)
        (
            Shape::Rrsb {
                eta_um: 1.5,
                nu: 2.0,
            },
            0.75 * std::f64::consts::PI.sqrt(),
        ),
        (Shape::Hedrih { eta_um: 1.6 }, 1.6),
    ];
    for (shape, mean) in cases {
        let moment = |power: i32| {
            (1..30_000)
                .map(|i| f64::from(i) * 1e-3)
                .map(|r| 1e-3 * r.powi(power) * shape.density(r))
                .sum::<f64>()
        };
        assert!(
            (moment(0) - 1.0).abs() < 1e-6 && (moment(1) - mean).abs() < 1e-6,
            "{shape:?}"
        );
    }
}

#[test]
fn simulated_extinction_explains_an_independent_spectrum() {
    let path = concat!(
        env!("CARGO_MANIFEST_DIR"),
        "/tests/fixtures/samples/spectrum.csv"
    );
    let rows: Vec<[f64; 3]> = csv::Reader::from_path(path)
        .unwrap()
        .deserialize()
        .map(Result::unwrap)
        .collect();
    let components = ["H2O", "CsI"].map(|name| Material::named(name).unwrap());
    let host = Material::constant(1.00027.into()).unwrap();
    let mixture = Mixture {
        components,
        rule: MixingRule::LorentzLorenz,
        surroundings: crate::model::Model::new(&host, None),
        radii_um: RADIUS_RANGE_UM,
    };
    let wavelengths: Vec<f64> = rows.iter().map(|row| row[0]).collect();
    let shape = Shape::LogNormal {
        median_um: 1.0,
        sigma: 0.3,
    };
    let ours = converged_extinctions(&mixture, &wavelengths, &[1.0 / 3.0], &[shape]).unwrap();
    let chi2: f64 = rows
        .iter()
        .zip(&ours)
        .map(|(row, ours)| ((1e4 * ours[0].extinction - row[1]) / row[2]).powi(2))
        .sum();
    // 73.7 is the 99 % point of χ² with 48 degrees of freedom.
    assert!(chi2 < 73.7, "{chi2}");
}
