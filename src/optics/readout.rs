//! From a summed series and its amplitudes to an observable with its derivatives, lane by lane.

use std::sync::Arc;

use num_complex::Complex64;
use pulp::Simd;

use super::Pattern;
use super::angles::{Aperture, Ray, rays};
use super::jet::Jet;
use super::kernel::Summed;
use super::lanes::{Lanes, MAX_LANES, unpack};
use super::observable::Observable;
use super::response::Response;

/// A [`Response`] in each lane.
#[derive(Clone, Copy)]
pub(super) struct Responses<S: Simd> {
    pub value: S::f64s,
    pub slope: Lanes<S>,
    pub curvature: Lanes<S>,
    pub bowl: S::f64s,
}

impl<S: Simd> Responses<S> {
    #[inline(always)]
    pub fn zero(simd: S) -> Self {
        Self::real_part(Jet::zero(simd))
    }

    #[inline(always)]
    fn real_part(jet: Jet<S>) -> Self {
        Self {
            value: jet.value.re,
            slope: jet.first,
            curvature: jet.second,
            bowl: jet.value.simd.splat_f64s(0.0),
        }
    }

    #[inline(always)]
    pub fn add_scaled<const DERIVATIVES: bool>(&mut self, weight: S::f64s, other: &Self) {
        let simd = self.slope.simd;
        self.value = simd.mul_add_e_f64s(weight, other.value, self.value);
        if DERIVATIVES {
            self.slope = self.slope.plus_real_product(weight, other.slope);
            self.curvature = self.curvature.plus_real_product(weight, other.curvature);
            self.bowl = simd.mul_add_e_f64s(weight, other.bowl, self.bowl);
        }
    }

    /// Adds one term u* v of a Hermitian form, where v = G u. `image` is v, and `image_first` its
    /// derivative.
    #[inline(always)]
    fn add_form<const DERIVATIVES: bool>(
        &mut self,
        u: &Jet<S>,
        image: Lanes<S>,
        image_first: Lanes<S>,
    ) {
        let simd = image.simd;
        self.value = simd.add_f64s(self.value, u.value.dot(image));
        if DERIVATIVES {
            let twice = (image + image).conj();
            self.slope = self.slope.plus_product(twice, u.first);
            self.curvature = self.curvature.plus_product(twice, u.second);
            let bowl = u.first.dot(image_first);
            self.bowl = simd.mul_add_e_f64s(simd.splat_f64s(2.0), bowl, self.bowl);
        }
    }

    #[inline(always)]
    pub fn unpack(&self) -> [Response; MAX_LANES] {
        let (value, bowl) = (unpack::<S>(self.value), unpack::<S>(self.bowl));
        let (slope, curvature) = (self.slope.unpack(), self.curvature.unpack());
        let mut lanes = [Response::default(); MAX_LANES];
        for lane in 0..S::F64_LANES {
            lanes[lane] = Response {
                value: value[lane],
                slope: slope[lane],
                curvature: curvature[lane],
                bowl: bowl[lane],
            };
        }
        lanes
    }

    /// The sum over the lanes.
    #[inline(always)]
    pub fn total(&self) -> Response {
        let simd = self.slope.simd;
        Response {
            value: simd.reduce_sum_f64s(self.value),
            slope: self.slope.total(),
            curvature: self.curvature.total(),
            bowl: simd.reduce_sum_f64s(self.bowl),
        }
    }
}

/// An observable, prepared.
#[derive(Debug)]
pub(super) enum Detector {
    Extinction,
    /// The imaginary part of the forward amplitude, whose real part is the extinction.
    Phase,
    Scattering,
    Absorption,
    Aperture(Arc<Aperture>),
    Rays(Vec<Ray>),
    /// Extinction less these.
    BeyondRays(Vec<Ray>),
}

impl Detector {
    pub fn new(observable: Observable, orders: usize) -> Self {
        match observable {
            Observable::Extinction => Self::Extinction,
            Observable::Scattering => Self::Scattering,
            Observable::Absorption => Self::Absorption,
            _ => match observable.pattern() {
                None | Some(Pattern::Nephelometer { .. }) => {
                    Self::Aperture(Aperture::shared(observable, orders))
                }
                Some(cone @ Pattern::BeyondCone { .. }) => Self::BeyondRays(rays(cone, orders)),
                Some(other) => Self::Rays(rays(other, orders)),
            },
        }
    }

