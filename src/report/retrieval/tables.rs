//! Retrievals as tables.

use super::errors::budgeted;
use crate::model::Effect;
use crate::report::Sheet;
use crate::report::account::{Label, Labels};
use crate::solve::index::Retrieval;
use crate::store::{Cell, cells};

fn label(retrieval: &Retrieval) -> Label<'_> {
    (retrieval.time, &retrieval.sample)
}

/// The effects that any retrieval has solved for: counter and sizer, which go together, and the others.
pub(in crate::report) fn stated_effects(retrievals: &[Retrieval]) -> [Vec<Effect>; 2] {
    let stated = retrievals.iter().find_map(|own| own.calibration.as_ref());
    let of_sizes = [Effect::Counter, Effect::Sizer];
    let (some, others): (Vec<Effect>, _) =
        (stated.iter().flat_map(|own| own.effects())).partition(|own| of_sizes.contains(own));
    [
        if some.is_empty() {
            some
        } else {
            of_sizes.into()
        },
        others,
    ]
}

/// Each after a comma.
pub(in crate::report) fn effect_columns(effects: &[Effect]) -> String {
    effects
        .iter()
        .map(|effect| format!(",{0},{0}_sd", effect.name()))
        .collect()
}

pub(super) fn fit_sheet(Retrieval { data, fitted, .. }: &Retrieval) -> Sheet {
    let columns = match data.population().selected() {
        Some(_) => "wavelength_um,radius_um,cross_section_um2,sd_um2,fit_um2,residual,observable",
        None => "wavelength_um,coefficient_per_Mm,sd_per_Mm,fit_per_Mm,residual,observable",
    };
    let mut sheet = Sheet::new("fit", "Data and fit", columns);
    for (own, &fit) in data.observations.iter().zip(fitted) {
        let radius = own
            .row
            .population
            .selected()
            .map(|particles| particles.radius_um);
        let place = [Some(own.wavelength_um), radius]
            .into_iter()
            .flatten()
            .map(Cell::from);
        let residual = own.sd.map(|sd| (own.value - fit) / sd);
        sheet.push(place.chain(cells![
            own.value,
            own.sd,
            fit,
            residual,
            own.row.observable.name()
        ]));
    }
    sheet
}

/// What decides the columns of the index. All pieces of a series have the same.
#[derive(Clone)]
pub(super) struct Columns {
    labels: Labels,
    effects: [Vec<Effect>; 2],
    is_series: bool,
}

pub(in crate::report) fn retrieval_sheet(retrievals: &[Retrieval]) -> Sheet {
    Columns::of(retrievals).sheet(retrievals)
}

impl Columns {
    pub fn of(retrievals: &[Retrieval]) -> Self {
        Self {
            labels: Labels::of(retrievals.iter().map(label)),
            effects: stated_effects(retrievals),
            is_series: retrievals.len() > 1,
        }
    }

    /// One row for each record and wavelength.
    pub fn sheet(&self, retrievals: &[Retrieval]) -> Sheet {
        let Self {
            labels,
            effects: [of_sizes, others],
            is_series,
        } = self.clone();
        let columns = [
            "wavelength_um,n,k,n_sd,k_sd,chi2,status,correlation,k_upper,window",
            ",rival_n,rival_k,rival_chi2,rival_probability",
            &effect_columns(&of_sizes),
            &labels.columns(),
            &effect_columns(&others),
            ",n_sd_typical,k_sd_typical",
            if is_series {
                ",n_sd_shared,n_sd_varying,k_sd_shared,k_sd_varying"
            } else {
                ""
            },
        ];
        let mut sheet = Sheet::new("index", "The index", &columns.concat()).noting(
        "± is one standard deviation, and sd typical adds the errors that were not stated. k lies below k upper with a probability of 95 %. The rival is the most probable \
         other solution.",
    );
        for retrieval in retrievals {
            let fitted = |effect: &Effect| {
                let factor = retrieval
                    .calibration
                    .as_ref()
                    .map(|calibration| calibration.of(*effect));
                cells![factor.map(|own| own.value), factor.map(|own| own.sd)]
            };
            let shared: Vec<Cell> = (of_sizes.iter().flat_map(fitted))
                .chain(labels.cells(label(retrieval)))
                .chain(others.iter().flat_map(fitted))
                .collect();
            for (j, e) in retrieval.estimates.iter().enumerate() {
                let split = is_series.then(|| budgeted(retrieval, j).map(|own| own.split()));
                let own = cells![
                    e.wavelength_um,
                    e.index.re,
                    e.index.im,
                    e.n_sd,
                    e.k_sd,
                    e.chi2,
                    e.status.name(),
                    e.correlation,
                    e.k_upper,
                    e.window
                ];
                let rival = e.rivals.first().map_or([None; 4], |rival| {
                    [
                        rival.index.re,
                        rival.index.im,
                        rival.chi2,
                        rival.probability,
                    ]
                    .map(Some)
                });
                sheet.push(
                    own.into_iter()
                        .chain(rival.map(Cell::from))
                        .chain(shared.iter().cloned())
                        .chain(cells![e.n_sd_typical(), e.k_sd_typical()])
                        .chain(split.into_iter().flatten().flatten().map(Cell::from)),
                );
            }
        }
        sheet
    }
}

pub(in crate::report) fn rivals_sheet(retrievals: &[Retrieval]) -> Sheet {
    let labels = Labels::of(retrievals.iter().map(label));
    let columns = ["wavelength_um,n,k,chi2,probability_pct", &labels.columns()];
    let mut sheet = Sheet::new("rivals", "Rival solutions", &columns.concat())
        .noting("Other indices that explain the data, with at least 0.1 % of the probability.");
    for retrieval in retrievals {
        for estimate in &retrieval.estimates {
            for rival in &estimate.rivals {
                let own = cells![
                    estimate.wavelength_um,
                    rival.index.re,
                    rival.index.im,
                    rival.chi2,
                    100.0 * rival.probability
                ];
                sheet.push(own.into_iter().chain(labels.cells(label(retrieval))));
            }
        }
    }
    sheet
}
