//! The errors of retrievals: their budgets, their covariance, and what follows from k with them.

use std::f64::consts::PI;

use crate::diagnostic::Status;
use crate::report::Sheet;
use crate::report::account::Labels;
use crate::report::budget::{Budgeted, Budgets};
use crate::report::statistics::INTERVAL_DEVIATIONS;
use crate::solve::index::{Exponent, Retrieval};
use crate::store::cells;

/// n and k of one wavelength.
pub(in crate::report) fn budgeted(retrieval: &Retrieval, j: usize) -> [Budgeted<'_>; 2] {
    let own = &retrieval.estimates[j];
    [("n", own.n_sd, 0), ("k", own.k_sd, 1)].map(|(name, sd, part)| Budgeted {
        name,
        sd,
        label: (retrieval.time, &retrieval.sample),
        wavelength_um: Some(own.wavelength_um),
        is_ok: own.status == Status::Ok,
        is_main: true,
        budget: &retrieval.budget,
        place: 2 * j + part,
        factor: 1.0,
    })
}

pub(crate) fn retrieval_budgets(all: &[Retrieval]) -> Budgets<'_> {
    let results = all
        .iter()
        .flat_map(|own| (0..own.estimates.len()).flat_map(move |j| budgeted(own, j)));
    let terms = all.iter().flat_map(|own| {
        let terms = own
            .calibration
            .iter()
            .flat_map(|calibration| &calibration.terms);
        terms.map(|term| ((own.time, &own.sample), term))
    });
    Budgets {
        results: results.collect(),
        terms: terms.collect(),
    }
}

/// One row for each pair of results.
pub(crate) fn covariance_sheet(all: &[Retrieval]) -> Option<Sheet> {
    let [retrieval] = all else { return None };
    let [stated, typical] = retrieval.covariances.as_ref()?;
    let mut sheet = Sheet::new(
        "covariance",
        "",
        "part,wavelength_um,other_part,other_wavelength_um,covariance,covariance_typical",
    );
    let named = |place: usize| {
        cells![
            ["n", "k"][place % 2],
            retrieval.estimates[place / 2].wavelength_um
        ]
    };
    for (row, column) in
        (0..stated.nrows()).flat_map(|row| (0..stated.ncols()).map(move |column| (row, column)))
    {
        sheet.push(
            named(row)
                .into_iter()
                .chain(named(column))
                .chain(cells![stated[(row, column)], typical[(row, column)]]),
        );
    }
    Some(sheet)
}

/// What follows from k.
pub(super) fn derived_sheet(all: &[Retrieval], density_g_per_cm3: Option<f64>) -> Sheet {
    let labels = Labels::of(all.iter().map(|own| (own.time, &own.sample)));
    let columns = format!(
        "quantity,wavelength_um,to_wavelength_um,value,value_sd,sd_typical,lower,upper{}",
        labels.columns()
    );
    let mut sheet = Sheet::new("derived", "What follows from k", &columns).noting(
        "The Ångström exponent w has k ∝ λ^−w, where k is ok and above three deviations; that of the material's absorption \
         is w + 1. The mass absorption cross-section is 4πk/(λρ), of the material and not of its particles. lower and \
         upper bound 95 %, by sd typical.",
    );
    for retrieval in all {
        let mut add = |name: &str,
                       [from, to]: [Option<f64>; 2],
                       [value, sd, typical]: [f64; 3],
                       least: f64| {
            let [lower, upper] =
                [-1.0, 1.0].map(|side| (value + side * INTERVAL_DEVIATIONS * typical).max(least));
            sheet.push(
                cells![name, from, to, value, sd, typical, lower, upper]
                    .into_iter()
                    .chain(labels.cells((retrieval.time, &retrieval.sample))),
            );
        };
        if let Some(Exponent {
            value,
            sd,
            sd_typical,
            range_um,
        }) = retrieval.exponent_of_k
        {
            add(
                "Ångström exponent of k",
                range_um.map(Some),
                [value, sd, sd_typical],
                f64::NEG_INFINITY,
            );
        }
        let trusted = retrieval
            .estimates
            .iter()
            .filter(|own| own.status == Status::Ok);
        for (own, density) in trusted.filter_map(|own| Some((own, density_g_per_cm3?))) {
            let values = [own.index.im, own.k_sd, own.k_sd_typical()]
                .map(|k| 4.0 * PI * k / (own.wavelength_um * density));
            add(
                "mass absorption cross-section (m²/g)",
                [Some(own.wavelength_um), None],
                values,
                0.0,
            );
        }
    }
    sheet
}
