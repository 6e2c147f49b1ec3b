//! A measured size distribution: particles in bins of diameter.

use std::f64::consts::LN_10;
use std::ops::Range;
use std::sync::Arc;

use super::{Listed, weight_of};
use crate::error::{Result, ensure, positive, unknown, within};

pub(crate) const MAX_BINS: usize = 2_000;
/// Up to this width in ln d, a fifteenth of a decade, a bin's particles are put at its midpoint.
/// That overstates a coefficient by about as much as a sizer that reads 0.4 % high.
const NARROW: f64 = LN_10 / 15.0;
/// A wider bin is cut into parts of at most this width.
const PART: f64 = LN_10 / 32.0;
/// Midpoints are evenly spaced in ln d, and only rounded, if none is further off than this share of
/// a step.
const ROUNDING: f64 = 0.15;

/// What the value of a bin is. Numbers are per cm³, and volumes in µm³ per cm³.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum BinContent {
    /// The number in the bin: `counts`.
    Counts,
    /// `dN/dlogDp`, to base 10.
    NumberPerLog,
    /// `dN/dlnDp`, which is also dN/dlnr.
    NumberPerLn,
    /// `dV/dlogDp`, to base 10.
    VolumePerLog,
    /// `dV/dlnr`, which is also dV/dlnDp.
    VolumePerLn,
    /// `dN/dDp`, per µm of the diameter.
    NumberPerDiameter,
    /// `dS/dlogDp`, to base 10, with surfaces in µm².
    SurfacePerLog,
}

impl BinContent {
    const ALL: [Self; 7] = [
        Self::Counts,
        Self::NumberPerLog,
        Self::NumberPerLn,
        Self::VolumePerLog,
        Self::VolumePerLn,
        Self::NumberPerDiameter,
        Self::SurfacePerLog,
    ];

    /// The name on the command line.
    pub fn name(self) -> &'static str {
        match self {
            Self::Counts => "counts",
            Self::NumberPerLog => "dN/dlogDp",
            Self::NumberPerLn => "dN/dlnDp",
            Self::VolumePerLog => "dV/dlogDp",
            Self::VolumePerLn => "dV/dlnr",
            Self::NumberPerDiameter => "dN/dDp",
            Self::SurfacePerLog => "dS/dlogDp",
        }
    }

    /// The content that a text such as `dN/dlogDp (cm-3)` or `dV_dlnr` speaks of.
    pub(crate) fn mentioned_in(text: &str) -> Option<Self> {
        let letters: String = text
            .to_lowercase()
            .replace("(r)", "")
            .chars()
            .filter(|c| c.is_alphabetic())
            .collect();
        let spellings = [
            ("dndlog", Self::NumberPerLog),
            ("dndlg", Self::NumberPerLog),
            ("dndln", Self::NumberPerLn),
            ("dvdlog", Self::VolumePerLog),
            ("dvdlg", Self::VolumePerLog),
            ("dvdln", Self::VolumePerLn),
            ("dsdlog", Self::SurfacePerLog),
            ("dadlog", Self::SurfacePerLog),
            ("dndd", Self::NumberPerDiameter),
        ];
        spellings
            .into_iter()
            .find_map(|(spelling, content)| letters.contains(spelling).then_some(content))
    }

    /// The power of the diameter by which its particles are weighted.
    pub(crate) fn power(self) -> i32 {
        match self {
            Self::VolumePerLog | Self::VolumePerLn => 3,
            Self::SurfacePerLog => 2,
            _ => 0,
        }
    }

    /// What turns the value of a bin into the amount in it.
    fn per_value(self, bin: &Bin) -> f64 {
        let width = bin.width;
        match self {
            Self::Counts => 1.0,
            Self::NumberPerDiameter => 2.0 * bin.diameter_um * (0.5 * width).sinh(),
            Self::NumberPerLog | Self::VolumePerLog | Self::SurfacePerLog => width / LN_10,
            Self::NumberPerLn | Self::VolumePerLn => width,
        }
    }
}

