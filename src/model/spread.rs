//! The cross-section of one log-normal mode along a spectrum, with its derivatives by the mode's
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
//! wavelengths have the same spheres. For extinction they [share](super::sharing) their sums too.

use std::f64::consts::{PI, TAU};

use num_complex::Complex64;

use super::Cores;
use super::contour::{Contour, LogNormal, is_clear};
use super::sharing::{Mean, Sharing, Tolerance, Window};
use super::shells::Shells;
use crate::optics::{Ensemble, Index, Layer, Observable, Response, Setting, Size, Truncation};

/// Wavelengths within this factor have one path, which is as fine as any of them needs.
const MAX_SPAN: f64 = 2.5;
/// The derivative by the variance weights the tails by z², so they are cut later than a value needs.
const MORE_DIGITS: f64 = 3.0;
/// How many shares of shells are tried in a search and for a result. Each refinement adds one.
const SHELLS: [&[usize]; 2] = [&[2], &[3, 5, 7]];
/// Their polynomial converges fast, so its last term may be this many times the tolerance.
const LAST_TERM: f64 = 5.0;

/// The indices at one wavelength.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Media {
    pub wavelength_um: f64,
    pub host: Index,
    pub known: Option<Layer>,
    pub index: Index,
}

/// A cross-section in µm², and its derivatives.
#[derive(Clone, Copy, Debug, Default)]
pub(crate) struct Prediction {
    pub value: f64,
    pub by_centre: f64,
    pub by_variance: f64,
    /// A step δ of the index adds Re(`by_index` · δ).
    pub by_index: Complex64,
    /// By the square of the acceptance angle.
    pub by_acceptance: f64,
    /// By the coordinates of the shape.
    pub by_shape: [f64; 2],
    /// By the shells' thickness in µm. It is NaN where only a difference quotient gives it.
    pub by_thickness: f64,
}

#[derive(Clone, Copy, Debug)]
pub(crate) struct Spread {
    pub mode: LogNormal,
    pub cores: Option<Cores>,
    /// How often the quadrature's step is halved.
    pub refinement: u32,
    /// What the sharing of spheres may cost.
    pub tolerance: Tolerance,
}

impl Prediction {
    /// Adds a share of another.
    pub fn add(&mut self, share: f64, other: Self) {
        self.value += share * other.value;
        self.by_centre += share * other.by_centre;
        self.by_variance += share * other.by_variance;
        self.by_index += share * other.by_index;
        self.by_thickness += share * other.by_thickness;
        self.by_acceptance += share * other.by_acceptance;
        self.by_shape = [0, 1].map(|part| self.by_shape[part] + share * other.by_shape[part]);
    }
}

impl Media {
    /// In the host.
    pub fn wavenumber(&self) -> f64 {
        TAU * self.host.re / self.wavelength_um
    }

    fn relative_layer(&self) -> Option<Layer> {
        self.known.map(|layer| match layer {
            Layer::Core(core) => Layer::Core(core / self.host.re),
            Layer::Shell(shell) => Layer::Shell(shell / self.host.re),
        })
    }
}

impl Spread {
    /// What is observed of this mode: each observable at the first wavelength, and so on. Extinction must come alone.
    pub fn predictions(
        &self,
        observables: &[Observable],
        is_against_blank: bool,
        spectrum: &[Media],
    ) -> Vec<Prediction> {
        let (mut all, mut rest) = (Vec::with_capacity(spectrum.len()), spectrum);
        while let Some((first, others)) = rest.split_first() {
            let host = self.relative_host(first);
            let can_share = |other: &&Media| {
                other.relative_layer() == first.relative_layer()
                    && (MAX_SPAN.recip()..MAX_SPAN)
                        .contains(&(other.wavenumber() / first.wavenumber()))
                    && self.relative_host(other) == host
            };
            let group;
            (group, rest) = rest.split_at(1 + others.iter().take_while(can_share).count());
            let is_forward_amplitude =
                observables == [Observable::Extinction] && (is_against_blank || host.im == 0.0);
            let other = (!is_forward_amplitude).then_some(observables);
            let Some(Cores::Thickness { um }) = self.cores else {
                all.extend(self.of_group(group, other, None).0);
                continue;
            };
            match is_forward_amplitude
                .then(|| self.of_shells(group, um))
                .flatten()
            {
                Some(found) => all.extend(found),
                None => all.extend(
                    group
                        .chunks(1)
                        .flat_map(|own| self.of_group(own, other, None).0),
                ),
            }
        }
        all
    }

