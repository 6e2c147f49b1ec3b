//! `unmie read`

use std::path::PathBuf;

use super::context::Context;
use super::flags::{CorrectionFlags, DistributionFlags, QuantityFlags, TableFlags};
use super::outcome::Outcome;
use super::words;
use crate::error::{Result, bad_input};
use crate::input::{overview, parse_fraction};
use crate::report::{Format, Sheet, contents_sheet};

const EXAMPLES: &str = "\
Examples:
  unmie read data.xlsx
  unmie read cary.csv --sample \"batch 2\" --wavelength-range 400:800nm --format csv
  unmie read --distribution smps.txt";

/// The table for people has no more rows than this.
const SHOWN_ROWS: usize = 40;

/// Print a file as it is understood, to check it before a long run
#[derive(serde::Deserialize)]
#[cfg_attr(feature = "cli", derive(clap::Args))]
#[cfg_attr(feature = "cli", command(after_help = EXAMPLES))]
pub(crate) struct Arguments {
    /// Measurements, spectra or coefficients; - is standard input
    #[cfg_attr(
        feature = "cli",
        arg(
            required_unless_present = "distribution",
            conflicts_with = "distribution"
        )
    )]
    file: Option<PathBuf>,
    /// Each row's deviation relative to its value, in place of what the file says
    #[serde(default, deserialize_with = "words::share")]
    #[cfg_attr(feature = "cli", arg(long, value_name = "SHARE", value_parser = parse_fraction, allow_hyphen_values = true))]
    noise: Option<f64>,
    #[serde(flatten)]
    #[cfg_attr(feature = "cli", command(flatten))]
    corrections: CorrectionFlags,
    #[serde(flatten)]
    #[cfg_attr(feature = "cli", command(flatten))]
    quantities: QuantityFlags,
    #[serde(flatten)]
    #[cfg_attr(feature = "cli", command(flatten))]
    sizer: DistributionFlags,
    #[serde(flatten)]
    #[cfg_attr(feature = "cli", command(flatten))]
    table: TableFlags,
}

impl Arguments {
    pub fn run(self, context: &Context) -> Result<Box<dyn Outcome>> {
        let hints = self.sizer.add_to(
            self.corrections
                .add_to(self.quantities.add_to(self.table.hints(self.noise))),
        );
        let path = self
            .file
            .as_ref()
            .or(self.sizer.distribution.as_ref())
            .ok_or_else(|| bad_input!("name a file, or a --distribution"))?;
        let (contents, reading) = overview(path, self.file.is_none(), &hints)?;
        context.say(&reading);
        context.warn(reading.warnings());
        Ok(Box::new(Understood(contents_sheet(&contents))))
    }
}

struct Understood(Sheet);

impl Outcome for Understood {
    fn table(&self) -> Sheet {
        self.0.clone()
    }

    fn for_people(&self) -> String {
        let (mut sheet, count) = (self.table(), self.0.rows.len());
        sheet.rows.truncate(SHOWN_ROWS);
        let more = (count > SHOWN_ROWS)
            .then(|| format!("These are the first of {count} rows; --format csv gives all.\n"));
        sheet.render(Format::Table) + &more.unwrap_or_default()
    }
}
