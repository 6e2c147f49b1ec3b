//! Error bars where the material or the instrument is not what a retrieval expects.

use rand::{Rng, SeedableRng};
use rand_chacha::ChaCha8Rng;
use rand_distr::StandardNormal;
use unmie::{
    Along, Datum, Diagnostic, Experiment, Index, Material, Measurement, Options, Retrieval, Status,
    retrieve,
};

use crate::support::{Desk, read};

/// Exact cross-sections in vacuum.
fn exact(index: impl Fn(f64) -> Index, wavelengths_um: &[f64], radii_um: &[f64]) -> Vec<Datum> {
    let at = |&wavelength: &f64| {
        let mut experiment = Experiment::new(
            Material::constant(index(wavelength)).unwrap(),
            &[wavelength],
            radii_um,
        );
        experiment.host = Material::constant(Index::ONE).unwrap();
        experiment.exact().unwrap().data().to_vec()
    };
    wavelengths_um.iter().flat_map(at).collect()
}

/// Retrieves after `spoil` has changed each datum, given a standard normal number.
fn retrieved(mut data: Vec<Datum>, seed: u64, spoil: impl Fn(&mut Datum, f64)) -> Retrieval {
    let mut rng = ChaCha8Rng::seed_from_u64(seed);
    data.iter_mut()
        .for_each(|datum| spoil(datum, rng.sample(StandardNormal)));
    let mut options = Options::default();
    options.host = Material::constant(Index::ONE).unwrap();
    retrieve(&Measurement::new(data).unwrap(), &options).unwrap()
}

fn stated(relative: f64) -> impl Fn(&mut Datum, f64) {
    move |datum, z| {
        datum.sd_um2 = Some(relative * datum.cross_section_um2);
        datum.cross_section_um2 *= 1.0 + relative * z;
    }
}

fn spaced(from: f64, to: f64, count: u32) -> Vec<f64> {
    (0..count)
        .map(|i| from + (to - from) * f64::from(i) / f64::from(count - 1))
        .collect()
}

/// The largest error of a result that is `ok`, in deviations, and how many are `ok`.
fn worst_trusted(retrieval: &Retrieval, truth: impl Fn(f64) -> Index) -> (f64, usize) {
    let trusted = || {
        retrieval
            .estimates
            .iter()
            .filter(|estimate| estimate.status == Status::Ok)
    };
    let errors = trusted().map(|estimate| {
        let gap = estimate.index - truth(estimate.wavelength_um);
        (gap.re / estimate.n_sd)
            .abs()
            .max((gap.im / estimate.k_sd).abs())
    });
    (errors.fold(0.0, f64::max), trusted().count())
}

fn smoke(_: f64) -> Index {
    Index::new(1.55, 0.05)
}

#[test]
fn the_peak_of_a_band_is_covered() {
    let band = |at: f64| (2.25 + 0.006 * at * at / Index::new(at * at - 0.3025, -0.02 * at)).sqrt();
    let data = exact(band, &spaced(0.45, 0.65, 41), &[0.1, 0.15, 0.2]);
    let is_covered = |&seed: &u64| {
        let peak = &retrieved(data.clone(), seed, stated(0.02)).estimates[20];
        (peak.index.im - band(0.55).im).abs() < 1.96 * peak.k_sd
    };
    // Intervals that hold 95 % of the time pass 996 times in 1,000, and those that hold 80 % pass 13 times.
    let covered = (0..100).filter(is_covered).count();
    assert!(covered >= 89, "{covered}");
}

/// Each minimum of a metal lies in a long flat valley, and a smooth false branch has sharp ones.
#[test]
fn two_sizes_do_not_trust_a_false_branch_of_a_metal() {
    let drude = |at: f64| (1.0 - 40.0 * at * at / Index::new(1.0, 0.08 * at)).sqrt();
    let data = exact(drude, &spaced(0.8, 2.0, 30), &[0.15, 0.4]);
    let (worst, trusted) = worst_trusted(&retrieved(data, 1, stated(0.03)), drude);
    assert!(worst < 5.0 && trusted >= 15, "{worst} {trusted}");
}

#[test]
fn with_two_sizes_the_result_says_that_the_prior_chose() {
    let is_chosen = |radii: &[f64]| {
        let retrieval = retrieved(exact(smoke, &spaced(0.4, 0.7, 20), radii), 1, stated(0.01));
        assert!(worst_trusted(&retrieval, smoke).1 > 15);
        (retrieval.diagnostics.iter())
            .any(|found| matches!(found, Diagnostic::ChosenByPrior { .. }))
    };
    assert!(is_chosen(&[0.1, 0.25]) && !is_chosen(&[0.1, 0.17, 0.25]));
}

#[test]
fn two_wavelengths_and_wide_gaps_are_enough() {
    let glass = |at: f64| Index::new(1.5 + 0.005 / (at * at), 0.01);
    for wavelengths in [vec![0.405, 0.66], vec![0.4, 0.401, 0.402, 2.0, 2.01, 4.0]] {
        let data = exact(glass, &wavelengths, &[0.1, 0.2, 0.4, 1.0]);
        let (worst, trusted) = worst_trusted(&retrieved(data, 1, stated(0.01)), glass);
        assert!(
            worst < 4.0 && trusted == wavelengths.len(),
            "{worst} {trusted}"
        );
    }
}

