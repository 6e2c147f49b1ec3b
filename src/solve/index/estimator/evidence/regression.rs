//! Bayesian linear regression on a changing set of columns, by updates of a Cholesky factor.
//!
//! The data y and the columns φ have unit noise, and amplitude i has the prior N(μᵢ, dᵢ). With RᵀR
//! = ΦᵀΦ + D⁻¹ and Rᵀz = Φᵀy + D⁻¹μ, the amplitudes' posterior is N(R⁻¹z, R⁻¹R⁻ᵀ). Everything
//! inlines, so that a caller's dispatch gives these loops the widest registers.

use std::collections::VecDeque;

const LANES: usize = 8;

#[inline(always)]
pub(super) fn dot(a: &[f64], b: &[f64]) -> f64 {
    let ((a, a_rest), (b, b_rest)) = (a.as_chunks::<LANES>(), b.as_chunks::<LANES>());
    let mut sums = [0.0; LANES];
    for (a, b) in a.iter().zip(b) {
        for lane in 0..LANES {
            sums[lane] += a[lane] * b[lane];
        }
    }
    let rest: f64 = a_rest.iter().zip(b_rest).map(|(a, b)| a * b).sum();
    ((sums[0] + sums[4]) + (sums[2] + sums[6])) + ((sums[1] + sums[5]) + (sums[3] + sums[7])) + rest
}

#[inline(always)]
pub(super) fn add_scaled(sum: &mut [f64], factor: f64, terms: &[f64]) {
    for (sum, term) in sum.iter_mut().zip(terms) {
        *sum += factor * term;
    }
}

/// Columns and data with unit noise.
pub(super) struct System {
    pub data: Vec<f64>,
    /// One after the other.
    columns: Vec<f64>,
    /// φᵀφ and φᵀy of each column.
    pub norms: Vec<f64>,
    projections: Vec<f64>,
}

impl System {
    pub fn new(data: Vec<f64>, columns: Vec<f64>) -> Self {
        let each = || columns.chunks(data.len());
        Self {
            norms: each().map(|column| dot(column, column)).collect(),
            projections: each().map(|column| dot(column, &data)).collect(),
            data,
            columns,
        }
    }

    #[inline(always)]
    pub fn column(&self, atom: usize) -> &[f64] {
        &self.columns[atom * self.data.len()..][..self.data.len()]
    }
}

/// The prior of one amplitude.
#[derive(Clone, Copy, Debug)]
pub(super) struct Slab {
    pub mean: f64,
    pub variance: f64,
}

/// What the data say of one amplitude a, given the priors of the others: a likelihood exp(pull · a
/// − ½ precision · a²).
#[derive(Clone, Copy, Debug)]
pub(super) struct Cavity {
    pub precision: f64,
    pub pull: f64,
}

impl Cavity {
    /// The marginal likelihood with this prior over that without the atom, as exp(exponent) ·
    /// factor.
    #[inline(always)]
    pub fn odds(self, Slab { mean, variance }: Slab) -> (f64, f64) {
        let Self { precision, pull } = self;
        let shrink = (1.0 + variance * precision).recip();
        let exponent =
            0.5 * shrink * (pull * pull * variance + mean * (2.0 * pull - precision * mean));
        (exponent, shrink.sqrt())
    }
}

pub(super) struct Regression<'a> {
    system: &'a System,
    /// The columns in use, in the order of the factor.
    pub members: VecDeque<(usize, Slab)>,
    /// The rows of R, each from its diagonal on.
    rows: Vec<Vec<f64>>,
    z: Vec<f64>,
    /// The column of R that the atom of the last cavity would have, above its diagonal.
    pending: Vec<f64>,
    spare: Vec<Vec<f64>>,
}

impl<'a> Regression<'a> {
    pub fn new(system: &'a System) -> Self {
        Self {
            system,
            members: VecDeque::new(),
            rows: Vec::new(),
            z: Vec::new(),
            pending: Vec::new(),
            spare: Vec::new(),
        }
    }

    /// The cavity of an atom that is not in use. [`Self::admit`] may follow.
    #[inline(always)]
    pub fn examine(&mut self, atom: usize) -> Cavity {
        let (system, column) = (self.system, self.system.column(atom));
        self.pending.clear();
        for &(member, _) in &self.members {
            self.pending.push(dot(system.column(member), column));
        }
        for (k, row) in self.rows.iter().enumerate() {
            let solved = self.pending[k] / row[0];
            self.pending[k] = solved;
            add_scaled(&mut self.pending[k + 1..], -solved, &row[1..]);
        }
        Cavity {
            precision: (system.norms[atom] - dot(&self.pending, &self.pending)).max(0.0),
            pull: system.projections[atom] - dot(&self.pending, &self.z),
        }
    }

    /// Takes out the first member by Givens rotations, and returns its cavity. [`Self::admit`] may
    /// follow.
    #[inline(always)]
    pub fn release_first(&mut self) -> Cavity {
        let (_, slab) = self.members.pop_front().expect("there is a member");
        let (mut leaving, mut own_z) = (self.rows.remove(0), self.z.remove(0));
        let mut diagonal = leaving[0];
        self.pending.clear();
        for (k, (row, z)) in self.rows.iter_mut().zip(&mut self.z).enumerate() {
            let leaving = &mut leaving[k + 1..];
            let inverse = (row[0] * row[0] + leaving[0] * leaving[0]).sqrt().recip();
            let (cos, sin) = (row[0] * inverse, leaving[0] * inverse);
            for (kept, left) in row.iter_mut().zip(leaving) {
                (*kept, *left) = (cos * *kept + sin * *left, cos * *left - sin * *kept);
            }
            (*z, own_z) = (cos * *z + sin * own_z, cos * own_z - sin * *z);
            self.pending.push(sin * diagonal);
            diagonal *= cos;
        }
        self.spare.push(leaving);
        Cavity {
            precision: (diagonal * diagonal - slab.variance.recip()).max(0.0),
            pull: own_z * diagonal - slab.mean / slab.variance,
        }
    }

