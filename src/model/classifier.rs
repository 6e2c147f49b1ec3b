//! The particles that pass a mobility or an aerodynamic classifier.
//!
//! Those of each charge become one log-normal mode, with the mean and the variance of their ln d.

use std::f64::consts::TAU;

use super::Drag;
use crate::data::{Distribution, MAX_CHARGES, Particles};
use crate::error::{Result, ensure, within};

/// The points across one transfer function.
const POINTS: u32 = 64;
/// Charges up to this count are summed. The last mode holds all that have none of their own.
const MOST_CHARGES: usize = 30;
/// A charge is left out if it has less than this share of the particles' area.
const NEGLIGIBLE: f64 = 1e-4;
/// log₁₀ of the shares with one and two positive charges, as polynomials in log₁₀(d/nm)
/// (Wiedensohler 1988, J. Aerosol Sci. 19, 387).
const WIEDENSOHLER: [[f64; 6]; 2] = [
    [-2.3484, 0.6044, 0.4800, 0.0013, -0.1553, 0.0320],
    [-44.4756, 79.3772, -62.8900, 26.4492, -5.7480, 0.5049],
];
/// The variance of the charge per µm of diameter, 2π ε₀ kT / e² at 20 °C (Gunn 1955, J. Colloid Sci. 10, 107).
const GUNN_PER_UM: f64 = 8.772;
/// The mobility of positive ions over that of negative ones.
const ION_MOBILITIES: f64 = 0.875;

#[derive(Clone, Copy, Debug, PartialEq, Eq, serde::Deserialize)]
#[serde(rename_all = "lowercase")]
pub(crate) enum Principle {
    /// By electrical mobility.
    Dma,
    /// By relaxation time.
    Aac,
}

/// The sizes before the classifier, on any scale.
#[derive(Clone, Debug)]
pub(crate) enum Upstream {
    /// ln d and dN/dlnd, ascending.
    Measured(Vec<(f64, f64)>),
    LogNormal {
        median_um: f64,
        gsd: f64,
    },
}

#[derive(Clone, Debug)]
pub(crate) struct Classifier {
    pub principle: Principle,
    /// The sheath flow over the sample flow.
    pub flow_ratio: f64,
    /// In mobility diameters. Without it, the sizes are even in ln d and carry one charge.
    pub upstream: Option<Upstream>,
}

fn charged_share(charges: usize, diameter_um: f64) -> f64 {
    if charges <= 2 && diameter_um < 1.0 {
        let log = (1e3 * diameter_um).log10();
        return 10_f64.powf(
            WIEDENSOHLER[charges - 1]
                .iter()
                .rev()
                .fold(0.0, |sum, term| sum * log + term),
        );
    }
    let variance = GUNN_PER_UM * diameter_um;
    (-(charges as f64 - variance * ION_MOBILITIES.ln()).powi(2) / (2.0 * variance)).exp()
        / (TAU * variance).sqrt()
}

impl Upstream {
    /// The sum of some scans with the same bins.
    pub fn measured<'a>(scans: impl Iterator<Item = &'a Distribution>) -> Result<Self> {
        let mut points: Vec<(f64, f64)> = Vec::new();
        for scan in scans {
            if points.is_empty() {
                points.extend(
                    scan.diameters_um()
                        .into_iter()
                        .map(|diameter| (diameter.ln(), 0.0)),
                );
            }
            let densities = scan
                .numbers_per_cm3()
                .into_iter()
                .zip(scan.widths_in_decades());
            (points.iter_mut().zip(densities))
                .for_each(|(point, (number, width))| point.1 += (number / width).max(0.0));
        }
        ensure!(
            points.len() > 1,
            "the upstream distribution needs at least two bins"
        );
        Ok(Self::Measured(points))
    }

    fn density(&self, diameter_um: f64) -> f64 {
        let points = match self {
            Self::LogNormal { median_um, gsd } => {
                return (-0.5 * ((diameter_um / median_um).ln() / gsd.ln()).powi(2)).exp();
            }
            Self::Measured(points) => points,
        };
        let log = diameter_um.ln();
        let place = points
            .partition_point(|point| point.0 < log)
            .clamp(1, points.len() - 1);
        let [(from, before), (to, after)] = [points[place - 1], points[place]];
        match (log - from) / (to - from) {
            share if share < 0.0 => 0.0,
            // Particles with many charges are often beyond the sizer. A falling tail goes on falling.
            share if share > 1.0 && after < before => before * (after / before).powf(share),
            share if share > 1.0 => 0.0,
            share => before + share * (after - before),
        }
    }
}

