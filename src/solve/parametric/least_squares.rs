//! χ² of a fit, with the parameters that enter linearly solved for.

use std::sync::Arc;

use nalgebra::{DMatrix, DVector};

use super::basis::Basis;
use super::forward::{Detail, Forward};
use super::layout::{Layout, OFFSETS};
use super::observed::Observed;
use super::quantity::{Linearised, Measure};
use crate::data::Sample;
use crate::error::Result;
use crate::errors::Errors;
use crate::model::{Effect, Model, WHOLE};
use crate::numerics::dense_minimum;

/// Added to the unit diagonal of the normal equations, against rounding.
const RIDGE: f64 = 1e-13;

/// One sample of a fit.
#[derive(Clone, Debug)]
pub(super) struct Curve {
    /// The sample in it has deviations.
    pub observed: Arc<Observed>,
    pub errors: Errors,
    /// What 1 of each of the [`OFFSETS`] adds.
    offsets: [Vec<f64>; 3],
    /// Where a sloping baseline has its stated value.
    pub middle_um: f64,
    /// Its data are means of several.
    pub is_binned: bool,
}

impl Curve {
    pub fn new(binned: &Sample, middle_um: f64, model: &Model, layout: &Layout) -> Result<Self> {
        let offset = |effect: Effect| match effect {
            Effect::BaselineSlope => (Effect::Baseline
                .weights(binned, WHOLE)
                .iter()
                .zip(binned.wavelengths_um()))
            .map(|(unit, at)| unit * (at - middle_um))
            .collect(),
            _ => effect.weights_near(
                model
                    .parameters
                    .get(&effect.name())
                    .map_or(0.0, |given| given.moments().0),
                binned,
                WHOLE,
            ),
        };
        Ok(Self {
            observed: Arc::new(Observed::new(binned, model, layout)?),
            errors: Errors::with_misfit(binned, binned.deviations(), model.misfit),
            offsets: OFFSETS.map(offset),
            middle_um,
            is_binned: false,
        })
    }

    pub fn data(&self) -> &Sample {
        &self.observed.sample
    }

    /// The width of the sizes that were counted, which smooths all ripples away; 0 for other data.
    pub fn spread(&self) -> f64 {
        self.data()
            .population()
            .listed()
            .map_or(0.0, |_| self.data().population().spread())
    }

    /// The size parameter of the largest particles, at this coordinate of `DIAMETER`.
    pub fn size(&self, coordinate: f64) -> f64 {
        self.observed.unit_size * coordinate.exp()
    }
}

/// A further datum that draws a measure towards a value. Wherever it ends up, the rest is the best
/// fit for that.
#[derive(Clone, Copy, Debug)]
pub(super) struct Pin {
    pub measure: Measure,
    pub target: f64,
    pub slack: f64,
}

impl Pin {
    fn residual(&self, coordinates: &[f64]) -> Linearised {
        let (value, slopes) = self.measure.linearised(coordinates);
        let (target, sd) = match self.measure {
            Measure::Amount { .. } => (self.target.exp(), self.slack * self.target.exp()),
            _ => (self.target, self.slack),
        };
        (
            (value - target) / sd,
            slopes
                .into_iter()
                .map(|(place, slope)| (place, slope / sd))
                .collect(),
        )
    }
}

/// The parameters at one place, and the linear model around them.
#[derive(Clone, Debug)]
pub(super) struct Point {
    pub coordinates: Vec<f64>,
    /// Of the data and the priors.
    pub chi2: f64,
    /// That with the pin.
    pub cost: f64,
    /// JᵀJ, and what the ranges say.
    pub information: DMatrix<f64>,
    /// Jᵀr
    pub gradient: DVector<f64>,
}

#[derive(Clone, Debug)]
pub(super) struct LeastSquares<'a> {
    pub model: &'a Model,
    pub layout: Layout,
    pub curves: Vec<Curve>,
    pub detail: Detail,
}

