//! The error budget: what each influence adds to the deviation of each result.

use nalgebra::DMatrix;

use super::diagnosis::Trial;
use super::gain::{Block, Gain, Response};
use crate::data::Sample;

use crate::model::{Assumption, Change, Influence, Knob, Model, Term};

/// A poor fit is put down to an influence of about this many times its typical size.
const SUSPECTED: f64 = 3.0;
/// A fit can hide an effect of so many of its own deviations.
const HIDDEN: f64 = 2.0;

/// How an influence enters the deviations.
#[derive(Clone, Copy, Debug, PartialEq, Eq, serde::Serialize, serde::Deserialize)]
pub(crate) enum Standing {
    /// It was stated, and is solved for.
    Solved,
    /// It is stated or assumed at its typical size, and added to the deviation. The solution ignores it.
    Carried,
    /// It is only in the typical deviation.
    Unstated,
    /// It is in no deviation, since particles have no typical shape.
    Apart,
}

impl Standing {
    pub fn is_in_sd(self) -> bool {
        matches!(self, Self::Solved | Self::Carried)
    }
}

#[derive(Clone, Debug, serde::Serialize, serde::Deserialize)]
pub(crate) struct Line {
    pub influence: Influence,
    pub size: f64,
    pub standing: Standing,
    /// What it adds to the deviation of each result, in quadrature.
    pub parts: Vec<f64>,
}

/// It is empty where there is no solution.
#[derive(Clone, Debug, Default, serde::Serialize, serde::Deserialize)]
pub(crate) struct Budget {
    pub lines: Vec<Line>,
}

impl Budget {
    /// The part of a result's deviation that these lines give.
    pub fn of(&self, result: usize, counts: impl Fn(&Line) -> bool) -> f64 {
        self.lines
            .iter()
            .filter(|line| counts(line))
            .fold(0.0, |sum, line| line.parts[result].hypot(sum))
    }

    pub fn with(&self, result: usize, standing: Standing) -> f64 {
        self.of(result, |line| line.standing == standing)
    }
}

/// A solution, as far as its errors need it.
pub(crate) struct Solution<'a> {
    pub sample: &'a Sample,
    /// For each observation.
    pub predictions: &'a [f64],
    pub predict: &'a dyn Fn(Change) -> Option<Vec<f64>>,
    /// Makes the errors of each column independent, with a deviation of 1.
    pub whiten: &'a dyn Fn(DMatrix<f64>) -> DMatrix<f64>,
    /// The data less the fit, whitened.
    pub residuals: DMatrix<f64>,
    /// Whether the stated effects are among the unknowns of its blocks.
    pub holds_terms: bool,
    /// Whether the cause of a poor fit is sought, and not a budget.
    pub is_suspect: bool,
}

/// Each influence on a solution, with its whitened columns.
pub(crate) struct Influences {
    all: Vec<(Line, DMatrix<f64>)>,
    /// Those of the stated effects that no block holds.
    terms: DMatrix<f64>,
    residuals: DMatrix<f64>,
    in_doubt: Option<Influence>,
}

/// The errors that results share. Each column is independent of the others.
pub(crate) struct SharedErrors {
    pub stated: DMatrix<f64>,
    pub unstated: DMatrix<f64>,
    /// For each free term, its deviation over its prior's.
    pub narrowing: Vec<f64>,
}

fn side_by_side<'a>(rows: usize, parts: impl Iterator<Item = &'a DMatrix<f64>>) -> DMatrix<f64> {
    let entries: Vec<f64> = parts.flatten().copied().collect();
    DMatrix::from_vec(rows, entries.len() / rows.max(1), entries)
}

