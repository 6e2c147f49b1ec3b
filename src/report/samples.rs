//! The report of retrievals of several samples.

use super::figure::{Axis, Figure, Layer, Mark, Panel, WAVELENGTH};
use super::page::slug;
use super::retrieval::{Part, index_yaml, retrieval_sheet, rivals_sheet, sought};
use super::statistics::INTERVAL_DEVIATIONS;
use super::unique::unique;
use super::{Account, Report, printable};
use crate::diagnostic::Status;
use crate::solve::index::Retrieval;

/// No more samples than this are drawn.
const MAX_DRAWN: usize = 8;

pub(crate) fn samples_report(all: &[Retrieval], account: &Account) -> Report {
    let names = unique(
        all.iter()
            .filter_map(|retrieval| retrieval.sample.as_deref()),
    );
    let (parts, title) = sought(all);
    let panel = |part: Part| {
        let layer = |(colour, name): (usize, &&str)| {
            let own = all
                .iter()
                .filter(|retrieval| retrieval.sample.as_deref() == Some(name));
            let trusted = own
                .flat_map(|retrieval| &retrieval.estimates)
                .filter(|estimate| estimate.status == Status::Ok);
            let (points, bars): (Vec<_>, _) = trusted
                .map(|own| {
                    (
                        (own.wavelength_um, (part.value)(own)),
                        INTERVAL_DEVIATIONS * (part.sd)(own),
                    )
                })
                .unzip();
            Layer::new(
                &printable(name).chars().take(40).collect::<String>(),
                colour,
                Mark::Bars(bars),
                points,
            )
        };
        Panel::new(
            "",
            Axis::linear(WAVELENGTH),
            Axis::linear(part.name),
            names.iter().take(MAX_DRAWN).enumerate().map(layer),
        )
    };
    let caption = format!(
        "The results whose status is ok, of up to {MAX_DRAWN} samples, with 95 % intervals. {} gives one of them a page with its fit.",
        key!(sample)
    );
    let estimates = || all.iter().flat_map(|retrieval| &retrieval.estimates);
    let ok = estimates()
        .filter(|estimate| estimate.status == Status::Ok)
        .count();
    let yaml = |(place, retrieval): (usize, &Retrieval)| {
        let name = format!(
            "index_{}_{}.yml",
            place + 1,
            slug(retrieval.sample.as_deref().unwrap_or_default())
        );
        (name, index_yaml(retrieval, account).into_bytes())
    };
    Report {
        title: account.title.clone(),
        paragraphs: vec![format!(
            "{} samples, each retrieved by itself. Of their {} results, {ok} have the status ok.",
            names.len(),
            estimates().count()
        )],
        sheets: vec![retrieval_sheet(all), rivals_sheet(all)],
        figures: vec![Figure::new(
            "index",
            &format!("{title} of each sample"),
            &caption,
            parts.into_iter().map(panel),
        )],
        listing: account.listing(""),
        files: all
            .iter()
            .enumerate()
            .filter(|_| all.len() == names.len())
            .map(yaml)
            .collect(),
        ..Report::default()
    }
}
