//! The bounded local solver: a trust-region method that moves many starts in step, so that they
//! share the vector kernel.

use super::Bounds;
use super::misfit::{Local, Misfit, Work};
use crate::numerics::Symmetric;
use crate::optics::{Index, Truncation};

const MAX_ITERATIONS: usize = 400;
/// A step that promises less than this share of 1 + χ² is not taken: the index is then within 10⁻⁵
/// deviations.
const TOLERANCE: f64 = 1e-10;

/// A local minimum of χ².
#[derive(Clone, Copy, Debug)]
pub(crate) struct Candidate {
    pub index: Index,
    pub chi2: f64,
    /// JᵀJ: the inverse of the covariance.
    pub information: Symmetric,
}

/// What a search found.
#[derive(Clone, Debug, Default)]
pub(crate) struct Found {
    /// Best first.
    pub candidates: Vec<Candidate>,
    /// The search ran into its limit, so minima may be missing.
    pub cut_short: bool,
}

/// Where a descent begins.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Start {
    pub index: Index,
    /// The longest first step in n or k.
    pub radius: f64,
    /// The descent is given up if it strays further than this in n or k.
    pub leash: f64,
}

impl Start {
    pub fn free(index: Index, radius: f64) -> Self {
        Self {
            index,
            radius,
            leash: f64::INFINITY,
        }
    }
}

struct Descent {
    start: Start,
    /// The place of the start among all starts.
    place: usize,
    index: Index,
    local: Local,
    radius: f64,
    /// The step under trial: its length, and the fall of χ² that the quadratic model promises.
    trial: (f64, f64),
}

fn longest_part(step: Index) -> f64 {
    step.re.abs().max(step.im.abs())
}

impl Descent {
    /// The next index to try, or `None` at a minimum.
    fn propose(&mut self, bounds: &Bounds) -> Option<Index> {
        let (local, corner) = (&self.local, Index::new(self.radius, self.radius));
        let [low, high] =
            [self.index - corner, self.index + corner].map(|m| bounds.clamp(m) - self.index);
        // Gauss-Newton is safer while the residuals are still falling; the exact Hessian converges
        // faster once they are not, and leaves saddles.
        let (mut step, mut change) = local.information.minimise_in_box(local.gradient, low, high);
        if -change < 0.2 * local.chi2 {
            (step, change) = local.hessian().minimise_in_box(local.gradient, low, high);
        }
        let length = longest_part(step);
        if !(-change > TOLERANCE * (1.0 + local.chi2)
            && length > 1e-14 * (1.0 + self.index.l1_norm()))
        {
            return None;
        }
        self.trial = (length, -change);

        // Precise data make narrow, bent valleys. A second-order correction keeps the step on the
        // valley's floor.
        let end = bounds.clamp(self.index + step);
        let drift = Symmetric::diagonal(1.0)
            .restricted(bounds.interior(end))
            .apply(local.drift(step));
        let correction = drift * (drift.norm_sqr() / local.information.form(drift));
        Some(if longest_part(correction) < 0.5 * length {
            bounds.clamp(end - correction)
        } else {
            end
        })
    }

    fn judge(&mut self, index: Index, local: Local) {
        let (length, promised) = self.trial;
        let kept = (self.local.chi2 - local.chi2) / promised;
        if kept > 0.0 {
            (self.index, self.local) = (index, local);
        }
        self.radius = match kept {
            0.7.. => self.radius.max(2.0 * length).min(self.start.leash),
            0.2.. => self.radius,
            _ => 0.3 * length,
        };
    }

    fn candidate(&self) -> Option<Candidate> {
        let Local {
            chi2, information, ..
        } = self.local;
        chi2.is_finite().then_some(Candidate {
            index: self.index,
            chi2,
            information,
        })
    }
}

/// The minimum that each start leads to; `None` for those that left their leash.
pub(crate) fn minimise(
    misfit: &Misfit,
    truncation: Truncation,
    starts: &[Start],
    work: &mut Work,
) -> Vec<Option<Candidate>> {
    let (bounds, mut scratch) = (&misfit.bounds, Vec::new());
    let mut trials: Vec<Index> = starts
        .iter()
        .map(|start| bounds.clamp(start.index))
        .collect();
    let first = misfit
        .locals(truncation, &trials, &mut scratch, work)
        .zip(starts)
        .enumerate();
    let mut running: Vec<Descent> = first
        .map(|(place, (local, &start))| Descent {
            start,
            place,
            index: trials[place],
            local,
            radius: start.radius,
            trial: (0.0, 0.0),
        })
        .collect();
    let mut minima = vec![None; starts.len()];
    for iteration in 0..=MAX_ITERATIONS {
        trials.clear();
        running.retain_mut(|descent| {
            if longest_part(descent.index - descent.start.index) > descent.start.leash {
                return false;
            }
            // A descent that is still creeping at the end lies in a valley so flat that any point
            // of it will do.
            let trial = descent
                .propose(bounds)
                .filter(|_| iteration < MAX_ITERATIONS);
            match trial {
                Some(index) => trials.push(index),
                None => minima[descent.place] = descent.candidate(),
            }
            trial.is_some()
        });
        if running.is_empty() {
            break;
        }
        let locals = misfit.locals(truncation, &trials, &mut scratch, work);
        running
            .iter_mut()
            .zip(&trials)
            .zip(locals)
            .for_each(|((descent, &index), local)| descent.judge(index, local));
    }
    minima
}

/// The minimum of the converged χ² next to `index`. The first steps are short, so as not to leap a
/// ridge.
pub(crate) fn descend(misfit: &Misfit, index: Index) -> Option<Candidate> {
    let start = Start::free(index, 1e-4 / (1.0 + misfit.model.scene.typical_size()));
    minimise(
        misfit,
        Truncation::Converged,
        &[start],
        &mut Work::default(),
    )[0]
}

impl Candidate {
    /// Whether two descents ended in the same minimum: the data cannot tell the places apart, and
    /// they are close.
    pub fn coincides(&self, other: Index) -> bool {
        let gap = self.index - other;
        let distance = gap.l1_norm() / (1.0 + self.index.l1_norm());
        distance < 1e-9 || (distance < 0.02 && self.information.form(gap) < 1e-3)
    }
}

/// The different minima among `minima`, best first. `same` says whether the second repeats the
/// first.
pub(crate) fn distinct(
    minima: impl IntoIterator<Item = Candidate>,
    same: impl Fn(&Candidate, Index) -> bool,
) -> Vec<Candidate> {
    let mut minima: Vec<Candidate> = minima.into_iter().collect();
    minima.sort_by(|a, b| a.chi2.total_cmp(&b.chi2));
    let mut kept: Vec<Candidate> = Vec::new();
    for minimum in minima {
        // Repeats have nearly the same χ², so the last ones kept are the likeliest matches.
        if !kept
            .iter()
            .rev()
            .take(500)
            .any(|known| same(known, minimum.index))
        {
            kept.push(minimum);
        }
    }
    kept
}
