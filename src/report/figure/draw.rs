//! Lays out a figure and draws it with plotters.

use std::sync::Once;

use plotters::coord::Shift;
use plotters::element::DashedPathElement;
use plotters::prelude::*;
use plotters::style::text_anchor::{HPos, Pos, VPos};
use plotters::style::{FontStyle, register_font};

use super::scale::Scale;
use super::{Figure, Layer, Mark, Panel};
use crate::error::{Error, Result};
use crate::report::sheet::printable;

/// plotters rounds to whole pixels, so figures are drawn at twice the size at which they are shown.
const FULL_WIDTH: i32 = 2400;
const WIDEST_PANEL: i32 = 1150;
const FONT: &str = "DejaVu Sans";
const TEXT: f64 = 33.0;
const SMALL_TEXT: f64 = 29.0;
const LEGEND_LINE: i32 = 46;
/// Above a plot for its title, and below it for ticks and label.
const HEAD: i32 = 56;
const FOOT: i32 = 104;
/// With more points than this, markers would hide the line.
const MOST_MARKERS: usize = 60;
/// The map's colours change at these values of χ².
const LEVELS: [f64; 8] = [3.0, 10.0, 30.0, 100.0, 1e3, 1e4, 1e5, 1e6];

type Drawn<B> = std::result::Result<(), DrawingAreaErrorKind<<B as DrawingBackend>::ErrorType>>;
type Pixel = (i32, i32);

fn colour(index: usize) -> RGBColor {
    const PALETTE: [(u8, u8, u8); 7] = [
        (0, 114, 178),
        (213, 94, 0),
        (0, 158, 115),
        (204, 121, 167),
        (230, 159, 0),
        (86, 180, 233),
        (90, 60, 130),
    ];
    let (r, g, b) = match index {
        super::BLACK => (20, 20, 20),
        super::GREY => (130, 130, 130),
        _ => PALETTE[index % PALETTE.len()],
    };
    RGBColor(r, g, b)
}

/// Low χ² is dark, and the rest pale enough for markers to show.
fn level_colour(level: usize) -> RGBColor {
    let RGBColor(r, g, b) = ViridisRGB::get_color(level as f32 / LEVELS.len() as f32);
    let pale = |channel: u8| {
        (f32::from(channel) + (255.0 - f32::from(channel)) * (0.1 + 0.085 * level as f32)) as u8
    };
    RGBColor(pale(r), pale(g), pale(b))
}

fn font(size: f64) -> FontDesc<'static> {
    static REGISTER: Once = Once::new();
    REGISTER.call_once(|| {
        drop(register_font(
            FONT,
            FontStyle::Normal,
            dejavu::sans::regular(),
        ))
    });
    FontDesc::new(FontFamily::Name(FONT), size, FontStyle::Normal)
}

fn shortened(text: &str) -> String {
    let text = printable(text);
    if text.chars().count() > 56 {
        text.chars().take(55).chain(['…']).collect()
    } else {
        text
    }
}

fn text_width(text: &str, size: f64) -> i32 {
    font(size)
        .box_size(&shortened(text))
        .map_or(0, |(width, _)| width as i32)
}

/// What is drawn on.
struct Canvas<B: DrawingBackend> {
    area: DrawingArea<B, Shift>,
    /// How far level text is moved down: the bitmap centres it too high.
    text_drop: i32,
}

impl<B: DrawingBackend> std::ops::Deref for Canvas<B> {
    type Target = DrawingArea<B, Shift>;

    fn deref(&self) -> &Self::Target {
        &self.area
    }
}

fn write<B: DrawingBackend>(
    area: &Canvas<B>,
    text: &str,
    font: FontDesc,
    anchor: HPos,
    (x, y): Pixel,
) -> Drawn<B> {
    let style = font
        .color(&colour(super::BLACK))
        .pos(Pos::new(anchor, VPos::Center));
    area.draw_text(&shortened(text), &style, (x, y + area.text_drop))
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
                Mark::Whiskers(errors) => [(x, y), (x + errors[i], y), (x, y)],
                _ => [(x, y); 3],
            })
    }
}

