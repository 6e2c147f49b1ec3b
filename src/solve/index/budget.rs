//! The error budget of a spectrum of indices. Its results are n and k of each wavelength in turn.
//!
//! An error that wavelengths share passes any smoothing unchanged, so each wavelength's own gain serves.

use nalgebra::DMatrix;

use super::spheroids::reshaped;
use super::{Bounds, Calibration, Misfit, WavelengthMinima};
use crate::data::Sample;
use crate::diagnostic::Diagnostic;
use crate::errors::{Block, Budget, Influences, SharedErrors, Solution, Standing, Trial, cure};
use crate::model::{Change, Effect, Effort, Influence, Model, Predictor, Term};
use crate::numerics::Symmetric;
use crate::optics::{Index, Response};

/// So many cures of a poor fit are followed, each for so many steps.
const FOLLOWED: usize = 5;
const STEPS: usize = 3;
/// In a budget, the prior on the index only guards against rounding. A stronger one would seem to tell the effects.
const SLIGHT_BENDING: f64 = 1e-4;

/// The predictions at one wavelength after a change, if the tables of a series have them.
pub(super) type AtHand<'a> = &'a dyn Fn(usize, &Predictor, Change, Index) -> Option<Vec<f64>>;

/// The linear model at one wavelength.
struct Site {
    index: Index,
    bounds: Bounds,
    /// Whitened. They are 0 where there is no result.
    slopes: Vec<Index>,
    information: Symmetric,
}

pub(super) struct Linearised {
    sites: Vec<Site>,
    influences: Influences,
}

pub(super) fn changed(model: &Predictor, change: Change) -> Option<Predictor> {
    Predictor::new(model.scene.changed(change)?).ok()
}

impl Site {
    /// However flat a valley is, it bends within about the index's modulus.
    fn reach(&self) -> f64 {
        1.0 + self.index.norm()
    }

    /// An index on the edge of the box may leave it, which is the cautious choice. `bending` weighs
    /// the prior that it stays within its reach.
    fn covariance(&self, bending: f64) -> Symmetric {
        let bend = Symmetric::diagonal(bending * self.reach().powi(-2));
        if self.index.is_finite() {
            (self.information + bend).inverse_within(self.bounds.free())
        } else {
            Symmetric::default()
        }
    }

    fn block(&self, bending: f64) -> Block {
        let Symmetric { nn, nk, kk } = self.covariance(bending);
        let slopes = DMatrix::from_fn(self.slopes.len(), 2, |row, part| {
            [self.slopes[row].re, self.slopes[row].im][part]
        });
        Block::new(
            slopes,
            &DMatrix::from_row_slice(2, 2, &[nn, nk, nk, kk]),
            DMatrix::identity(2, 2),
        )
    }
}

impl Linearised {
    /// `solved` has the misfit and the index of each wavelength of the sample.
    pub fn new(
        model: &Model,
        sample: &Sample,
        terms: &[Term],
        solved: &[(&Misfit, Index)],
        at_hand: AtHand,
        effort: Effort,
    ) -> Self {
        let (mut sites, mut predictions, mut weights, mut residuals) =
            (Vec::new(), Vec::new(), Vec::new(), Vec::new());
        for &(misfit, index) in solved {
            let responses: Vec<Response> = if index.is_finite() {
                misfit.model.at(index)
            } else {
                vec![Response::default(); misfit.measured()]
            };
            let prior = misfit.targets[misfit.measured()..]
                .first()
                .map_or(0.0, |target| target.weight.powi(2));
            let mut site = Site {
                index,
                bounds: misfit.bounds,
                slopes: Vec::new(),
                information: Symmetric::diagonal(prior),
            };
            for (response, target) in responses.iter().zip(&misfit.targets) {
                let weight = if index.is_finite() {
                    target.weight
                } else {
                    0.0
                };
                site.slopes.push(response.slope.conj() * weight);
                site.information =
                    site.information + Symmetric::outer(response.slope.conj() * weight);
                predictions.push(response.value);
                weights.push(weight);
                residuals.push(weight * (target.value - response.value));
            }
            sites.push(site);
        }
        let predict = |change: Change| {
            if let Change::Shaped(shape) = change {
                let mut cost = 0.0;
                for (misfit, index) in solved.iter().filter(|own| own.1.is_finite()) {
                    effort.allows(model, cost).then_some(())?;
                    cost += misfit.model.scene.cost_of_spheroids(shape, *index).ok()?;
                }
                effort.allows(model, cost).then_some(())?;
            }
            let at = |(j, &(misfit, index)): (usize, &(&Misfit, Index))| {
                let model = &*misfit.model;

                match change {
                    _ if !index.is_finite() => Some(vec![0.0; misfit.measured()]),
                    Change::Shaped(shape) => reshaped(model, shape, index).ok(),
                    _ => at_hand(j, model, change, index)
                        .or_else(|| Some(changed(model, change)?.at(index))),
                }
            };
            Some(
                solved
                    .iter()
                    .enumerate()
                    .map(at)
                    .collect::<Option<Vec<Vec<f64>>>>()?
                    .concat(),
            )
        };
        let whiten =
            |columns: DMatrix<f64>| columns.map_with_location(|row, _, entry| entry * weights[row]);
        let solution = Solution {
            sample,
            predictions: &predictions,
            predict: &predict,
            whiten: &whiten,
            holds_terms: false,
            is_suspect: matches!(effort, Effort::Thorough | Effort::Following),
            residuals: DMatrix::from_vec(residuals.len(), 1, residuals),
        };
        Self {
            sites,
            influences: Influences::new(model, terms, &solution),
        }
    }

