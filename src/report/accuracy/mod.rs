//! The report of a study of retrievals.

mod overview;
mod spectra;
mod tables;
mod tally;

use overview::Overview;
use spectra::Spectra;
use tally::Series;

use super::Report;
use super::page::slug;
use super::published::published_claims;
use crate::error::Result;
use crate::input::material_yaml;
use crate::store::Tables;
use crate::study::Study;

/// Studies with more settings than this get figures against wavelength for none of them.
const MAX_DETAILED: usize = 6;

pub(super) fn report(folder: &Tables, study: &Study, detailed: bool) -> Result<Report> {
    let (all, times) = rayon::join(|| tally::read_series(folder), || tally::read_times(folder));
    let (all, times, claims) = (all?, times?, published_claims()?);
    let overview = Overview::new(&all);
    let sheets = vec![
        tables::summary(&all),
        tables::reliability(&all),
        tables::comparisons(&all),
    ];
    let mut report = Report {
        sheets,
        ..Report::default()
    };
    report.sheets.extend([
        tables::design_check(&all, &tally::read_bounds(folder)?),
        tables::by_window(&all),
        tables::by_wavelength(&all),
    ]);
    report.sheets.retain(|sheet| !sheet.rows.is_empty());

    let several = overview.settings.len() > 1;
    report.figures.extend(overview.against_noise());
    report.figures.extend(several.then(|| overview.errors()));
    report
        .figures
        .extend((!study.variants.is_empty()).then(|| overview.biases()));
    for (place, &setting) in overview.settings.iter().enumerate() {
        let series: Vec<&Series> = all
            .iter()
            .filter(|series| series.setting == *setting)
            .collect();
        let label = overview.label(setting);
        // The number keeps apart two labels that differ only in signs that a file's name cannot
        // have.
        let prefix = if several {
            format!("{}_{}_", place + 1, slug(&label))
        } else {
            String::new()
        };
        for series in &series {
            let comment = format!(
                "Average of {} sweeps of {} for {label}.",
                series.sweep_errors.len(),
                series.estimator
            );
            let yaml = material_yaml(
                &comment,
                series.points.iter().map(|point| {
                    (
                        point.wavelength_um,
                        point.average(),
                        crate::optics::Index::ZERO,
                    )
                }),
            );
            report.files.push((
                format!("{prefix}average_{}.yml", series.estimator),
                yaml.into_bytes(),
            ));
        }
        if detailed && overview.settings.len() <= MAX_DETAILED {
            let same = |claim: &&super::published::Claim| {
                claim.material == setting.material && claim.noise == Some(setting.noise())
            };
            let claims = claims
                .iter()
                .filter(|claim| study.has_papers_setup() && same(claim))
                .collect();
            let spectra = Spectra {
                series,
                prefix,
                label: if several { label + ": " } else { String::new() },
                claims,
            };
            report
                .figures
                .extend(spectra.series.iter().map(|series| spectra.errors(series)));
            report
                .figures
                .extend([spectra.error_of_average(), spectra.index()]);
            report
                .figures
                .extend(times.get(setting).map(|times| spectra.run_time(times)));
        }
    }
    if detailed {
        report.figures.push(overview.coverage());
        report.figures.extend(overview.ratios());
    }
    Ok(report)
}