impl std::str::FromStr for BinContent {
    type Err = crate::error::Error;

    fn from_str(text: &str) -> Result<Self> {
        let counted =
            ["counts", "count", "number", "dn", "n"].contains(&text.trim().to_lowercase().as_str());
        (counted
            .then_some(Self::Counts)
            .or_else(|| Self::mentioned_in(text)))
        .ok_or_else(|| unknown("content of bins", text, &Self::ALL.map(Self::name)))
    }
}

#[derive(Clone, Debug, PartialEq)]
struct Bin {
    diameter_um: f64,
    /// In ln d.
    width: f64,
    /// Its places among the radii.
    parts: Range<usize>,
}

/// The bins of a sizer, which its records share.
#[derive(Clone, Debug, PartialEq)]
pub(crate) struct Bins {
    bins: Arc<[Bin]>,
    radii_um: Arc<[f64]>,
}

fn check_ascending(diameters_um: &[f64]) -> Result<()> {
    for &diameter in diameters_um {
        positive("a bin's size", diameter)?;
    }
    ensure!(
        diameters_um.is_sorted_by(|a, b| a < b),
        "the bins' sizes must ascend, and none may be there twice"
    );
    Ok(())
}

/// The common step of ln d, if there is one. Sizers have a whole number of bins in a decade.
fn even_step(logs: &[f64]) -> Option<f64> {
    let step = (logs[logs.len() - 1] - logs[0]) / (logs.len() - 1) as f64;
    let on_grid =
        |(place, log): (usize, &f64)| (log - logs[0] - step * place as f64).abs() < ROUNDING * step;
    let whole = LN_10 / (LN_10 / step).round();
    let step = if (whole / step - 1.0).abs() < 2e-3 {
        whole
    } else {
        step
    };
    logs.iter().enumerate().all(on_grid).then_some(step)
}

impl Bins {
    /// Each bin reaches halfway, in ln d, to its neighbours' midpoints.
    pub fn at_midpoints(diameters_um: &[f64]) -> Result<Self> {
        within("the number of bins", diameters_um.len(), 2, MAX_BINS)?;
        check_ascending(diameters_um)?;
        let logs: Vec<f64> = diameters_um.iter().map(|diameter| diameter.ln()).collect();
        let step = even_step(&logs);
        let gap = |after: usize| step.unwrap_or(logs[after + 1] - logs[after]);
        let bin = |(place, &diameter): (usize, &f64)| {
            let (below, above) = (gap(place.max(1) - 1), gap(place.min(logs.len() - 2)));
            (
                diameter,
                [logs[place] - 0.5 * below, logs[place] + 0.5 * above],
            )
        };
        Ok(Self::new(diameters_um.iter().enumerate().map(bin)))
    }

    /// Each bin has its lower and its upper diameter.
    pub fn between(edges_um: &[[f64; 2]]) -> Result<Self> {
        within("the number of bins", edges_um.len(), 1, MAX_BINS)?;
        edges_um
            .iter()
            .try_for_each(|edges| check_ascending(edges))?;
        for pair in edges_um.windows(2) {
            let ([low, high], [next_low, next_high]) = (pair[0], pair[1]);
            ensure!(
                next_high > high && (high / next_low).ln() < ROUNDING * (high / low).ln(),
                "the bins {low} to {high} µm and {next_low} to {next_high} µm overlap, or do not ascend"
            );
        }
        Ok(Self::new(edges_um.iter().map(|&[low, high]| {
            ((low * high).sqrt(), [low.ln(), high.ln()])
        })))
    }

