//! `unmie mie`

use std::path::PathBuf;

use super::output::{Output, say};
use super::shared::{TableFlags, material};
use crate::error::{Result, bad_input};
use crate::input::{Case, parse_length, read_cases};
use crate::optics::Efficiencies;
use crate::report::Sheet;
use crate::store::cells;

const EXAMPLES: &str = "\
Examples:
  unmie mie --index 1.5+0.1i --radius 200nm --wavelength 600nm
  unmie mie --index Au --diameter 40nm --wavelength 520nm --host H2O
  unmie mie cases.csv --format csv

A table has the columns n, k, radius_um and wavelength_um, and may have host_n, host_k, truncation, core_n, core_k
and core_radius_um.";

/// Compute extinction and scattering efficiencies of homogeneous or coated spheres
#[derive(clap::Args)]
#[command(after_help = EXAMPLES)]
pub(super) struct Arguments {
    /// A table of cases; - is standard input. Without one, the flags give one case
    #[arg(value_name = "CASES", conflicts_with_all = ["index", "radius", "diameter", "wavelength", "truncation", "core", "core_radius"])]
    file: Option<PathBuf>,
    /// The particle's index, or its shell's
    #[arg(long, value_name = "INDEX", required_unless_present = "file")]
    index: Option<String>,
    /// The outer radius, with its unit
    #[arg(long, value_name = "LENGTH", value_parser = parse_length, allow_hyphen_values = true, conflicts_with = "diameter")]
    radius: Option<f64>,
    /// The outer diameter, with its unit
    #[arg(long, value_name = "LENGTH", value_parser = parse_length, allow_hyphen_values = true)]
    diameter: Option<f64>,
    /// The vacuum wavelength, with its unit
    #[arg(long, value_name = "LENGTH", value_parser = parse_length, allow_hyphen_values = true)]
    wavelength: Option<f64>,
    /// The medium around the particle [default: air for one case, vacuum for a table without host columns]
    #[arg(long, value_name = "INDEX")]
    host: Option<String>,
    /// Sum this many terms, which may be a fraction, in place of the converged series
    #[arg(long, value_name = "T", allow_negative_numbers = true)]
    truncation: Option<f64>,
    /// The index of a core
    #[arg(long, value_name = "INDEX", requires = "core_radius")]
    core: Option<String>,
    /// The core's radius, with its unit
    #[arg(long, value_name = "LENGTH", value_parser = parse_length, requires = "core")]
    core_radius: Option<f64>,
    #[command(flatten)]
    table: TableFlags,
}

fn sheet(cases: &[(Case, Efficiencies)]) -> Sheet {
    let groups = [
        (true, "n,k,radius_um,wavelength_um"),
        (
            cases.iter().any(|(case, _)| case.host.is_some()),
            "host_n,host_k",
        ),
        (
            cases.iter().any(|(case, _)| case.truncation.is_some()),
            "truncation",
        ),
        (
            cases.iter().any(|(case, _)| case.core.is_some()),
            "core_n,core_k,core_radius_um",
        ),
        (true, "qext,qext_far_field,qsca"),
    ];
    let mut sheet = Sheet::new(
        "mie",
        "Efficiencies",
        &groups.map(|group| group.1).join(","),
    );
    for (case, q) in cases {
        let (host, core) = (case.host.unwrap_or(1.0.into()), case.core);
        let given = cells![
            case.index.re,
            case.index.im,
            case.radius_um,
            case.wavelength_um,
            host.re,
            host.im,
            case.truncation
        ];
        let core = cells![
            core.map(|core| core.1.re),
            core.map(|core| core.1.im),
            core.map(|core| core.0)
        ];
        sheet.push(
            given
                .into_iter()
                .chain(core)
                .chain(cells![q.qext, q.qext_far_field, q.qsca]),
        );
    }
    sheet.only(
        &groups
            .iter()
            .filter(|group| group.0)
            .map(|group| group.1)
            .collect::<Vec<_>>()
            .join(","),
    )
}

impl Arguments {
    fn case(&self) -> Result<Case> {
        let missing = |flag: &str| bad_input!("one case needs {flag}, such as 200nm or 0.2um");
        let wavelength_um = self.wavelength.ok_or_else(|| missing("--wavelength"))?;
        let radius_um = self
            .radius
            .or(self.diameter.map(|diameter| diameter / 2.0))
            .ok_or_else(|| missing("--radius or --diameter"))?;
        let index = |flag: &str, text: &str| material(flag, text)?.index_at(wavelength_um);
        let core = self
            .core
            .as_ref()
            .map(|core| index("--core", core))
            .transpose()?;
        Ok(Case {
            index: index("--index", self.index.as_deref().unwrap_or_default())?,
            radius_um,
            wavelength_um,
            host: Some(index("--host", self.host.as_deref().unwrap_or("air"))?),
            truncation: self.truncation,
            core: self.core_radius.zip(core),
        })
    }

    pub fn run(self, output: Output) -> Result<()> {
        let Some(file) = &self.file else {
            let case = self.case()?;
            return output.sheet(&sheet(&[(case, case.efficiencies()?)]));
        };
        let host = self
            .host
            .as_ref()
            .map(|host| material("--host", host))
            .transpose()?;
        let (cases, reading) = read_cases(file, &self.table.hints(None), host.as_ref())?;
        say(reading);
        output.sheet(&sheet(&cases))
    }
}
