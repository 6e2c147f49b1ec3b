//! The curves that different starts lead to, in the order of their evidence.

use super::curve::{Curve, Pooled, Stretch, inside};
use super::linearised::Gaussian;
use super::rivals::{Weighted, local_rivals};
use super::sampler::Sweeps;
use crate::numerics::{Symmetric, Truncated};
use crate::optics::Index;
use crate::progress::Task;
use crate::solve::index::estimate::Fit;

/// Curves within this of the least cost run on, in so many rounds that each narrow the field.
const CLOSE: f64 = 120.0;
const RACES: usize = 3;
/// What a curve loses against the best is divided by a temperature, since a chain can stick, and no
/// material follows the prior exactly. Both errors add up over the parameters of the curve.
const LEAST_TEMPERATURE: f64 = 4.0;
const TEMPERATURE_PER_PARAMETER: f64 = 0.3;
/// The error bars span both chains. They have failed if each is this many deviations from their
/// mean.
const UNSETTLED: f64 = 2.0;
/// So many doubtful parts of a spectrum get a start from what the rest predicts.
const MAX_PARTS: usize = 4;

pub(super) struct Ranking<'a> {
    pub stretch: &'a Stretch<'a>,
    /// The most probable first.
    curves: Vec<Curve>,
    /// For each wavelength, the other minima that suit the best curve, with their odds against it.
    local: Vec<Vec<Weighted>>,
}

impl<'a> Ranking<'a> {
    /// `vary` makes further starts of the best curve.
    pub fn new(
        stretch: &'a Stretch<'a>,
        starts: Vec<Vec<Index>>,
        vary: impl Fn(&[Index]) -> Vec<Vec<Index>>,
        task: &Task,
    ) -> Self {
        let mut ranking = Self {
            stretch,
            curves: Vec::new(),
            local: Vec::new(),
        };
        let first = task.part(0.6);
        for start in &starts {
            let _counted = first.one_of(starts.len());
            ranking.attempt(start);
            if task.is_cancelled() {
                ranking.local = vec![Vec::new(); start.len()];
                return ranking;
            }
        }
        ranking.race();
        // Noise can remove the true branch's minima from a part of the spectrum. Only a start that
        // does not come from those minima finds it then.
        for part in stretch.doubtful_parts().into_iter().take(MAX_PARTS) {
            let mut start: Vec<Index> = ranking.best().indices().collect();
            let predicted = stretch.predict(ranking.best(), |j| part.contains(&j));
            for j in part.clone() {
                start[j] = stretch.sites[j].misfit.bounds.clamp(predicted[j].mean);
            }
            ranking.attempt(&start);
        }
        for start in vary(&ranking.best().indices().collect::<Vec<Index>>()) {
            ranking.attempt(&start);
        }
        ranking.race();
        ranking.local = local_rivals(stretch, ranking.best());
        ranking
    }

    pub fn best(&self) -> &Curve {
        &self.curves[0]
    }

    /// Weighs the curve that a start leads to.
    fn attempt(&mut self, start: &[Index]) {
        let is_known = |known: &Curve| known.covers_all(start.iter().copied());
        if !self.curves.iter().any(is_known)
            && let Some(curve) = self.stretch.settle(start, &self.curves)
        {
            self.admit(curve);
        }
    }

    /// A short chain gives a rough cost, and mostly too high a one. So close rivals run on.
    fn race(&mut self) {
        for round in 0..RACES {
            let limit = self.best().cost + CLOSE / (1 + round) as f64;
            let close = self.curves.partition_point(|curve| curve.cost < limit);
            if close < 2 {
                return;
            }
            for curve in self.curves[..close]
                .iter_mut()
                .filter(|curve| curve.races <= round)
            {
                self.stretch.step(curve, Sweeps::scored(3, 8 << round));
                curve.races += 1;
            }
            for curve in std::mem::take(&mut self.curves) {
                self.admit(curve);
            }
        }
    }

    /// Of two curves that agree within their errors, the better one stays.
    fn admit(&mut self, curve: Curve) {
        if self
            .curves
            .iter()
            .any(|known| known.cost <= curve.cost && known.covers_all(curve.indices()))
        {
            return;
        }
        self.curves
            .retain(|known| known.cost <= curve.cost || !curve.covers_all(known.indices()));
        self.curves.push(curve);
        self.curves.sort_by(|a, b| a.cost.total_cmp(&b.cost));
    }

    /// Every curve but the best, with its odds against that.
    pub fn others(&self) -> impl Iterator<Item = (&Curve, f64)> {
        let best = self.best();
        let temperature = (TEMPERATURE_PER_PARAMETER * best.freedom()).max(LEAST_TEMPERATURE);
        let odds = move |curve: &Curve| {
            (0.5 * (best.cost - curve.cost) / temperature)
                .exp()
                .max(0.0)
        };
        self.curves[1..]
            .iter()
            .map(move |curve| (curve, odds(curve)))
    }

    /// Where the other curves are at wavelength j.
    pub fn rivals_at(&self, j: usize) -> Vec<Weighted> {
        self.others()
            .map(|(curve, weight)| Weighted {
                index: curve.data[j].at,
                weight,
            })
            .collect()
    }

    /// The results on the best curve. `curves_at` gives the other curves at a wavelength, with
    /// their odds.
    pub fn fits(&self, curves_at: impl Fn(usize) -> Vec<Weighted>) -> Vec<Fit> {
        let (best, summaries) = self.stretch.posterior(self.best().clone());
        let fit = |(j, summary): (usize, &Pooled)| {
            let (site, Gaussian { mean, covariance }) = (self.stretch.sites[j], summary.gaussian);
            let (index, free) = (inside(site, summary.gaussian), site.misfit.bounds.free());
            let mut others = curves_at(j);
            let is_new = |local: &&Weighted| {
                others.iter().all(|curve| {
                    curve.weight < local.weight
                        || (curve.index - local.index).norm() > 0.2 * (index - local.index).norm()
                })
            };
            let unweighed: Vec<Weighted> = self.local[j].iter().filter(is_new).copied().collect();
            others.extend(unweighed);
            let total = 1.0 + others.iter().map(|other| other.weight).sum::<f64>();
            others.retain(|other| !best.covers(j, other.index));
            Fit {
                index,
                covariance: if free[1] {
                    given_passive(mean.im, covariance)
                } else {
                    covariance
                }
                .restricted(free),
                unbounded_k: if free[1] { mean.im } else { index.im },
                branch: index,
                solutions: others
                    .iter()
                    .map(|other| (other.index, other.weight / total))
                    .collect(),
                straight: false,
                unsettled: summary.discord > UNSETTLED,
            }
        };
        summaries.iter().enumerate().map(fit).collect()
    }
}

/// The covariance once k ≥ 0 is known: n loses the share of its variance that came with a negative
/// k.
///
/// The variance of k stays, so that k ± 2 deviations still holds a small true k.
fn given_passive(mean_k: f64, covariance: Symmetric) -> Symmetric {
    let (cut_mean, cut_variance) = Truncated {
        mean: mean_k,
        sd: covariance.kk.sqrt(),
    }
    .moments();
    let kept = ((cut_variance + (cut_mean - mean_k.max(0.0)).powi(2)) / covariance.kk).min(1.0);
    let through_k = covariance.nk * covariance.nk / covariance.kk;
    Symmetric {
        nn: covariance.nn - (1.0 - kept) * through_k,
        nk: covariance.nk * kept.sqrt(),
        kk: covariance.kk,
    }
}