impl Influences {
    pub fn new(model: &Model, terms: &[Term], solution: &Solution) -> Self {
        let Solution {
            sample,
            predictions,
            predict,
            whiten,
            holds_terms,
            ..
        } = *solution;
        let entry = |(influence, size, is_stated): (Influence, f64, bool)| {
            // Only a fit can solve for what changes the computation itself.
            let is_fitted = matches!(influence, Influence::Effect(_)) || holds_terms;
            let standing = match model.assumption {
                _ if is_stated && is_fitted => Standing::Solved,
                _ if is_stated => Standing::Carried,
                _ if influence == Influence::Shape => Standing::Apart,
                Some(Assumption::Typical) => Standing::Carried,
                _ => Standing::Unstated,
            };
            // What a spread does is far from proportional to it, so it is computed where it is tried.
            let times = match influence {
                Influence::Spread if solution.is_suspect && !is_stated => SUSPECTED,
                _ => 1.0,
            };
            let columns = influence.columns(times * size, model, sample, predictions, predict)?;
            let white = whiten(columns / times);
            Some((
                Line {
                    influence,
                    size,
                    standing,
                    parts: Vec::new(),
                },
                white,
            ))
        };
        let all: Vec<_> = model
            .influences(sample, terms)
            .into_iter()
            // A fitted κ or aspect ratio is a result like the index, and no cause of error.
            .filter(|own| {
                !holds_terms
                    || !matches!(
                        own,
                        (Influence::Knob(Knob::Kappa) | Influence::Shape, _, true)
                    )
            })
            .filter_map(entry)
            .collect();
        let solved = all
            .iter()
            .filter(|(line, _)| line.standing == Standing::Solved && !holds_terms);
        Self {
            terms: side_by_side(predictions.len(), solved.map(|(_, white)| white)),
            all,
            residuals: solution.residuals.clone(),
            in_doubt: Influence::all().find(|own| own.is_in_doubt(sample)),
        }
    }

    pub fn budget(&self, blocks: &[Block]) -> (Budget, SharedErrors) {
        let gain = Gain::new(blocks, &self.terms);
        let shifted = |(line, white): &(Line, DMatrix<f64>)| {
            let Response { mut shifts, left } = gain.respond(white);
            for (part, left) in left
                .column_iter()
                .enumerate()
                .filter(|_| self.in_doubt == Some(line.influence))
            {
                let variance = (1.0 + left.dot(&white.column(part))).recip();
                let hidden = (variance * left.dot(&self.residuals)).hypot(HIDDEN * variance.sqrt());
                shifts.column_mut(part).scale_mut(hidden.min(1.0));
            }
            shifts
        };
        let shifts: Vec<DMatrix<f64>> = self.all.iter().map(shifted).collect();
        let each = || self.all.iter().map(|(line, _)| line).zip(&shifts);
        let line = |(line, shifts): (&Line, &DMatrix<f64>)| Line {
            parts: shifts.row_iter().map(|row| row.norm()).collect(),
            ..*line
        };
        let with = |standing: Standing| {
            each()
                .filter(move |(line, _)| line.standing == standing)
                .map(|(_, shifts)| shifts)
        };
        let solved = gain.shifts_by_terms();
        let shared = SharedErrors {
            stated: side_by_side(
                solved.nrows(),
                [&solved].into_iter().chain(with(Standing::Carried)),
            ),
            unstated: side_by_side(solved.nrows(), with(Standing::Unstated)),
            narrowing: gain
                .covariance
                .diagonal()
                .iter()
                .map(|variance| variance.sqrt())
                .collect(),
        };
        (
            Budget {
                lines: each().map(line).collect(),
            },
            shared,
        )
    }

    /// χ², and what each influence that is not solved for would make of it. `penalty` is what it costs to keep
    /// results within their bounds that would move by so much.
    pub fn trials(&self, blocks: &[Block], penalty: impl Fn(&[f64]) -> f64) -> (f64, Vec<Trial>) {
        let gain = Gain::new(blocks, &self.terms);
        let Response {
            shifts: step,
            left: residuals,
        } = gain.settled(&self.residuals);
        let trial = |(line, white): &(Line, DMatrix<f64>)| {
            let (white, parts) = (white * SUSPECTED, white.ncols());
            let Response { shifts, left } = gain.respond(&white);
            let factor = (white.tr_mul(&left) + DMatrix::identity(parts, parts)).cholesky()?;
            let pull = white.tr_mul(&residuals);
            let amounts = factor.solve(&pull);
            let step: Vec<f64> = (&step - shifts * &amounts).data.into();
            (amounts[0] > 0.0 || !line.influence.has_one_sign()).then(|| Trial {
                influence: line.influence,
                size: line.size,
                amount: SUSPECTED * line.size * amounts[0],
                remaining: (residuals.norm_squared() - pull.dot(&amounts)).max(0.0)
                    + penalty(&step),
                freedom: factor.ln_determinant(),
                step,
            })
        };
        let open = self
            .all
            .iter()
            .filter(|(line, _)| line.standing != Standing::Solved);
        (
            residuals.norm_squared() + penalty(step.as_slice()),
            open.filter_map(trial).collect(),
        )
    }
}