/// A rectangle of the canvas with its scales.
struct Plot<'a> {
    corner: Pixel,
    size: Pixel,
    x: &'a Scale,
    y: &'a Scale,
}

impl Plot<'_> {
    fn pixel(&self, (x, y): (f64, f64)) -> Pixel {
        let place =
            |share: f64, length: i32| (share.clamp(0.0, 1.0) * f64::from(length)).round() as i32;
        (
            self.corner.0 + place(self.x.share(x), self.size.0),
            self.corner.1 + self.size.1 - place(self.y.share(y), self.size.1),
        )
    }

    fn holds(&self, (x, y): (f64, f64)) -> bool {
        (0.0..=1.0).contains(&self.x.share(x)) && (0.0..=1.0).contains(&self.y.share(y))
    }

    fn frame<B: DrawingBackend>(
        &self,
        area: &Canvas<B>,
        panel: &Panel,
        y_margin: Option<i32>,
    ) -> Drawn<B> {
        let ((left, top), (right, bottom)) = (
            self.corner,
            (self.corner.0 + self.size.0, self.corner.1 + self.size.1),
        );
        let (grid, ink) = (
            RGBColor(228, 228, 228).stroke_width(1),
            colour(super::BLACK).stroke_width(2),
        );
        let reach = |length: i32| if panel.map.is_empty() { length } else { 0 };
        for (value, label) in &self.x.ticks {
            let x = self.pixel((*value, f64::NAN)).0;
            area.draw(&PathElement::new(
                [(x, bottom - reach(self.size.1)), (x, bottom)],
                grid,
            ))?;
            area.draw(&PathElement::new([(x, bottom), (x, bottom + 9)], ink))?;
            write(
                area,
                label,
                font(SMALL_TEXT),
                HPos::Center,
                (x, bottom + 29),
            )?;
        }
        for (value, label) in &self.y.ticks {
            let y = self.pixel((f64::NAN, *value)).1;
            area.draw(&PathElement::new(
                [(left, y), (left + reach(self.size.0), y)],
                grid,
            ))?;
            area.draw(&PathElement::new([(left - 9, y), (left, y)], ink))?;
            y_margin.map_or(Ok(()), |_| {
                write(area, label, font(SMALL_TEXT), HPos::Right, (left - 16, y))
            })?;
        }
        area.draw(&Rectangle::new([(left, top), (right, bottom)], ink))?;
        write(
            area,
            &panel.title,
            font(TEXT),
            HPos::Center,
            ((left + right) / 2, top - 26),
        )?;
        write(
            area,
            &panel.x.label,
            font(TEXT),
            HPos::Center,
            ((left + right) / 2, bottom + 72),
        )?;
        let upright = font(TEXT).transform(FontTransform::Rotate270);
        y_margin.map_or(Ok(()), |margin| {
            write(
                area,
                &panel.y.label,
                upright,
                HPos::Center,
                (left - margin + 28, (top + bottom) / 2),
            )
        })
    }

    /// Neighbours of one colour become one rectangle, which keeps the SVG small.
    fn map<B: DrawingBackend>(&self, area: &Canvas<B>, map: &[[f64; 3]]) -> Drawn<B> {
        let level = |point: &[f64; 3]| LEVELS.partition_point(|&limit| limit <= point[2]);
        let half = map.first().copied().unwrap_or_default();
        for run in map.chunk_by(|a, b| a[1] == b[1] && level(a) == level(b)) {
            let (first, last) = (run[0], run[run.len() - 1]);
            let (from, to) = (
                self.pixel((first[0] - half[0], first[1] + half[1])),
                self.pixel((last[0] + half[0], last[1] - half[1])),
            );
            area.draw(&Rectangle::new(
                [from, (to.0 + 1, to.1 + 1)],
                level_colour(level(&first)).filled(),
            ))?;
        }
        Ok(())
    }

    fn layer<B: DrawingBackend>(&self, area: &Canvas<B>, layer: &Layer) -> Drawn<B> {
        let (ink, points) = (colour(layer.colour), &layer.points);
        let ((left, top), (right, bottom)) = (
            self.corner,
            (self.corner.0 + self.size.0, self.corner.1 + self.size.1),
        );
        let mut stretches = points
            .split(|point| point.1.is_nan())
            .map(|run| run.iter().map(|&p| self.pixel(p)).collect());
        let shown = || {
            points
                .iter()
                .enumerate()
                .filter(|(_, point)| self.holds(**point))
        };
        match &layer.mark {
            Mark::Line | Mark::Marked | Mark::Dashed | Mark::Dotted => {
                stretches.try_for_each(|run| stroke(area, &layer.mark, ink, run))?
            }
            Mark::Segments => {
                let mut inside = points
                    .chunks_exact(2)
                    .filter(|pair| self.holds(pair[0]) && self.holds(pair[1]));
                inside.try_for_each(|pair| {
                    stroke(
                        area,
                        &layer.mark,
                        ink,
                        vec![self.pixel(pair[0]), self.pixel(pair[1])],
                    )
                })?;
            }
            Mark::Vertical => stroke(
                area,
                &Mark::Dashed,
                ink,
                [top, bottom].map(|y| (self.pixel(points[0]).0, y)).into(),
            )?,
            Mark::Horizontal => stroke(
                area,
                &Mark::Dashed,
                ink,
                [left, right].map(|x| (x, self.pixel(points[0]).1)).into(),
            )?,
            Mark::Band(ends) => {
                let spans: Vec<_> = points.iter().zip(ends).collect();
                for run in spans
                    .split(|(_, ends)| (ends.0 + ends.1).is_nan())
                    .filter(|run| run.len() > 1)
                {
                    let lower = run
                        .iter()
                        .map(|(point, ends)| self.pixel((point.0, ends.0)));
                    let upper = run
                        .iter()
                        .rev()
                        .map(|(point, ends)| self.pixel((point.0, ends.1)));
                    area.draw(&Polygon::new(
                        lower.chain(upper).collect::<Vec<_>>(),
                        ink.mix(0.22),
                    ))?;
                }
            }
            Mark::Bars(errors) | Mark::Whiskers(errors) => {
                for (i, &(x, y)) in shown().filter(|(i, _)| errors[*i].is_finite()) {
                    let (dx, dy) = if matches!(layer.mark, Mark::Bars(_)) {
                        (0.0, errors[i])
                    } else {
                        (errors[i], 0.0)
                    };
                    area.draw(&PathElement::new(
                        [self.pixel((x - dx, y - dy)), self.pixel((x + dx, y + dy))],
                        ink.stroke_width(2),
                    ))?;
                }
            }
            Mark::Points | Mark::Rings | Mark::Crosses => {}
        }
        let crowded = points.len() > MOST_MARKERS;
        // A line of one point would not show.
        let mark = if points.len() == 1 && matches!(layer.mark, Mark::Line | Mark::Dotted) {
            &Mark::Rings
        } else {
            &layer.mark
        };
        shown().try_for_each(|(_, &point)| marker(area, mark, ink, self.pixel(point), crowded))
    }
}

