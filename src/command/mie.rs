//! `unmie mie`

use std::path::{Path, PathBuf};

use rayon::prelude::*;

use super::context::Context;
use super::flags::{DistributionFlags, TableFlags, lengths};
use super::outcome::Outcome;
use super::words;
use crate::error::{Result, bad_input, ensure, positive};
use crate::input::{
    Case, Computed, Hints, parse_length, parse_range, read_cases, read_distributions,
};
use crate::measurement::{Bulk, Particles, Population, Time};
use crate::optics::{Index, Material, Observable};
use crate::progress::Task;
use crate::report::Sheet;
use crate::store::{Cell, cells};

const EXAMPLES: &str = "\
Examples:
  unmie mie --index 1.5+0.1i --radius 200nm --wavelength 600nm
  unmie mie --index Au --diameter 40nm --wavelength 400:700:31nm --host H2O
  unmie mie --index 1.53+0.02i --diameter 150nm --gsd 1.6 --number 1000 --wavelength 450,550,700nm --angles 7:170
  unmie mie --index 1.53+0.02i --distribution sizer.csv --wavelength 550nm
  unmie mie cases.csv --format csv

A table has the columns n, k, radius_um and wavelength_um, and may have host_n, host_k, truncation, core_n, core_k,
core_radius_um, angle_from_deg and angle_to_deg.";

const MAX_ROWS: usize = 1_000_000;

/// Compute extinction, scattering and absorption of spheres, or of a size distribution
#[derive(serde::Deserialize)]
#[cfg_attr(feature = "cli", derive(clap::Args))]
#[cfg_attr(feature = "cli", command(after_help = EXAMPLES))]
pub(crate) struct Arguments {
    /// A table of cases; - is standard input. Without one, the flags give the case
    #[cfg_attr(feature = "cli", arg(value_name = "CASES", conflicts_with_all = ["index", "radius", "diameter", "wavelength", "truncation", "core", "core_radius", "gsd", "number", "distribution"]))]
    file: Option<PathBuf>,
    /// The particle's index, or its shell's
    #[cfg_attr(
        feature = "cli",
        arg(long, value_name = "INDEX", required_unless_present = "file")
    )]
    index: Option<String>,
    /// The outer radius, with its unit
    #[serde(default, deserialize_with = "words::length")]
    #[cfg_attr(feature = "cli", arg(long, value_name = "LENGTH", value_parser = parse_length, allow_hyphen_values = true, conflicts_with_all = ["diameter", "distribution"]))]
    radius: Option<f64>,
    /// The outer diameter, with its unit
    #[serde(default, deserialize_with = "words::length")]
    #[cfg_attr(feature = "cli", arg(long, value_name = "LENGTH", value_parser = parse_length, allow_hyphen_values = true, conflicts_with = "distribution"))]
    diameter: Option<f64>,
    /// Vacuum wavelengths, as values or FROM:TO:COUNT ranges with a unit: 532nm or 400:700:31nm
    #[cfg_attr(
        feature = "cli",
        arg(
            long,
            value_name = "LENGTHS",
            alias = "wavelengths",
            allow_hyphen_values = true
        )
    )]
    wavelength: Option<String>,
    /// The medium around the particle [default: air with flags, vacuum for a table without host
    /// columns]
    #[cfg_attr(feature = "cli", arg(long, value_name = "INDEX"))]
    host: Option<String>,
    /// Also give the scattering between these angles, in degrees
    #[serde(default, deserialize_with = "words::range")]
    #[cfg_attr(feature = "cli", arg(long, value_name = "FROM:TO", value_parser = parse_range, allow_hyphen_values = true))]
    angles: Option<[f64; 2]>,
    /// Sum this many terms, which may be a fraction, in place of the converged series
    #[cfg_attr(feature = "cli", arg(long, value_name = "T", allow_negative_numbers = true, conflicts_with_all = ["gsd", "number", "distribution"]))]
    truncation: Option<f64>,
    /// The index of a core
    #[cfg_attr(feature = "cli", arg(long, value_name = "INDEX", requires = "core_radius", conflicts_with_all = ["gsd", "number", "distribution"]))]
    core: Option<String>,
    /// The core's radius, with its unit
    #[serde(default, deserialize_with = "words::length")]
    #[cfg_attr(feature = "cli", arg(long, value_name = "LENGTH", value_parser = parse_length, requires = "core"))]
    core_radius: Option<f64>,
    /// The sizes are log-normal in number, with this geometric standard deviation and the given
    /// median
    #[cfg_attr(
        feature = "cli",
        arg(long, allow_negative_numbers = true, conflicts_with = "distribution")
    )]
    gsd: Option<f64>,
    /// The particles per cm³ of that distribution [default: 1]
    #[cfg_attr(
        feature = "cli",
        arg(
            long,
            value_name = "N",
            allow_negative_numbers = true,
            conflicts_with = "distribution"
        )
    )]
    number: Option<f64>,
    #[serde(flatten)]
    #[cfg_attr(feature = "cli", command(flatten))]
    sizer: DistributionFlags,
    #[serde(flatten)]
    #[cfg_attr(feature = "cli", command(flatten))]
    table: TableFlags,
}

