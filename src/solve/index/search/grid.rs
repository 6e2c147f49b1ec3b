//! The paper's grid search (Kyrion 2017, §5, the first loop of Algorithm 1).

use crate::numerics::evenly_spaced;
use crate::optics::{Index, Truncation};
use crate::solve::index::Tuning;
use crate::solve::index::misfit::{Misfit, Work};
use crate::solve::index::solver::{Candidate, Start, distinct, minimise};

/// Starts the local solver at every grid point where the exact Hessian is positive definite.
pub(super) fn minima(
    misfit: &Misfit,
    truncation: Truncation,
    tuning: &Tuning,
    work: &mut Work,
) -> Vec<Candidate> {
    let (bounds, step) = (misfit.bounds, tuning.grid_step);
    let axis = |low: f64, high: f64| {
        evenly_spaced(low, high, ((high - low) / step - 1e-9).ceil() as usize + 1)
    };
    let (mut starts, mut scratch, mut best) = (Vec::new(), Vec::new(), (f64::INFINITY, bounds.low));
    for k in axis(bounds.low.im, bounds.high.im) {
        let line: Vec<Index> = axis(bounds.low.re, bounds.high.re)
            .map(|n| Index::new(n, k))
            .collect();
        for (local, &index) in misfit
            .locals(truncation, &line, &mut scratch, work)
            .zip(&line)
        {
            let hessian = local.hessian();
            let convex = match bounds.free() {
                [true, true] => hessian.is_positive_definite(),
                free => hessian.restricted(free).trace() > 0.0,
            };
            if convex {
                starts.push(Start::free(index, step));
            }
            if local.chi2 < best.0 {
                best = (local.chi2, index);
            }
        }
    }
    // A narrow box may hold no convex point at all.
    if starts.is_empty() {
        starts.push(Start::free(best.1, step));
    }
    merged(
        minimise(misfit, truncation, &starts, work)
            .into_iter()
            .flatten(),
        tuning,
    )
}

/// Merges minima that are closer than the tuning allows.
pub(super) fn merged(
    minima: impl IntoIterator<Item = Candidate>,
    tuning: &Tuning,
) -> Vec<Candidate> {
    let length = |m: Index| m.norm_sqr().sqrt();
    distinct(minima, |known, other| {
        length(known.index - other) <= tuning.merge_distance * (1.0 + length(known.index))
    })
}
