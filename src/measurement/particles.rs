//! The particles behind one datum, and the radii that are really among them.

use std::f64::consts::TAU;

use super::contour::LogNormal;
use crate::error::{Result, ensure, positive, within};

const MAX_GSD: f64 = 3.0;
/// The mean free path of air.
const FREE_PATH_UM: f64 = 0.0673;
/// Log-normal tails are cut this many deviations out, which leaves out a few millionths of the
/// extinction.
const TAIL: f64 = 4.6;

/// What stays the same among coated particles of different sizes.
#[derive(Clone, Copy, Debug, PartialEq, Eq, serde::Serialize, serde::Deserialize)]
#[cfg_attr(feature = "cli", derive(clap::ValueEnum))]
#[serde(rename_all = "kebab-case")]
#[non_exhaustive]
pub enum Coating {
    /// The shell's thickness
    Thickness,
    /// The core's radius over the particle's
    Ratio,
}

/// A selection of particles of one nominal size.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct Particles {
    /// The outer radius; with a spread, its median.
    pub radius_um: f64,
    /// The radius of the core, if the particles are coated.
    pub core_radius_um: Option<f64>,
    /// How the cores vary with a spread of sizes or double charges.
    pub coating: Option<Coating>,
    /// The geometric standard deviation of a log-normal spread in number; 1 for equal spheres.
    pub gsd: f64,
    /// The share of the counted particles that passed a mobility classifier with two charges, and
    /// so are larger.
    pub doubly_charged_fraction: f64,
    /// The mean free path in that classifier. By default it is the host's, if that is air of a
    /// given temperature and pressure, and otherwise 67.3 nm.
    pub mean_free_path_um: Option<f64>,
}

impl Particles {
    /// Equal, homogeneous spheres.
    pub fn of_radius(radius_um: f64) -> Self {
        Self {
            radius_um,
            core_radius_um: None,
            coating: None,
            gsd: 1.0,
            doubly_charged_fraction: 0.0,
            mean_free_path_um: None,
        }
    }

    pub(crate) fn check(&self) -> Result<()> {
        positive("the radius", self.radius_um)?;
        self.mean_free_path_um
            .map(|path| within("the mean free path in µm", path, 1e-4, 100.0))
            .transpose()?;
        ensure!(
            (1.0..=MAX_GSD).contains(&self.gsd),
            "gsd is {}; a geometric standard deviation is 1 for equal spheres, and at most {MAX_GSD} here",
            self.gsd
        );
        within(
            "doubly_charged_fraction",
            self.doubly_charged_fraction,
            0.0,
            1.0,
        )?;
        if let Some(core) = self.core_radius_um {
            ensure!(
                (0.0..=self.radius_um).contains(&core),
                "the core's radius is {core} µm; it must lie between 0 and the particle's outer radius, {} µm",
                self.radius_um
            );
            ensure!(
                self.coating.is_some() || !self.is_population(),
                "coated particles with gsd or doubly_charged_fraction must say how their cores vary; add --coating \
                 thickness or --coating ratio"
            );
        }
        Ok(())
    }

    pub(crate) fn is_population(&self) -> bool {
        self.gsd > 1.0 || self.doubly_charged_fraction > 0.0
    }

    /// The radius of the core in one of these particles; 0 if it has none.
    pub(super) fn core_within(&self, radius_um: f64) -> f64 {
        match (self.core_radius_um, self.coating) {
            (None, _) => 0.0,
            (Some(core), _) if radius_um == self.radius_um => core,
            (Some(core), Some(Coating::Thickness)) => {
                (radius_um - (self.radius_um - core)).max(0.0)
            }
            (Some(core), _) => radius_um * (core / self.radius_um),
        }
    }

    /// Orders particles by size, and is equal only for equal particles.
    pub(crate) fn key(&self) -> [u64; 4] {
        [
            self.radius_um,
            self.core_radius_um.unwrap_or(0.0),
            self.gsd,
            self.doubly_charged_fraction,
        ]
        .map(f64::to_bits)
    }

    /// The same particles with every length multiplied by `factor`.
    pub(crate) fn scaled(self, factor: f64) -> Self {
        Self {
            radius_um: factor * self.radius_um,
            core_radius_um: self.core_radius_um.map(|r| factor * r),
            ..self
        }
    }

