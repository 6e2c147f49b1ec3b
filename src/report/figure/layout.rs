//! Where a figure's panels and legend go.

use super::canvas::{Pixel, SMALL_TEXT, TEXT, text_width};
use super::scale::Scale;
use super::{Figure, Layer, Mark, Panel};

/// plotters rounds to whole pixels, so figures are drawn at twice the size at which they are shown.
const FULL_WIDTH: i32 = 2400;
const NARROW_WIDTH: i32 = 860;
const MAX_PANEL_WIDTH: i32 = 1150;
const LEGEND_LINE: i32 = 46;
/// A legend's symbol and the gaps around it.
const SYMBOL_WIDTH: i32 = 104;
/// Above a plot for its title, below it for ticks and label, and to its right for half a tick's
/// label.
const HEAD: i32 = 56;
const FOOT: i32 = 104;
const RIGHT: i32 = 64;
const LEVEL_LABELS: [&str; 9] = [
    "Δχ² < 3",
    "< 10",
    "< 30",
    "< 100",
    "< 10³",
    "< 10⁴",
    "< 10⁵",
    "< 10⁶",
    "more",
];

#[derive(Clone, Copy, PartialEq)]
pub(in crate::report) enum Screen {
    Wide,
    /// A phone's, on which panels stack.
    Narrow,
}

impl Layer {
    /// Every x and y that the axes should hold.
    fn extent(&self) -> impl Iterator<Item = (f64, f64)> {
        self.points
            .iter()
            .enumerate()
            .flat_map(|(i, &(x, y))| match &self.mark {
                Mark::Band(ends) => [(x, ends[i].0), (x, ends[i].1), (x, y)],
                Mark::Bars(errors) => [(x, y - errors[i]), (x, y + errors[i]), (x, y)],
                Mark::Whiskers(errors) => [(x - errors[i], y), (x + errors[i], y), (x, y)],
                _ => [(x, y); 3],
            })
    }
}

fn extent(panels: &[Panel]) -> impl Iterator<Item = (f64, f64)> {
    panels
        .iter()
        .flat_map(|panel| &panel.layers)
        .flat_map(Layer::extent)
}

/// One panel's scales and place.
pub(super) struct Placed {
    pub x: Scale,
    pub y: Scale,
    pub corner: Pixel,
    /// The room for y labels, if it has any.
    pub y_margin: Option<i32>,
}

#[derive(Clone, Copy)]
pub(super) enum Source<'a> {
    Layer(&'a Layer),
    /// Of a map.
    Level(usize),
}

/// One item of the legend.
pub(super) struct Entry<'a> {
    pub source: Source<'a>,
    pub label: &'a str,
    pub at: Pixel,
}

/// Where everything goes.
pub(super) struct Layout<'a> {
    pub size: Pixel,
    pub panels: Vec<Placed>,
    pub plot: Pixel,
    /// The names of categories stand above their rows, since a narrow screen has no room beside
    /// them.
    pub has_labels_inside: bool,
    pub legend: Vec<Entry<'a>>,
}

impl Figure {
    /// The legend from this corner on, in lines that end before `right`.
    fn legend(&self, (left, top): Pixel, right: i32) -> Vec<Entry<'_>> {
        let mut named: Vec<(Source, &str)> = Vec::new();
        for layer in self.panels.iter().flat_map(|panel| &panel.layers) {
            if !layer.label.is_empty()
                && !layer.points.is_empty()
                && named.iter().all(|(_, label)| *label != layer.label)
            {
                named.push((Source::Layer(layer), &layer.label));
            }
        }
        if self.panels.iter().any(|panel| !panel.map.is_empty()) {
            named.extend((0..).map(Source::Level).zip(LEVEL_LABELS));
        }
        let (mut x, mut y) = (left, top + LEGEND_LINE / 2);
        let placed = named.into_iter().map(|(source, label)| {
            let length = SYMBOL_WIDTH + text_width(label, TEXT);
            if x > left && (x + length > right || matches!(source, Source::Level(0))) {
                (x, y) = (left, y + LEGEND_LINE);
            }
            x += length;
            Entry {
                source,
                label,
                at: (x - length, y),
            }
        });
        placed.collect()
    }

    pub(super) fn layout(&self, screen: Screen) -> Layout<'_> {
        let (full_width, columns) = match screen {
            Screen::Wide => (FULL_WIDTH, self.columns.min(self.panels.len()).max(1)),
            Screen::Narrow => (NARROW_WIDTH, 1),
        };
        let categories = self
            .panels
            .iter()
            .map(|panel| panel.y.categories.len() as i32)
            .max()
            .unwrap_or(0);
        let is_series = self.panels.iter().all(|panel| panel.x.is_time);
        let has_labels_inside = categories > 0 && screen == Screen::Narrow;
        let height = match categories {
            0 if columns > 3 || is_series => 440,
            0 => 560,
            _ => 40 + categories * if has_labels_inside { 96 } else { 54 },
        };
        let rows = self.panels.chunks(self.columns);
        let y_scales: Vec<Scale> = rows
            .flat_map(|row| {
                row.iter().map(move |panel| {
                    (
                        panel,
                        if self.shared_y {
                            row
                        } else {
                            std::slice::from_ref(panel)
                        },
                    )
                })
            })
            .map(|(panel, sources)| Scale::new(&panel.y, extent(sources).map(|(_, y)| y), 6.0))
            .collect();
        let labels = y_scales
            .iter()
            .flat_map(|scale| &scale.ticks)
            .map(|(_, label)| text_width(label, SMALL_TEXT));
        let margin = match categories {
            0 => labels.max().unwrap_or(0) + 82,
            _ if has_labels_inside => 40,
            _ => labels.max().unwrap_or(0) + 40,
        };
        let (gap, count) = (if self.shared_y { 44 } else { margin + 24 }, columns as i32);
        let widest = if is_series {
            full_width
        } else {
            MAX_PANEL_WIDTH
        };
        let width = ((full_width - margin - RIGHT - gap * (count - 1)) / count).min(widest);
        let right = margin + RIGHT + width * count + gap * (count - 1);

        let ticks = (f64::from(width) / if is_series { 170.0 } else { 125.0 }).max(3.2);
        let placed = self
            .panels
            .iter()
            .zip(y_scales)
            .enumerate()
            .map(|(place, (panel, y))| {
                let (row, column) = ((place / columns) as i32, (place % columns) as i32);
                Placed {
                    x: Scale::new(
                        &panel.x,
                        extent(std::slice::from_ref(panel)).map(|(x, _)| x),
                        ticks,
                    ),
                    y,
                    corner: (
                        margin + column * (width + gap),
                        HEAD + row * (HEAD + height + FOOT),
                    ),
                    y_margin: (column == 0 || !self.shared_y).then_some(margin),
                }
            });
        let top = self.panels.len().div_ceil(columns) as i32 * (HEAD + height + FOOT);
        let legend = self.legend(
            (
                if screen == Screen::Narrow {
                    20
                } else {
                    margin.min(160)
                },
                top,
            ),
            right,
        );
        let ends = legend.iter().map(
            |Entry {
                 at: (x, _), label, ..
             }| x + SYMBOL_WIDTH + text_width(label, TEXT),
        );
        Layout {
            size: (
                ends.fold(right, i32::max),
                legend
                    .last()
                    .map_or(top + 10, |Entry { at: (_, y), .. }| y + LEGEND_LINE),
            ),
            panels: placed.collect(),
            plot: (width, height),
            has_labels_inside,
            legend,
        }
    }
}
