//! The estimator `evidence`: branch and smoothing by marginal likelihood, over the whole spectrum.
//!
//! It sees only the data and the wavelengths. `docs/method.md` describes the steps.

mod averaging;
mod curve;
mod defections;
mod features;
mod prior;
mod smoother;
#[cfg(test)]
mod tests;

use std::ops::Range;

use curve::{Curve, inside};
use defections::defections;
use prior::Prior;

use crate::numerics::{Symmetric, Truncated, probabilities};
use crate::optics::Index;
use crate::retrieval::branch::Branches;
use crate::retrieval::estimate::Fit;
use crate::retrieval::site::Spectrum;

/// Rival curves are weighed if their rough cost is within this of the best one's.
const MARGIN: f64 = 40.0;
/// How many rivals are weighed at most; a short spectrum can afford more.
const LEAST_RIVALS: usize = 12;
const RIVAL_BUDGET: usize = 600;
/// Curves within this of the least cost lend their windows to the best one.
const SPLICE_MARGIN: f64 = 60.0;
const MOST_BRIDGES: usize = 6;
const MOST_REPAIRS: usize = 4;
/// A wavelength is in doubt when other solutions have these odds against the curve's.
const DOUBTFUL_ODDS: f64 = 0.1;

pub(super) fn fit(spectrum: &Spectrum) -> Vec<Fit> {
    let prior = Prior::new(spectrum);
    let curves = weigh(spectrum, &prior);
    let shares = probabilities(curves.iter().map(|curve| handicap(curve, &curves[0])));
    let (prior, best) = features::resolve(spectrum, prior, curves[0].clone());
    let (moments, defections) = (
        averaging::moments(&prior, &best),
        defections(spectrum, &prior, &best),
    );
    let fit = |(j, (mean, covariance)): (usize, (Index, Symmetric))| {
        let site = spectrum.sites[j];
        let (index, free) = (inside(site, mean, covariance), site.misfit.bounds.free());
        let weighed = curves
            .iter()
            .zip(&shares)
            .skip(1)
            .map(|(curve, &share)| (curve.observations[j].at, share));
        let unweighed = defections[j]
            .iter()
            .filter(|(m, _)| !curves[1..].iter().any(|curve| curve.covers(j, *m)));
        let others: Vec<(Index, f64)> = weighed
            .chain(unweighed.map(|&(m, odds)| (m, odds * shares[0])))
            .collect();
        let total = shares[0] + others.iter().map(|other| other.1).sum::<f64>();
        Fit {
            index,
            covariance: if free[1] {
                given_passive(mean.im, covariance)
            } else {
                covariance
            }
            .restricted(free),
            unbounded_k: if free[1] { mean.im } else { index.im },
            branch: index,
            solutions: others
                .into_iter()
                .map(|(m, weight)| (m, weight / total))
                .collect(),
            straight: false,
        }
    };
    let mut fits: Vec<Fit> = moments.into_iter().enumerate().map(fit).collect();
    // A wavelength draws its certainty from its neighbours. If many of those are in doubt, its own data get half the say.
    for window in &spectrum.windows {
        let doubtful = window
            .clone()
            .filter(|&j| defections[j].iter().map(|other| other.1).sum::<f64>() > DOUBTFUL_ODDS);
        if 3 * doubtful.count() > window.len() {
            for j in window.clone() {
                fits[j]
                    .solutions
                    .extend(super::pointwise::fit(spectrum.sites[j]).solutions);
                fits[j]
                    .solutions
                    .iter_mut()
                    .for_each(|solution| solution.1 *= 0.5);
            }
        }
    }
    fits
}

/// How much more a curve costs than the best one. What it loses by being less smooth, and not by fitting less well,
/// counts half: real spectra do not follow the prior closely enough to decide between two smooth branches.
fn handicap(curve: &Curve, best: &Curve) -> f64 {
    let chi2 = |curve: &Curve| {
        curve
            .observations
            .iter()
            .map(|observation| observation.chi2)
            .sum::<f64>()
    };
    let excess = curve.cost - best.cost;
    if best.observations.len() < 3 {
        excess
    } else {
        0.5 * (excess + (chi2(curve) - chi2(best)).max(0.0).min(excess))
    }
}

/// The covariance once k ≥ 0 is known: n loses the share of its variance that came with a negative k.
///
/// The variance of k stays, so that k ± 2 deviations still holds a small true k.
fn given_passive(mean_k: f64, covariance: Symmetric) -> Symmetric {
    let (cut_mean, cut_variance) = Truncated {
        mean: mean_k,
        sd: covariance.kk.sqrt(),
    }
    .moments();
    let kept = ((cut_variance + (cut_mean - mean_k.max(0.0)).powi(2)) / covariance.kk).min(1.0);
    let through_k = covariance.nk * covariance.nk / covariance.kk;
    Symmetric {
        nn: covariance.nn - (1.0 - kept) * through_k,
        nk: covariance.nk * kept.sqrt(),
        kk: covariance.kk,
    }
}

