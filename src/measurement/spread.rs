//! The extinction of one log-normal mode along a spectrum, with its derivatives by the mode's
//! centre and variance.
//!
//! With t = ln r, centre c and variance v, the mean cross-section is
//!
//! ```text
//! C = π exp(2c + 2v) ∫ N(t; c + 2v, v) Q(t) dt
//! ```
//!
//! Only the weights depend on c and v, so one sum over spheres gives all derivatives. Q depends on
//! the size parameter and on the index relative to the host, so in a clear host neighbouring
//! wavelengths share their spheres.

use std::f64::consts::{PI, TAU};

use num_complex::Complex64;

use super::contour::{Contour, LogNormal};
use crate::optics::{Ensemble, Index, Layer, Observable, Response, Setting, Size, Truncation};

/// So many wavelengths share their spheres, which bounds the memory.
const WAVELENGTHS_AT_A_TIME: usize = 64;
/// A host counts as clear if the absorption that a particle displaces is below about this share of
/// its extinction.
const CLEAR_HOST: f64 = 1e-5;

/// How the cores vary with the particles' size.
#[derive(Clone, Copy, Debug)]
pub(crate) enum Cores {
    Ratio(f64),
    Thickness { um: f64 },
}

/// The indices at one wavelength.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Media {
    pub wavelength_um: f64,
    pub host: Index,
    pub known: Option<Layer>,
    pub index: Index,
}

/// A cross-section in µm², as a distant detector sees it, and its derivatives.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Extinction {
    pub value: f64,
    pub by_centre: f64,
    /// Good to 1 %, which is enough for a step and for an error bar.
    pub by_variance: f64,
    /// A step δ of the index adds Re(`by_index` · δ).
    pub by_index: Complex64,
}

#[derive(Clone, Copy, Debug)]
pub(crate) struct Spread {
    pub mode: LogNormal,
    pub cores: Option<Cores>,
    /// How often the quadrature's step is halved.
    pub refinement: u32,
}

impl Media {
    fn wavenumber(&self) -> f64 {
        TAU * self.host.re / self.wavelength_um
    }
}

impl Spread {
    pub fn extinctions(&self, spectrum: &[Media]) -> Vec<Extinction> {
        let can_share = |a: &Media, b: &Media| {
            self.cores.is_none() && self.relative_host(a) == self.relative_host(b)
        };
        let groups = spectrum
            .chunk_by(can_share)
            .flat_map(|alike| alike.chunks(WAVELENGTHS_AT_A_TIME));
        groups
            .flat_map(|group| self.with_shared_spheres(group))
            .collect()
    }

    /// The mode in the logarithm of the size parameter.
    fn in_size(&self, media: &Media) -> LogNormal {
        LogNormal {
            centre: self.mode.centre + media.wavenumber().ln(),
            ..self.mode
        }
    }

    fn relative_host(&self, media: &Media) -> Index {
        let size = media.wavenumber() * self.mode.centre.exp();
        // The displaced absorption is about k x, and the efficiency of a small, faint sphere 0.03
        // x⁴.
        let is_clear = media.host.im * size < CLEAR_HOST * (0.03 * size.powi(4)).min(1.0);
        Index::new(
            1.0,
            if is_clear {
                0.0
            } else {
                media.host.im / media.host.re
            },
        )
    }

    fn path(&self, group: &[Media]) -> Contour {
        let modes = || group.iter().map(|media| self.in_size(media));
        let lowest = |media: &Media| match media.known {
            Some(Layer::Core(known) | Layer::Shell(known)) => {
                media.index.re.min(known.re) / media.host.re
            }
            None => media.index.re / media.host.re,
        };
        let least_n = group.iter().map(lowest).fold(1.0, f64::min);
        // A core of the radius r e^(iθ) − d would not be similar to its particle.
        let is_similar = !matches!(self.cores, Some(Cores::Thickness { .. }));
        is_similar
            .then(|| Contour::new(modes(), 1.0, least_n, self.refinement))
            .flatten()
            .unwrap_or_else(|| Contour::on_axis(modes(), 1.0, self.refinement))
    }

