//! Normal means of the forward amplitude at many wavelengths, from few sums of its series.
//!
//! Neighbouring wavelengths need the same size parameters, at indices that differ a little. So each
//! sphere is expanded around a few anchors, to the second order in the index. If the nearest pole
//! lies at the distance R, a step δ then errs by about |F″| |δ|³ / 2R. A wavelength whose sum of
//! those errors is too large is done again with closer anchors, and at last with its own index.

use std::f64::consts::FRAC_PI_4;
use std::ops::RangeInclusive;

use num_complex::Complex64;

use super::contour::Contour;
use super::shells::Shells;
use crate::optics::{Anchor, Expansion, Index, Setting, Size, expansions};

/// The first attempt takes steps of this share of R, times the cube root of the tolerance.
const FIRST_REACH: f64 = 2.0;
/// No step at a window's centre is longer than this share of R.
const MAX_REACH: f64 = 0.15;
/// After so many attempts a wavelength shares no more.
const ATTEMPTS: usize = 2;
/// The share of the step that would just meet the tolerance, which the next attempt takes.
const CAUTION: f64 = 0.7;

/// The shares by which a mean and its derivatives may err.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Tolerance {
    pub value: f64,
    /// `None` where they only have to point downhill.
    pub derivatives: Option<f64>,
}

/// The mean that one wavelength needs.
#[derive(Clone, Debug)]
pub(super) struct Window {
    /// Of the normal density, in the logarithm of the size parameter.
    pub centre: f64,
    pub places: RangeInclusive<i64>,
    /// Relative to the host.
    pub index: Index,
    /// How far the index may move before F has a pole, or has turned by a radian or so.
    pub radius: f64,
    /// In the host. It turns a thickness into a size parameter.
    pub wavenumber: f64,
}

/// The mean of F, and its derivatives.
#[derive(Clone, Copy, Debug, Default)]
pub(super) struct Mean {
    pub value: Complex64,
    pub by_centre: Complex64,
    pub by_variance: Complex64,
    pub by_index: Complex64,
    /// For shells of one thickness: the derivative by that, and the last term of their polynomial.
    pub by_thickness: Complex64,
    pub last_term: Complex64,
}

impl Mean {
    /// From the means of z to z⁴, and of F, zF and z²F, for the distance z from the centre in deviations.
    ///
    /// The derivatives' weights are large for a narrow mode. They are made exact for a straight
    /// line, and the last for a parabola, so that the cut tails do not show.
    pub fn new(
        [first, second, third, fourth]: [Complex64; 4],
        [value, tilted, bent]: [Complex64; 3],
        by_index: Complex64,
        width: f64,
    ) -> Self {
        let (variance, lean) = (second - first * first, third - second * first);
        let (skew, slope) = (lean / variance, tilted - first * value);
        Self {
            value,
            by_centre: slope / (variance * width),
            by_variance: (bent - second * value - skew * slope)
                / ((fourth - second * second - skew * lean) * width.powi(2)),
            by_index,
            ..Self::default()
        }
    }
}

/// What all windows have in common.
pub(super) struct Sharing<'a> {
    pub path: Contour,
    /// The deviation of the normal density.
    pub width: f64,
    pub setting: Setting,
    /// The sphere at each place of the path.
    pub size: &'a dyn Fn(i64) -> Size,
    /// Multiplies F, whose real part is then what counts.
    pub factor: Complex64,
    pub tolerance: Tolerance,
    /// A thickness in µm, with the shares that take the place of the cores of `size`.
    pub shells: Option<(f64, &'a Shells)>,
}

/// A window that is not done yet.
struct Open<'a> {
    number: usize,
    window: &'a Window,
    /// The longest step from an anchor, at the window's centre.
    reach: f64,
}

