//! The report of a time series of retrievals.

use std::collections::BTreeMap;

use super::figure::{Axis, Figure, Layer, Mark, Panel, WAVELENGTH};
use super::retrieval::{PARTS, Part, budgeted, retrieval_sheet, rivals_sheet, sought};
use super::sheet::rounded;
use super::statistics::INTERVAL_DEVIATIONS;
use super::statistics::{Mean, quantile};
use super::{Account, Report, Sheet};
use crate::data::Time;
use crate::diagnostic::Status;
use crate::input::material_yaml;
use crate::numerics::median;
use crate::optics::Index;
use crate::solve::index::{Estimate, Retrieval};
use crate::store::{Cell, cells};

/// The page leads with the wavelength nearest to this, at which aerosol optics are usually quoted.
const LEADING_WAVELENGTH_UM: f64 = 0.55;
/// No more wavelengths than this get a figure against time.
const MAX_DRAWN: usize = 8;
/// A line is broken where records are more than this many typical steps apart.
const GAP: f64 = 3.0;

/// The results at one wavelength.
struct Series<'a> {
    wavelength_um: f64,
    results: Vec<(Option<Time>, &'a Estimate)>,
    /// For each, and for n and k, the parts of the typical deviation that are shared and that vary.
    splits: Vec<[[f64; 2]; 2]>,
}

fn by_wavelength(campaign: &[Retrieval]) -> Vec<Series<'_>> {
    let mut all = BTreeMap::new();
    for retrieval in campaign {
        for (j, estimate) in retrieval.estimates.iter().enumerate() {
            let wavelength_um = estimate.wavelength_um;
            let series = all.entry(wavelength_um.to_bits()).or_insert(Series {
                wavelength_um,
                results: Vec::new(),
                splits: Vec::new(),
            });
            series.results.push((retrieval.time, estimate));
            series
                .splits
                .push(budgeted(retrieval, j).map(|own| own.split()));
        }
    }
    all.into_values().collect()
}

impl Series<'_> {
    /// One number of each result that is `ok`, ascending.
    fn trusted(&self, of: fn(&Estimate) -> f64) -> Vec<f64> {
        let ok = self
            .results
            .iter()
            .filter(|(_, estimate)| estimate.status == Status::Ok);
        let mut values: Vec<f64> = ok.map(|(_, estimate)| of(estimate)).collect();
        values.sort_by(f64::total_cmp);
        values
    }

    /// The medians of the shared and of the varying deviation, over the results that are `ok`.
    fn split(&self, part: &Part) -> [f64; 2] {
        let ok = || {
            self.results
                .iter()
                .zip(&self.splits)
                .filter(|((_, own), _)| own.status == Status::Ok)
        };
        [0, 1].map(|which| {
            median(
                &mut ok()
                    .map(|(_, split)| split[part.place][which])
                    .collect::<Vec<f64>>(),
            )
        })
    }

    /// The median deviations of n and k, among the results that are ok.
    fn usual_deviations(&self) -> Index {
        let trusted = || {
            self.results
                .iter()
                .filter(|(_, own)| own.status == Status::Ok)
        };
        let [n, k] = PARTS.map(|part| {
            median(
                &mut trusted()
                    .map(|(_, own)| (part.sd)(own))
                    .collect::<Vec<f64>>(),
            )
        });
        Index::new(n, k)
    }

    fn median(&self) -> Index {
        let [n, k] = PARTS.map(|part| quantile(&self.trusted(part.value), 0.5));
        Index::new(n, k)
    }

    fn panel(&self, part: &Part) -> Panel {
        let timed = || {
            self.results
                .iter()
                .filter_map(|(time, estimate)| Some((time.as_ref()?.unix_seconds(), *estimate)))
        };
        let mut steps: Vec<f64> = timed()
            .zip(timed().skip(1))
            .map(|((a, _), (b, _))| b - a)
            .collect();
        let (longest_step, mut last) = (GAP * median(&mut steps), f64::NAN);
        let (mut points, mut ends) = (Vec::new(), Vec::new());
        let splits = self
            .results
            .iter()
            .zip(&self.splits)
            .filter(|((time, _), _)| time.is_some());
        for ((seconds, estimate), (_, split)) in timed().zip(splits) {
            if seconds - last > longest_step || estimate.status != Status::Ok {
                points.push((seconds, f64::NAN));
                ends.push((f64::NAN, f64::NAN));
            }
            if estimate.status == Status::Ok {
                let (value, reach) = (
                    (part.value)(estimate),
                    INTERVAL_DEVIATIONS * split[part.place][1],
                );
                points.push((seconds, value));
                ends.push(((value - reach).max(0.0), value + reach));
            }
            last = seconds;
        }
        let flagged = timed().filter(|(_, estimate)| estimate.status != Status::Ok);
        let layers = [
            Layer::new("95 % of what varies", 0, Mark::Band(ends), points.clone()),
            Layer::new("result", 0, Mark::Marked, points),
            Layer::new(
                "status not ok",
                1,
                Mark::Rings,
                flagged.map(|(seconds, estimate)| (seconds, (part.value)(estimate))),
            ),
        ];
        let first = self.results.iter().find_map(|(time, _)| *time);

        let y = format!("{} at {} µm", part.name, rounded(self.wavelength_um, 4));
        let [shared, _] = self.split(part);
        let title = if shared > 0.0 {
            format!(
                "All records share a further ±{}",
                rounded(INTERVAL_DEVIATIONS * shared, 2)
            )
        } else {
            String::new()
        };
        Panel::new(&title, Axis::of_times(first), Axis::linear(&y), layers)
    }
}

