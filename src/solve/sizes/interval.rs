//! A positive quantity whose error may be lopsided.

use crate::numerics::NORMAL_95;

/// A quantity is not determined when its interval spans more than this factor.
const UNDETERMINED: f64 = 10.0;

/// A value with its 95 % interval.
#[derive(Clone, Copy, Debug, PartialEq, serde::Serialize, serde::Deserialize)]
#[non_exhaustive]
pub struct Interval {
    /// The median.
    pub value: f64,
    /// The deviation for which `value` ± 1.96 `sd` reaches the farther end of the interval.
    pub sd: f64,
    /// The quantile of 2.5 %.
    pub lower: f64,
    /// The quantile of 97.5 %.
    pub upper: f64,
}

impl Interval {
    /// With a further error, which has this deviation in the logarithm.
    pub(super) fn carrying(self, relative: f64) -> Self {
        if relative == 0.0 || self.lower <= 0.0 {
            return self;
        }
        let end = |end: f64, side: f64| {
            self.value * (side * (end / self.value).ln().hypot(NORMAL_95 * relative)).exp()
        };
        Self {
            sd: self.sd.hypot(relative * self.value),
            lower: end(self.lower, -1.0),
            upper: end(self.upper, 1.0),
            ..self
        }
    }

    pub(crate) const UNKNOWN: Self = Self {
        value: f64::NAN,
        sd: f64::NAN,
        lower: f64::NAN,
        upper: f64::NAN,
    };

    /// Of a normal distribution, cut off at 0.
    pub(crate) fn normal((value, sd): (f64, f64)) -> Self {
        Self {
            value,
            sd,
            lower: (value - NORMAL_95 * sd).clamp(0.0, f64::MAX),
            upper: value + NORMAL_95 * sd,
        }
    }

    /// Of some draws, which it reorders.
    pub(crate) fn of(draws: &mut [f64]) -> Self {
        let (middle, tail) = (draws.len() / 2, draws.len() / 40);
        let (below, &mut value, above) = draws.select_nth_unstable_by(middle, f64::total_cmp);
        let lower = *below
            .select_nth_unstable_by(tail.saturating_sub(1), f64::total_cmp)
            .1;
        let upper = *above
            .select_nth_unstable_by(above.len() - tail.max(1), f64::total_cmp)
            .1;
        Self {
            value,
            sd: (upper - value).max(value - lower) / NORMAL_95,
            lower,
            upper,
        }
    }

    pub(crate) fn times(self, factor: f64) -> Self {
        Self {
            value: self.value * factor,
            sd: self.sd * factor,
            lower: self.lower * factor,
            upper: self.upper * factor,
        }
    }

    /// The value alone.
    pub(crate) fn untrusted(self) -> Self {
        Self {
            value: self.value,
            ..Self::UNKNOWN
        }
    }

    /// Whether the interval spans no more than a factor of ten.
    pub fn is_determined(&self) -> bool {
        self.upper <= UNDETERMINED * self.lower
    }
}
