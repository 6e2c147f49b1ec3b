//! `unmie fit`

use super::context::{Command, Context, Files};
use super::outcome::{Outcome, file_names};
use crate::description::{Description, FIT};
use crate::error::Result;
use crate::input::Source;
use crate::report::{
    Account, Format, Report, Sheet, colloid_in_words, correlations_sheet, curves_sheet,
    empirical_sheet, fit_budgets, fit_report, other_fits_sheet, parameters_sheet,
    readable_parameters, series_sheet,
};
use crate::solve::parametric::Fit;

const EXAMPLES: &str = "\
Examples:
  unmie fit beads.csv --index cauchy --diameter 0.5:5um --gsd 1:1.1 --baseline constant --host water --value path=1cm
  unmie fit silver.csv --index Ag --surface-damping 0:2 --diameter 5:100nm --gsd 1.1+-0.05 --host water
  unmie fit vesicles.csv --index 1.486 --core water --thickness 5nm --diameter 30:500nm --gsd 1.4 --host water
  unmie fit ring_down.csv --index cauchy --set k=0:0.1 --number-sd 10%
  unmie fit optics.csv --distribution sizer.csv --index constant --angles 7:170 --noise 5% --pool
  unmie fit colloid.csv --model gold --value path=1cm
  unmie fit beads.csv --model polystyrene --value path=1cm
  unmie fit angles.csv --model polystyrene-angles --value wavelength=532nm
  unmie fit humid.csv --distribution sizer.csv --index constant --kappa 0:1.3 --rh-sd 1.5% --noise 2%
  unmie fit next.csv --model fit/model.toml

A SPEC is a value, which is fixed; FROM:TO, which is free within that range; or MEAN+-SD, which is a normal prior.";

pub(super) const COMMAND: Command = Command {
    name: "fit",
    about: "Fit a formula for the index to all data, and the particles' size too unless that is known",
    examples: EXAMPLES,
    settings: FIT,
    files: Files::Several,
    has_page: true,
    remedy: Some(|| "Narrower ranges are faster".into()),
    run,
};

fn run(description: &Description, files: &[Source], context: &Context) -> Result<Box<dyn Outcome>> {
    description.check_index_is_given()?;
    let (problem, reading) = context.problem(FIT, description, files)?;
    let fits = context.results(files, problem.fit())?;
    let particles = format!(
        "{} of {}",
        problem.model.noun(),
        problem.model.in_words(&problem.model.index.name())
    );
    let mut method = format!("{}{}.", particles[..1].to_uppercase(), &particles[1..]);
    if let [only] = &fits[..] {
        let count: usize = only
            .spectra
            .iter()
            .map(|spectrum| spectrum.fitted.len())
            .sum();
        method += &format!(
            " χ² is {:.1} for {count} data and {} free parameters.",
            only.chi2,
            only.correlations.len()
        );
        if problem.model.misfit > 0.0 {
            method += " It allows for the model's stated misfit, which also lets close wavelengths be averaged.";
        }
    }
    if fits[0].spectra[0].data.inner.is_column() {
        method += " Concentrations spread the column over 1 km.";
    }
    method += problem.model.caveat(&problem.data.samples.get(0));
    context.say(&method);
    fit_budgets(&fits)
        .in_words()
        .into_iter()
        .for_each(|words| context.say(words));
    let title = format!("A fit to {}", file_names(files));
    let account = Account {
        title,
        particles,
        method,
        reading: reading.to_string(),
    };
    Ok(Box::new(Fitted {
        fits,
        account,
        model: description.model_as_toml(),
    }))
}

struct Fitted {
    fits: Vec<Fit>,
    account: Account,
    /// As TOML.
    model: String,
}

impl Outcome for Fitted {
    fn table(&self) -> Sheet {
        parameters_sheet(&self.fits)
    }

    fn for_people(&self) -> String {
        let others = Some(other_fits_sheet(&self.fits)).filter(|others| !others.rows.is_empty());
        let others =
            others.map(|others| format!("\nOther minima:\n{}", others.render(Format::Table)));
        let lead = colloid_in_words(&self.fits).map(|words| words.replace(". ", ".\n") + "\n\n");
        let rules = Some(empirical_sheet(&self.fits))
            .filter(|rules| lead.is_none() && !rules.rows.is_empty());
        let rules = rules.map(|rules| {
            format!(
                "\nHaiss's empirical diameters:\n{}",
                rules.render(Format::Table)
            )
        });
        lead.unwrap_or_default()
            + &readable_parameters(&self.fits).render(Format::Table)
            + &rules.unwrap_or_default()
            + &others.unwrap_or_default()
            + &fit_budgets(&self.fits).for_people()
    }

    fn further_tables(&self) -> Vec<Sheet> {
        let mut tables = vec![other_fits_sheet(&self.fits), curves_sheet(&self.fits)];
        tables.extend((self.fits.len() == 1).then(|| correlations_sheet(&self.fits[0])));
        tables.extend(series_sheet(&self.fits));
        tables.extend(Some(empirical_sheet(&self.fits)).filter(|own| !own.rows.is_empty()));
        let budgets = fit_budgets(&self.fits);
        tables.extend([budgets.sheet(), budgets.effects()]);
        tables
    }

    fn report(&self) -> Report {
        fit_budgets(&self.fits).added_to(fit_report(&self.fits, &self.account, &self.model))
    }
}
