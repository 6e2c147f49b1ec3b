//! Plausible curves through the whole spectrum, across its gaps.
//!
//! The cost of a curve is an approximate −2 ln probability: χ² of its candidates, plus heavy-tailed
//! costs for its slope and curvature. These are measured against the candidates' own covariances,
//! so a minimum that noise has pushed far along a flat valley still counts as lying on a smooth
//! curve.

use super::Lattice;
use super::chain::costs_through;
use crate::numerics::Symmetric;
use crate::optics::Index;
use crate::solve::index::Candidate;
use crate::solve::index::site::Spectrum;

/// The most candidates at one wavelength that take part; the work grows with the cube of this.
const MAX_CANDIDATES: usize = 12;
/// Minima this close, relative to 1 + |m|, are ripples on one branch, and get one place among the
/// chosen.
const RIPPLE: f64 = 0.01;
/// The degrees of freedom of the Student distributions of slope and curvature.
const TAIL: f64 = 4.0;
/// A typical |dm / d ln λ| and |d²m / d(ln λ)²| of a material, relative to 1 + |m|.
const TYPICAL_SLOPE: f64 = 0.5;
const TYPICAL_CURVATURE: f64 = 2.0;

/// How many paths are sought, and what a minimum costs for each path that has used it.
const PATHS: usize = 3;
const REUSE: f64 = 6.0;
/// A short spectrum can afford more paths and candidates: this over its length.
const BUDGET: usize = 120;

#[derive(Clone, Copy)]
struct Node {
    index: Index,
    covariance: Symmetric,
    /// 1 + |m|
    scale: f64,
    /// χ², less twice the logarithm of the minimum's volume.
    cost: f64,
}

impl Node {
    fn new(candidate: &Candidate, free: [bool; 2]) -> Self {
        let scale = 1.0 + candidate.index.norm();
        // However flat a valley is, it bends within about half the index's modulus.
        let information =
            candidate.information.restricted(free) + Symmetric::diagonal(4.0 / (scale * scale));
        let cost = candidate.chi2 + information.determinant().ln();
        Self {
            index: candidate.index,
            covariance: information.inverse(),
            scale,
            cost,
        }
    }
}

/// −2 ln of a two-dimensional Student density, up to a constant.
fn student_deviance(gap: Index, covariance: Symmetric) -> f64 {
    (TAIL + 2.0) * (covariance.inverse().form(gap) / TAIL).ln_1p()
        + covariance.determinant().max(1e-300).ln()
}

pub(crate) struct Branches {
    /// The candidates that take part, at each wavelength.
    nodes: Vec<Vec<Node>>,
    log_wavelengths: Vec<f64>,
}

impl Branches {
    /// Different paths through the minima, each the cheapest one once the minima of those before it
    /// have been made costlier.
    pub fn paths(spectrum: &Spectrum) -> Vec<Vec<Index>> {
        let (mut branches, mut paths) = (Self::new(spectrum), Vec::new());
        for _ in 0..PATHS.max(BUDGET / spectrum.sites.len()) {
            let path = branches.lattice().best_path();
            for (nodes, &choice) in branches.nodes.iter_mut().zip(&path) {
                nodes[choice].cost += REUSE;
            }
            let curve = branches.curve(&path);
            if !paths.contains(&curve) {
                paths.push(curve);
            }
        }
        paths
    }

    fn lattice(&self) -> Lattice {
        let nodes = &self.nodes;
        Lattice::new(
            nodes.iter().map(Vec::len).collect(),
            |j, b, c| self.step(j, &nodes[j.saturating_sub(1)][b], &nodes[j][c]),
            |j, a, b, c| self.bend(j, [&nodes[j - 2][a], &nodes[j - 1][b], &nodes[j][c]]),
        )
    }

    pub fn new(spectrum: &Spectrum) -> Self {
        let nodes = spectrum.sites.iter().map(|site| {
            let node = |minimum| Node::new(minimum, site.misfit.bounds.free());
            site.plausible().iter().map(node).collect()
        });
        let log_wavelengths = spectrum
            .sites
            .iter()
            .map(|site| site.wavelength_um().ln())
            .collect();
        let mut branches = Self {
            nodes: nodes.collect(),
            log_wavelengths,
        };
        // A short spectrum can afford more.
        let most = if spectrum.sites.len() < 3 {
            200
        } else {
            MAX_CANDIDATES.max(BUDGET / spectrum.sites.len())
        };
        if branches.nodes.iter().any(|nodes| nodes.len() > most) {
            branches.shortlist(most);
        }
        branches
    }

