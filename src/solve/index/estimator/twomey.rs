//! Phillips–Twomey regularisation with the discrepancy principle (Kyrion 2017, §9).

use super::smoothest;
use crate::numerics::{Banded, Side, Symmetric, bounded_minimum, root};
use crate::optics::Index;
use crate::solve::index::branch::{second_difference, second_differences};
use crate::solve::index::estimate::Fit;
use crate::solve::index::misfit::Local;
use crate::solve::index::{Tuning, WavelengthMinima};

/// ρ, the share of plain Tikhonov regularisation.
const TIKHONOV: f64 = 1e-8;
/// ln γ is found to this accuracy, which leaves the residual within about 0.01 % of its target.
const LOG_STRENGTH_TOLERANCE: f64 = 1e-3;
const MAX_ITERATIONS: usize = 100;

/// The residual R that the discrepancy rule asks for. The paper's constants are for three data at
/// each wavelength, and are scaled by the number of data.
fn target_residual(unregularised: f64, data: usize) -> f64 {
    let wavelengths = data as f64 / 3.0;
    let first = (2.2 * wavelengths).max(1.1 * unregularised);
    if first > 1.5 * unregularised {
        (1.8 * wavelengths).max(1.5 * unregularised)
    } else {
        first
    }
}

pub(super) fn fit(window: &[&WavelengthMinima], tuning: &Tuning) -> Vec<Fit> {
    let mut fits = smoothest::fit(window, tuning);
    if window.len() < 3 {
        return fits;
    }
    let wavelengths: Vec<f64> = window.iter().map(|site| site.wavelength_um()).collect();
    let problem = Problem {
        window,
        weights: second_differences(&wavelengths),
    };
    let start = problem.evaluate(fits.iter().map(|fit| fit.index).collect());
    let target = target_residual(
        start.residual(),
        window.iter().map(|site| site.misfit.targets.len()).sum(),
    );
    let (curve, penalty, straight) = problem.meet(start, target);

    let free: Vec<bool> = window
        .iter()
        .flat_map(|site| site.misfit.bounds.free())
        .collect();
    let covariance = problem
        .hessian(&curve, penalty, |local| local.information)
        .inverse_band(&free);
    for (j, fit) in fits.iter_mut().enumerate() {
        (fit.index, fit.unbounded_k, fit.straight) =
            (curve.indices[j], curve.indices[j].im, straight);
        // The chosen minimum is this fit's own branch, however far the penalty has moved the curve
        // from it.
        let precision = fit.covariance.inverse();
        fit.solutions
            .retain(|(index, _)| precision.form(index - fit.branch) > 1.0);
        if let Some(band) = &covariance {
            let (n, k) = (2 * j, 2 * j + 1);
            fit.covariance = Symmetric {
                nn: band.get(n, n),
                nk: band.get(k, n),
                kk: band.get(k, k),
            }
            .restricted([free[n], free[k]]);
        }
    }
    fits
}

/// γ (S + ρ Σ|m|²)
#[derive(Clone, Copy)]
struct Penalty {
    strength: f64,
    tikhonov: f64,
}

#[derive(Clone)]
struct Curve {
    indices: Vec<Index>,
    locals: Vec<Local>,
}

impl Curve {
    fn residual(&self) -> f64 {
        self.locals.iter().map(|local| local.chi2).sum()
    }
}

struct Problem<'a> {
    window: &'a [&'a WavelengthMinima],
    weights: Vec<[f64; 3]>,
}

