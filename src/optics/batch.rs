//! All efficiencies of many spheres, with a different size and index in each lane.
//!
//! Nothing is prepared for a sphere, so this serves arrays of any argument. With pₙ as in
//! `kernel.rs`, qₙ the same for the host, and χₙ = −x yₙ(x), the coefficients are N / (N − iM):
//!
//! ```text
//! N = A qₙ − e qₙ₋₁        M = (A χₙ − e x χₙ₋₁) (qₙ₋₁ χₙ / x − qₙ χₙ₋₁)        A = pₙ₋₁ + n (e − pₙ)
//! ```
//!
//! e is m² pₙ for aₙ and pₙ for bₙ. The last factor of M is the Wronskian, which normalises q.

use num_complex::Complex64;
use pulp::{Arch, Simd, WithSimd};

use super::lanes::{Lanes, MAX_LANES, Pack, Stored, abs, unpack};
use super::riccati::start_order;
use super::{Efficiencies, Index, Sphere};
use crate::error::{Result, ensure};

/// p and q grow by less than 10⁷ a step, and M holds their product.
const STEPS_BETWEEN_RESCALING: usize = 4;

/// A homogeneous sphere in a clear host.
#[derive(Clone, Copy)]
struct Case {
    place: usize,
    terms: usize,
    /// In the host.
    size: f64,
    sine_and_cosine: (f64, f64),
    /// Relative to the host.
    index: Index,
}

/// Past these, a term is below 10⁻¹³ of the largest. Many are rounded up, so that large spheres find others to share a
/// register with.
fn terms(size: f64) -> usize {
    let needed = (size + 6.5 * size.cbrt() + 3.0) as usize;
    needed.next_multiple_of(if needed < 32 {
        1
    } else {
        1 << (needed.ilog2() / 2)
    })
}

/// The efficiencies of each sphere with its own index. Homogeneous spheres in a clear host use the
/// vector unit.
///
/// ```
/// use unmie::{Index, Sphere, efficiencies};
///
/// let spheres = [Sphere::new(0.2, 0.6, Index::ONE)?, Sphere::new(1.0, 0.5, Index::ONE)?];
/// let all = efficiencies(&spheres, &[Index::new(1.5, 0.1); 2])?;
/// assert!((all[0].qext - 2.05399532214814).abs() < 1e-12);
/// # Ok::<(), unmie::Error>(())
/// ```
pub fn efficiencies(spheres: &[Sphere], indices: &[Index]) -> Result<Vec<Efficiencies>> {
    efficiencies_with(Arch::new(), spheres, indices)
}

pub(super) fn efficiencies_with(
    arch: Arch,
    spheres: &[Sphere],
    indices: &[Index],
) -> Result<Vec<Efficiencies>> {
    ensure!(
        spheres.len() == indices.len(),
        "there must be one index for each sphere"
    );
    let mut out = vec![Efficiencies::default(); spheres.len()];
    let mut cases: Vec<Case> = Vec::with_capacity(spheres.len());
    for (place, (sphere, &index)) in spheres.iter().zip(indices).enumerate() {
        let Some((size, index)) = sphere.relative(index)? else {
            out[place] = sphere.efficiencies(index)?;
            continue;
        };
        cases.push(match cases.last().filter(|last| last.size == size) {
            Some(&last) => Case {
                place,
                index,
                ..last
            },
            None => Case {
                place,
                terms: terms(size),
                size,
                sine_and_cosine: size.sin_cos(),
                index,
            },
        });
    }
    cases.sort_unstable_by_key(|case| case.terms);
    arch.dispatch(Batch {
        cases: &cases,
        out: &mut out,
    });
    Ok(out)
}

struct Batch<'a> {
    cases: &'a [Case],
    out: &'a mut [Efficiencies],
}

impl WithSimd for Batch<'_> {
    type Output = ();

    #[inline(always)]
    fn with_simd<S: Simd>(self, simd: S) {
        let mut irregular = Vec::new();
        // χₙ of a small sphere would overflow at the orders of a much larger one.
        for alike in self.cases.chunk_by(|a, b| a.terms == b.terms) {
            for cases in alike.chunks(S::F64_LANES) {
                let [scattered, absorbed, backward, forward] = sums(simd, cases, &mut irregular);
                for (lane, case) in cases.iter().enumerate() {
                    let scale = 2.0 / (case.size * case.size);
                    let (qsca, qabs) = (scale * scattered[lane], (scale * absorbed[lane]).max(0.0));
                    self.out[case.place] = Efficiencies {
                        qext: qsca + qabs,
                        qext_far_field: qsca + qabs,
                        qsca,
                        qabs,
                        qback: 0.5 * scale * backward[lane],
                        asymmetry: if qsca > 0.0 {
                            2.0 * forward[lane] / scattered[lane]
                        } else {
                            0.0
                        },
                    };
                }
            }
        }
    }
}

