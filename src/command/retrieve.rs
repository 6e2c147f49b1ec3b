//! `unmie retrieve`

use super::context::{Command, Context, Files};
use super::outcome::{Outcome, file_names};
use crate::description::{Description, RETRIEVE};
use crate::error::Result;
use crate::input::Source;
use crate::report::{
    Account, Report, Sheet, campaign_report, derived_sheets, readable_retrievals,
    retrieval_budgets, retrieval_report, retrieval_sheet, rivals_sheet, samples_report,
};
use crate::solve::index::Retrieval;

const EXAMPLES: &str = "\
Examples:
  unmie retrieve data.csv --out fit
  unmie retrieve colloid.xlsx --host water --noise 2% --value path=1cm
  unmie retrieve ring_down.csv --gsd 1.05 --number-sd 10%
  unmie retrieve steps.csv --distribution scans.csv --pool --number-sd 10% --size-sd 2%
  unmie retrieve scan.csv --classifier dma --upstream smps.csv --step-sd 1.5% --assume typical
  unmie retrieve droplets.csv --mix H2O --fraction 0.6
  unmie retrieve coated.csv --core 1.95+0.79i
  unmie retrieve nephelometer.csv photometer.csv --distribution sizer.csv --angles 7:170 --noise 5% --average 1h

The file has a header that names each column and its unit, for example:
  wavelength_nm,diameter_nm,extinction (Mm-1),sd (Mm-1),number (cm-3)
It may give extinction, scattering, backscatter and absorption, as coefficients, cross-sections or efficiencies.
Extinction may also be an absorbance, or the intensities after a long and a short path, as the Fast Aerosol
Spectrometer (FASP) of Kyrion (2017) gives them.";

pub(super) const COMMAND: Command = Command {
    name: "retrieve",
    about: "Retrieve n and k, with error bars, from extinction, scattering or absorption by spheres of known sizes",
    examples: EXAMPLES,
    settings: RETRIEVE,
    files: Files::Several,
    has_page: true,
    remedy: Some(|| {
        format!(
            "Large clear particles have thousands of minima; {} and {} save time",
            key!(n_range),
            key!(k_range)
        )
    }),
    run,
};

fn run(description: &Description, files: &[Source], context: &Context) -> Result<Box<dyn Outcome>> {
    let (problem, reading) = context.problem(RETRIEVE, description, files)?;
    let (model, own) = (&problem.model, &problem.index_method);
    let mut method = format!(
        "Host: {}. Search: {}, in the box {}. Estimator: {}.",
        model.host.name(),
        own.search.name(),
        own.bounds,
        own.estimator.name()
    );
    let particles = model.in_words("the material that is sought");
    if model.admixture.is_some() || model.known_layer.is_some() {
        method += &format!(" Particles: {particles}.");
    }
    if let Some(shape) = model.shape() {
        method += &format!(
            " Particles: {} in random orientation, with an aspect ratio of {}.",
            model.noun(),
            shape.aspect_ratio
        );
    }
    method += model.caveat(&problem.data.samples[0]);
    context.say(&method);
    let all = context.results(files, problem.retrieve())?;
    retrieval_budgets(&all)
        .in_words()
        .into_iter()
        .for_each(|words| context.say(words));
    let title = format!("The index from {}", file_names(files));
    Ok(Box::new(Retrieved(
        all,
        Account {
            title,
            particles,
            method,
            reading: reading.to_string(),
        },
        model.density_g_per_cm3,
    )))
}

/// With the density, if it is known.
struct Retrieved(Vec<Retrieval>, Account, Option<f64>);

impl Outcome for Retrieved {
    fn table(&self) -> Sheet {
        retrieval_sheet(&self.0)
    }

    fn for_people(&self) -> String {
        readable_retrievals(&self.0) + &retrieval_budgets(&self.0).for_people()
    }

    fn further_tables(&self) -> Vec<Sheet> {
        let (budgets, (derived, covariance)) =
            (retrieval_budgets(&self.0), derived_sheets(&self.0, self.2));
        [
            rivals_sheet(&self.0),
            budgets.sheet(),
            budgets.effects(),
            derived,
        ]
        .into_iter()
        .chain(covariance)
        .collect()
    }

    fn report(&self) -> Report {
        let report = match &self.0[..] {
            [only] => retrieval_report(only, &self.1),
            all if all[0].sample.is_some() => samples_report(all, &self.1),
            all => campaign_report(all, &self.1),
        };
        let (derived, covariance) = derived_sheets(&self.0, self.2);
        retrieval_budgets(&self.0)
            .added_to(report)
            .showing(derived)
            .attaching(covariance)
    }
}