/// For each wavelength, the results that are `ok`.
pub(crate) fn campaign_summary(campaign: &[Retrieval]) -> Sheet {
    let parts = PARTS.map(|Part { name, .. }| format!("mean_{name},median_{name},lower_quartile_{name},upper_quartile_{name},typical_sd_{name}"));
    let mut sheet = Sheet::new("summary", "The campaign", &format!("wavelength_um,records,ok,{},shared_sd_n,varying_sd_n,shared_sd_k,varying_sd_k", parts.join(","))).noting(
        "Over the records whose status is ok. The quartiles show how the results vary, and the typical sd is the median \
         deviation of one record. With typical errors of the instruments, all records share one part of it, and the other varies.",
    );
    for series in by_wavelength(campaign) {
        let statistics = PARTS.iter().flat_map(|part| {
            let values = series.trusted(part.value);
            let [middle, lower, upper] = [0.5, 0.25, 0.75].map(|share| quantile(&values, share));
            cells![
                Mean::of(values).value(),
                middle,
                lower,
                upper,
                quantile(&series.trusted(part.sd), 0.5)
            ]
        });
        let counts = cells![
            series.wavelength_um,
            series.results.len(),
            series.trusted(|estimate| estimate.chi2).len()
        ];
        sheet.push(
            counts.into_iter().chain(statistics).chain(
                PARTS
                    .iter()
                    .flat_map(|part| series.split(part))
                    .map(Cell::from),
            ),
        );
    }
    sheet
}

fn spectrum_figure(all: &[Series], parts: &[Part], names: &str) -> Figure {
    let panel = |part: &Part| {
        let at = |series: &Series, share: f64| quantile(&series.trusted(part.value), share);
        let medians = || {
            all.iter()
                .map(|series| (series.wavelength_um, at(series, 0.5)))
        };
        let middle_half = all
            .iter()
            .map(|series| (at(series, 0.25), at(series, 0.75)));
        let layers = [
            Layer::new(
                "middle half of the records",
                0,
                Mark::Band(middle_half.collect()),
                medians(),
            ),
            Layer::new("median", 0, Mark::Marked, medians()),
        ];
        Panel::new(
            "",
            Axis::linear(WAVELENGTH),
            Axis::linear(part.name),
            layers,
        )
    };
    Figure::new(
        "spectrum",
        &format!("{names} against wavelength"),
        "Over the records whose status is ok.",
        parts.iter().map(panel),
    )
}

pub(crate) fn campaign_report(campaign: &[Retrieval], account: &Account) -> Report {
    let Account { title, method, .. } = account;
    let all = by_wavelength(campaign);
    let distance = |series: &&Series| {
        (
            series.median().is_nan(),
            ((series.wavelength_um - LEADING_WAVELENGTH_UM).abs() * 1e6) as u64,
        )
    };
    let leading = all
        .iter()
        .min_by_key(distance)
        .expect("a campaign has results");
    let (typical, ok) = (
        leading.median(),
        leading.trusted(|estimate| estimate.chi2).len(),
    );
    let answer = match ok {
        0 => "No result can be trusted; the warnings say why.".to_owned(),
        _ => format!(
            "At {} µm the median index is {:.3} + {}i, from the {ok} of {} records whose status is ok.",
            rounded(leading.wavelength_um, 4),
            typical.re,
            rounded(typical.im, 3),
            campaign.len()
        ),
    };
    let caption = "The band holds 95 % of the error that varies among the records, and so tells a real change from noise. The error that they share moves the whole curve.";
    let (parts, names) = sought(campaign);
    let panels = parts.iter().map(|part| leading.panel(part));
    let mut figures =
        vec![Figure::new("index", &format!("{names} against time"), caption, panels).in_columns(1)];
    if all.len() > 1 {
        let others = all
            .iter()
            .filter(|series| series.wavelength_um != leading.wavelength_um);
        let panels = (others.step_by((all.len() - 1).div_ceil(MAX_DRAWN)))
            .flat_map(|series| parts.iter().map(|part| series.panel(part)));
        figures.push(spectrum_figure(&all, &parts, &names));
        figures.push(
            Figure::new(
                "other_wavelengths",
                "The other wavelengths",
                caption,
                panels,
            )
            .in_columns(2),
        );
    }
    let medians = all.iter().map(|series| {
        (
            series.wavelength_um,
            series.median(),
            series.usual_deviations(),
        )
    });
    let yaml = material_yaml(
        &format!("{title}: the median of the records whose status is ok. {method}"),
        medians,
    );
    Report {
        title: title.into(),
        paragraphs: vec![answer],
        sheets: vec![
            campaign_summary(campaign),
            retrieval_sheet(campaign),
            rivals_sheet(campaign),
        ],
        figures,
        listing: account.listing(""),
        files: vec![("index.yml".into(), yaml.into_bytes())],
        ..Report::default()
    }
}
