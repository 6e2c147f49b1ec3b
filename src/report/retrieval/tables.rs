//! Retrievals as tables.

use crate::report::Sheet;
use crate::retrieval::Retrieval;
use crate::store::{Cell, cells};

/// The columns that tell the retrievals apart, each after a comma.
fn label_columns(retrievals: &[Retrieval]) -> String {
    let (has_time, has_sample) = (
        retrievals.iter().any(|own| own.time.is_some()),
        retrievals.iter().any(|own| own.sample.is_some()),
    );
    [(has_time, ",time"), (has_sample, ",sample")]
        .into_iter()
        .filter_map(|(has, name)| has.then_some(name))
        .collect()
}

fn labels(retrieval: &Retrieval, columns: &str) -> impl Iterator<Item = Cell<'static>> {
    let all = [
        ("time", retrieval.time.map(|time| time.to_string())),
        ("sample", retrieval.sample.clone()),
    ];
    all.into_iter()
        .filter(|(name, _)| columns.contains(name))
        .map(|(_, text)| text.map_or(Cell::Empty, Cell::from))
}

/// One row for each record and wavelength.
pub(crate) fn retrieval_sheet(retrievals: &[Retrieval]) -> Sheet {
    let is_calibrated = retrievals
        .iter()
        .any(|retrieval| retrieval.calibration.is_some());
    let label_columns = label_columns(retrievals);
    let columns = [
        "wavelength_um,n,k,n_sd,k_sd,chi2,status,correlation,k_upper,window",
        ",rival_n,rival_k,rival_chi2,rival_probability",
        if is_calibrated {
            ",number_factor,number_factor_sd,size_factor,size_factor_sd"
        } else {
            ""
        },
        &label_columns,
    ];
    let mut sheet = Sheet::new("index", "The index", &columns.concat()).noting(
        "± is one standard deviation. k lies below k upper with a probability of 95 %. The rival is the most probable \
         other solution.",
    );
    for retrieval in retrievals {
        let factors = retrieval
            .calibration
            .as_ref()
            .map_or([None; 4], |calibration| {
                let (number, size) = (calibration.number(), calibration.size());
                [number.value, number.sd, size.value, size.sd].map(Some)
            });
        let shared: Vec<Cell> = (factors
            .into_iter()
            .filter(|_| is_calibrated)
            .map(Cell::from))
        .chain(labels(retrieval, &label_columns))
        .collect();
        for e in &retrieval.estimates {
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
                    .chain(shared.iter().cloned()),
            );
        }
    }
    sheet
}

pub(crate) fn rivals_sheet(retrievals: &[Retrieval]) -> Sheet {
    let label_columns = label_columns(retrievals);
    let columns = ["wavelength_um,n,k,chi2,probability_pct", &label_columns];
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
                sheet.push(own.into_iter().chain(labels(retrieval, &label_columns)));
            }
        }
    }
    sheet
}
