//! `unmie simulate`

use std::path::PathBuf;

use super::context::Context;
use super::flags::{ExperimentFlags, ParticleFlags, QuantityFlags, lengths, radii};
use super::outcome::Outcome;
use super::station::StationFlags;
use crate::error::{Result, ensure, within};
use crate::measurement::{Experiment, MAX_SIZES, Measurement, Particles, paper};
use crate::optics::Observable;
use crate::report::{Format, Sheet};
use crate::store::{Cell, write_atomically};

const EXAMPLES: &str = "\
Examples:
  unmie simulate --material Ag --out silver.csv
  unmie simulate --material 1.53+0.02i --wavelengths 532nm --diameters 200:900:12nm --gsd 1.05 --noise 1% --samples 1
  unmie simulate --material H2O | unmie retrieve -
  unmie simulate --material 1.5+0.02i --station --out station";

/// Write a simulated measurement file, to rehearse an experiment
#[derive(serde::Deserialize)]
#[cfg_attr(feature = "cli", derive(clap::Args))]
#[cfg_attr(feature = "cli", command(after_help = EXAMPLES))]
pub(crate) struct Arguments {
    #[serde(flatten)]
    #[cfg_attr(feature = "cli", command(flatten))]
    experiment: ExperimentFlags,
    /// The particles' radii, with a unit [default: 0.1,0.2,0.3um]
    #[cfg_attr(
        feature = "cli",
        arg(
            long,
            value_name = "LENGTHS",
            conflicts_with = "diameters",
            allow_hyphen_values = true
        )
    )]
    radii: Option<String>,
    /// Or their diameters
    #[cfg_attr(
        feature = "cli",
        arg(long, value_name = "LENGTHS", allow_hyphen_values = true)
    )]
    diameters: Option<String>,
    /// The same seed gives the same data, also in a study
    #[cfg_attr(feature = "cli", arg(long, value_name = "S", default_value_t = 2017))]
    seed: u64,
    /// Which sweep of that seed. A sweep is one noisy measurement at all wavelengths
    #[cfg_attr(feature = "cli", arg(long, value_name = "N", default_value_t = 1))]
    sweep: u64,
    /// Write CSV to this file, or a station's files to this folder [default: standard output]
    #[cfg_attr(feature = "cli", arg(long, value_name = "FILE"))]
    pub out: Option<PathBuf>,
    /// Replace the file if it exists
    #[serde(default)]
    #[cfg_attr(feature = "cli", arg(long))]
    force: bool,
    #[serde(flatten)]
    #[cfg_attr(feature = "cli", command(flatten))]
    quantities: QuantityFlags,
    #[serde(flatten)]
    #[cfg_attr(feature = "cli", command(flatten))]
    station: StationFlags,
    #[serde(flatten)]
    #[cfg_attr(feature = "cli", command(flatten))]
    particles: ParticleFlags,
    /// The cores' radii: one for all sizes, or one for each
    #[cfg_attr(feature = "cli", arg(long, value_name = "LENGTHS"))]
    core_radii: Option<String>,
}

impl Arguments {
    /// One row for each wavelength and size, with a column for each observable.
    fn sheet(&self, measurement: &Measurement, observables: &[Observable]) -> Sheet {
        let optional = [
            ("core_radius_um", self.core_radii.is_some()),
            ("gsd", self.particles.gsd.is_some()),
            (
                "doubly_charged_fraction",
                self.particles.doubly_charged_fraction.is_some(),
            ),
        ];
        let mut columns = vec!["wavelength_um".to_owned(), "radius_um".into()];
        columns.extend(
            optional
                .iter()
                .filter(|(_, is_given)| *is_given)
                .map(|(name, _)| (*name).into()),
        );
        let has_noise = measurement.data()[0].sd_um2.is_some();
        for name in observables.iter().map(|observable| observable.name()) {
            let names = match observables {
                [Observable::Extinction] => ["cross_section_um2".into(), "sd_um2".into()],
                _ => [format!("{name}_um2"), format!("{name}_sd_um2")],
            };
            columns.extend(names.into_iter().take(1 + usize::from(has_noise)));
        }
        let angles = self.quantities.angles.into_iter().flatten();
        columns.extend(
            angles
                .clone()
                .zip(["angle_from_deg", "angle_to_deg"])
                .map(|(_, name)| name.into()),
        );

        let mut sheet = Sheet::new("measurement", "Measurement", &columns.join(","));
        for same in measurement
            .data()
            .chunk_by(|a, b| (a.wavelength_um, a.particles) == (b.wavelength_um, b.particles))
        {
            // A size that was listed twice has two rows.
            let repeats = same.len() / observables.len();
            for repeat in 0..repeats {
                let (first, mut row) = (same[0], Vec::new());
                let extras = [
                    first.particles.core_radius_um.unwrap_or(0.0),
                    first.particles.gsd,
                    first.particles.doubly_charged_fraction,
                ];
                row.extend([first.wavelength_um, first.particles.radius_um]);
                row.extend(
                    extras
                        .into_iter()
                        .zip(optional)
                        .filter_map(|(value, (_, is_given))| is_given.then_some(value)),
                );
                for datum in same.iter().skip(repeat).step_by(repeats) {
                    row.extend(
                        [Some(datum.cross_section_um2), datum.sd_um2]
                            .into_iter()
                            .flatten(),
                    );
                }
                sheet.push(row.into_iter().chain(angles.clone()).map(Cell::from));
            }
        }
        sheet
    }

    pub fn run(self, context: &Context) -> Result<Box<dyn Outcome>> {
        if self.station.station {
            let folder = self.out.as_deref().unwrap_or("station".as_ref());
            let truth = (self.station).write(
                context,
                &self.experiment,
                &self.quantities,
                [self.seed, self.sweep],
                folder,
                self.force,
            );
            return Ok(Box::new(Simulated(truth?)));
        }
        let (material, host, wavelengths_um) = self.experiment.optics(context)?;
        let observables = self.quantities.observables(&["extinction"], [0.0, 180.0])?;
        let radii = radii(self.radii.as_deref(), self.diameters.as_deref())?
            .unwrap_or(paper::RADII_UM.into());
        within("the number of sizes", radii.len(), 1, MAX_SIZES)?;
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
            mean_free_path_um: None,
            coating: self.particles.coating,
            radius_um,
            core_radius_um: cores.as_ref().map(|cores| cores[i % cores.len()]),
            gsd: gsd.unwrap_or(1.0),
            doubly_charged_fraction: doubly_charged.unwrap_or(0.0),
        });
        let experiment = Experiment {
            material,
            host,
            known_layer: self.particles.known_layer(context)?,
            wavelengths_um,
            particles: particles.collect(),
            observables,
        };
        let noise = self.experiment.noise()?;
        let measurement = noise.map_or_else(
            || experiment.exact(),
            |noise| experiment.simulate(noise, self.seed, self.sweep),
        )?;

        let sheet = self.sheet(&measurement, &experiment.observables);
        if let Some(file) = &self.out {
            write_atomically(file, sheet.render(Format::Csv).as_bytes(), self.force)?;
            context.say(format_args!("Wrote {}", file.display()));
        }
        Ok(Box::new(Simulated(sheet)))
    }

    /// Whether the result goes to files.
    pub fn writes(&self) -> bool {
        self.out.is_some() || self.station.station
    }
}

struct Simulated(Sheet);

impl Outcome for Simulated {
    fn table(&self) -> Sheet {
        self.0.clone()
    }

    /// The result is a file to be read again, so it is never rounded.
    fn for_people(&self) -> String {
        self.0.render(Format::Csv)
    }
}
