//! Extinction against answers computed elsewhere.

use std::f64::consts::TAU;

use unmie::{Index, Material, Sphere};

use crate::support::{Row, assert_close, fixture, outside, read};

fn sphere(row: &Row, host: Index) -> Sphere {
    Sphere::new(row.number("radius_um"), row.number("wavelength_um"), host).unwrap()
}

#[test]
fn spheres_match_sixty_digit_answers() {
    for row in read(fixture("known-answers/spheres.csv")) {
        let sphere = sphere(&row, row.index("host_"));
        let q = sphere.efficiencies(row.index("")).unwrap();
        assert_close(q.qext, row.number("qext"), 1e-9);
        assert_close(q.qext_far_field, row.number("qext_far_field"), 1e-9);
        assert_close(
            sphere.qext_many(&[row.index("")]).unwrap()[0],
            row.number("qext"),
            1e-9,
        );
    }
}

#[test]
fn derivatives_match_sixty_digit_answers() {
    for row in read(fixture("known-answers/derivatives.csv")) {
        let sphere = sphere(&row, row.index("host_"))
            .truncated(row.number("truncation"))
            .unwrap();
        let response = sphere.derivatives(row.index("")).unwrap();
        assert_close(
            sphere.efficiencies(row.index("")).unwrap().qext,
            row.number("qext"),
            1e-9,
        );
        let ours = [response.value()]
            .into_iter()
            .chain(response.gradient())
            .chain(response.hessian());
        for (value, column) in ours.zip(["qext", "d_n", "d_k", "d_nn", "d_nk", "d_kk"]) {
            assert_close(value, row.number(column), 1e-7);
        }
    }
}

#[test]
fn coated_spheres_match_sixty_digit_answers() {
    for row in read(fixture("known-answers/coated.csv")) {
        let sphere = sphere(&row, Index::ONE)
            .with_core(row.number("core_radius_um"), row.index("core_"))
            .unwrap();
        assert_close(
            sphere.efficiencies(row.index("")).unwrap().qext,
            row.number("qext"),
            1e-9,
        );
        assert_close(
            sphere.derivatives(row.index("")).unwrap().value(),
            row.number("qext"),
            1e-9,
        );
    }
}

#[test]
fn a_small_absorbing_core_in_a_very_large_shell_is_stable() {
    let sphere = Sphere::new(14.8, 0.25, Index::ONE)
        .unwrap()
        .with_core(1.48, Index::new(1.62, 0.45))
        .unwrap();
    assert_close(
        sphere
            .efficiencies(Index::new(1.397, 1.22e-6))
            .unwrap()
            .qext,
        2.066_183_29,
        3e-9,
    );
}

#[test]
fn a_clear_shell_may_end_at_a_zero_of_the_sine() {
    // The shell's m x is π. The answer is from mpmath at 40 digits.
    let sphere = Sphere::new(0.25, 1.0, Index::ONE)
        .unwrap()
        .with_core(0.125, Index::new(1.95, 0.79))
        .unwrap();
    assert_close(
        sphere.efficiencies(2.0.into()).unwrap().qext,
        3.537_621_111_353_083,
        1e-12,
    );
}

#[test]
fn built_in_materials_match_an_independent_interpolation() {
    for name in ["Ag", "CsI", "H2O"] {
        let material = Material::named(name).unwrap();
        for row in read(fixture(&format!(
            "samples/{}.truth.csv",
            name.to_lowercase()
        ))) {
            assert!(
                (material.index_at(row.number("wavelength_um")).unwrap() - row.index("")).norm()
                    < 2e-8,
                "{name}"
            );
        }
    }
}

#[test]
#[ignore = "needs outside data"]
fn spheres_match_wiscombes_miev0() {
    for row in read(outside("outside/wiscombe_miev0.csv")) {
        let sphere = Sphere::new(row.number("x"), TAU, Index::ONE).unwrap();
        let q = sphere.efficiencies(row.index("")).unwrap();
        assert_close(q.qext, row.number("qext"), 1e-6);
        assert_close(q.qsca, row.number("qsca"), 1e-6);
        assert_close(
            sphere.qext_many(&[row.index("")]).unwrap()[0],
            row.number("qext"),
            1e-6,
        );
    }
}