    fn with_shared_spheres(&self, group: &[Media]) -> Vec<Extinction> {
        let (path, first) = (self.path(group), &group[0]);
        let needed: Vec<_> = group
            .iter()
            .map(|media| path.places(self.in_size(media)))
            .collect();
        let mut places: Vec<i64> = needed.iter().cloned().flatten().collect();
        places.sort();
        places.dedup();
        let size = |&place: &i64| {
            let outer = path.node(place).re.exp();
            let core = match self.cores {
                None => 0.0,
                Some(Cores::Ratio(ratio)) => ratio * outer,
                Some(Cores::Thickness { um }) => outer - um * first.wavenumber(),
            };
            Size { outer, core }
        };
        let host = self.relative_host(first);
        let setting = Setting {
            known: first.known.map(|layer| match layer {
                Layer::Core(core) => Layer::Core(core / first.host.re),
                Layer::Shell(shell) => Layer::Shell(shell / first.host.re),
            }),
            tilt: path.tilt,
            ..Setting::homogeneous(host)
        };
        let sizes: Vec<Size> = places.iter().map(size).collect();
        let ensemble = Ensemble::with_layout(&setting, &sizes, vec![Observable::Extinction], true);

        let variance = self.mode.width.powi(2);
        let area = PI * (2.0 * (self.mode.centre + variance)).exp();
        // The series divides by the real size squared and by the host's index squared.
        let factor = area * host * Complex64::cis(-2.0 * path.tilt);
        let mut sums: Vec<Response> = Vec::new();
        let each = group.iter().zip(needed).map(|(media, own)| {
            let start = places.partition_point(|place| place < own.start());
            let centre = self.in_size(media).centre + 2.0 * variance;
            let nodes = own.map(|place| path.node(place));
            let weights = moment_weights(nodes, centre, self.mode.width);
            let rows = (0..3).map(|row| {
                let weighted = weights.iter().map(move |node| factor * node[row]);
                (Observable::Extinction, (start..).zip(weighted))
            });
            let index = media.index / media.host.re;
            ensemble.sums(
                &ensemble.weights(rows),
                Truncation::Converged,
                &[index],
                &mut sums,
            );
            let by_centre = 2.0 * sums[0].value + sums[1].value;
            Extinction {
                value: sums[0].value,
                by_centre,
                by_variance: by_centre + sums[1].value + sums[2].value,
                by_index: sums[0].slope / media.host.re,
            }
        });
        each.collect()
    }
}

