//! Dynamic programming over pairs: the cheapest paths when a cost couples three neighbouring
//! wavelengths.

/// For each position, one value for every pair (choice before, choice here).
type Table<T> = Vec<Vec<T>>;

/// The cheapest path through every choice at every position.
pub(crate) struct Lattice {
    counts: Vec<usize>,
    /// The least cost up to and including a pair, and the choice before the pair.
    forward: Table<Step>,
    /// The least cost after a pair, and the choice after it.
    backward: Table<Step>,
}

/// A least cost, and the choice that has it.
#[derive(Clone, Copy, Default)]
struct Step {
    cost: f64,
    choice: usize,
}

/// The first of the cheapest, among the costs of the choices 0, 1, …
fn cheapest(costs: impl Iterator<Item = f64>) -> Step {
    let none = Step {
        cost: f64::INFINITY,
        choice: 0,
    };
    costs.enumerate().fold(none, |best, (choice, cost)| {
        if cost < best.cost {
            Step { cost, choice }
        } else {
            best
        }
    })
}

impl Lattice {
    /// Position j has `counts[j]` ≥ 1 choices.
    ///
    /// `pair(j, b, c)` is the cost of c at j after b at j − 1; b is 0 at j = 0. `triple(j, a, b,
    /// c)` adds the cost that depends on a at j − 2 too, from j = 2.
    pub fn new(
        counts: Vec<usize>,
        pair: impl Fn(usize, usize, usize) -> f64,
        triple: impl Fn(usize, usize, usize, usize) -> f64,
    ) -> Self {
        let count_before = |j: usize, steps: usize| j.checked_sub(steps).map_or(1, |j| counts[j]);
        let pairs = |j: usize| {
            let here = counts[j];
            (0..count_before(j, 1)).flat_map(move |b| (0..here).map(move |c| (b, c)))
        };
        let triple = |j, a, b, c| if j >= 2 { triple(j, a, b, c) } else { 0.0 };
        let pair_costs: Table<f64> = (0..counts.len())
            .map(|j| pairs(j).map(|(b, c)| pair(j, b, c)).collect())
            .collect();

        let mut forward: Table<Step> = Vec::with_capacity(counts.len());
        for (j, costs) in pair_costs.iter().enumerate() {
            let so_far = |a: usize, b: usize| {
                forward
                    .last()
                    .map_or(0.0, |last| last[a * counts[j - 1] + b].cost)
            };
            let row = pairs(j).zip(costs).map(|((b, c), cost)| {
                cheapest((0..count_before(j, 2)).map(|a| so_far(a, b) + cost + triple(j, a, b, c)))
            });
            forward.push(row.collect());
        }
        let mut backward: Table<Step> = forward
            .iter()
            .map(|row| vec![Step::default(); row.len()])
            .collect();
        for j in (1..counts.len()).rev() {
            let rest = |b: usize, c: usize| {
                pair_costs[j][b * counts[j] + c] + backward[j][b * counts[j] + c].cost
            };
            let row = pairs(j - 1)
                .map(|(a, b)| cheapest((0..counts[j]).map(|c| triple(j, a, b, c) + rest(b, c))));
            backward[j - 1] = row.collect();
        }
        Self {
            counts,
            forward,
            backward,
        }
    }

    /// The least cost of a path through `choice` at position `j`, and that path's choice before it.
    fn best_through(&self, j: usize, choice: usize) -> Step {
        let totals = self.forward[j]
            .iter()
            .zip(&self.backward[j])
            .map(|(up_to, after)| up_to.cost + after.cost);
        cheapest(totals.skip(choice).step_by(self.counts[j]))
    }

    pub fn cost_through(&self, j: usize, choice: usize) -> f64 {
        self.best_through(j, choice).cost
    }

    pub fn path_through(&self, j: usize, choice: usize) -> Vec<usize> {
        let mut path = vec![0; self.counts.len()];
        path[j] = choice;
        let mut before = self.best_through(j, choice).choice;
        let mut previous = before;
        for i in (1..=j).rev() {
            path[i - 1] = before;
            before = self.forward[i][before * self.counts[i] + path[i]].choice;
        }
        for i in j + 1..path.len() {
            path[i] = self.backward[i - 1][previous * self.counts[i - 1] + path[i - 1]].choice;
            previous = path[i - 1];
        }
        path
    }

    pub fn best_path(&self) -> Vec<usize> {
        self.path_through(
            0,
            cheapest((0..self.counts[0]).map(|choice| self.cost_through(0, choice))).choice,
        )
    }
}