/// The downward recurrences of particle and host, at the orders n and n + 1.
struct Regular<S: Simd> {
    p: [Lanes<S>; 2],
    q: [S::f64s; 2],
    size_squared: S::f64s,
    inner_squared: Lanes<S>,
}

impl<S: Simd> Regular<S> {
    /// Goes from the order n to n − 1.
    #[inline(always)]
    fn step(&mut self, n: usize) {
        let (Self { p, q, .. }, simd) = (&*self, self.inner_squared.simd);
        let factor = simd.splat_f64s(f64::from(2 * n as i32 + 1));
        let lower =
            simd.negate_mul_add_e_f64s(self.size_squared, q[1], simd.mul_f64s(factor, q[0]));
        (self.p, self.q) = (
            [
                p[0].scale(factor).minus_product(self.inner_squared, p[1]),
                p[0],
            ],
            [lower, q[0]],
        );
        if n.is_multiple_of(STEPS_BETWEEN_RESCALING) {
            let (Self { p, q, .. }, one) = (&*self, simd.splat_f64s(1.0));
            let inner = simd.div_f64s(one, simd.add_f64s(p[0].l1_norm(), p[1].l1_norm()));
            let outer = simd.div_f64s(one, simd.add_f64s(abs(simd, q[0]), abs(simd, q[1])));
            (self.p, self.q) = (
                [p[0].scale(inner), p[1].scale(inner)],
                [simd.mul_f64s(q[0], outer), simd.mul_f64s(q[1], outer)],
            );
        }
    }
}

