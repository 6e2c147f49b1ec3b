//! The error budget of a fit, from its linear model at the best minimum.

use std::sync::Arc;

use nalgebra::DMatrix;

use super::layout::{BASELINE, BLOCK, DIAMETER, NUMBER, OFFSETS};
use super::least_squares::{LeastSquares, Point};
use super::observed::Observed;
use super::quantity::Quantity;
use super::spheroids;
use crate::data::Sample;
use crate::diagnostic::Diagnostic;
use crate::errors::{Block, Budget, Influences, Solution, cure};
use crate::model::{Change, Effect, Effort, FittedTerm, Scale, Term};
use crate::progress::Task;

/// What the particles alone give, for all spectra in turn.
fn signal(problem: &LeastSquares, coordinates: &[f64]) -> Option<Vec<f64>> {
    let (mut coordinates, mut all) = (coordinates.to_vec(), Vec::new());
    for (spectrum, curve) in problem.curves.iter().enumerate() {
        coordinates[problem.layout.block(spectrum)..][BASELINE..BLOCK].fill(0.0);
        let residuals = problem
            .basis(spectrum, &coordinates, false)?
            .linearised(&[], &coordinates);
        all.extend(
            residuals
                .iter()
                .zip(curve.data().values())
                .map(|(gap, value)| gap + value),
        );
    }
    Some(all)
}

/// Sizes are changed only if they are known, and those are one curve.
fn changed(
    problem: &LeastSquares,
    coordinates: &[f64],
    change: Change,
    effort: Effort,
) -> Option<Vec<f64>> {
    let (mut problem, mut coordinates) = (problem.clone(), coordinates.to_vec());
    match change {
        Change::Resized(factor) => coordinates[problem.layout.block(0) + DIAMETER] += factor.ln(),
        Change::Turned(knob, step) => {
            let place = problem.layout.knob(knob);
            let scale = problem.layout.unknowns[place].scale;
            coordinates[place] = scale.coordinate(scale.value(coordinates[place]) + step);
        }
        Change::Shaped(shape) => {
            problem.layout.form = Some(shape.form);
            coordinates[problem.layout.shape] = Scale::Variance.coordinate(shape.aspect_ratio);
            let forward = problem.forward(0, &coordinates);
            if !forward.is_dipolar(&forward.media()?) {
                (effort.allows(problem.model, 0.0)
                    && effort.allows(problem.model, spheroids::cost(forward, shape)?))
                .then_some(())?;
                spheroids::anchor(&mut problem, &coordinates, false, &Task::default()).ok()?;
            }
        }
        Change::Table {
            whose,
            error,
            deviations,
        } => {
            let (.., place) = problem
                .layout
                .tables
                .iter()
                .find(|own| (own.0, &own.1) == (whose, error))?;
            coordinates[*place] += deviations;
        }
        _ => {
            for curve in &mut problem.curves {
                let mut sample = curve.data().clone();
                for own in &mut sample.observations {
                    own.row = change.of_row(&own.row)?;
                }
                curve.observed = Arc::new(Observed {
                    anchors: curve.observed.anchors.clone(),
                    ..Observed::new(&sample, problem.model, &problem.layout).ok()?
                });
            }
        }
    }
    signal(&problem, &coordinates)
}

pub(super) struct Linearised {
    influences: Influences,
    block: Block,
    spare: usize,
    pub terms: Vec<FittedTerm>,
    /// Of the quantities.
    pub deviations: Vec<f64>,
}

impl Linearised {
    /// With the errors as they were weighed, or with the noise alone. A cure needs the second.
    pub fn new(
        problem: &LeastSquares,
        best: &Point,
        quantities: &[Quantity],
        is_plain: bool,
        effort: Effort,
    ) -> Option<Self> {
        let problem = if is_plain {
            problem.plain()
        } else {
            problem.clone()
        };
        let (layout, coordinates) = (&problem.layout, &best.coordinates);
        let covariance = if is_plain {
            problem.evaluate(coordinates, None)?.covariance(layout)
        } else {
            best.covariance(layout)
        };
        let observations = problem
            .curves
            .iter()
            .flat_map(|curve| curve.data().observations.clone());
        let sample = Sample {
            observations: observations.collect(),
            ..Sample::default()
        };
        let (rows, count) = (sample.observations.len(), coordinates.len());
        let whiten = |mut columns: DMatrix<f64>| {
            let mut first = 0;
            for curve in &problem.curves {
                let mut own = columns.rows_mut(first, curve.errors.deviations.len());
                own.copy_from(&curve.errors.whitened(own.clone_owned()));
                first += own.nrows();
            }
            columns
        };
        // The last column is the fit less the data.
        let (mut columns, mut first) = (DMatrix::zeros(rows, count + 1), 0);
        for spectrum in 0..problem.curves.len() {
            let places = layout.free_in(spectrum);
            let own = problem
                .basis(spectrum, coordinates, true)?
                .linearised(&places, coordinates);
            for (&place, column) in places.iter().chain([&count]).zip(own.column_iter()) {
                columns
                    .view_mut((first, place), (own.nrows(), 1))
                    .copy_from(&column);
            }
            first += own.nrows();
        }
        let (columns, mut results) = (whiten(columns), DMatrix::zeros(quantities.len(), count));
        for (row, quantity) in quantities.iter().enumerate() {
            quantity
                .slopes(coordinates)
                .into_iter()
                .for_each(|(place, slope)| results[(row, place)] = slope);
        }
        let terms = problem.model.terms(&sample).ok()?;
        let fitted = |term: &Term| {
            let place = match term.effect {
                Effect::Counter => layout.block(0) + NUMBER,
                Effect::Sizer => layout.block(0) + DIAMETER,
                Effect::Baseline | Effect::StrayLight if problem.curves.len() == 1 => {
                    layout.block(0)
                        + BASELINE
                        + OFFSETS.iter().position(|&own| own == term.effect)?
                }
                effect => {
                    layout
                        .calibrations
                        .iter()
                        .find(|(own, _)| *own == (effect, term.part))?
                        .1
                }
            };
            let (scale, at) = (layout.unknowns[place].scale, coordinates[place]);
            Some(FittedTerm::new(
                term,
                scale.value(at),
                scale.slope(at) * covariance[(place, place)].sqrt(),
            ))
        };
        let solution = Solution {
            sample: &sample,
            predictions: &signal(&problem, coordinates)?,
            predict: &|change| changed(&problem, coordinates, change, effort),
            whiten: &whiten,
            holds_terms: true,
            is_suspect: is_plain,
            residuals: -columns.columns(count, 1),
        };
        Some(Self {
            deviations: (&results * &covariance)
                .component_mul(&results)
                .column_sum()
                .iter()
                .map(|own| own.sqrt())
                .collect(),
            influences: Influences::new(problem.model, &terms, &solution),
            block: Block::new(columns.columns(0, count).into_owned(), &covariance, results),
            spare: rows
                .saturating_sub(
                    layout
                        .free()
                        .filter(|&place| layout.table_at(place).is_none())
                        .count(),
                )
                .max(1),
            terms: terms.iter().filter_map(fitted).collect(),
        })
    }

    /// Its results are the quantities.
    pub fn budget(&self) -> Budget {
        self.influences.budget(std::slice::from_ref(&self.block)).0
    }

    pub fn cure(&self) -> Option<Diagnostic> {
        cure(
            self.influences
                .trials(std::slice::from_ref(&self.block), |_| 0.0),
            self.spare as f64,
        )
    }
}
