//! Lets a narrow band be rougher than the rest of its window.
//!
//! With one amplitude for a long window, the many smooth wavelengths outvote the few in a band, and flatten it.

use std::ops::Range;

use super::curve::Curve;
use super::prior::Prior;
use crate::numerics::Symmetric;
use crate::optics::Index;
use crate::retrieval::site::Spectrum;

/// A stretch is suspect if shifting it as a whole would lower χ² by this, beyond the price of its position.
const SUSPECT: f64 = 6.0;
/// The numbers of neighbouring wavelengths that are shifted together.
const RUNS: [usize; 6] = [1, 2, 3, 5, 8, 16];
/// The half widths that a feature may have, in wavelengths.
const WIDTHS: [f64; 3] = [1.5, 5.0, 15.0];
/// A shorter window has too few smooth wavelengths to outvote a band.
const SHORTEST_WINDOW: usize = 10;
/// A feature must lower the cost by this, beyond the price of its position.
const CONVINCING: f64 = 4.0;
/// The search ends after this many suspects, or once this many of them were false alarms.
const MOST_SUSPECTS: usize = 12;
const MOST_ALARMS: usize = 2;

/// −2 ln of the chance that a feature lies at one given wavelength.
fn position_price(spectrum: &Spectrum) -> f64 {
    2.0 * (spectrum.sites.len() as f64).ln()
}

/// The prior with every feature that the evidence supports, and the curve under it.
pub(super) fn resolve(spectrum: &Spectrum, mut prior: Prior, mut curve: Curve) -> (Prior, Curve) {
    let price = CONVINCING + position_price(spectrum);
    let (mut examined, mut alarms) = (vec![false; spectrum.sites.len()], 0);
    for _ in 0..MOST_SUSPECTS {
        let Some((window, run)) = suspect(spectrum, &curve, &examined) else {
            break;
        };
        let trial = |width: f64| {
            let prior = prior.with_feature(
                window.clone(),
                (run.start + run.end - 1) as f64 / 2.0,
                width,
            );
            let curve = Curve::through(spectrum, &prior, curve.indices().collect(), curve.cost);
            (prior, curve)
        };
        let widths = WIDTHS
            .into_iter()
            .filter(|width| 6.0 * width <= window.len() as f64);
        match widths
            .map(trial)
            .min_by(|a, b| a.1.cost.total_cmp(&b.1.cost))
        {
            Some(better) if better.1.cost < curve.cost - price => (prior, curve) = better,
            _ => alarms += 1,
        }
        if alarms == MOST_ALARMS {
            break;
        }
        examined[run].fill(true);
    }
    (prior, curve)
}

/// The window and the run of wavelengths in it that the data pull hardest away from the curve.
fn suspect(
    spectrum: &Spectrum,
    curve: &Curve,
    examined: &[bool],
) -> Option<(Range<usize>, Range<usize>)> {
    let pull = |run: &Range<usize>| {
        let sums = run.clone().fold(
            (Index::ZERO, Symmetric::default()),
            |(gradient, information), j| {
                let seen = &curve.observations[j];
                let slope =
                    seen.gradient + seen.information.apply(curve.posterior.means[j] - seen.at);
                (gradient + slope, information + seen.information)
            },
        );
        sums.1
            .inverse_within(spectrum.sites[run.start].misfit.bounds.free())
            .form(sums.0)
    };
    let runs = spectrum
        .windows
        .iter()
        .filter(|window| window.len() >= SHORTEST_WINDOW)
        .flat_map(|window| {
            let lengths = RUNS.into_iter().filter(|length| 3 * length <= window.len());
            lengths.flat_map(move |length| {
                (window.start..=window.end - length).map(move |j| (window, j..j + length))
            })
        });
    let pulls = runs
        .filter(|(_, run)| !examined[run.clone()].contains(&true))
        .map(|(w, run)| (pull(&run), w, run));
    let (_, window, run) = pulls
        .filter(|entry| entry.0 > SUSPECT + position_price(spectrum))
        .max_by(|a, b| a.0.total_cmp(&b.0))?;
    Some((window.clone(), run))
}
