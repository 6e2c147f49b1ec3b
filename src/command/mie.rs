//! `unmie mie`

use rayon::prelude::*;

use super::context::{Command, Context, Files};
use super::outcome::Outcome;
use crate::data::{Particles, Population, Time};
use crate::description::{Description, MIE, Substance, fixed};
use crate::error::{Result, bad_input, ensure, positive};
use crate::input::{Case, Computed, Source, read_cases, timed_distributions};
use crate::model::Bulk;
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

/// A wavelength, with the index of the particle and that of the host.
type Optics = (f64, Index, Index);

fn optics(description: &Description) -> Result<Vec<Optics>> {
    let wavelengths = (description.wavelength.as_ref()).ok_or_else(|| {
        bad_input!(
            "one case needs {}, such as 200nm or 0.2um",
            key!(wavelength)
        )
    })?;
    let particle = (description.index.as_ref())
        .ok_or_else(|| bad_input!("name a table of cases, or give {}", key!(index)))?;
    let air = Substance::Material(Material::standard_air());
    let at = |(place, &wavelength): (usize, &f64)| {
        let index = |substance: &Substance| match substance {
            Substance::Each(all) if all.len() == wavelengths.len() => Ok(all[place]),
            other => other.material()?.index_at(wavelength),
        };
        Ok((
            wavelength,
            index(particle)?,
            index(description.host.as_ref().unwrap_or(&air))?,
        ))
    };
    wavelengths.iter().enumerate().map(at).collect()
}

/// The coefficients of populations, each times `number`.
fn coefficients(
    description: &Description,
    populations: &[(Option<Time>, Population)],
    number: f64,
    task: &Task,
) -> Result<Sheet> {
    let optics = optics(description)?;
    let count = populations.len() * optics.len();
    ensure!(
        count <= MAX_ROWS,
        "{count} results exceed the limit of {MAX_ROWS}; use {}",
        key!(average)
    );
    let (mut further, mut columns) = (Vec::new(), "n,k,wavelength_um,host_n,host_k,extinction_per_Mm,scattering_per_Mm,absorption_per_Mm,single_scattering_albedo,asymmetry".to_owned());
    if let Some([from, to]) = description.angles {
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
    let host_absorbs = optics.iter().any(|(.., host)| host.im > 0.0);
    columns.extend(host_absorbs.then_some(",extinction_far_field_per_Mm"));
    let row = |place: usize| -> Result<Vec<Cell>> {
        let own = task.one_of(count);
        own.check()?;
        let (time, population) = &populations[place / optics.len()];
        let (wavelength, index, host) = optics[place % optics.len()];
        let bulk = Bulk::of(
            population,
            &further,
            index,
            wavelength,
            &Material::constant(host)?,
        )?;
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
            .chain(host_absorbs.then_some((number * bulk.far_field).into()))
            .collect())
    };
    let mut sheet = Sheet::new("mie", "Coefficients", &columns);
    sheet.rows = (0..count).into_par_iter().map(row).collect::<Result<_>>()?;
    Ok(sheet)
}

pub(super) const COMMAND: Command = Command {
    name: "mie",
    about: "Compute extinction, scattering and absorption of spheres, or of a size distribution",
    examples: EXAMPLES,
    settings: MIE,
    files: Files::AtMostOne(
        "A table of cases; - is standard input. Without one, the flags give the case",
    ),
    has_page: false,
    remedy: None,
    run,
};

fn of_settings(description: &Description, context: &Context, task: &Task) -> Result<Sheet> {
    if let Some(source) = &description.distribution {
        let (all, reading) = timed_distributions(source, &description.hints())?;
        context.note(&reading);
        let populations = all
            .into_iter()
            .map(|(time, own)| (time, Population::Listed(own.spheres)));
        return coefficients(description, &populations.collect::<Vec<_>>(), 1.0, task);
    }
    let (optics, diameter) = (
        optics(description)?,
        fixed("diameter", description.diameter)?,
    );
    let radius_um = (description
        .radius
        .or(diameter.map(|diameter| diameter / 2.0)))
    .ok_or_else(|| {
        bad_input!(
            "one case needs {} or {}, such as 200nm or 0.2um",
            key!(radius),
            key!(diameter)
        )
    })?;
    let (gsd, number) = (
        fixed("gsd", description.gsd)?,
        fixed("number", description.number)?,
    );
    if gsd.or(number).is_some() || description.has("classifier") {
        if number.is_none() {
            context.say(format!("The coefficients are for one particle per cm³, and so are also cross-sections in µm². See {}.", key!(number)));
        }
        let particles = Particles {
            gsd: gsd.unwrap_or(1.0),
            ..Particles::of_radius(radius_um)
        };
        let population = Population::Selected(description.selected(vec![particles])?[0]);
        return coefficients(
            description,
            &[(None, population)],
            positive(&key!(number), number.unwrap_or(1.0))?,
            task,
        );
    }
    let compute = |&(wavelength_um, index, host): &Optics| {
        let _counted = task.one_of(optics.len());
        let core = description
            .core
            .as_ref()
            .map(|core| core.index_at(wavelength_um));
        let (core, truncation) = (
            description.core_radius.zip(core.transpose()?),
            description.truncation,
        );
        Case {
            index,
            radius_um,
            wavelength_um,
            host: Some(host),
            truncation,
            core,
            angles_deg: description.angles,
        }
        .compute()
    };
    Ok(efficiency_sheet(
        &optics.iter().map(compute).collect::<Result<Vec<_>>>()?,
    ))
}

fn run(description: &Description, files: &[Source], context: &Context) -> Result<Box<dyn Outcome>> {
    let task = &context.progress.begin();
    let Some(file) = files.first() else {
        return Ok(Box::new(of_settings(description, context, task)?));
    };
    let mut of_one_case =
        "index radius diameter wavelength truncation core gsd number distribution".split(' ');
    if let Some(name) = of_one_case.find(|name| description.has(name)) {
        return Err(bad_input!(
            "the table gives the cases; leave out {}",
            crate::key::worded(name, None)
        ));
    }
    let host = description
        .host
        .as_ref()
        .map(|_| description.host(None))
        .transpose()?;
    let (results, reading) = read_cases(file, &description.hints(), host.as_ref(), task)?;
    context.note(&reading);
    Ok(Box::new(efficiency_sheet(&results)))
}
