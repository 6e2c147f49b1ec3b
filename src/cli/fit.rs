//! `unmie fit`

use std::path::PathBuf;

use super::output::{Destination, Output, following, print, say, warn};
use super::shared::{TableFlags, assignment, host};
use crate::diagnostic::by_kind;
use crate::error::Result;
use crate::fit::{Dispersion, fit};
use crate::input::{Recipe, parse_fraction, read_spectra};
use crate::measurement::KnownLayer;
use crate::report::{
    FitAccount, fit_report, other_fits_sheet, parameters_sheet, readable_parameters,
};

const EXAMPLES: &str = "\
Examples:
  unmie fit beads.csv --index cauchy --diameter 0.5:5um --gsd 1:1.1 --baseline constant --host H2O --value path=1cm
  unmie fit silver.csv --index Ag --surface-damping 0:2 --diameter 5:100nm --gsd 1.1+-0.05 --host H2O
  unmie fit vesicles.csv --index 1.486 --core H2O --thickness 5nm --diameter 30:500nm --gsd 1.4 --host H2O
  unmie fit next.csv --model fit/model.toml

A SPEC is a value, which is fixed; FROM:TO, which is free within that range; or MEAN+-SD, which is a normal prior.";

/// Fit size and index together to one extinction spectrum
#[derive(clap::Args)]
#[command(after_help = EXAMPLES)]
pub(super) struct Arguments {
    /// Text tables or .xlsx workbooks; - is standard input
    #[arg(value_name = "FILE", required = true)]
    files: Vec<PathBuf>,
    /// An INDEX; a SPEC of n; or a formula: constant, cauchy, sellmeier, or drude and lorentz joined by +
    #[arg(long, value_name = "MODEL")]
    index: Option<String>,
    /// The number median of the outer diameter, with a unit
    #[arg(long, value_name = "SPEC", allow_hyphen_values = true)]
    diameter: Option<String>,
    /// The geometric standard deviation of the sizes [default: 1]
    #[arg(long, value_name = "SPEC", allow_hyphen_values = true)]
    gsd: Option<String>,
    /// The particles per cm³, or mL [default: free]
    #[arg(long, value_name = "SPEC", allow_hyphen_values = true)]
    number: Option<String>,
    /// none, constant, sloping, or a SPEC in the unit of the data [default: none]
    #[arg(long, value_name = "KIND", allow_hyphen_values = true)]
    baseline: Option<String>,
    /// The medium around the particles: an INDEX, or a SPEC of n [default: the file's, or else air]
    #[arg(long, value_name = "INDEX")]
    host: Option<String>,
    /// The particles are coated, and this is the core's index; --index is the shell's
    #[arg(long, value_name = "INDEX")]
    core: Option<String>,
    /// The particles are coated, and this is the shell's index; --index is the core's
    #[arg(long, value_name = "INDEX")]
    shell: Option<String>,
    /// The thickness that all shells have, with a unit
    #[arg(long, value_name = "SPEC", allow_hyphen_values = true)]
    thickness: Option<String>,
    /// The ratio of the core's diameter to the particle's that all have
    #[arg(long, value_name = "SPEC", allow_hyphen_values = true)]
    core_ratio: Option<String>,
    /// The constant A, near 1, by which the surface of a metal damps its electrons
    #[arg(long, value_name = "SPEC", allow_hyphen_values = true)]
    surface_damping: Option<String>,
    /// Any parameter by its name: cauchy_a=1.57+-0.01, k=0:0.01
    #[arg(long, value_name = "NAME=SPEC", value_parser = assignment)]
    set: Vec<(String, String)>,
    /// All spectra have one index and one host, and are fitted together
    #[arg(long)]
    shared_index: bool,
    /// The particles' density, which gives their mass
    #[arg(long, value_name = "G/CM3")]
    density: Option<String>,
    /// A TOML file with the flags above as its keys. Flags take their place
    #[arg(long, value_name = "FILE")]
    model: Option<PathBuf>,
    /// Each row's deviation relative to its value, in place of what the file says
    #[arg(long, value_name = "SHARE", value_parser = parse_fraction, allow_hyphen_values = true)]
    noise: Option<f64>,
    /// Also write plots, tables and a page to this folder
    #[arg(long, value_name = "DIR")]
    out: Option<PathBuf>,
    #[command(flatten)]
    table: TableFlags,
}