    /// From each bin's midpoint and the logarithms of its edges.
    fn new(bins: impl Iterator<Item = (f64, [f64; 2])>) -> Self {
        let mut radii_um = Vec::new();
        let bin = |(diameter_um, [low, high]): (f64, [f64; 2])| {
            let (width, first) = (high - low, radii_um.len());
            if width <= NARROW * (1.0 + 1e-9) {
                radii_um.push(0.5 * diameter_um);
            } else {
                let parts = (width / PART - 1e-6).ceil();
                let middle = |part: usize| low + width * (part as f64 + 0.5) / parts;
                radii_um.extend((0..parts as usize).map(|part| 0.5 * middle(part).exp()));
            }
            Bin {
                diameter_um,
                width,
                parts: first..radii_um.len(),
            }
        };
        Self {
            bins: bins.map(bin).collect(),
            radii_um: radii_um.into(),
        }
    }

    /// The same bins, with each diameter replaced by what an ascending function makes of it.
    pub fn resized(&self, diameter_um: impl Fn(f64) -> f64) -> Self {
        let bin = |bin: &Bin| {
            let [low, high] =
                [-0.5, 0.5].map(|side| diameter_um(bin.diameter_um * (side * bin.width).exp()));
            Bin {
                diameter_um: diameter_um(bin.diameter_um),
                width: (high / low).ln(),
                parts: bin.parts.clone(),
            }
        };
        Self {
            bins: self.bins.iter().map(bin).collect(),
            radii_um: self
                .radii_um
                .iter()
                .map(|radius| 0.5 * diameter_um(2.0 * radius))
                .collect(),
        }
    }

    /// d ln(density) / d ln d within a bin: the mean towards its neighbours, which an empty one
    /// does not join.
    fn slope(&self, amounts: &[f64], place: usize) -> f64 {
        const STEEPEST: f64 = 12.0;
        let is_filled = |place: &usize| amounts.get(*place).is_some_and(|&amount| amount > 0.0);
        let below = place.checked_sub(1).filter(is_filled).unwrap_or(place);
        let above = Some(place + 1).filter(is_filled).unwrap_or(place);
        if below == above || !is_filled(&place) {
            return 0.0;
        }
        let density = |place: usize| amounts[place] / self.bins[place].width;
        let span = (self.bins[above].diameter_um / self.bins[below].diameter_um).ln();
        ((density(above) / density(below)).ln() / span).clamp(-STEEPEST, STEEPEST)
    }

    /// The distribution that has one value for each bin. Each bin keeps its number, or its volume.
    pub fn fill(&self, values: &[f64], content: BinContent) -> Result<Distribution> {
        ensure!(
            values.len() == self.bins.len(),
            "there are {} values for {} bins",
            values.len(),
            self.bins.len()
        );
        ensure!(
            values.iter().all(|value| value.abs() < 1e30),
            "a bin's value is not a finite number"
        );
        let amounts: Vec<f64> = (self.bins.iter().zip(values))
            .map(|(bin, value)| value * content.per_value(bin))
            .collect();
        let mut numbers = Vec::with_capacity(self.radii_um.len());
        for (place, bin) in self.bins.iter().enumerate() {
            if let [_] = self.radii_um[bin.parts.clone()] {
                numbers.push(amounts[place]);
                continue;
            }
            let (radii, slope) = (
                &self.radii_um[bin.parts.clone()],
                self.slope(&amounts, place),
            );
            let shape = || radii.iter().map(|radius| (radius / radii[0]).powf(slope));
            let scale = amounts[place] / shape().sum::<f64>();
            numbers.extend(shape().map(|height| scale * height));
        }
        for (number, &radius) in numbers.iter_mut().zip(&*self.radii_um) {
            *number /= weight_of(radius, content.power());
        }
        Ok(Distribution {
            bins: self.clone(),
            spheres: Listed::new(Arc::clone(&self.radii_um), numbers.into()),
        })
    }
}

