//! `unmie retrieve`

use std::path::PathBuf;

use super::context::Context;
use super::flags::{
    CorrectionFlags, DistributionFlags, ParticleFlags, QuantityFlags, TableFlags, lengths,
};
use super::outcome::{Outcome, file_names};
use super::words;
use crate::error::{Result, ensure};
use crate::input::{
    Hints, NamedMeasurement, Reading, parse_fraction, parse_length, parse_range,
    read_named_measurements, read_records,
};
use crate::measurement::Record;
use crate::report::{
    Report, Sheet, campaign_report, readable_retrievals, retrieval_report, retrieval_sheet,
    rivals_sheet, samples_report,
};
use crate::retrieval::{
    Bounds, Campaign, Estimator, Options, Prior, Search, retrieve_records, retrieve_within,
};

const EXAMPLES: &str = "\
Examples:
  unmie retrieve data.csv --out fit
  unmie retrieve colloid.xlsx --host H2O --noise 2% --value path=1cm
  unmie retrieve ring_down.csv --gsd 1.05 --number-sd 10%
  unmie retrieve coated.csv --core 1.95+0.79i
  unmie retrieve nephelometer.csv photometer.csv --distribution sizer.csv --angles 7:170 --noise 5% --average 1h

The file has a header that names each column and its unit, for example:
  wavelength_nm,diameter_nm,extinction (Mm-1),sd (Mm-1),number (cm-3)
It may give extinction, scattering, backscatter and absorption, as coefficients, cross-sections or efficiencies.
Extinction may also be an absorbance, or the intensities after a long and a short path, as the Fast Aerosol
Spectrometer (FASP) of Kyrion (2017) gives them.";

/// Retrieve n and k, with error bars, from extinction, scattering or absorption by spheres of known
/// sizes
#[derive(serde::Deserialize)]
#[cfg_attr(feature = "cli", derive(clap::Args))]
#[cfg_attr(feature = "cli", command(after_help = EXAMPLES))]
pub(crate) struct Arguments {
    /// Text tables or .xlsx workbooks; - is standard input
    #[serde(default)]
    #[cfg_attr(feature = "cli", arg(value_name = "FILE", required = true))]
    files: Vec<PathBuf>,
    /// The medium around the particles [default: the file's host_n and host_k, or else air]
    #[cfg_attr(feature = "cli", arg(long, value_name = "INDEX"))]
    host: Option<String>,
    /// Each row's deviation relative to its value, in place of what the file says
    #[serde(default, deserialize_with = "words::share")]
    #[cfg_attr(feature = "cli", arg(long, value_name = "SHARE", value_parser = parse_fraction, allow_hyphen_values = true))]
    noise: Option<f64>,
    /// Also write plots, tables and a page to this folder
    #[cfg_attr(feature = "cli", arg(long, value_name = "DIR"))]
    pub out: Option<PathBuf>,
    /// How the minima at each wavelength are found
    #[cfg_attr(feature = "cli", arg(long, value_name = "S", default_value = "fast"))]
    search: Search,
    /// How one curve is made of them
    #[cfg_attr(
        feature = "cli",
        arg(long, value_name = "E", default_value = "evidence")
    )]
    estimator: Estimator,
    /// Wavelengths that separate windows, such as 1,1.5um; or `none` [default: gaps of over three
    /// median spacings]
    #[cfg_attr(feature = "cli", arg(long, value_name = "LENGTHS"))]
    window_breaks: Option<String>,

    /// Search n only in this range [default: 0:20, or 1.1:2.5 with --distribution]
    #[serde(default, deserialize_with = "words::range")]
    #[cfg_attr(feature = "cli", arg(long, value_name = "LOW:HIGH", value_parser = parse_range, allow_hyphen_values = true, help_heading = KNOWN))]
    n_range: Option<[f64; 2]>,
    /// Search k only in this range [default: 0:40, or 0:1.2 with --distribution]
    #[serde(default, deserialize_with = "words::range")]
    #[cfg_attr(feature = "cli", arg(long, value_name = "LOW:HIGH", value_parser = parse_range, allow_hyphen_values = true, help_heading = KNOWN))]
    k_range: Option<[f64; 2]>,
    /// Take n as known, and retrieve k alone
    #[cfg_attr(feature = "cli", arg(long, value_name = "N", conflicts_with = "n_range", allow_negative_numbers = true, help_heading = KNOWN))]
    fix_n: Option<f64>,
    /// Take k as known, and retrieve n alone
    #[cfg_attr(feature = "cli", arg(long, value_name = "K", conflicts_with = "k_range", allow_negative_numbers = true, help_heading = KNOWN))]
    fix_k: Option<f64>,
    /// A guess of the index, for Tikhonov's term
    #[cfg_attr(feature = "cli", arg(long, value_name = "INDEX", requires = "prior_sd", help_heading = KNOWN))]
    prior: Option<String>,
    /// How far n and k may each be from that guess
    #[cfg_attr(feature = "cli", arg(long, value_name = "SD", requires = "prior", help_heading = KNOWN))]
    prior_sd: Option<f64>,

    #[serde(flatten)]
    #[cfg_attr(feature = "cli", command(flatten))]
    quantities: QuantityFlags,
    #[serde(flatten)]
    #[cfg_attr(feature = "cli", command(flatten))]
    corrections: CorrectionFlags,
    #[serde(flatten)]
    #[cfg_attr(feature = "cli", command(flatten))]
    sizer: DistributionFlags,
    /// Carry absorption over to the wavelengths of the other coefficients, by a power law
    #[serde(default)]
    #[cfg_attr(feature = "cli", arg(long, requires = "distribution"))]
    interpolate: bool,
    #[serde(flatten)]
    #[cfg_attr(feature = "cli", command(flatten))]
    particles: ParticleFlags,
    /// The mean free path in the classifier [default: that of --host air@…, or else 67.3nm]
    #[serde(default, deserialize_with = "words::length")]
    #[cfg_attr(feature = "cli", arg(long, value_name = "LENGTH", value_parser = parse_length, conflicts_with = "distribution"))]
    mean_free_path: Option<f64>,
    /// The relative uncertainty of the particle counter, shared by all rows
    #[serde(deserialize_with = "words::share")]
    #[cfg_attr(feature = "cli", arg(long, value_name = "SHARE", default_value = "0", value_parser = parse_fraction, allow_hyphen_values = true))]
    number_sd: f64,
    /// The relative uncertainty of the sizer, shared by all rows
    #[serde(deserialize_with = "words::share")]
    #[cfg_attr(feature = "cli", arg(long, value_name = "SHARE", default_value = "0", value_parser = parse_fraction, allow_hyphen_values = true))]
    size_sd: f64,
    #[serde(flatten)]
    #[cfg_attr(feature = "cli", command(flatten))]
    table: TableFlags,
}