    /// The extinction with shells of one thickness, if a polynomial in their share reaches the tolerance.
    fn of_shells(&self, group: &[Media], thickness_um: f64) -> Option<Vec<Prediction>> {
        let is_rough = self.tolerance.derivatives.is_none();
        SHELLS[usize::from(!is_rough)].iter().find_map(|count| {
            let shells = Shells::new(self.mode, thickness_um, count + self.refinement as usize)?;
            let (found, last_term) = self.of_group(group, None, Some((thickness_um, &shells)));
            (is_rough || last_term < LAST_TERM * self.tolerance.value).then_some(found)
        })
    }

    /// The mode in the logarithm of the size parameter.
    fn in_size(&self, media: &Media) -> LogNormal {
        LogNormal {
            centre: self.mode.centre + media.wavenumber().ln(),
            ..self.mode
        }
    }

    fn relative_host(&self, media: &Media) -> Index {
        if media.host.im == 0.0 {
            return Index::ONE;
        }
        let size = media.wavenumber() * self.mode.centre.exp();
        let k = if is_clear(media.host, size) {
            0.0
        } else {
            media.host.im
        };
        Index::new(1.0, k / media.host.re)
    }

    /// `ends` are the modes of the least and the largest size parameter.
    fn path(&self, group: &[Media], ends: [LogNormal; 2], is_similar: bool) -> Contour {
        let modes = || ends.into_iter();
        let lowest = |media: &Media| match media.known {
            Some(Layer::Core(known) | Layer::Shell(known)) => {
                media.index.re.min(known.re) / media.host.re
            }
            None => media.index.re / media.host.re,
        };
        let least_n = group.iter().map(lowest).fold(1.0, f64::min);
        is_similar
            .then(|| Contour::new(modes(), 1.0, least_n, self.refinement))
            .flatten()
            .unwrap_or_else(|| Contour::on_axis(modes(), 1.0, self.refinement))
    }

    /// `other` is what is observed, unless that is the extinction of the far field. With the predictions comes the
    /// largest share that the last term of the `shells`' polynomial has in them.
    fn of_group(
        &self,
        group: &[Media],
        other: Option<&[Observable]>,
        shells: Option<(f64, &Shells)>,
    ) -> (Vec<Prediction>, f64) {
        // A core of the radius r e^(iθ) − d would not be similar to its particle.
        let is_similar = shells.is_some() || !matches!(self.cores, Some(Cores::Thickness { .. }));
        let by_wavenumber = |a: &&Media, b: &&Media| a.wavenumber().total_cmp(&b.wavenumber());
        let first = &group[0];
        let ends = [
            group.iter().min_by(by_wavenumber),
            group.iter().max_by(by_wavenumber),
        ]
        .map(|media| self.in_size(media.unwrap_or(first)));
        let path = match other {
            None => self.path(group, ends, is_similar),
            Some(_) => Contour::on_axis(ends.into_iter(), 1.0, self.refinement + 1),
        };
        let size = |place: i64| {
            let outer = path.node(place).re.exp();
            let core = match self.cores {
                None => 0.0,
                Some(Cores::Ratio(ratio)) => ratio * outer,
                Some(Cores::Thickness { um }) => outer - um * first.wavenumber(),
            };
            Size::new(outer, core)
        };
        let host = self.relative_host(first);
        let sharing = Sharing {
            path,
            width: self.mode.width,
            setting: Setting {
                known: first.relative_layer(),
                tilt: path.tilt,
                ..Setting::homogeneous(host)
            },
            size: &size,
            // The series divides by the real size squared and by the host's index squared.
            factor: host * Complex64::cis(-2.0 * path.tilt),
            tolerance: self.tolerance,
            shells,
        };

        // The least sizes need the longest tails.
        let more_digits = self.tolerance.derivatives.map_or(0.0, |_| MORE_DIGITS);
        let (variance, tails) = (self.mode.width.powi(2), path.tails(ends[0], more_digits));
        let upper_radius = (self.mode.centre + 2.0 * (variance + self.mode.width)).exp();
        let window = |media: &Media| {
            let (centre, index) = (self.in_size(media).centre, media.index / media.host.re);
            // Resonances lie below the real axis, and plasmons left of the imaginary one. The wave
            // through the sphere is exp(2ixm).
            let radius = (index.re * path.tilt + index.im)
                .min(index.re)
                .min(1.5 / (upper_radius * media.wavenumber()));
            Window {
                centre: centre + 2.0 * variance,
                places: path.between(tails.map(|tail| centre + tail)),
                index,
                radius,
                wavenumber: media.wavenumber(),
            }
        };
        let area = PI * (2.0 * (self.mode.centre + variance)).exp();
        let prediction = |(mean, media): (Mean, &Media)| Prediction {
            value: area * mean.value.re,
            by_centre: area * (2.0 * mean.value + mean.by_centre).re,
            by_variance: area * (2.0 * (mean.value + mean.by_centre) + mean.by_variance).re,
            by_index: area * mean.by_index / media.host.re,
            by_thickness: shells.map_or(f64::NAN, |_| area * mean.by_thickness.re),
            ..Prediction::default()
        };
        let windows: Vec<Window> = group.iter().map(window).collect();
        let means = match other {
            None => sharing.means(&windows),
            Some(observables) => means_on_axis(&sharing, observables, &windows),
        };
        let each = group
            .iter()
            .flat_map(|media| std::iter::repeat_n(media, other.map_or(1, <[_]>::len)));
        let last_terms = means
            .iter()
            .map(|mean| mean.last_term.l1_norm() / mean.value.re.abs());
        let last_term = last_terms.fold(0.0, f64::max);
        (
            means.into_iter().zip(each).map(prediction).collect(),
            last_term,
        )
    }
}