/// Spheres per cm³, in bins of diameter.
///
/// The particles of a bin up to a fifteenth of a decade wide are at its midpoint. Those of a wider
/// one are spread over it, with the slope that its neighbours show.
///
/// ```
/// use unmie::{BinContent, Distribution};
///
/// let distribution = Distribution::between_edges(&[0.1, 1.0, 10.0], &[500.0, 2.0], BinContent::NumberPerLog)?;
/// assert!((distribution.numbers_per_cm3()[0] - 500.0).abs() < 1e-9);
/// # Ok::<(), unmie::Error>(())
/// ```
#[derive(Clone, Debug, PartialEq)]
pub struct Distribution {
    pub(crate) bins: Bins,
    pub(crate) spheres: Listed,
}

impl Distribution {
    /// Bins with these ascending midpoints. Each reaches halfway to its neighbours, in ln d.
    pub fn at_midpoints(diameters_um: &[f64], values: &[f64], content: BinContent) -> Result<Self> {
        Bins::at_midpoints(diameters_um)?.fill(values, content)
    }

    /// Bins between these ascending diameters, of which there is one more than values.
    pub fn between_edges(edges_um: &[f64], values: &[f64], content: BinContent) -> Result<Self> {
        let edges: Vec<[f64; 2]> = edges_um.windows(2).map(|pair| [pair[0], pair[1]]).collect();
        Bins::between(&edges)?.fill(values, content)
    }

    /// The same numbers, in bins that [`Bins::resized`] has made of its own.
    pub(crate) fn moved_to(self, bins: &Bins) -> Self {
        Self {
            bins: bins.clone(),
            spheres: Listed::new(Arc::clone(&bins.radii_um), self.spheres.numbers),
        }
    }

    /// The bins' midpoints.
    pub fn diameters_um(&self) -> Vec<f64> {
        self.bins.bins.iter().map(|bin| bin.diameter_um).collect()
    }

    /// The number in each bin.
    pub fn numbers_per_cm3(&self) -> Vec<f64> {
        let number = |bin: &Bin| self.spheres.numbers[bin.parts.clone()].iter().sum();
        self.bins.bins.iter().map(number).collect()
    }

    /// The bins' widths in log₁₀ d.
    pub(crate) fn widths_in_decades(&self) -> impl Iterator<Item = f64> {
        self.bins.bins.iter().map(|bin| bin.width / LN_10)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    /// ∫ d⁴ dN of a log-normal mode in bins of a quarter of a decade. Midpoints would be 24 % too
    /// high.
    #[test]
    fn wide_bins_keep_the_moments_of_a_log_normal() {
        let (median, width) = (0.2_f64, 0.6_f64);
        let edges: Vec<f64> = (0..=16)
            .map(|edge| 0.005 * 10_f64.powf(f64::from(edge) / 4.0))
            .collect();
        let below =
            |diameter: f64| crate::numerics::log_normal_cdf((diameter / median).ln() / width).exp();
        let counts: Vec<f64> = edges
            .windows(2)
            .map(|edges| below(edges[1]) - below(edges[0]))
            .collect();
        let Listed {
            radii_um, numbers, ..
        } = Distribution::between_edges(&edges, &counts, BinContent::Counts)
            .unwrap()
            .spheres;
        let moment: f64 = radii_um
            .iter()
            .zip(&*numbers)
            .map(|(r, number)| (2.0 * r).powi(4) * number)
            .sum();
        let exact = median.powi(4) * (8.0 * width * width).exp();
        assert!(
            (moment / exact - 1.0).abs() < 0.03,
            "{moment} against {exact}"
        );
    }

    #[test]
    fn rounded_midpoints_have_their_sizers_width() {
        let midpoints = [
            23.3, 24.1, 25.0, 25.9, 26.9, 27.9, 28.9, 30.0, 31.1, 32.2, 33.4,
        ]
        .map(|nm| nm / 1e3);
        let distribution =
            Distribution::at_midpoints(&midpoints, &[64.0; 11], BinContent::NumberPerLog).unwrap();
        assert!(
            distribution
                .numbers_per_cm3()
                .iter()
                .all(|number| (number - 1.0).abs() < 1e-12)
        );
    }
}