/// The different curves that the plausible branches lead to, the most probable first.
fn weigh(spectrum: &Spectrum, prior: &Prior) -> Vec<Curve> {
    let most = LEAST_RIVALS.max(RIVAL_BUDGET / spectrum.sites.len());
    let mut curves: Vec<Curve> = Vec::new();
    let to_beat = |curves: &[Curve]| curves.first().map_or(f64::INFINITY, |best| best.cost);
    let mut tried = Vec::new();
    let attempt = |curves: &mut Vec<Curve>, tried: &mut Vec<Vec<Index>>, start: Vec<Index>| {
        tried.push(start.clone());
        let curve = Curve::through(spectrum, prior, start, to_beat(curves));
        admit(curves, curve);
    };
    for start in Branches::proposals(spectrum, most, MARGIN) {
        attempt(&mut curves, &mut tried, start);
    }
    // The rough cost may have missed the best combination of windows, so the best curve tries those of the others.
    for _ in 0..most {
        let Some(start) = splices(spectrum, &curves).find(|start| !tried.contains(start)) else {
            break;
        };
        attempt(&mut curves, &mut tried, start);
    }
    for gap in doubtful_stretches(spectrum) {
        let curve = curves[0].bridging(spectrum, prior, gap, to_beat(&curves));
        admit(&mut curves, curve);
    }
    for _ in 0..MOST_REPAIRS {
        let Some(start) =
            repair(spectrum, prior, &curves[0]).filter(|start| !tried.contains(start))
        else {
            break;
        };
        attempt(&mut curves, &mut tried, start);
    }
    curves
}

/// The curve with every wavelength moved to a solution that suits its neighbours better, if there is any.
fn repair(spectrum: &Spectrum, prior: &Prior, curve: &Curve) -> Option<Vec<Index>> {
    let choose = |(own, others): (Index, Vec<(Index, f64)>)| {
        others
            .into_iter()
            .fold(
                (own, 1.0),
                |best, other| if other.1 > best.1 { other } else { best },
            )
            .0
    };
    let start: Vec<Index> = curve
        .indices()
        .zip(defections(spectrum, prior, curve))
        .map(choose)
        .collect();
    start.iter().copied().ne(curve.indices()).then_some(start)
}

/// Adds a curve to the ranking; of two that agree within their errors, the better one stays.
fn admit(curves: &mut Vec<Curve>, curve: Curve) {
    let twin = curves
        .iter()
        .position(|known| curve.indices().enumerate().all(|(j, m)| known.covers(j, m)));
    match twin {
        Some(twin) if curves[twin].cost <= curve.cost => {}
        Some(twin) => curves[twin] = curve,
        None => curves.push(curve),
    }
    curves.sort_by(|a, b| a.cost.total_cmp(&b.cost));
}

/// The best curve's start, with one window taken from another curve that differs there.
fn splices<'a>(
    spectrum: &'a Spectrum,
    curves: &'a [Curve],
) -> impl Iterator<Item = Vec<Index>> + 'a {
    let best = &curves[0];
    curves[1..]
        .iter()
        .take_while(|donor| donor.cost < best.cost + SPLICE_MARGIN)
        .flat_map(move |donor| {
            let differs = move |window: &&Range<usize>| {
                (*window)
                    .clone()
                    .any(|j| !best.covers(j, donor.observations[j].at))
            };
            spectrum
                .windows
                .iter()
                .filter(differs)
                .cloned()
                .map(move |window| {
                    let mut start = best.start.clone();
                    start[window.clone()].copy_from_slice(&donor.start[window]);
                    start
                })
        })
}

/// The windows in which the data leave the most choice; or the halves of the spectrum, if it is one window.
fn doubtful_stretches(spectrum: &Spectrum) -> Vec<Range<usize>> {
    let count = spectrum.sites.len();
    let mut stretches = if spectrum.windows.len() > 1 {
        spectrum.windows.clone()
    } else {
        vec![0..count / 2, count / 2..count]
    };
    let choice = |stretch: &Range<usize>| {
        stretch
            .clone()
            .filter(|&j| spectrum.sites[j].plausible().len() > 1)
            .count()
    };
    stretches.retain(|stretch| count > 3 && choice(stretch) > 0);
    stretches.sort_by_key(|stretch| std::cmp::Reverse(1000 * choice(stretch) / stretch.len()));
    stretches.truncate(MOST_BRIDGES);
    stretches
}