    /// Puts the atom of the last cavity at the end.
    #[inline(always)]
    pub fn admit(&mut self, atom: usize, cavity: Cavity, slab: Slab) {
        let diagonal = (cavity.precision + slab.variance.recip()).sqrt();
        for (row, &entry) in self.rows.iter_mut().zip(&self.pending) {
            row.push(entry);
        }
        let mut row = self.spare.pop().unwrap_or_default();
        row.clear();
        row.push(diagonal);
        self.rows.push(row);
        self.z
            .push((cavity.pull + slab.mean / slab.variance) / diagonal);
        self.members.push_back((atom, slab));
    }

    /// −2 ln of the marginal likelihood, up to a constant.
    pub fn deviance(&self) -> f64 {
        let members = self.members.iter().zip(&self.rows);
        let priors = members.map(|((_, slab), row)| {
            slab.mean * slab.mean / slab.variance + (slab.variance * row[0] * row[0]).ln()
        });
        dot(&self.system.data, &self.system.data) - dot(&self.z, &self.z) + priors.sum::<f64>()
    }

    /// Calls `mode` with zₖ and with row k of R⁻ᵀSᵀ, where `shapes` S has one column of `length`
    /// for each atom. The posterior of S·a has the mean Σ zₖ · rowₖ, and the covariance Σ rowₖ
    /// rowₖᵀ.
    #[inline(always)]
    pub fn modes(
        &self,
        shapes: &[f64],
        length: usize,
        scratch: &mut Vec<f64>,
        mut mode: impl FnMut(f64, &[f64]),
    ) {
        scratch.clear();
        for &(atom, _) in &self.members {
            scratch.extend_from_slice(&shapes[atom * length..][..length]);
        }
        for (k, (row, &z)) in self.rows.iter().zip(&self.z).enumerate() {
            let (own, later) = scratch[k * length..].split_at_mut(length);
            let inverse = row[0].recip();
            own.iter_mut().for_each(|value| *value *= inverse);
            for (later, &entry) in later.chunks_exact_mut(length).zip(&row[1..]) {
                add_scaled(later, -entry, own);
            }
            mode(z, own);
        }
    }
}

#[cfg(test)]
mod tests {
    use nalgebra::{DMatrix, DVector};

    use super::*;

    /// After releases and admissions in any order, the factor gives what the dense formulas do.
    #[test]
    fn agrees_with_dense_algebra() {
        let (rows, atoms) = (11, 5);
        let columns = DMatrix::from_fn(rows, atoms, |i, j| ((i * (j + 2)) as f64).sin() + 0.3);
        let data = DVector::from_fn(rows, |i, _| 3.0 * (0.7 * i as f64).cos());
        let slab = |atom: usize| Slab {
            mean: 0.2 * atom as f64,
            variance: 0.5 + atom as f64,
        };
        let dense = |used: &[usize]| {
            let chosen = columns.select_columns(used);
            let prior = DMatrix::from_diagonal(&DVector::from_iterator(
                used.len(),
                used.iter().map(|&atom| slab(atom).variance),
            ));
            let expected = &chosen
                * DVector::from_iterator(used.len(), used.iter().map(|&atom| slab(atom).mean));
            let signal = &chosen * prior * chosen.transpose();
            let inverse = (&signal + DMatrix::identity(rows, rows))
                .try_inverse()
                .unwrap();
            let gap = &data - &expected;
            let deviance = gap.dot(&(&inverse * &gap)) - inverse.determinant().ln();
            (
                deviance,
                expected + &signal * &inverse * gap,
                &signal - &signal * inverse * &signal,
            )
        };

        let system = System::new(data.as_slice().into(), columns.as_slice().into());
        let mut regression = Regression::new(&system);
        for atom in 0..4 {
            let cavity = regression.examine(atom);
            regression.admit(atom, cavity, slab(atom));
        }
        let cavity = regression.release_first();
        let (exponent, factor) = cavity.odds(slab(0));
        assert!(
            (2.0 * (exponent + factor.ln()) - (dense(&[1, 2, 3]).0 - dense(&[0, 1, 2, 3]).0)).abs()
                < 1e-10
        );
        regression.admit(0, cavity, slab(0));
        regression.release_first();
        let cavity = regression.examine(4);
        regression.admit(4, cavity, slab(4));

        let (deviance, mean, covariance) = dense(&[0, 2, 3, 4]);
        let (mut our_mean, mut our_covariance) = (DVector::zeros(rows), DMatrix::zeros(rows, rows));
        regression.modes(columns.as_slice(), rows, &mut Vec::new(), |z, mode| {
            let mode = DVector::from_column_slice(mode);
            our_mean += z * &mode;
            our_covariance += &mode * mode.transpose();
        });
        assert!((regression.deviance() - deviance).abs() < 1e-10);
        assert!((our_mean - mean).norm() < 1e-10 && (our_covariance - covariance).norm() < 1e-10);
    }
}