#[test]
fn an_error_that_all_wavelengths_share_widens_the_error_bars() {
    let data = exact(smoke, &spaced(0.4, 0.7, 90), &[0.1, 0.15, 0.2, 0.25]);
    let miscounted = |datum: &mut Datum, z: f64| {
        stated(0.01)(datum, z);
        datum.cross_section_um2 *= if datum.particles.radius_um == 0.2 {
            1.012
        } else {
            1.0
        };
    };
    let (clean, biased) = (
        retrieved(data.clone(), 1, stated(0.01)),
        retrieved(data, 1, miscounted),
    );
    assert!(clean.diagnostics.is_empty(), "{:?}", clean.warnings);
    assert!(
        matches!(&biased.diagnostics[..], [Diagnostic::Structured { along: Along::Wavelength, is_strong: false, .. }, Diagnostic::Cure { causes, .. }] if causes[0].1.contains("--step-sd")),
        "{:?}",
        biased.warnings
    );
    assert!(biased.estimates[45].n_sd > 2.0 * clean.estimates[45].n_sd);
    assert!(worst_trusted(&biased, smoke).0 < 3.0);
}

#[test]
fn a_smooth_misfit_is_not_taken_for_noise() {
    let data = exact(smoke, &spaced(0.4, 0.7, 60), &[0.1, 0.15, 0.2, 0.25]);
    let retrieval = retrieved(data, 1, |datum, z| {
        datum.sd_um2 = None;
        datum.cross_section_um2 *= 1e-4 * z
            + if datum.particles.radius_um == 0.2 {
                1.03
            } else {
                1.0
            };
    });
    assert!(
        retrieval
            .estimates
            .iter()
            .all(|estimate| estimate.status == Status::PoorFit)
    );
}

#[test]
fn residuals_that_persist_along_size_are_found() {
    let data = exact(smoke, &[0.532], &spaced(0.1, 0.4, 60));
    let retrieval = retrieved(data, 1, |datum, z| {
        datum.sd_um2 = None;
        datum.cross_section_um2 *= 1.0 + 1e-3 * z + 0.02 * (20.0 * datum.particles.radius_um).sin();
    });
    assert!(retrieval.diagnostics.iter().any(|found| matches!(
        found,
        Diagnostic::Structured {
            along: Along::Size,
            is_strong: true,
            ..
        }
    )));
}

#[test]
fn a_dense_spectrum_shows_an_absolute_noise_even_with_two_sizes() {
    for radii in [&[0.05, 0.15][..], &[0.05, 0.1, 0.15]] {
        let retrieval = retrieved(
            exact(smoke, &spaced(0.4, 1.2, 100), radii),
            1,
            |datum, z| {
                datum.sd_um2 = None;
                datum.cross_section_um2 += 0.002 * datum.particles.radius_um.powi(2) * z;
            },
        );
        assert!(matches!(
            retrieval.diagnostics[0],
            Diagnostic::EstimatedAbsoluteNoise { .. }
        ));
        let (worst, trusted) = worst_trusted(&retrieval, smoke);
        assert!(worst < 4.0 && trusted >= 90, "{worst} {trusted}");
    }
}

#[test]
fn the_true_branch_is_found_beyond_a_jump_and_where_two_branches_meet() {
    // Sweeps of the shipped study in which a false branch fits as well as the true one.
    let cases = [
        ("a line narrower than the spacing", 1223, 158),
        ("a metal with one wavelength at its plasmon", 1, 254),
        ("a metal whose two branches meet", 3, 156),
        ("a strong band that the curve jumps across", 5, 264),
    ];
    for (name, seed, sweep) in cases {
        let (trusted, right) = shares(seed, sweep);
        assert!(trusted > 0.25 && right == 1.0, "{name}: {trusted} {right}");
    }
}

#[test]
fn a_curve_of_many_parameters_needs_a_wider_lead_to_be_trusted() {
    // Narrow lines at two sizes, where a false branch can lead by tens in −2 ln evidence.
    for sweep in [389, 1579] {
        assert!(shares(12, sweep).0 > 0.0, "{sweep}");
    }
}

/// In a sweep of the shipped study, the shares of the results that are `ok`, and that are within 5 σ of their truth.
/// All of the first must be among the second.
fn shares(seed: u64, sweep: u64) -> (f64, f64) {
    let desk = Desk::new();
    desk.write("trust.toml", include_str!("../../studies/trust.toml"));
    let only = format!("--sweeps {sweep} --shard {sweep}/{sweep}");
    desk.run(&format!(
        "trust.toml --seed {seed} {only} --estimators evidence --out out"
    ));
    let all = read(desk.path("out/draws.csv"));
    let (mut trusted, mut right) = (0.0, 0.0);
    for row in &all {
        let is_right = ["n", "k"].iter().all(|part| {
            let [found, truth, sd] =
                ["", "_true", "_sd"].map(|end| row.number(&format!("{part}{end}")));
            (found - truth).abs() < 5.0 * sd
        });
        let is_trusted = row.text("status") == "ok";
        assert!(
            is_right || !is_trusted,
            "sweep {sweep} of seed {seed}, at {} µm",
            row.text("wavelength_um")
        );
        (trusted, right) = (trusted + f64::from(is_trusted), right + f64::from(is_right));
    }
    (trusted / all.len() as f64, right / all.len() as f64)
}
