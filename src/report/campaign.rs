//! The report of a time series of retrievals.

use std::collections::BTreeMap;

use super::figure::{Axis, Figure, Layer, Mark, Panel, WAVELENGTH};
use super::retrieval::{PARTS, Part, Retrievals, budgeted, retrieval_sheet, rivals_sheet, sought};
use super::sheet::rounded;
use super::statistics::INTERVAL_DEVIATIONS;
use super::statistics::{Mean, quantile};
use super::{Account, Report, Sheet};
use crate::data::Time;
use crate::diagnostic::Status;
use crate::input::material_yaml;
use crate::numerics::median;
use crate::optics::Index;
use crate::store::cells;

/// The page leads with the wavelength nearest to this, at which aerosol optics are usually quoted.
const LEADING_WAVELENGTH_UM: f64 = 0.55;
/// No more wavelengths than this get a figure against time.
const MAX_DRAWN: usize = 8;
/// Nor has such a figure more points than this.
const MAX_POINTS: usize = 2_000;
/// A line is broken where records are more than this many typical steps apart.
const GAP: f64 = 3.0;

/// What the page needs of one result. The arrays hold n and k.
struct Point {
    /// NaN in a series without times.
    seconds: f64,
    is_ok: bool,
    value: [f64; 2],
    sd: [f64; 2],
    /// The parts of the typical deviation that all records share, and that vary.
    shared: [f64; 2],
    varying: [f64; 2],
}

/// The results at one wavelength.
#[derive(Default)]
struct Series {
    wavelength_um: f64,
    first_time: Option<Time>,
    points: Vec<Point>,
}

fn by_wavelength(campaign: &Retrievals) -> Vec<Series> {
    let mut all = BTreeMap::<u64, Series>::new();
    for piece in campaign.pieces() {
        for retrieval in piece.iter() {
            for (j, estimate) in retrieval.estimates.iter().enumerate() {
                let series = all.entry(estimate.wavelength_um.to_bits()).or_default();
                let splits = budgeted(retrieval, j).map(|own| own.split());
                series.wavelength_um = estimate.wavelength_um;
                series.first_time = series.first_time.or(retrieval.time);
                series.points.push(Point {
                    seconds: retrieval.time.map_or(f64::NAN, |time| time.unix_seconds()),
                    is_ok: estimate.status == Status::Ok,
                    value: PARTS.map(|part| (part.value)(estimate)),
                    sd: PARTS.map(|part| (part.sd)(estimate)),
                    shared: splits.map(|[shared, _]| shared),
                    varying: splits.map(|[_, varying]| varying),
                });
            }
        }
    }
    all.into_values().collect()
}

impl Series {
    fn ok(&self) -> impl Iterator<Item = &Point> {
        self.points.iter().filter(|own| own.is_ok)
    }

    /// n or k of each result that is `ok`, ascending.
    fn trusted(&self, part: &Part) -> Vec<f64> {
        let mut values: Vec<f64> = self.ok().map(|own| own.value[part.place]).collect();
        values.sort_by(f64::total_cmp);
        values
    }

    /// The medians for n and k, over the results that are `ok`.
    fn usual(&self, of: fn(&Point) -> [f64; 2]) -> [f64; 2] {
        [0, 1].map(|place| {
            let mut values: Vec<f64> = self.ok().map(|own| of(own)[place]).collect();
            values.sort_by(f64::total_cmp);
            quantile(&values, 0.5)
        })
    }

    fn usual_index(&self, of: fn(&Point) -> [f64; 2]) -> Index {
        let [n, k] = self.usual(of);
        Index::new(n, k)
    }

    fn median(&self) -> Index {
        self.usual_index(|own| own.value)
    }