/// Each node's weight in a normal mean, and in its derivatives by the centre and by the variance.
///
/// The derivatives' weights are large for a narrow mode. They are made exact for a straight line, and
/// the last for a parabola, so that the cut tails do not show.
fn moment_weights(
    nodes: impl Iterator<Item = Complex64>,
    centre: f64,
    width: f64,
) -> Vec<[Complex64; 3]> {
    let densities: Vec<(Complex64, Complex64)> = nodes
        .map(|node| (node - centre) / width)
        .map(|z| (z, (-0.5 * z * z).exp()))
        .collect();
    let moment = |power: i32| -> Complex64 {
        densities
            .iter()
            .map(|(z, density)| density * z.powi(power))
            .sum()
    };
    let scale = moment(0).inv();
    let [first, second, third, fourth] = [1, 2, 3, 4].map(|power| scale * moment(power));
    let (variance, lean) = (second - first * first, third - second * first);
    let skew = lean / variance;
    let by_centre = (variance * width).inv();
    let by_variance = ((fourth - second * second - skew * lean) * (width * width)).inv();
    let weights = |&(z, density): &(Complex64, Complex64)| {
        let bend = z * z - second - skew * (z - first);
        [Complex64::ONE, (z - first) * by_centre, bend * by_variance]
            .map(|factor| factor * scale * density)
    };
    densities.iter().map(weights).collect()
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::optics::Sphere;

    /// The mean of single spheres, on a grid that resolves their resonances.
    fn by_brute_force(spread: Spread, media: Media) -> f64 {
        let each = (-3000..=3000).map(|node| {
            let z = f64::from(node) / 400.0;
            let radius = (spread.mode.centre + z * spread.mode.width).exp();
            let sphere = Sphere::new(radius, media.wavelength_um, media.host).unwrap();
            let core = match spread.cores {
                Some(Cores::Ratio(ratio)) => ratio * radius,
                Some(Cores::Thickness { um }) => (radius - um).max(0.0),
                None => 0.0,
            };
            let found = match media.known {
                None => sphere.efficiencies(media.index),
                Some(Layer::Core(known)) => sphere
                    .with_core(core, known)
                    .unwrap()
                    .efficiencies(media.index),
                Some(Layer::Shell(known)) => sphere
                    .with_core(core, media.index)
                    .unwrap()
                    .efficiencies(known),
            };
            found.unwrap().qext_far_field * PI * radius * radius * (-0.5 * z * z).exp()
        });
        each.sum::<f64>() / 400.0 / TAU.sqrt()
    }

    #[test]
    fn values_and_derivatives_match_a_sum_of_single_spheres() {
        let (water, glass) = (Index::from(1.333), Index::new(1.5, 1e-3));
        let cases = [
            (1.0, 0.012, water, Index::from(1.59), None),
            (0.4, 0.002, Index::ONE, glass, None),
            (0.02, 0.4, water, Index::new(0.5, 2.2), None),
            (2.5, 0.14, water, Index::from(1.6), None),
            (0.2, 0.6, water, glass, None),
            (1.5, 0.1, water, Index::ONE, None),
            (0.01, 0.2, water, Index::from(1.45), None),
            (0.5, 0.1, Index::new(1.3, 0.01), glass, None),
            (
                0.2,
                0.1,
                water,
                glass,
                Some((Cores::Ratio(0.6), Layer::Core(Index::new(2.0, 0.8)))),
            ),
            (
                0.08,
                0.3,
                water,
                water,
                Some((Cores::Thickness { um: 0.005 }, Layer::Shell(glass))),
            ),
        ];
        let mut wrong = Vec::new();
        for (radius, width, host, index, layers) in cases {
            let spread = |step: f64, widening: f64| Spread {
                mode: LogNormal {
                    centre: f64::ln(radius) + step,
                    width: f64::sqrt(width * width + widening),
                },
                cores: layers.map(|pair| pair.0),
                refinement: 0,
            };
            let media = |wavelength_um: f64, step: Index| Media {
                wavelength_um,
                host,
                known: layers.map(|pair| pair.1),
                index: index + step,
            };
            let spectrum = [0.45, 0.5, 0.7].map(|at| media(at, Index::ZERO));
            let found = spread(0.0, 0.0).extinctions(&spectrum)[1];
            let value = by_brute_force(spread(0.0, 0.0), spectrum[1]);
            if (found.value / value - 1.0).abs() >= 1e-5 || found.value.is_nan() {
                wrong.push(format!("r = {radius}: {found:?}, not {value}"));
            }

            let step = 1e-7;
            // The tails are cut for the value's sake, and the weights by the variance reach further.
            let moved = [
                (found.by_centre, spread(step, 0.0), Index::ZERO, 2e-3),
                (found.by_variance, spread(0.0, step), Index::ZERO, 1e-2),
                (found.by_index.re, spread(0.0, 0.0), step.into(), 2e-3),
                (-found.by_index.im, spread(0.0, 0.0), Index::I * step, 2e-3),
            ];
            for (which, (slope, spread, step_of_index, share)) in moved.into_iter().enumerate() {
                let expected = (by_brute_force(spread, media(0.5, step_of_index)) - value) / step;
                if (slope - expected).abs() >= share * (expected.abs() + value) || slope.is_nan() {
                    wrong.push(format!("r = {radius}, {which}: {slope}, not {expected}"));
                }
            }
        }
        assert!(wrong.is_empty(), "{wrong:#?}");
    }
}
