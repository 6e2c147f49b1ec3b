//! The tables of a study of retrievals.

use std::collections::HashMap;
use std::ops::Range;

use super::tally::{Scope, Series};
use crate::report::Sheet;
use crate::report::statistics::{Mean, largest, paired_ratio};
use crate::store::{Cell, cells};

/// The bound holds where n and k lie so many predicted errors above 0.
const CLEAR_OF_ZERO: f64 = 3.0;
const KEYS: &str = "material,noise,variant,search,estimator";
const ERRORS: &str = "mean_pct,mean_pct_se,median_pct,median_pct_se,worst_pct,n_bias,n_bias_se,k_bias,k_bias_se,\
                      error_of_average_pct,error_of_average_pct_se,worst_error_of_average_pct,wrong_branch,\
                      other_minimum,straight,failed";
const ERROR_NOTE: &str =
    "An error is 100 |m − m_true| / |m_true|, and ± is a Monte Carlo standard error.";

fn keys(series: &Series) -> [Cell<'_>; 5] {
    let setting = &series.setting;
    cells![
        setting.material.as_str(),
        setting.noise(),
        setting.variant.as_str(),
        setting.search.as_str(),
        series.estimator.as_str()
    ]
}

fn errors<'a>(
    series: &Series,
    range: Range<usize>,
    scope: &Scope,
) -> impl Iterator<Item = Cell<'a>> + use<'a> {
    let averages = || {
        series.points[range.clone()]
            .iter()
            .map(|point| point.error_of_average())
    };
    let (average, chance) = (
        Mean::of(averages().map(|(error, _)| error)).value(),
        Mean::of(averages().map(|(_, chance)| chance)).value(),
    );
    let ((median, median_se), [n, k], counts) = (
        series.median(range.clone(), scope),
        scope.bias,
        scope.counts,
    );
    let worst = if counts.failed == counts.results {
        f64::NAN
    } else {
        scope.worst
    };
    let spread = cells![
        scope.error.value(),
        scope.error.se(),
        median,
        median_se,
        worst,
        n.value(),
        n.se(),
        k.value(),
        k.se()
    ];
    let rest = cells![
        average,
        chance,
        largest(averages().map(|(error, _)| error)),
        counts.wrong_branch[0],
        counts.other_minimum,
        counts.straight,
        counts.failed
    ];
    spread.into_iter().chain(rest)
}

pub(super) fn summary(all: &[Series]) -> Sheet {
    let columns = format!(
        "{KEYS},sweeps,{ERRORS},n_coverage_pct,k_coverage_pct,flagged_pct,worst_coverage_pct,ok_beyond_5_sd"
    );
    let mut sheet = Sheet::new("summary", "Summary", &columns);
    for series in all {
        let shares = cells![
            series.all.coverage[0].value(),
            series.all.coverage[1].value(),
            series.all.flagged.value(),
            series.worst_coverage().0,
            series.all.counts.trusted_but_far
        ];
        let counted = keys(series)
            .into_iter()
            .chain(cells![series.sweep_errors.len()]);
        sheet.push(
            counted
                .chain(errors(series, 0..series.points.len(), &series.all))
                .chain(shares),
        );
    }
    let shown = "sweeps,mean_pct,mean_pct_se,median_pct,worst_pct,wrong_branch,failed,n_coverage_pct,k_coverage_pct,flagged_pct,worst_coverage_pct,ok_beyond_5_sd";
    sheet.only(&format!("{KEYS},{shown}")).noting(&format!(
        "{ERROR_NOTE} Coverage is the share of 95 % intervals that hold the truth; the worst is that of n or k at one wavelength. Flagged results have a status other than ok."
    ))
}

pub(super) fn by_window(all: &[Series]) -> Sheet {
    let mut sheet =
        Sheet::new("errors_by_window", "Errors by window", &format!("{KEYS},window,{ERRORS}")).noting(&format!(
            "{ERROR_NOTE} A result at another minimum than the truth's is on a wrong branch if a ridge of Δχ² > 9 lies \
         between them. Straight counts the results for which Twomey's rule ended at a straight line."
        ));
    for series in all {
        for (range, scope) in &series.windows {
            let window = cells![series.points[range.start].window];
            sheet.push(keys(series).into_iter().chain(window).chain(errors(
                series,
                range.clone(),
                scope,
            )));
        }
    }
    sheet
}

pub(super) fn by_wavelength(all: &[Series]) -> Sheet {
    let columns = format!("{KEYS},window,wavelength_um,{ERRORS},n_coverage_pct,k_coverage_pct");
    let mut sheet =
        Sheet::new("errors_by_wavelength", "Errors by wavelength", &columns).noting(ERROR_NOTE);
    for series in all {
        for (j, point) in series.points.iter().enumerate() {
            let place = cells![point.window, point.wavelength_um];
            let coverage = cells![
                point.scope.coverage[0].value(),
                point.scope.coverage[1].value()
            ];
            sheet.push(
                keys(series)
                    .into_iter()
                    .chain(place)
                    .chain(errors(series, j..j + 1, &point.scope))
                    .chain(coverage),
            );
        }
    }
    sheet
}

