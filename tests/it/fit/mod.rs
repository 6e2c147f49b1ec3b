//! `unmie fit`. The formulas of the index are written out again here.

mod colloid;
mod traps;

use std::f64::consts::PI;

use unmie::{Index, Material};

use crate::support::{Desk, Row, assert_close, fixture, read};
use colloid::{Colloid, assert_finds, row};

const BEADS: &str = "fit @samples/beads.csv --value path=1cm";
const BEAD_MODEL: &str =
    "--index cauchy --diameter 0.5:5um --gsd 1:1.1 --baseline constant --host 1.333";

#[test]
fn the_beads_give_the_least_squares_values_of_an_independent_fit() {
    let desk = Desk::new();
    let ran = desk.run(&format!("{BEADS} {BEAD_MODEL} --density 1.05 --out fit"));
    assert!(
        ran.out
            .starts_with("parameter,value,sd,lower,upper,status,sd_typical\n")
    );
    for (name, value, sd) in [
        ("diameter_um", 2.0695, 0.0005),
        ("gsd", 1.01196, 0.00015),
        ("number_per_cm3", 2.0014e7, 1e4),
        ("cauchy_a", 1.56501, 0.00007),
        ("cauchy_b_um2", 0.00851, 0.00001),
        ("baseline", 0.00979, 0.00015),
    ] {
        let own = row(&ran, name);
        assert!((own.number("value") - value).abs() < 0.5 * sd, "{name}");
        assert_close(own.number("sd"), sd, 0.3);
        assert_eq!(own.text("status"), "ok");
    }
    let variance = 1.01196_f64.ln().powi(2);
    for (name, value) in [
        ("sauter_diameter_um", 2.0695 * (2.5 * variance).exp()),
        ("concentration_nM", 2.0014e10 / 6.022_14e14),
        (
            "mass_mg_per_ml",
            1050.0 * 2.0014e7 * PI / 6.0 * 2.0695e-4_f64.powi(3) * (4.5 * variance).exp(),
        ),
    ] {
        assert_close(row(&ran, name).number("value"), value, 1e-4);
    }

    let saved = Material::load(&desk.path("fit/index.yml")).unwrap();
    assert_close(saved.index_at(0.5).unwrap().re, 1.565 + 0.0085 / 0.25, 2e-4);
    assert_eq!(saved.doubt(), None);
    assert_eq!(read(desk.path("fit/correlations.csv")).len(), 6);
    assert_eq!(
        desk.run(&format!("{BEADS} --model fit/model.toml")).out,
        ran.out
    );
}

#[test]
fn a_wrong_formula_or_range_is_never_ok() {
    let desk = Desk::new();
    for flags in [
        "--index constant",
        "--diameter 2.08:5um",
        "--gsd 1",
        "--baseline none",
        "--set cauchy_b_um2=0:0.0083",
    ] {
        desk.write("model.toml", "index = 'cauchy'\ndiameter = '1:3um'\ngsd = '1:1.1'\nhost = 1.333\nbaseline = 'constant'");
        let ran = desk.run(&format!("{BEADS} --model model.toml {flags}"));
        let own = row(&ran, "diameter_um");
        let is_right = (own.number("value") - 2.07).abs() < 3.0 * own.number("sd");
        assert!(
            own.text("status") != "ok" || is_right,
            "{flags}\n{}",
            ran.out
        );
        assert!(
            ran.err.matches("warning").count() > 1,
            "{flags}\n{}",
            ran.err
        );
    }
}

#[test]
fn without_ripples_the_interval_follows_the_valley_and_a_prior_closes_it() {
    let smooth = Colloid {
        gsd: 1.08,
        ..Colloid::default()
    };
    let model = "--diameter 0.8:3um --gsd 1:1.15 --host 1.333 --baseline constant --index cauchy";
    let ran = smooth.fitted(model);
    let own = row(&ran, "diameter_um");
    assert!(
        own.number("lower") < 1.5 && 1.5 < own.number("upper") && own.number("sd") > 0.03,
        "{}",
        ran.out
    );
    assert_finds(
        &smooth.fitted(&format!("{model} --set cauchy_a=1.59+-0.002")),
        "diameter_um",
        1.5,
        0.012,
    );
}