/// The means of any efficiency. Only the forward amplitude is holomorphic, so these sums stay on the
/// real axis, and each wavelength has its own.
fn means_on_axis(spheres: &Sharing, observables: &[Observable], windows: &[Window]) -> Vec<Mean> {
    let mut places: Vec<i64> = windows
        .iter()
        .flat_map(|window| window.places.clone())
        .collect();
    places.sort_unstable();
    places.dedup();
    let sizes: Vec<Size> = places.iter().map(|&place| (spheres.size)(place)).collect();
    let setting = Setting {
        tilt: 0.0,
        ..spheres.setting
    };
    let (ensemble, mut sums) = (
        Ensemble::new(&setting, &sizes, observables.into()),
        Vec::<Response>::new(),
    );
    let mean = |window: &Window| {
        let node = |place: i64| {
            let z = spheres.deviations(window, place);
            (z, (-0.5 * z * z).exp())
        };
        let nodes: Vec<(f64, f64)> = window.places.clone().map(node).collect();
        let moment = |order: i32| {
            nodes
                .iter()
                .map(|(z, density)| density * z.powi(order))
                .sum::<f64>()
        };
        let [total, moments @ ..] = [0, 1, 2, 3, 4].map(moment);
        let moments = moments.map(|moment| Complex64::from(moment / total));
        let first = places.partition_point(|place| place < window.places.start());
        let weights = [0, 1, 2].map(|power| {
            nodes
                .iter()
                .map(|(z, density)| density / total * z.powi(power))
                .collect::<Vec<f64>>()
        });
        let rows = observables.iter().flat_map(|&observable| {
            weights
                .iter()
                .map(move |own| (observable, (first..).zip(own.iter().copied())))
        });
        ensemble.sums(
            &ensemble.weights(rows),
            Truncation::Converged,
            &[window.index],
            &mut sums,
        );
        let mean = |own: &[Response]| {
            Mean::new(
                moments,
                [0, 1, 2].map(|power| own[power].value.into()),
                own[0].slope,
                spheres.width,
            )
        };
        sums.chunks(3).map(mean).collect::<Vec<Mean>>()
    };
    windows.iter().flat_map(mean).collect()
}

#[cfg(test)]
mod tests {
    use rand::{Rng, SeedableRng};

    use super::*;
    use crate::numerics::evenly_spaced;
    use crate::optics::Sphere;

    const EXTINCTION: [Observable; 1] = [Observable::Extinction];

    const TOLERANCE: Tolerance = Tolerance {
        value: 2e-5,
        derivatives: Some(2e-3),
    };