impl LeastSquares<'_> {
    /// The same with the errors that were stated, and no allowance for what the residuals show.
    pub fn plain(&self) -> Self {
        let mut plain = self.clone();
        for curve in &mut plain.curves {
            curve.errors = Errors::with_misfit(
                curve.data(),
                curve.errors.deviations.clone(),
                self.model.misfit,
            );
        }
        plain
    }

    /// That of the first mode.
    pub fn forward<'a>(&'a self, spectrum: usize, coordinates: &'a [f64]) -> Forward<'a> {
        let observed = &*self.curves[spectrum].observed;
        Forward {
            model: self.model,
            layout: &self.layout,
            observed,
            view: observed.main_view(),
            detail: self.detail,
            spectrum,
            coordinates,
        }
    }

    pub fn basis(&self, spectrum: usize, coordinates: &[f64], has_slopes: bool) -> Option<Basis> {
        Basis::new(
            self.forward(spectrum, coordinates),
            &self.curves[spectrum].offsets,
            has_slopes,
        )
    }

    /// The point at these coordinates, with the best number densities and baselines.
    pub fn evaluate(&self, coordinates: &[f64], pin: Option<Pin>) -> Option<Point> {
        self.solved(coordinates, pin, true)
    }

    /// Its χ² alone.
    pub fn chi2(&self, coordinates: &[f64]) -> f64 {
        self.solved(coordinates, None, false)
            .map_or(f64::INFINITY, |point| point.chi2)
    }

    fn solved(&self, coordinates: &[f64], pin: Option<Pin>, has_slopes: bool) -> Option<Point> {
        let each = self.curves.iter().enumerate().map(|(spectrum, curve)| {
            let mut basis = self.basis(spectrum, coordinates, has_slopes)?;
            basis.columns = curve.errors.whitened(basis.columns);
            Some(basis)
        });
        let bases: Vec<Basis> = each.collect::<Option<_>>()?;
        let mut start = coordinates.to_vec();
        for place in (0..start.len()).filter(|&place| self.layout.is_linear(place)) {
            start[place] = self.layout.unknowns[place].clamp(0.0);
        }
        let linear: Vec<usize> = self
            .layout
            .free()
            .filter(|&place| self.layout.is_linear(place))
            .collect();
        let start = self.assembled(start, &bases, pin, false);
        let (best, _) = self.step(&start, &linear, 0.0)?;
        let mut point = self.assembled(best, &bases, pin, has_slopes);
        for place in self
            .layout
            .free()
            .filter(|&place| !self.layout.is_linear(place))
        {
            point.information[(place, place)] += self.layout.unknowns[place].span().powi(-2);
        }
        (point.cost + point.gradient.sum())
            .is_finite()
            .then_some(point)
    }

    fn assembled(
        &self,
        coordinates: Vec<f64>,
        bases: &[Basis],
        pin: Option<Pin>,
        has_slopes: bool,
    ) -> Point {
        let count = coordinates.len();
        let (mut information, mut gradient, mut cost) =
            (DMatrix::zeros(count, count), DVector::zeros(count), 0.0);
        for (spectrum, basis) in bases.iter().enumerate() {
            let mut places = self.layout.free_in(spectrum);
            places.retain(|&place| has_slopes || self.layout.is_linear(place));
            let columns = basis.linearised(&places, &coordinates);
            let (products, last) = (columns.tr_mul(&columns), places.len());
            for (i, &row) in places.iter().enumerate() {
                gradient[row] += products[(i, last)];
                for (j, &column) in places.iter().enumerate() {
                    information[(row, column)] += products[(i, j)];
                }
            }
            cost += products[(last, last)];
        }
        let mut add = |(residual, slopes): Linearised| {
            for &(row, slope) in &slopes {
                gradient[row] += residual * slope;
                slopes
                    .iter()
                    .for_each(|&(column, other)| information[(row, column)] += slope * other);
            }
            residual * residual
        };
        for (place, own) in self.layout.unknowns.iter().enumerate() {
            if let Some((mean, sd)) = own.prior {
                let at = coordinates[place];
                cost += add((
                    (own.scale.value(at) - mean) / sd,
                    vec![(place, own.scale.slope(at) / sd)],
                ));
            }
        }
        let pinned = pin.map_or(0.0, |pin| add(pin.residual(&coordinates)));
        Point {
            coordinates,
            chi2: cost,
            cost: cost + pinned,
            information,
            gradient,
        }
    }

    /// The minimum of the linear model over the parameters at `places`, and what it gains.
    /// Marquardt's `damping` acts on those that are not linear.
    pub fn step(&self, from: &Point, places: &[usize], damping: f64) -> Option<(Vec<f64>, f64)> {
        let (matrix, norms) = from.scaled_information(places);
        let mut damped = matrix.clone();
        for (i, &place) in places.iter().enumerate() {
            damped[(i, i)] += if self.layout.is_linear(place) {
                0.0
            } else {
                damping
            };
        }
        let gradient = from.gradient.select_rows(places).component_div(&norms);
        let room = |(&place, norm): (&usize, &f64)| {
            let [low, high] = self.layout.unknowns[place]
                .bounds
                .map(|end| (end - from.coordinates[place]) * norm);
            (low, high)
        };
        let rooms: Vec<(f64, f64)> = places.iter().zip(&norms).map(room).collect();
        let step = dense_minimum(&damped, &gradient, &rooms)?;
        let mut coordinates = from.coordinates.clone();
        for (i, &place) in places.iter().enumerate() {
            coordinates[place] =
                self.layout.unknowns[place].clamp(coordinates[place] + step[i] / norms[i]);
        }
        let gain = -step.dot(&(2.0 * gradient + matrix * &step));
        gain.is_finite().then_some((coordinates, gain))
    }
}

impl Point {
    /// The information on the parameters at `places` with a unit diagonal, and the factors that
    /// were taken out.
    fn scaled_information(&self, places: &[usize]) -> (DMatrix<f64>, DVector<f64>) {
        let part = self.information.select_rows(places).select_columns(places);
        let norms = part.diagonal().map(|entry| entry.sqrt().max(1e-100));
        let scaled = |i: usize, j: usize| {
            if i == j {
                1.0 + RIDGE
            } else {
                part[(i, j)] / norms[i] / norms[j]
            }
        };
        (DMatrix::from_fn(places.len(), places.len(), scaled), norms)
    }

    /// Of the linear model, for all coordinates.
    pub fn covariance(&self, layout: &Layout) -> DMatrix<f64> {
        let places: Vec<usize> = layout.free().collect();
        let (matrix, norms) = self.scaled_information(&places);
        let inverse = matrix.cholesky().map(|factor| factor.inverse());
        let mut covariance = DMatrix::zeros(self.coordinates.len(), self.coordinates.len());
        for (i, &row) in places.iter().enumerate() {
            for (j, &column) in places.iter().enumerate() {
                let entry = inverse
                    .as_ref()
                    .map_or(f64::from(i == j) / RIDGE, |inverse| inverse[(i, j)]);
                covariance[(row, column)] = entry / norms[i] / norms[j];
            }
        }
        covariance
    }

    /// Whether the linear model puts another point within this Δχ².
    pub fn is_near(&self, other: &Self, chi2: f64) -> bool {
        let gap = DVector::from_column_slice(&other.coordinates)
            - DVector::from_column_slice(&self.coordinates);
        gap.dot(&(&self.information * &gap)) < chi2
    }
}
