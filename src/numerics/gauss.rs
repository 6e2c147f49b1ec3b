//! Gauss's rule for any weights, by the method of Golub and Welsch (1969).

use nalgebra::{DMatrix, DVector};

/// At most `count` places with weights, which integrate polynomials as these do. No weight may be negative.
pub(crate) fn condensed(points: &[(f64, f64)], count: usize) -> Vec<(f64, f64)> {
    if points.len() <= count {
        return points.into();
    }
    let places = DVector::from_iterator(points.len(), points.iter().map(|own| own.0));
    let roots = DVector::from_iterator(points.len(), points.iter().map(|own| own.1.sqrt()));
    let (total, mut basis) = (roots.norm_squared(), vec![roots.normalize()]);
    while basis.len() < count {
        let mut next = basis[basis.len() - 1].component_mul(&places);
        // Twice, against rounding.
        for known in basis.iter().chain(&basis) {
            next.axpy(-known.dot(&next), known, 1.0);
        }
        let Some(next) = next.try_normalize(1e-10 * places.amax()) else {
            break;
        };
        basis.push(next);
    }
    let jacobi = DMatrix::from_fn(basis.len(), basis.len(), |i, j| {
        basis[i].component_mul(&places).dot(&basis[j])
    });
    let rule = jacobi.symmetric_eigen();
    (rule.eigenvalues.iter().zip(&rule.eigenvectors.row(0)))
        .map(|(&place, first)| (place, total * first * first))
        .collect()
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn even_weights_give_legendres_rule() {
        let even: Vec<(f64, f64)> = (0..2000)
            .map(|j| ((f64::from(j) - 999.5) / 1000.0, 1e-3))
            .collect();
        let mut rule = condensed(&even, 3);
        rule.sort_by(|a, b| a.0.total_cmp(&b.0));
        let end = 0.6_f64.sqrt();
        for (found, expected) in
            rule.iter()
                .zip([(-end, 5.0 / 9.0), (0.0, 8.0 / 9.0), (end, 5.0 / 9.0)])
        {
            assert!(
                (found.0 - expected.0).abs() + (found.1 - expected.1).abs() < 1e-5,
                "{rule:?}"
            );
        }
        assert_eq!(condensed(&[(2.0, 1.0); 5], 3).len(), 1);
    }
}
