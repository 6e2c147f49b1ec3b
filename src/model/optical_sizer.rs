//! An optical particle sizer, which names each particle after the calibration sphere that scatters as much.
//!
//! Its response has ripples and is not monotonic. As its makers do, we smooth it over the instrument's resolution,
//! and never let it fall.

use crate::data::{Listed, Piece, Population, Row};
use crate::error::{Result, within};
use crate::numerics::evenly_spaced;
use crate::optics::{
    Curve, Ensemble, Index, Material, Observable, Setting, Size, Truncation, Weights, vacuum_size,
};

/// The radii in µm at which the response is known. Beyond them the correction stays as it is.
const RADII_UM: [f64; 2] = [0.025, 10.0];
const SPHERES: usize = 313;
/// The response is smoothed at every so many of those, over this deviation of ln r.
const SMOOTHING: (usize, f64) = (4, 0.1);

#[derive(Debug)]
pub(crate) struct OpticalSizer {
    pub wavelength_um: f64,
    spheres: (Ensemble, Weights),
    /// ln r at each row, and the logarithm of the calibration material's response against it.
    logs: Vec<f64>,
    calibration: Curve,
}

fn log_responses((ensemble, weights): &(Ensemble, Weights), index: Index) -> Vec<f64> {
    let mut sums = Vec::<f64>::new();
    ensemble.sums(weights, Truncation::Converged, &[index], &mut sums);
    let rising = sums.into_iter().scan(f64::NEG_INFINITY, |before, own| {
        *before = own.max(f64::MIN_POSITIVE).ln().max(*before + 0.01);
        Some(*before)
    });
    rising.collect()
}

impl OpticalSizer {
    pub fn new(wavelength_um: f64, [from, to]: [f64; 2], calibration: &Material) -> Result<Self> {
        let [least, most] = RADII_UM.map(f64::ln);
        let all: Vec<f64> = evenly_spaced(least, most, SPHERES).collect();
        let (logs, observable): (Vec<f64>, _) = (
            all.iter().copied().step_by(SMOOTHING.0).collect(),
            Observable::scattering_between(from, to)?,
        );
        let row = |&centre: &f64| {
            let near = all
                .iter()
                .enumerate()
                .filter(move |(_, log)| (*log - centre).abs() < 3.5 * SMOOTHING.1);
            (
                observable,
                near.map(move |(place, log)| {
                    (
                        place,
                        (2.0 * log - 0.5 * ((log - centre) / SMOOTHING.1).powi(2)).exp(),
                    )
                }),
            )
        };
        within("its wavelength in µm", wavelength_um, 0.2, 2.0)?;
        let size = |log: &f64| {
            Ok(Size::new(
                vacuum_size(log.exp(), wavelength_um, Index::ONE)?,
                0.0,
            ))
        };
        let ensemble = Ensemble::new(
            &Setting::homogeneous(Index::ONE),
            &all.iter().map(size).collect::<Result<Vec<_>>>()?,
            vec![observable],
        );
        let weights = ensemble.weights(logs.iter().map(row));
        let spheres = (ensemble, weights);
        let responses = log_responses(&spheres, calibration.index_at(wavelength_um)?);
        Ok(Self {
            wavelength_um,
            calibration: Curve::Table(logs.iter().copied().zip(responses).collect()),
            spheres,
            logs,
        })
    }

    /// For particles of this index: the true radius for a reading, and the reading for a true radius.
    pub fn corrections(&self, index: Index) -> [impl Fn(f64) -> f64 + use<>; 2] {
        let own = Curve::Table(
            log_responses(&self.spheres, index)
                .into_iter()
                .zip(self.logs.iter().copied())
                .collect(),
        );
        let pairs: Vec<(f64, f64)> = self
            .logs
            .iter()
            .map(|&read| (read, own.at(self.calibration.at(read))))
            .collect();
        // At the ends of the table the inverse has no values.
        let inner = || {
            pairs.iter().filter(|(_, true_log)| {
                (self.logs[1]..self.logs[self.logs.len() - 2]).contains(true_log)
            })
        };
        let shifts: [Vec<(f64, f64)>; 2] = [
            inner().map(|&(read, own)| (read, own - read)).collect(),
            inner().map(|&(read, own)| (own, read - own)).collect(),
        ];
        shifts.map(|rows| {
            let shift = if rows.is_empty() {
                Curve::Constant(0.0)
            } else {
                Curve::Table(rows)
            };
            move |radius: f64| radius * shift.at(radius.ln()).exp()
        })
    }

    /// Gives rows the sizes that particles of this index have.
    pub fn correct<'a>(&self, rows: impl Iterator<Item = &'a mut Row>, index: Index) {
        let ([true_radius, _], mut last) = (
            self.corrections(index),
            None::<(std::sync::Arc<[Piece]>, Listed)>,
        );
        for row in rows {
            let Some(pieces) = row.population.listed().and_then(|own| own.pieces.clone()) else {
                continue;
            };
            last = last.filter(|(known, _)| std::sync::Arc::ptr_eq(known, &pieces));
            let (_, own) = last
                .get_or_insert_with(|| (pieces.clone(), Listed::of_pieces(&pieces, &true_radius)));
            row.population = Population::Listed(own.clone());
        }
    }
}
