//! `unmie retrieve`

use std::path::PathBuf;

use super::output::{Destination, Output, patiently, print, say, warn};
use super::shared::{ParticleFlags, TableFlags, host, lengths, material};
use crate::error::Result;
use crate::input::{parse_fraction, parse_range, read_measurement};
use crate::report::{retrieval_report, retrieval_sheet, rivals_sheet};
use crate::retrieval::{Bounds, Estimator, Options, Prior, Retrieval, Search, retrieve};

const EXAMPLES: &str = "\
Examples:
  unmie retrieve data.csv --out fit
  unmie retrieve colloid.xlsx --host H2O --noise 2% --value path=1cm
  unmie retrieve ring_down.csv --gsd 1.05 --number-sd 10%
  unmie retrieve coated.csv --core 1.95+0.79i

The file has a header that names each column and its unit, for example:
  wavelength_nm,diameter_nm,extinction (Mm-1),sd (Mm-1),number (cm-3)
It may give a cross-section, Qext, an extinction, an absorbance, or the FASP's two intensities.";

/// The table for people lists no more rivals than this.
const SHOWN_RIVALS: usize = 20;

/// Retrieve n and k, with error bars, from measured extinction of spheres of known sizes
#[derive(clap::Args)]
#[command(after_help = EXAMPLES)]
pub(super) struct Arguments {
    /// A text table or .xlsx workbook; - is standard input
    file: PathBuf,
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

    /// Search n only in this range
    #[arg(long, value_name = "LOW:HIGH", default_value = "0:20", value_parser = parse_range, allow_hyphen_values = true, help_heading = KNOWN)]
    n_range: [f64; 2],
    /// Search k only in this range
    #[arg(long, value_name = "LOW:HIGH", default_value = "0:40", value_parser = parse_range, allow_hyphen_values = true, help_heading = KNOWN)]
    k_range: [f64; 2],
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
    particles: ParticleFlags,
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
        let range = |fixed: Option<f64>, range| fixed.map_or(range, |value| [value; 2]);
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
                range(self.fix_n, self.n_range),
                range(self.fix_k, self.k_range),
            )?,
            known_layer: self.particles.known_layer()?,
            number_sd: self.number_sd,
            size_sd: self.size_sd,
            prior: prior.transpose()?,
            window_breaks_um: breaks.transpose()?,
            ..Options::default()
        })
    }

    pub fn run(self, output: Output) -> Result<()> {
        let mut options = self.options()?;
        let constants = [
            ("gsd", self.particles.gsd),
            (
                "doubly_charged_fraction",
                self.particles.doubly_charged_fraction,
            ),
        ];
        let constants = constants
            .into_iter()
            .filter_map(|(name, value)| Some((name, value?.to_string())));
        let hints = constants.fold(self.table.hints(self.noise), |hints, (name, value)| {
            hints.value(name, &value)
        });
        let (measurement, reading) = read_measurement(&self.file, &hints)?;
        let (host, doubts) = host(self.host.as_deref(), &reading)?;
        options.host = host;
        let method = format!(
            "Host: {}. Search: {}. Estimator: {}.",
            options.host.name(),
            options.search.name(),
            options.estimator.name()
        );
        say(format_args!("{reading}\n{method}"));
        let destination = self
            .out
            .as_deref()
            .map(|root| Destination::open(root, "retrieve"))
            .transpose()?;

        let remedy = "Large or widely spread particles have thousands of minima; --n-range and --k-range save time";
        let mut retrieval = patiently(remedy, || retrieve(&measurement, &options))
            .map_err(|e| e.at(self.file.display()))?;
        retrieval.warnings.splice(0..0, doubts);
        if output.is_for_people() {
            show(&retrieval, output)
        } else {
            output.sheet(&retrieval_sheet(&retrieval))
        }?;
        warn(&retrieval.warnings);
        let title = format!(
            "The index from {}",
            self.file.file_name().unwrap_or_default().to_string_lossy()
        );
        destination.map_or(Ok(()), |folder| {
            folder.write(&retrieval_report(
                &retrieval,
                &title,
                &method,
                reading.to_string(),
            ))
        })
    }
}

fn show(retrieval: &Retrieval, output: Output) -> Result<()> {
    let near_zero = retrieval
        .estimates
        .iter()
        .any(|estimate| estimate.index.im < 2.0 * estimate.k_sd);
    let sheet = retrieval_sheet(retrieval);
    output.sheet(&sheet.only(&format!(
        "wavelength_um,n,n_sd,k,k_sd,{}chi2,status",
        if near_zero { "k_upper," } else { "" }
    )))?;
    if retrieval.calibration.is_some() {
        let mut factors = sheet.only("number_factor,number_factor_sd,size_factor,size_factor_sd");
        factors.rows.truncate(1);
        print("\nCalibration, as true value over reading:\n")?;
        output.sheet(&factors)?;
    }
    let mut rivals = rivals_sheet(retrieval);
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
