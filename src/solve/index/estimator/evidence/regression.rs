//! Bayesian linear regression on a changing set of columns, by updates of a Cholesky factor.
//!
//! The data y and the columns φ have unit noise, and amplitude i has the prior N(μᵢ, dᵢ). With RᵀR
//! = ΦᵀΦ + D⁻¹ and Rᵀz = Φᵀy + D⁻¹μ, the amplitudes' posterior is N(R⁻¹z, R⁻¹R⁻ᵀ). Everything
//! inlines, so that a caller's dispatch gives these loops the widest registers.

use std::cell::OnceCell;
use std::ops::Range;

use pulp::Simd;

const LANES: usize = 8;

#[inline(always)]
fn dot(a: &[f64], b: &[f64]) -> f64 {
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

/// Adds `factor` · `terms` to `sum`, in whole registers.
#[inline(always)]
pub(super) fn add_registers<S: Simd>(simd: S, sum: &mut [f64], factor: f64, terms: &[f64]) {
    let (sums, terms) = (S::as_mut_simd_f64s(sum).0, S::as_simd_f64s(terms).0);
    for (sum, &term) in sums.iter_mut().zip(terms) {
        *sum = simd.mul_add_e_f64s(simd.splat_f64s(factor), term, *sum);
    }
}

/// Columns and data with unit noise.
pub(super) struct System {
    pub data: Vec<f64>,
    /// The rows of Φ, one after the other, each filled up to `width`.
    rows: Vec<f64>,
    width: usize,
    /// φᵀφ and φᵀy of each column.
    pub norms: Vec<f64>,
    projections: Vec<f64>,
    /// Φᵀφ of each column that has been in use.
    products: Vec<OnceCell<Vec<f64>>>,
}

impl System {
    /// The `columns` stand one after the other.
    pub fn new(data: Vec<f64>, columns: &[f64]) -> Self {
        let each = || columns.chunks(data.len());
        let width = each().len().next_multiple_of(LANES);
        let mut rows = vec![0.0; data.len() * width];
        for (atom, column) in each().enumerate() {
            for (row, &entry) in rows.chunks_exact_mut(width).zip(column) {
                row[atom] = entry;
            }
        }
        Self {
            norms: each().map(|column| dot(column, column)).collect(),
            projections: each().map(|column| dot(column, &data)).collect(),
            products: vec![OnceCell::new(); each().len()],
            data,
            rows,
            width,
        }
    }

    #[cfg(test)]
    pub fn column(&self, atom: usize) -> Vec<f64> {
        self.rows.chunks(self.width).map(|row| row[atom]).collect()
    }

    #[inline(always)]
    fn products<S: Simd>(&self, simd: S, atom: usize) -> &[f64] {
        if let Some(known) = self.products[atom].get() {
            return known;
        }
        let mut products = vec![0.0; self.width];
        for row in self.rows.chunks_exact(self.width) {
            add_registers(simd, &mut products, row[atom], row);
        }
        self.products[atom].get_or_init(|| products)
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

/// A column in use, with its entries of R's diagonal and of z.
#[derive(Clone, Copy)]
struct Member<'a> {
    atom: usize,
    slab: Slab,
    products: &'a [f64],
    diagonal: f64,
    z: f64,
}

pub(super) struct Regression<'a> {
    system: &'a System,
    /// In the order of the factor.
    members: Vec<Member<'a>>,
    /// The rows of R, each of `stride`. Only the entries to the right of the diagonal mean anything,
    /// so that a loop over them may begin and end with a whole register.
    rows: Vec<f64>,
    stride: usize,
    /// The column of R that the atom of the last cavity would have, above its diagonal.
    pending: Vec<f64>,
    work: Vec<f64>,
}

/// The whole registers that hold the entries after `diagonal`, of a row of `count`.
#[inline(always)]
fn beyond<S: Simd>(diagonal: usize, count: usize) -> Range<usize> {
    (diagonal + 1) / S::F64_LANES * S::F64_LANES..count.next_multiple_of(S::F64_LANES)
}

impl<'a> Regression<'a> {
    pub fn new(system: &'a System) -> Self {
        let stride = system.width + LANES;
        Self {
            system,
            members: Vec::new(),
            rows: Vec::new(),
            stride,
            pending: vec![0.0; stride],
            work: vec![0.0; stride],
        }
    }

    /// The cavity of an atom that is not in use. [`Self::admit`] may follow.
    #[inline(always)]
    pub fn examine<S: Simd>(&mut self, simd: S, atom: usize) -> Cavity {
        for (entry, member) in self.work.iter_mut().zip(&self.members) {
            *entry = member.products[atom];
        }
        let (mut explained, mut projected) = (0.0, 0.0);
        for (k, member) in self.members.iter().enumerate() {
            let solved = self.work[k] * member.diagonal.recip();
            self.pending[k] = solved;
            explained += solved * solved;
            projected += solved * member.z;
            let (row, later) = (
                &self.rows[k * self.stride..],
                beyond::<S>(k, self.members.len()),
            );
            add_registers(simd, &mut self.work[later.clone()], -solved, &row[later]);
        }
        Cavity {
            precision: (self.system.norms[atom] - explained).max(0.0),
            pull: self.system.projections[atom] - projected,
        }
    }

    /// Takes out the first member by Givens rotations, and returns its cavity. [`Self::admit`] may
    /// follow.
    #[inline(always)]
    pub fn release_first<S: Simd>(&mut self, simd: S) -> Cavity {
        let Member {
            slab,
            mut diagonal,
            mut z,
            ..
        } = self.members.remove(0);
        let (count, leaving) = (self.members.len(), &mut self.work);
        leaving[..count].copy_from_slice(&self.rows[1..=count]);
        for (k, member) in self.members.iter_mut().enumerate() {
            let length = (member.diagonal * member.diagonal + leaving[k] * leaving[k]).sqrt();
            let (cos, sin) = (member.diagonal / length, leaving[k] / length);
            member.diagonal = length;
            (member.z, z) = (cos * member.z + sin * z, cos * z - sin * member.z);
            self.pending[k] = sin * diagonal;
            diagonal *= cos;

            // Each row moves up by one, and its entries move left by one.
            let (moved, below) = self.rows[k * self.stride..].split_at_mut(self.stride);
            let later = beyond::<S>(k, count);
            let moved = S::as_mut_simd_f64s(&mut moved[later.clone()]).0;
            let kept = S::as_simd_f64s(&below[1..][later.clone()]).0;
            let left = S::as_mut_simd_f64s(&mut leaving[later]).0;
            let (cos, sin) = (simd.splat_f64s(cos), simd.splat_f64s(sin));
            for ((moved, &kept), left) in moved.iter_mut().zip(kept).zip(left) {
                *moved = simd.mul_add_e_f64s(sin, *left, simd.mul_f64s(cos, kept));
                *left = simd.sub_f64s(simd.mul_f64s(cos, *left), simd.mul_f64s(sin, kept));
            }
        }
        Cavity {
            precision: (diagonal * diagonal - slab.variance.recip()).max(0.0),
            pull: z * diagonal - slab.mean / slab.variance,
        }
    }

    /// Puts the atom of the last cavity at the end.
    #[inline(always)]
    pub fn admit<S: Simd>(&mut self, simd: S, atom: usize, cavity: Cavity, slab: Slab) {
        let count = self.members.len();
        if self.rows.len() == count * self.stride {
            self.rows.resize((count + 1) * self.stride, 0.0);
        }
        for (k, &entry) in self.pending[..count].iter().enumerate() {
            self.rows[k * self.stride + count] = entry;
        }
        let diagonal = (cavity.precision + slab.variance.recip()).sqrt();
        self.members.push(Member {
            atom,
            slab,
            products: self.system.products(simd, atom),
            diagonal,
            z: (cavity.pull + slab.mean / slab.variance) / diagonal,
        });
    }

    /// −2 ln of the marginal likelihood, up to a constant.
    pub fn deviance(&self) -> f64 {
        let shares = self.members.iter().map(
            |&Member {
                 slab, diagonal, z, ..
             }| {
                slab.mean * slab.mean / slab.variance + (slab.variance * diagonal * diagonal).ln()
                    - z * z
            },
        );
        dot(&self.system.data, &self.system.data) + shares.sum::<f64>()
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
        for member in &self.members {
            scratch.extend_from_slice(&shapes[member.atom * length..][..length]);
        }
        for (k, member) in self.members.iter().enumerate() {
            let (own, later) = scratch[k * length..].split_at_mut(length);
            let (row, inverse) = (&self.rows[k * self.stride..], member.diagonal.recip());
            own.iter_mut().for_each(|value| *value *= inverse);
            for (later, &entry) in later.chunks_exact_mut(length).zip(&row[k + 1..]) {
                add_scaled(later, -entry, own);
            }
            mode(member.z, own);
        }
    }
}

#[cfg(test)]
mod tests {
    use nalgebra::{DMatrix, DVector};
    use pulp::{Arch, Scalar, WithSimd};

    use super::*;

    #[test]
    fn agrees_with_dense_algebra() {
        struct Widest;
        impl WithSimd for Widest {
            type Output = ();
            fn with_simd<S: Simd>(self, simd: S) {
                check(simd);
            }
        }
        check(Scalar);
        Arch::new().dispatch(Widest);
    }

    /// After releases and admissions in any order, the factor gives what the dense formulas do.
    fn check<S: Simd>(simd: S) {
        let (rows, atoms) = (25, 20);
        let columns = DMatrix::from_fn(rows, atoms, |i, j| ((i * (j + 2)) as f64).sin() + 0.3);
        let data = DVector::from_fn(rows, |i, _| 3.0 * (0.7 * i as f64).cos());
        let slab = |atom: usize| Slab {
            mean: 0.2 * (atom % 5) as f64,
            variance: 0.5 + (atom % 3) as f64,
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

        let system = System::new(data.as_slice().into(), columns.as_slice());
        let mut regression = Regression::new(&system);
        let mut used: Vec<usize> = (0..atoms - 1).collect();
        for &atom in &used {
            let cavity = regression.examine(simd, atom);
            regression.admit(simd, atom, cavity, slab(atom));
        }
        for stays in [true, false, true, false, false, true] {
            let (with, atom) = (dense(&used).0, used.remove(0));
            let cavity @ Cavity { precision, pull } = regression.release_first(simd);
            let Slab { mean, variance } = slab(atom);
            let gain = pull * pull / precision
                - (pull / precision - mean).powi(2) / (variance + 1.0 / precision)
                - (1.0 + variance * precision).ln();
            assert!((gain - (dense(&used).0 - with)).abs() < 1e-10);
            if stays {
                regression.admit(simd, atom, cavity, slab(atom));
                used.push(atom);
            }
        }
        let cavity = regression.examine(simd, atoms - 1);
        regression.admit(simd, atoms - 1, cavity, slab(atoms - 1));
        used.push(atoms - 1);

        let (deviance, mean, covariance) = dense(&used);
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
