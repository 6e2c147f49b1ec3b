//! The mean over a spread of sizes in a search. How fine it must be depends on the index, so a coarse one is searched,
//! and refined at the minima.

use std::sync::Arc;

use super::search::PLAUSIBLE_CHI2;
use super::solver::{Candidate, Start, distinct, minimise};
use super::{Misfit, Search, Tuning, WavelengthMinima};
use crate::model::Predictor;
use crate::optics::{Index, Truncation};
use crate::progress::Task;

/// A population's quadrature is fine enough when quartering its step moves no datum by more than
/// this many σ.
const QUADRATURE_SIGMAS: f64 = 0.05;
/// Or by more than this share of itself, for data that are nearly exact.
const QUADRATURE_SHARE: f64 = 1e-5;
const MAX_REFINEMENTS: u32 = 10;
/// So many of the best minima decide.
const DECIDING: usize = 4;
/// Below this k, resonances are narrower than the first step. Above this n, relative to the host, no step resolves them.
const CLEAR: Index = Index::new(2.5, 0.01);
/// There the first quadrature may be wrong by about this share of the largest datum of the same particles.
const ROUGHNESS: f64 = 0.02;
/// A minimum there stands once a refinement moves no datum by more than this many σ, or after so many halvings.
const STANDING: (f64, u32) = (0.5, 6);

/// Two halvings at once: a resonance that one node more happens to miss would hide from a single one.
fn finer(model: &Predictor) -> Option<Predictor> {
    let scene = model.scene.refined().refined();
    (scene.refinement <= MAX_REFINEMENTS).then(|| Predictor::new(scene).ok())?
}

/// What the finer model changes in each row.
fn changes(
    coarse: &Predictor,
    finer: &Predictor,
    index: Index,
) -> impl Iterator<Item = f64> + use<> {
    coarse
        .at::<f64>(index)
        .into_iter()
        .zip(finer.at::<f64>(index))
        .map(|(a, b)| (a - b).abs())
}

/// The same with a further deviation of each row.
fn loosened(misfit: &Misfit, deviations: impl Iterator<Item = f64>) -> Misfit {
    let mut loose = misfit.clone();
    (loose.targets.iter_mut().zip(deviations))
        .for_each(|(own, sd)| own.weight = own.weight.recip().hypot(sd).recip());
    loose
}

impl WavelengthMinima {
    fn descend_on(&mut self, model: Arc<Predictor>, more: &[Index]) {
        self.misfit.model = model;
        let indices = self.candidates.iter().map(|own| &own.index).chain(more);
        let starts: Vec<Start> = indices.map(|&index| Start::free(index, 1e-3)).collect();
        let moved = minimise(&self.misfit, Truncation::Converged, &starts, &mut self.work);
        self.candidates = distinct(moved.into_iter().flatten(), Candidate::coincides);
    }

    /// Follows a rough minimum through finer quadratures, each with its own error, as long as it may be plausible.
    fn followed(&mut self, mut index: Index) -> Option<(Index, Arc<Predictor>)> {
        let mut coarse = Arc::clone(&self.misfit.model);
        loop {
            let model = Arc::new(finer(&coarse)?);
            let errors: Vec<f64> = changes(&coarse, &model, index).collect();
            let mut loose = loosened(&self.misfit, errors.iter().copied());
            loose.model = model;
            let found = minimise(
                &loose,
                Truncation::Converged,
                &[Start::free(index, 1e-3)],
                &mut self.work,
            )[0]?;
            (found.chi2 < self.candidates[0].chi2 + PLAUSIBLE_CHI2).then_some(())?;
            (index, coarse) = (found.index, loose.model);
            let stands = errors
                .iter()
                .zip(&self.misfit.targets)
                .all(|(error, own)| error * own.weight < STANDING.0);
            if stands || coarse.scene.refinement >= STANDING.1 {
                return Some((index, coarse));
            }
        }
    }

    /// Searches nearly clear particles again, with the error of the quadrature allowed for. Only extinction can leave
    /// the real axis. On it that error can be many σ, and hide a minimum from the first search.
    pub(super) fn seek_clear_ones(&mut self, tuning: &Tuning, task: &Task) {
        let (scene, bounds) = (&self.misfit.model.scene, self.misfit.bounds);
        let corner = Index::new(CLEAR.re * scene.setting.host.re, CLEAR.im);
        if scene.contour().is_some() || bounds.low.re >= corner.re || bounds.low.im >= corner.im {
            return;
        }
        let rows = || scene.rows.iter().zip(&self.misfit.targets);
        let largest = scene.rows.iter().map(|row| {
            let alike = rows().filter(|(other, _)| other.population == row.population);
            alike.fold(0.0, |most, (_, own)| own.value.abs().max(most))
        });
        let mut loose = loosened(&self.misfit, largest.map(|own| ROUGHNESS * own));
        loose.bounds.high = bounds.clamp(corner);
        let tuning = Tuning {
            wants_only_good_fits: true,
            ..tuning.clone()
        };
        let rough = Search::Fast
            .run(&loose, None, &tuning, &mut self.work, &task.part(0.0))
            .candidates;

        let is_near = |own: &Candidate, other: Index| {
            own.information.form(other - own.index) < PLAUSIBLE_CHI2
        };
        let mut rough = distinct(rough, is_near);
        rough.retain(|own| {
            !self
                .plausible()
                .iter()
                .take(DECIDING)
                .any(|known| is_near(own, known.index))
        });
        let (indices, models): (Vec<Index>, Vec<_>) = rough
            .iter()
            .take(DECIDING)
            .filter_map(|own| self.followed(own.index))
            .unzip();
        if let Some(model) = models.into_iter().max_by_key(|own| own.scene.refinement) {
            self.descend_on(model, &indices);
        }
    }

    pub(super) fn refine_quadrature(&mut self) {
        while !self.candidates.is_empty() {
            let Some(finer) = finer(&self.misfit.model) else {
                self.rough = true;
                return;
            };
            let agree = self.plausible().iter().take(DECIDING).all(|candidate| {
                let mut each =
                    changes(&self.misfit.model, &finer, candidate.index).zip(&self.misfit.targets);
                each.all(|(change, target)| {
                    change
                        <= (QUADRATURE_SIGMAS / target.weight)
                            .max(QUADRATURE_SHARE * target.value.abs())
                })
            });
            if agree {
                return;
            }
            self.descend_on(Arc::new(finer), &[]);
        }
    }
}
