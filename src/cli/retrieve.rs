//! `unmie retrieve`

use std::path::PathBuf;

use super::output::{Destination, Output, following, print, say, warn};
use super::shared::{
    CorrectionFlags, DistributionFlags, ParticleFlags, QuantityFlags, TableFlags, host, lengths,
    material,
};
use crate::error::{Result, ensure};
use crate::input::{
    Hints, NamedMeasurement, parse_fraction, parse_length, parse_range, read_named_measurements,
    read_records,
};
use crate::measurement::Record;
use crate::report::{
    campaign_report, campaign_summary, retrieval_report, retrieval_sheet, rivals_sheet,
    samples_report,
};
use crate::retrieval::{
    Bounds, Campaign, Estimator, Options, Prior, Retrieval, Search, retrieve_records,
    retrieve_within,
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
Extinction may also be an absorbance, or the intensities after a long and a short path.";

/// The table for people lists no more rivals than this.
const SHOWN_RIVALS: usize = 20;
/// For a time series with more results than this, it is a summary.
const SHOWN_RESULTS: usize = 60;

/// Retrieve n and k, with error bars, from extinction, scattering or absorption by spheres of known sizes
#[derive(clap::Args)]
#[command(after_help = EXAMPLES)]
pub(super) struct Arguments {
    /// Text tables or .xlsx workbooks; - is standard input
    #[arg(value_name = "FILE", required = true)]
    files: Vec<PathBuf>,
    /// The medium around the particles [default: the file's host_n and host_k, or else air]
    #[arg(long, value_name = "INDEX")]
    host: Option<String>,
    /// Each row's deviation relative to its value, in place of what the file says
    #[arg(long, value_name = "SHARE", value_parser = parse_fraction, allow_hyphen_values = true)]
    noise: Option<f64>,
    /// Also write plots, tables and a page to this folder
    #[arg(long, value_name = "DIR")]
    out: Option<PathBuf>,
    /// How the minima at each wavelength are found
    #[arg(long, value_name = "S", default_value = "fast")]
    search: Search,
    /// How one curve is made of them
    #[arg(long, value_name = "E", default_value = "evidence")]
    estimator: Estimator,
    /// Wavelengths that separate windows, such as 1,1.5um; or `none` [default: gaps of over three median spacings]
    #[arg(long, value_name = "LENGTHS")]
    window_breaks: Option<String>,

    /// Search n only in this range [default: 0:20, or 1.1:2.5 with --distribution]
    #[arg(long, value_name = "LOW:HIGH", value_parser = parse_range, allow_hyphen_values = true, help_heading = KNOWN)]
    n_range: Option<[f64; 2]>,
    /// Search k only in this range [default: 0:40, or 0:1.2 with --distribution]
    #[arg(long, value_name = "LOW:HIGH", value_parser = parse_range, allow_hyphen_values = true, help_heading = KNOWN)]
    k_range: Option<[f64; 2]>,
    /// Take n as known, and retrieve k alone
    #[arg(long, value_name = "N", conflicts_with = "n_range", allow_negative_numbers = true, help_heading = KNOWN)]
    fix_n: Option<f64>,
    /// Take k as known, and retrieve n alone
    #[arg(long, value_name = "K", conflicts_with = "k_range", allow_negative_numbers = true, help_heading = KNOWN)]
    fix_k: Option<f64>,
    /// A guess of the index, for Tikhonov's term
    #[arg(long, value_name = "INDEX", requires = "prior_sd", help_heading = KNOWN)]
    prior: Option<String>,
    /// How far n and k may each be from that guess
    #[arg(long, value_name = "SD", requires = "prior", help_heading = KNOWN)]
    prior_sd: Option<f64>,

    #[command(flatten)]
    quantities: QuantityFlags,
    #[command(flatten)]
    corrections: CorrectionFlags,
    #[command(flatten)]
    sizer: DistributionFlags,
    /// Carry absorption over to the wavelengths of the other coefficients, by a power law
    #[arg(long, requires = "distribution")]
    interpolate: bool,
    #[command(flatten)]
    particles: ParticleFlags,
    /// The mean free path in the classifier [default: that of --host air@…, or else 67.3nm]
    #[arg(long, value_name = "LENGTH", value_parser = parse_length, conflicts_with = "distribution")]
    mean_free_path: Option<f64>,
    /// The relative uncertainty of the particle counter, shared by all rows
    #[arg(long, value_name = "SHARE", default_value = "0", value_parser = parse_fraction, allow_hyphen_values = true)]
    number_sd: f64,
    /// The relative uncertainty of the sizer, shared by all rows
    #[arg(long, value_name = "SHARE", default_value = "0", value_parser = parse_fraction, allow_hyphen_values = true)]
    size_sd: f64,
    #[command(flatten)]
    table: TableFlags,
}

const KNOWN: &str = "What you know already";

impl Arguments {
    fn options(&self) -> Result<Options> {
        let range =
            |fixed: Option<f64>, given: Option<[f64; 2]>| fixed.map(|value| [value; 2]).or(given);
        let Bounds { low, high } =
            (self.sizer.distribution.as_ref()).map_or_else(Bounds::default, |_| Bounds::aerosol());
        let prior = self
            .prior
            .as_ref()
            .zip(self.prior_sd)
            .map(|(guess, sd)| Ok(Prior::new(material("--prior", guess)?, sd)));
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
            known_layer: self.particles.known_layer()?,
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

    pub fn run(self, output: Output) -> Result<()> {
        let (mut options, hints) = (self.options()?, self.hints()?);
        let (data, reading) = match &self.sizer.distribution {
            Some(sizer) => read_records(&self.files, sizer, &hints)
                .map(|(records, reading)| (Data::Records(records), reading)),
            None => read_named_measurements(&self.files, &hints)
                .map(|(data, reading)| (Data::Selected(data), reading)),
        }?;
        let (host, doubts) = host(self.host.as_deref(), &reading)?;
        options.host = host;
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
        say(format_args!("{reading}\n{method}"));
        let destination = (self.out.as_deref())
            .map(|root| Destination::open(root, "retrieve"))
            .transpose()?;

        let remedy =
            "Large clear particles have thousands of minima; --n-range and --k-range save time";
        let paths: Vec<String> = self
            .files
            .iter()
            .map(|file| file.display().to_string())
            .collect();
        let (mut campaign, troubles) =
            following(&options.progress, Some(remedy), || data.retrieve(&options))
                .map_err(|e| e.at(paths.join(", ")))?;
        let warnings = [doubts, troubles].concat();
        if output.is_for_people() {
            show(&campaign, output)
        } else {
            output.sheet(&retrieval_sheet(&campaign.retrievals))
        }?;
        warn(&warnings);

        let Some(destination) = destination else {
            return Ok(());
        };
        let names: Vec<_> = self
            .files
            .iter()
            .map(|file| file.file_name().unwrap_or_default().to_string_lossy())
            .collect();
        let (title, reading) = (
            format!("The index from {}", names.join(", ")),
            reading.to_string(),
        );
        destination.write(&match &mut campaign.retrievals[..] {
            [only] => {
                only.warnings = warnings;
                retrieval_report(only, &title, &method, reading)
            }
            all if all[0].sample.is_some() => {
                samples_report(all, warnings, &title, &method, reading)
            }
            _ => campaign_report(&campaign, warnings, &title, &method, reading),
        })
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

fn show(campaign: &Campaign, output: Output) -> Result<()> {
    let retrievals: &[Retrieval] = &campaign.retrievals;
    let estimates = || retrievals.iter().flat_map(|retrieval| &retrieval.estimates);
    if retrievals.len() > 1 && retrievals[0].sample.is_none() && estimates().count() > SHOWN_RESULTS
    {
        let columns =
            "wavelength_um,records,ok,mean_n,median_n,typical_sd_n,mean_k,median_k,typical_sd_k";
        output.sheet(&campaign_summary(campaign).only(columns))?;
        return print(
            "\nThis sums up the records whose status is ok. --format csv or --out gives every one.\n",
        );
    }
    let near_zero = estimates().any(|estimate| estimate.index.im < 2.0 * estimate.k_sd);
    let sheet = retrieval_sheet(retrievals);
    output.sheet(&sheet.only(&format!(
        "sample,time,wavelength_um,n,n_sd,k,k_sd,{}chi2,status",
        if near_zero { "k_upper," } else { "" }
    )))?;
    if retrievals
        .iter()
        .any(|retrieval| retrieval.calibration.is_some())
    {
        let mut factors =
            sheet.only("sample,time,number_factor,number_factor_sd,size_factor,size_factor_sd");
        factors.rows.dedup();
        print("\nCalibration, as true value over reading:\n")?;
        output.sheet(&factors)?;
    }
    let mut rivals = rivals_sheet(retrievals);
    if !rivals.rows.is_empty() {
        let more = if rivals.rows.len() > SHOWN_RIVALS {
            " (the first few; --out writes all)"
        } else {
            ""
        };
        rivals.rows.truncate(SHOWN_RIVALS);
        print(&format!("\nRival solutions{more}:\n"))?;
        output.sheet(&rivals)?;
    }
    Ok(())
}
