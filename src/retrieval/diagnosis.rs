//! Warnings about a retrieval, each with its likely cause and remedy.

use super::estimate::fits_poorly;
use super::{Estimate, Options, Retrieval, Retriever, Search, Site, Status};
use crate::measurement::{Datum, Measurement};
use crate::numerics::chi2_limit;

/// Residuals above this share of the data, when the noise is not known, are more likely a wrong model than noise.
const SUSPICIOUS_NOISE: f64 = 0.03;
const IMPLAUSIBLE_NOISE: f64 = 0.2;
/// Other sizes are tried at no more than this many wavelengths.
const PROBED_WAVELENGTHS: usize = 12;

/// "at 0.52 µm", or "at 7 wavelengths (0.52 to 0.6 µm)"; `None` for no estimate.
fn places<'a>(estimates: impl Iterator<Item = &'a Estimate>) -> Option<String> {
    let wavelengths: Vec<f64> = estimates
        .map(|estimate| (estimate.wavelength_um * 1e5).round() / 1e5)
        .collect();
    match wavelengths[..] {
        [] => None,
        [only] => Some(format!("at {only} µm")),
        [first, .., last] => Some(format!(
            "at {} wavelengths ({first} to {last} µm)",
            wavelengths.len()
        )),
    }
}

fn least_chi2(sites: &[Site]) -> f64 {
    sites
        .iter()
        .filter_map(|site| site.candidates.first())
        .map(|best| best.chi2)
        .sum()
}

/// Adds the warnings, and marks fits as poor where only the whole spectrum shows it.
pub(super) fn review(retrieval: &mut Retrieval, measurement: &Measurement, options: &Options) {
    let noise = retrieval.estimated_noise.filter(|noise| noise.is_finite());
    let mut warnings = Vec::new();
    if let Some(noise) = noise {
        warnings.push(format!(
            "the data state no uncertainty, so it was estimated from the residuals: {:.2e} of each value. Error bars \
             and status rest on that estimate; give a column of standard deviations or --noise if you know better",
            noise
        ));
    }
    let suspicious = noise.is_some_and(|noise| noise > SUSPICIOUS_NOISE);
    let strained =
        is_strained(retrieval, options) || noise.is_some_and(|noise| noise > IMPLAUSIBLE_NOISE);
    let any_poor = retrieval
        .estimates
        .iter()
        .any(|estimate| estimate.status == Status::PoorFit);
    let cure = (suspicious || strained || any_poor)
        .then(|| size_cure(measurement, options))
        .flatten();
    if strained || cure.is_some() {
        let fitted = retrieval
            .estimates
            .iter_mut()
            .filter(|estimate| estimate.chi2.is_finite());
        fitted.for_each(|estimate| estimate.status = Status::PoorFit);
    }

    let pairs = || retrieval.estimates.iter().zip(&retrieval.sites);
    let mut warn = |which: &dyn Fn(&Estimate, &Site) -> bool, text: &dyn Fn(String) -> String| {
        warnings.extend(
            places(
                pairs()
                    .filter(|(estimate, site)| which(estimate, site))
                    .map(|pair| pair.0),
            )
            .map(text),
        );
    };
    warn(&|e, _| e.status == Status::PoorFit, &|at| {
        format!(
            "the fit is poor {at}, so do not trust n, k or their error bars there. {}",
            cure.clone().unwrap_or_else(|| causes(measurement, options))
        )
    });
    warn(&|_, site| site.candidates.is_empty(), &|at| {
        format!(
            "one size cannot give both n and k, so there is no result {at}. Measure at least three sizes, or fix one \
             of the two with --fix-n or --fix-k"
        )
    });
    warn(
        &|e, site| e.status == Status::Underdetermined && !site.candidates.is_empty(),
        &|at| {
            format!(
                "the data hardly constrain the index {at}. `unmie design` suggests sizes that would"
            )
        },
    );
    warn(&|e, _| e.status == Status::Ambiguous, &|at| {
        format!(
            "another index explains the data about as well {at}. More sizes would decide between them, and so \
             would what you know already: narrow the box with --n-range and --k-range"
        )
    });
    warn(
        &|e, site| e.chi2.is_finite() && site.misfit.bounds().confines(e.index),
        &|at| {
            format!(
                "the result lies on the edge of the search box {at}. Check the units, or widen --n-range and --k-range"
            )
        },
    );
    warn(&|_, site| site.cut_short, &|at| {
        format!(
            "the search reached its limit {at}, so minima may be missing. Narrow --n-range and --k-range"
        )
    });
    warn(&|_, site| site.rough, &|at| {
        format!(
            "the mean over sizes did not converge within the noise {at}, so the error bars there are too small"
        )
    });
    let short = |estimate: &Estimate, _: &Site| {
        let in_window =
            |other: &&Estimate| other.window == estimate.window && other.chi2.is_finite();
        estimate.chi2.is_finite()
            && retrieval.estimates.iter().filter(in_window).take(3).count() < 3
    };
    if options.estimator.uses_second_differences() {
        warn(&short, &|at| {
            format!(
                "a window needs three wavelengths to be smoothed, so the result {at} is pointwise. See --window-breaks"
            )
        });
    }
    if let Some(calibration) = &retrieval.calibration {
        let factors = [
            ("counter", calibration.number(), options.number_sd),
            ("sizer", calibration.size(), options.size_sd),
        ];
        for (name, factor, _) in factors
            .iter()
            .filter(|(_, factor, sd)| (factor.value - 1.0).abs() > 3.0 * sd)
        {
            warnings.push(format!(
                "the fit needs the {name}'s readings multiplied by {:.3}, over three times its stated uncertainty. \
                 Check the calibration and the model of the particles",
                factor.value
            ));
        }
    }
    retrieval.warnings = warnings;
}

