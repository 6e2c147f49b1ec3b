//! Size distributions, their totals and their fits as figures.

use super::tables::totals;
use crate::report::data::{MAX_DRAWN, fit_figure, label};
use crate::report::figure::{Axis, BLACK, Figure, Layer, Mark, Panel};
use crate::solve::sizes::{Interval, SizeStatus, Sizes};

pub(in crate::report) const RADIUS: &str = "Radius (µm)";
pub(in crate::report) const NUMBER: &str = "n(r) (cm⁻³ µm⁻¹)";

fn curve_panel(drawn: &[&Sizes], axis: &str, curve: fn(&Sizes) -> Vec<Interval>) -> Panel {
    let (mut layers, mut peak, mut top) = (Vec::new(), 0.0_f64, 0.0_f64);
    for (colour, sizes) in drawn.iter().enumerate() {
        let curve = curve(sizes);
        let points = || {
            sizes
                .radii_um
                .iter()
                .zip(&curve)
                .map(|(&radius, interval)| (radius, interval.value))
        };
        peak = points().fold(peak, |peak, (_, value)| peak.max(value));
        top = curve
            .iter()
            .fold(top, |top, interval| top.max(interval.upper));
        let name = if drawn.len() > 1 {
            label(&sizes.data.inner)
        } else {
            "median".into()
        };
        if sizes.status != SizeStatus::Ok {
            let name = if drawn.len() > 1 {
                name
            } else {
                "not to be trusted".into()
            };
            layers.push(Layer::new(
                &format!("{name}: {}", sizes.status.name()),
                colour,
                Mark::Dotted,
                points(),
            ));
            continue;
        }
        if drawn.len() == 1 {
            let ends = curve
                .iter()
                .map(|interval| (interval.lower, interval.upper));
            layers.push(Layer::new(
                "95 % band",
                colour,
                Mark::Band(ends.collect()),
                points(),
            ));
        }
        layers.push(Layer::new(&name, colour, Mark::Line, points()));
    }
    if let [only] = drawn {
        let ends = only
            .seen_um
            .into_iter()
            .flatten()
            .zip(["the data tell radii apart between", ""]);
        layers.extend(ends.map(|(radius, name)| Layer::vertical(name, radius)));
    }
    let top = if drawn.len() == 1 {
        top.clamp(peak, 2.0 * peak)
    } else {
        peak
    }
    .max(1e-300);
    Panel::new(
        "",
        Axis::log(RADIUS),
        Axis::linear(axis).spanning(-0.03 * top, 1.05 * top),
        layers,
    )
}

/// The effective radius and the volumes of each record.
fn series_figure(all: &[Sizes]) -> Figure {
    let is_timed = all.iter().all(|sizes| sizes.data.time.is_some());
    let panel = |name: &str| {
        let (mut points, mut bars, mut unit) = (Vec::new(), Vec::new(), "");
        for (place, sizes) in all
            .iter()
            .enumerate()
            .filter(|(_, sizes)| sizes.status == SizeStatus::Ok)
        {
            let at = sizes
                .data
                .time
                .filter(|_| is_timed)
                .map_or(place as f64 + 1.0, |time| time.unix_seconds());
            for total in totals(sizes).into_iter().filter(|total| total.name == name) {
                points.push((at, total.interval.value));
                bars.extend([(at, total.interval.lower), (at, total.interval.upper)]);
                unit = total.unit;
            }
        }
        let x = if is_timed {
            Axis::of_times(all[0].data.time)
        } else {
            Axis::whole("Row of the table")
        };
        let layers = [
            Layer::new("95 % interval", 0, Mark::Segments, bars),
            Layer::new("median", BLACK, Mark::Points, points),
        ];
        Panel::new(name, x, Axis::linear(unit), layers)
    };
    let panels = [
        "effective radius",
        "surface area",
        "fine volume",
        "coarse volume",
    ]
    .map(panel);
    Figure::new(
        "totals",
        "The totals of each spectrum",
        "Those whose status is ok.",
        panels,
    )
    .in_columns(2)
}

pub(super) fn figures(all: &[Sizes]) -> Vec<Figure> {
    let usable: Vec<&Sizes> = all
        .iter()
        .filter(|sizes| sizes.status != SizeStatus::Failed)
        .collect();
    let drawn: Vec<&Sizes> = usable
        .iter()
        .copied()
        .step_by(usable.len().div_ceil(MAX_DRAWN).max(1))
        .collect();
    let [volume, number] = if all[0].data.inner.is_column() {
        ["dV/dlnr (µm³ µm⁻²)", "dN/dlogDp (µm⁻²)"]
    } else {
        ["dV/dlnr (µm³ cm⁻³)", "dN/dlogDp (cm⁻³)"]
    };
    let panels = [
        curve_panel(&drawn, volume, Sizes::volume_per_log_radius),
        curve_panel(&drawn, number, Sizes::number_per_log_diameter),
    ];
    let caption = match drawn.len() {
        1 => "Outside the radii that the data tell apart, the curve is mostly the prior's. The band is cut off at twice the peak.".to_owned(),
        count => format!("The medians of {count} of {} spectra. {} shows one with its band.", all.len(), key!(sample)),
    };
    let series = (all.len() > 1).then(|| series_figure(all));
    series
        .into_iter()
        .chain([
            Figure::new("distribution", "The size distribution", &caption, panels),
            fit_figure(
                &drawn
                    .iter()
                    .map(|sizes| (&sizes.data.inner, &sizes.fitted[..]))
                    .collect::<Vec<_>>(),
            ),
        ])
        .collect()
}
