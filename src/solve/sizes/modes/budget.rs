//! The error budget of a size distribution.
//!
//! The sampler has no gain of its own. In its place, the distribution may change by a smooth factor, with
//! about the freedom that the prior gives its modes.

use std::cell::OnceCell;
use std::collections::HashMap;
use std::f64::consts::PI;
use std::sync::{Arc, Mutex};

use nalgebra::DMatrix;

use super::grid::{Grid, NODES};
use crate::data::{Listed, Observation, Population, Row, RowKey, Sample};
use crate::errors::{Block, Errors, Influences, Solution};
use crate::model::{Change, Freedom, Model, Predictor, Scene, Term, Whose};
use crate::optics::{Curve, Observable};
use crate::solve::sizes::result::FINE_LIMIT_UM;

/// The deviation of ln r of the bumps that the factor is made of, and their spacing.
const BUMP: f64 = 0.4;
/// The prior deviation of the logarithm of the whole amount. That of a bump is 1.
const LEVEL: f64 = 10.0;

/// A trace of absorption damps the resonances that so few spheres would hit by chance.
const DAMPING: f64 = 1e-3;
/// Beyond so many wavelengths, a change is interpolated.
const MAX_WAVELENGTHS: usize = 24;

/// A wavelength, what is observed there, and a change.
type Purpose = (u64, RowKey, bool, String);

/// The cross-section of one sphere at each node over its area, perhaps after a change. Only ratios of their sums are of
/// use. Records share them.
#[derive(Default)]
pub(super) struct Efficiencies(Mutex<HashMap<Purpose, Option<Arc<[f64]>>>>);

fn efficiencies(
    model: &Model,
    grid: Grid,
    datum: &Observation,
    change: Option<Change>,
) -> Option<Arc<[f64]>> {
    let mut model = model.clone();
    // A share that is sought is taken at a half.
    let share = model.fixed("fraction").ok().flatten();
    if model.admixture.is_some() && share.is_none_or(|share| share == 1.0) {
        model
            .parameters
            .insert("fraction".into(), Freedom::Fixed(0.5));
    }
    let row = |node: usize| Row {
        population: Population::Listed(Listed::new(
            [grid.radius_um(node)].into(),
            [grid.radius_um(node).powi(-2)].into(),
        )),
        ..datum.row
    };
    let wavelength = datum.wavelength_um;
    let mut scene = Scene::new(wavelength, (0..NODES).map(row).collect(), &model).ok()?;
    let mut index = model
        .material(Whose::Particles)?
        .index_at(wavelength)
        .ok()?;
    match change {
        Some(
            own @ Change::Table {
                whose: Whose::Particles,
                ..
            },
        ) => index = own.moved(index, wavelength),
        Some(own) => scene = scene.changed(own)?,
        None => {}
    }
    if datum.row.observable != Observable::Absorption {
        index.im = index.im.max(DAMPING);
    }
    Some(Predictor::new(scene).ok()?.at(index).into())
}

impl Efficiencies {
    /// The data of particles with these `densities`.
    fn roughly(
        &self,
        model: &Model,
        grid: Grid,
        sample: &Sample,
        densities: &[f64],
        change: Option<Change>,
    ) -> Option<Vec<f64>> {
        let at = |datum: &Observation| {
            let what = match change {
                Some(Change::Table {
                    whose,
                    error,
                    deviations,
                }) => format!("{:?}", (whose, error.at(datum.wavelength_um), deviations)),
                other => format!("{other:?}"),
            };
            let purpose = (
                datum.wavelength_um.to_bits(),
                datum.row.key(),
                datum.row.is_against_blank,
                what,
            );
            let known = self.0.lock().ok()?.get(&purpose).cloned();
            let own = known.unwrap_or_else(|| efficiencies(model, grid, datum, change));
            self.0.lock().ok()?.insert(purpose, own.clone());
            Some(
                own?.iter()
                    .zip(densities)
                    .map(|(own, density)| own * density)
                    .sum(),
            )
        };
        sample.observations.iter().map(at).collect()
    }
}

/// `parts` holds what each node of the grid gives to each datum, and `densities` their cross-sections per unit of
/// ln r. The results are the logarithms of the totals, in the order of `Totals::new`.
pub(super) fn linearised(
    model: &Model,
    terms: &[Term],
    (sample, fitted): (&Sample, &[f64]),
    errors: &Errors,
    (grid, kept): (Grid, &Efficiencies),
    densities: &[f64],
    parts: &DMatrix<f64>,
) -> (Influences, Block) {
    let bumps = (grid.span() / BUMP).ceil() as usize + 1;
    let factors = DMatrix::from_fn(NODES, bumps + 1, |node, bump| match bump == bumps {
        true => LEVEL,
        false => (-0.5 * (node as f64 * grid.step / BUMP - bump as f64).powi(2)).exp(),
    });
    let slopes = errors.whitened(parts * &factors);
    let priors = DMatrix::identity(bumps + 1, bumps + 1);
    let covariance = (slopes.tr_mul(&slopes) + &priors)
        .cholesky()
        .map_or(priors, |factor| factor.inverse());
    let total = |weight: &dyn Fn(f64) -> f64| {
        let shares = DMatrix::from_fn(1, NODES, |_, node| {
            densities[node] * weight(grid.radius_um(node))
        });
        &shares * &factors / shares.sum().max(f64::MIN_POSITIVE)
    };
    let (surface, volume) = (total(&|_| 1.0), total(&|radius| radius));
    let [fine, coarse] = [true, false]
        .map(|is_fine| total(&|radius| radius * f64::from((radius < FINE_LIMIT_UM) == is_fine)));
    let totals = [
        total(&|radius| (PI * radius * radius).recip()),
        surface.clone(),
        volume.clone(),
        &volume - surface,
        volume * 0.0,
        fine,
        coarse,
    ];
    let results = DMatrix::from_fn(totals.len(), bumps + 1, |row, column| totals[row][column]);
    let values = sample.values();
    let predictions: Vec<f64> = parts.row_iter().map(|row| row.sum()).collect();
    let roughly =
        |few: &Sample, change: Option<Change>| kept.roughly(model, grid, few, densities, change);
    let (few, plain) = (sample.thinned(MAX_WAVELENGTHS), OnceCell::new());
    let predict = |change: Change| {
        let before = plain.get_or_init(|| roughly(&few, None)).as_ref()?;
        let after = roughly(&few, Some(change))?;
        let mut all = predictions.clone();
        for places in sample.series() {
            let is_own =
                |(_, own): &(usize, &Observation)| own.row == sample.observations[places[0]].row;
            let ratios = few
                .observations
                .iter()
                .enumerate()
                .filter(is_own)
                .map(|(j, own)| (own.wavelength_um, after[j] / before[j]));
            let ratio = Curve::table(ratios.collect()).unwrap_or(Curve::Constant(1.0));
            places
                .into_iter()
                .for_each(|j| all[j] *= ratio.at(sample.observations[j].wavelength_um));
        }
        Some(all)
    };
    let solution = Solution {
        sample,
        predictions: &predictions,
        predict: &predict,
        whiten: &|columns| errors.whitened(columns),
        holds_terms: false,
        // A distribution has no spread to suspect.
        is_suspect: false,
        residuals: errors.whitened(DMatrix::from_fn(values.len(), 1, |j, _| {
            values[j] - fitted[j]
        })),
    };
    (
        Influences::new(model, terms, &solution),
        Block::new(slopes, &covariance, results),
    )
}