    /// Keeps the candidates that lie on the cheapest curves. Their own χ² would be no guide: among
    /// hundreds of resonances, dozens fit better than the truth by chance.
    fn shortlist(&mut self, most: usize) {
        self.nodes
            .iter_mut()
            .for_each(|nodes| nodes.sort_by(|a, b| a.scale.total_cmp(&b.scale)));
        let nodes = &self.nodes;
        let costs = costs_through(
            &nodes
                .iter()
                .map(|nodes| nodes.iter().map(|node| node.scale).collect())
                .collect::<Vec<_>>(),
            |j, c| {
                if j == 0 {
                    self.step(0, &nodes[0][c], &nodes[0][c])
                } else {
                    nodes[j][c].cost
                }
            },
            |j, b, c| self.slope(j, &nodes[j - 1][b], &nodes[j][c]),
        );
        for (nodes, costs) in self
            .nodes
            .iter_mut()
            .zip(costs)
            .filter(|(nodes, _)| nodes.len() > most)
        {
            let mut ranked: Vec<(Node, f64)> = nodes.drain(..).zip(costs).collect();
            ranked.sort_by(|a, b| a.1.total_cmp(&b.1));
            for (node, _) in ranked {
                if nodes.len() < most
                    && nodes
                        .iter()
                        .all(|kept| (kept.index - node.index).norm() > RIPPLE * node.scale)
                {
                    nodes.push(node);
                }
            }
        }
    }

    /// The cost that `node` at position j adds, but for curvature.
    fn step(&self, j: usize, before: &Node, node: &Node) -> f64 {
        if j == 0 {
            // The prior of the first index is uniform in ln(1 + |m|).
            return node.cost + 4.0 * node.scale.ln();
        }
        // From the third node on, slope and curvature each give half of the prediction.
        node.cost + self.slope(j, before, node) * if j >= 2 { 0.5 } else { 1.0 }
    }

    /// The cost of the slope that ends at position j.
    fn slope(&self, j: usize, before: &Node, node: &Node) -> f64 {
        let gap = self.log_wavelengths[j] - self.log_wavelengths[j - 1];
        let reach = TYPICAL_SLOPE * before.scale.min(node.scale) * gap;
        student_deviance(
            node.index - before.index,
            before.covariance + node.covariance + Symmetric::diagonal(reach * reach),
        )
    }

    /// The cost of the curvature that ends at position j.
    fn bend(&self, j: usize, [a, b, c]: [&Node; 3]) -> f64 {
        let t = &self.log_wavelengths[j - 2..=j];
        let (left, right) = (t[1] - t[0], t[2] - t[1]);
        let share = right / (left + right);
        let reach = 0.5 * TYPICAL_CURVATURE * b.scale * left * right;
        let spread =
            a.covariance * share.powi(2) + b.covariance + c.covariance * (1.0 - share).powi(2);
        let gap = b.index - share * a.index - (1.0 - share) * c.index;
        0.5 * student_deviance(gap, spread + Symmetric::diagonal(reach * reach))
    }

    fn curve(&self, path: &[usize]) -> Vec<Index> {
        path.iter()
            .zip(&self.nodes)
            .map(|(&choice, nodes)| nodes[choice].index)
            .collect()
    }

    /// The cheapest curve, then up to `rivals` others within `margin` of its cost: each is the
    /// cheapest one through a candidate that no earlier curve has used.
    pub fn curves(&self, rivals: usize, margin: f64) -> Vec<Vec<Index>> {
        let (nodes, lattice) = (&self.nodes, self.lattice());
        let mut ranking: Vec<(f64, usize, usize)> = (0..nodes.len())
            .flat_map(|j| (0..nodes[j].len()).map(move |choice| (j, choice)))
            .map(|(j, choice)| (lattice.cost_through(j, choice), j, choice))
            .collect();
        ranking.sort_by(|a, b| a.0.total_cmp(&b.0));
        let mut paths = vec![lattice.best_path()];
        for &(cost, j, choice) in &ranking {
            if paths.len() > rivals || cost > ranking[0].0 + margin {
                break;
            }
            if paths.iter().all(|path| path[j] != choice) {
                paths.push(lattice.path_through(j, choice));
            }
        }
        paths.iter().map(|path| self.curve(path)).collect()
    }

    /// What the shape of a curve of minima costs, without their χ².
    pub fn shape_cost(&self, curve: &[Candidate], free: [bool; 2]) -> f64 {
        let nodes: Vec<Node> = curve
            .iter()
            .map(|&c| Node::new(&Candidate { chi2: 0.0, ..c }, free))
            .collect();
        let steps: f64 = (0..nodes.len())
            .map(|j| self.step(j, &nodes[j.saturating_sub(1)], &nodes[j]))
            .sum();
        steps
            + (2..nodes.len())
                .map(|j| self.bend(j, [&nodes[j - 2], &nodes[j - 1], &nodes[j]]))
                .sum::<f64>()
    }
}
