//! The report of one retrieval from a user's file.

mod all;
mod errors;
mod index;
mod maps;
mod parts;
mod tables;

use std::slice::from_ref;

pub(crate) use all::{Pieces, Retrievals};
pub(super) use errors::budgeted;
pub(crate) use errors::{covariance_sheet, retrieval_budgets};
use index::index_figure;
use maps::map_figure;
pub(super) use parts::{PARTS, Part, sought};
use tables::fit_sheet;
pub(super) use tables::{effect_columns, stated_effects};
pub(super) use tables::{retrieval_sheet, rivals_sheet};

use super::data::{efficiency_figure, fit_figure};
use super::sheet::{rounded, with_error};
use super::statistics::{largest, smallest};
use super::{Account, Report, Sheet};
use crate::diagnostic::Status;
use crate::input::material_yaml;
use crate::optics::Index;
use crate::solve::index::{Estimate, Retrieval};
use crate::store::cells;

/// Up to so many results are spelt out in the first sentence.
const MAX_SPELT_OUT: usize = 3;

/// The result in a sentence.
fn lead(all: &[Estimate]) -> String {
    let ok: Vec<&Estimate> = all.iter().filter(|own| own.status == Status::Ok).collect();
    let spelt_out = |own: &&Estimate| {
        let (n, k) = (
            with_error(own.index.re, own.n_sd),
            with_error(own.index.im, own.k_sd),
        );
        format!(
            "At {} µm, n is {n} and k is {k}.",
            rounded(own.wavelength_um, 5)
        )
    };
    let range = |part: fn(Index) -> f64| {
        let values = || ok.iter().map(|own| part(own.index));
        format!(
            "{} to {}",
            rounded(smallest(values()), 4),
            rounded(largest(values()), 4)
        )
    };
    let answer = match &ok[..] {
        [] => return "No result can be trusted; the warnings say why.".into(),
        few if few.len() <= MAX_SPELT_OUT => {
            few.iter().map(spelt_out).collect::<Vec<_>>().join(" ")
        }
        many => format!(
            "From {} to {} µm, n is {}, and k is {}.",
            rounded(many[0].wavelength_um, 4),
            rounded(many[many.len() - 1].wavelength_um, 4),
            range(|index| index.re),
            range(|index| index.im)
        ),
    };
    match all.len() - ok.len() {
        0 => answer,
        others => format!(
            "{answer} That leaves out {others} of the {} wavelengths, whose status is not ok.",
            all.len()
        ),
    }
}

pub(crate) fn retrieval_report(retrieval: &Retrieval, account: &Account) -> Report {
    let mut candidates = Sheet::new("candidates", "Every candidate", "wavelength_um,n,k,chi2")
        .noting("The minima of χ² at each wavelength.");
    for site in &retrieval.sites {
        site.candidates.iter().for_each(|c| {
            candidates.push(cells![site.wavelength_um(), c.index.re, c.index.im, c.chi2])
        });
    }
    let yaml = index_yaml(retrieval, account);
    let mut figures = vec![
        index_figure(retrieval),
        fit_figure(&[(&retrieval.data, &retrieval.fitted)]),
    ];
    figures.extend(efficiency_figure(&retrieval.data, &retrieval.fitted));
    figures.extend(
        retrieval
            .estimates
            .iter()
            .any(|estimate| estimate.index.is_finite())
            .then(|| map_figure(retrieval)),
    );
    Report {
        title: account.title.clone(),
        paragraphs: vec![lead(&retrieval.estimates)],
        sheets: vec![
            retrieval_sheet(from_ref(retrieval)),
            rivals_sheet(from_ref(retrieval)),
            fit_sheet(retrieval),
            candidates,
        ],
        figures,
        listing: account.listing(""),
        files: vec![("index.yml".into(), yaml.into_bytes())],
        ..Report::default()
    }
}

/// The result as a material. Whoever reads it back looks for the words on flagged results.
pub(super) fn index_yaml(retrieval: &Retrieval, Account { title, method, .. }: &Account) -> String {
    let flagged = retrieval
        .estimates
        .iter()
        .filter(|estimate| estimate.status != Status::Ok)
        .count();
    let comment = format!(
        "{title}. {method} {flagged} of {} results are flagged; index.csv has status and deviations.",
        retrieval.estimates.len()
    );
    material_yaml(
        &comment,
        retrieval.estimates.iter().map(|estimate| {
            (
                estimate.wavelength_um,
                estimate.index,
                crate::optics::Index::new(estimate.n_sd, estimate.k_sd),
            )
        }),
    )
}
