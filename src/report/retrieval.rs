//! The report of one retrieval from a user's file.

use std::slice::from_ref;

use super::figure::{Axis, BLACK, Figure, Layer, Mark, Panel, WAVELENGTH};
use super::groups::unique;
use super::sheet::rounded;
use super::{Report, Sheet};
use crate::input::material_yaml;
use crate::optics::{Index, Observable};
use crate::retrieval::{Estimate, Landscape, Retrieval, Site, Status};
use crate::store::{Cell, cells};

/// Maps, and curves against size, are drawn for no more wavelengths than this.
const MOST_PANELS: usize = 6;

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

/// One datum and the fit to it: cross-sections, or for a distribution coefficients.
struct Fitted {
    wavelength_um: f64,
    /// `None` for a distribution.
    radius_um: Option<f64>,
    observable: Observable,
    value: f64,
    sd: f64,
    fit: f64,
}

impl Fitted {
    fn residual(&self) -> f64 {
        (self.value - self.fit) / self.sd
    }
}

fn fitted(retrieval: &Retrieval) -> Vec<Fitted> {
    let number =
        (retrieval.calibration.as_ref()).map_or(1.0, |calibration| calibration.number().value);
    let mut all = Vec::new();
    for (Site { misfit, .. }, estimate) in retrieval.sites.iter().zip(&retrieval.estimates) {
        let fits = if estimate.index.is_finite() {
            misfit.model.at(estimate.index)
        } else {
            vec![f64::NAN; misfit.measured()]
        };
        let rows = misfit
            .model
            .scene
            .rows
            .iter()
            .zip(&misfit.targets)
            .zip(fits);
        all.extend(rows.map(|((row, target), fit)| {
            Fitted {
                wavelength_um: estimate.wavelength_um,
                radius_um: row
                    .population
                    .selected()
                    .map(|particles| particles.radius_um),
                observable: row.observable,
                value: number * target.value,
                sd: number / target.weight,
                fit: number * fit,
            }
        }));
    }
    all
}

fn fit_sheet(fitted: &[Fitted]) -> Sheet {
    let columns = match fitted[0].radius_um {
        Some(_) => "wavelength_um,radius_um,cross_section_um2,sd_um2,fit_um2,residual,observable",
        None => "wavelength_um,coefficient_per_Mm,sd_per_Mm,fit_per_Mm,residual,observable",
    };
    let mut sheet = Sheet::new("fit", "Data and fit", columns);
    for row in fitted {
        let place = [Some(row.wavelength_um), row.radius_um]
            .into_iter()
            .flatten()
            .map(Cell::from);
        sheet.push(place.chain(cells![
            row.value,
            row.sd,
            row.fit,
            row.residual(),
            row.observable.name()
        ]));
    }
    sheet
}

