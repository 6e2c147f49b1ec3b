//! How the results of a solver follow a small change of its data.

use nalgebra::DMatrix;

/// Unknowns that depend on one stretch of the data alone.
pub(crate) struct Block {
    /// The whitened derivatives of those data by the unknowns.
    slopes: DMatrix<f64>,
    /// How the unknowns follow the whitened data.
    gain: DMatrix<f64>,
    /// The derivatives of the results by the unknowns.
    results: DMatrix<f64>,
}

impl Block {
    /// `covariance` is that of the unknowns, with their priors.
    pub fn new(slopes: DMatrix<f64>, covariance: &DMatrix<f64>, results: DMatrix<f64>) -> Self {
        Self {
            gain: covariance * slopes.transpose(),
            slopes,
            results,
        }
    }
}

/// What some changes of the data do, with one column for each.
pub(super) struct Response {
    /// To the results.
    pub shifts: DMatrix<f64>,
    /// To the whitened residuals.
    pub left: DMatrix<f64>,
}

/// The linear model of a solver around its solution.
pub(super) struct Gain<'a> {
    /// They follow each other in the data, and so do their results.
    blocks: &'a [Block],
    /// Effects that are solved for besides, each in its prior's deviations: what they do while all else follows.
    terms: Response,
    /// Of those.
    pub covariance: DMatrix<f64>,
}

fn of_blocks(blocks: &[Block], white: &DMatrix<f64>) -> Response {
    let count = blocks.iter().map(|block| block.results.nrows()).sum();
    let (mut shifts, mut left, mut row, mut result) =
        (DMatrix::zeros(count, white.ncols()), white.clone(), 0, 0);
    for Block {
        slopes,
        gain,
        results,
    } in blocks
    {
        let moved = gain * white.rows(row, slopes.nrows());
        left.rows_mut(row, slopes.nrows())
            .gemm(-1.0, slopes, &moved, 1.0);
        shifts
            .rows_mut(result, results.nrows())
            .gemm(1.0, results, &moved, 0.0);
        (row, result) = (row + slopes.nrows(), result + results.nrows());
    }
    Response { shifts, left }
}

impl<'a> Gain<'a> {
    /// `terms` are the whitened columns of the effects that no block holds.
    pub fn new(blocks: &'a [Block], terms: &DMatrix<f64>) -> Self {
        let (response, priors) = (
            of_blocks(blocks, terms),
            DMatrix::identity(terms.ncols(), terms.ncols()),
        );
        let factor = (terms.tr_mul(&response.left) + &priors).cholesky();
        Self {
            blocks,
            terms: response,
            covariance: factor.map_or(priors, |factor| factor.inverse()),
        }
    }

    pub fn respond(&self, white: &DMatrix<f64>) -> Response {
        let Response { shifts, left } = of_blocks(self.blocks, white);
        let moved = &self.covariance * self.terms.left.tr_mul(white);
        Response {
            shifts: shifts - &self.terms.shifts * &moved,
            left: left - &self.terms.left * moved,
        }
    }

    /// What the blocks alone can still take up of whitened residuals, and what they leave.
    pub fn settled(&self, residuals: &DMatrix<f64>) -> Response {
        of_blocks(self.blocks, residuals)
    }

    /// Independent errors of the results, which together are what the uncertain terms leave.
    pub fn shifts_by_terms(&self) -> DMatrix<f64> {
        let root = self.covariance.clone().cholesky();
        root.map_or(self.terms.shifts.clone(), |root| {
            &self.terms.shifts * root.l()
        })
    }
}
