//! The parts of a figure.

use crate::data::{Scale, Time};
use crate::report::statistics::Mean;

pub(in crate::report) const WAVELENGTH: &str = "Wavelength (µm)";

#[derive(Clone, Debug, Default, serde::Serialize, serde::Deserialize)]
pub(in crate::report) struct Axis {
    pub(super) label: String,
    pub(super) logarithmic: bool,
    /// The values are seconds since 1970.
    pub(super) is_time: bool,
    /// The values are whole numbers, and so are the ticks.
    pub(super) is_whole: bool,
    /// By default, a little more than the data span.
    pub(super) range: Option<(f64, f64)>,
    /// Names for the positions 0, 1, …, from the top.
    pub(super) categories: Vec<String>,
}

impl Axis {
    pub fn linear(label: &str) -> Self {
        Self {
            label: label.into(),
            ..Self::default()
        }
    }

    pub fn log(label: &str) -> Self {
        Self {
            logarithmic: true,
            ..Self::linear(label)
        }
    }

    pub fn whole(label: &str) -> Self {
        Self {
            is_whole: true,
            ..Self::linear(label)
        }
    }

    /// For a series that begins at this time. Its values are [`Time::unix_seconds`].
    pub fn of_times(first: Option<Time>) -> Self {
        let Some(first) = first.filter(|first| first.scale != Scale::Elapsed) else {
            return Self::linear("Time (s)");
        };
        let zone = if first.is_utc() { " (UTC)" } else { "" };
        Self {
            is_time: true,
            ..Self::linear(&format!("Time{zone}, from {}", first.clock().date()))
        }
    }

    pub fn categories(categories: Vec<String>) -> Self {
        Self {
            range: Some((categories.len() as f64 - 0.4, -0.8)),
            categories,
            ..Self::default()
        }
    }

    pub fn spanning(self, from: f64, to: f64) -> Self {
        Self {
            range: Some((from, to)),
            ..self
        }
    }
}

#[derive(Clone, Debug, serde::Serialize, serde::Deserialize)]
pub(in crate::report) enum Mark {
    Line,
    /// A line with a marker at each point, while they are few.
    Marked,
    Dashed,
    Dotted,
    Points,
    Rings,
    Crosses,
    /// Each pair of points is a line of its own.
    Segments,
    /// The area between the lower and upper value at each point.
    Band(Vec<(f64, f64)>),
    /// Markers with vertical error bars.
    Bars(Vec<f64>),
    /// Markers with horizontal error bars.
    Whiskers(Vec<f64>),
    /// A dashed line across the panel, at the first point's x or y.
    Vertical,
    Horizontal,
}

/// The palette of Okabe and Ito, which colour-blind readers can tell apart, is indexed from 0;
/// these follow it.
pub(in crate::report) const BLACK: usize = usize::MAX;
pub(in crate::report) const GREY: usize = usize::MAX - 1;

#[derive(Clone, Debug, serde::Serialize, serde::Deserialize)]
pub(in crate::report) struct Layer {
    /// Layers without a label stay out of the legend.
    pub(super) label: String,
    pub(super) colour: usize,
    pub(super) mark: Mark,
    pub(super) points: Vec<(f64, f64)>,
}

impl Layer {
    pub fn new(
        label: &str,
        colour: usize,
        mark: Mark,
        points: impl IntoIterator<Item = (f64, f64)>,
    ) -> Self {
        Self {
            label: label.into(),
            colour,
            mark,
            points: points.into_iter().collect(),
        }
    }

    /// Means joined by a line, with their standard errors.
    pub fn means(label: &str, colour: usize, means: &[(f64, Mean)]) -> [Self; 2] {
        let points = || means.iter().map(|(x, mean)| (*x, mean.value()));
        let bars = Mark::Bars(means.iter().map(|(_, mean)| mean.se()).collect());
        [
            Self::new("", colour, Mark::Line, points()),
            Self::new(label, colour, bars, points()),
        ]
    }

