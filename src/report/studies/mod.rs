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

use super::{Report, Sheet, accuracy, parquet, sources_of_tables};
use crate::error::{Error, Result};
use crate::optics::Material;
use crate::progress::Task;
use crate::store::{Folder, Tables};
use crate::study::{Kind, RESOLVED, Study, built_in_name};

/// A material's file need not be there any more, so only built-in tables are named.
fn sources(study: &Study) -> Vec<String> {
    let cases = study
        .cases
        .iter()
        .flatten()
        .flat_map(|case| [&case.truth, &case.assume]);
    let values = (study.truth.iter().chain(&study.assume).chain(cases))
        .flat_map(toml::Table::values)
        .flat_map(|own| {
            own.as_array()
                .map_or(std::slice::from_ref(own), Vec::as_slice)
        });
    let pairs = study
        .mixtures
        .iter()
        .flat_map(|keys| keys.pairs.as_flattened());
    let has_materials = matches!(
        study.kind,
        Kind::Accuracy
            | Kind::Station
            | Kind::Truncation
            | Kind::Convergence
            | Kind::Optimisers
            | Kind::Greedy
    );
    let listed = (study.materials.iter().filter(|_| has_materials))
        .chain(pairs)
        .chain([&study.host]);
    let names = listed
        .map(|name| built_in_name(name))
        .chain(values.filter_map(toml::Value::as_str));
    let materials: Vec<Material> = names
        .filter_map(|name| Material::named(name).ok())
        .collect();
    sources_of_tables(&materials)
}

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
        report.sources = sources(study);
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