    pub fn budget(&self) -> (Budget, SharedErrors) {
        let blocks: Vec<Block> = self
            .sites
            .iter()
            .map(|site| site.block(SLIGHT_BENDING))
            .collect();
        let (mut budget, shared) = self.influences.budget(&blocks);
        for line in &mut budget.lines {
            for (parts, site) in line.parts.chunks_mut(2).zip(&self.sites) {
                // Nothing that lies within a range has a deviation of more than half of it.
                let widest = 0.5 * (site.bounds.high - site.bounds.low);
                [parts[0], parts[1]] = [parts[0].min(widest.re), parts[1].min(widest.im)]
                    .map(|part| part.min(site.reach()));
            }
        }
        (budget, shared)
    }

    /// What the noise at each wavelength does to its index, if all effects are known.
    pub fn noise(&self) -> impl Iterator<Item = Symmetric> {
        self.sites.iter().map(|site| site.covariance(1.0))
    }

    /// The influence that would cure the fit. One that is large moves the indices far, so the likeliest are
    /// followed by Gauss-Newton steps. `at` gives the linear model at other indices, with all sizes times a factor.
    pub fn cure(&self, at: impl Fn(&[Index], f64, Effort) -> Option<Self>) -> Option<Diagnostic> {
        let found: Vec<Index> = self.sites.iter().map(|site| site.index).collect();
        let (chi2, mut trials) = at(&found, 1.0, Effort::Thorough)?.trials();
        trials.sort_by(|a, b| a.remaining.total_cmp(&b.remaining));
        let followed = |mut trial: Trial| {
            let (mut indices, mut size_factor) = (found.clone(), 1.0);
            let effort = if trial.influence == Influence::Shape {
                Effort::Thorough
            } else {
                Effort::Following
            };
            for _ in 0..STEPS {
                if trial.influence == Influence::Effect(Effect::Sizer) {
                    size_factor *= trial.amount.exp();
                }
                for ((index, step), site) in indices
                    .iter_mut()
                    .zip(trial.step.chunks(2))
                    .zip(&self.sites)
                    .filter(|((index, _), _)| index.is_finite())
                {
                    *index = site.bounds.clamp(*index + Index::new(step[0], step[1]));
                }
                trial = at(&indices, size_factor, effort)?
                    .trials()
                    .1
                    .into_iter()
                    .find(|own| own.influence == trial.influence)?;
            }
            Some(trial)
        };
        let solved = self.sites.iter().filter(|site| site.index.is_finite());
        let spare: usize = solved
            .map(|site| site.slopes.len().saturating_sub(site.bounds.unknowns()))
            .sum();
        cure(
            (
                chi2,
                trials
                    .into_iter()
                    .take(FOLLOWED)
                    .filter_map(followed)
                    .collect(),
            ),
            spare.max(1) as f64,
        )
    }

    fn trials(&self) -> (f64, Vec<Trial>) {
        let blocks: Vec<Block> = self.sites.iter().map(|site| site.block(1.0)).collect();
        let beyond_box = |(site, shift): (&Site, &[f64])| {
            let (moved, Symmetric { nn, kk, .. }) = (
                site.index + Index::new(shift[0], shift[1]),
                site.covariance(1.0),
            );
            let gap = moved - site.bounds.clamp(moved);
            [(gap.re, nn), (gap.im, kk)]
                .iter()
                .filter(|(_, variance)| *variance > 0.0)
                .map(|(gap, variance)| gap * gap / variance)
                .sum::<f64>()
        };
        self.influences.trials(&blocks, |shifts| {
            self.sites
                .iter()
                .zip(shifts.chunks(2))
                .map(beyond_box)
                .sum()
        })
    }
}

/// Scales the stated lines to what the calibration has added to the deviations. That is linearised at each
/// wavelength's own minimum, and the least difference would spoil the noise, which is what the lines leave.
pub(super) fn match_calibration(
    budget: &mut Budget,
    shared: &SharedErrors,
    calibration: &Calibration,
    sites: &[WavelengthMinima],
) {
    let solved = (0..sites.len()).filter(|&j| !sites[j].candidates.is_empty());
    for (j, added) in solved.zip(calibration.covariances()) {
        for (result, variance) in [(2 * j, added.nn), (2 * j + 1, added.kk)] {
            let own = shared.stated.row(result).norm_squared()
                - budget.with(result, Standing::Carried).powi(2);
            let ratio = Some((variance / own).sqrt()).filter(|ratio| (0.5..2.0).contains(ratio));
            let stated = budget
                .lines
                .iter_mut()
                .filter(|line| line.standing == Standing::Solved);
            stated.for_each(|line| line.parts[result] *= ratio.unwrap_or(1.0));
        }
    }
}