    fn panel(&self, part: &Part) -> Panel {
        let timed = || {
            let drawn = self
                .points
                .iter()
                .step_by(self.points.len().div_ceil(MAX_POINTS));
            drawn.filter(|own| own.seconds.is_finite())
        };
        let mut steps: Vec<f64> = timed()
            .zip(timed().skip(1))
            .map(|(a, b)| b.seconds - a.seconds)
            .collect();
        let (longest_step, mut last) = (GAP * median(&mut steps), f64::NAN);
        let (mut points, mut ends) = (Vec::new(), Vec::new());
        for own in timed() {
            if own.seconds - last > longest_step || !own.is_ok {
                points.push((own.seconds, f64::NAN));
                ends.push((f64::NAN, f64::NAN));
            }
            if own.is_ok {
                let (value, reach) = (
                    own.value[part.place],
                    INTERVAL_DEVIATIONS * own.varying[part.place],
                );
                points.push((own.seconds, value));
                ends.push(((value - reach).max(0.0), value + reach));
            }
            last = own.seconds;
        }
        let flagged = timed().filter(|own| !own.is_ok);
        let layers = [
            Layer::new("95 % of what varies", 0, Mark::Band(ends), points.clone()),
            Layer::new("result", 0, Mark::Marked, points),
            Layer::new(
                "status not ok",
                1,
                Mark::Rings,
                flagged.map(|own| (own.seconds, own.value[part.place])),
            ),
        ];
        let y = format!("{} at {} µm", part.name, rounded(self.wavelength_um, 4));
        let shared = self.usual(|own| own.shared)[part.place];
        let title = if shared > 0.0 {
            format!(
                "All records share a further ±{}",
                rounded(INTERVAL_DEVIATIONS * shared, 2)
            )
        } else {
            String::new()
        };
        Panel::new(
            &title,
            Axis::of_times(self.first_time),
            Axis::linear(&y),
            layers,
        )
    }
}

/// For each wavelength, the results that are `ok`.
pub(super) fn campaign_summary(campaign: &Retrievals) -> Sheet {
    summary(&by_wavelength(campaign))
}

fn summary(all: &[Series]) -> Sheet {
    let parts = PARTS.map(|Part { name, .. }| format!("mean_{name},median_{name},lower_quartile_{name},upper_quartile_{name},typical_sd_{name}"));
    let mut sheet = Sheet::new("summary", "The campaign", &format!("wavelength_um,records,ok,{},shared_sd_n,varying_sd_n,shared_sd_k,varying_sd_k", parts.join(","))).noting(
        "Over the records whose status is ok. The quartiles show how the results vary, and the typical sd is the median \
         deviation of one record. With typical errors of the instruments, all records share one part of it, and the other varies.",
    );
    for series in all {
        let statistics = PARTS.iter().flat_map(|part| {
            let values = series.trusted(part);
            let [middle, lower, upper] = [0.5, 0.25, 0.75].map(|share| quantile(&values, share));
            cells![
                Mean::of(values).value(),
                middle,
                lower,
                upper,
                series.usual(|own| own.sd)[part.place]
            ]
        });
        let counts = cells![
            series.wavelength_um,
            series.points.len(),
            series.ok().count()
        ];
        let (shared, varying) = (
            series.usual(|own| own.shared),
            series.usual(|own| own.varying),
        );
        sheet.push(
            counts
                .into_iter()
                .chain(statistics)
                .chain(cells![shared[0], varying[0], shared[1], varying[1]]),
        );
    }
    sheet
}

fn spectrum_figure(all: &[Series], parts: &[Part], names: &str) -> Figure {
    let panel = |part: &Part| {
        let at = |series: &Series, share: f64| quantile(&series.trusted(part), share);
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

pub(crate) fn campaign_report(campaign: &Retrievals, account: &Account) -> Report {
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
    let (typical, ok) = (leading.median(), leading.ok().count());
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
    let (parts, names) = sought(&campaign.shown);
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
            series.usual_index(|own| own.sd),
        )
    });
    let yaml = material_yaml(
        &format!("{title}: the median of the records whose status is ok. {method}"),
        medians,
    );
    let thinned = (campaign.len() > campaign.shown.len().min(MAX_POINTS)).then(|| {
        "The table of the campaign counts every record, and the files hold them all. The figures against time, the \
         error budget and the other tables on this page rest on evenly chosen ones."
            .to_owned()
    });
    Report {
        title: title.into(),
        paragraphs: [answer].into_iter().chain(thinned).collect(),
        sheets: vec![
            summary(&all),
            retrieval_sheet(&campaign.shown),
            rivals_sheet(&campaign.shown),
        ],
        figures,
        listing: account.listing(""),
        files: vec![("index.yml".into(), yaml.into_bytes())],
        ..Report::default()
    }
}
