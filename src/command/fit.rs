//! `unmie fit`

use std::path::PathBuf;

use super::context::Context;
use super::flags::{TableFlags, assignment};
use super::outcome::{Outcome, file_names};
use super::words;
use crate::diagnostic::by_kind;
use crate::error::{Result, ensure};
use crate::fit::{Dispersion, Fit, fit};
use crate::input::{Recipe, parse_fraction, read_spectra};
use crate::measurement::KnownLayer;
use crate::report::{
    FitAccount, Format, Report, Sheet, correlations_sheet, curves_sheet, fit_report,
    other_fits_sheet, parameters_sheet, readable_parameters,
};

const EXAMPLES: &str = "\
Examples:
  unmie fit beads.csv --index cauchy --diameter 0.5:5um --gsd 1:1.1 --baseline constant --host H2O --value path=1cm
  unmie fit silver.csv --index Ag --surface-damping 0:2 --diameter 5:100nm --gsd 1.1+-0.05 --host H2O
  unmie fit vesicles.csv --index 1.486 --core H2O --thickness 5nm --diameter 30:500nm --gsd 1.4 --host H2O
  unmie fit next.csv --model fit/model.toml

A SPEC is a value, which is fixed; FROM:TO, which is free within that range; or MEAN+-SD, which is a normal prior.";

