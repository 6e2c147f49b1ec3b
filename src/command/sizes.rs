//! `unmie sizes`

use std::path::PathBuf;

use super::context::Context;
use super::flags::TableFlags;
use super::outcome::{Outcome, file_names};
use super::words;
use crate::diagnostic::by_kind;
use crate::error::{Result, bad_input, ensure};
use crate::input::{parse_fraction, read_spectra};
use crate::optics::{Index, MixingRule};
use crate::report::{
    Format, Report, Sheet, distribution_sheet, distribution_text, fit_sheet, sizes_report,
    summary_sheet, totals_sheet, undetermined,
};
use crate::sizes::{Penalty, SizeOptions, Sizes, penalised_sizes, sizes};

const EXAMPLES: &str = "\
Examples:
  unmie sizes spectrum.csv --mix H2O CsI --out sizes
  unmie sizes spectrum.csv --mix H2O fit/index.yml --fraction 0.33
  unmie sizes site.lev20 --mix 1.47+0.015i --index-sd 0.05 --value sd=0.015
  unmie sizes colloid.csv --mix polystyrene --host H2O --value path=1cm --density 1.05

The file has a header such as:
  wavelength_um,extinction (Mm-1),sd (Mm-1)
It may give an absorbance, a transmittance or an optical depth instead, and many samples or times.";

/// The table for people shows every so many radii.
const SHOWN_EVERY: usize = 14;

/// Retrieve a size distribution from an extinction spectrum
#[derive(serde::Deserialize)]
#[cfg_attr(feature = "cli", derive(clap::Args))]
#[cfg_attr(feature = "cli", command(after_help = EXAMPLES))]
pub(crate) struct Arguments {
    /// A text table or .xlsx workbook; - is standard input
    #[cfg_attr(feature = "cli", arg(value_name = "FILE"))]
    file: Option<PathBuf>,
    /// What the particles are made of: one material, or two that are mixed within each particle
    #[serde(default)]
    #[cfg_attr(feature = "cli", arg(long, value_name = "INDEX", num_args = 1..=3, required = true))]
    mix: Vec<String>,
    /// The volume fraction of the first material [default: retrieved]
    #[serde(default, deserialize_with = "words::share")]
    #[cfg_attr(feature = "cli", arg(long, value_name = "F", value_parser = parse_fraction, allow_hyphen_values = true))]
    fraction: Option<f64>,
    /// The medium around the particles [default: the file's host_n and host_k, or else air]
    #[cfg_attr(feature = "cli", arg(long, value_name = "INDEX"))]
    host: Option<String>,
    /// How two indices combine
    #[cfg_attr(feature = "cli", arg(long, default_value = "lorentz-lorenz"))]
    rule: MixingRule,
    /// The deviation of n, or of n and k as in 0.03+0.005i, for an error that all wavelengths share
    #[serde(default, deserialize_with = "words::deviation")]
    #[cfg_attr(feature = "cli", arg(long, value_name = "SD", value_parser = words::parse_deviation))]
    index_sd: Option<Index>,
    /// The particles' density, which gives their mass
    #[cfg_attr(feature = "cli", arg(long, value_name = "G/CM3"))]
    density: Option<f64>,
    /// Invert on evenly spaced radii under this penalty, as Kyrion (2017) does, in place of
    /// sampling log-normal modes
    #[cfg_attr(feature = "cli", arg(long))]
    penalty: Option<Penalty>,
    /// The radii that the distribution may span [default: from the wavelengths; 0.01:7um with
    /// --penalty]
    #[serde(default, deserialize_with = "words::length_range")]
    #[cfg_attr(feature = "cli", arg(long, value_name = "FROM:TO", value_parser = words::parse_length_range))]
    radius_range: Option<[f64; 2]>,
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

struct Distributions {
    all: Vec<Sizes>,
    /// The title, the particles, the method, and how the file was read.
    account: [String; 4],
}

impl Outcome for Distributions {
    fn table(&self) -> Sheet {
        distribution_sheet(&self.all)
    }

    fn csv(&self) -> Box<dyn Iterator<Item = String> + '_> {
        Box::new(distribution_text(&self.all))
    }