fn stroke<B: DrawingBackend>(
    area: &Canvas<B>,
    mark: &Mark,
    ink: RGBColor,
    mut run: Vec<Pixel>,
) -> Drawn<B> {
    run.dedup();
    match mark {
        _ if run.len() < 2 => Ok(()),
        Mark::Dashed | Mark::Vertical | Mark::Horizontal => {
            area.draw(&DashedPathElement::new(run, 16, 10, ink.stroke_width(3)))
        }
        Mark::Dotted => area.draw(&DashedPathElement::new(run, 5, 8, ink.stroke_width(3))),
        // Piece by piece, since plotters' joints overshoot at sharp corners of a bitmap.
        Mark::Line | Mark::Marked | Mark::Segments => run
            .windows(2)
            .try_for_each(|ends| area.draw(&PathElement::new(ends, ink.stroke_width(3)))),
        Mark::Band(_) => area.draw(&Rectangle::new(
            [(run[0].0, run[0].1 - 11), (run[1].0, run[1].1 + 11)],
            ink.mix(0.22).filled(),
        )),
        _ => Ok(()),
    }
}

fn marker<B: DrawingBackend>(
    area: &Canvas<B>,
    mark: &Mark,
    ink: RGBColor,
    at: Pixel,
    crowded: bool,
) -> Drawn<B> {
    match mark {
        Mark::Marked if crowded => Ok(()),
        Mark::Marked | Mark::Points | Mark::Bars(_) => {
            area.draw(&Circle::new(at, if crowded { 3 } else { 6 }, ink.filled()))
        }
        Mark::Whiskers(_) => area.draw(&Circle::new(at, 7, ink.filled())),
        Mark::Rings => area.draw(&Circle::new(at, 10, ink.stroke_width(3))),
        Mark::Crosses => area.draw(&Cross::new(at, 10, ink.stroke_width(3))),
        _ => Ok(()),
    }
}

