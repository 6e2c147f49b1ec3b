//! A variant of an experiment, in which the simulated truth may differ from what the retrieval
//! assumes.

use serde::{Deserialize, Serialize};

use super::checks::check_radii;
use crate::data::{Coating, Particles, Population, Row};
use crate::error::{Result, ensure, within};
use crate::optics::Observable;

#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
#[serde(default, deny_unknown_fields)]
pub(crate) struct Variant {
    pub label: String,
    /// In place of the study's.
    pub radii_um: Option<Vec<f64>>,
    /// One for each radius, for coated particles.
    pub core_radii_um: Option<Vec<f64>>,
    /// The index of the core, if the study's material is the shell.
    pub core: Option<String>,
    /// The index of the shell, if the study's material is the core.
    pub shell: Option<String>,
    /// How the cores vary with a spread of sizes.
    pub coating: Option<Coating>,
    pub truth: Truth,
    pub assume: Assumed,
}

/// What is simulated.
#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
#[serde(default, deny_unknown_fields)]
pub(crate) struct Truth {
    pub gsd: f64,
    pub doubly_charged_fraction: f64,
    /// The true number density over the counter's reading.
    pub number_factor: f64,
    /// The true size over the sizer's reading.
    pub size_factor: f64,
    /// Each sweep draws its number factor with this deviation.
    pub number_sd: f64,
    pub size_sd: f64,
}

impl Default for Truth {
    fn default() -> Self {
        Self {
            gsd: 1.0,
            doubly_charged_fraction: 0.0,
            number_factor: 1.0,
            size_factor: 1.0,
            number_sd: 0.0,
            size_sd: 0.0,
        }
    }
}

/// What the retrieval is told.
#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
#[serde(default, deny_unknown_fields)]
pub(crate) struct Assumed {
    pub gsd: f64,
    pub doubly_charged_fraction: f64,
    pub number_sd: f64,
    pub size_sd: f64,
    /// Take coated particles as homogeneous.
    pub homogeneous: bool,
    /// The angles that a station's nephelometer is taken to see; by default its true ones.
    pub angles_deg: Option<[f64; 2]>,
}

impl Default for Assumed {
    fn default() -> Self {
        Self {
            gsd: 1.0,
            doubly_charged_fraction: 0.0,
            number_sd: 0.0,
            size_sd: 0.0,
            homogeneous: false,
            angles_deg: None,
        }
    }
}

impl Variant {
    /// The particles that are simulated.
    pub(super) fn particles(&self, study_radii_um: &[f64]) -> Result<Vec<Particles>> {
        let (radii, truth) = (
            self.radii_um.as_deref().unwrap_or(study_radii_um),
            &self.truth,
        );
        check_radii(radii)?;
        within("truth.number_factor", truth.number_factor, 0.5, 2.0)?;
        within("truth.size_factor", truth.size_factor, 0.5, 2.0)?;
        within("truth.number_sd", truth.number_sd, 0.0, 0.25)?;
        within("truth.size_sd", truth.size_sd, 0.0, 0.1)?;
        ensure!(
            self.core.is_none() || self.shell.is_none(),
            "both core and shell are given; one of them must be the study's material"
        );
        ensure!(
            self.core_radii_um.is_some() == (self.core.is_some() || self.shell.is_some()),
            "coated particles need core_radii_um, and the index of either core or shell"
        );
        ensure!(
            self.core_radii_um
                .as_ref()
                .is_none_or(|cores| cores.len() == radii.len()),
            "core_radii_um must have one entry for each of the {} radii",
            radii.len()
        );
        let particles = |(i, &radius_um): (usize, &f64)| {
            let core_radius_um = self.core_radii_um.as_ref().map(|cores| cores[i]);
            Particles {
                coating: self.coating,
                core_radius_um,
                gsd: truth.gsd,
                doubly_charged_fraction: truth.doubly_charged_fraction,
                ..Particles::of_radius(radius_um)
            }
        };
        Ok(radii.iter().enumerate().map(particles).collect())
    }

    /// Checks that the keys suit a station, or else selected particles.
    pub(super) fn check_for(&self, is_station: bool) -> Result<()> {
        let (truth, assume) = (&self.truth, &self.assume);
        let selects = self.radii_um.is_some()
            || self.core_radii_um.is_some()
            || truth.gsd.max(assume.gsd) > 1.0
            || truth
                .doubly_charged_fraction
                .max(assume.doubly_charged_fraction)
                > 0.0;
        ensure!(
            !(is_station && selects),
            "a station has its own particles; leave out radii, cores, gsd and double charges"
        );
        if let Some([from, to]) = assume.angles_deg {
            ensure!(
                is_station,
                "assume.angles_deg belongs to kind = \"station\""
            );
            Observable::scattering_between(from, to)?;
        }
        Ok(())
    }

    /// Whether the particles are equal, homogeneous and exactly counted, in truth and by
    /// assumption.
    pub(super) fn is_ideal(&self) -> bool {
        self.truth == Truth::default()
            && self.assume == Assumed::default()
            && self.core_radii_um.is_none()
    }
}

impl Assumed {
    /// Replaces what was truly measured by what the retrieval is told.
    pub(super) fn disguise(&self, row: &mut Row) {
        if let Population::Selected(particles) = &mut row.population {
            particles.gsd = self.gsd;
            particles.doubly_charged_fraction = self.doubly_charged_fraction;
            particles.core_radius_um = particles.core_radius_um.filter(|_| !self.homogeneous);
        }
        if let Some(angles) = self.angles_deg {
            row.observable =
                Observable::named(row.observable.name(), angles).unwrap_or(row.observable);
        }
    }
}
