//! A study's report, made from its stored tables alone.

mod aerosols;
mod completeness;
mod convergence;
mod coverage;
mod greedy;
mod lead;
pub(super) mod mixtures;
mod optimisers;
pub(super) mod truncation;
mod trust;

use rayon::prelude::*;

use super::{Report, Sheet, accuracy, parquet};
use crate::error::{Error, Result};
use crate::progress::Task;
use crate::store::{Folder, Tables};
use crate::study::{Kind, RESOLVED, Study};

/// Adds the report to a study's staged tables, and returns its summary.
pub(crate) fn write_study_report(
    folder: &mut Folder,
    study: &Study,
    name: &str,
    task: &Task,
) -> Result<Sheet> {
    let tables = study.kind.tables();
    let large: Vec<_> = tables
        .iter()
        .filter(|table| ["retrievals", "timings", "inversions"].contains(&table.name))
        .collect();
    let readings = tables.iter().chain(large.iter().copied()).copied();
    let staging = Tables::to_read(folder.staging(), readings, task.part(0.9));
    folder.declare(large.iter().map(|&&table| parquet::file_name(table)))?;
    let convert = || {
        large
            .par_iter()
            .try_for_each(|&&table| parquet::convert(&staging, table))
    };
    let draw = || {
        let mut report: Report = match study.kind {
            Kind::Accuracy | Kind::Station => accuracy::report(&staging, study, true),
            Kind::Truncation => truncation::report(&staging, study),
            Kind::Convergence => convergence::report(&staging, study),
            Kind::Optimisers => optimisers::report(&staging),
            Kind::Greedy => greedy::report(&staging),
            Kind::Completeness => completeness::report(&staging),
            Kind::Mixtures => mixtures::report(&staging),
            Kind::Aerosols => aerosols::report(&staging),
            Kind::Beads | Kind::Colloids | Kind::Composites => coverage::of_beads(&staging),
            Kind::Problem => coverage::of_problems(&staging),
            Kind::Trust => trust::report(&staging),
        }?;
        report.title = study.title.clone().unwrap_or_else(|| name.to_owned());
        let opening = [lead::lead(study, report.summary()), lead::setting(study)];
        report.paragraphs.splice(..0, opening);
        let resolved = staging.path.join(RESOLVED);
        report.listing = Some((
            "The study as it was run".into(),
            std::fs::read_to_string(&resolved).map_err(|e| Error::reading(&resolved, e))?,
        ));
        Ok::<_, Error>((report.render()?, report.summary().clone()))
    };
    let (drawn, converted) = rayon::join(draw, convert);
    let (files, summary) = converted.and(drawn)?;
    folder.write_all(&files)?;
    Ok(summary)
}
