//! Small numerical tools that the retrieval, the size inversion and the fit share.

mod banded;
mod bounded;
mod distributions;
mod dual;
mod gauss;
mod plane;
mod scalar;
mod series;

pub(crate) use banded::Banded;
pub(crate) use bounded::{Side, bounded_minimum, dense_minimum};
pub(crate) use distributions::{
    Truncated, chi2_limit, fits_poorly, is_improbable, log_normal_cdf, probabilities,
    student_widening,
};
pub(crate) use dual::Dual;
pub(crate) use gauss::condensed;
pub(crate) use plane::Symmetric;
pub(crate) use scalar::{NORMAL_95, cubic_weights, evenly_spaced, median, root};
pub(crate) use series::{
    COST_OF_CHOICE, DENSE, Difference, Persistence, deviance, differences, robust_deviation,
};
