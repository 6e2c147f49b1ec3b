//! `evidence` where a wavelength has hundreds of minima, or a spectrum a narrow band.

use unmie::{Bounds, Experiment, Index, Material, Noise, Options, Status, retrieve};

use crate::support::Desk;

#[derive(Debug, PartialEq)]
struct Trusted {
    right: usize,
    wrong: usize,
}

/// The results that are `ok`, of 31 wavelengths of a clear material whose k is given.
fn trusted(n: f64, radii_um: &[f64], noise: f64, seed: u64) -> Trusted {
    let wavelengths: Vec<f64> = (40..=70).map(|i| f64::from(i) / 100.0).collect();
    let experiment = Experiment::new(
        Material::constant(n.into()).unwrap(),
        &wavelengths,
        radii_um,
    );
    let measurement = experiment
        .simulate(Noise::new(noise, 0.0, 1).unwrap(), seed, 1)
        .unwrap();
    let mut options = Options::default();
    options.bounds = Bounds::new([0.0, 20.0], [0.0, 0.0]).unwrap();
    let estimates = retrieve(&measurement, &options).unwrap().estimates;
    let trusted = estimates
        .iter()
        .filter(|estimate| estimate.status == Status::Ok);
    let (right, wrong): (Vec<_>, Vec<_>) =
        trusted.partition(|e| (e.index.re - n).abs() < 5.0 * e.n_sd);
    Trusted {
        right: right.len(),
        wrong: wrong.len(),
    }
}

#[test]
fn a_crowd_of_resonances_does_not_hide_the_true_branch() {
    for seed in 1..=3 {
        assert_eq!(
            trusted(1.59, &[0.2], 0.01, seed),
            Trusted {
                right: 31,
                wrong: 0
            },
            "one size, seed {seed}"
        );
        assert_eq!(
            trusted(1.59, &[0.2, 0.3], 0.02, seed),
            Trusted {
                right: 31,
                wrong: 0
            },
            "two sizes, seed {seed}"
        );
    }
}

#[test]
fn where_one_size_cannot_tell_the_branch_no_wrong_one_is_trusted() {
    for seed in 1..=3 {
        assert_eq!(trusted(2.1, &[0.6], 0.03, seed).wrong, 0, "seed {seed}");
    }
}

#[test]
fn smoothness_alone_does_not_dismiss_a_smooth_rival() {
    // The truth has n near 1.5. An index on the other side of the host's fits as well, and is a
    // little smoother.
    for row in Desk::new()
        .run("retrieve @samples/mirror.csv --host 1.333")
        .rows()
    {
        // A wavelength by itself gives n to 0.02, but only to 0.05 below 0.45 µm. The false branch lies below 1.05.
        let reach = if row.number("wavelength_um") < 0.45 {
            0.1
        } else {
            0.05
        };
        let is_near = |column: &&str| (row.number(column) - 1.5).abs() < reach;
        let has_truth = ["n", "rival_n"].iter().any(is_near);
        assert!(
            row.text("status") == "ambiguous" && has_truth,
            "{}",
            row.text("wavelength_um")
        );
    }
}

#[test]
fn a_narrow_band_in_a_long_window_keeps_its_height() {
    let line = |nm: f64| (2.25 + 0.005 / Index::new(1.0 - (550.0 / nm).powi(2), -10.0 / nm)).sqrt();
    let rows = (400..800).map(|nm| format!("{nm},{},{}\n", line(nm.into()).re, line(nm.into()).im));
    let desk = Desk::new();
    desk.write(
        "dye.csv",
        "wavelength_nm,n,k\n".to_owned() + &rows.collect::<String>(),
    );
    desk.run(
        "simulate --material dye.csv --wavelengths 400:799:400nm --diameters 200,300,400nm --noise 2% --samples 1 \
         --out data.csv",
    );
    for row in desk
        .run("retrieve data.csv --n-range 1:3 --k-range 0:1")
        .rows()
    {
        let gap = row.index("") - line(1e3 * row.number("wavelength_um"));
        assert!(
            gap.re.abs() < 4.0 * row.number("n_sd") && gap.im.abs() < 4.0 * row.number("k_sd"),
            "{gap}"
        );
    }
}