    /// Series `series` of `count` on an axis of categories: each value with its category and error.
    pub fn dots(
        label: &str,
        series: usize,
        count: usize,
        values: impl Iterator<Item = (usize, f64, f64)>,
    ) -> Self {
        let shift = 0.6 * (series as f64 - (count as f64 - 1.0) / 2.0) / count as f64;
        let (points, errors): (Vec<_>, _) = values
            .map(|(category, value, error)| ((value, category as f64 + shift), error))
            .unzip();
        Self::new(label, series, Mark::Whiskers(errors), points)
    }

    pub fn horizontal(label: &str, y: f64) -> Self {
        Self::new(label, BLACK, Mark::Horizontal, [(f64::NAN, y)])
    }

    pub fn vertical(label: &str, x: f64) -> Self {
        Self::new(label, BLACK, Mark::Vertical, [(x, f64::NAN)])
    }
}

#[derive(Clone, Debug, Default, serde::Serialize, serde::Deserialize)]
pub(in crate::report) struct Panel {
    pub title: String,
    pub x: Axis,
    pub y: Axis,
    pub layers: Vec<Layer>,
    /// χ² above the best fit, on a regular grid of (x, y), row by row, drawn under the layers.
    pub map: Vec<[f64; 3]>,
}

/// Half of a map's spacing in x and in y.
pub(super) fn half_cell(map: &[[f64; 3]]) -> [f64; 2] {
    [0, 1].map(|axis| {
        map.iter()
            .map(|point| 0.5 * (point[axis] - map[0][axis]))
            .find(|&half| half > 0.0)
            .unwrap_or(0.0)
    })
}

impl Panel {
    pub fn new(title: &str, x: Axis, y: Axis, layers: impl IntoIterator<Item = Layer>) -> Self {
        Self {
            title: title.into(),
            x,
            y,
            layers: layers.into_iter().collect(),
            map: Vec::new(),
        }
    }

    /// A map of χ² over n and k, which also sets the ranges.
    pub fn landscape(
        title: &str,
        map: Vec<[f64; 3]>,
        layers: impl IntoIterator<Item = Layer>,
    ) -> Self {
        let (first, last) = (
            map.first().copied().unwrap_or_default(),
            map.last().copied().unwrap_or_default(),
        );
        let axis = |label: &str, i: usize| {
            let margin = half_cell(&map)[i] + 0.02 * (last[i] - first[i]);
            Axis::linear(label).spanning(first[i] - margin, last[i] + margin)
        };
        let plain = Self::new(title, axis("n", 0), axis("k", 1), layers);
        Self { map, ..plain }
    }
}

#[derive(Clone, Debug, serde::Serialize, serde::Deserialize)]
pub(in crate::report) struct Figure {
    /// The files' name without an ending.
    pub name: String,
    pub title: String,
    pub caption: String,
    pub(super) panels: Vec<Panel>,
    pub(super) columns: usize,
    /// Whether the panels of a row have one y axis.
    pub(super) shared_y: bool,
}

impl Figure {
    /// Panels in rows of up to five.
    pub fn new(
        name: &str,
        title: &str,
        caption: &str,
        panels: impl IntoIterator<Item = Panel>,
    ) -> Self {
        let panels: Vec<Panel> = panels.into_iter().collect();
        let columns = panels
            .len()
            .div_ceil(panels.len().div_ceil(5).max(1))
            .max(1);
        let shared_y = panels.iter().all(|panel| !panel.y.categories.is_empty());
        Self {
            name: name.into(),
            title: title.into(),
            caption: caption.into(),
            panels,
            columns,
            shared_y,
        }
    }

    pub fn in_columns(self, columns: usize) -> Self {
        Self {
            columns: columns.max(1),
            ..self
        }
    }

    pub fn sharing_y(self) -> Self {
        Self {
            shared_y: true,
            ..self
        }
    }
}
