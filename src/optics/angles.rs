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

use std::num::NonZeroUsize;

use gauss_quad::GaussLegendre;
use nalgebra::DMatrix;
use num_complex::Complex64;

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

/// The scattering efficiency between two angles in degrees.
pub(super) fn scattering_between(amplitudes: &Amplitudes, degrees: [f64; 2]) -> f64 {
    let nodes = quadrature(degrees, amplitudes.len()).into_iter();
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
    pub fn new(degrees: [f64; 2], orders: usize) -> Self {
        let nodes = quadrature(degrees, orders);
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
