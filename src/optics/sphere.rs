//! A sphere in its host, and its efficiencies.

use std::f64::consts::TAU;

use num_complex::Complex64;

use super::ensemble::Ensemble;
use super::kernel::{self, Plan, Scratch};
use super::lanes::Lanes;
use super::series::{Layer, Series};
use super::setting::{LEAST_CORE, Setting, Size};
use super::surface::Surface;
use super::{Index, Observable, Output, Response, Truncation, angles, check_index};
use crate::error::{Result, ensure, positive, within};

/// The range of the size parameter 2π r |host| / λ.
const SIZE_LIMITS: (f64, f64) = (1e-8, 1e5);
/// The most that |m| 2π r / λ may be, which is the length of the longest recurrence.
const MAX_INNER_SIZE: f64 = 5e6;
/// The most that 4π r Im(host) / λ may be: the far-field series grows as its exponential.
const MAX_HOST_ABSORPTION: f64 = 600.0;
/// The largest truncation index.
const MAX_TERMS: f64 = 2e5;
/// The most terms for scattering between two angles, whose cost grows with their square.
const MAX_ANGULAR_TERMS: usize = 20_000;
/// The same with derivatives, where it grows with their cube.
const MAX_APERTURE_TERMS: usize = 2_000;

/// The vacuum size parameter 2π r / λ of a sphere that is within the limits of the series.
pub(crate) fn vacuum_size(radius_um: f64, wavelength_um: f64, host: Index) -> Result<f64> {
    let size =
        TAU * positive("the radius", radius_um)? / positive("the wavelength", wavelength_um)?;
    check_index(host).map_err(|e| e.at("the host"))?;
    ensure!(
        host.re >= 1e-3,
        "the host's n is {}; light cannot travel in a host whose n is below 0.001",
        host.re
    );
    let (least, most) = SIZE_LIMITS;
    ensure!(
        (least..=most).contains(&(size * host.norm_sqr().sqrt())),
        "a radius of {radius_um} µm at {wavelength_um} µm has the size parameter {:.3e}, outside the limits \
         {least:e} to {most:e}; check the units",
        size * host.norm()
    );
    ensure!(
        2.0 * size * host.im <= MAX_HOST_ABSORPTION,
        "the host is opaque across a radius of {radius_um} µm: 4π r k / λ exceeds the limit of {MAX_HOST_ABSORPTION}"
    );
    Ok(size)
}

/// Cross-sections divided by π r².
#[derive(Clone, Copy, Debug, Default, PartialEq)]
#[non_exhaustive]
pub struct Efficiencies {
    /// Extinction at the sphere's surface, the definition of Kyrion (2017), eq. 2.6.
    pub qext: f64,
    /// Extinction as a distant detector sees it. It differs from `qext`, and can be negative, in an
    /// absorbing host.
    pub qext_far_field: f64,
    /// Scattering at the sphere's surface.
    pub qsca: f64,
    /// Absorption: `qext` less `qsca`.
    pub qabs: f64,
    /// The radar backscattering efficiency, 4 |S₁(180°)|² / x².
    pub qback: f64,
    /// The mean cosine of the scattering angle; 0 if nothing is scattered.
    pub asymmetry: f64,
}

/// A sphere of one size at one wavelength, whose index is still open.
///
/// ```
/// use unmie::{Index, Sphere};
///
/// let sphere = Sphere::new(0.2, 0.6, Index::new(1.0, 0.0))?;
/// let q = sphere.efficiencies(Index::new(1.5, 0.1))?;
/// assert!((q.qext - 2.05399532214814).abs() < 1e-12);
/// # Ok::<(), unmie::Error>(())
/// ```
#[derive(Clone, Copy, Debug)]
pub struct Sphere {
    radius_um: f64,
    size: f64,
    host: Index,
    /// The core's vacuum size parameter and index.
    core: Option<(f64, Index)>,
    truncation: Option<f64>,
}

impl Sphere {
    /// A homogeneous sphere in a clear or absorbing host.
    pub fn new(radius_um: f64, wavelength_um: f64, host: Index) -> Result<Self> {
        let size = vacuum_size(radius_um, wavelength_um, host)?;
        Ok(Self {
            radius_um,
            size,
            host,
            core: None,
            truncation: None,
        })
    }

