//! The combination of candidates with the least second differences (Kyrion 2017, §8).

use super::Lattice;
use crate::optics::Index;

/// The weights of each inner wavelength's second difference: (1, −2, 1) for even spacing, and in
/// general the second divided difference in units of the mean spacing.
pub(crate) fn second_differences(wavelengths: &[f64]) -> Vec<[f64; 3]> {
    let mean = (wavelengths[wavelengths.len() - 1] - wavelengths[0])
        / (wavelengths.len().max(2) - 1) as f64;
    let weights = |w: &[f64]| {
        let (left, right) = ((w[1] - w[0]) / mean, (w[2] - w[1]) / mean);
        [
            2.0 / (left * (left + right)),
            -2.0 / (left * right),
            2.0 / (right * (left + right)),
        ]
    };
    wavelengths.windows(3).map(weights).collect()
}

pub(crate) fn second_difference(weights: [f64; 3], [a, b, c]: [Index; 3]) -> Index {
    weights[0] * a + weights[1] * b + weights[2] * c
}

/// S, the sum of the squared second differences of a curve.
pub(crate) fn curvature_sum(wavelengths: &[f64], curve: &[Index]) -> f64 {
    let weights = second_differences(wavelengths);
    curve
        .windows(3)
        .zip(weights)
        .map(|(m, weights)| second_difference(weights, [m[0], m[1], m[2]]).norm_sqr())
        .sum()
}

/// The choice that minimises S. Ties, as in a window of fewer than three wavelengths, go to the
/// first candidate.
pub(crate) fn smoothest_exact(wavelengths: &[f64], candidates: &[Vec<Index>]) -> Vec<usize> {
    let weights = second_differences(wavelengths);
    let curvature = |j: usize, a: usize, b: usize, c: usize| {
        second_difference(
            weights[j - 2],
            [candidates[j - 2][a], candidates[j - 1][b], candidates[j][c]],
        )
        .norm_sqr()
    };
    Lattice::new(
        candidates.iter().map(Vec::len).collect(),
        |_, _, _| 0.0,
        curvature,
    )
    .best_path()
}

/// The paper's Algorithm 2: every triple of neighbours is extended to both sides by the cheapest
/// step.
pub(crate) fn smoothest_greedy(wavelengths: &[f64], candidates: &[Vec<Index>]) -> Vec<usize> {
    let (weights, count) = (second_differences(wavelengths), candidates.len());
    let at = |path: &[usize], middle: usize| {
        let triple = [middle - 1, middle, middle + 1].map(|j| candidates[j][path[j]]);
        second_difference(weights[middle - 1], triple).norm_sqr()
    };
    // Puts the cheapest candidate at `end`, the free end of the triple around `middle`.
    let extend = |path: &mut [usize], end: usize, middle: usize| {
        let (mut least, mut best) = (f64::INFINITY, 0);
        for choice in 0..candidates[end].len() {
            path[end] = choice;
            let cost = at(path, middle);
            if cost < least {
                (least, best) = (cost, choice);
            }
        }
        path[end] = best;
        least
    };
    let (mut best, mut path) = ((f64::INFINITY, vec![0; count]), vec![0; count]);
    for middle in 1..count.saturating_sub(1) {
        let [left, centre, right] = [middle - 1, middle, middle + 1].map(|j| candidates[j].len());
        for triple in 0..left * centre * right {
            path[middle - 1..=middle + 1].copy_from_slice(&[
                triple % left,
                triple / left % centre,
                triple / left / centre,
            ]);
            let mut sum = at(&path, middle);
            sum += (0..middle - 1)
                .rev()
                .map(|end| extend(&mut path, end, end + 1))
                .sum::<f64>();
            sum += (middle + 2..count)
                .map(|end| extend(&mut path, end, end - 1))
                .sum::<f64>();
            if sum < best.0 {
                best = (sum, path.clone());
            }
        }
    }
    best.1
}

#[cfg(test)]
mod tests {
    use proptest::prelude::*;

    use super::*;

    fn candidates() -> impl Strategy<Value = Vec<Vec<Index>>> {
        let index = (0.0..5.0, 0.0..5.0).prop_map(|(n, k)| Index::new(n, k));
        prop::collection::vec(prop::collection::vec(index, 1..4), 3..8)
    }

    proptest! {
        #![proptest_config(crate::testing::seeded(200))]

        #[test]
        fn exact_equals_brute_force_and_greedy_is_no_better(candidates in candidates()) {
            let wavelengths: Vec<f64> = (0..candidates.len()).map(|j| 1.0 + j as f64 / 8.0).collect();
            let sum = |path: &[usize]| -> f64 {
                let curve: Vec<Index> = path.iter().zip(&candidates).map(|(&c, options)| options[c]).collect();
                curve.windows(3).map(|m| (m[0] - 2.0 * m[1] + m[2]).norm_sqr()).sum()
            };
            let mut paths = vec![Vec::new()];
            for options in &candidates {
                paths = paths.iter().flat_map(|p| (0..options.len()).map(move |c| [p, &[c][..]].concat())).collect();
            }
            let least = paths.iter().map(|path| sum(path)).fold(f64::INFINITY, f64::min);
            prop_assert!((sum(&smoothest_exact(&wavelengths, &candidates)) - least).abs() < 1e-9);
            let greedy = sum(&smoothest_greedy(&wavelengths, &candidates));
            prop_assert!(greedy >= least - 1e-9 && (candidates.len() > 4 || greedy <= least + 1e-9));
        }
    }
}
