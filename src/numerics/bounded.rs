//! Convex quadratic problems with bounds, by block principal pivoting (Júdice and Pires 1994).

use nalgebra::{DMatrix, DVector};

/// Where a variable stands.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Side {
    Low,
    Free,
    High,
}

/// Minimises gᵀx + ½ xᵀAx within `bounds`, for a positive definite A.
///
/// `apply` multiplies by A. `solve` solves with A for the variables marked free, the others being
/// zero. `sides` is the first guess of the active bounds, and is left at the solution's. `None`
/// means that `solve` failed.
pub(crate) fn bounded_minimum(
    gradient: &[f64],
    bounds: &[(f64, f64)],
    sides: &mut [Side],
    apply: impl Fn(&[f64]) -> Vec<f64>,
    solve: impl Fn(&[bool], &[f64]) -> Option<Vec<f64>>,
) -> Option<Vec<f64>> {
    const PATIENCE: u32 = 3;
    let slope = |x: &[f64]| -> Vec<f64> {
        apply(x)
            .iter()
            .zip(gradient)
            .map(|(ax, g)| ax + g)
            .collect()
    };
    let (mut fewest, mut patience, mut x) = (usize::MAX, PATIENCE, Vec::new());
    // The method is finite in exact arithmetic; the cap only guards against rounding.
    for _ in 0..50 + 10 * gradient.len() {
        let held = sides.iter().zip(bounds).map(|(side, bound)| match side {
            Side::Low => bound.0,
            Side::Free => 0.0,
            Side::High => bound.1,
        });
        x = held.collect();
        let free: Vec<bool> = sides.iter().map(|&side| side == Side::Free).collect();
        let correction = solve(&free, &slope(&x))?;
        x.iter_mut()
            .zip(correction)
            .for_each(|(x, correction)| *x -= correction);

        let slope = slope(&x);
        let move_of = |i: usize| match sides[i] {
            Side::Free if x[i] < bounds[i].0 => Some((i, Side::Low)),
            Side::Free if x[i] > bounds[i].1 => Some((i, Side::High)),
            Side::Low if slope[i] < 0.0 && bounds[i].0 < bounds[i].1 => Some((i, Side::Free)),
            Side::High if slope[i] > 0.0 && bounds[i].0 < bounds[i].1 => Some((i, Side::Free)),
            _ => None,
        };
        let moves: Vec<(usize, Side)> = (0..x.len()).filter_map(move_of).collect();
        if moves.is_empty() {
            break;
        }
        // All moves at once are fast but may cycle; the last one alone (Murty's rule) cannot.
        (fewest, patience) = if moves.len() < fewest {
            (moves.len(), PATIENCE)
        } else {
            (fewest, patience.saturating_sub(1))
        };
        let first = if patience > 0 { 0 } else { moves.len() - 1 };
        moves[first..].iter().for_each(|&(i, side)| sides[i] = side);
    }
    Some(
        x.iter()
            .zip(bounds)
            .map(|(x, bound)| x.max(bound.0).min(bound.1))
            .collect(),
    )
}

/// The same for a dense A. A variable whose bounds are equal needs no part in it.
pub(crate) fn dense_minimum(
    matrix: &DMatrix<f64>,
    gradient: &DVector<f64>,
    bounds: &[(f64, f64)],
) -> Option<DVector<f64>> {
    let solve = |is_free: &[bool], right: &[f64]| {
        let kept = |i: usize, j: usize| {
            if is_free[i] && is_free[j] {
                matrix[(i, j)]
            } else {
                f64::from(i == j)
            }
        };
        let right = DVector::from_fn(right.len(), |i, _| if is_free[i] { right[i] } else { 0.0 });
        Some(
            DMatrix::from_fn(right.len(), right.len(), kept)
                .cholesky()?
                .solve(&right)
                .data
                .into(),
        )
    };
    let side = |&(low, high): &(f64, f64)| if low < high { Side::Free } else { Side::Low };
    let apply = |step: &[f64]| (matrix * DVector::from_column_slice(step)).data.into();
    let mut sides: Vec<Side> = bounds.iter().map(side).collect();
    bounded_minimum(gradient.as_slice(), bounds, &mut sides, apply, solve).map(DVector::from_vec)
}
