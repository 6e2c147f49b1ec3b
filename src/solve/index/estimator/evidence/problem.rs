//! The data, linearised on a curve, as a regression on the dictionary; and the moments of the curve
//! that it gives.

use super::dictionary::Dictionary;
use super::linearised::{Gaussian, Linearised};
use super::regression::{Regression, System, add_scaled};
use crate::numerics::Symmetric;
use crate::optics::Index;

/// m = √ε is linearised no closer to 0 than this.
const LEAST_MODULUS: f64 = 0.05;

pub(super) struct CurveProblem {
    pub system: System,
    /// What each atom adds to the curve: all n, then all k.
    shapes: Vec<f64>,
    /// The curve without any atom.
    base: Vec<Index>,
    /// The part of χ² that no curve removes.
    pub offset: f64,
}

impl CurveProblem {
    pub fn new(dictionary: &Dictionary, data: &[Linearised]) -> Self {
        let count = data.len();
        let anchors: Vec<Index> = data
            .iter()
            .map(|datum| datum.at + (LEAST_MODULUS - datum.at.norm()).max(0.0))
            .collect();
        let by_permittivity: Vec<Index> = anchors.iter().map(|anchor| 0.5 / anchor).collect();
        let base: Vec<Index> = anchors
            .iter()
            .zip(&by_permittivity)
            .map(|(anchor, slope)| anchor + (1.0 - anchor * anchor) * slope)
            .collect();
        // For each wavelength the lower triangle U with UᵀU = its precision.
        let whitening: Vec<Symmetric> = (data.iter())
            .map(|datum| {
                let Symmetric { nn, nk, kk } = datum.scatter();
                let given_n = (kk - nk * nk / nn).max(datum.nugget()).sqrt().recip();
                Symmetric {
                    nn: nn.sqrt().recip(),
                    nk: -nk / nn * given_n,
                    kk: given_n,
                }
            })
            .collect();
        let whiten = |j: usize, value: Index| {
            (
                whitening[j].nn * value.re,
                whitening[j].nk * value.re + whitening[j].kk * value.im,
            )
        };

        let size = 2 * count * dictionary.atoms.len();
        let (mut shapes, mut columns) = (vec![0.0; size], vec![0.0; size]);
        for ((atom, shape), column) in dictionary
            .atoms
            .iter()
            .zip(shapes.chunks_mut(2 * count))
            .zip(columns.chunks_mut(2 * count))
        {
            let near = data[atom.place].at;
            let unit = 1.0 + near.norm_sqr();
            for (j, &value) in atom.shape.iter().enumerate() {
                let value = unit * value * by_permittivity[j];
                (shape[j], shape[count + j]) = (value.re, value.im);
                (column[j], column[count + j]) = whiten(j, value);
            }
        }
        let (n, k): (Vec<f64>, Vec<f64>) = (0..count)
            .map(|j| whiten(j, data[j].datum.mean - base[j]))
            .unzip();
        Self {
            system: System::new([n, k].concat(), &columns),
            shapes,
            base,
            offset: data
                .iter()
                .map(|datum| datum.least_chi2 + datum.dilution())
                .sum(),
        }
    }
}

/// The sums, over states of a chain, that give each wavelength's mean and covariance.
#[derive(Clone)]
pub(super) struct Moments {
    /// The curve that the sums are taken around, to keep their digits.
    origin: Vec<Index>,
    sums: Vec<Index>,
    squares: Vec<Symmetric>,
    count: f64,
}

impl Moments {
    pub fn new(problem: &CurveProblem) -> Self {
        let count = problem.base.len();
        Self {
            origin: Vec::new(),
            sums: vec![Index::ZERO; count],
            squares: vec![Symmetric::default(); count],
            count: 0.0,
        }
    }

    /// Adds the exact posterior of one state.
    #[inline(always)]
    pub fn add(&mut self, problem: &CurveProblem, regression: &Regression, scratch: &mut Vec<f64>) {
        let count = problem.base.len();
        let (mut mean, mut variances, mut covariances) =
            (vec![0.0; 2 * count], vec![0.0; 2 * count], vec![0.0; count]);
        regression.modes(
            &problem.shapes,
            2 * count,
            scratch,
            #[inline(always)]
            |z, mode| {
                add_scaled(&mut mean, z, mode);
                for (variance, value) in variances.iter_mut().zip(mode) {
                    *variance += value * value;
                }
                for (covariance, (n, k)) in
                    covariances.iter_mut().zip(mode.iter().zip(&mode[count..]))
                {
                    *covariance += n * k;
                }
            },
        );
        let curve = |j: usize| problem.base[j] + Index::new(mean[j], mean[count + j]);
        if self.origin.is_empty() {
            self.origin = (0..count).map(curve).collect();
        }
        for j in 0..count {
            let (gap, own) = (
                curve(j) - self.origin[j],
                Symmetric {
                    nn: variances[j],
                    nk: covariances[j],
                    kk: variances[count + j],
                },
            );
            self.sums[j] += gap;
            self.squares[j] = self.squares[j] + own + Symmetric::outer(gap);
        }
        self.count += 1.0;
    }

    pub fn gaussians(&self) -> Vec<Gaussian> {
        let gaussian = |j: usize| {
            let gap = self.sums[j] / self.count;
            Gaussian {
                mean: self.origin[j] + gap,
                covariance: self.squares[j] * self.count.recip() + Symmetric::outer(gap) * -1.0,
            }
        };
        (0..self.sums.len()).map(gaussian).collect()
    }
}
