//! The Mie series of one sphere, or of a pack of spheres, with everything prepared but the unknown
//! index.

use num_complex::{Complex, Complex64};

use super::lanes::{Lanes, MAX_LANES, Pack};
use super::shell::{Shell, away_from_zero};
use super::surface::Surface;
use super::truncation::Truncation;
use super::wave::{Mode, Order, Radiation, packed};
use super::{Index, riccati};

/// The layer of coated spheres whose index is given.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum Layer {
    Core(Index),
    Shell(Index),
}

/// A known core, inside the shell whose index is open.
#[derive(Clone, Debug)]
pub(super) struct Core<V> {
    pub size: V,
    pub permittivity: Complex64,
    /// β ψₙ′/ψₙ at the core's surface.
    pub log_derivatives: Vec<Complex<V>>,
}

#[derive(Clone, Debug)]
pub(super) struct Series<V = f64> {
    /// 2π r / λ of the layer whose index is open.
    pub size: V,
    /// The largest of those in a pack.
    pub largest_size: f64,
    /// The largest 2π r / λ of a whole particle.
    outer_size: f64,
    host_modulus: f64,
    converged: usize,
    pub orders: Vec<Order<V>>,
    /// One for each order; or none, if only extinction is wanted.
    pub radiation: Vec<Radiation<V>>,
    pub core: Option<Core<V>>,
}

impl<V> Series<V> {
    /// The truncation index in force for an index of the given modulus.
    #[inline]
    pub fn terms(&self, truncation: Truncation, modulus: f64) -> f64 {
        truncation
            .index(self.converged, self.outer_size, self.host_modulus, modulus)
            .min(self.orders.len() as f64)
    }
}

impl Series<Pack> {
    /// Homogeneous spheres whose orders all count, for extinction alone.
    pub fn of_orders(size: Pack, host: Index, orders: Vec<Order<Pack>>) -> Self {
        let largest_size = size.0.into_iter().fold(0.0, f64::max);
        Self {
            size,
            largest_size,
            outer_size: largest_size,
            host_modulus: host.norm_sqr().sqrt(),
            converged: orders.len(),
            orders,
            radiation: Vec::new(),
            core: None,
        }
    }
}

impl Series {
    /// A homogeneous sphere with this surface.
    pub fn new(surface: Surface, radiates: bool) -> Self {
        Self {
            size: surface.size,
            largest_size: surface.size,
            outer_size: surface.size,
            host_modulus: surface.host.norm(),
            converged: surface.converged,
            radiation: if radiates {
                surface.radiation()
            } else {
                Vec::new()
            },
            orders: surface.orders,
            core: None,
        }
    }

    /// The same particle with a known core. The shell's index stays open.
    pub fn around_core(mut self, core_size: f64, core: Index) -> Self {
        let mut log_derivatives = Vec::new();
        riccati::regular(core_size * core, self.orders.len(), &mut log_derivatives);
        self.core = Some(Core {
            size: core_size,
            permittivity: core * core,
            log_derivatives,
        });
        self
    }

    /// The same particle with a known shell. The core's index stays open.
    ///
    /// A fixed shell only changes the constants of each partial wave, so the homogeneous sphere's
    /// kernel serves.
    pub fn within_shell(mut self, core_size: f64, shell: Index) -> Self {
        let index = away_from_zero(Lanes::splat(pulp::Scalar, shell));
        let permittivity = index.times(index).single();
        let mut scratch = Vec::new();
        let sizes = [core_size, self.size];
        let mut shell = Shell::new(index, sizes, self.orders.len(), &mut scratch);
        for (n, order) in self.orders.iter_mut().enumerate() {
            let waves = shell.next_order();
            let [inner, outer] = [waves.inner, waves.outer]
                .map(|face| [face.regular, face.outgoing].map(|wave| wave.value.single()));
            let modes = [
                (&mut order.electric, permittivity),
                (&mut order.magnetic, Complex64::ONE),
            ];
            for (kind, (mode, e)) in modes.into_iter().enumerate() {
                // G − e·constant is proportional to u·g − v.
                let linear = |constant: Complex64| {
                    let regular = outer[0] - e * constant;
                    let outgoing = waves.transfer.value.single() * (outer[1] - e * constant);
                    (regular - outgoing, regular * inner[1] - outgoing * inner[0])
                };
                let ((u1, v1), (u3, v3)) = (linear(mode.zero), linear(mode.pole));
                let zero = if u1.l1_norm() < 1e-140 {
                    Complex64::ZERO
                } else {
                    v1 / u1 / e
                };
                *mode = Mode::new(mode.weight * u1 / u3, zero, v3 / u3 / e);
                if let Some(radiation) = self.radiation.get_mut(n) {
                    radiation[kind] *= u1 / u3;
                }
            }
        }
        (self.size, self.largest_size) = (core_size, core_size);
        self
    }

    /// Up to [`MAX_LANES`] series of one kind, side by side. Spare lanes repeat the last.
    pub fn pack(members: &[Self]) -> Series<Pack> {
        let lanes: [&Self; MAX_LANES] =
            std::array::from_fn(|lane| &members[lane.min(members.len() - 1)]);
        let largest = |of: fn(&Self) -> f64| members.iter().map(of).fold(0.0, f64::max);
        let longest = |of: fn(&Self) -> usize| members.iter().map(of).max().unwrap_or(0);
        let count = longest(|series| series.orders.len());
        let silent = lanes.map(|series| series.orders[series.orders.len() - 1].silenced());
        let mut orders = vec![Order::<Pack>::default(); count];
        for (n, order) in orders.iter_mut().enumerate() {
            for (lane, series) in lanes.iter().enumerate() {
                order.set(lane, series.orders.get(n).unwrap_or(&silent[lane]));
            }
        }
        let radiation = |n: usize| {
            [0, 1].map(|kind| {
                packed(|lane| (lanes[lane].radiation.get(n)).map_or(Complex64::ZERO, |r| r[kind]))
            })
        };
        let core = members[0].core.as_ref().map(|first| {
            let cores = lanes.map(|series| series.core.as_ref().unwrap_or(first));
            let at = |core: &Core<f64>, n: usize| {
                core.log_derivatives[n.min(core.log_derivatives.len() - 1)]
            };
            Core {
                size: Pack(cores.map(|core| core.size)),
                permittivity: first.permittivity,
                log_derivatives: (0..count)
                    .map(|n| packed(|lane| at(cores[lane], n)))
                    .collect(),
            }
        });
        Series {
            size: Pack(lanes.map(|series| series.size)),
            largest_size: largest(|series| series.size),
            outer_size: largest(|series| series.outer_size),
            host_modulus: members[0].host_modulus,
            converged: longest(|series| series.converged),
            orders,
            radiation: (0..longest(|series| series.radiation.len()))
                .map(radiation)
                .collect(),
            core,
        }
    }
}
