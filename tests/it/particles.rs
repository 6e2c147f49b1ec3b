//! Populations, calibration and coatings. The expected fits are those of an independent
//! implementation.

use crate::support::{Desk, assert_close, assert_near, fixture, read};

#[test]
fn the_ring_down_sample_gives_the_full_model_fit() {
    for flags in [
        "",
        "--estimator pointwise --search continuation --n-range 1:3 --k-range 0:1",
    ] {
        let row = Desk::new()
            .run(&format!(
                "retrieve @samples/ring_down.csv --host 1.00027 --number-sd 10% {flags}"
            ))
            .rows()
            .remove(0);
        assert_near(row.index(""), 1.5273, 0.0208, 3e-4);
        assert_close(row.number("n_sd"), 0.0025, 0.05);
        assert_close(row.number("k_sd"), 0.0031, 0.05);
        // The counter read 6 % low.
        assert!(
            (row.number("number_factor") - 1.0 / 0.94).abs() < 2.0 * row.number("number_factor_sd")
        );
        assert_eq!(row.text("status"), "ok");
    }
}

#[test]
fn without_its_population_columns_that_sample_fits_poorly() {
    let desk = Desk::new();
    let text = std::fs::read_to_string(fixture("samples/ring_down.csv")).unwrap();
    desk.write(
        "plain.csv",
        text.replace("gsd,doubly_charged_fraction", "remark,other remark"),
    );
    let ran = desk.run("retrieve plain.csv --host 1.00027");
    assert_near(ran.rows()[0].index(""), 1.666, 0.076, 1e-3);
    assert_eq!(ran.rows()[0].text("status"), "poor-fit");
    assert!(
        ["--gsd", "doubly charged", "--number-sd", "--size-sd"]
            .iter()
            .all(|cause| ran.err.contains(cause)),
        "{}",
        ran.err
    );
}

#[test]
fn the_coated_sample_gives_its_shell_with_every_search() {
    for search in ["fast", "continuation", "wiscombe", "wiscombe-size"] {
        let ran = Desk::new().run(&format!(
            "retrieve @samples/coated.csv --host 1.00027 --core 1.95+0.79i --search {search} --k-range 0:5"
        ));
        assert_near(ran.rows()[0].index(""), 1.4968, 0.0197, 1e-4);
    }
}

#[test]
fn the_same_sample_gives_its_core_when_the_shell_is_known() {
    let row = Desk::new()
        .run("retrieve @samples/coated.csv --host 1.00027 --shell 1.5+0.02i")
        .rows()
        .remove(0);
    assert_near(
        row.index(""),
        1.95,
        0.79,
        3.0 * row.number("n_sd").max(row.number("k_sd")),
    );
    assert!(row.number("n_sd") < 0.05);
}

#[test]
fn a_sizer_that_is_off_is_found() {
    let desk = Desk::new();
    let exact =
        desk.run("simulate --material 1.53+0.02i --wavelengths 405,532nm --radii 0.102:0.459:8um --noise 0").rows();
    let rows = exact.iter().map(|row| {
        format!(
            "{},{},{}\n",
            row.text("wavelength_um"),
            row.number("radius_um") / 1.02,
            row.text("cross_section_um2")
        )
    });
    desk.write(
        "data.csv",
        format!(
            "wavelength_um,radius_um,cross_section_um2\n{}",
            rows.collect::<String>()
        ),
    );
    let row = desk
        .run("retrieve data.csv --noise 0.01% --size-sd 3% --number-sd 5%")
        .rows()
        .remove(0);
    assert_near(row.index(""), 1.53, 0.02, 1e-5);
    assert_close(row.number("size_factor"), 1.02, 1e-5);
}