/// Where everything goes.
struct Layout<'a> {
    size: Pixel,
    /// For each panel: its scales, its plot's corner, and the room for y labels if it has any.
    panels: Vec<(Scale, Scale, Pixel, Option<i32>)>,
    plot: Pixel,
    /// The legend's entries: a layer or a level of the map, its label, and its place.
    legend: Vec<(std::result::Result<&'a Layer, usize>, String, Pixel)>,
}

impl Figure {
    fn layout(&self) -> Layout<'_> {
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

    fn draw<B: DrawingBackend>(&self, layout: &Layout, backend: B, text_drop: i32) -> Drawn<B> {
        let area = Canvas {
            area: backend.into_drawing_area(),
            text_drop,
        };
        area.fill(&WHITE)?;
        for (panel, (x, y, corner, y_margin)) in self.panels.iter().zip(&layout.panels) {
            let plot = Plot {
                corner: *corner,
                size: layout.plot,
                x,
                y,
            };
            plot.map(&area, &panel.map)?;
            plot.frame(&area, panel, *y_margin)?;
            panel
                .layers
                .iter()
                .try_for_each(|layer| plot.layer(&area, layer))?;
        }
        for (source, label, (x, y)) in &layout.legend {
            match source {
                Ok(layer) => {
                    stroke(
                        &area,
                        &layer.mark,
                        colour(layer.colour),
                        vec![(*x, *y), (x + 48, *y)],
                    )?;
                    marker(
                        &area,
                        &layer.mark,
                        colour(layer.colour),
                        (x + 24, *y),
                        false,
                    )?;
                }
                Err(level) => area.draw(&Rectangle::new(
                    [(*x, y - 13), (x + 48, y + 13)],
                    level_colour(*level).filled(),
                ))?,
            }
            write(&area, label, font(TEXT), HPos::Left, (x + 60, *y))?;
        }
        area.present()
    }

    fn failed(&self, cause: impl std::fmt::Display) -> Error {
        Error::Failure(format!("cannot draw {}: {cause}", self.name))
    }

    pub fn svg(&self) -> Result<String> {
        let (layout, mut svg) = (self.layout(), String::new());
        let (width, height) = layout.size;
        self.draw(
            &layout,
            SVGBackend::with_string(&mut svg, (width as u32, height as u32)),
            0,
        )
        .map_err(|e| self.failed(e))?;
        let shown = format!("width=\"{}\" height=\"{}\"", width / 2, height / 2);
        let svg = svg.replacen(&format!("width=\"{width}\" height=\"{height}\""), &shown, 1);
        Ok(svg.replace(
            &format!("font-family=\"{FONT}\""),
            &format!("font-family=\"{FONT}, Helvetica, Arial, sans-serif\""),
        ))
    }

    pub fn png(&self) -> Result<Vec<u8>> {
        let layout = self.layout();
        let (width, height) = (layout.size.0 as u32, layout.size.1 as u32);
        let (mut pixels, mut bytes) = (vec![0; 3 * width as usize * height as usize], Vec::new());
        self.draw(
            &layout,
            BitMapBackend::with_buffer(&mut pixels, (width, height)),
            5,
        )
        .map_err(|e| self.failed(e))?;
        let mut encoder = png::Encoder::new(&mut bytes, width, height);
        encoder.set_color(png::ColorType::Rgb);
        encoder.set_compression(png::Compression::Fast);
        let written = encoder.write_header().and_then(|mut writer| {
            writer
                .write_image_data(&pixels)
                .and_then(|()| writer.finish())
        });
        written.map_err(|e| self.failed(e))?;
        Ok(bytes)
    }
}
