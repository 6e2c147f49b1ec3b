//! `unmie sizes`

use super::context::{Command, Context, Files};
use super::outcome::{Outcome, file_names};
use crate::description::{Description, SIZES};
use crate::error::Result;
use crate::input::Source;
use crate::report::{
    Account, Format, Report, Sheet, distribution_sheet, distribution_text, fit_sheet, modes_sheet,
    sizes_budgets, sizes_report, summary_sheet, totals_sheet, undetermined,
};
use crate::solve::sizes::Sizes;

const EXAMPLES: &str = "\
Examples:
  unmie sizes spectrum.csv --mix H2O CsI --out sizes
  unmie sizes spectrum.csv --mix H2O fit/index.yml --fraction 0.33
  unmie sizes site.lev20 --mix 1.47+0.015i --index-sd 0.05 --value sd=0.015
  unmie sizes colloid.csv --mix polystyrene --host water --value path=1cm --density 1.05
  unmie sizes nephelometer.csv photometer.csv --mix 1.5+0.02i --angles 7:170 --calibration-sd absorption=15%
  unmie sizes capsules.csv --mix polystyrene --core water --thickness 20nm --host water

The file has a header such as:
  wavelength_um,extinction (Mm-1),sd (Mm-1)
It may give an absorbance, a transmittance or an optical depth instead; scattering, backscatter and absorption;
and many samples or times.";

/// The table for people shows every so many radii.
const SHOWN_EVERY: usize = 14;

struct Distributions {
    all: Vec<Sizes>,
    account: Account,
}

impl Outcome for Distributions {
    fn table(&self) -> Sheet {
        distribution_sheet(&self.all)
    }

    fn printed(&self, format: Format) -> Box<dyn Iterator<Item = String> + '_> {
        match format {
            Format::Table => Box::new(std::iter::once(self.for_people())),
            _ => Box::new(distribution_text(&self.all, format)),
        }
    }

    fn for_people(&self) -> String {
        let totals =
            summary_sheet(&self.all).render(Format::Table) + &sizes_budgets(&self.all).for_people();
        let [only] = &self.all[..] else {
            return totals;
        };
        let mut sheet = self
            .table()
            .only("radius_um,dv_dlnr,dv_dlnr_lower,dv_dlnr_upper,dn_dlogdp");
        sheet.columns[1..]
            .clone_from_slice(&["dV/dlnr", "95 % from", "to", "dN/dlogDp"].map(String::from));
        sheet.rows = sheet.rows.into_iter().step_by(SHOWN_EVERY).collect();
        let seen = only
            .seen_um
            .map(|[from, to]| format!("The data can tell radii apart from {from:.3} to {to:.3} µm. Outside that range, the curve is mostly assumed.\n"));
        let modes = Some(modes_sheet(&self.all))
            .filter(|own| !own.rows.is_empty())
            .map(|own| {
                format!(
                    "\nModes, weighted by volume:\n{}",
                    own.render(Format::Table)
                )
            });
        format!(
            "{}{}{}\n{totals}",
            sheet.render(Format::Table),
            seen.unwrap_or_default(),
            modes.unwrap_or_default()
        )
    }

    fn further_tables(&self) -> Vec<Sheet> {
        let budgets = sizes_budgets(&self.all);
        vec![
            totals_sheet(&self.all),
            fit_sheet(&self.all),
            budgets.sheet(),
            budgets.effects(),
            modes_sheet(&self.all),
        ]
    }

    fn report(&self) -> Report {
        sizes_budgets(&self.all).added_to(sizes_report(&self.all, &self.account))
    }
}

pub(super) const COMMAND: Command = Command {
    name: "sizes",
    about: "Retrieve a size distribution from spectra of extinction, scattering or absorption",
    examples: EXAMPLES,
    settings: SIZES,
    files: Files::Several,
    has_page: true,
    remedy: None,
    run,
};

fn run(description: &Description, files: &[Source], context: &Context) -> Result<Box<dyn Outcome>> {
    let (problem, reading) = context.problem(SIZES, description, files)?;
    let all = context.results(files, problem.sizes())?;
    let (particles, radii) = (
        problem.model.in_words(&problem.model.index.name()),
        &all[0].radii_um,
    );
    let penalty = description
        .penalty
        .map(|penalty| format!("the penalty {}", penalty.name()));
    let mut method = format!(
        "Particles: {particles}. Method: {}, on radii from {:.4} to {:.4} µm.",
        penalty.unwrap_or("a sum of log-normal modes".into()),
        radii[0],
        radii[radii.len() - 1]
    );
    if let [only] = &all[..] {
        method += &format!(" χ² is {:.1} for {} data.", only.chi2, only.fitted.len());
    }
    if all[0].data.inner.is_column() {
        method += " Amounts are per µm² of ground; only number_per_cm3_um spreads them over 1 km.";
    }
    context.say(&method);
    sizes_budgets(&all)
        .in_words()
        .into_iter()
        .for_each(|words| context.say(words));
    undetermined(&all)
        .into_iter()
        .for_each(|note| context.say(note));
    let title = format!("Sizes from {}", file_names(files));
    Ok(Box::new(Distributions {
        all,
        account: Account {
            title,
            particles,
            method,
            reading: reading.to_string(),
        },
    }))
}
