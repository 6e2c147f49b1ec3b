//! What is known of a parameter, and the coordinate in which it is sought.

use crate::error::{Result, ensure};

/// A prior is cut off this many deviations from its mean.
const PRIOR_REACH: f64 = 8.0;

/// What is known of one parameter.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub enum Freedom {
    /// It has this value.
    Fixed(f64),
    /// It lies between these two.
    Within(f64, f64),
    /// It has a normal prior of this mean and deviation.
    Prior(f64, f64),
}

impl Freedom {
    pub(crate) const ANY: Self = Self::Within(f64::NEG_INFINITY, f64::INFINITY);

    /// Its mean and deviation. A range counts as even.
    pub(crate) fn moments(self) -> (f64, f64) {
        match self {
            Self::Fixed(value) => (value, 0.0),
            Self::Prior(mean, sd) => (mean, sd),
            Self::Within(low, high) => (low.midpoint(high), (high - low) / 12_f64.sqrt()),
        }
    }
}

/// A coordinate in which the model is nearly linear.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum Scale {
    Linear,
    Logarithmic,
    /// The variance of ln r, for a geometric standard deviation.
    Variance,
    /// For a half-angle, whose cone grows with its square.
    Square,
}

impl Scale {
    pub fn coordinate(self, value: f64) -> f64 {
        match self {
            Self::Linear => value,
            Self::Logarithmic => value.ln(),
            Self::Variance => value.ln().powi(2),
            Self::Square => value * value,
        }
    }

    pub fn value(self, coordinate: f64) -> f64 {
        match self {
            Self::Linear => coordinate,
            Self::Logarithmic => coordinate.exp(),
            Self::Variance => coordinate.sqrt().exp(),
            Self::Square => coordinate.max(0.0).sqrt(),
        }
    }

    /// The derivative of the value by the coordinate.
    pub fn slope(self, coordinate: f64) -> f64 {
        match self {
            Self::Linear => 1.0,
            Self::Logarithmic => coordinate.exp(),
            Self::Variance => self.value(coordinate) / (2.0 * coordinate.sqrt().max(1e-4)),
            Self::Square => 0.5 / coordinate.sqrt().max(0.05),
        }
    }
}

/// A parameter that a model has.
#[derive(Clone, Debug)]
pub(crate) struct Definition {
    pub name: String,
    pub scale: Scale,
    /// The values that make sense.
    pub limits: [f64; 2],
    /// `None` if the user must say.
    pub default: Option<Freedom>,
}

impl Definition {
    pub fn new(
        name: &str,
        scale: Scale,
        limits: [f64; 2],
        default: impl Into<Option<Freedom>>,
    ) -> Self {
        Self {
            name: name.into(),
            scale,
            limits,
            default: default.into(),
        }
    }

    /// One that a model keeps a place for, but does not have.
    pub fn absent() -> Self {
        Self::new("", Scale::Linear, [0.0; 2], Freedom::Fixed(0.0))
    }

    pub fn unknown(&self, freedom: Freedom) -> Result<Unknown> {
        let (name, [least, most]) = (&self.name, self.limits);
        let (stated, range, prior) = match freedom {
            Freedom::Fixed(value) => ([value; 2], [value; 2], None),
            Freedom::Within(from, to) => ([from, to], [from, to], None),
            Freedom::Prior(mean, sd) => {
                ensure!(
                    sd > 0.0 && sd.is_finite(),
                    "the deviation of {name} is {sd}; give a number above 0"
                );
                let reach = PRIOR_REACH * sd;
                let lowest = if self.scale == Scale::Logarithmic {
                    least.max(1e-3 * mean)
                } else {
                    least
                };
                (
                    [mean; 2],
                    [(mean - reach).max(lowest), (mean + reach).min(most)],
                    Some((mean, sd)),
                )
            }
        };
        for value in stated {
            ensure!(
                (least..=most).contains(&value),
                "{name} is {value}; it must lie from {least} to {most}"
            );
        }
        ensure!(
            range[0] <= range[1] && range[0] < f64::INFINITY && range[1] > f64::NEG_INFINITY,
            "{name} runs from {} to {}; give the lower end first",
            range[0],
            range[1]
        );
        let bounds = range.map(|value| self.scale.coordinate(value));
        Ok(Unknown {
            name: name.clone(),
            scale: self.scale,
            bounds,
            limits: self.limits.map(|value| self.scale.coordinate(value)),
            has_natural_floor: bounds[0] == 0.0 && range[0] == least,
            prior,
        })
    }
}

/// A parameter of one fit.
#[derive(Clone, Debug)]
pub(crate) struct Unknown {
    pub name: String,
    pub scale: Scale,
    /// Of the coordinate; equal if it is fixed.
    pub bounds: [f64; 2],
    /// The coordinates that make sense.
    pub limits: [f64; 2],
    /// Nothing can be lower, as at k = 0 or gsd = 1.
    pub has_natural_floor: bool,
    /// The mean and deviation of the value.
    pub prior: Option<(f64, f64)>,
}

impl Unknown {
    pub fn is_free(&self) -> bool {
        self.bounds[0] < self.bounds[1]
    }

    pub fn span(&self) -> f64 {
        self.bounds[1] - self.bounds[0]
    }

    pub fn clamp(&self, coordinate: f64) -> f64 {
        coordinate.clamp(self.bounds[0], self.bounds[1])
    }

    /// The mean of the prior, or else the middle of a finite range.
    pub fn expected(&self) -> f64 {
        let middle =
            Some(self.bounds[0].midpoint(self.bounds[1])).filter(|middle| middle.is_finite());
        self.clamp(
            self.prior
                .map(|(mean, _)| self.scale.coordinate(mean))
                .or(middle)
                .unwrap_or(0.0),
        )
    }

    /// The coordinate at a share of the range. Small values matter most above a natural floor.
    pub fn at_share(&self, share: f64) -> f64 {
        let share = if self.has_natural_floor {
            share * share
        } else {
            share
        };
        self.bounds[0] + share * self.span()
    }
}
