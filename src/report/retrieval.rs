//! The report of one retrieval from a user's file.

use super::figure::{Axis, BLACK, Figure, Layer, Mark, Panel, WAVELENGTH};
use super::sheet::rounded;
use super::{Report, Sheet};
use crate::input::material_yaml;
use crate::optics::Index;
use crate::retrieval::{Estimate, Landscape, Retrieval, Site, Status};
use crate::store::cells;

/// Maps, and curves against size, are drawn for no more wavelengths than this.
const MOST_PANELS: usize = 6;

pub(crate) fn retrieval_sheet(retrieval: &Retrieval) -> Sheet {
    let mut columns = "wavelength_um,n,k,n_sd,k_sd,chi2,status,correlation,k_upper,window,rival_n,rival_k,rival_chi2,rival_probability".to_owned();
    if retrieval.calibration.is_some() {
        columns += ",number_factor,number_factor_sd,size_factor,size_factor_sd";
    }
    let mut sheet = Sheet::new("index", "The index", &columns)
        .noting("± is one standard deviation. k lies below k upper with a probability of 95 %. The rival is the most probable other solution.");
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
        let rival = e.rivals.first().map_or([None; 4], |r| {
            [r.index.re, r.index.im, r.chi2, r.probability].map(Some)
        });
        let factors = retrieval
            .calibration
            .iter()
            .flat_map(|c| [c.number(), c.size()])
            .flat_map(|factor| cells![factor.value, factor.sd]);
        sheet.push(own.into_iter().chain(rival.map(Into::into)).chain(factors));
    }
    sheet
}

pub(crate) fn rivals_sheet(retrieval: &Retrieval) -> Sheet {
    let mut sheet = Sheet::new(
        "rivals",
        "Rival solutions",
        "wavelength_um,n,k,chi2,probability_pct",
    )
    .noting("Other indices that explain the data, with at least 0.1 % of the probability.");
    for (estimate, rival) in retrieval
        .estimates
        .iter()
        .flat_map(|estimate| estimate.rivals.iter().map(move |rival| (estimate, rival)))
    {
        sheet.push(cells![
            estimate.wavelength_um,
            rival.index.re,
            rival.index.im,
            rival.chi2,
            100.0 * rival.probability
        ]);
    }
    sheet
}

/// One datum and the fit to it.
struct Fitted {
    wavelength_um: f64,
    radius_um: f64,
    value: f64,
    sd: f64,
    fit: f64,
}

impl Fitted {
    fn residual(&self) -> f64 {
        (self.value - self.fit) / self.sd
    }
}

fn fitted(retrieval: &Retrieval) -> Vec<Vec<Fitted>> {
    let number = retrieval
        .calibration
        .as_ref()
        .map_or(1.0, |calibration| calibration.number().value);
    let rows = |(site, estimate): (&Site, &Estimate)| {
        let channel = &site.misfit.channel;
        let fits = if estimate.index.is_finite() {
            channel.model.at(estimate.index)
        } else {
            vec![f64::NAN; site.misfit.sizes()]
        };
        let rows = channel
            .scene
            .particles
            .iter()
            .zip(&site.misfit.targets)
            .zip(fits);
        rows.map(|((particles, target), fit)| Fitted {
            wavelength_um: estimate.wavelength_um,
            radius_um: particles.radius_um,
            value: number * target.value,
            sd: number / target.weight,
            fit: number * fit,
        })
        .collect()
    };
    retrieval
        .sites
        .iter()
        .zip(&retrieval.estimates)
        .map(rows)
        .collect()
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
fn fit_figure(fitted: &[Vec<Fitted>]) -> Figure {
    let by_size = fitted.len() <= MOST_PANELS;
    let mut curves: Vec<Vec<&Fitted>> = fitted.iter().map(|rows| rows.iter().collect()).collect();
    if !by_size {
        let ranks = 0..fitted.iter().map(Vec::len).max().unwrap_or(0).min(20);
        curves = ranks
            .map(|rank| fitted.iter().filter_map(|rows| rows.get(rank)).collect())
            .collect();
    }
    let x = |row: &Fitted| {
        if by_size {
            row.radius_um
        } else {
            row.wavelength_um
        }
    };
    let (mut values, mut residuals) = (Vec::new(), vec![Layer::horizontal("", 0.0)]);
    for (colour, rows) in curves.iter().enumerate() {
        let label = match by_size {
            true => format!("{} µm", rounded(rows[0].wavelength_um, 4)),
            false if rows.iter().all(|row| row.radius_um == rows[0].radius_um) => {
                format!("r = {} µm", rounded(rows[0].radius_um, 3))
            }
            false => format!("size {}", colour + 1),
        };
        values.push(Layer::new(
            &label,
            colour,
            Mark::Bars(rows.iter().map(|row| row.sd).collect()),
            rows.iter().map(|row| (x(row), row.value)),
        ));
        values.push(Layer::new(
            "fit",
            BLACK,
            Mark::Rings,
            rows.iter()
                .step_by(rows.len().div_ceil(60))
                .map(|row| (x(row), row.fit)),
        ));
        residuals.push(Layer::new(
            &label,
            colour,
            Mark::Points,
            rows.iter().map(|row| (x(row), row.residual())),
        ));
    }
    let x = Axis::linear(if by_size { "Radius (µm)" } else { WAVELENGTH });
    let panels = [
        Panel::new("", x.clone(), Axis::log("Cross-section (µm²)"), values),
        Panel::new("", x, Axis::linear("(Datum − fit) / σ"), residuals),
    ];
    Figure::new(
        "fit",
        "Data against fit",
        "Residuals of a good fit scatter by about 1, without a trend.",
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
    let mut fit = Sheet::new(
        "fit",
        "Data and fit",
        "wavelength_um,radius_um,cross_section_um2,sd_um2,fit_um2,residual",
    );
    fitted.iter().flatten().for_each(|row| {
        fit.push(cells![
            row.wavelength_um,
            row.radius_um,
            row.value,
            row.sd,
            row.fit,
            row.residual()
        ])
    });
    let mut candidates = Sheet::new("candidates", "Every candidate", "wavelength_um,n,k,chi2")
        .noting("The minima of χ² at each wavelength.");
    for site in &retrieval.sites {
        site.candidates.iter().for_each(|c| {
            candidates.push(cells![site.wavelength_um(), c.index.re, c.index.im, c.chi2])
        });
    }
    let flagged = retrieval
        .estimates
        .iter()
        .filter(|estimate| estimate.status != Status::Ok)
        .count();
    let comment = format!(
        "{title}. {method} {flagged} of {} results are flagged; index.csv has status and deviations.",
        retrieval.estimates.len()
    );
    let yaml = material_yaml(
        &comment,
        retrieval
            .estimates
            .iter()
            .map(|estimate| (estimate.wavelength_um, estimate.index)),
    );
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
        warnings: retrieval.warnings.clone(),
        sheets: vec![
            retrieval_sheet(retrieval),
            rivals_sheet(retrieval),
            fit,
            candidates,
        ],
        figures,
        listing: Some(("How the file was read", reading)),
        files: vec![("index.yml".into(), yaml.into_bytes())],
        ..Report::default()
    }
}