fn efficiency_sheet(results: &[Computed]) -> Sheet {
    let any = |has: fn(&Case) -> bool| results.iter().any(|result| has(&result.case));
    let has_angles = any(|case| case.angles_deg.is_some());
    let groups = [
        ("n,k,radius_um,wavelength_um", true),
        ("host_n,host_k", any(|case| case.host.is_some())),
        ("truncation", any(|case| case.truncation.is_some())),
        (
            "core_n,core_k,core_radius_um",
            any(|case| case.core.is_some()),
        ),
        ("qext,qext_far_field,qsca,qabs,qback,asymmetry", true),
        ("angle_from_deg,angle_to_deg,qsca_between", has_angles),
    ];
    let mut sheet = Sheet::new(
        "mie",
        "Efficiencies",
        &groups.map(|(names, _)| names).join(","),
    );
    for Computed {
        case,
        efficiencies: q,
        qsca_between,
    } in results
    {
        let host = case.host.unwrap_or(Index::ONE);
        let (core_radius, core) = case.core.unzip();
        let [from, to] = [0, 1].map(|end| case.angles_deg.map(|angles| angles[end]));
        sheet.push(cells![
            case.index.re,
            case.index.im,
            case.radius_um,
            case.wavelength_um,
            host.re,
            host.im,
            case.truncation,
            core.map(|core| core.re),
            core.map(|core| core.im),
            core_radius,
            q.qext,
            q.qext_far_field,
            q.qsca,
            q.qabs,
            q.qback,
            q.asymmetry,
            from,
            to,
            *qsca_between
        ]);
    }
    let shown: Vec<&str> = groups
        .into_iter()
        .filter_map(|(names, is_shown)| is_shown.then_some(names))
        .collect();
    sheet.only(&shown.join(","))
}

/// What the flags say of the light and the materials.
struct Optics {
    particle: Material,
    host: Material,
    wavelengths_um: Vec<f64>,
}

impl Arguments {
    fn hints(&self) -> Hints {
        let hints = self.sizer.add_to(self.table.hints(None));
        self.angles
            .iter()
            .fold(hints, |hints, &[from, to]| hints.angles(from, to))
    }

    fn optics(&self, context: &Context) -> Result<Optics> {
        let wavelengths = (self.wavelength.as_ref())
            .ok_or_else(|| bad_input!("one case needs --wavelength, such as 200nm or 0.2um"))?;
        Ok(Optics {
            wavelengths_um: lengths("--wavelength", wavelengths)?,
            particle: context.material("--index", self.index.as_deref().unwrap_or_default())?,
            host: context.material("--host", self.host.as_deref().unwrap_or("air"))?,
        })
    }

    fn radius_um(&self) -> Result<f64> {
        (self.radius.or(self.diameter.map(|diameter| diameter / 2.0))).ok_or_else(|| {
            bad_input!("one case needs --radius or --diameter, such as 200nm or 0.2um")
        })
    }

    fn sphere(&self, context: &Context, task: &Task) -> Result<Sheet> {
        let (optics, radius_um) = (self.optics(context)?, self.radius_um()?);
        let core = self
            .core
            .as_ref()
            .map(|core| context.material("--core", core))
            .transpose()?;
        let compute = |&wavelength_um: &f64| {
            let _counted = task.one_of(optics.wavelengths_um.len());
            let case = Case {
                index: optics.particle.index_at(wavelength_um)?,
                radius_um,
                wavelength_um,
                host: Some(optics.host.index_at(wavelength_um)?),
                truncation: self.truncation,
                core: self.core_radius.zip(
                    core.as_ref()
                        .map(|core| core.index_at(wavelength_um))
                        .transpose()?,
                ),
                angles_deg: self.angles,
            };
            case.compute()
        };
        Ok(efficiency_sheet(
            &optics
                .wavelengths_um
                .iter()
                .map(compute)
                .collect::<Result<Vec<_>>>()?,
        ))
    }

