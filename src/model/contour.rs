//! The mean extinction of log-normal sizes, along a path above the real axis.
//!
//! Extinction is the real part of the forward amplitude F(r). For a passive sphere in a clear host,
//! F has its poles, the resonances, below the real axis. With t = ln r and a normal density w,
//! Cauchy's theorem therefore gives
//!
//! ```text
//! ∫ w(t) F(t) dt = ∫ w(t + iθ) F(t + iθ) dt
//! ```
//!
//! On the right, the trapezoidal rule with the step h errs by exp(−2πθ/h), however sharp the
//! resonances are. On the left, every node shows resonances of its own, which a search would take
//! for real.

use std::f64::consts::TAU;
use std::ops::RangeInclusive;

use num_complex::Complex64;

/// 2πθ/h, and what each refinement adds to it.
const DAMPING: (f64, f64) = (10.0, 2.0);
/// The share of the extinction that may be lost in the tails.
const PRECISION: f64 = 2e-5;
/// Below this size parameter, extinction is too small a part of F to be summed this way.
const LEAST_SIZE: f64 = 5e-3;
/// Narrower spreads are equal spheres.
const LEAST_WIDTH: f64 = 1e-6;
/// No path has more nodes than this for a deviation of its widest mode.
const MAX_DENSITY: f64 = 2_000.0;

/// It changes no digit, but selects the forward amplitude.
const NO_TILT: f64 = 1e-20;

/// One log-normal mode.
#[derive(Clone, Copy, Debug)]
pub(crate) struct LogNormal {
    /// ln of the median radius in µm.
    pub centre: f64,
    /// The deviation of ln r.
    pub width: f64,
}

impl LogNormal {
    /// How far above the centre the extinction has its weight: it grows as r⁶ up to a size
    /// parameter of about 2, and as r² beyond.
    pub(super) fn shift(self, wavenumber: f64) -> f64 {
        let variance = self.width * self.width;
        ((2.0 / wavenumber).ln() - self.centre).clamp(2.0 * variance, 6.0 * variance)
    }

    /// The density per unit of ln r.
    pub fn density(self, log_radius: Complex64) -> Complex64 {
        (-0.5 * ((log_radius - self.centre) / self.width).powi(2)).exp() / (self.width * TAU.sqrt())
    }
}

/// −ln of the share of |F| that may be lost at a size parameter. For small, faint spheres F is
/// nearly imaginary.
fn digits(size: f64) -> f64 {
    -(PRECISION * (0.05 * size.min(size.powi(3))).min(1.0)).ln()
}

/// The nodes t = j·step + i·tilt. Modes that overlap share them.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) struct Contour {
    pub step: f64,
    pub tilt: f64,
    /// 2π over the wavelength in the host.
    wavenumber: f64,
}

impl Contour {
    /// One path for all these modes, if there is any. It serves every n from `least_n` times the
    /// host's. Each `refinement` halves the step.
    pub fn new(
        modes: impl Iterator<Item = LogNormal>,
        wavenumber: f64,
        least_n: f64,
        refinement: u32,
    ) -> Option<Self> {
        let damping = DAMPING.0 + DAMPING.1 * f64::from(refinement);
        let (mut frequency, mut widest) = (0.0_f64, 0.0_f64);
        for mode in modes {
            let size = wavenumber * (mode.centre + mode.shift(wavenumber)).exp();
            if mode.width < LEAST_WIDTH || size < LEAST_SIZE {
                return None;
            }
            // The step must resolve the density, and the wave exp(2ix(m − 1)), which grows along
            // the path if n < 1.
            let of_density = (2.0 * (digits(size) + damping)).sqrt() / mode.width;
            let of_wave = 2.0 * (1.0 - least_n).max(0.0) * size * (4.0 * mode.width).exp();
            // Partial waves grow as exp(2xθ) and cancel in the sum. And no pole lies below θ = π/2.
            let of_tilt = (size * (5.0 * mode.width).exp()).max(1.3 * damping);
            frequency = frequency.max(of_density + of_wave).max(of_tilt);
            widest = widest.max(mode.width);
        }
        let step = TAU / frequency / f64::from(refinement).exp2();
        (widest < MAX_DENSITY * TAU / frequency).then_some(Self {
            step,
            tilt: damping * step / TAU,
            wavenumber,
        })
    }

    /// A path just above the real axis, for spheres that cannot be tilted. It does not smooth their
    /// resonances.
    pub fn on_axis(
        modes: impl Iterator<Item = LogNormal>,
        wavenumber: f64,
        refinement: u32,
    ) -> Self {
        let step = |mode: LogNormal| {
            let size = wavenumber * (mode.centre + mode.shift(wavenumber)).exp();
            mode.width.min(0.5 / size)
        };
        // With powers of two, the nodes stay where they are while the modes move.
        let power = modes.map(step).fold(f64::INFINITY, f64::min).log2().floor();
        Self {
            step: (power - f64::from(refinement)).exp2(),
            tilt: NO_TILT,
            wavenumber,
        }
    }

    /// The numbers j of the nodes that a mode needs.
    pub fn places(&self, mode: LogNormal) -> RangeInclusive<i64> {
        self.between(self.tails(mode, 0.0).map(|tail| mode.centre + tail))
    }

    /// How far from its centre a mode is cut, below and above. Each of `more_digits` divides what
    /// is lost by e.
    pub fn tails(&self, mode: LogNormal, more_digits: f64) -> [f64; 2] {
        let shift = mode.shift(self.wavenumber);
        let reach = |offset: f64| {
            let digits = digits(self.wavenumber * (mode.centre + offset).exp()) + more_digits;
            (2.0 * (digits - 1.5) * mode.width * mode.width + self.tilt * self.tilt).sqrt()
        };
        // Absorption by small spheres grows only as r³.
        [
            2.0 * mode.width.powi(2) - reach(shift),
            shift + reach(shift + 4.0 * mode.width),
        ]
    }

    /// The numbers of the nodes from one ln r to another.
    pub fn between(&self, [first, last]: [f64; 2]) -> RangeInclusive<i64> {
        (first / self.step).ceil() as i64..=(last / self.step).floor() as i64
    }

    /// The complex ln r of node j.
    pub fn node(&self, place: i64) -> Complex64 {
        Complex64::new(place as f64 * self.step, self.tilt)
    }
}

/// Whether the absorption that a sphere of this size parameter displaces is below 10⁻⁵ of its
/// extinction. The first is about k x, and the second at least 0.03 x⁴. Extinction is then the same
/// near the sphere and far from it.
pub(super) fn is_clear(host: Complex64, size: f64) -> bool {
    host.im * size < 1e-5 * (0.03 * size.powi(4)).min(1.0)
}