    /// The median radius and the share of each charge state that is present.
    pub(super) fn modes(&self) -> impl Iterator<Item = (f64, f64)> {
        let double = self.doubly_charged_fraction;
        let larger = (double > 0.0).then(|| {
            (
                doubly_charged_diameter(
                    2.0 * self.radius_um,
                    self.mean_free_path_um.unwrap_or(FREE_PATH_UM),
                ) / 2.0,
                double,
            )
        });
        (double < 1.0)
            .then_some((self.radius_um, 1.0 - double))
            .into_iter()
            .chain(larger)
    }

    /// The same as log-normal modes.
    pub(super) fn log_normals(&self) -> impl Iterator<Item = (LogNormal, f64)> {
        let width = self.gsd.ln();
        self.modes().map(move |(median, share)| {
            (
                LogNormal {
                    centre: median.ln(),
                    width,
                },
                share,
            )
        })
    }

    /// Radii and their shares in number. Each `refinement` halves the step.
    ///
    /// This is the trapezoidal rule in ln r, which converges exponentially for a Gaussian weight.
    /// Steps are powers of two on one lattice, so overlapping populations share their nodes.
    pub(super) fn quadrature(
        &self,
        wavelength_in_host_um: f64,
        refinement: u32,
    ) -> Vec<(f64, f64)> {
        let width = self.gsd.ln();
        if width < 1e-6 {
            return self.modes().collect();
        }
        let mut nodes = Vec::new();
        for (mode, share) in self.log_normals() {
            let median = mode.centre.exp();
            let size = TAU * median / wavelength_in_host_um;
            let step = (width.min(0.25 / size).log2().floor() - f64::from(refinement)).exp2();
            let shift = mode.shift(TAU / wavelength_in_host_um);
            let first = ((median.ln() - TAIL * width) / step).floor() as i64;
            let last = ((median.ln() + shift + TAIL * width) / step).ceil() as i64;
            nodes.extend((first..=last).map(|node| {
                let log_radius = node as f64 * step;
                let deviations = (log_radius - median.ln()) / width;
                (
                    log_radius.exp(),
                    share * step / (width * TAU.sqrt()) * (-0.5 * deviations * deviations).exp(),
                )
            }));
        }
        nodes
    }
}

/// Electrical mobility per charge, up to a constant: Cunningham's slip correction over the
/// diameter.
fn mobility(diameter_um: f64, free_path_um: f64) -> f64 {
    let knudsen = 2.0 * free_path_um / diameter_um;
    (1.0 + knudsen * (1.142 + 0.558 * (-0.999 / knudsen).exp())) / diameter_um
}

/// The diameter that has, with two charges, the mobility of `diameter_um` with one.
fn doubly_charged_diameter(diameter_um: f64, free_path_um: f64) -> f64 {
    // Mobility falls as a power between 1/d and 1/d², so this step shrinks the error at least
    // threefold.
    let wanted = mobility(diameter_um, free_path_um) / 2.0;
    (0..40).fold(diameter_um, |diameter, _| {
        diameter * (mobility(diameter, free_path_um) / wanted).powf(2.0 / 3.0)
    })
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn doubly_charged_diameter_has_the_kinetic_and_continuum_limits() {
        assert!((doubly_charged_diameter(1e-5, FREE_PATH_UM) / 1e-5 - 2f64.sqrt()).abs() < 1e-4);
        assert!((doubly_charged_diameter(1e4, FREE_PATH_UM) / 1e4 - 2.0).abs() < 1e-4);
    }

    #[test]
    fn quadrature_gives_the_log_normal_moments() {
        for (gsd, radius, power) in [
            (1.01, 0.3, 2.0),
            (1.3, 0.3, 2.0),
            (1.5, 0.002, 6.0),
            (2.0, 1.0, 2.0),
        ] {
            let particles = Particles {
                gsd,
                ..Particles::of_radius(radius)
            };
            let moment: f64 = particles
                .quadrature(0.5, 0)
                .iter()
                .map(|(r, share)| share * r.powf(power))
                .sum();
            let exact = radius.powf(power) * (0.5 * (power * gsd.ln()).powi(2)).exp();
            assert!(
                (moment / exact - 1.0).abs() < 1e-5,
                "gsd {gsd}: {moment} against {exact}"
            );
        }
    }
}
