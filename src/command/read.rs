//! `unmie read`

use super::context::{Command, Context, Files};
use super::outcome::Outcome;
use crate::description::{Description, READ};
use crate::error::{Result, bad_input};
use crate::input::{Source, overview};
use crate::report::{Format, Sheet, contents_sheet};

const EXAMPLES: &str = "\
Examples:
  unmie read data.xlsx
  unmie read cary.csv --sample \"batch 2\" --wavelength-range 400:800nm --format csv
  unmie read --distribution smps.txt";

/// The table for people has no more rows than this.
const SHOWN_ROWS: usize = 40;

pub(super) const COMMAND: Command = Command {
    name: "read",
    about: "Print a file as it is understood, to check it before a long run",
    examples: EXAMPLES,
    settings: READ,
    files: Files::AtMostOne("Measurements, spectra or coefficients; - is standard input"),
    has_page: false,
    remedy: None,
    run,
};

fn run(description: &Description, files: &[Source], context: &Context) -> Result<Box<dyn Outcome>> {
    let ((Some(source), None) | (None, Some(source))) = (
        files.first(),
        description
            .distribution
            .as_deref()
            .and_then(|all| all.first().filter(|_| all.len() == 1)),
    ) else {
        return Err(bad_input!(
            "name either one file or one {}",
            key!(distribution)
        ));
    };
    let (contents, reading) = overview(source, files.is_empty(), &description.hints())?;
    context.note(&reading);
    Ok(Box::new(Understood(contents_sheet(&contents))))
}

struct Understood(Sheet);

impl Outcome for Understood {
    fn table(&self) -> Sheet {
        self.0.clone()
    }

    fn for_people(&self) -> String {
        let (mut sheet, count) = (self.table(), self.0.rows.len());
        sheet.rows.truncate(SHOWN_ROWS);
        let more = (count > SHOWN_ROWS).then(|| {
            format!(
                "These are the first of {count} rows; {} gives all.\n",
                key!(format = "csv")
            )
        });
        sheet.render(Format::Table) + &more.unwrap_or_default()
    }
}
