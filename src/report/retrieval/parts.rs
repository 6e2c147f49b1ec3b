//! n and k, for the figures that give each a panel.

use crate::optics::Index;
use crate::solve::index::{Estimate, Retrieval};

/// n or k.
#[derive(Clone, Copy)]
pub(in crate::report) struct Part {
    pub name: &'static str,
    pub place: usize,
    pub of: fn(Index) -> f64,
    pub value: fn(&Estimate) -> f64,
    pub sd: fn(&Estimate) -> f64,
    pub sd_typical: fn(&Estimate) -> f64,
}

pub(in crate::report) const PARTS: [Part; 2] = [
    Part {
        name: "n",
        place: 0,
        of: |index| index.re,
        value: |estimate| estimate.index.re,
        sd: |estimate| estimate.n_sd,
        sd_typical: Estimate::n_sd_typical,
    },
    Part {
        name: "k",
        place: 1,
        of: |index| index.im,
        value: |estimate| estimate.index.im,
        sd: |estimate| estimate.k_sd,
        sd_typical: Estimate::k_sd_typical,
    },
];

/// Those that were not fixed, and a title that names them.
pub(in crate::report) fn sought(all: &[Retrieval]) -> (Vec<Part>, String) {
    let estimates = || all.iter().flat_map(|own| &own.estimates);
    let is_sought = |part: &Part| {
        estimates().any(|own| (part.sd)(own) > 0.0) || estimates().all(|own| own.index.is_nan())
    };
    let parts: Vec<Part> = PARTS.into_iter().filter(is_sought).collect();
    let parts = if parts.is_empty() {
        PARTS.into()
    } else {
        parts
    };
    let names: Vec<&str> = parts.iter().map(|part| part.name).collect();
    (parts, names.join(" and "))
}