    /// Gives the sphere a concentric core. The index that stays open is then the shell's.
    pub fn with_core(mut self, core_radius_um: f64, core: Index) -> Result<Self> {
        ensure!(
            (0.0..=self.radius_um).contains(&core_radius_um),
            "the core's radius is {core_radius_um} µm; it must lie between 0 and the particle's, {} µm",
            self.radius_um
        );
        self.check(core).map_err(|e| e.at("the core"))?;
        let share = core_radius_um / self.radius_um;
        // A core this small changes nothing in double precision.
        self.core = (share > LEAST_CORE).then_some((self.size * share, core));
        Ok(self)
    }

    /// Sums ⌊t⌋ terms and t − ⌊t⌋ of the next, in place of the converged series.
    pub fn truncated(mut self, t: f64) -> Result<Self> {
        self.truncation = Some(within("the truncation", t, 0.0, MAX_TERMS)?);
        Ok(self)
    }

    #[inline(always)]
    fn check(&self, index: Index) -> Result<()> {
        check_index(index)?;
        ensure!(
            index.l1_norm() * self.size <= MAX_INNER_SIZE,
            "the index {index} times the size parameter exceeds the limit of {MAX_INNER_SIZE:e}"
        );
        Ok(())
    }

    /// The size parameter and the index relative to the host, for a homogeneous sphere in a clear
    /// one.
    #[inline]
    pub(super) fn relative(&self, index: Index) -> Result<Option<(f64, Index)>> {
        self.check(index)?;
        let is_plain = self.host.im == 0.0 && self.core.is_none() && self.truncation.is_none();
        Ok(is_plain.then(|| (self.size * self.host.re, index / self.host.re)))
    }

    fn cut(&self) -> (Truncation, usize) {
        self.truncation.map_or((Truncation::Converged, 0), |t| {
            (Truncation::At(t), t.ceil() as usize)
        })
    }

    /// The surface, and for each of its orders the electric and the magnetic quotient.
    fn quotients(&self, index: Index) -> Result<(Surface, Vec<[Complex64; 2]>)> {
        self.check(index)?;
        let surface = Surface::new(self.size, self.host, self.cut().1);
        let mut series = Series::new(surface.clone(), false);
        series.radiation = vec![[Complex64::ONE; 2]; series.orders.len()];
        if let Some((size, core)) = self.core {
            series = series.around_core(size, core);
        }
        let terms = (self.truncation).map_or(Truncation::Converged, |t| Truncation::At(t.ceil()));
        let plan = Plan::new(&series, terms, Lanes::splat(pulp::Scalar, index));
        let mut scratch = Scratch::new();
        kernel::sum::<_, _, false>(&series, 0, plan, &mut scratch);
        let values = scratch
            .amplitudes
            .iter()
            .map(|pair| pair.map(|quotient| quotient.value.single()));
        Ok((surface, values.collect()))
    }

    /// How much of the term at `place`, counted from 0, the truncation keeps.
    fn share(&self, place: usize) -> f64 {
        self.truncation
            .map_or(1.0, |t| (t - place as f64).clamp(0.0, 1.0))
    }

    fn amplitudes(&self, surface: &Surface, quotients: &[[Complex64; 2]]) -> Vec<[Complex64; 2]> {
        let pairs = quotients.iter().zip(surface.radiation()).enumerate();
        pairs
            .map(|(place, (quotients, factors))| {
                [0, 1].map(|kind| quotients[kind] * factors[kind] * self.share(place).sqrt())
            })
            .collect()
    }

    /// The efficiencies for one index.
    pub fn efficiencies(&self, index: Index) -> Result<Efficiencies> {
        let (surface, quotients) = self.quotients(index)?;
        let mut sum = Efficiencies::default();
        for (place, [a, b]) in quotients.iter().enumerate() {
            let (order, share) = (&surface.orders[place], self.share(place));
            sum.qext +=
                share * (order.offset + (order.electric.weight * a + order.magnetic.weight * b).re);
            sum.qext_far_field += share * (surface.readouts[place].far_field * (a + b)).re;
        }
        let amplitudes = self.amplitudes(&surface, &quotients);
        sum.qsca = amplitudes
            .as_flattened()
            .iter()
            .map(Complex64::norm_sqr)
            .sum();
        // For a clear particle the difference would be nothing but rounding.
        if index.im > 0.0 || self.core.is_some_and(|(_, core)| core.im > 0.0) {
            sum.qabs = (sum.qext - sum.qsca).max(0.0);
        }
        sum.qback = angles::backscattering(&amplitudes);
        if sum.qsca > 0.0 {
            sum.asymmetry = angles::weighted_cosine(&amplitudes) / sum.qsca;
        }
        Ok(sum)
    }

