//! `unmie simulate`

use std::path::PathBuf;

use super::output::{Output, say};
use super::shared::{ExperimentFlags, ParticleFlags, lengths, radii};
use crate::error::{Result, ensure, within};
use crate::measurement::{Experiment, MOST_SIZES, Particles};
use crate::report::{Format, Sheet};
use crate::store::{cells, write_atomically};
use crate::study::Study;

const EXAMPLES: &str = "\
Examples:
  unmie simulate --material Ag --out silver.csv
  unmie simulate --material 1.53+0.02i --wavelengths 532nm --diameters 200:900:12nm --gsd 1.05 --noise 1% --samples 1
  unmie simulate --material H2O | unmie retrieve -";

/// Write a simulated measurement file, to rehearse an experiment
#[derive(clap::Args)]
#[command(after_help = EXAMPLES)]
pub(super) struct Arguments {
    #[command(flatten)]
    experiment: ExperimentFlags,
    /// The particles' radii, with a unit [default: 0.1,0.2,0.3um]
    #[arg(
        long,
        value_name = "LENGTHS",
        conflicts_with = "diameters",
        allow_hyphen_values = true
    )]
    radii: Option<String>,
    /// Or their diameters
    #[arg(long, value_name = "LENGTHS", allow_hyphen_values = true)]
    diameters: Option<String>,
    /// The same seed gives the same data, also in a study
    #[arg(long, value_name = "S", default_value_t = 2017)]
    seed: u64,
    /// Which sweep of that seed
    #[arg(long, value_name = "N", default_value_t = 1)]
    sweep: u64,
    /// Write CSV to this file [default: standard output]
    #[arg(long, value_name = "FILE")]
    out: Option<PathBuf>,
    /// Replace the file if it exists
    #[arg(long)]
    force: bool,
    #[command(flatten)]
    particles: ParticleFlags,
    /// The cores' radii: one for all sizes, or one for each
    #[arg(long, value_name = "LENGTHS")]
    core_radii: Option<String>,
}

impl Arguments {
    pub fn run(self, output: Output) -> Result<()> {
        let (material, host, wavelengths_um) = self.experiment.optics()?;
        let radii = radii(self.radii.as_deref(), self.diameters.as_deref())?
            .unwrap_or(Study::default().radii_um);
        within("the number of sizes", radii.len(), 1, MOST_SIZES)?;
        within(
            "the number of data",
            radii.len() * wavelengths_um.len(),
            1,
            200_000,
        )?;
        let cores = self
            .core_radii
            .as_ref()
            .map(|text| lengths("--core-radii", text))
            .transpose()?;
        ensure!(
            cores
                .as_ref()
                .is_none_or(|cores| [1, radii.len()].contains(&cores.len())),
            "--core-radii needs one value, or one for each size"
        );
        let (gsd, doubly_charged) = (self.particles.gsd, self.particles.doubly_charged_fraction);
        let particles = radii.iter().enumerate().map(|(i, &radius_um)| Particles {
            radius_um,
            core_radius_um: cores.as_ref().map(|cores| cores[i % cores.len()]),
            gsd: gsd.unwrap_or(1.0),
            doubly_charged_fraction: doubly_charged.unwrap_or(0.0),
        });
        let experiment = Experiment {
            material,
            host,
            known_layer: self.particles.known_layer()?,
            wavelengths_um,
            particles: particles.collect(),
        };
        let noise = self.experiment.noise()?;
        let measurement = noise.map_or_else(
            || experiment.exact(),
            |noise| experiment.simulate(noise, self.seed, self.sweep),
        )?;

        let columns = [
            (true, "wavelength_um"),
            (true, "radius_um"),
            (cores.is_some(), "core_radius_um"),
            (gsd.is_some(), "gsd"),
            (doubly_charged.is_some(), "doubly_charged_fraction"),
            (true, "cross_section_um2"),
            (noise.is_some(), "sd_um2"),
        ];
        let mut sheet = Sheet::new(
            "measurement",
            "Measurement",
            &columns
                .iter()
                .filter(|c| c.0)
                .map(|c| c.1)
                .collect::<Vec<_>>()
                .join(","),
        );
        for datum in measurement.data() {
            let p = datum.particles;
            let row = cells![
                datum.wavelength_um,
                p.radius_um,
                p.core_radius_um,
                p.gsd,
                p.doubly_charged_fraction,
                datum.cross_section_um2,
                datum.sd_um2
            ];
            sheet.push(
                row.into_iter()
                    .zip(columns)
                    .filter_map(|(cell, column)| column.0.then_some(cell)),
            );
        }
        // The result is a file to be read again, so it is never rounded for people.
        let Some(file) = &self.out else {
            return if output.is_for_people() {
                Output(Format::Csv)
            } else {
                output
            }
            .sheet(&sheet);
        };
        write_atomically(file, sheet.render(Format::Csv).as_bytes(), self.force)?;
        say(format_args!("Wrote {}", file.display()));
        Ok(())
    }
}