/// The sums of Bohren and Huffman (1983), §4.4 and §4.5: scattering, absorption, the squared
/// backward amplitude, and the weighted cosine. `chi` spares an allocation.
#[inline(always)]
fn sums<S: Simd>(simd: S, cases: &[Case], chi: &mut Vec<S::f64s>) -> [[f64; MAX_LANES]; 4] {
    let (mut parts, terms) = ([Pack::default(); 5], cases[0].terms);
    for lane in 0..S::F64_LANES {
        let Case {
            size,
            sine_and_cosine: (sine, cosine),
            index,
            ..
        } = cases[lane.min(cases.len() - 1)];
        for (part, value) in parts
            .iter_mut()
            .zip([size, sine, cosine, index.re, index.im])
        {
            part.0[lane] = value;
        }
    }
    let (size, one) = (parts[0].load(simd, 0), simd.splat_f64s(1.0));
    let index = Lanes {
        simd,
        re: parts[3].load(simd, 0),
        im: parts[4].load(simd, 0),
    };
    let (inverse_size, permittivity) = (simd.div_f64s(one, size), index.times(index));

    let mut pair = [
        simd.neg_f64s(parts[1].load(simd, 0)),
        parts[2].load(simd, 0),
    ];
    chi.clear();
    for n in 0..=terms {
        chi.push(pair[1]);
        let factor = simd.mul_f64s(simd.splat_f64s(f64::from(2 * n as i32 + 1)), inverse_size);
        pair = [
            pair[1],
            simd.mul_add_e_f64s(factor, pair[1], simd.neg_f64s(pair[0])),
        ];
    }

    let zero = Lanes::splat(simd, Complex64::ZERO);
    let size_squared = simd.mul_f64s(size, size);
    let mut regular = Regular {
        p: [Lanes::splat(simd, Complex64::ONE), zero],
        q: [one, zero.re],
        size_squared,
        inner_squared: permittivity.scale(size_squared),
    };
    let (modulus, penetration) = index.scale(size).extent();
    // The highest terms are far too small for their own digits to matter.
    let start = start_order(terms - 2, modulus, penetration)
        .max(terms + 2 + (simd.reduce_max_f64s(size).sqrt() as usize));
    for n in (terms + 1..=start).rev() {
        regular.step(n);
    }

    let (mut scattered, mut absorbed, mut forward, mut backward, mut above) =
        (zero.re, zero.re, zero.re, zero, [zero; 2]);
    for order in (1..=terms).rev() {
        regular.step(order);
        let (Regular { p, q, .. }, n) = (&regular, f64::from(order as i32));
        let wronskian = simd.negate_mul_add_e_f64s(
            q[1],
            chi[order - 1],
            simd.mul_f64s(simd.mul_f64s(q[0], inverse_size), chi[order]),
        );
        let (own, below) = (
            simd.mul_f64s(wronskian, chi[order]),
            simd.mul_f64s(wronskian, simd.mul_f64s(size, chi[order - 1])),
        );
        let (mut coefficients, weight) = (
            [permittivity.times(p[1]), p[1]],
            simd.splat_f64s(2.0 * n + 1.0),
        );
        for coefficient in &mut coefficients {
            let (e, a) = (*coefficient, p[0].plus_scaled(n, *coefficient - p[1]));
            let top = a.scale(q[1]).plus_real_product(simd.neg_f64s(q[0]), e);
            let side = a.scale(own).plus_real_product(simd.neg_f64s(below), e);
            let turned = Lanes {
                simd,
                re: side.im,
                im: simd.neg_f64s(side.re),
            };
            let bottom = top + turned;
            let inverse = simd.div_f64s(one, bottom.norm_sqr());
            *coefficient = top.times(bottom.conj()).scale(inverse);
            // Re a − |a|², in a form that is exactly 0 for a clear sphere.
            let share = simd.mul_f64s(weight, inverse);
            absorbed = simd.mul_add_e_f64s(share, top.dot(turned), absorbed);
            scattered = simd.mul_add_e_f64s(share, top.norm_sqr(), scattered);
        }
        let [electric, magnetic] = coefficients;
        backward = (-backward).plus_real_product(weight, electric - magnetic);
        let (neighbours, scale) = (
            simd.add_f64s(electric.dot(above[0]), magnetic.dot(above[1])),
            (n * (n + 1.0)).recip(),
        );
        forward = simd.mul_add_e_f64s(
            simd.splat_f64s(n * n * (n + 2.0) * scale),
            neighbours,
            forward,
        );
        forward = simd.mul_add_e_f64s(
            simd.splat_f64s((2.0 * n + 1.0) * scale),
            electric.dot(magnetic),
            forward,
        );
        above = coefficients;
    }
    [
        unpack::<S>(scattered),
        unpack::<S>(absorbed),
        unpack::<S>(backward.norm_sqr()),
        unpack::<S>(forward),
    ]
}

#[cfg(test)]
mod tests {
    use rand::{Rng, SeedableRng};

    use super::*;

    #[test]
    fn every_lane_agrees_with_its_sphere_alone() {
        let rng = &mut rand_chacha::ChaCha8Rng::seed_from_u64(1);
        let (mut spheres, mut indices) = (Vec::new(), Vec::new());
        for case in 0..3000 {
            let radius = 10f64.powf(rng.random_range(-6.0..if case % 50 == 0 { 3.0 } else { 1.0 }));
            let host = Index::new(
                rng.random_range(1.0..1.5),
                if case % 100 == 1 { 0.01 } else { 0.0 },
            );
            spheres.push(Sphere::new(radius, 0.5, host).unwrap());
            indices.push(Index::new(
                rng.random_range(0.0..6.0),
                [0.0, 1e-6, 0.1, 20.0][case % 4],
            ));
        }
        for arch in [Arch::new(), Arch::Scalar] {
            for (place, found) in efficiencies_with(arch, &spheres, &indices)
                .unwrap()
                .iter()
                .enumerate()
            {
                let alone = spheres[place].efficiencies(indices[place]).unwrap();
                let pairs = [
                    (found.qext, alone.qext, 0.0),
                    (found.qsca, alone.qsca, 0.0),
                    (found.qabs, alone.qabs, alone.qext),
                    (found.qback, alone.qback, 1e2 * alone.qsca),
                    (found.asymmetry, alone.asymmetry, 1.0),
                ];
                for (value, expected, floor) in pairs {
                    assert!(
                        (value - expected).abs() <= 1e-7 * expected.abs().max(floor),
                        "{:?} of {}: {found:?}, not {alone:?}",
                        spheres[place],
                        indices[place]
                    );
                }
            }
        }
    }
}
