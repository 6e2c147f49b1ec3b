//! Telling noise from structure in a series of values.

use super::median;

/// A series of this many values or more shows its own noise.
pub(crate) const DENSE: usize = 24;
/// Differences of this order remove any cubic.
const ORDER: usize = 4;
/// The median of |x| for a standard normal x.
const MEDIAN_MAGNITUDE: f64 = 0.674_49;
/// Neighbours are compared up to this far apart, and up to a quarter of the series.
const MAX_LAG: usize = 16;
/// Persistence counts when it exceeds chance by this many deviations.
const SIGNIFICANT: f64 = 4.0;
/// Neighbouring differences share values, so a further choice in a law of noise must gain several
/// times the usual deviance of 2.
pub(crate) const COST_OF_CHOICE: f64 = 10.0;

/// One divided difference of each run of neighbours, scaled to have the deviation of a single
/// value.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Difference {
    pub noise: f64,
    /// The mean magnitude of the run's values.
    pub level: f64,
}

/// `places` must all differ.
pub(crate) fn differences(places: &[f64], values: &[f64]) -> Vec<Difference> {
    let runs = places.windows(ORDER + 1).zip(values.windows(ORDER + 1));
    runs.map(|(places, values)| {
        let weight = |i: usize| {
            (0..=ORDER)
                .filter(|&j| j != i)
                .map(|j| (places[i] - places[j]).recip())
                .product::<f64>()
        };
        let weights: [f64; ORDER + 1] = std::array::from_fn(weight);
        let sum: f64 = weights
            .iter()
            .zip(values)
            .map(|(weight, value)| weight * value)
            .sum();
        Difference {
            noise: sum
                / weights
                    .iter()
                    .map(|weight| weight * weight)
                    .sum::<f64>()
                    .sqrt(),
            level: values.iter().map(|value| value.abs()).sum::<f64>() / values.len() as f64,
        }
    })
    .collect()
}

/// The deviation of normal samples around 0, whatever a few wild ones are.
pub(crate) fn robust_deviation(samples: impl Iterator<Item = f64>) -> f64 {
    let mut magnitudes: Vec<f64> = samples.map(f64::abs).collect();
    let rough = median(&mut magnitudes) / MEDIAN_MAGNITUDE;
    // The mean square has less scatter than the median. Cutting it at four deviations lowers it by
    // 0.1 %.
    magnitudes.retain(|&magnitude| magnitude <= 4.0 * rough);
    (magnitudes
        .iter()
        .map(|magnitude| magnitude * magnitude)
        .sum::<f64>()
        / magnitudes.len() as f64)
        .sqrt()
}

/// −2 ln of Student's density with four degrees of freedom, so that a few sharp features do not
/// decide between laws of noise.
pub(crate) fn deviance(noise: f64, sd: f64) -> f64 {
    5.0 * (0.25 * (noise / sd).powi(2)).ln_1p() + 2.0 * sd.ln()
}

/// Products of residuals at some distances from each other.
#[derive(Clone, Copy, Debug, Default)]
struct Products {
    sum: f64,
    squares: f64,
    weight: f64,
}

/// The part of some residuals that neighbours share. Noise has none.
#[derive(Clone, Copy, Debug, Default)]
pub(crate) struct Persistence {
    /// Close neighbours show an error that varies quickly. All together show a weak one that varies
    /// slowly.
    close: Products,
    all: Products,
}

impl Persistence {
    /// Adds a series. `product` gives the sum of products of the residuals at two places, and the
    /// degrees of freedom in that sum.
    pub fn add(&mut self, length: usize, product: impl Fn(usize, usize) -> (f64, f64)) {
        for lag in 1..=MAX_LAG.min(length / 4) {
            for (term, weight) in (lag..length).map(|place| product(place - lag, place)) {
                for products in [&mut self.all, &mut self.close]
                    .into_iter()
                    .take(if lag <= 2 { 2 } else { 1 })
                {
                    products.sum += term;
                    products.squares += term * term;
                    products.weight += weight;
                }
            }
        }
    }

    /// The shared variance, if chance does not explain it.
    pub fn variance(&self) -> Option<f64> {
        let significant = [self.close, self.all]
            .into_iter()
            .filter(|products| products.sum > SIGNIFICANT * products.squares.sqrt());
        significant
            .map(|products| products.sum / products.weight)
            .max_by(f64::total_cmp)
    }
}

#[cfg(test)]
mod tests {
    use rand::{Rng, SeedableRng};
    use rand_chacha::ChaCha8Rng;
    use rand_distr::StandardNormal;

    use super::*;

    fn normal(count: usize, seed: u64) -> Vec<f64> {
        ChaCha8Rng::seed_from_u64(seed)
            .sample_iter(StandardNormal)
            .take(count)
            .collect()
    }

    #[test]
    fn noise_seldom_persists_and_an_offset_does() {
        let shared = |residuals: Vec<f64>| {
            let mut persistence = Persistence::default();
            persistence.add(residuals.len(), |a, b| (residuals[a] * residuals[b], 1.0));
            persistence.variance()
        };
        assert!(
            (0..1000)
                .filter_map(|seed| shared(normal(100, seed)))
                .count()
                <= 10
        );
        let offset = shared(normal(4000, 1).iter().map(|z| z + 0.5).collect());
        assert!((offset.unwrap() - 0.25).abs() < 0.05);
    }
}
