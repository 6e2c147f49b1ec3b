//! Small symmetric matrices and their Cholesky factors, as lower triangles without allocation.

/// Where row i begins.
#[inline(always)]
pub(super) const fn row(i: usize) -> usize {
    i * (i + 1) / 2
}

/// Replaces a precision by its factor L, and `vector` by L⁻¹ times it. No pivot falls below
/// `least`.
#[inline(always)]
pub(super) fn factorise(triangle: &mut [f64], vector: &mut [f64], least: f64) {
    for i in 0..vector.len() {
        let (above, own) = triangle.split_at_mut(row(i));
        for j in 0..i {
            let other = &above[row(j)..=row(j) + j];
            own[j] =
                (own[j] - own[..j].iter().zip(other).map(|(a, b)| a * b).sum::<f64>()) / other[j];
            own[i] -= own[j] * own[j];
            vector[i] -= own[j] * vector[j];
        }
        own[i] = own[i].max(least).sqrt();
        vector[i] /= own[i];
    }
}

/// Replaces the entries of `vector` from `first` on by those of L⁻ᵀ times it.
#[inline(always)]
pub(super) fn solve_transposed(factor: &[f64], vector: &mut [f64], first: usize) {
    for i in (first..vector.len()).rev() {
        let (entries, (earlier, own)) = (&factor[row(i)..=row(i) + i], vector.split_at_mut(i));
        own[0] /= entries[i];
        earlier[first..]
            .iter_mut()
            .zip(&entries[first..])
            .for_each(|(value, entry)| *value -= entry * own[0]);
    }
}

/// ln of the density of `gap` under the precision L Lᵀ, but for a factor √2π each. The entries
/// before `first` are integrated out.
#[inline(always)]
pub(super) fn log_density(factor: &[f64], gap: &[f64], first: usize) -> f64 {
    let (mut squares, mut determinant) = (0.0, 1.0);
    for j in first..gap.len() {
        squares += (j..gap.len())
            .map(|i| factor[row(i) + j] * gap[i])
            .sum::<f64>()
            .powi(2);
        determinant *= factor[row(j) + j];
    }
    determinant.ln() - 0.5 * squares
}
