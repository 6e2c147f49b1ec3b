//! Symmetric positive definite band matrices, which keep Twomey's problem linear in the number of
//! wavelengths.

/// A second difference couples n and k of wavelengths two apart.
const BAND: usize = 4;

/// Row i holds the entries (i, i), (i, i − 1), …, (i, i − BAND).
#[derive(Clone, Debug)]
pub(crate) struct Banded(Vec<[f64; BAND + 1]>);

impl Banded {
    pub fn zeros(size: usize) -> Self {
        Self(vec![[0.0; BAND + 1]; size])
    }

    /// Adds to the entry (row, column) and its mirror image; `row` ≥ `column`.
    pub fn add(&mut self, row: usize, column: usize, value: f64) {
        self.0[row][row - column] += value;
    }

    pub fn get(&self, row: usize, column: usize) -> f64 {
        self.0[row.max(column)][row.abs_diff(column)]
    }

    pub fn apply(&self, vector: &[f64]) -> Vec<f64> {
        let mut product = vec![0.0; vector.len()];
        for (i, row) in self.0.iter().enumerate() {
            product[i] += row[0] * vector[i];
            for offset in 1..=BAND.min(i) {
                product[i] += row[offset] * vector[i - offset];
                product[i - offset] += row[offset] * vector[i];
            }
        }
        product
    }

    /// L D Lᵀ of the matrix whose rows and columns outside `free` are the identity's. The diagonal
    /// holds 1/D.
    fn factors(&self, free: &[bool]) -> Option<Vec<[f64; BAND + 1]>> {
        let mut factors = vec![[0.0; BAND + 1]; self.0.len()];
        for i in 0..factors.len() {
            // scaled[offset] = L(i, i − offset) D(i − offset)
            let mut scaled = [0.0; BAND + 1];
            let mut pivot = if free[i] { self.0[i][0] } else { 1.0 };
            for offset in (1..=BAND.min(i))
                .rev()
                .filter(|offset| free[i] && free[i - offset])
            {
                let above = factors[i - offset];
                scaled[offset] = self.0[i][offset]
                    - (offset + 1..=BAND)
                        .map(|far| scaled[far] * above[far - offset])
                        .sum::<f64>();
                factors[i][offset] = scaled[offset] * above[0];
                pivot -= scaled[offset] * factors[i][offset];
            }
            factors[i][0] = (pivot > 0.0).then(|| pivot.recip())?;
        }
        Some(factors)
    }

    /// Solves for the `free` variables, with the others at zero. `None` if the matrix is not
    /// positive definite.
    pub fn solve(&self, free: &[bool], right: &[f64]) -> Option<Vec<f64>> {
        let factors = self.factors(free)?;
        let mut x: Vec<f64> = right
            .iter()
            .zip(free)
            .map(|(&value, &free)| if free { value } else { 0.0 })
            .collect();
        for i in 0..x.len() {
            x[i] -= (1..=BAND.min(i))
                .map(|offset| factors[i][offset] * x[i - offset])
                .sum::<f64>();
        }
        for i in (0..x.len()).rev() {
            let later: f64 = (i + 1..x.len().min(i + BAND + 1))
                .map(|j| factors[j][j - i] * x[j])
                .sum();
            x[i] = x[i] * factors[i][0] - later;
        }
        Some(x)
    }

    /// The entries of the inverse that lie within the band, by Takahashi's recurrence.
    pub fn inverse_band(&self, free: &[bool]) -> Option<Self> {
        let factors = self.factors(free)?;
        let size = factors.len();
        let mut inverse = Self::zeros(size);
        for i in (0..size).rev() {
            let end = size.min(i + BAND + 1);
            for j in (i..end).rev() {
                let later: f64 = (i + 1..end)
                    .map(|k| factors[k][k - i] * inverse.get(k, j))
                    .sum();
                inverse.add(
                    j,
                    i,
                    if i == j {
                        factors[i][0] - later
                    } else {
                        -later
                    },
                );
            }
        }
        Some(inverse)
    }
}

#[cfg(test)]
mod tests {
    use nalgebra::{DMatrix, DVector};

    use super::*;

    #[test]
    fn agrees_with_dense_algebra() {
        let size = 11;
        let entry = |i: usize, j: usize| match i.abs_diff(j) {
            0 => 9.0 + i as f64,
            1..=BAND => ((i * j + i + j) as f64).sin(),
            _ => 0.0,
        };
        let mut banded = Banded::zeros(size);
        (0..size)
            .for_each(|i| (i.saturating_sub(BAND)..=i).for_each(|j| banded.add(i, j, entry(i, j))));
        let inverse = DMatrix::from_fn(size, size, entry).try_inverse().unwrap();
        let right = DVector::from_fn(size, |i, _| (i as f64).cos());
        let free = vec![true; size];

        let solution = banded.solve(&free, right.as_slice()).unwrap();
        assert!((DVector::from_vec(banded.apply(&solution)) - &right).norm() < 1e-13);
        assert!((DVector::from_vec(solution) - &inverse * right).norm() < 1e-13);
        let band = banded.inverse_band(&free).unwrap();
        assert!(
            (1..size)
                .all(|i| (i - 1..=i).all(|j| (band.get(i, j) - inverse[(i, j)]).abs() < 1e-14))
        );
    }
}