/// For a noise that was estimated from one residual, which is a hundred times too small once in a hundred times.
pub(super) fn distrust_noise(retrieval: &mut Retrieval) {
    let trusted = retrieval
        .estimates
        .iter_mut()
        .filter(|estimate| estimate.status == Status::Ok);
    trusted.for_each(|estimate| estimate.status = Status::Underdetermined);
    retrieval.warnings.push(
        "a single residual is all that shows the noise, so the error bars may be far too small. Give --noise".into(),
    );
}

/// Whether the fits are too poor as a whole, though few or none may be so alone.
fn is_strained(retrieval: &Retrieval, options: &Options) -> bool {
    let (mut chi2, mut spare) = (0.0, 0);
    for site in &retrieval.sites {
        let rows = site.misfit.targets.len();
        if let Some(best) = site.candidates.first() {
            // One wild wavelength has its own flag, and must not condemn the others.
            chi2 += if fits_poorly(best.chi2, rows) {
                chi2_limit(rows as f64, 2.0)
            } else {
                best.chi2
            };
            let on_edge = usize::from(options.bounds.interior(best.index) != options.bounds.free());
            spare += rows + on_edge - options.bounds.unknowns();
        }
    }
    // Chance exceeds five deviations less than once in a million times, and deviations that are up to a quarter
    // too small are let pass.
    spare > 0 && chi2 > chi2_limit(spare as f64, 5.0).max(1.6 * spare as f64)
}

/// Tries the sizes halved and doubled, as if radius and diameter had been mixed up.
fn size_cure(measurement: &Measurement, options: &Options) -> Option<String> {
    let groups: Vec<&[Datum]> = measurement.by_wavelength().collect();
    let probed = groups
        .iter()
        .step_by(groups.len().div_ceil(PROBED_WAVELENGTHS))
        .flat_map(|data| data.iter().copied());
    let probed = Measurement::new(probed.collect()).ok()?;
    let options = Options {
        search: Search::Fast,
        ..options.clone()
    };
    // Efficiencies were turned into cross-sections with the wrong size too, so both readings are tried.
    let chi2 = |factor: f64, area: f64| {
        let changed = probed.map(|datum| {
            datum.particles = datum.particles.scaled(factor);
            datum.cross_section_um2 *= area;
            datum.sd_um2 = datum.sd_um2.map(|sd| sd * area);
        });
        let changed = changed.ok()?;
        Some(least_chi2(
            &Retriever::once(&changed, &options)
                .ok()?
                .search(&changed)
                .ok()?
                .sites,
        ))
    };
    let now = chi2(1.0, 1.0)?;
    let trials = [(0.5, 1.0), (0.5, 0.25), (2.0, 1.0), (2.0, 4.0)].into_iter();
    let (best, factor) = trials
        .filter_map(|(f, area)| Some((chi2(f, area)?, f)))
        .min_by(|a, b| a.0.total_cmp(&b.0))?;
    (best < now / 10.0 && !fits_poorly(best, probed.data().len())).then(|| {
        let (verb, mistake) =
            if factor < 1.0 { ("Halving", "diameters read as radii") } else { ("Doubling", "radii read as diameters") };
        format!("{verb} the sizes would cure it (χ² {best:.1} in place of {now:.1}): they are probably {mistake}")
    })
}

/// The usual reasons for a poor fit that the options do not allow for yet.
fn causes(measurement: &Measurement, options: &Options) -> String {
    let absent = |present: fn(&Datum) -> bool| !measurement.data().iter().any(present);
    let causes = [
        (
            absent(|d| d.particles.gsd > 1.0),
            "a spread of sizes (a gsd column, or --gsd)",
        ),
        (
            absent(|d| d.particles.doubly_charged_fraction > 0.0),
            "doubly charged particles (a doubly_charged_fraction column, or --doubly-charged-fraction)",
        ),
        (
            options.number_sd == 0.0,
            "the counter's calibration (--number-sd)",
        ),
        (
            options.size_sd == 0.0,
            "the sizer's calibration (--size-sd)",
        ),
        (
            options.search != Search::Fast,
            "a minimum that this search missed (--search fast)",
        ),
        (true, "the host's index (--host)"),
        (true, "wrong units, or error bars that are too small"),
    ];
    let open: Vec<&str> = causes
        .iter()
        .filter(|cause| cause.0)
        .map(|cause| cause.1)
        .collect();
    format!("Likely causes: {}", open.join("; "))
}
