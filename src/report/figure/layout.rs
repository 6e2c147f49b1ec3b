//! Where a figure's panels and legend go.

use super::canvas::{Pixel, SMALL_TEXT, TEXT, text_width};
use super::scale::Scale;
use super::{Figure, Layer, Mark};

/// plotters rounds to whole pixels, so figures are drawn at twice the size at which they are shown.
const FULL_WIDTH: i32 = 2400;
const WIDEST_PANEL: i32 = 1150;
const LEGEND_LINE: i32 = 46;
/// Above a plot for its title, and below it for ticks and label.
const HEAD: i32 = 56;
const FOOT: i32 = 104;

impl Layer {
    /// Every x and y that the axes should hold.
    fn extent(&self) -> impl Iterator<Item = (f64, f64)> {
        self.points
            .iter()
            .enumerate()
            .flat_map(|(i, &(x, y))| match &self.mark {
                Mark::Band(ends) => [(x, ends[i].0), (x, ends[i].1), (x, y)],
                Mark::Bars(errors) => [(x, y - errors[i]), (x, y + errors[i]), (x, y)],
                Mark::Whiskers(errors) => [(x, y), (x + errors[i], y), (x, y)],
                _ => [(x, y); 3],
            })
    }
}

/// Where everything goes.
pub(super) struct Layout<'a> {
    pub size: Pixel,
    /// For each panel: its scales, its plot's corner, and the room for y labels if it has any.
    pub panels: Vec<(Scale, Scale, Pixel, Option<i32>)>,
    pub plot: Pixel,
    /// The legend's entries: a layer or a level of the map, its label, and its place.
    pub legend: Vec<(std::result::Result<&'a Layer, usize>, String, Pixel)>,
}

impl Figure {
    pub(super) fn layout(&self) -> Layout<'_> {
        let columns = self.columns.min(self.panels.len()).max(1);
        let categories = self
            .panels
            .iter()
            .map(|panel| panel.y.categories.len() as i32)
            .max()
            .unwrap_or(0);
        let height = if categories > 0 {
            40 + 54 * categories
        } else if columns > 3 || self.panels.iter().all(|panel| panel.x.is_time) {
            440
        } else {
            560
        };
        let mut y_scales = Vec::new();
        for row in self.panels.chunks(columns) {
            y_scales.extend(row.iter().map(|panel| {
                let sources = if self.shared_y {
                    row
                } else {
                    std::slice::from_ref(panel)
                };
                Scale::new(
                    &panel.y,
                    sources
                        .iter()
                        .flat_map(|p| &p.layers)
                        .flat_map(Layer::extent)
                        .map(|point| point.1),
                    6.0,
                )
            }));
        }
        let widest = y_scales
            .iter()
            .flat_map(|scale| &scale.ticks)
            .map(|tick| text_width(&tick.1, SMALL_TEXT))
            .max();
        let margin = widest.unwrap_or(0) + if categories > 0 { 40 } else { 82 };
        let (gap, count) = (if self.shared_y { 44 } else { margin + 24 }, columns as i32);
        let is_series = self.panels.iter().all(|panel| panel.x.is_time);
        let widest_panel = if is_series { FULL_WIDTH } else { WIDEST_PANEL };
        let width = ((FULL_WIDTH - margin - 40 - gap * (count - 1)) / count).min(widest_panel);
        let total = margin + 40 + width * count + gap * (count - 1);

        let mut panels = Vec::new();
        for (i, (panel, y)) in self.panels.iter().zip(y_scales).enumerate() {
            let values = panel
                .layers
                .iter()
                .flat_map(Layer::extent)
                .map(|point| point.0);
            let room = if is_series { 170.0 } else { 125.0 };
            let x = Scale::new(&panel.x, values, (f64::from(width) / room).max(3.2));
            let (row, column) = ((i / columns) as i32, (i % columns) as i32);
            let corner = (
                margin + column * (width + gap),
                HEAD + row * (HEAD + height + FOOT),
            );
            panels.push((
                x,
                y,
                corner,
                (column == 0 || !self.shared_y).then_some(margin),
            ));
        }

        let mut entries: Vec<(std::result::Result<&Layer, usize>, String)> = Vec::new();
        for layer in self.panels.iter().flat_map(|panel| &panel.layers) {
            if !layer.label.is_empty()
                && !layer.points.is_empty()
                && entries.iter().all(|entry| entry.1 != layer.label)
            {
                entries.push((Ok(layer), layer.label.clone()));
            }
        }
        if self.panels.iter().any(|panel| !panel.map.is_empty()) {
            let labels = [
                "χ² < 3", "< 10", "< 30", "< 100", "< 10³", "< 10⁴", "< 10⁵", "< 10⁶", "more",
            ];
            entries.extend(
                labels
                    .iter()
                    .enumerate()
                    .map(|(level, &label)| (Err(level), label.into())),
            );
        }
        let top = self.panels.len().div_ceil(columns) as i32 * (HEAD + height + FOOT);
        let start = margin.min(160);
        let (mut at, mut legend) = ((start, top + LEGEND_LINE / 2), Vec::new());
        for (source, label) in entries {
            let length = 104 + text_width(&label, TEXT);
            if at.0 > start && (at.0 + length > total || matches!(source, Err(0))) {
                at = (start, at.1 + LEGEND_LINE);
            }
            legend.push((source, label, at));
            at.0 += length;
        }
        let size = (
            total,
            if legend.is_empty() {
                top + 10
            } else {
                at.1 + LEGEND_LINE
            },
        );
        Layout {
            size,
            panels,
            plot: (width, height),
            legend,
        }
    }
}