pub(super) fn reliability(all: &[Series]) -> Sheet {
    let shares = [
        "n_coverage",
        "k_coverage",
        "n_coverage_ok",
        "k_coverage_ok",
        "flagged",
    ]
    .map(|name| format!("{name}_pct,{name}_pct_se"));
    let columns = format!(
        "{KEYS},{},wrong_sweeps,wrong_branch,wrong_branch_flagged,gross,gross_flagged,worst_coverage_pct,worst_coverage_at_um,ok_beyond_5_sd",
        shares.join(",")
    );
    let mut sheet = Sheet::new("reliability", "Coverage and flags", &columns).noting(
        "The share of 95 % intervals that hold the truth, among all results and among those with the status ok; the \
         sweeps and the results on a wrong branch; the results that are more than 50 % off; and how many were flagged. Then the wavelength where \
         n or k is held least often, and the ok results that are more than five deviations off.",
    );
    for series in all {
        let (scope, counts) = (&series.all, series.all.counts);
        let shares = scope
            .coverage
            .iter()
            .chain([&scope.flagged])
            .flat_map(|mean| cells![mean.value(), mean.se()]);
        let wrong = cells![
            counts.wrong_sweeps,
            counts.wrong_branch[0],
            counts.wrong_branch[1],
            counts.gross[0],
            counts.gross[1]
        ];
        let (coverage, wavelength) = series.worst_coverage();
        let worst = cells![coverage, wavelength, counts.trusted_but_far];
        sheet.push(
            keys(series)
                .into_iter()
                .chain(shares)
                .chain(wrong)
                .chain(worst),
        );
    }
    sheet
}

/// Every estimator against each one before it, on the same data: the two, and the ratio of their
/// mean errors.
pub(super) fn pairs(all: &[Series]) -> Vec<(&Series, &Series, (f64, f64))> {
    let rivals = |(i, series): (usize, _)| {
        let series: &Series = series;
        let earlier = all[..i]
            .iter()
            .filter(move |other| other.setting == series.setting);
        earlier.map(move |other| {
            (
                series,
                other,
                paired_ratio(&series.sweep_errors, &other.sweep_errors),
            )
        })
    };
    all.iter().enumerate().flat_map(rivals).collect()
}

pub(super) fn comparisons(all: &[Series]) -> Sheet {
    let columns =
        format!("{KEYS},against,error_ratio,error_ratio_se,sweeps_won_pct,sweeps_won_pct_se");
    let mut sheet = Sheet::new("comparisons", "Paired comparisons", &columns)
        .noting("The ratio of two estimators' mean errors on the same data, and the share of sweeps in which the first did better.");
    for (series, other, (ratio, se)) in pairs(all) {
        let won = Mean::of(
            series
                .sweep_errors
                .iter()
                .zip(&other.sweep_errors)
                .map(|(a, b)| if a < b { 100.0 } else { 0.0 }),
        );
        sheet.push(keys(series).into_iter().chain(cells![
            other.estimator.as_str(),
            ratio,
            se,
            won.value(),
            won.se()
        ]));
    }
    sheet
}

/// The Cramér-Rao bound against the RMS error of `pointwise`, where the bound should hold.
pub(super) fn design_check(all: &[Series], bounds: &HashMap<[String; 3], Vec<f64>>) -> Sheet {
    let columns = format!(
        "{KEYS},predicted_pct,rms_pct,comparable_wavelengths,comparable_predicted_pct,comparable_rms_pct,ratio"
    );
    let mut sheet = Sheet::new("design_check", "Predicted against simulated error", &columns).noting(
        "The error that `unmie design` predicts and the RMS error of pointwise, averaged over all wavelengths, then \
         over the comparable ones: those where no sweep ended at another minimum, and n and k lie more than three \
         predicted errors above 0.",
    );
    for series in all.iter().filter(|series| series.estimator == "pointwise") {
        let setting = &series.setting;
        let Some(bounds) = bounds.get(&[
            setting.material.clone(),
            setting.noise.clone(),
            setting.variant.clone(),
        ]) else {
            continue;
        };
        let pairs = || series.points.iter().zip(bounds.iter().copied());
        let comparable = || {
            pairs().filter(|(point, bound)| {
                point.scope.counts.other_minimum == 0
                    && point.truth.re.min(point.truth.im)
                        > CLEAR_OF_ZERO * bound / 100.0 * point.truth.norm()
            })
        };
        let means = |pairs: &mut dyn Iterator<Item = (&super::tally::Point, f64)>| {
            let (predicted, found): (Vec<f64>, Vec<f64>) = pairs
                .map(|(p, bound)| (bound, p.scope.squared_error.value().sqrt()))
                .unzip();
            (Mean::of(predicted).value(), Mean::of(found).value())
        };
        let ((predicted, found), (fair_predicted, fair_found)) =
            (means(&mut pairs()), means(&mut comparable()));
        sheet.push(keys(series).into_iter().chain(cells![
            predicted,
            found,
            comparable().count(),
            fair_predicted,
            fair_found,
            fair_predicted / fair_found
        ]));
    }
    sheet
}