const KNOWN: &str = "What you know already";

impl Arguments {
    fn options(&self, context: &Context) -> Result<Options> {
        ensure!(
            self.prior.is_some() == self.prior_sd.is_some(),
            "give --prior and --prior-sd together"
        );
        ensure!(
            self.fix_n.zip(self.n_range).is_none() && self.fix_k.zip(self.k_range).is_none(),
            "give --fix-n or --n-range, and --fix-k or --k-range, not both"
        );
        let range =
            |fixed: Option<f64>, given: Option<[f64; 2]>| fixed.map(|value| [value; 2]).or(given);
        let Bounds { low, high } =
            (self.sizer.distribution.as_ref()).map_or_else(Bounds::default, |_| Bounds::aerosol());
        let prior = self
            .prior
            .as_ref()
            .zip(self.prior_sd)
            .map(|(guess, sd)| Ok(Prior::new(context.material("--prior", guess)?, sd)));
        let breaks = self.window_breaks.as_ref().map(|text| {
            if text == "none" {
                Ok(Vec::new())
            } else {
                lengths("--window-breaks", text)
            }
        });
        Ok(Options {
            search: self.search,
            estimator: self.estimator,
            bounds: Bounds::new(
                range(self.fix_n, self.n_range).unwrap_or([low.re, high.re]),
                range(self.fix_k, self.k_range).unwrap_or([low.im, high.im]),
            )?,
            known_layer: self.particles.known_layer(context)?,
            progress: context.progress.clone(),
            number_sd: self.number_sd,
            size_sd: self.size_sd,
            prior: prior.transpose()?,
            window_breaks_um: breaks.transpose()?,
            ..Options::default()
        })
    }

