//! Searches and estimators against fits of an independent implementation, and against their
//! definitions.

use std::path::Path;

use super::*;
use crate::data::{Datum, Measurement, Particles};
use crate::numerics::evenly_spaced;
use crate::optics::{Index, Material};
use crate::retrieve;
use crate::simulation::{Experiment, Noise, Stream};

const SEARCHES: [Search; 4] = [
    Search::Continuation,
    Search::Wiscombe,
    Search::WiscombeSize,
    Search::Fast,
];

fn sample(name: &str) -> Vec<[f64; 4]> {
    let path = Path::new(env!("CARGO_MANIFEST_DIR"))
        .join("tests/fixtures/samples")
        .join(name);
    csv::Reader::from_path(path)
        .unwrap()
        .deserialize()
        .map(Result::unwrap)
        .collect()
}

fn measured(material: &str) -> Measurement {
    let datum = |[wavelength, radius, value, sd]: [f64; 4]| {
        Datum::new(wavelength, Particles::of_radius(radius), value, Some(sd))
    };
    Measurement::new(
        sample(&format!("{material}.csv"))
            .into_iter()
            .map(datum)
            .collect(),
    )
    .unwrap()
}

fn options(search: Search, estimator: Estimator) -> Options {
    Options {
        host: Material::constant(1.00027.into()).unwrap(),
        search,
        estimator,
        ..Options::default()
    }
}

#[test]
fn every_search_has_the_independent_fit_among_its_candidates() {
    for (material, search) in ["ag", "csi", "h2o"]
        .into_iter()
        .flat_map(|m| SEARCHES.map(|s| (m, s)))
    {
        let sites = retrieve(&measured(material), &options(search, Estimator::Pointwise))
            .unwrap()
            .sites;
        assert_eq!(sites.len(), 48);
        for (site, [wavelength, n, k, chi2]) in
            sites.iter().zip(sample(&format!("{material}.fit.csv")))
        {
            let expected = Index::new(n, k);
            let found = |c: &Candidate| {
                (c.index - expected).norm() < 1e-4 * expected.norm() && (c.chi2 - chi2).abs() < 1e-3
            };
            assert!(
                site.candidates.iter().any(found),
                "{material}, {search:?} at {wavelength}: {:?}",
                site.candidates
            );
        }
    }
}

/// Counts catch a slow-down without a clock. They vary a little with the vector width.
#[test]
fn searches_stay_within_their_work() {
    let work = |search| {
        let sites = retrieve(&measured("ag"), &options(search, Estimator::Pointwise))
            .unwrap()
            .sites;
        sites.iter().fold((0, 0), |sum, site| {
            (sum.0 + site.work.evaluations, sum.1 + site.work.terms)
        })
    };
    let (fast, continuation, wiscombe) = (
        work(Search::Fast),
        work(Search::Continuation),
        work(Search::Wiscombe),
    );
    assert!(
        fast.0 < 48 * 4_500 && continuation.0 < 48 * 20_000,
        "{fast:?}, {continuation:?}"
    );
    assert!(
        continuation.1 * 5 < wiscombe.1,
        "{continuation:?}, {wiscombe:?}"
    );
}

#[test]
fn twomey_meets_the_discrepancy_rule_or_is_straight() {
    for material in ["ag", "csi", "h2o"] {
        let [before, after] = [Estimator::Smoothest, Estimator::Twomey].map(|estimator| {
            retrieve(&measured(material), &options(Search::Fast, estimator))
                .unwrap()
                .estimates
        });
        let windows = before
            .chunk_by(|a, b| a.window == b.window)
            .zip(after.chunk_by(|a, b| a.window == b.window));
        assert_eq!(after[47].window, 5);
        for (before, after) in windows {
            let [start, end] =
                [before, after].map(|window| window.iter().map(|e| e.chi2).sum::<f64>());
            let s = before.len() as f64;
            let first = (2.2 * s).max(1.1 * start);
            let target = if first / start > 1.5 {
                (1.8 * s).max(1.5 * start)
            } else {
                first
            };
            if after[0].straight {
                let bend = after
                    .windows(3)
                    .map(|e| (e[0].index - 2.0 * e[1].index + e[2].index).norm())
                    .fold(0.0, f64::max);
                assert!(
                    end <= target && bend < 1e-6,
                    "{material}: {end} against {target}, bend {bend}"
                );
            } else {
                assert!(
                    (end / target - 1.0).abs() < 2e-3,
                    "{material}: {end} against {target}"
                );
            }
        }
    }
}

