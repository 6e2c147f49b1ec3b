//! Means and ratios with their Monte Carlo errors.

/// A 95 % interval reaches this many deviations to each side.
pub(super) const INTERVAL_DEVIATIONS: f64 = 1.96;
/// An honest error bar is exceeded this far less than once in a million times.
pub(super) const FAR_DEVIATIONS: f64 = 5.0;

/// A running mean (Welford 1962). Values that are not finite are left out, and must be counted by
/// the caller.
#[derive(Clone, Copy, Debug, Default)]
pub(super) struct Mean {
    count: f64,
    mean: f64,
    squares: f64,
}

impl Mean {
    pub fn of(values: impl IntoIterator<Item = f64>) -> Self {
        let mut mean = Self::default();
        values.into_iter().for_each(|value| mean.add(value));
        mean
    }

    pub fn from_moments(count: usize, mean: f64, variance: f64) -> Self {
        let count = count as f64;
        Self {
            count,
            mean,
            squares: variance * (count - 1.0),
        }
    }

    pub fn add(&mut self, value: f64) {
        if value.is_finite() {
            let gap = value - self.mean;
            self.count += 1.0;
            self.mean += gap / self.count;
            self.squares += gap * (value - self.mean);
        }
    }

    pub fn value(&self) -> f64 {
        if self.count > 0.0 {
            self.mean
        } else {
            f64::NAN
        }
    }

    /// The deviation of single values.
    pub fn sd(&self) -> f64 {
        if self.count > 1.0 {
            (self.squares / (self.count - 1.0)).sqrt()
        } else {
            f64::NAN
        }
    }

    /// The standard error of the mean.
    pub fn se(&self) -> f64 {
        self.sd() / self.count.sqrt()
    }
}

/// The ratio of two means of paired values, with its standard error by the delta method.
pub(super) fn paired_ratio(tops: &[f64], bottoms: &[f64]) -> (f64, f64) {
    let pairs = || {
        tops.iter()
            .zip(bottoms)
            .filter(|(top, bottom)| top.is_finite() && bottom.is_finite())
    };
    let bottom = Mean::of(pairs().map(|pair| *pair.1)).value();
    let ratio = Mean::of(pairs().map(|pair| *pair.0)).value() / bottom;
    (
        ratio,
        Mean::of(pairs().map(|(top, bottom)| top - ratio * bottom)).se() / bottom,
    )
}

pub(super) fn largest(values: impl IntoIterator<Item = f64>) -> f64 {
    values.into_iter().fold(f64::NAN, f64::max)
}

pub(super) fn smallest(values: impl IntoIterator<Item = f64>) -> f64 {
    values.into_iter().fold(f64::NAN, f64::min)
}

/// The value below which this share of the ascending `values` lies, interpolated linearly; NaN of
/// nothing.
pub(super) fn quantile<T: Copy + Into<f64>>(ascending: &[T], share: f64) -> f64 {
    let Some(last) = ascending.len().checked_sub(1) else {
        return f64::NAN;
    };
    let place = share.clamp(0.0, 1.0) * last as f64;
    let [below, above]: [f64; 2] =
        [place.floor(), place.ceil()].map(|place| ascending[place as usize].into());
    below + place.fract() * (above - below)
}

/// The median with its standard error, from the order statistics one binomial deviation to each
/// side.
pub(super) fn median_with_error(values: &mut [f32]) -> (f64, f64) {
    values.sort_unstable_by(f32::total_cmp);
    let reach = 0.5 * (values.len() as f64).sqrt() / (values.len() as f64 - 1.0);
    let error = if values.len() > 1 {
        0.5 * (quantile(values, 0.5 + reach) - quantile(values, 0.5 - reach))
    } else {
        f64::NAN
    };
    (quantile(values, 0.5), error)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn small_cases_by_hand() {
        let mean = Mean::of([2.0, 4.0, f64::NAN, 9.0]);
        assert_eq!((mean.value(), mean.sd()), (5.0, 13f64.sqrt()));
        assert_eq!(paired_ratio(&[1.0, 2.0, 3.0], &[2.0, 4.0, 6.0]), (0.5, 0.0));
        assert_eq!(median_with_error(&mut [4.0, 1.0, 3.0, 2.0]), (2.5, 1.0));
    }
}