    /// The efficiency of any observable, such as the scattering that a nephelometer sees.
    ///
    /// ```
    /// use unmie::{Index, Observable, Sphere};
    ///
    /// let sphere = Sphere::new(0.5, 0.55, Index::ONE)?;
    /// let seen = sphere.efficiency(Observable::scattering_between(7.0, 170.0)?, 1.5.into())?;
    /// assert!(seen < 0.95 * sphere.efficiency(Observable::Scattering, 1.5.into())?);
    /// # Ok::<(), unmie::Error>(())
    /// ```
    pub fn efficiency(&self, observable: Observable, index: Index) -> Result<f64> {
        Ok(match observable {
            Observable::Extinction => self.efficiencies(index)?.qext,
            Observable::Scattering => self.efficiencies(index)?.qsca,
            Observable::Absorption => self.efficiencies(index)?.qabs,
            _ if observable.has_aperture() => {
                self.check_angles(observable, MAX_ANGULAR_TERMS)?;
                let (surface, quotients) = self.quotients(index)?;
                angles::scattering_through(&self.amplitudes(&surface, &quotients), observable)
            }
            _ => self.evaluate(observable, &[index])?[0],
        })
    }

    /// S₁ and S₂ of Bohren and Huffman (1983, eq. 4.74), at each angle in degrees.
    pub(crate) fn scattering_amplitudes(
        &self,
        index: Index,
        angles_deg: &[f64],
    ) -> Result<Vec<[Complex64; 2]>> {
        let (surface, quotients) = self.quotients(index)?;
        let (amplitudes, size) = (
            self.amplitudes(&surface, &quotients),
            self.size * self.host.re,
        );
        let at = |angle: &f64| {
            let mut rays =
                angles::rays_at(angle.to_radians().cos(), [size * size; 2], amplitudes.len());
            [(); 2].map(|()| {
                rays.next()
                    .map_or(Complex64::ZERO, |ray| angles::along(&ray, &amplitudes))
            })
        };
        Ok(angles_deg.iter().map(at).collect())
    }

    fn check_angles(&self, observable: Observable, limit: usize) -> Result<()> {
        let terms = ((self.size * self.host.norm()) as usize).max(self.cut().1);
        ensure!(
            terms <= limit || !observable.has_aperture(),
            "scattering between two angles is limited to a size parameter, or a truncation, of {limit}; this one is {terms}"
        );
        observable.check()
    }

    fn evaluate<T: Output>(&self, observable: Observable, indices: &[Index]) -> Result<Vec<T>> {
        indices.iter().try_for_each(|&index| self.check(index))?;
        self.check_angles(observable, MAX_APERTURE_TERMS)?;
        let (truncation, least_orders) = self.cut();
        let setting = Setting {
            known: self.core.map(|(_, core)| Layer::Core(core)),
            least_orders,
            ..Setting::homogeneous(self.host)
        };
        let size = Size::new(self.size, self.core.map_or(0.0, |(size, _)| size));
        let (ensemble, mut out) = (
            Ensemble::new(&setting, &[size], vec![observable]),
            Vec::new(),
        );
        let weights = ensemble.weights([(observable, [(0, 1.0)])]);
        ensemble.sums(&weights, truncation, indices, &mut out);
        Ok(out)
    }

    /// Near-field Qext for many indices at once, with the processor's vector unit.
    pub fn qext_many(&self, indices: &[Index]) -> Result<Vec<f64>> {
        self.evaluate(Observable::Extinction, indices)
    }

    /// Near-field Qext with its exact derivatives in n and k.
    pub fn derivatives(&self, index: Index) -> Result<Response> {
        self.derivatives_of(Observable::Extinction, index)
    }

    /// The efficiency of any observable, with its exact derivatives in n and k.
    pub fn derivatives_of(&self, observable: Observable, index: Index) -> Result<Response> {
        Ok(self.evaluate(observable, &[index])?[0])
    }
}