#[test]
fn a_prior_makes_the_weighted_mean_of_guess_and_fit() {
    let data = Measurement::new(measured("h2o").data()[141..].to_vec()).unwrap();
    let mut options = options(Search::Fast, Estimator::Pointwise);
    let plain = retrieve(&data, &options).unwrap();
    let (fit, sd) = (plain.sites[0].candidates[0], 1e-3);
    let guess = fit.index + Index::new(1e-3, -5e-4);
    options.prior = Some(Prior::new(Material::constant(guess).unwrap(), sd));
    let total = fit.information + crate::numerics::Symmetric::diagonal(sd.powi(-2));
    let expected = fit.index + total.inverse().apply((guess - fit.index) / (sd * sd));
    assert!((retrieve(&data, &options).unwrap().estimates[0].index - expected).norm() < 1e-5);
}

#[test]
fn evidence_takes_any_wavelengths() {
    let material = Material::named("Ag").unwrap();
    let uneven = [0.6, 0.61, 0.7, 0.71, 0.72, 1.5, 2.9, 3.0];
    let many: Vec<f64> = evenly_spaced(0.6, 3.3, 500).collect();
    for wavelengths in [&[1.2][..], &[1.2, 1.3], &uneven, &many] {
        let data = Experiment::new(material.clone(), wavelengths, &[0.03, 0.06, 0.1, 0.2]);
        let data = data
            .simulate(Noise::new(0.05, 0.0, 300).unwrap(), 1, 1)
            .unwrap();
        for estimate in retrieve(&data, &Options::default()).unwrap().estimates {
            let gap = estimate.index - material.index_at(estimate.wavelength_um).unwrap();
            assert!(
                gap.re.abs() < 5.0 * estimate.n_sd && gap.im.abs() < 5.0 * estimate.k_sd,
                "{estimate:?}"
            );
            assert!(estimate.k_sd < 0.02 * estimate.index.norm(), "{estimate:?}");
        }
    }
}

#[test]
fn evidence_keeps_a_band_that_is_two_spacings_wide() {
    let wavelengths: Vec<f64> = evenly_spaced(1.0, 1.6, 61).collect();
    let lorentz = |wavelength: f64| (2.25 + 0.002 / Index::new(wavelength - 1.3, -0.01)).sqrt();
    let exact = wavelengths.iter().flat_map(|&wavelength| {
        let material = Material::constant(lorentz(wavelength)).unwrap();
        Experiment::new(material, &[wavelength], &[0.1, 0.2, 0.3])
            .exact()
            .unwrap()
            .data()
            .to_vec()
    });
    let mut rng = Stream::open(1, "band", 0.05, 1);
    let noise = Noise::new(0.05, 0.0, 300).unwrap();
    let noisy = exact.map(|mut datum| {
        (datum.cross_section_um2, datum.sd_um2) = noise.draw(datum.cross_section_um2, &mut rng);
        datum
    });
    let data = Measurement::new(noisy.collect()).unwrap();
    let peak = &retrieve(&data, &Options::default()).unwrap().estimates[30];
    assert!(
        (peak.index.im / lorentz(1.3).im - 1.0).abs() < 0.02,
        "{peak:?}"
    );
}

#[test]
fn a_clear_material_gets_an_upper_limit_on_k() {
    let mean_limit = |estimator| {
        let found = retrieve(&measured("csi"), &options(Search::Fast, estimator)).unwrap();
        for estimate in &found.estimates {
            assert!(
                estimate.index.im >= 0.0 && estimate.k_upper > estimate.index.im,
                "{estimate:?}"
            );
        }
        found
            .estimates
            .iter()
            .map(|estimate| estimate.k_upper)
            .sum::<f64>()
            / 48.0
    };
    let (together, alone) = (
        mean_limit(Estimator::Evidence),
        mean_limit(Estimator::Pointwise),
    );
    assert!(
        together < 0.7 * alone && alone < 1e-3,
        "{together} and {alone}"
    );
}
