//! How the amplitudes of the partial waves radiate into angles.
//!
//! With μ = cos θ, the functions fₙ± = √(n + ½) (πₙ ± τₙ) / (n(n + 1)) are orthonormal on −1…1 for
//! each sign. For the electric and magnetic amplitudes Eₙ and Mₙ, the scattering between two angles
//! is
//!
//! ```text
//! Q = (1/x²) ∫ (|S₁|² + |S₂|²) sin θ dθ = ½ Σ± ∫ |Σₙ (Eₙ ± Mₙ) fₙ±(μ)|² dμ
//! ```
//!
//! The integrand is a polynomial in μ, so Gauss-Legendre with one node more than terms is exact.

use std::cell::RefCell;
use std::collections::HashMap;
use std::f64::consts::PI;
use std::num::NonZeroUsize;
use std::sync::Arc;

use gauss_quad::GaussLegendre;
use nalgebra::DMatrix;
use num_complex::Complex64;

use super::{Observable, Pattern};

/// A thread keeps so many apertures of up to so many orders, which is at most 23 MB.
const KEPT_APERTURES: (usize, usize) = (64, 150);

/// The electric and magnetic amplitude of each order.
pub(super) type Amplitudes = [[Complex64; 2]];

/// The nodes μ and the weights that integrate products of `orders` orders between two angles in
/// degrees.
fn quadrature([from_deg, to_deg]: [f64; 2], orders: usize) -> Vec<(f64, f64)> {
    let (high, low) = (from_deg.to_radians().cos(), to_deg.to_radians().cos());
    let (middle, half) = (0.5 * (high + low), 0.5 * (high - low));
    GaussLegendre::new(NonZeroUsize::MIN.saturating_add(orders))
        .iter()
        .map(|&(node, weight)| (middle + half * node, half * weight))
        .collect()
}

/// The nodes of an observable that [has an aperture](Observable::has_aperture).
pub(super) fn aperture_nodes(observable: Observable, orders: usize) -> Vec<(f64, f64)> {
    match (observable, observable.pattern()) {
        (Observable::ScatteringBetween { from_deg, to_deg }, _) => {
            quadrature([from_deg, to_deg], orders)
        }
        (
            _,
            Some(Pattern::Nephelometer {
                response,
                is_backward,
            }),
        ) => response.nodes(is_backward, orders),
        _ => Vec::new(),
    }
}

/// fₙ⁺ and fₙ⁻ for n = 1, 2, …, by the upward recurrence of πₙ (Bohren and Huffman 1983, eq. 4.47).
fn patterns(mu: f64) -> impl Iterator<Item = [f64; 2]> {
    let (mut before, mut pi) = (0.0, 1.0);
    (1u32..).map(f64::from).map(move |n| {
        let tau = n * mu * pi - (n + 1.0) * before;
        let norm = (n + 0.5).sqrt() / (n * (n + 1.0));
        let pair = [norm * (pi + tau), norm * (pi - tau)];
        (before, pi) = (pi, ((2.0 * n + 1.0) * mu * pi - (n + 1.0) * before) / n);
        pair
    })
}

/// Σ± |Σₙ (Eₙ ± Mₙ) fₙ±(μ)|², which is 2 (|S₁|² + |S₂|²) / x².
fn intensity(amplitudes: &Amplitudes, mu: f64) -> f64 {
    let (mut sum, mut difference) = (Complex64::ZERO, Complex64::ZERO);
    for ([electric, magnetic], [plus, minus]) in amplitudes.iter().zip(patterns(mu)) {
        sum += (electric + magnetic) * plus;
        difference += (electric - magnetic) * minus;
    }
    sum.norm_sqr() + difference.norm_sqr()
}

/// The efficiency of an observable that has an aperture.
pub(super) fn scattering_through(amplitudes: &Amplitudes, observable: Observable) -> f64 {
    let nodes = aperture_nodes(observable, amplitudes.len()).into_iter();
    nodes
        .map(|(mu, weight)| 0.5 * weight * intensity(amplitudes, mu))
        .sum()
}

/// Qback = 4 |S₁(180°)|² / x²
pub(super) fn backscattering(amplitudes: &Amplitudes) -> f64 {
    intensity(amplitudes, -1.0)
}

/// Qsca times the mean cosine of the scattering angle (Bohren and Huffman 1983, §4.5).
pub(super) fn weighted_cosine(amplitudes: &Amplitudes) -> f64 {
    let overlap = |a: Complex64, b: Complex64| (a * b.conj()).re;
    let term = |(place, &[electric, magnetic]): (usize, &[Complex64; 2])| {
        let n = (place + 1) as f64;
        let neighbours = amplitudes.get(place + 1).map_or(0.0, |next| {
            overlap(electric, next[0]) + overlap(magnetic, next[1])
        });
        let coupling = n * (n + 2.0) / ((2.0 * n + 1.0) * (2.0 * n + 3.0)).sqrt();
        2.0 / (n + 1.0) * (coupling * neighbours + overlap(electric, magnetic) / n)
    };
    amplitudes.iter().enumerate().map(term).sum()
}