fn index_figure(estimates: &[Estimate]) -> Figure {
    type Part = (&'static str, fn(Index) -> f64, fn(&Estimate) -> f64);
    let parts: [Part; 2] = [("n", |m| m.re, |e| e.n_sd), ("k", |m| m.im, |e| e.k_sd)];
    let panel = |(label, of, sd): Part| {
        let point = |e: &Estimate| (e.wavelength_um, of(e.index));
        // An interval far wider than the index itself would flatten the rest.
        let reach = |e: &Estimate| (1.96 * sd(e)).min(1.0 + e.index.norm());
        let mut layers = Vec::new();
        for window in estimates.chunk_by(|a, b| a.window == b.window) {
            let points = || window.iter().map(point);
            if window.iter().filter(|e| e.index.is_finite()).count() < 3 {
                layers.push(Layer::new(
                    "result, 95 % interval",
                    0,
                    Mark::Bars(window.iter().map(reach).collect()),
                    points(),
                ));
            } else {
                let ends = window
                    .iter()
                    .map(|e| ((of(e.index) - reach(e)).max(0.0), of(e.index) + reach(e)));
                layers.extend([
                    Layer::new("95 % interval", 0, Mark::Band(ends.collect()), points()),
                    Layer::new("result", 0, Mark::Marked, points()),
                ]);
            }
        }
        layers.push(Layer::new(
            "status not ok",
            1,
            Mark::Rings,
            estimates
                .iter()
                .filter(|e| e.status != Status::Ok)
                .map(point),
        ));
        let ceiling = 0.5 + 2.0 * estimates.iter().map(|e| of(e.index)).fold(0.0, f64::max);
        let rivals = estimates.iter().flat_map(|e| {
            e.rivals
                .iter()
                .filter(|rival| rival.probability > 0.01)
                .map(|rival| (e.wavelength_um, of(rival.index)))
        });
        layers.push(Layer::new(
            "rival above 1 %",
            3,
            Mark::Crosses,
            rivals.filter(|rival| rival.1 < ceiling),
        ));
        Panel::new("", Axis::linear(WAVELENGTH), Axis::linear(label), layers)
    };
    Figure::new(
        "index",
        "n and k",
        "The intervals are 1.96 standard deviations to each side. Rivals far off the scale are only in their table.",
        parts.map(panel),
    )
}

/// Against size if there are few wavelengths, and against wavelength otherwise.
fn fit_figure(fitted: &[Fitted]) -> Figure {
    const MAX_CURVES: usize = 20;
    let wavelengths = || fitted.chunk_by(|a, b| a.wavelength_um == b.wavelength_um);
    let by_size = fitted[0].radius_um.is_some() && wavelengths().count() <= MOST_PANELS;
    let observables = unique(fitted.iter().map(|row| row.observable));
    let mut curves: Vec<Vec<&Fitted>> = Vec::new();
    for &observable in &observables {
        let own = |rows| -> Vec<&Fitted> {
            <[Fitted]>::iter(rows)
                .filter(|row| row.observable == observable)
                .collect()
        };
        let each: Vec<Vec<&Fitted>> = wavelengths()
            .map(own)
            .filter(|rows| !rows.is_empty())
            .collect();
        if by_size {
            curves.extend(each);
        } else {
            let ranks = 0..each.iter().map(Vec::len).max().unwrap_or(0).min(MAX_CURVES);
            curves.extend(ranks.map(|rank| {
                each.iter()
                    .filter_map(|rows| rows.get(rank).copied())
                    .collect()
            }));
        }
    }
    let x = |row: &Fitted| {
        row.radius_um
            .filter(|_| by_size)
            .unwrap_or(row.wavelength_um)
    };
    let (mut values, mut residuals) = (Vec::new(), vec![Layer::horizontal("", 0.0)]);
    for (colour, rows) in curves.iter().enumerate() {
        let first = rows[0];
        let place = first.radius_um.map(|radius| match by_size {
            true => format!("{} µm", rounded(first.wavelength_um, 4)),
            false if rows.iter().all(|row| row.radius_um == first.radius_um) => {
                format!("r = {} µm", rounded(radius, 3))
            }
            false => format!("size {}", colour + 1),
        });
        let quantity = (observables != [Observable::Extinction] || place.is_none())
            .then(|| first.observable.name().to_owned());
        let label = [quantity, place]
            .into_iter()
            .flatten()
            .collect::<Vec<_>>()
            .join(", ");
        let of = |value: fn(&Fitted) -> f64| rows.iter().map(move |row| (x(row), value(row)));
        let bars = Mark::Bars(rows.iter().map(|row| row.sd).collect());
        values.push(Layer::new("", colour, Mark::Line, of(|row| row.fit)));
        values.push(Layer::new(&label, colour, bars, of(|row| row.value)));
        residuals.push(Layer::new(
            &label,
            colour,
            Mark::Points,
            of(Fitted::residual),
        ));
    }
    let x = Axis::linear(if by_size { "Radius (µm)" } else { WAVELENGTH });
    let y = fitted[0]
        .radius_um
        .map_or("Coefficient (Mm⁻¹)", |_| "Cross-section (µm²)");
    let panels = [
        Panel::new("", x.clone(), Axis::log(y), values),
        Panel::new("", x, Axis::linear("(Datum − fit) / σ"), residuals),
    ];
    Figure::new(
        "fit",
        "Data against fit",
        "Points are data, and lines join the fitted values. Residuals of a good fit scatter by about 1, without a trend.",
        panels,
    )
}

/// Troubled wavelengths come first, and then an even choice of the others.
fn map_figure(retrieval: &Retrieval) -> Figure {
    let usable = retrieval
        .sites
        .iter()
        .zip(&retrieval.estimates)
        .filter(|(_, estimate)| estimate.index.is_finite());
    let (troubled, fine): (Vec<_>, Vec<_>) =
        usable.partition(|(_, estimate)| estimate.status != Status::Ok);
    let mut chosen = Vec::new();
    for group in [troubled, fine] {
        let room = MOST_PANELS - chosen.len();
        chosen.extend(
            group
                .iter()
                .step_by(group.len().div_ceil(room.max(1)).max(1))
                .take(room)
                .copied(),
        );
    }
    chosen.sort_by(|a, b| a.1.wavelength_um.total_cmp(&b.1.wavelength_um));
    let panel = |(site, estimate): (&Site, &Estimate)| {
        let map = Landscape::around(site, &[estimate.index])
            .points
            .into_iter()
            .map(|(m, chi2)| [m.re, m.im, chi2])
            .collect();
        let layers = [
            Layer::new(
                "candidates",
                1,
                Mark::Rings,
                site.candidates
                    .iter()
                    .map(|candidate| (candidate.index.re, candidate.index.im)),
            ),
            Layer::new(
                "result",
                BLACK,
                Mark::Crosses,
                [(estimate.index.re, estimate.index.im)],
            ),
        ];
        Panel::landscape(
            &format!(
                "{} µm, {}",
                rounded(estimate.wavelength_um, 4),
                estimate.status.name()
            ),
            map,
            layers,
        )
    };
    let caption = format!(
        "χ² at up to {MOST_PANELS} wavelengths, troubled ones first. A valley may be narrower than a pixel."
    );
    Figure::new(
        "misfit",
        "The misfit and its candidates",
        &caption,
        chosen.into_iter().map(panel),
    )
    .in_columns(3)
}

/// `method` says in a sentence what was done, and `reading` how the file was read.
pub(crate) fn retrieval_report(
    retrieval: &Retrieval,
    title: &str,
    method: &str,
    reading: String,
) -> Report {
    let fitted = fitted(retrieval);
    let mut candidates = Sheet::new("candidates", "Every candidate", "wavelength_um,n,k,chi2")
        .noting("The minima of χ² at each wavelength.");
    for site in &retrieval.sites {
        site.candidates.iter().for_each(|c| {
            candidates.push(cells![site.wavelength_um(), c.index.re, c.index.im, c.chi2])
        });
    }
    let yaml = index_yaml(retrieval, title, method);
    let mut figures = vec![index_figure(&retrieval.estimates), fit_figure(&fitted)];
    figures.extend(
        retrieval
            .estimates
            .iter()
            .any(|estimate| estimate.index.is_finite())
            .then(|| map_figure(retrieval)),
    );
    Report {
        title: title.into(),
        paragraphs: vec![method.into()],
        sheets: vec![
            retrieval_sheet(from_ref(retrieval)),
            rivals_sheet(from_ref(retrieval)),
            fit_sheet(&fitted),
            candidates,
        ],
        figures,
        listing: Some(("How the file was read", reading)),
        files: vec![("index.yml".into(), yaml.into_bytes())],
        ..Report::default()
    }
}

/// The result as a material. Whoever reads it back looks for the words on flagged results.
pub(super) fn index_yaml(retrieval: &Retrieval, title: &str, method: &str) -> String {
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
        retrieval
            .estimates
            .iter()
            .map(|estimate| (estimate.wavelength_um, estimate.index)),
    )
}
