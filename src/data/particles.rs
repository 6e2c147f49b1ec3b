//! Particles of one nominal size.

use crate::error::{Result, ensure, positive, within};

const MAX_GSD: f64 = 3.0;
/// So many charges have a mode of their own behind a classifier.
pub(crate) const MAX_CHARGES: usize = 8;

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
#[derive(Clone, Copy, Debug, PartialEq, serde::Serialize, serde::Deserialize)]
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
    /// For each charge that passed a classifier: ln of its median over the nominal size, the deviation of
    /// ln r, and its share in number. All are 0 without a classifier.
    pub(crate) passed: [[f32; 3]; MAX_CHARGES],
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
            passed: Default::default(),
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
                "coated particles with a classifier, gsd or doubly_charged_fraction must say how their cores vary; add {} or {}",
                key!(coating = "thickness"),
                key!(coating = "ratio")
            );
        }
        Ok(())
    }

    pub(crate) fn is_classified(&self) -> bool {
        self.passed.iter().any(|[.., share]| *share > 0.0)
    }

    /// The deviation of ln r in its widest mode.
    pub(crate) fn widest(&self) -> f64 {
        let of_classifier = self
            .passed
            .iter()
            .map(|[_, width, _]| *width)
            .fold(0.0, f32::max);
        self.gsd.ln().hypot(of_classifier.into())
    }

    pub(crate) fn is_population(&self) -> bool {
        self.widest() > 0.0 || self.doubly_charged_fraction > 0.0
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
}