/// A range of angles, prepared for every sphere of up to some number of orders.
#[derive(Debug)]
pub(super) struct Aperture {
    /// For each sign, ½ ∫ fₙ fₘ dμ. The scattering is this quadratic form of Eₙ ± Mₙ.
    pub overlaps: [DMatrix<f64>; 2],
}

impl Aperture {
    /// A fit asks for the same few at every step, and they cost a third of it.
    pub fn shared(observable: Observable, orders: usize) -> Arc<Self> {
        type Key = ([u64; 3], usize);
        thread_local! {
            static KEPT: RefCell<HashMap<Key, Arc<Aperture>>> = RefCell::default();
        }
        let new = || Arc::new(Self::new(observable, orders));
        let (most, most_orders) = KEPT_APERTURES;
        if orders > most_orders {
            return new();
        }
        KEPT.with_borrow_mut(|kept| {
            if kept.len() > most {
                kept.clear();
            }
            kept.entry((observable.key(), orders))
                .or_insert_with(new)
                .clone()
        })
    }

    fn new(observable: Observable, orders: usize) -> Self {
        let nodes = aperture_nodes(observable, orders);
        let overlaps = [0, 1].map(|sign| {
            let columns = nodes.iter().flat_map(|&(mu, weight)| {
                let root = (0.5 * weight).sqrt();
                patterns(mu).take(orders).map(move |pair| root * pair[sign])
            });
            let sampled = DMatrix::from_iterator(orders, nodes.len(), columns);
            &sampled * sampled.transpose()
        });
        Self { overlaps }
    }
}

/// What multiplies the electric and the magnetic amplitude of each order, in a sum whose squared modulus counts.
pub(super) type Ray = Vec<[f64; 2]>;

/// The rays of S₁/x and of S₂/x, each times the root of its weight. One without weight is left out.
pub(super) fn rays_at(mu: f64, weights: [f64; 2], orders: usize) -> impl Iterator<Item = Ray> {
    let signed = [1.0, -1.0]
        .into_iter()
        .zip(weights)
        .filter(|(_, weight)| *weight > 0.0);
    signed.map(move |(sign, weight)| {
        let half = 0.5 * weight.sqrt();
        patterns(mu)
            .take(orders)
            .map(|[plus, minus]| [half * (plus + sign * minus), half * (plus - sign * minus)])
            .collect()
    })
}

/// The cosines of the angles that an observable sees, each with the weights of |S₁/x|² and |S₂/x|².
pub(super) fn directions(observable: Observable, orders: usize) -> Vec<(f64, [f64; 2])> {
    match observable.pattern() {
        Some(Pattern::Intensity {
            polarisation,
            deg,
            reflection,
        }) => {
            let at = |(sign, share): (f64, f64)| {
                (
                    sign * deg.to_radians().cos(),
                    polarisation.shares().map(|own| own * share / PI),
                )
            };
            [(1.0, 1.0), (-1.0, reflection)].map(at).into()
        }
        Some(Pattern::Cone { deg } | Pattern::BeyondCone { deg }) => {
            // 1 − cos θ would lose its digits.
            let half = (0.5 * deg.to_radians()).sin().powi(2);
            let rule = GaussLegendre::new(
                NonZeroUsize::MIN
                    .saturating_add(2 + (0.6 * deg.to_radians() * orders as f64) as usize),
            );
            rule.iter()
                .map(|&(node, weight)| (1.0 - half * (1.0 + node), [half * weight; 2]))
                .collect()
        }
        _ => aperture_nodes(observable, orders)
            .into_iter()
            .map(|(mu, weight)| (mu, [weight; 2]))
            .collect(),
    }
}

/// Those of an intensity or of a cone. They are few, and so cost less than an [`Aperture`].
pub(super) fn rays(pattern: Pattern, orders: usize) -> Vec<Ray> {
    directions(pattern.into(), orders)
        .into_iter()
        .flat_map(|(mu, weights)| rays_at(mu, weights, orders))
        .collect()
}

pub(super) fn along(ray: &Ray, amplitudes: &Amplitudes) -> Complex64 {
    ray.iter()
        .zip(amplitudes)
        .map(|(factors, own)| factors[0] * own[0] + factors[1] * own[1])
        .sum()
}
