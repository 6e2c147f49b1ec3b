//! `unmie simulate`

use super::context::{Command, Context, Files};
use super::outcome::Outcome;
use super::station;
use crate::data::Measurement;
use crate::description::{Description, SIMULATE};
use crate::error::Result;
use crate::input::Source;
use crate::model::FittedTerm;
use crate::optics::Observable;
use crate::report::{Format, Sheet};
use crate::simulation::paper;
use crate::store::{Cell, write_atomically};

const EXAMPLES: &str = "\
Examples:
  unmie simulate --material Ag --out silver.csv
  unmie simulate --material 1.53+0.02i --wavelengths 532nm --diameters 200:900:12nm --gsd 1.05 --noise 1% --samples 1
  unmie simulate --material H2O | unmie retrieve -
  unmie simulate --material 1.5+0.02i --station --out station";

pub(super) const COMMAND: Command = Command {
    name: "simulate",
    about: "Write a simulated measurement file, to rehearse an experiment",
    examples: EXAMPLES,
    settings: SIMULATE,
    files: Files::None,
    has_page: false,
    remedy: None,
    run,
};

/// One row for each wavelength and size, with a column for each observable.
fn sheet(
    description: &Description,
    measurement: &Measurement,
    observables: &[Observable],
) -> Sheet {
    let optional = [
        ("core_radius_um", description.core_radii.is_some()),
        ("gsd", description.gsd.is_some()),
        (
            "doubly_charged_fraction",
            description.doubly_charged_fraction.is_some(),
        ),
    ];
    let mut columns = vec!["wavelength_um".to_owned(), "radius_um".into()];
    columns.extend(
        optional
            .iter()
            .filter(|(_, is_given)| *is_given)
            .map(|(name, _)| (*name).into()),
    );
    let has_noise = measurement.data()[0].sd_um2.is_some();
    for name in observables.iter().map(|observable| observable.name()) {
        let names = match observables {
            [Observable::Extinction] => ["cross_section_um2".into(), "sd_um2".into()],
            _ => [format!("{name}_um2"), format!("{name}_sd_um2")],
        };
        columns.extend(names.into_iter().take(1 + usize::from(has_noise)));
    }
    let angles = description.angles.into_iter().flatten();
    columns.extend(
        angles
            .clone()
            .zip(["angle_from_deg", "angle_to_deg"])
            .map(|(_, name)| name.into()),
    );

    let mut sheet = Sheet::new("measurement", "Measurement", &columns.join(","));
    for same in measurement
        .data()
        .chunk_by(|a, b| (a.wavelength_um, a.particles) == (b.wavelength_um, b.particles))
    {
        // A size that was listed twice has two rows.
        let repeats = same.len() / observables.len();
        for repeat in 0..repeats {
            let (first, mut row) = (same[0], Vec::new());
            let extras = [
                first.particles.core_radius_um.unwrap_or(0.0),
                first.particles.gsd,
                first.particles.doubly_charged_fraction,
            ];
            row.extend([
                first.wavelength_um,
                description
                    .drag(None)
                    .to_mobility(2.0 * first.particles.radius_um)
                    / 2.0,
            ]);
            row.extend(
                extras
                    .into_iter()
                    .zip(optional)
                    .filter_map(|(value, (_, is_given))| is_given.then_some(value)),
            );
            for datum in same.iter().skip(repeat).step_by(repeats) {
                row.extend(
                    [Some(datum.cross_section_um2), datum.sd_um2]
                        .into_iter()
                        .flatten(),
                );
            }
            sheet.push(row.into_iter().chain(angles.clone()).map(Cell::from));
        }
    }
    sheet
}

fn run(description: &Description, _: &[Source], context: &Context) -> Result<Box<dyn Outcome>> {
    let (seed, sweep) = (
        description.seed.unwrap_or(2017),
        description.sweep.unwrap_or(1),
    );
    if let Some(truth) = station::write(description, [seed, sweep], context)? {
        return Ok(Box::new(Simulated(truth)));
    }
    let (experiment, noise) = (
        description.experiment()?,
        description.planned_noise(paper::SAMPLES)?,
    );
    let model = description.instruments()?;
    let (measurement, drawn) = experiment.simulate_with(&model, noise, [seed, sweep])?;
    for FittedTerm { term, value, .. } in drawn.iter().filter(|own| !own.term.effect.has_parts()) {
        context.say(format_args!(
            "The true {} is {value:.4}.",
            term.effect.name()
        ));
    }
    let mut sheet = sheet(description, &measurement, &experiment.observables);
    if drawn.is_empty() && !description.has("classifier") {
        station::mark_as_ideal(&mut sheet);
    }
    if let Some(file) = &description.out {
        write_atomically(
            file,
            sheet.render(Format::Csv).as_bytes(),
            description.has("force"),
        )?;
        context.say(format_args!("Wrote {}", file.display()));
    }
    Ok(Box::new(Simulated(sheet)))
}

struct Simulated(Sheet);

impl Outcome for Simulated {
    fn table(&self) -> Sheet {
        self.0.clone()
    }

    /// The result is a file to be read again, so it is never rounded.
    fn for_people(&self) -> String {
        self.0.render(Format::Csv)
    }
}
