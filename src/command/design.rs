//! `unmie design`

use super::context::{Command, Context, Files};
use super::outcome::Outcome;
use crate::description::{DESIGN, Description};
use crate::error::{Result, bad_input, ensure};
use crate::input::Source;
use crate::report::{Format, Recommendation, Report, Sheet, sources_of_tables};
use crate::simulation::{Experiment, MAX_SAMPLES, paper};
use crate::solve::index::{Advice, Brief, recommend};

const EXAMPLES: &str = "\
Examples:
  unmie design --material Ag
  unmie design --material 1.53+0.02i --wavelengths 405,532nm --diameter-range 100:1000nm --count 5 --out plan
  unmie design --material Ag --floor-um2 1e-4 --radii 0.1,0.2,0.3um

The predicted error is the Cramér-Rao bound: the RMS of |m - m_true| / |m_true| for a fit at one wavelength, averaged
over the wavelengths. Smoothing across wavelengths usually does better.";

const RADIUS_RANGE_UM: [f64; 2] = [0.02, 1.0];
const FAINT_RADIUS_UM: f64 = 0.05;

impl Outcome for Recommendation {
    fn table(&self) -> Sheet {
        self.sheet()
    }

    fn for_people(&self) -> String {
        self.sheet().render(Format::Table) + &self.budgets().for_people()
    }

    fn further_tables(&self) -> Vec<Sheet> {
        vec![self.budgets().sheet()]
    }

    fn report(&self) -> Report {
        self.budgets().added_to(self.page())
    }
}

pub(super) const COMMAND: Command = Command {
    name: "design",
    about: "Recommend the radii to measure, and say what error to expect",
    examples: EXAMPLES,
    settings: DESIGN,
    files: Files::None,
    has_page: true,
    remedy: Some(|| {
        format!(
            "Large particles have thousands of rival minima to check; a lower {} saves time",
            key!(radius_range)
        )
    }),
    run,
};

fn run(description: &Description, _: &[Source], context: &Context) -> Result<Box<dyn Outcome>> {
    let Experiment {
        material,
        host,
        wavelengths_um,
        ..
    } = description.experiment()?;
    let noise = description.planned_noise(paper::SAMPLES)?.ok_or_else(|| {
        bad_input!(
            "without noise every set of radii is exact; give {} above 0",
            key!(noise)
        )
    })?;
    ensure!(
        description.target != Some(0.0),
        "no number of samples gives an error of 0; give {} above 0",
        key!(target)
    );
    let (classifier, mut instruments) = (
        description.classifier()?.map(|own| own.0),
        description.instruments()?,
    );
    instruments.has_unknown_charges = classifier
        .as_ref()
        .is_none_or(|own| !own.knows_the_charges());
    context.cite(sources_of_tables([&material, &host]));
    let brief = Brief {
        host,
        instruments,
        classifier: classifier.map(|own| (own, description.drag(None))),
        ..Brief::new(material, &wavelengths_um, noise)
    };
    let (range, task) = (
        description.radius_range_um().unwrap_or(RADIUS_RANGE_UM),
        context.progress.begin(),
    );
    let (own, top) = (description.radii_um(), description.top.unwrap_or(5));
    let found = Recommendation {
        own: own
            .map(|radii| Advice::of(&brief, &radii, &task.part(0.05)))
            .transpose()?,
        ranked: recommend(&brief, range, description.count.unwrap_or(3), top, &task)?,
        top,
        target: description.target,
        shows_diameters: description.diameter_range.is_some() || description.diameters.is_some(),
        brief,
    };
    let best = &found.ranked[0];
    ensure!(
        best.error_pct < 100.0,
        "no set of radii in this range constrains the index: the least error is {:.3e} %, past the limit of 100 %. \
             Widen {}, or lower {} or {}",
        best.error_pct,
        key!(radius_range),
        key!(noise),
        key!(floor_um2)
    );
    ensure!(
        description
            .target
            .is_none_or(|target| 100.0 * target > best.floor_pct()),
        "the stated errors of the instruments alone give {:.2} %, so no number of samples reaches the target; calibrate better, or relax {}",
        best.floor_pct(),
        key!(target)
    );
    if let Some(needed) = found
        .samples_needed(best)
        .filter(|&needed| needed > f64::from(MAX_SAMPLES))
    {
        return Err(bad_input!(
            "the target needs {needed:.1e} samples even with the best radii, past the limit of {MAX_SAMPLES}; \
                 relax {}, or raise {}",
            key!(target),
            key!(count)
        ));
    }
    context.say(found.setting());
    let rivalled = [best]
        .into_iter()
        .chain(&found.own)
        .filter(|advice| advice.ambiguous > 0);
    context.warn(rivalled.map(|advice| {
            format!(
                "with the {}, a rival minimum fits almost as well at {} of {} wavelengths, and the predicted error \
                 holds only on the right branch. One more radius ({}) usually removes it",
                found.named(advice),
                advice.ambiguous,
                found.brief.wavelengths_um.len(), key!(count))
        }));
    context.warn((noise.floor_um2 == 0.0 && best.radii_um[0] < FAINT_RADIUS_UM).then_some(
            format!("small particles give little signal, and this advice takes their noise as purely relative. Give your \
             instrument's limit with {}", key!(floor_um2)),
        ));
    Ok(Box::new(found))
}