/// Fit size and index together to one extinction spectrum
#[derive(serde::Deserialize)]
#[cfg_attr(feature = "cli", derive(clap::Args))]
#[cfg_attr(feature = "cli", command(after_help = EXAMPLES))]
pub(crate) struct Arguments {
    /// Text tables or .xlsx workbooks; - is standard input
    #[serde(default)]
    #[cfg_attr(feature = "cli", arg(value_name = "FILE", required = true))]
    files: Vec<PathBuf>,
    /// An INDEX; a SPEC of n; or a formula: constant, cauchy, sellmeier, or drude and lorentz
    /// joined by +
    #[cfg_attr(feature = "cli", arg(long, value_name = "MODEL"))]
    index: Option<String>,
    /// The number median of the outer diameter, with a unit
    #[cfg_attr(
        feature = "cli",
        arg(long, value_name = "SPEC", allow_hyphen_values = true)
    )]
    diameter: Option<String>,
    /// The geometric standard deviation of the sizes [default: 1]
    #[cfg_attr(
        feature = "cli",
        arg(long, value_name = "SPEC", allow_hyphen_values = true)
    )]
    gsd: Option<String>,
    /// The particles per cm³, or mL [default: free]
    #[cfg_attr(
        feature = "cli",
        arg(long, value_name = "SPEC", allow_hyphen_values = true)
    )]
    number: Option<String>,
    /// none, constant, sloping, or a SPEC in the unit of the data [default: none]
    #[cfg_attr(
        feature = "cli",
        arg(long, value_name = "KIND", allow_hyphen_values = true)
    )]
    baseline: Option<String>,
    /// The medium around the particles: an INDEX, or a SPEC of n [default: the file's, or else air]
    #[cfg_attr(feature = "cli", arg(long, value_name = "INDEX"))]
    host: Option<String>,
    /// The particles are coated, and this is the core's index; --index is the shell's
    #[cfg_attr(feature = "cli", arg(long, value_name = "INDEX"))]
    core: Option<String>,
    /// The particles are coated, and this is the shell's index; --index is the core's
    #[cfg_attr(feature = "cli", arg(long, value_name = "INDEX"))]
    shell: Option<String>,
    /// The thickness that all shells have, with a unit
    #[cfg_attr(
        feature = "cli",
        arg(long, value_name = "SPEC", allow_hyphen_values = true)
    )]
    thickness: Option<String>,
    /// The ratio of the core's diameter to the particle's that all have
    #[cfg_attr(
        feature = "cli",
        arg(long, value_name = "SPEC", allow_hyphen_values = true)
    )]
    core_ratio: Option<String>,
    /// The constant A, near 1, by which the surface of a metal damps its electrons
    #[cfg_attr(
        feature = "cli",
        arg(long, value_name = "SPEC", allow_hyphen_values = true)
    )]
    surface_damping: Option<String>,
    /// Any parameter by its name: cauchy_a=1.57+-0.01, k=0:0.01
    #[serde(default)]
    #[cfg_attr(feature = "cli", arg(long, value_name = "NAME=SPEC", value_parser = assignment))]
    set: Vec<(String, String)>,
    /// All spectra have one index and one host, and are fitted together
    #[serde(default)]
    #[cfg_attr(feature = "cli", arg(long))]
    shared_index: bool,
    /// The particles' density, which gives their mass
    #[cfg_attr(feature = "cli", arg(long, value_name = "G/CM3"))]
    density: Option<String>,
    /// A TOML file with the flags above as its keys. Flags take their place
    #[cfg_attr(feature = "cli", arg(long, value_name = "FILE"))]
    model: Option<PathBuf>,
    /// Each row's deviation relative to its value, in place of what the file says
    #[serde(default, deserialize_with = "words::share")]
    #[cfg_attr(feature = "cli", arg(long, value_name = "SHARE", value_parser = parse_fraction, allow_hyphen_values = true))]
    noise: Option<f64>,
    /// Also write plots, tables and a page to this folder
    #[cfg_attr(feature = "cli", arg(long, value_name = "DIR"))]
    pub out: Option<PathBuf>,
    #[serde(flatten)]
    #[cfg_attr(feature = "cli", command(flatten))]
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

    pub fn run(self, context: &Context) -> Result<Box<dyn Outcome>> {
        let recipe = self.recipe()?;
        let mut options = recipe.options()?;
        options.progress = context.progress.clone();
        let (mut spectra, mut readings) = (Vec::new(), Vec::new());
        for file in &self.files {
            let (mut own, reading) = read_spectra(file, &self.table.hints(self.noise))?;
            let is_set = options.parameters.contains_key("host_n");
            let medium = context.host(recipe.host().or(is_set.then_some("vacuum")), &reading)?;
            ensure!(
                spectra.is_empty() || medium == options.host,
                "{} has another host than the first file; give one with --host",
                file.display()
            );
            options.host = medium;
            let name = file_names(&[file]);
            let is_unique = self
                .files
                .iter()
                .filter(|other| file_names(&[other]) == name)
                .count()
                == 1;
            let label = if is_unique {
                name
            } else {
                file.display().to_string()
            };
            for spectrum in own.iter_mut().filter(|_| self.files.len() > 1) {
                let sample = spectrum.sample.iter().map(|sample| format!(": {sample}"));
                spectrum.sample = Some(label.clone() + &sample.collect::<String>());
            }
            context.say(&reading);
            spectra.extend(own);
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
        context.warn(
            materials
                .into_iter()
                .flatten()
                .filter_map(|material| material.doubt()),
        );

        let fits = fit(&spectra, &options)?;
        let labelled = fits.iter().map(|fit| {
            let label = fit.spectra[0].data.label().filter(|_| fits.len() > 1);
            (label, fit.diagnostics.as_slice())
        });
        context.warn(by_kind(labelled.collect()));
        let account = FitAccount {
            title: format!("A fit to {}", file_names(&self.files)),
            options,
            recipe,
            reading: readings.join("\n"),
        };
        context.say(account.method(&fits));
        Ok(Box::new(Fitted { fits, account }))
    }
}

struct Fitted {
    fits: Vec<Fit>,
    account: FitAccount,
}

impl Outcome for Fitted {
    fn table(&self) -> Sheet {
        parameters_sheet(&self.fits)
    }

    fn for_people(&self) -> String {
        let others = Some(other_fits_sheet(&self.fits)).filter(|others| !others.rows.is_empty());
        let others =
            others.map(|others| format!("\nOther minima:\n{}", others.render(Format::Table)));
        readable_parameters(&self.fits).render(Format::Table) + &others.unwrap_or_default()
    }

    fn further_tables(&self) -> Vec<Sheet> {
        let mut tables = vec![other_fits_sheet(&self.fits), curves_sheet(&self.fits)];
        tables.extend((self.fits.len() == 1).then(|| correlations_sheet(&self.fits[0])));
        tables
    }

    fn report(&self) -> Report {
        fit_report(&self.fits, &self.account)
    }
}