    /// The efficiency, with derivatives by the index. `scratch` spares an allocation.
    #[inline(always)]
    pub fn read<S: Simd, const DERIVATIVES: bool>(
        &self,
        summed: &Summed<S>,
        amplitudes: &[[Jet<S>; 2]],
        scratch: &mut Vec<Jet<S>>,
    ) -> Responses<S> {
        let [first, second] = summed.chain;
        let (simd, mut sum) = (first.simd, Responses::real_part(summed.extinction));
        match self {
            Self::Extinction => {}
            Self::Phase => {
                sum =
                    Responses::real_part(summed.extinction.times(Lanes::splat(simd, -Complex64::I)))
            }
            Self::Scattering => sum = scattering::<S, DERIVATIVES>(simd, amplitudes),
            Self::Absorption => sum.add_scaled::<DERIVATIVES>(
                simd.splat_f64s(-1.0),
                &scattering::<S, DERIVATIVES>(simd, amplitudes),
            ),
            Self::Rays(rays) => sum = along::<S, DERIVATIVES>(simd, rays, amplitudes),
            Self::BeyondRays(rays) => sum.add_scaled::<DERIVATIVES>(
                simd.splat_f64s(-1.0),
                &along::<S, DERIVATIVES>(simd, rays, amplitudes),
            ),
            Self::Aperture(aperture) => {
                sum = through::<S, DERIVATIVES>(simd, aperture, amplitudes, scratch);
            }
        }
        Responses {
            value: sum.value,
            slope: first.times(sum.slope),
            curvature: (second.times(sum.slope)).plus_product(first.times(first), sum.curvature),
            bowl: simd.mul_f64s(first.norm_sqr(), sum.bowl),
        }
    }
}

#[inline(always)]
fn scattering<S: Simd, const DERIVATIVES: bool>(
    simd: S,
    amplitudes: &[[Jet<S>; 2]],
) -> Responses<S> {
    let mut sum = Responses::zero(simd);
    for amplitude in amplitudes.as_flattened() {
        sum.add_form::<DERIVATIVES>(amplitude, amplitude.value, amplitude.first);
    }
    sum
}

#[inline(always)]
fn through<S: Simd, const DERIVATIVES: bool>(
    simd: S,
    aperture: &Aperture,
    amplitudes: &[[Jet<S>; 2]],
    combined: &mut Vec<Jet<S>>,
) -> Responses<S> {
    let mut sum = Responses::zero(simd);
    combined.resize(amplitudes.len(), Jet::zero(simd));
    for (sign, overlaps) in [1.0, -1.0].into_iter().zip(&aperture.overlaps) {
        for (combined, [electric, magnetic]) in combined.iter_mut().zip(amplitudes) {
            *combined = *electric + magnetic.scale(sign);
        }
        let columns = overlaps.as_slice().chunks(overlaps.nrows());
        // The form is symmetric, so its triangle serves: G = L + Lᵀ, and u*Gv = (Lu)*v + u*Lv.
        for (order, (own, column)) in combined.iter().zip(columns).enumerate() {
            let mut image = own.scale(0.5 * column[order]);
            for (other, &overlap) in combined[..order].iter().zip(column) {
                image.value = image.value.plus_scaled(overlap, other.value);
                image.first = image.first.plus_scaled(overlap, other.first);
                image.second = image.second.plus_scaled(overlap, other.second);
            }
            sum.add_form::<DERIVATIVES>(own, image.value, image.first);
            sum.add_form::<DERIVATIVES>(&image, own.value, own.first);
        }
    }
    sum
}

#[inline(always)]
fn along<S: Simd, const DERIVATIVES: bool>(
    simd: S,
    rays: &[Ray],
    amplitudes: &[[Jet<S>; 2]],
) -> Responses<S> {
    let mut sum = Responses::zero(simd);
    for ray in rays {
        let mut own = Jet::zero(simd);
        for (&factor, amplitude) in ray.as_flattened().iter().zip(amplitudes.as_flattened()) {
            own.value = own.value.plus_scaled(factor, amplitude.value);
            own.first = own.first.plus_scaled(factor, amplitude.first);
            own.second = own.second.plus_scaled(factor, amplitude.second);
        }
        sum.add_form::<DERIVATIVES>(&own, own.value, own.first);
    }
    sum
}