impl Problem<'_> {
    fn evaluate(&self, indices: Vec<Index>) -> Curve {
        Curve {
            locals: self
                .window
                .iter()
                .zip(&indices)
                .map(|(site, &m)| site.misfit.local(m))
                .collect(),
            indices,
        }
    }

    /// The curve whose residual is `target`, with its penalty; or the straight line, and `true`, if
    /// that fits better.
    fn meet(&self, start: Curve, target: f64) -> (Curve, Penalty, bool) {
        let information = start
            .locals
            .iter()
            .map(|local| local.information.trace())
            .fold(1e-30, f64::max);
        // The gentlest bend of s points has a squared second difference of about (4.73 / s)⁴.
        let stiffest = information * (1e4 * (self.window.len() as f64 / 4.73).powi(4)).min(1e10);
        // In this limit ρ would pull the line to zero, so it is left out.
        let limit = Penalty {
            strength: stiffest,
            tikhonov: 0.0,
        };
        let line = self.minimise(start.clone(), limit);
        if line.residual() <= target {
            return (line, limit, true);
        }

        // Each solve starts from the strongest one known to fit too well, so the curve moves along
        // one path.
        let mut below = (f64::NEG_INFINITY, start);
        let mut tried: Vec<(f64, f64)> = Vec::new();
        let mut excess = |log_strength: f64| {
            if let Some(&(_, known)) = tried.iter().find(|known| known.0 == log_strength) {
                return known;
            }
            let curve = self.minimise(
                below.1.clone(),
                Penalty {
                    strength: log_strength.exp(),
                    tikhonov: TIKHONOV,
                },
            );
            let excess = (curve.residual() / target).ln();
            tried.push((log_strength, excess));
            if excess <= 0.0 && log_strength > below.0 {
                below = (log_strength, curve);
            }
            excess
        };
        let mut near = (1e-2 * information).ln();
        let stride = if excess(near) > 0.0 { -2.5 } else { 2.5 };
        for _ in 0..30 {
            if excess(near + stride) * stride > 0.0 {
                break;
            }
            near += stride;
        }
        let found = root(&mut excess, near, near + stride, LOG_STRENGTH_TOLERANCE).unwrap_or(near);
        let penalty = Penalty {
            strength: found.exp(),
            tikhonov: TIKHONOV,
        };
        (self.minimise(below.1, penalty), penalty, false)
    }

    fn bends<'b>(&'b self, indices: &'b [Index]) -> impl Iterator<Item = (&'b [f64; 3], Index)> {
        self.weights
            .iter()
            .zip(indices.windows(3))
            .map(|(w, m)| (w, second_difference(*w, [m[0], m[1], m[2]])))
    }

    fn objective(&self, curve: &Curve, penalty: Penalty) -> f64 {
        let curvature: f64 = self
            .bends(&curve.indices)
            .map(|(_, bend)| bend.norm_sqr())
            .sum();
        let size: f64 = curve.indices.iter().map(Index::norm_sqr).sum();
        curve.residual() + penalty.strength * (curvature + penalty.tikhonov * size)
    }

    /// Half the objective's gradient, with n and k interleaved.
    fn gradient(&self, curve: &Curve, penalty: Penalty) -> Vec<f64> {
        let own =
            |(local, m): (&Local, &Index)| local.gradient + penalty.strength * penalty.tikhonov * m;
        let mut gradient: Vec<Index> = curve.locals.iter().zip(&curve.indices).map(own).collect();
        for (j, (weights, bend)) in self.bends(&curve.indices).enumerate() {
            gradient[j..]
                .iter_mut()
                .zip(weights)
                .for_each(|(sum, weight)| *sum += penalty.strength * weight * bend);
        }
        gradient.iter().flat_map(|g| [g.re, g.im]).collect()
    }

    /// Half the objective's Hessian, with `block` for each wavelength's χ².
    fn hessian(
        &self,
        curve: &Curve,
        penalty: Penalty,
        block: impl Fn(&Local) -> Symmetric,
    ) -> Banded {
        let mut matrix = Banded::zeros(2 * curve.indices.len());
        for (j, local) in curve.locals.iter().enumerate() {
            let block = block(local) + Symmetric::diagonal(penalty.strength * penalty.tikhonov);
            matrix.add(2 * j, 2 * j, block.nn);
            matrix.add(2 * j + 1, 2 * j, block.nk);
            matrix.add(2 * j + 1, 2 * j + 1, block.kk);
        }
        for (j, weights) in self.weights.iter().enumerate() {
            for (a, b) in [(0, 0), (1, 0), (1, 1), (2, 0), (2, 1), (2, 2)] {
                for part in 0..2 {
                    matrix.add(
                        2 * (j + a) + part,
                        2 * (j + b) + part,
                        penalty.strength * weights[a] * weights[b],
                    );
                }
            }
        }
        matrix
    }

    /// Newton's method inside the box, with Levenberg's damping when a step fails.
    fn minimise(&self, mut curve: Curve, penalty: Penalty) -> Curve {
        let bounds = self.window[0].misfit.bounds;
        let scale = curve
            .locals
            .iter()
            .map(|local| local.information.trace())
            .fold(f64::INFINITY, f64::min)
            .max(1e-12);
        let mut sides = vec![Side::Free; 2 * curve.indices.len()];
        let (mut damping, mut objective) = (0.0, self.objective(&curve, penalty));
        for _ in 0..MAX_ITERATIONS {
            let gradient = self.gradient(&curve, penalty);
            let gaps = curve
                .indices
                .iter()
                .map(|m| (bounds.low - m, bounds.high - m));
            let room: Vec<(f64, f64)> = gaps
                .flat_map(|(low, high)| [(low.re, high.re), (low.im, high.im)])
                .collect();
            let matrix = self.hessian(&curve, penalty, |local| {
                let exact = local.hessian();
                (if exact.is_positive_definite() {
                    exact
                } else {
                    local.information
                }) + Symmetric::diagonal(damping)
            });
            let step = bounded_minimum(
                &gradient,
                &room,
                &mut sides,
                |x| matrix.apply(x),
                |free, b| matrix.solve(free, b),
            );
            if let Some(step) = step {
                let slope: f64 = gradient.iter().zip(&step).map(|(g, step)| g * step).sum();
                if -slope < 1e-7 * (1.0 + curve.residual()) {
                    break;
                }
                let moved = curve
                    .indices
                    .iter()
                    .zip(step.chunks(2))
                    .map(|(m, d)| bounds.clamp(m + Index::new(d[0], d[1])));
                let trial = self.evaluate(moved.collect());
                let trial_objective = self.objective(&trial, penalty);
                if trial_objective < objective {
                    (curve, objective, damping) = (trial, trial_objective, damping / 5.0);
                    continue;
                }
            }
            damping = (8.0 * damping).max(1e-4 * scale);
        }
        curve
    }
}

#[cfg(test)]
mod tests {
    use super::target_residual;

    #[test]
    fn the_discrepancy_rule_is_the_papers_for_three_radii() {
        for (unregularised, expected) in [(20.0, 22.0), (14.0, 17.6), (11.0, 16.5), (5.0, 14.4)] {
            assert!((target_residual(unregularised, 3 * 8) - expected).abs() < 1e-12);
        }
    }
}
