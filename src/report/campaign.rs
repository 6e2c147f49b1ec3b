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
/// Such a figure has about this many points at most.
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

/// n or k against time, the ends of its band, and the results that are not `ok`.
struct Drawn {
    points: Vec<(f64, f64)>,
    ends: Vec<(f64, f64)>,
    flagged: Vec<(f64, f64)>,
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

/// The neighbours that make one point of a figure, and whether a gap lies before them. Their mean is drawn, since every
/// nth record alone would turn a daily cycle into a slower one that is not there.
fn runs<'a>(timed: &'a [&'a Point]) -> impl Iterator<Item = (&'a [&'a Point], bool)> {
    let length = timed.len().div_ceil(MAX_POINTS).max(1);
    let mut steps: Vec<f64> = (timed.windows(2))
        .map(|pair| pair[1].seconds - pair[0].seconds)
        .collect();
    let longest_step = GAP * length as f64 * median(&mut steps);
    timed
        .chunk_by(move |a, b| b.seconds - a.seconds <= longest_step)
        .enumerate()
        .flat_map(move |(stretch, own)| {
            (own.chunks(length).enumerate()).map(move |(i, run)| (run, stretch > 0 && i == 0))
        })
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

    fn drawn(&self, part: &Part) -> Drawn {
        let timed: Vec<&Point> = (self.points.iter())
            .filter(|own| own.seconds.is_finite())
            .collect();
        let (mut points, mut ends, mut flagged) = (Vec::new(), Vec::new(), Vec::new());
        for (run, follows_gap) in runs(&timed) {
            let (ok, others): (Vec<&Point>, Vec<&Point>) = run.iter().partition(|own| own.is_ok);
            if follows_gap || ok.is_empty() {
                points.push((run[0].seconds, f64::NAN));
                ends.push((f64::NAN, f64::NAN));
            }
            if !ok.is_empty() {
                let mean = |of: &dyn Fn(&Point) -> f64| {
                    ok.iter().map(|own| of(own)).sum::<f64>() / ok.len() as f64
                };
                let value = mean(&|own| own.value[part.place]);
                let variance = mean(&|own| own.varying[part.place].powi(2)) / ok.len() as f64;
                let reach = INTERVAL_DEVIATIONS * variance.sqrt();
                points.push((mean(&|own| own.seconds), value));
                ends.push(((value - reach).max(0.0), value + reach));
            }
            flagged.extend(
                others
                    .first()
                    .map(|own| (own.seconds, own.value[part.place])),
            );
        }
        Drawn {
            points,
            ends,
            flagged,
        }
    }

    fn panel(&self, part: &Part) -> Panel {
        let Drawn {
            points,
            ends,
            flagged,
        } = self.drawn(part);
        let layers = [
            Layer::new("95 % of what varies", 0, Mark::Band(ends), points.clone()),
            Layer::new("result", 0, Mark::Marked, points),
            Layer::new("status not ok", 1, Mark::Rings, flagged),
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
        format!("The table of the campaign counts every record, and the files hold them all. The error budget and the other \
         tables on this page rest on evenly chosen records. Beyond {MAX_POINTS} records, each point of a figure against \
         time is the mean of some neighbours.")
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

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_long_series_is_not_drawn_as_a_slower_cycle() {
        // So many hours that a point stands for one day: every 24th hour alone would be the daily peak.
        let points = (0..24 * MAX_POINTS).map(|hour| Point {
            seconds: 3600.0 * hour as f64,
            is_ok: true,
            value: [
                1.5 + 0.1 * (hour as f64 * std::f64::consts::TAU / 24.0).cos(),
                0.0,
            ],
            sd: [0.0; 2],
            shared: [0.0; 2],
            varying: [0.0; 2],
        });
        let series = Series {
            points: points.collect(),
            ..Series::default()
        };
        let drawn = series.drawn(&PARTS[0]).points;
        assert_eq!(drawn.len(), MAX_POINTS);
        assert!(drawn.iter().all(|(_, n)| (n - 1.5).abs() < 1e-9));
    }
}
