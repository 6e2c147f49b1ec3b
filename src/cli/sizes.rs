//! `unmie sizes`

use std::path::PathBuf;

use super::output::{Destination, Output, print, say, warn};
use super::shared::{TableFlags, host, lengths, material};
use crate::error::{Result, bad_input, ensure};
use crate::input::{parse_fraction, read_spectrum};
use crate::optics::MixingRule;
use crate::report::{distribution_sheet, sizes_report, totals_sheet};
use crate::sizes::{Inversion, Kernels, Mixture, Penalty, Trouble, invert};

const EXAMPLES: &str = "\
Examples:
  unmie sizes spectrum.csv --mix H2O CsI --out sizes
  unmie sizes spectrum.csv --mix H2O fit/index.yml --fraction 0.33
  unmie sizes haze.csv --mix 1.45 --radius-range 0.01:1.5um

The file has a header such as:
  wavelength_um,extinction (Mm-1),sd (Mm-1)";

/// The table for people shows every so many radii.
const SHOWN_EVERY: usize = 8;
/// The error bars hold in simulations whose wavelengths span a factor of 5.5, and fail in some that span 2.5.
const NARROW_SPAN: f64 = 4.0;

/// Retrieve a size distribution from an extinction spectrum
#[derive(clap::Args)]
#[command(after_help = EXAMPLES)]
pub(super) struct Arguments {
    /// A text table or .xlsx workbook; - is standard input
    file: PathBuf,
    /// What the particles are made of: one material, or two that are mixed within each particle
    #[arg(long, value_name = "INDEX", num_args = 1..=2, required = true)]
    mix: Vec<String>,
    /// The volume fraction of the first material [default: retrieved]
    #[arg(long, value_name = "F", value_parser = parse_fraction, allow_hyphen_values = true)]
    fraction: Option<f64>,
    /// The medium around the particles [default: the file's host_n and host_k, or else air]
    #[arg(long, value_name = "INDEX")]
    host: Option<String>,
    /// How two indices combine
    #[arg(long, default_value = "lorentz-lorenz")]
    rule: MixingRule,
    /// What is held against a distribution
    #[arg(long, default_value = "twomey")]
    penalty: Penalty,
    /// The radii that the distribution may span. The narrower, the finer it is resolved
    #[arg(long, value_name = "FROM:TO", default_value = "0.01:7um")]
    radius_range: String,
    /// Each row's deviation relative to its value, in place of what the file says
    #[arg(long, value_name = "SHARE", value_parser = parse_fraction, allow_hyphen_values = true)]
    noise: Option<f64>,
    /// Also write plots, tables and a page to this folder
    #[arg(long, value_name = "DIR")]
    out: Option<PathBuf>,
    #[command(flatten)]
    table: TableFlags,
}

fn warnings(inversion: &Inversion, wavelengths_um: &[f64]) -> Vec<String> {
    let span = wavelengths_um[wavelengths_um.len() - 1] / wavelengths_um[0];
    let narrow = (span < NARROW_SPAN).then(|| {
        format!(
            "the wavelengths span only a factor of {span:.1}, so much of the distribution rests on the penalty and \
             not on the data. Its errors, and those of the totals, can be several times the stated ones"
        )
    });
    let noise = inversion.estimated_noise.map(|noise| {
        format!(
            "the data state no uncertainty, so it was estimated from the residuals: {:.2} % of each value",
            100.0 * noise
        )
    });
    let trouble = |trouble: &Trouble| {
        let cause = match trouble {
            Trouble::PoorFit => {
                "no distribution fits the spectrum. Check the materials, fraction, mixing rule, units and error bars, and --radius-range"
            }
            Trouble::AtSmallestRadius => {
                "the distribution presses against the smallest radius, where it is not resolved. Lower both ends of --radius-range"
            }
            Trouble::AtLargestRadius => {
                "the distribution presses against the largest radius. Raise the upper end of --radius-range"
            }
        };
        format!("{cause}. Do not trust the curve; it is given without error bars")
    };
    noise
        .into_iter()
        .chain(narrow)
        .chain(inversion.troubles.iter().map(trouble))
        .collect()
}

impl Arguments {
    pub fn run(self, output: Output) -> Result<()> {
        let single = self.mix.len() == 1;
        ensure!(self.mix.len() <= 2, "--mix takes one or two materials");
        ensure!(
            !single || self.fraction.is_none_or(|fraction| fraction == 1.0),
            "--fraction needs two materials after --mix"
        );
        ensure!(
            self.fraction.is_none_or(|fraction| fraction <= 1.0),
            "--fraction must lie from 0 to 1"
        );
        let components = [
            material("--mix", &self.mix[0])?,
            material("--mix", &self.mix[self.mix.len() - 1])?,
        ];
        let radii_um = lengths("--radius-range", &self.radius_range)?
            .try_into()
            .map_err(|_| bad_input!("--radius-range: write it as 0.01:7um"))?;
        let (spectrum, reading) = read_spectrum(&self.file, &self.table.hints(self.noise))?;
        let (host, doubts) = host(self.host.as_deref(), &reading)?;
        let mixture = Mixture {
            components,
            rule: self.rule,
            host,
            radii_um,
        };
        say(&reading);
        let destination = self
            .out
            .as_deref()
            .map(|root| Destination::open(root, "sizes"))
            .transpose()?;

        let kernels = Kernels::new(
            &mixture,
            &spectrum.wavelengths_um,
            if single { Some(1.0) } else { self.fraction },
        )?;
        let inversion = invert(&kernels, &spectrum, self.penalty)?;
        let method = format!(
            "Host: {}. Penalty: {}. Kernels from {} values of Qext; the most probable basis has {} hats. χ² is {:.1} for {} wavelengths.",
            mixture.host.name(),
            self.penalty.name(),
            kernels.evaluations,
            inversion.basis_size,
            inversion.chi2,
            spectrum.wavelengths_um.len()
        );
        say(&method);
        let mut sheet = distribution_sheet(&inversion);
        if output.is_for_people() {
            sheet.rows = sheet.rows.into_iter().step_by(SHOWN_EVERY).collect();
            output.sheet(&sheet.only("radius_um,number_per_cm3_um,sd"))?;
            print("\n")?;
            sheet = totals_sheet(&inversion);
        }
        output.sheet(&sheet)?;
        let warnings = [doubts, warnings(&inversion, &spectrum.wavelengths_um)].concat();
        warn(&warnings);
        let title = format!(
            "The size distribution from {}",
            self.file.file_name().unwrap_or_default().to_string_lossy()
        );
        destination.map_or(Ok(()), |folder| {
            folder.write(&sizes_report(
                &inversion,
                &spectrum,
                [title, method, reading.to_string()],
                warnings,
            ))
        })
    }
}