    fn for_people(&self) -> String {
        let totals = summary_sheet(&self.all).render(Format::Table);
        let [only] = &self.all[..] else {
            return totals;
        };
        let mut sheet = self
            .table()
            .only("radius_um,dv_dlnr,dv_dlnr_lower,dv_dlnr_upper,dn_dlogdp");
        sheet.columns[1..]
            .clone_from_slice(&["dV/dlnr", "95 % from", "to", "dN/dlogDp"].map(String::from));
        sheet.rows = sheet.rows.into_iter().step_by(SHOWN_EVERY).collect();
        let seen = only
            .seen_um
            .map(|[from, to]| format!("The data see radii from {from:.3} to {to:.3} µm.\n"));
        format!(
            "{}{}\n{totals}",
            sheet.render(Format::Table),
            seen.unwrap_or_default()
        )
    }

    fn further_tables(&self) -> Vec<Sheet> {
        vec![totals_sheet(&self.all), fit_sheet(&self.all)]
    }

    fn report(&self) -> Report {
        sizes_report(&self.all, self.account.clone())
    }
}

impl Arguments {
    pub fn run(mut self, context: &Context) -> Result<Box<dyn Outcome>> {
        // `--mix` takes every word after it, the file among them.
        let file = self.file.take().or_else(|| {
            self.mix
                .split_off(self.mix.len().max(2) - 1)
                .pop()
                .map(PathBuf::from)
        });
        let file = file.ok_or_else(|| {
            bad_input!("name the file of the spectrum, as in `unmie sizes spectrum.csv --mix 1.45`")
        })?;
        ensure!(
            (1..=2).contains(&self.mix.len()),
            "--mix takes one or two materials"
        );
        ensure!(
            self.mix.len() == 2 || self.fraction.is_none_or(|fraction| fraction == 1.0),
            "--fraction needs two materials after --mix"
        );
        ensure!(
            self.fraction.is_none_or(|fraction| fraction <= 1.0),
            "--fraction must lie from 0 to 1"
        );
        let (first, second) = (
            context.material("--mix", &self.mix[0])?,
            self.mix
                .get(1)
                .map(|name| context.material("--mix", name))
                .transpose()?,
        );
        let (spectra, reading) = read_spectra(&file, &self.table.hints(self.noise))?;
        let host = context.host(self.host.as_deref(), &reading)?;
        let mixed = second
            .as_ref()
            .map(|second| format!(" mixed with {}", second.name()));
        let particles = format!(
            "{}{} in {}",
            first.name(),
            mixed.unwrap_or_default(),
            host.name()
        );
        let options = SizeOptions {
            material: first,
            mixed_with: second,
            fraction: self.fraction,
            rule: self.rule,
            host,
            radii_um: self.radius_range,
            index_sd: self.index_sd.unwrap_or_default(),
            density_g_per_cm3: self.density,
            progress: context.progress.clone(),
        };
        context.say(&reading);
        let all = match self.penalty {
            Some(penalty) => penalised_sizes(&spectra, &options, penalty),
            None => sizes(&spectra, &options),
        };
        let all = all.map_err(|e| e.at(file.display()))?;
        let radii = &all[0].radii_um;
        let mut method = format!(
            "Particles: {particles}. Method: {}, on radii from {:.4} to {:.4} µm.",
            self.penalty
                .map_or("a sum of log-normal modes".into(), |penalty| format!(
                    "the penalty {}",
                    penalty.name()
                )),
            radii[0],
            radii[radii.len() - 1]
        );
        if let [only] = &all[..] {
            method += &format!(
                " χ² is {:.1} for {} wavelengths.",
                only.chi2,
                only.fitted.len()
            );
        }
        if spectra[0].is_column {
            method +=
                " Amounts are per µm² of ground; only number_per_cm3_um spreads them over 1 km.";
        }
        context.say(&method);
        undetermined(&all)
            .into_iter()
            .for_each(|note| context.say(note));
        let labelled = all.iter().map(|sizes| {
            (
                sizes.data.label().filter(|_| all.len() > 1),
                sizes.diagnostics.as_slice(),
            )
        });
        context.warn(by_kind(labelled.collect()));
        let title = format!("Sizes from {}", file_names(&[file]));
        Ok(Box::new(Distributions {
            all,
            account: [title, particles, method, reading.to_string()],
        }))
    }
}
