//! `unmie mie`

mod angles;
mod light;
mod populations;
mod spheres;

use light::optics;

use super::context::{Command, Context, Files};
use super::outcome::Outcome;
use crate::data::{Particles, Population};
use crate::description::{Description, MIE, fixed};
use crate::error::{Result, bad_input, positive};
use crate::input::{Source, merged_distributions, read_cases};
use crate::model::{Case, Cases};
use crate::progress::Task;

const EXAMPLES: &str = "\
Examples:
  unmie mie --index 1.5+0.1i --radius 200nm --wavelength 600nm
  unmie mie --index Au --diameter 40nm --wavelength 400:700:31nm --host water
  unmie mie --index 1.53+0.02i --diameter 150nm --gsd 1.6 --number 1000 --wavelength 450,550,700nm --angles 7:170
  unmie mie --index 1.53+0.02i --distribution sizer.csv --wavelength 550nm
  unmie mie --index 1.53 --distribution sizer.csv --wavelength 550nm --kappa 0.3 --rh 40,85 --nephelometer tsi-3563
  unmie mie --index polystyrene --host water --diameter 350nm --wavelength 532nm --angle 20:160:29
  unmie mie --index 1.53+0.003i --diameter 1um --oblate 2 --wavelength 550nm
  unmie mie cases.csv --format csv

A table has the columns n, k, radius_um and wavelength_um, and may have host_n, host_k, truncation, core_n, core_k,
core_radius_um, angle_from_deg and angle_to_deg.";

/// With any of these, the results are coefficients and not efficiencies.
const OF_POPULATIONS: &str =
    "gsd number classifier shape_factor angle kappa nephelometer acceptance_angle bandwidth path";

pub(super) const COMMAND: Command = Command {
    name: "mie",
    about: "Compute extinction, scattering and absorption of spheres or spheroids, or of a size distribution",
    examples: EXAMPLES,
    settings: MIE,
    files: Files::AtMostOne(
        "A table of cases; - is standard input. Without one, the flags give the case",
    ),
    has_page: false,
    remedy: None,
    run,
};

fn of_settings(
    description: &Description,
    context: &Context,
    task: &Task,
) -> Result<Box<dyn Outcome>> {
    let table = if description.has("angle") {
        angles::against_angle
    } else {
        populations::coefficients
    };
    let coefficients = |populations: &[_], number: f64| -> Result<Box<dyn Outcome>> {
        Ok(Box::new(table(
            description,
            populations,
            number,
            context,
            task,
        )?))
    };
    if let Some(sources) = &description.distribution {
        let (all, reading) = merged_distributions(sources, &description.hints())?;
        context.note(&reading);
        let populations = all
            .into_iter()
            .map(|(time, own)| (time, Population::Listed(own)));
        return coefficients(&populations.collect::<Vec<_>>(), 1.0);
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
    if OF_POPULATIONS.split(' ').any(|name| description.has(name)) {
        if number.is_none() && !description.has("angle") {
            context.say(format!("The coefficients are for one particle per cm³, and so are also cross-sections in µm². See {}.", key!(number)));
        }
        let particles = Particles {
            gsd: gsd.unwrap_or(1.0),
            core_radius_um: description.core_radius,
            ..Particles::of_radius(radius_um)
        };
        let population = Population::Selected(description.selected(vec![particles])?[0]);
        return coefficients(
            &[(None, population)],
            positive(&key!(number), number.unwrap_or(1.0))?,
        );
    }
    let mut cases = Cases::new(description.fixed_shape()?);
    for (wavelength_um, index, host) in optics {
        let core = description
            .core
            .as_ref()
            .map(|core| core.index_at(wavelength_um));
        cases.push(Case {
            index,
            radius_um,
            wavelength_um,
            host: Some(host),
            truncation: description.truncation,
            core: description.core_radius.zip(core.transpose()?),
            angles_deg: description.angles,
        });
    }
    cases.compute(task, |_, error| error)?;
    Ok(Box::new(cases))
}

fn run(description: &Description, files: &[Source], context: &Context) -> Result<Box<dyn Outcome>> {
    let task = &context.progress.begin();
    let Some(file) = files.first() else {
        return of_settings(description, context, task);
    };
    let mut of_one_case = "index radius diameter wavelength truncation core distribution"
        .split(' ')
        .chain(OF_POPULATIONS.split(' '));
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
    let (results, reading) = read_cases(
        file,
        &description.hints(),
        host.as_ref(),
        description.fixed_shape()?,
        task,
    )?;
    context.note(&reading);
    Ok(Box::new(results))
}
