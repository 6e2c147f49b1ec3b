//! A sphere in its host, and its efficiencies.

use std::f64::consts::TAU;

use num_complex::Complex64;

use super::coated::Shell;
use super::series::{Response, Series, Truncation};
use super::surface::Surface;
use super::{Index, check_index, riccati};
use crate::error::{Result, ensure, positive, within};

/// The range of the size parameter 2π r |host| / λ.
const SIZE_LIMITS: (f64, f64) = (1e-8, 1e5);
/// The most that |m| 2π r / λ may be, which is the length of the longest recurrence.
const MOST_INNER_SIZE: f64 = 5e6;
/// The most that 4π r Im(host) / λ may be: the far-field series grows as its exponential.
const MOST_HOST_ABSORPTION: f64 = 600.0;
/// The largest truncation index.
const MOST_TERMS: f64 = 2e5;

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
        (least..=most).contains(&(size * host.norm())),
        "a radius of {radius_um} µm at {wavelength_um} µm has the size parameter {:.3e}, outside the limits \
         {least:e} to {most:e}; check the units",
        size * host.norm()
    );
    ensure!(
        2.0 * size * host.im <= MOST_HOST_ABSORPTION,
        "the host is opaque across a radius of {radius_um} µm: 4π r k / λ exceeds the limit of {MOST_HOST_ABSORPTION}"
    );
    Ok(size)
}

/// Cross-sections divided by π r².
#[derive(Clone, Copy, Debug, Default, PartialEq)]
#[non_exhaustive]
pub struct Efficiencies {
    /// Extinction at the sphere's surface, the definition of Kyrion (2017), eq. 2.6.
    pub qext: f64,
    /// Extinction as a distant detector sees it. It differs from `qext`, and can be negative, in an absorbing host.
    pub qext_far_field: f64,
    /// Scattering at the sphere's surface.
    pub qsca: f64,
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
        self.core = (share > 1e-12).then_some((self.size * share, core));
        Ok(self)
    }

    /// Sums ⌊t⌋ terms and t − ⌊t⌋ of the next, in place of the converged series.
    pub fn truncated(mut self, t: f64) -> Result<Self> {
        self.truncation = Some(within("the truncation", t, 0.0, MOST_TERMS)?);
        Ok(self)
    }

    #[inline(always)]
    fn check(&self, index: Index) -> Result<()> {
        check_index(index)?;
        ensure!(
            index.l1_norm() * self.size <= MOST_INNER_SIZE,
            "the index {index} times the size parameter exceeds the limit of {MOST_INNER_SIZE:e}"
        );
        Ok(())
    }

    fn cut(&self) -> (Truncation, usize) {
        self.truncation.map_or((Truncation::Converged, 0), |t| {
            (Truncation::At(t), t.ceil() as usize)
        })
    }

    fn shell(&self) -> Option<Shell> {
        self.core.map(|(core_size, core)| {
            Shell::new([core_size, self.size], core, self.host, self.cut().1)
        })
    }

    /// Extinction and scattering for one index.
    pub fn efficiencies(&self, index: Index) -> Result<Efficiencies> {
        self.check(index)?;
        let surface = Surface::new(self.size, self.host, self.cut().1);
        let quotients = match self.shell() {
            Some(shell) => shell.surface_quotients(index, &surface),
            None => {
                let mut inside = Vec::new();
                riccati::regular(self.size * index, surface.orders.len(), &mut inside);
                let pairs = inside.iter().zip(&surface.orders).map(|(g, order)| {
                    [
                        (order.electric, index * index),
                        (order.magnetic, Complex64::ONE),
                    ]
                    .map(|(mode, e)| (g - e * mode.zero) / (g - e * mode.pole))
                });
                pairs.collect()
            }
        };
        let t = self.truncation.unwrap_or(surface.converged as f64);
        let mut sum = Efficiencies::default();
        for (n, ([a, b], (order, readout))) in quotients
            .iter()
            .zip(surface.orders.iter().zip(&surface.readouts))
            .enumerate()
        {
            let share = (t - n as f64).clamp(0.0, 1.0);
            sum.qext +=
                share * (order.offset + (order.electric.weight * a + order.magnetic.weight * b).re);
            sum.qext_far_field += share * (readout.far_field * (a + b)).re;
            sum.qsca += share
                * (readout.scattering[0] * a.norm_sqr() + readout.scattering[1] * b.norm_sqr());
        }
        Ok(sum)
    }

    /// Near-field Qext for many indices at once. For a homogeneous sphere this uses the processor's vector unit.
    pub fn qext_many(&self, indices: &[Index]) -> Result<Vec<f64>> {
        indices.iter().try_for_each(|&index| self.check(index))?;
        let ((truncation, orders), mut out) = (self.cut(), vec![0.0; indices.len()]);
        match self.shell() {
            Some(shell) => shell.values(truncation, indices, &mut out),
            None => Series::new(self.size, self.host, orders).values(truncation, indices, &mut out),
        };
        Ok(out)
    }

    /// Near-field Qext with its exact derivatives in n and k.
    pub fn derivatives(&self, index: Index) -> Result<Response> {
        self.check(index)?;
        let ((truncation, orders), mut out) = (self.cut(), [Response::default()]);
        match self.shell() {
            Some(shell) => shell.responses(truncation, &[index], &mut out),
            None => {
                Series::new(self.size, self.host, orders).responses(truncation, &[index], &mut out)
            }
        };
        Ok(out[0])
    }
}
