//! The host's side of spheres with the complex radius r e^(iθ), a register at a time.
//!
//! `rotation` is e^(iθ), and the particle's index must be multiplied by it too. The series of
//! `surface.rs` then sums to the forward amplitude: a holomorphic function of the radius which,
//! times π r², has the cross-section of extinction as its real part on the real axis.

use num_complex::Complex64;
use pulp::{Arch, Simd, WithSimd};

use super::Index;
use super::lanes::{Lanes, MAX_LANES, Pack, Stored, unpack};
use super::riccati::start_order;
use super::series::Series;
use super::surface::Surface;
use super::wave::{Mode, Order};

/// Off the real axis no resonance lifts a weak order, so the series ends at this weight.
const NEGLIGIBLE_WEIGHT: f64 = 1e-9;
/// A lane whose 1/ξₙ² is below this gets no more weight, and so no slow subnormal number.
const UNDERFLOW: f64 = 1e-150;

/// What the electric and the magnetic wave of one order share.
struct Constants<S: Simd> {
    weight: Lanes<S>,
    /// G₁ and G₃
    regular: Lanes<S>,
    outgoing: Lanes<S>,
}

/// The orders of the converged series, from the first.
#[inline(always)]
fn constants<S: Simd>(
    simd: S,
    size: S::f64s,
    host: Index,
    rotation: Complex64,
) -> Vec<Constants<S>> {
    let alpha = Lanes::splat(simd, host * rotation).scale(size);
    let (square, zero) = (alpha.times(alpha), Lanes::splat(simd, Complex64::ZERO));
    let (modulus, penetration) = alpha.extent();
    let count = (modulus + 5.5 * modulus.cbrt() + 4.0) as usize;

    // The recurrences are those of `riccati.rs`.
    let start = start_order(count, modulus, penetration);
    let mut orders: Vec<Constants<S>> = Vec::with_capacity(count);
    let mut ratio = zero.plus_real((2 * start + 1) as f64);
    for n in (1..start).rev() {
        ratio =
            (zero.plus_real(f64::from(2 * n as i32 + 1))).minus_product(square, ratio.inverse());
        if n <= count {
            orders.push(Constants {
                weight: zero,
                regular: ratio.plus_real(-f64::from(n as i32)),
                outgoing: zero,
            });
        }
    }
    orders.reverse();

    let (sizes, mut starts) = (unpack::<S>(size), [Complex64::ZERO; MAX_LANES]);
    for lane in 0..S::F64_LANES {
        starts[lane] = -(-2.0 * sizes[lane] * Complex64::I * host * rotation).exp();
    }
    let mut inverse_square = Lanes::load(simd, &starts);
    let prefactor = Lanes::splat(simd, 2.0 * Complex64::I * rotation / host)
        .scale(simd.div_f64s(simd.splat_f64s(1.0), size));
    // A small sphere's extinction is of the order x⁴.
    let small = simd.min_f64s(square.norm_sqr(), simd.splat_f64s(1.0));
    let least = simd.mul_f64s(small, simd.splat_f64s(NEGLIGIBLE_WEIGHT));
    ratio = alpha
        .times(Lanes::splat(simd, -Complex64::I))
        .plus_real(1.0);
    for place in 0..count {
        let (n, decay) = (f64::from(place as i32 + 1), alpha.times(ratio.inverse()));
        let lower = alpha.times(decay);
        ratio = (-lower).plus_real(2.0 * n + 1.0);
        inverse_square = inverse_square.times(decay.times(decay));
        inverse_square = inverse_square.replaced_below(inverse_square.l1_norm(), UNDERFLOW, zero);
        let order = &mut orders[place];
        order.outgoing = lower.plus_real(-n);
        order.weight = (prefactor.times(inverse_square))
            .times((order.outgoing - order.regular).inverse())
            .scale(simd.splat_f64s(2.0 * n + 1.0));
        let excess = simd.sub_f64s(order.weight.l1_norm(), least);
        if n > modulus + 2.0 && simd.reduce_max_f64s(excess) < 0.0 {
            orders.truncate(place);
            break;
        }
    }
    orders
}

/// One sphere, which may yet get a coating.
pub(super) fn surface(size: f64, host: Index, rotation: Complex64) -> Surface {
    let inverse = (host * rotation).powi(2).inv();
    let order = |own: Constants<pulp::Scalar>| {
        let [weight, zero, pole] = [own.weight, own.regular, own.outgoing].map(Lanes::single);
        Order {
            electric: Mode::new(weight, zero * inverse, pole * inverse),
            magnetic: Mode::new(weight, zero, pole),
            offset: 0.0,
        }
    };
    let orders = constants(pulp::Scalar, size, host, rotation);
    Surface {
        size,
        host,
        converged: orders.len(),
        orders: orders.into_iter().map(order).collect(),
        readouts: Vec::new(),
    }
}

/// A pack of homogeneous spheres. The `orders` of an earlier one spare an allocation.
pub(super) fn pack(
    sizes: Pack,
    host: Index,
    rotation: Complex64,
    orders: Vec<Order<Pack>>,
) -> Series<Pack> {
    let job = Packing {
        sizes,
        host,
        rotation,
        orders,
    };
    Series::of_orders(sizes, host, Arch::new().dispatch(job))
}

struct Packing {
    sizes: Pack,
    host: Index,
    rotation: Complex64,
    orders: Vec<Order<Pack>>,
}

impl WithSimd for Packing {
    type Output = Vec<Order<Pack>>;

    #[inline(always)]
    fn with_simd<S: Simd>(self, simd: S) -> Self::Output {
        let inverse = Lanes::splat(simd, (self.host * self.rotation).powi(2).inv());
        let mut parts: [Vec<Constants<S>>; MAX_LANES] = Default::default();
        let parts = &mut parts[..MAX_LANES / S::F64_LANES];
        for (part, all) in parts.iter_mut().enumerate() {
            *all = constants(simd, self.sizes.load(simd, part), self.host, self.rotation);
        }
        let mut orders = self.orders;
        orders.resize_with(
            parts.iter().map(Vec::len).max().unwrap_or(0),
            Order::default,
        );
        for (part, all) in parts.iter().enumerate() {
            let silent = Constants {
                weight: Lanes::splat(simd, Complex64::ZERO),
                ..all[all.len() - 1]
            };
            for (place, order) in orders.iter_mut().enumerate() {
                let own = all.get(place).unwrap_or(&silent);
                let modes = [
                    (
                        &mut order.electric,
                        own.regular.times(inverse),
                        own.outgoing.times(inverse),
                    ),
                    (&mut order.magnetic, own.regular, own.outgoing),
                ];
                for (mode, zero, pole) in modes {
                    own.weight.store(&mut mode.weight, part);
                    zero.store(&mut mode.zero, part);
                    pole.store(&mut mode.pole, part);
                    own.weight.times(pole - zero).store(&mut mode.gain, part);
                }
            }
        }
        orders
    }
}
