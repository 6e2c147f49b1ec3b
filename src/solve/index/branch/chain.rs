//! Dynamic programming over thousands of choices, when a cost couples only two neighbouring
//! wavelengths.
//!
//! A path either stays close to where it was or jumps, and a jump costs much the same from
//! anywhere. So each choice is tried only after its nearest predecessors and after the cheapest
//! ones.

const NEAREST: usize = 12;
const CHEAPEST: usize = 24;

/// The least cost of a path through every choice at every position.
///
/// `places[j]` locates the choices at position j on a line, in ascending order. `own(j, c)` is the
/// cost of a choice, and `link(j, b, c)` that of c at j after b at j − 1.
pub(super) fn costs_through(
    places: &[Vec<f64>],
    own: impl Fn(usize, usize) -> f64,
    link: impl Fn(usize, usize, usize) -> f64,
) -> Vec<Vec<f64>> {
    let count = places.len();
    let with_own = |j: usize, costs: &[f64]| {
        costs
            .iter()
            .enumerate()
            .map(|(c, cost)| cost + own(j, c))
            .collect()
    };
    let mut before = vec![vec![0.0; places[0].len()]];
    for j in 1..count {
        before.push(reach(
            &places[j - 1],
            with_own(j - 1, &before[j - 1]),
            &places[j],
            |b, c| link(j, b, c),
        ));
    }
    let mut after = vec![0.0; places[count - 1].len()];
    for j in (0..count).rev() {
        let onward: Vec<f64> = with_own(j, &after);
        before[j]
            .iter_mut()
            .zip(&onward)
            .for_each(|(total, rest)| *total += rest);
        if j > 0 {
            after = reach(&places[j], onward, &places[j - 1], |c, b| link(j, b, c));
        }
    }
    before
}

/// The least cost of reaching each of `targets` from one of `sources`, which have cost `costs` so
/// far.
fn reach(
    sources: &[f64],
    costs: Vec<f64>,
    targets: &[f64],
    link: impl Fn(usize, usize) -> f64,
) -> Vec<f64> {
    let mut cheapest: Vec<usize> = (0..sources.len()).collect();
    cheapest.sort_by(|&a, &b| costs[a].total_cmp(&costs[b]));
    cheapest.truncate(CHEAPEST);
    let least = |(target, place): (usize, &f64)| {
        let next = sources.partition_point(|source| source < place);
        let tried = (next.saturating_sub(NEAREST)..sources.len().min(next + NEAREST))
            .chain(cheapest.iter().copied());
        tried
            .map(|source| costs[source] + link(source, target))
            .fold(f64::INFINITY, f64::min)
    };
    targets.iter().enumerate().map(least).collect()
}

#[cfg(test)]
mod tests {
    use proptest::prelude::*;

    use super::*;

    proptest! {
        #![proptest_config(crate::testing::seeded(50))]

        #[test]
        fn few_choices_give_the_costs_of_brute_force(own in prop::array::uniform3(prop::array::uniform3(0.0..5.0))) {
            let link = |j: usize, b: usize, c: usize| (b as f64 - 0.7 * c as f64).powi(2) * j as f64;
            let costs = costs_through(&vec![vec![0.0, 1.0, 2.0]; 3], |j, c| own[j][c], link);
            let total = |p: [usize; 3]| own[0][p[0]] + own[1][p[1]] + own[2][p[2]] + link(1, p[0], p[1]) + link(2, p[1], p[2]);
            for (j, c) in (0..9).map(|i| (i / 3, i % 3)) {
                let paths = (0..27).map(|i| [i / 9, i / 3 % 3, i % 3]).filter(|path| path[j] == c);
                prop_assert!((costs[j][c] - paths.map(total).fold(f64::INFINITY, f64::min)).abs() < 1e-12);
            }
        }
    }
}