    fn hints(&self) -> Result<Hints> {
        let mut hints = self.table.hints(self.noise);
        hints = (self.sizer).add_to(self.corrections.add_to(self.quantities.add_to(hints)));
        let constants = [
            ("gsd", self.particles.gsd),
            (
                "doubly_charged_fraction",
                self.particles.doubly_charged_fraction,
            ),
        ];
        for (name, value) in constants
            .into_iter()
            .filter_map(|(name, value)| Some((name, value?)))
        {
            ensure!(
                self.sizer.distribution.is_none(),
                "a measured distribution is all the sizes there are; leave out --{}",
                name.replace('_', "-")
            );
            hints = hints.value(name, &value.to_string());
        }
        hints = self.mean_free_path.iter().fold(hints, |hints, path| {
            hints.value("mean_free_path", &format!("{path} um"))
        });
        hints = self
            .particles
            .coating
            .into_iter()
            .fold(hints, Hints::coating);
        Ok(if self.interpolate {
            hints.interpolate()
        } else {
            hints
        })
    }

    pub fn run(self, context: &Context) -> Result<Box<dyn Outcome>> {
        let (mut options, hints) = (self.options(context)?, self.hints()?);
        let (data, reading) = match &self.sizer.distribution {
            Some(sizer) => read_records(&self.files, sizer, &hints)
                .map(|(records, reading)| (Data::Records(records), reading)),
            None => read_named_measurements(&self.files, &hints)
                .map(|(data, reading)| (Data::Selected(data), reading)),
        }?;
        options.host = context.host(self.host.as_deref(), &reading)?;
        let mut method = format!(
            "Host: {}. Search: {}, in the box {}. Estimator: {}.",
            options.host.name(),
            options.search.name(),
            options.bounds,
            options.estimator.name()
        );
        if self.sizer.distribution.is_some() && self.number_sd == 0.0 && self.size_sd == 0.0 {
            method += " The sizer is taken as exact, though its errors usually outweigh the noise: see --number-sd and \
                       --size-sd.";
        }
        context.say(format_args!("{reading}\n{method}"));
        let paths: Vec<String> = self
            .files
            .iter()
            .map(|file| file.display().to_string())
            .collect();
        let (campaign, troubles) = data
            .retrieve(&options)
            .map_err(|e| e.at(paths.join(", ")))?;
        context.warn(troubles);
        Ok(Box::new(Retrieved {
            campaign,
            title: format!("The index from {}", file_names(&self.files)),
            method,
            reading,
        }))
    }
}

enum Data {
    Selected(Vec<NamedMeasurement>),
    Records(Vec<Record>),
}

impl Data {
    /// The retrievals, and their troubles in words.
    fn retrieve(&self, options: &Options) -> Result<(Campaign, Vec<String>)> {
        let samples = match self {
            Self::Selected(samples) => samples,
            Self::Records(records) => {
                let campaign = retrieve_records(records, options)?;
                let troubles = campaign
                    .diagnostics
                    .iter()
                    .map(ToString::to_string)
                    .collect();
                return Ok((campaign, troubles));
            }
        };
        let (mut retrievals, mut troubles, task) =
            (Vec::new(), Vec::new(), options.progress.begin());
        for (name, measurement) in samples {
            let place = name
                .as_ref()
                .map(|name| format!("sample `{name}`: "))
                .unwrap_or_default();
            let mut retrieval = retrieve_within(measurement, options, &task.one_of(samples.len()))
                .map_err(|e| {
                    if place.is_empty() {
                        e
                    } else {
                        e.at(place.trim_end_matches([':', ' ']))
                    }
                })?;
            troubles.extend(
                retrieval
                    .warnings
                    .iter()
                    .map(|warning| place.clone() + warning),
            );
            retrieval.sample.clone_from(name);
            retrievals.push(retrieval);
        }
        Ok((
            Campaign {
                retrievals,
                diagnostics: Vec::new(),
            },
            troubles,
        ))
    }
}

struct Retrieved {
    campaign: Campaign,
    title: String,
    method: String,
    reading: Reading,
}

impl Outcome for Retrieved {
    fn table(&self) -> Sheet {
        retrieval_sheet(&self.campaign.retrievals)
    }

    fn for_people(&self) -> String {
        readable_retrievals(&self.campaign)
    }

    fn further_tables(&self) -> Vec<Sheet> {
        vec![rivals_sheet(&self.campaign.retrievals)]
    }

    fn report(&self) -> Report {
        let (title, method, reading) = (&self.title, &self.method, &self.reading);
        match &self.campaign.retrievals[..] {
            [only] => retrieval_report(only, title, method, reading),
            all if all[0].sample.is_some() => samples_report(all, title, method, reading),
            _ => campaign_report(&self.campaign, title, method, reading),
        }
    }
}