#[test]
fn tiny_particles_fix_neither_size_nor_number() {
    let tiny = Colloid {
        diameter_um: 0.008,
        per_ml: 1e16,
        ..Colloid::default()
    };
    let ran = tiny.fitted("--index 1.59 --diameter 2:30nm --host 1.333");
    for name in ["diameter_um", "number_per_cm3"] {
        assert_eq!(
            row(&ran, name).text("status"),
            "underdetermined",
            "{}",
            ran.out
        );
        assert!(row(&ran, name).number("sd").is_finite());
    }
    assert!(
        ran.err
            .contains("do not determine diameter_um, number_per_cm3")
    );
}

#[test]
fn an_index_below_the_hosts_is_a_rival() {
    let faint = Colloid {
        diameter_um: 0.3,
        per_ml: 5e10,
        index: &|_| 1.353.into(),
        ..Colloid::default()
    };
    let ran = faint.fitted("--index 1.2:1.5 --diameter 0.2:0.5um --number 5e10+-5% --host 1.333");
    assert_eq!(row(&ran, "n").text("status"), "ambiguous", "{}", ran.out);
    assert!(ran.err.contains("a fit with another"));
}

#[test]
fn sellmeier_a_free_host_and_a_sloping_baseline_are_found() {
    let beads = Colloid {
        diameter_um: 3.0,
        gsd: 1.004,
        per_ml: 1e7,
        index: &|at| {
            (1.0 + 1.4435 * at * at / (at * at - 0.020_216))
                .sqrt()
                .into()
        },
        baseline: &|at| 0.02 - 0.05 * (at - 0.6),
        ..Colloid::default()
    };
    let ran = beads
        .fitted("--index sellmeier --diameter 1:4um --gsd 1:1.05 --host 1.333 --baseline sloping");
    assert_finds(&ran, "sellmeier_b1", 1.4435, 1e-3);
    assert_finds(&ran, "sellmeier_c1_um2", 0.020_216, 1e-2);
    assert_finds(&ran, "baseline_slope_per_um", -0.05, 0.05);
    let known = "--index sellmeier --set sellmeier_b1=1.4435 --set sellmeier_c1_um2=0.020216 --baseline sloping";
    assert_finds(
        &beads.fitted(&format!(
            "{known} --diameter 1:4um --gsd 1:1.05 --host 1.3:1.4"
        )),
        "host_n",
        1.333,
        1e-4,
    );
}

#[test]
fn a_metal_gives_its_surface_damping_and_a_dye_its_band() {
    // ħ v / r, for 1.4e6 m/s and 15 nm, is 0.06143 eV.
    let metal = |at: f64| {
        let energy = 1.239_842 / at;
        (7.0 - 72.25 / Index::new(energy * energy, (0.06 + 0.8 * 0.061_43) * energy)).sqrt()
    };
    let sol = Colloid {
        diameter_um: 0.03,
        per_ml: 3e10,
        index: &metal,
        ..Colloid::default()
    };
    let ran = sol.fitted(
        "--index drude --set drude_plasma_ev=8.5 --set drude_damping_ev=0.06 --set epsilon_infinity=7 \
         --surface-damping 0:3 --diameter 5:100nm --host 1.333",
    );
    assert_finds(&ran, "surface_damping", 0.8, 0.02);
    assert_finds(&ran, "diameter_um", 0.03, 0.02);

    let dye = |at: f64| {
        let energy = 1.239_842 / at;
        (2.5 + 0.02 * 4.84 / Index::new(4.84 - energy * energy, -0.15 * energy)).sqrt()
    };
    let dyed = Colloid {
        diameter_um: 0.5,
        per_ml: 1e9,
        index: &dye,
        ..Colloid::default()
    };
    let ran =
        dyed.fitted("--index lorentz --set epsilon_infinity=2:3 --diameter 0.3:1um --host 1.333");
    assert_finds(&ran, "lorentz1_centre_ev", 2.2, 1e-3);
    assert_finds(&ran, "lorentz1_width_ev", 0.15, 0.02);
}

#[test]
fn coatings_of_fixed_thickness_and_of_fixed_ratio_are_found() {
    let coated = |within| Colloid {
        diameter_um: 0.6,
        gsd: 1.1,
        per_ml: 5e8,
        core: Some((1.42, within)),
        index: &|_| 1.8.into(),
        ..Colloid::default()
    };
    let model = "--diameter 0.4:0.9um --gsd 1.1 --host 1.333";
    let ran = coated(&|radius| radius - 0.04).fitted(&format!(
        "{model} --index 1.8 --core 1.42 --thickness 5:100nm"
    ));
    assert_finds(&ran, "thickness_um", 0.04, 0.05);
    let ran = coated(&|radius| 0.8 * radius).fitted(&format!(
        "{model} --index 1.42 --shell 1.8 --core-ratio 0.5:0.95"
    ));
    assert_finds(&ran, "core_ratio", 0.8, 0.01);
}

