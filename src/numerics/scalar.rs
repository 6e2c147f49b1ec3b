//! Tools for one real variable.

use std::cell::RefCell;

use argmin::core::{CostFunction, Executor, State};
use argmin::solver::brent::BrentRoot;

/// `count` values from `from` to `to`, both included.
pub(crate) fn evenly_spaced(from: f64, to: f64, count: usize) -> impl Iterator<Item = f64> + Clone {
    let step = (to - from) / (count.max(2) - 1) as f64;
    (0..count).map(move |i| {
        if i > 0 && i + 1 == count {
            to
        } else {
            from + step * i as f64
        }
    })
}

/// The median, or NaN of nothing. Reorders `values`.
pub(crate) fn median(values: &mut [f64]) -> f64 {
    if values.is_empty() {
        return f64::NAN;
    }
    let odd = values.len() % 2 == 1;
    let (lower, &mut middle, _) = values.select_nth_unstable_by(values.len() / 2, f64::total_cmp);
    if odd {
        middle
    } else {
        0.5 * (middle + lower.iter().copied().fold(f64::NEG_INFINITY, f64::max))
    }
}

struct Function<F>(RefCell<F>);

impl<F: FnMut(f64) -> f64> CostFunction for Function<F> {
    type Param = f64;
    type Output = f64;

    fn cost(&self, x: &f64) -> Result<f64, argmin::core::Error> {
        Ok((self.0.borrow_mut())(*x))
    }
}

/// A zero of `function` between two points, by Brent's method. `None` if it has the same sign at
/// both.
pub(crate) fn root(
    function: impl FnMut(f64) -> f64,
    from: f64,
    to: f64,
    tolerance: f64,
) -> Option<f64> {
    let executor = Executor::new(
        Function(RefCell::new(function)),
        BrentRoot::new(from, to, tolerance),
    );
    executor
        .configure(|state| state.max_iters(100))
        .run()
        .ok()?
        .state()
        .get_param()
        .copied()
}

/// The quantile of the normal distribution that bounds 95 %.
pub(crate) const NORMAL_95: f64 = 1.959_964;

/// The ascending `nodes` around a place, each with its weight in Lagrange's cubic through them.
pub(crate) fn cubic_weights(nodes: &[f64], at: f64) -> impl Iterator<Item = (usize, f64)> {
    let first = nodes
        .partition_point(|&node| node < at)
        .saturating_sub(2)
        .min(nodes.len().saturating_sub(4));
    let near = first..nodes.len().min(first + 4);
    near.clone().map(move |own| {
        let others = near.clone().filter(|&other| other != own);
        (
            own,
            others
                .map(|other| (at - nodes[other]) / (nodes[own] - nodes[other]))
                .product(),
        )
    })
}
