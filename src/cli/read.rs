//! `unmie read`

use std::path::PathBuf;

use super::output::{Output, print, say, warn};
use super::shared::{CorrectionFlags, DistributionFlags, QuantityFlags, TableFlags};
use crate::error::Result;
use crate::input::{overview, parse_fraction};
use crate::report::contents_sheet;

const EXAMPLES: &str = "\
Examples:
  unmie read data.xlsx
  unmie read cary.csv --sample \"batch 2\" --wavelength-range 400:800nm --format csv
  unmie read --distribution smps.txt";

/// The table for people has no more rows than this.
const SHOWN_ROWS: usize = 40;

/// Print a file as it is understood, to check it before a long run
#[derive(clap::Args)]
#[command(after_help = EXAMPLES)]
pub(super) struct Arguments {
    /// Measurements, spectra or coefficients; - is standard input
    #[arg(
        required_unless_present = "distribution",
        conflicts_with = "distribution"
    )]
    file: Option<PathBuf>,
    /// Each row's deviation relative to its value, in place of what the file says
    #[arg(long, value_name = "SHARE", value_parser = parse_fraction, allow_hyphen_values = true)]
    noise: Option<f64>,
    #[command(flatten)]
    corrections: CorrectionFlags,
    #[command(flatten)]
    quantities: QuantityFlags,
    #[command(flatten)]
    sizer: DistributionFlags,
    #[command(flatten)]
    table: TableFlags,
}

impl Arguments {
    pub fn run(self, output: Output) -> Result<()> {
        let hints = self.sizer.add_to(
            self.corrections
                .add_to(self.quantities.add_to(self.table.hints(self.noise))),
        );
        let path = self
            .file
            .as_ref()
            .or(self.sizer.distribution.as_ref())
            .expect("clap asks for one");
        let (contents, reading) = overview(path, self.file.is_none(), &hints)?;
        say(&reading);
        let mut sheet = contents_sheet(&contents);
        let count = sheet.rows.len();
        if output.is_for_people() && count > SHOWN_ROWS {
            sheet.rows.truncate(SHOWN_ROWS);
            output.sheet(&sheet)?;
            print(&format!(
                "These are the first of {count} rows; --format csv gives all.\n"
            ))?;
        } else {
            output.sheet(&sheet)?;
        }
        warn(reading.warnings());
        Ok(())
    }
}
