//! Non-negative regularised solutions for one basis and fraction, over a ladder of strengths.

use std::cell::RefCell;

use nalgebra::{Cholesky, DMatrix, DVector, Dyn};

use crate::numerics::{Side, bounded_minimum};

/// Strengths go from this many decades above a typical one to as many below, in steps of a third.
const DECADES: i32 = 6;
/// The ladder ends once the cost has risen this far above its least.
const GIVE_UP: f64 = 12.0;

/// A linear problem whose rows have been divided by their deviations.
pub(super) struct System {
    pub matrix: DMatrix<f64>,
    pub data: DVector<f64>,
    pub penalty: DMatrix<f64>,
}

#[derive(Clone, Debug)]
pub(super) struct Solution {
    pub strength: f64,
    pub coefficients: DVector<f64>,
    pub chi2: f64,
    /// −2 ln of the marginal likelihood, up to a constant.
    pub cost: f64,
}

fn restricted(matrix: &DMatrix<f64>, free: &[usize]) -> DMatrix<f64> {
    DMatrix::from_fn(free.len(), free.len(), |i, j| matrix[(free[i], free[j])])
}

/// The logarithm of the determinant that a matrix has on some hats, as it was last computed.
#[derive(Default)]
struct Determinant(RefCell<Option<(Vec<usize>, f64)>>);

impl Determinant {
    fn factorise(&self, matrix: &DMatrix<f64>, free: &[usize]) -> Option<Cholesky<f64, Dyn>> {
        let factor = restricted(matrix, free).cholesky()?;
        self.0.replace(Some((free.into(), factor.ln_determinant())));
        Some(factor)
    }

    fn of(&self, matrix: &DMatrix<f64>, free: &[usize]) -> Option<f64> {
        if self
            .0
            .borrow()
            .as_ref()
            .is_none_or(|(known, _)| known != free)
        {
            self.factorise(matrix, free)?;
        }
        self.0.borrow().as_ref().map(|&(_, value)| value)
    }
}

fn places(free: impl Iterator<Item = bool>) -> Vec<usize> {
    free.enumerate()
        .filter_map(|(i, free)| free.then_some(i))
        .collect()
}

impl System {
    pub fn solutions(&self) -> Vec<Solution> {
        let (normal, gradient) = (
            self.matrix.tr_mul(&self.matrix),
            -self.matrix.tr_mul(&self.data),
        );
        let size = gradient.len();
        // The height of the flat distribution that has the data's magnitude.
        let height = self.data.norm() / self.matrix.column_sum().norm();
        let (bounds, mut sides) = (vec![(0.0, f64::INFINITY); size], vec![Side::Free; size]);
        let (mut solutions, mut least): (Vec<Solution>, _) = (Vec::new(), f64::INFINITY);
        let of_penalty = Determinant::default();
        for rung in -DECADES * 2..=DECADES * 4 {
            let strength = 10_f64.powf(-f64::from(rung) / 3.0) / (height * height);
            let total = &normal + &self.penalty * strength;
            let of_total = Determinant::default();
            let apply = |x: &[f64]| (&total * DVector::from_column_slice(x)).data.into();
            let solve = |free: &[bool], right: &[f64]| {
                let free = places(free.iter().copied());
                let part = of_total
                    .factorise(&total, &free)?
                    .solve(&DVector::from_fn(free.len(), |i, _| right[free[i]]));
                let mut x = vec![0.0; size];
                free.iter().zip(&part).for_each(|(&i, &value)| x[i] = value);
                Some(x)
            };
            let found = bounded_minimum(gradient.as_slice(), &bounds, &mut sides, apply, solve);
            let ratio = |free: &[usize]| {
                Some(of_total.of(&total, free)? - of_penalty.of(&self.penalty, free)?)
            };
            let Some(solution) =
                found.and_then(|x| self.weigh(DVector::from_vec(x), strength, ratio))
            else {
                break;
            };
            least = least.min(solution.cost);
            if solution.cost > least + GIVE_UP {
                break;
            }
            solutions.push(solution);
        }
        solutions
    }

    /// The marginal likelihood is that of the Gaussian model on the hats that the solution uses.
    fn weigh(
        &self,
        coefficients: DVector<f64>,
        strength: f64,
        log_determinant_ratio: impl Fn(&[usize]) -> Option<f64>,
    ) -> Option<Solution> {
        let free = places(coefficients.iter().map(|&c| c > 0.0));
        let chi2 = (&self.matrix * &coefficients - &self.data).norm_squared();
        let roughness = strength * coefficients.dot(&(&self.penalty * &coefficients));
        let occam = log_determinant_ratio(&free)? - free.len() as f64 * strength.ln();
        Some(Solution {
            strength,
            coefficients,
            chi2,
            cost: chi2 + roughness + occam,
        })
        .filter(|s| s.cost.is_finite())
    }
}
