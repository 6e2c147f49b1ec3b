//! `unmie retrieve`

use super::context::{Command, Context, Files};
use super::outcome::{Outcome, file_names};
use crate::description::{Description, RETRIEVE};
use crate::error::Result;
use crate::input::Source;
use crate::report::{
    Account, Format, Pieces, Report, Retrievals, Sheet, campaign_report, covariance_sheet,
    readable_retrievals, retrieval_budgets, retrieval_report, samples_report,
};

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
            "If the particles are large and clear, they have thousands of minima, and {} and {} save time",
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
    method += model.caveat(&problem.data.samples.get(0));
    context.say(&method);
    let solved = problem.retrievals(problem.is_long_series());
    let all = context.accepted(files, solved.map(|own| (own.results, own.warnings)))?;
    let density = model.density_g_per_cm3;
    drop(problem);
    let all = Retrievals::new(all, density);
    let in_words = retrieval_budgets(&all.shown).in_words();
    in_words.into_iter().for_each(|words| context.say(words));
    let account = Account {
        title: format!("The index from {}", file_names(files)),
        particles,
        method,
        reading: reading.to_string(),
    };
    Ok(Box::new(Retrieved { all, account }))
}

struct Retrieved {
    all: Retrievals,
    account: Account,
}

impl Outcome for Retrieved {
    fn table(&self) -> Sheet {
        self.all.tables().next().unwrap_or_default()
    }

    fn printed(&self, format: Format) -> Pieces<'_> {
        match format {
            Format::Table => Box::new(std::iter::once(self.for_people())),
            _ => self.all.printed(format),
        }
    }

    fn for_people(&self) -> String {
        readable_retrievals(&self.all) + &retrieval_budgets(&self.all.shown).for_people()
    }

    fn further_tables(&self) -> Vec<Sheet> {
        self.all
            .tables()
            .skip(1)
            .chain(covariance_sheet(&self.all.shown))
            .collect()
    }

    fn report(&self) -> Report {
        let shown = &self.all.shown[..];
        let report = match shown {
            [only] => retrieval_report(only, &self.account),
            _ if shown[0].sample.is_some() => samples_report(shown, &self.account),
            _ => campaign_report(&self.all, &self.account),
        };
        let report = retrieval_budgets(shown).added_to(report);
        report
            .showing(self.all.derived())
            .attaching(covariance_sheet(shown))
    }

    fn long_files(&self) -> Vec<(String, Pieces<'_>)> {
        self.all.long_files()
    }
}
