//! What spheres that are evaluated together have in common, and their series.

use num_complex::Complex64;

use super::Index;
use super::lanes::Pack;
use super::series::{Layer, Series};
use super::surface::{NEGLIGIBLE_WEIGHT, Surface};
use super::tilted;
use super::truncation::wiscombe_terms;

/// A core below this share of the radius changes nothing in double precision.
pub(super) const LEAST_CORE: f64 = 1e-12;

/// The vacuum size parameters 2π r / λ of a sphere and of its core.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Size {
    pub outer: f64,
    pub core: f64,
    /// Its extinction is that which a distant detector sees, and not that at its surface.
    pub is_far_field: bool,
}

impl Size {
    pub fn new(outer: f64, core: f64) -> Self {
        Self {
            outer,
            core,
            is_far_field: false,
        }
    }
}

/// What all spheres of an ensemble have in common.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Setting {
    pub host: Index,
    pub known: Option<Layer>,
    /// Terms are prepared for Wiscombe's rule up to an index of this modulus; 0 for none.
    pub wiscombe_reach: f64,
    /// At least this many terms are prepared.
    pub least_orders: usize,
    /// An order counts if its weight is above this share of the largest.
    pub least_weight: f64,
    /// If not 0, the radii are r e^(i·tilt). Only extinction is then defined, and weights may be
    /// complex.
    pub tilt: f64,
}

impl Setting {
    pub fn homogeneous(host: Index) -> Self {
        Self {
            host,
            known: None,
            wiscombe_reach: 0.0,
            least_orders: 0,
            least_weight: NEGLIGIBLE_WEIGHT,
            tilt: 0.0,
        }
    }

    pub(super) fn series(&self, size: Size, radiates: bool) -> Series {
        let rotation = Complex64::cis(self.tilt);
        let orders = match self.wiscombe_reach {
            0.0 => self.least_orders,
            reach => wiscombe_terms(size.outer * reach.max(self.host.norm()).max(1.0)) as usize,
        };
        let surface = match self.tilt {
            0.0 if size.is_far_field => {
                Surface::down_to(self.least_weight, size.outer, self.host, orders).in_far_field()
            }
            0.0 => Surface::down_to(self.least_weight, size.outer, self.host, orders),
            _ => tilted::surface(size.outer, self.host, rotation),
        };
        let series = Series::new(surface, radiates);
        let core_size = size.core.max(LEAST_CORE * size.outer);
        match self.known {
            None => series,
            Some(Layer::Core(core)) => series.around_core(core_size, core * rotation),
            Some(Layer::Shell(shell)) => series.within_shell(core_size, shell * rotation),
        }
    }

    /// The series of as many spheres as a pack holds, or fewer. It may take over the room of one that
    /// is `spent`.
    pub(super) fn pack(
        &self,
        sizes: &[Size],
        radiates: bool,
        spent: Option<Series<Pack>>,
    ) -> Series<Pack> {
        if self.tilt != 0.0 {
            let coating = self.known.map(|layer| (layer, cores(sizes)));
            let room = spent.map_or(Vec::new(), |series| series.orders);
            return tilted::pack(
                lanes(sizes, |size| size.outer),
                self.host,
                coating,
                Complex64::cis(self.tilt),
                room,
            );
        }
        let each = sizes.iter().map(|&size| self.series(size, radiates));
        Series::pack(&each.collect::<Vec<_>>())
    }

    /// The pack of spheres that differ from those of `alike` only in their cores. A known core leaves the host's waves
    /// as they are.
    pub(super) fn with_other_cores(&self, sizes: &[Size], mut alike: Series<Pack>) -> Series<Pack> {
        let (Some(Layer::Core(core)), true) = (self.known, self.tilt != 0.0) else {
            return self.pack(sizes, false, Some(alike));
        };
        alike.core = Some(tilted::core(
            cores(sizes),
            core * Complex64::cis(self.tilt),
            alike.orders.len(),
        ));
        alike
    }
}

/// Spare lanes repeat the last.
fn lanes(sizes: &[Size], of: fn(Size) -> f64) -> Pack {
    Pack(std::array::from_fn(|lane| {
        of(sizes[lane.min(sizes.len() - 1)])
    }))
}

fn cores(sizes: &[Size]) -> Pack {
    lanes(sizes, |size| size.core.max(LEAST_CORE * size.outer))
}