    fn table(&self, file: &Path, context: &Context, task: &Task) -> Result<Sheet> {
        let host = self
            .host
            .as_ref()
            .map(|host| context.material("--host", host))
            .transpose()?;
        let (results, reading) = read_cases(file, &self.hints(), host.as_ref(), task)?;
        context.say(&reading);
        context.warn(reading.warnings());
        Ok(efficiency_sheet(&results))
    }

    /// The coefficients of populations, each times `number`.
    fn coefficients(
        &self,
        populations: &[(Option<Time>, Population)],
        number: f64,
        context: &Context,
        task: &Task,
    ) -> Result<Sheet> {
        let optics = self.optics(context)?;
        let count = populations.len() * optics.wavelengths_um.len();
        ensure!(
            count <= MAX_ROWS,
            "{count} results exceed the limit of {MAX_ROWS}; use --average"
        );
        let (mut further, mut columns) = (Vec::new(), "n,k,wavelength_um,host_n,host_k,extinction_per_Mm,scattering_per_Mm,absorption_per_Mm,single_scattering_albedo,asymmetry".to_owned());
        if let Some([from, to]) = self.angles {
            further.push(Observable::scattering_between(from, to)?);
            columns += ",scattering_between_per_Mm";
            if from < 90.0 && to > 90.0 {
                further.push(Observable::scattering_between(90.0, to)?);
                columns += ",backscatter_per_Mm";
            }
        }
        if populations.iter().any(|(time, _)| time.is_some()) {
            columns += ",time";
        }
        let row = |place: usize| -> Result<Vec<Cell>> {
            let own = task.one_of(count);
            own.check()?;
            let (time, population) = &populations[place / optics.wavelengths_um.len()];
            let wavelength = optics.wavelengths_um[place % optics.wavelengths_um.len()];
            let (index, host) = (
                optics.particle.index_at(wavelength)?,
                optics.host.index_at(wavelength)?,
            );
            let bulk = Bulk::of(population, &further, index, wavelength, &optics.host)?;
            let albedo = bulk.scattering / (bulk.scattering + bulk.absorption);
            let [extinction, scattering, absorption] =
                [bulk.extinction, bulk.scattering, bulk.absorption].map(|each| number * each);
            let cells = cells![
                index.re,
                index.im,
                wavelength,
                host.re,
                host.im,
                extinction,
                scattering,
                absorption,
                albedo,
                bulk.asymmetry
            ];
            let further = bulk.further.iter().map(|each| Cell::from(number * each));
            Ok(cells
                .into_iter()
                .chain(further)
                .chain(time.map(|time| time.to_string().into()))
                .collect())
        };
        let mut sheet = Sheet::new("mie", "Coefficients", &columns);
        sheet.rows = (0..count).into_par_iter().map(row).collect::<Result<_>>()?;
        Ok(sheet)
    }

    fn log_normal(&self, context: &Context, task: &Task) -> Result<Sheet> {
        let particles = Particles {
            gsd: self.gsd.unwrap_or(1.0),
            ..Particles::of_radius(self.radius_um()?)
        };
        if self.number.is_none() {
            context.say(
                "The coefficients are for one particle per cm³, and so are also cross-sections in µm². See --number.",
            );
        }
        let number = positive("--number", self.number.unwrap_or(1.0))?;
        self.coefficients(
            &[(None, Population::Selected(particles))],
            number,
            context,
            task,
        )
    }

    fn measured(&self, file: &Path, context: &Context, task: &Task) -> Result<Sheet> {
        let (distributions, reading) = read_distributions(file, &self.hints())?;
        context.say(&reading);
        context.warn(reading.warnings());
        let populations: Vec<_> = (distributions.into_iter())
            .map(|(time, distribution)| (time, Population::Listed(distribution.spheres)))
            .collect();
        self.coefficients(&populations, 1.0, context, task)
    }

    pub fn run(self, context: &Context) -> Result<Box<dyn Outcome>> {
        let task = &context.progress.begin();
        let sheet = match (&self.file, &self.sizer.distribution) {
            (Some(file), _) => self.table(file, context, task),
            (None, Some(file)) => self.measured(file, context, task),
            (None, None) if self.gsd.or(self.number).is_some() => self.log_normal(context, task),
            (None, None) => self.sphere(context, task),
        };
        Ok(Box::new(sheet?))
    }
}
