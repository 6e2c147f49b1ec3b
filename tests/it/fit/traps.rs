//! Spectra that lead a search, or the estimate of the noise, astray.

use std::f64::consts::LN_10;

use rand::{Rng, SeedableRng};
use rand_chacha::ChaCha8Rng;
use rand_distr::StandardNormal;
use unmie::Index;

use super::colloid::{Colloid, assert_finds, row};
use super::{BEAD_MODEL, BEADS};
use crate::support::{Desk, Ran};

fn band(at: f64, strength: f64, centre: f64, width: f64) -> Index {
    let energy = 1.239_842 / at;
    strength * centre * centre / Index::new(centre * centre - energy * energy, -width * energy)
}

#[test]
fn overlapping_bands_are_told_apart_and_come_in_order() {
    let dyed = Colloid {
        diameter_um: 0.1858,
        gsd: 1.035,
        per_ml: 1.5e10,
        index: &|at| {
            (2.1375 + band(at, 0.0813, 2.7935, 0.12) + band(at, 0.0759, 2.7058, 0.157)).sqrt()
        },
        ..Colloid::default()
    };
    let ran = dyed.fitted("--index lorentz+lorentz --diameter 0.05:1um --gsd 1:1.2 --host 1.333");
    assert_finds(&ran, "diameter_um", 0.1858, 0.05);
    assert_finds(&ran, "lorentz1_centre_ev", 2.7058, 0.01);
    assert_finds(&ran, "lorentz2_centre_ev", 2.7935, 0.01);
}

#[test]
fn a_band_of_large_beads_is_found() {
    let dyed = Colloid {
        diameter_um: 1.364,
        gsd: 1.06,
        index: &|at| (2.456 + band(at, 0.099, 2.879, 0.067)).sqrt(),
        ..Colloid::default()
    };
    let ran = dyed.fitted("--index lorentz --diameter 0.05:3um --gsd 1:1.2 --host 1.333");
    assert_finds(&ran, "diameter_um", 1.364, 0.02);
}

#[test]
fn a_sharp_plasmon_is_not_taken_for_noise() {
    let metal = |at: f64| {
        let energy = 1.239_842 / at;
        (9.28 - 114.7 / Index::new(energy * energy, 0.057 * energy)).sqrt()
    };
    let mut sol = Colloid {
        diameter_um: 0.0171,
        gsd: 1.05,
        index: &metal,
        ..Colloid::default()
    };
    sol.per_ml = 8e8 * LN_10 / sol.cross_section_um2(0.416);
    let ran = sol.fitted("--index drude --diameter 5:300nm --gsd 1:1.3 --host 1.333");
    assert_finds(&ran, "drude_damping_ev", 0.057, 0.1);
    assert!(ran.err.contains("the same at all"), "{}", ran.err);
}

#[test]
fn a_constant_noise_of_the_transmittance_grows_in_the_absorbance() {
    let beads = Colloid {
        diameter_um: 0.263,
        gsd: 1.05,
        index: &|_| 1.5.into(),
        ..Colloid::default()
    };
    let (desk, rng) = (Desk::new(), &mut ChaCha8Rng::seed_from_u64(1));
    // The optical depth falls from 5. The longer file is binned.
    for count in [100, 800] {
        let lines = (0..=count).map(|j| {
            let at = 0.4 + 0.4 * f64::from(j) / f64::from(count);
            let depth = 5.0 * beads.cross_section_um2(at) / beads.cross_section_um2(0.4);
            let noise = 2e-4 * rng.sample::<f64, _>(StandardNormal);
            format!("{at},{}\n", (-depth).exp() + noise)
        });
        desk.write(
            "a.csv",
            "wavelength_um,transmittance\n".to_owned() + &lines.collect::<String>(),
        );
        let ran = desk.run(
            "fit a.csv --value path=1cm --index 1.5 --gsd 1.05 --diameter 0.1:1um --host 1.333",
        );
        assert_finds(&ran, "diameter_um", 0.263, 0.01);
        assert!(ran.err.contains("grows as less light"), "{}", ran.err);
    }
}

#[test]
fn a_prior_that_the_data_contradict_is_named() {
    let fitted = |prior: &str| {
        let model = BEAD_MODEL.replace("0.5:5um", prior);
        Desk::new().run(&format!("{BEADS} {model}"))
    };
    let wrong = fitted("2.5+-0.04um");
    assert_eq!(row(&wrong, "diameter_um").text("status"), "poor-fit");
    let warning = "contradict the prior of diameter_um: they prefer 2.0";
    assert!(wrong.err.contains(warning), "{}", wrong.err);
    assert_finds(&fitted("2.1+-0.04um"), "diameter_um", 2.07, 1e-3);
}

#[test]
fn a_wrong_model_has_the_higher_chi2() {
    let chi2 = |ran: Ran| -> f64 {
        let (_, rest) = ran.err.split_once("χ² is ").unwrap();
        rest.split(' ').next().unwrap().parse().unwrap()
    };
    let [right, wrong] = [BEAD_MODEL.into(), BEAD_MODEL.replace("1:1.1", "1")]
        .map(|model: String| chi2(Desk::new().run(&format!("{BEADS} {model}"))));
    // 251 data, less six parameters.
    assert!(
        (200.0..290.0).contains(&right) && wrong > 2.0 * right,
        "{right}, {wrong}"
    );
}