    /// The mean of single spheres, on a fine grid around the mode `around`. The grid must not move
    /// with the spread, or a difference quotient would see the flanks of single resonances.
    fn by_brute_force(spread: Spread, around: LogNormal, media: Media) -> f64 {
        let step = around.width / 400.0;
        let each = (-3000..=3000).map(|node| {
            let radius = (around.centre + f64::from(node) * step).exp();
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
            found.unwrap().qext_far_field
                * PI
                * radius
                * radius
                * spread.mode.density(radius.ln().into()).re
        });
        each.sum::<f64>() * step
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
            (
                0.9,
                0.05,
                water,
                Index::from(1.62),
                Some((Cores::Thickness { um: 0.07 }, Layer::Core(1.45.into()))),
            ),
            (
                2.0,
                0.01,
                water,
                Index::from(1.7),
                Some((Cores::Thickness { um: 0.2 }, Layer::Core(1.45.into()))),
            ),
            (
                0.06,
                0.08,
                water,
                Index::new(0.5, 2.2),
                Some((Cores::Thickness { um: 0.01 }, Layer::Core(1.45.into()))),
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
                // The first step is made for values. Strong ripples in a narrow mode need half of it for the derivative by the variance.
                refinement: u32::from(index.re >= 1.7),
                tolerance: TOLERANCE,
            };
            let media = |wavelength_um: f64, step: Index| Media {
                wavelength_um,
                host,
                known: layers.map(|pair| pair.1),
                index: index + step,
            };
            let spectrum = [0.45, 0.5, 0.7].map(|at| media(at, Index::ZERO));
            let found = spread(0.0, 0.0).predictions(&EXTINCTION, true, &spectrum)[1];
            let around = spread(0.0, 0.0).mode;
            let value = by_brute_force(spread(0.0, 0.0), around, spectrum[1]);
            if (found.value / value - 1.0).abs() >= 1e-5 || found.value.is_nan() {
                wrong.push(format!("r = {radius}: {found:?}, not {value}"));
            }

            let moved = |[centre, variance]: [f64; 2], index: Index| {
                let at = |step: f64| {
                    let spread = spread(step * centre, step * variance);
                    by_brute_force(spread, around, media(0.5, step * index))
                };
                // k cannot fall below 0.
                let [up, down] = [1e-7, if index.im > 0.0 { 0.0 } else { -1e-7 }];
                (at(up) - at(down)) / (up - down)
            };
            let by_thickness = match layers {
                Some((Cores::Thickness { um }, _)) => {
                    let at = |um: f64| {
                        let cores = Some(Cores::Thickness { um });
                        by_brute_force(
                            Spread {
                                cores,
                                ..spread(0.0, 0.0)
                            },
                            around,
                            spectrum[1],
                        )
                    };
                    (found.by_thickness, (at(um + 1e-8) - at(um - 1e-8)) / 2e-8)
                }
                _ => (0.0, 0.0),
            };
            let pairs = [
                (found.by_centre, moved([1.0, 0.0], Index::ZERO)),
                (found.by_variance, moved([0.0, 1.0], Index::ZERO)),
                (found.by_index.re, moved([0.0; 2], Index::ONE)),
                (-found.by_index.im, moved([0.0; 2], Index::I)),
                by_thickness,
            ];
            for (which, (slope, expected)) in pairs.into_iter().enumerate() {
                if (slope - expected).abs() >= 2e-3 * (expected.abs() + value) || slope.is_nan() {
                    wrong.push(format!("r = {radius}, {which}: {slope}, not {expected}"));
                }
            }
        }
        assert!(wrong.is_empty(), "{wrong:#?}");
    }

    #[test]
    fn sharing_spheres_costs_no_more_than_its_tolerance() {
        let rng = &mut rand_chacha::ChaCha8Rng::seed_from_u64(1);
        let mut between = |low: f64, high: f64| rng.random_range(low.ln()..high.ln()).exp();
        let mut worst = [0.0_f64; 4];
        let none = Tolerance {
            value: 0.0,
            ..TOLERANCE
        };
        for case in 0..300 {
            let (radius, width) = (between(0.003, 4.0), between(1e-3, 0.3));
            let (base, rise, loss) = (between(1.2, 2.6), between(1e-3, 0.05), between(1e-3, 1.0));
            // A glass, a dye with a band at 0.6 µm, and a metal with its plasmon in the spectrum.
            let index = |at: f64| match case % 3 {
                0 => Index::from(base + rise / (at * at)),
                1 => {
                    (base * base + rise / Index::new(1.0 - (0.6 / at).powi(2), -0.1 * loss)).sqrt()
                }
                _ => (base - 16.0 * at * at / Index::new(1.0, 0.3 * loss)).sqrt(),
            };
            let media = |at: f64| Media {
                wavelength_um: at,
                host: Index::from(1.333),
                known: None,
                index: index(at),
            };
            let spectrum: Vec<Media> = evenly_spaced(0.4, 0.9, 126).map(media).collect();
            let [shared, alone] = [TOLERANCE, none].map(|tolerance| {
                let mode = LogNormal {
                    centre: radius.ln(),
                    width,
                };
                Spread {
                    mode,
                    cores: None,
                    refinement: 0,
                    tolerance,
                }
                .predictions(&EXTINCTION, true, &spectrum)
            });
            let parts = |own: &Prediction| {
                [
                    own.value.into(),
                    own.by_centre.into(),
                    own.by_variance.into(),
                    own.by_index,
                ]
            };
            for (part, worst) in worst.iter_mut().enumerate() {
                // A derivative passes through 0, so it is judged by its largest share of the value.
                let share = |own: &Prediction| parts(own)[part].norm() / own.value;
                let scale = alone.iter().map(share).fold(0.0, f64::max);
                for (shared, alone) in shared.iter().zip(&alone) {
                    let error = (parts(shared)[part] - parts(alone)[part]).norm();
                    assert!(error.is_finite(), "r = {radius}, case {case}");
                    *worst = worst.max(error / (scale * alone.value));
                }
            }
        }
        assert!(worst[0] > 0.0 && worst[0] < 2e-5, "{worst:?}");
        assert!(worst[1..].iter().all(|&error| error < 2e-3), "{worst:?}");
    }
}