#[test]
fn intervals_hold_when_the_calibration_is_drawn_from_its_prior() {
    let desk = Desk::new();
    desk.run("init study.toml --from calibration");
    desk.write(
        "study.toml",
        desk.text("study.toml").replace(
            "[retrieval]",
            "[retrieval]\nn_range = [1, 3]\nk_range = [0, 2]",
        ),
    );
    desk.run("study.toml --sweeps 300 --estimators evidence --out out");
    for row in read(desk.path("out/summary.csv")) {
        // Three standard errors of 300 sweeps around 95 %.
        assert!(
            ["n_coverage_pct", "k_coverage_pct"]
                .iter()
                .all(|column| (row.number(column) - 95.0).abs() < 3.8),
            "{}",
            row.text("variant")
        );
    }
}

#[test]
fn impossible_and_unsupported_particles_are_refused() {
    let desk = Desk::new();
    desk.write(
        "core.csv",
        "wavelength_um,core_radius_um,radius_um,qext\n0.5,0.3,0.2,2\n",
    );
    desk.refuses(
        "retrieve core.csv --core 2",
        &["core.csv, line 2", "core's radius"],
    );
    desk.refuses("retrieve @spellings/clean.csv --gsd 0.9", &["gsd is 0.9"]);
    desk.refuses(
        "retrieve @spellings/clean.csv --doubly-charged-fraction 1.2",
        &["from 0 to 1"],
    );
    desk.refuses(
        "retrieve @spellings/clean.csv --doubly-charged-fraction 120%",
        &["from 0 to 1"],
    );
    desk.refuses("retrieve @spellings/clean.csv --core 2", &["no core size"]);
    desk.refuses("retrieve @samples/coated.csv", &["--core", "--shell"]);
    desk.refuses(
        "retrieve @samples/coated.csv --core 2 --shell 1.5",
        &["--core", "--shell"],
    );
    desk.refuses(
        "retrieve @samples/coated.csv --core 2 --gsd 1.1",
        &["--coating thickness", "--coating ratio"],
    );
    desk.refuses(
        "retrieve @samples/ring_down.csv --gsd 1.1",
        &["both as a column and as a flag"],
    );
}

#[test]
fn a_coating_on_a_spread_keeps_its_thickness_or_its_ratio() {
    let cross_section = |radius: f64, core: f64| {
        let sphere = unmie::Sphere::new(radius, 0.532, 1.0.into()).unwrap();
        let coated = sphere
            .with_core(core.max(0.0), unmie::Index::new(1.95, 0.79))
            .unwrap();
        std::f64::consts::PI
            * radius
            * radius
            * coated
                .efficiencies(unmie::Index::new(1.5, 0.02))
                .unwrap()
                .qext
    };
    for coating in ["thickness", "ratio"] {
        let rows = [0.1, 0.15, 0.2, 0.3].map(|median: f64| {
            let nodes = (-120..=120).map(|node| f64::from(node) / 20.0);
            let each = nodes.map(|z| {
                let radius = median * 1.2_f64.powf(z);
                let core = if coating == "ratio" {
                    0.06 * radius / median
                } else {
                    radius - (median - 0.06)
                };
                cross_section(radius, core) * (-0.5 * z * z).exp()
                    / 20.0
                    / std::f64::consts::TAU.sqrt()
            });
            format!("0.532,{median},0.06,{}\n", each.sum::<f64>())
        });
        let desk = Desk::new();
        desk.write(
            "a.csv",
            "wavelength_um,radius_um,core_radius_um,cross_section_um2\n".to_owned()
                + &rows.concat(),
        );
        let flags = "--host 1 --core 1.95+0.79i --gsd 1.2 --noise 0.2% --n-range 1:3 --k-range 0:1";
        let ran = desk.run(&format!("retrieve a.csv {flags} --coating {coating}"));
        assert_near(ran.rows()[0].index(""), 1.5, 0.02, 2e-4);
    }
}

#[test]
fn the_absorption_of_a_clear_particle_is_not_fitted_to_its_rounding() {
    let desk = Desk::new();
    desk.run("simulate --material 1.5 --wavelengths 532nm --diameters 200:600:4nm --use scattering,absorption --out a.csv");
    let row = desk.run("retrieve a.csv").rows().remove(0);
    assert_near(row.index(""), 1.5, 0.0, 2e-3);
    assert_eq!(row.text("status"), "ok");
}
