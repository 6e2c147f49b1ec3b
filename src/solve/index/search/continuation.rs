//! Continuation in the truncation index (Kyrion 2017, corollary 4.4 and Algorithm 1).

use super::grid;
use crate::optics::{Index, Truncation};
use crate::solve::index::Tuning;
use crate::solve::index::misfit::{Misfit, Work};
use crate::solve::index::solver::{Candidate, Start, minimise};

/// Finds the minima of a short series on a grid, and follows each while terms are faded in.
///
/// `observe` sees every step: the new truncation index, and where each minimum was and now is.
pub(crate) fn follow(
    misfit: &Misfit,
    tuning: &Tuning,
    work: &mut Work,
    mut observe: impl FnMut(f64, [Index; 2]),
) -> Vec<Candidate> {
    let mut t = tuning.start_truncation;
    let mut moving = grid::minima(misfit, Truncation::At(t), tuning, work);
    let (mut settled, mut checked) = (Vec::new(), 0.0);
    for step in 1_u32.. {
        // The next term only changes when t passes a whole number.
        let whole = (t + 1e-9).floor();
        if whole > checked {
            checked = whole;
            let mut negligible =
                next_term_is_negligible(misfit, whole, &moving, tuning, work).into_iter();
            settled.extend(moving.extract_if(.., |_| negligible.next() == Some(true)));
        }
        if moving.is_empty() {
            break;
        }
        t = tuning.start_truncation + f64::from(step) * tuning.truncation_step;
        let starts: Vec<Start> = moving
            .iter()
            .map(|minimum| Start::free(minimum.index, tuning.grid_step))
            .collect();
        let moved = minimise(misfit, Truncation::At(t), &starts, work);
        for (start, end) in starts.iter().zip(&moved) {
            end.iter()
                .for_each(|end| observe(t, [start.index, end.index]));
        }
        moving = grid::merged(moved.into_iter().flatten(), tuning);
    }
    grid::merged(settled, tuning)
}

fn next_term_is_negligible(
    misfit: &Misfit,
    t: f64,
    minima: &[Candidate],
    tuning: &Tuning,
    work: &mut Work,
) -> Vec<bool> {
    let indices: Vec<Index> = minima.iter().map(|minimum| minimum.index).collect();
    let [without, with] = [t, t + 1.0].map(|t| {
        let mut values: Vec<f64> = Vec::new();
        work.evaluations += indices.len() as u64;
        work.terms += misfit
            .model
            .evaluate(Truncation::At(t), &indices, &mut values);
        values
    });
    let matters = |i: usize| (with[i] - without[i]).abs() > tuning.term_tolerance * with[i].abs();
    (0..indices.len())
        .map(|place| !(place..with.len()).step_by(indices.len()).any(matters))
        .collect()
}
