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
use super::series::{Core, Layer, Series};
use super::shell::{Shell, away_from_zero};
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

/// z ψₙ′/ψₙ from the first order on. The recurrences of this file are those of `riccati.rs`.
#[inline(always)]
fn regular<S: Simd>(z: Lanes<S>, count: usize) -> Vec<Lanes<S>> {
    let ((modulus, penetration), square, zero) = (
        z.extent(),
        z.times(z),
        Lanes::splat(z.simd, Complex64::ZERO),
    );
    let (start, mut all) = (start_order(count, modulus, penetration), vec![zero; count]);
    let mut ratio = zero.plus_real((2 * start + 1) as f64);
    for n in (1..start).rev() {
        ratio =
            (zero.plus_real(f64::from(2 * n as i32 + 1))).minus_product(square, ratio.inverse());
        if n <= count {
            all[n - 1] = ratio.plus_real(-f64::from(n as i32));
        }
    }
    all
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
    let (modulus, _) = alpha.extent();
    let count = (modulus + 5.5 * modulus.cbrt() + 4.0) as usize;

    let with_ratio = |regular: Lanes<S>| Constants {
        weight: zero,
        regular,
        outgoing: zero,
    };
    let mut orders: Vec<Constants<S>> = regular(alpha, count).into_iter().map(with_ratio).collect();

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
    let mut ratio = alpha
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

/// A pack of spheres, perhaps with a known layer and the sizes of their cores. The `orders` of an earlier one spare an
/// allocation.
pub(super) fn pack(
    sizes: Pack,
    host: Index,
    coating: Option<(Layer, Pack)>,
    rotation: Complex64,
    orders: Vec<Order<Pack>>,
) -> Series<Pack> {
    Arch::new().dispatch(Packing {
        sizes,
        host,
        coating,
        rotation,
        orders,
    })
}

/// Known cores of these sizes, for so many orders. Their index has been rotated.
pub(super) fn core(size: Pack, index: Index, orders: usize) -> Core<Pack> {
    let log_derivatives = vec![Default::default(); orders];
    Arch::new().dispatch(Coring(
        Core {
            size,
            permittivity: index * index,
            log_derivatives,
        },
        index,
    ))
}

struct Coring(Core<Pack>, Index);

impl WithSimd for Coring {
    type Output = Core<Pack>;

    #[inline(always)]
    fn with_simd<S: Simd>(self, simd: S) -> Core<Pack> {
        let Self(mut core, index) = self;
        for part in 0..MAX_LANES / S::F64_LANES {
            let z = Lanes::splat(simd, index).scale(core.size.load(simd, part));
            for (own, pack) in regular(z, core.log_derivatives.len())
                .into_iter()
                .zip(&mut core.log_derivatives)
            {
                own.store(pack, part);
            }
        }
        core
    }
}

/// As [`Series::within_shell`], for one register of a pack.
#[inline(always)]
fn within_shell<S: Simd>(
    orders: &mut [Order<Pack>],
    part: usize,
    shell: Lanes<S>,
    sizes: [S::f64s; 2],
) {
    let (simd, index, mut scratch) = (shell.simd, away_from_zero(shell), Vec::new());
    let mut shell = Shell::new(index, sizes, orders.len(), &mut scratch);
    let [none, one] = [Complex64::ZERO, Complex64::ONE].map(|own| Lanes::splat(simd, own));
    for order in orders {
        let waves = shell.next_order();
        for (mode, e) in [
            (&mut order.electric, index.times(index)),
            (&mut order.magnetic, one),
        ] {
            let mut lines = [[none; 2]; 2];
            for (line, constant) in lines.iter_mut().zip([&mode.zero, &mode.pole]) {
                let constant = e.times(Lanes::stored(simd, constant, part));
                let regular = waves.outer.regular.value - constant;
                let outgoing = waves
                    .transfer
                    .value
                    .times(waves.outer.outgoing.value - constant);
                *line = [
                    regular - outgoing,
                    regular
                        .times(waves.inner.outgoing.value)
                        .minus_product(outgoing, waves.inner.regular.value),
                ];
            }
            let [[u1, v1], [u3, v3]] = lines;
            let weight = Lanes::stored(simd, &mode.weight, part)
                .times(u1)
                .times(u3.inverse());
            let zero = v1
                .times(u1.times(e).inverse())
                .replaced_below(u1.l1_norm(), 1e-140, none);
            store(mode, part, [weight, zero, v3.times(u3.times(e).inverse())]);
        }
    }
}

#[inline(always)]
fn store<S: Simd>(mode: &mut Mode<Pack>, part: usize, [weight, zero, pole]: [Lanes<S>; 3]) {
    weight.store(&mut mode.weight, part);
    zero.store(&mut mode.zero, part);
    pole.store(&mut mode.pole, part);
    weight.times(pole - zero).store(&mut mode.gain, part);
}

struct Packing {
    sizes: Pack,
    host: Index,
    coating: Option<(Layer, Pack)>,
    rotation: Complex64,
    orders: Vec<Order<Pack>>,
}

impl WithSimd for Packing {
    type Output = Series<Pack>;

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
                    store(mode, part, [own.weight, zero, pole]);
                }
            }
        }
        let mut series = Series::of_orders(self.sizes, self.host, orders);
        let Some((layer, cores)) = self.coating else {
            return series;
        };
        match layer {
            Layer::Core(index) => {
                series.core = Some(core(cores, index * self.rotation, series.orders.len()))
            }
            Layer::Shell(shell) => {
                for part in 0..parts.len() {
                    let sizes = [cores.load(simd, part), self.sizes.load(simd, part)];
                    within_shell(
                        &mut series.orders,
                        part,
                        Lanes::splat(simd, shell * self.rotation),
                        sizes,
                    );
                }
                (series.size, series.largest_size) =
                    (cores, cores.0.into_iter().fold(0.0, f64::max));
            }
        }
        series
    }
}