impl Classifier {
    /// The number that passes with so many charges, and the sums of x and x² over it. x is ln d over its nominal value.
    fn sums(&self, nominal_um: f64, charges: usize, drag: Drag) -> [f64; 3] {
        let is_dma = self.principle == Principle::Dma;
        let set_um = if is_dma {
            drag.to_mobility(nominal_um)
        } else {
            nominal_um
        };
        let passing = |own: f64| {
            if is_dma {
                charges as f64 * drag.mobility(own) / drag.mobility(set_um)
            } else {
                drag.relaxation(own) / drag.relaxation(set_um)
            }
        };
        let [from, to] = [-1.0, 1.0].map(|side| {
            let factor = 1.0 + side / self.flow_ratio;
            if is_dma {
                drag.with_mobility(set_um, factor / charges as f64)
            } else {
                drag.with_relaxation(set_um, factor)
            }
        });
        let step = (to / from).ln() / f64::from(POINTS);
        (0..POINTS).fold([0.0; 3], |[number, sum, squares], point| {
            let own = from * (step * (f64::from(point) + 0.5)).exp();
            let (diameter, by_mobility) = if is_dma {
                (drag.of_mobility(own), own)
            } else {
                (own, drag.to_mobility(own))
            };
            let offered = self.upstream.as_ref().map_or(1.0, |upstream| {
                upstream.density(by_mobility)
                    * if is_dma {
                        charged_share(charges, own)
                    } else {
                        1.0
                    }
            });
            let weight = step.abs()
                * offered
                * (1.0 - self.flow_ratio * (passing(own) - 1.0).abs()).max(0.0);
            let log = (diameter / nominal_um).ln();
            [
                number + weight,
                sum + weight * log,
                squares + weight * log * log,
            ]
        })
    }

    pub fn knows_the_charges(&self) -> bool {
        self.principle == Principle::Aac || self.upstream.is_some()
    }

    /// What passes when it is set to these particles.
    pub fn passed(&self, particles: Particles, drag: Drag) -> Result<Particles> {
        within("the flow ratio", self.flow_ratio, 2.0, 1000.0)?;
        ensure!(
            particles.doubly_charged_fraction == 0.0 || !self.knows_the_charges(),
            "the charges follow from the classifier; leave out doubly_charged_fraction"
        );
        let most = if self.principle == Principle::Dma && self.upstream.is_some() {
            MOST_CHARGES
        } else {
            1
        };
        let mut sums = [[0.0; 3]; MAX_CHARGES];
        for charges in 1..=most {
            let own = self.sums(2.0 * particles.radius_um, charges, drag);
            (sums[charges.min(MAX_CHARGES) - 1].iter_mut().zip(own))
                .for_each(|(all, own)| *all += own);
        }
        ensure!(
            sums[0][0] > 0.0,
            "the upstream distribution has no particles near {:.4} µm, where the classifier is set; check its sizes and their unit",
            2.0 * particles.radius_um
        );
        let area = |[number, sum, _]: [f64; 3]| {
            if number > 0.0 {
                number * (2.0 * sum / number).exp()
            } else {
                0.0
            }
        };
        let (total, whole_area) = (
            sums.iter().map(|own| own[0]).sum::<f64>(),
            sums.map(area).iter().sum::<f64>(),
        );
        let passed =
            sums.map(
                |own @ [number, sum, squares]| match area(own) > NEGLIGIBLE * whole_area {
                    true => [
                        sum / number,
                        (squares / number - (sum / number).powi(2)).max(0.0).sqrt(),
                        number / total,
                    ]
                    .map(|part| part as f32),
                    false => [0.0; 3],
                },
            );
        let particles = Particles {
            passed,
            ..particles
        };
        particles.check().map(|()| particles)
    }
}