impl Sharing<'_> {
    pub fn means(&self, windows: &[Window]) -> Vec<Mean> {
        let mut means = vec![Mean::default(); windows.len()];
        let share = (FIRST_REACH * self.tolerance.value.cbrt()).min(MAX_REACH);
        let opened = |(number, window)| Open {
            number,
            window,
            reach: share * window.radius,
        };
        let mut open: Vec<Open> = windows.iter().enumerate().map(opened).collect();
        for attempt in 1..=ATTEMPTS + 1 {
            let (anchors, chosen) = self.anchors(&open);
            let families = self.families(&anchors);
            let mut chosen = chosen
                .into_iter()
                .map(|place| (anchors[place].index, place));
            open.retain_mut(|own| {
                let (mean, remainder) = self.mean(own.window, &families, &mut chosen);
                let excess = remainder.excess(&mean, self.tolerance);
                means[own.number] = mean;
                own.reach = if excess > 1.0 && attempt < ATTEMPTS {
                    CAUTION * remainder.longest_step / excess.cbrt()
                } else {
                    0.0
                };
                excess > 1.0
            });
            if open.is_empty() {
                break;
            }
        }
        means
    }

    /// The expansions at the anchors; for shells, their divided differences.
    fn families(&self, anchors: &[Anchor]) -> Vec<Vec<Expansion>> {
        let Some((_, shells)) = self.shells else {
            return expansions(&self.setting, &|_, place| (self.size)(place), 1, anchors);
        };
        let size = |family: usize, place: i64| {
            let outer = (self.size)(place).outer;
            Size::new(outer, (1.0 - shells.0[family]) * outer)
        };
        let mut families = expansions(&self.setting, &size, shells.0.len(), anchors);
        shells.divide(&mut families);
        families
    }

    /// How many deviations a place lies above a window's centre.
    pub fn deviations(&self, window: &Window, place: i64) -> f64 {
        (place as f64 * self.path.step - window.centre) / self.width
    }

    /// The anchors, and which of them serves each place of one window after another.
    fn anchors(&self, open: &[Open]) -> (Vec<Anchor>, Vec<usize>) {
        let (mut anchors, mut chosen): (Vec<Anchor>, Vec<usize>) = Default::default();
        let (mut before, mut first_before): (Option<&Window>, usize) = (None, 0);
        for (number, &Open { window, reach, .. }) in open.iter().enumerate() {
            let first = chosen.len();
            for place in window.places.clone() {
                let limit = reach * reach * leeway(self.deviations(window, place));
                let serves = |index: Index| (index - window.index).norm_sqr() <= limit;
                let known = before
                    .filter(|before| before.places.contains(&place))
                    .map(|before| chosen[first_before + (place - before.places.start()) as usize])
                    .filter(|&known| serves(anchors[known].index));
                chosen.push(known.unwrap_or_else(|| {
                    let index = self.farthest(&open[number..], place, serves);
                    anchors.push(Anchor {
                        sphere: place,
                        index,
                    });
                    anchors.len() - 1
                }));
            }
            (before, first_before) = (Some(window), first);
        }
        (anchors, chosen)
    }

    /// The index of the last of these windows that still `serves` the first; or that of the window
    /// in which the place weighs most, if it comes sooner.
    fn farthest(&self, ahead: &[Open], place: i64, serves: impl Fn(Index) -> bool) -> Index {
        let is_above = |own: &Open| self.deviations(own.window, place) > 0.0;
        let is_near = |own: &&Open| {
            own.window.places.contains(&place)
                && is_above(own) == is_above(&ahead[0])
                && serves(own.window.index)
        };
        let last = ahead.iter().take_while(is_near).last();
        last.unwrap_or(&ahead[0]).window.index
    }

    fn mean(
        &self,
        window: &Window,
        families: &[Vec<Expansion>],
        chosen: &mut impl Iterator<Item = (Index, usize)>,
    ) -> (Mean, Remainder) {
        // The density exp(−(z + iτ)²/2) follows from node to node by a recurrence, up to a factor.
        let (stride, tilt) = (self.path.step / self.width, self.path.tilt / self.width);
        let mut z = self.deviations(window, *window.places.start());
        let mut growth = Complex64::new(-stride * (z + 0.5 * stride), -stride * tilt).exp();
        let (slowing, mut density) = ((-stride * stride).exp(), Complex64::ONE);

        let (mut moments, mut sums) = ([Complex64::ZERO; 5], [Complex64::ZERO; 3]);
        let (mut by_index, mut errors, mut longest) = (Complex64::ZERO, [0.0; 3], 0.0_f64);
        let [mut by_thickness, mut last_term] = [Complex64::ZERO; 2];
        // 1/r, in µm⁻¹, and its ratio from node to node.
        let (mut inverse, shrink) = match self.shells {
            Some(_) => (
                window.wavenumber * (-self.path.node(*window.places.start())).exp(),
                (-self.path.step).exp(),
            ),
            None => (Complex64::ZERO, 0.0),
        };
        for (_, (anchor, place)) in window.places.clone().zip(chosen) {
            let step = window.index - anchor;
            let own = self
                .shells
                .map_or(families[0][place], |(thickness, shells)| {
                    let found = shells.at(
                        families.iter().map(|all| &all[place]),
                        thickness * inverse,
                        step,
                    );
                    by_thickness += density * found.by_share * inverse;
                    last_term += density * found.last_term;
                    inverse *= shrink;
                    found.expansion
                });
            let slope = own.slope + own.curvature * step;
            let value = density * (own.value + (own.slope + slope) * step * 0.5);
            let mut power = 1.0;
            for (order, moment) in moments.iter_mut().enumerate() {
                *moment += density * power;
                if let Some(sum) = sums.get_mut(order) {
                    *sum += value * power;
                }
                power *= z;
            }
            by_index += density * slope;
            let square = step.norm_sqr();
            let of_slope = density.l1_norm() * own.curvature.l1_norm() * square;
            let of_value = of_slope * square.sqrt();
            errors = [
                errors[0] + of_value,
                errors[1] + of_value * z * z,
                errors[2] + of_slope,
            ];
            longest = longest.max(square / leeway(z));
            (density, growth, z) = (density * growth, growth * slowing, z + stride);
        }

        let [total, moments @ ..] = moments;
        let scale = total.inv();
        let mean = Mean {
            by_thickness: by_thickness * scale * self.factor,
            last_term: last_term * scale * self.factor,
            ..Mean::new(
                moments.map(|moment| moment * scale),
                sums.map(|sum| sum * scale * self.factor),
                by_index * scale * self.factor,
                self.width,
            )
        };
        // A sum of |Re| and |Im| is on average 4/π times the modulus.
        let share = FRAC_PI_4.powi(2) * scale.norm_sqr().sqrt() / (2.0 * window.radius).max(1e-100);
        let [of_value, of_square, of_slope] = errors.map(|error| error * share);
        let remainder = Remainder {
            value: of_value,
            by_variance: 0.5 * (of_value + of_square) / self.width.powi(2),
            by_index: 3.0 * of_slope,
            longest_step: longest.sqrt(),
        };
        (mean, remainder)
    }
}

/// Estimates of what the third order would add to a [`Mean`].
struct Remainder {
    value: f64,
    by_variance: f64,
    by_index: f64,
    /// Less its leeway.
    longest_step: f64,
}

impl Remainder {
    /// The cube of how much too long the steps were.
    fn excess(&self, mean: &Mean, tolerance: Tolerance) -> f64 {
        let value = mean.value.re.abs();
        let of_value = self.value / (tolerance.value * value);
        let Some(share) = tolerance.derivatives else {
            return of_value;
        };
        // A derivative's real part passes through 0, so the value adds to its scale. But large
        // spheres hardly feel their index, and then that would be too lenient.
        let by_index = (mean.by_index.re.abs() + value).min(mean.by_index.l1_norm());
        let of_index = self.by_index / (share * by_index);
        of_value
            .max(self.by_variance / (share * (mean.by_variance.re.abs() + value)))
            .max(of_index * of_index.sqrt())
    }
}

/// The square of how much longer a step may be in the tail, z deviations from the centre. It stays
/// below exp(z²/3), for which every node would err alike.
fn leeway(z: f64) -> f64 {
    let square = z * z;
    1.0 + square * (0.25 + square / 32.0)
}
