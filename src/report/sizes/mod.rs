//! The report of size distributions from a user's spectra.

mod figures;
mod tables;

pub(super) use figures::{NUMBER, RADIUS};
pub(crate) use tables::{
    distribution_sheet, distribution_text, fit_sheet, modes_sheet, sizes_budgets, summary_sheet,
    totals_sheet, undetermined,
};

use super::{Account, Format, Report};
use crate::solve::sizes::{SizeStatus, Sizes};

/// The result in a sentence.
fn lead(all: &[Sizes], particles: &str) -> String {
    let [only] = all else {
        let ok = all
            .iter()
            .filter(|sizes| sizes.status == SizeStatus::Ok)
            .count();
        return format!(
            "Of {} spectra of {particles}, {ok} have a size distribution whose status is ok.",
            all.len()
        );
    };
    if only.status != SizeStatus::Ok {
        return format!(
            "No size distribution of {particles} can be trusted here: the status is {}.",
            only.status.name()
        );
    }
    let [_, surface, volume, radius, ..] = &tables::totals(only)[..] else {
        unreachable!("there are always these totals")
    };
    let worded =
        [radius, volume, surface].map(|total| format!("{}: {}", total.name, total.in_words(true)));
    format!("Particles of {particles}. Their {}.", worded.join("; "))
}

pub(crate) fn sizes_report(all: &[Sizes], account: &Account) -> Report {
    let csv = |name: &str, text: String| (format!("{name}.csv"), text.into_bytes());
    let mut paragraphs = vec![lead(all, &account.particles)];
    paragraphs.extend(undetermined(all));
    Report {
        title: account.title.clone(),
        paragraphs,
        sheets: vec![summary_sheet(all)],
        figures: figures::figures(all),
        files: vec![
            csv("totals", tables::totals_sheet(all).render(Format::Csv)),
            csv(
                "distribution",
                distribution_text(all, super::Format::Csv).collect(),
            ),
            csv("fit", tables::fit_sheet(all).render(Format::Csv)),
        ],
        listing: account.listing("\nEvery number is in totals.csv, distribution.csv and fit.csv."),
        ..Report::default()
    }
    .showing(modes_sheet(all))
}