impl Arguments {
    fn recipe(&self) -> Result<Recipe> {
        let stored = self.model.as_deref().map(Recipe::load).transpose()?;
        let keys = [
            ("index", &self.index),
            ("diameter", &self.diameter),
            ("gsd", &self.gsd),
            ("number", &self.number),
            ("baseline", &self.baseline),
            ("host", &self.host),
            ("core", &self.core),
            ("shell", &self.shell),
            ("thickness", &self.thickness),
            ("core_ratio", &self.core_ratio),
            ("surface_damping", &self.surface_damping),
            ("density", &self.density),
            ("shared_index", &self.shared_index.then(|| "true".into())),
        ];
        let mut given = keys
            .iter()
            .filter_map(|(key, text)| Some((key, text.as_ref()?)));
        let recipe = given.try_fold(stored.unwrap_or_default(), |recipe, (key, text)| {
            recipe.key(key, text)
        })?;
        Ok(self
            .set
            .iter()
            .fold(recipe, |recipe, (name, text)| recipe.set(name, text)))
    }

    pub fn run(self, output: Output) -> Result<()> {
        let recipe = self.recipe()?;
        let mut options = recipe.options()?;
        let (mut spectra, mut readings, mut warnings) = (Vec::new(), Vec::new(), Vec::new());
        let name = |file: &PathBuf| {
            file.file_name()
                .unwrap_or_default()
                .to_string_lossy()
                .into_owned()
        };
        for file in &self.files {
            let (mut own, reading) = read_spectra(file, &self.table.hints(self.noise))?;
            let is_set = options.parameters.contains_key("host_n");
            let (medium, doubts) = host(recipe.host().or(is_set.then_some("vacuum")), &reading)?;
            crate::error::ensure!(
                spectra.is_empty() || medium == options.host,
                "{} has another host than the first file; give one with --host",
                file.display()
            );
            options.host = medium;
            for spectrum in own.iter_mut().filter(|_| self.files.len() > 1) {
                let sample = spectrum.sample.iter().map(|sample| format!(": {sample}"));
                spectrum.sample = Some(file.display().to_string() + &sample.collect::<String>());
            }
            say(&reading);
            spectra.extend(own);
            warnings.extend(doubts);
            readings.push(reading.to_string());
        }
        let materials = [
            match &options.index {
                Dispersion::Material(material) => Some(material),
                _ => None,
            },
            options
                .known_layer
                .as_ref()
                .map(|(KnownLayer::Core(material) | KnownLayer::Shell(material))| material),
        ];
        warnings.extend(
            materials
                .into_iter()
                .flatten()
                .filter_map(|material| material.doubt().map(String::from)),
        );
        let destination = self
            .out
            .as_deref()
            .map(|root| Destination::open(root, "fit"))
            .transpose()?;

        let fits = following(
            &options.progress,
            Some("Narrower ranges are faster"),
            || fit(&spectra, &options),
        )?;
        let labelled = fits.iter().map(|fit| {
            let label = fit.spectra[0].data.label().filter(|_| fits.len() > 1);
            (label, fit.diagnostics.as_slice())
        });
        warnings.extend(by_kind(labelled.collect()));
        let account = FitAccount {
            title: format!(
                "A fit to {}",
                self.files.iter().map(name).collect::<Vec<_>>().join(", ")
            ),
            options: &options,
            recipe: &recipe,
            reading: readings.join("\n"),
            warnings,
        };
        say(account.method(&fits));
        if output.is_for_people() {
            output.sheet(&readable_parameters(&fits))?;
            let others = other_fits_sheet(&fits);
            if !others.rows.is_empty() {
                print("\nOther minima:\n").and_then(|()| output.sheet(&others))?;
            }
        } else {
            output.sheet(&parameters_sheet(&fits))?;
        }
        warn(&account.warnings);
        destination.map_or(Ok(()), |folder| folder.write(&fit_report(&fits, account)))
    }
}