#[test]
fn a_trouble_that_spectra_share_is_told_once() {
    let desk = Desk::new();
    let beads = std::fs::read(fixture("samples/beads.csv")).unwrap();
    desk.write("a.csv", &beads);
    desk.write("b.csv", &beads);
    let ran = desk.run(&format!(
        "fit a.csv b.csv --value path=1cm {BEAD_MODEL} --shared-index"
    ));
    assert_eq!(
        ran.err.matches("state no uncertainty").count(),
        1,
        "{}",
        ran.err
    );
}

#[test]
fn a_shared_index_fixes_the_size_of_a_spectrum_without_ripples() {
    let desk = Desk::new();
    Colloid {
        diameter_um: 2.5,
        gsd: 1.005,
        per_ml: 1e7,
        ..Colloid::default()
    }
    .write(&desk, "a.csv");
    Colloid {
        gsd: 1.08,
        ..Colloid::default()
    }
    .write(&desk, "b.csv");
    let ran = desk.run("fit a.csv b.csv --index 1.4:1.8 --diameter 1:3um --gsd 1:1.12 --host 1.333 --shared-index --out fit");
    assert_finds(&ran, "n", 1.59, 1e-4);
    let sizes: Vec<Row> = ran
        .rows()
        .into_iter()
        .filter(|row| row.text("parameter") == "diameter_um")
        .collect();
    assert_eq!(
        [sizes[0].text("sample"), sizes[1].text("sample")],
        ["a.csv", "b.csv"]
    );
    assert_close(sizes[1].number("value"), 1.5, 2e-3);

    desk.write(
        "c.csv",
        "wavelength_um,absorbance,path_cm\n0.4,1,1\n0.5,1,1\n",
    );
    let ran = desk
        .run("fit a.csv c.csv --index 1.59 --diameter 1:3um --gsd 1.005 --host 1.333 --out fit");
    assert!(
        ran.err
            .contains("first in `c.csv`, there is no result: too few")
            && ran.out.contains("NaN")
    );
}

#[test]
fn bad_models_are_refused_with_their_cause() {
    let desk = Desk::new();
    desk.write("model.toml", "diamter = '1um'");
    for (flags, part) in [
        ("--diameter 1um", "--index cauchy"),
        ("--index cauchy", "--diameter 0.5:5um"),
        ("--index cauchi --diameter 1um", "The formulas are"),
        ("--index 1.5 --diameter 1:2", "has no unit"),
        ("--index 1.5 --diameter 2:1um", "lower end first"),
        ("--index 1.5 --diameter 0:1um", "must lie from"),
        ("--index 1.5 --diameter 1:500um", "limit of 1000"),
        ("--index 1.5 --diameter 1um --gsd 0.1", "gsd is 0.1"),
        (
            "--index cauchy --diameter 1um --set cauchy_b_um=1",
            "did you mean `cauchy_b_um2`",
        ),
        (
            "--index 1.5 --diameter 1um --core 2",
            "--thickness or --core-ratio",
        ),
        ("--index 1.5 --diameter 1um --thickness 5nm", "--core"),
        (
            "--index cauchy --diameter 1um --surface-damping 1",
            "free electrons",
        ),
        (
            "--index 1.5 --diameter 1um --baseline flat",
            "none, constant or sloping",
        ),
        ("--model model.toml", "did you mean `diameter`"),
    ] {
        desk.refuses(&format!("{BEADS} {flags}"), &[part]);
    }
}

#[test]
#[ignore = "needs outside data"]
fn citrate_gold_is_no_sphere() {
    let ran = Desk::new().run(
        "fit ^measured/gold/citrate.dat --column wavelength=1 --column absorbance=2 --unit wavelength=nm \
         --value path=1cm --index Au --host H2O --diameter 2:100nm --gsd 1:1.3 --surface-damping 0:3",
    );
    assert!(
        ran.rows()
            .iter()
            .all(|row| row.text("status") == "poor-fit")
    );
    assert!(ran.err.contains("the particles' shape"), "{}", ran.err);
}
