//! Draws one panel: its frame, its map and its layers.

use plotters::prelude::*;
use plotters::style::text_anchor::HPos;

use super::canvas::{
    Canvas, Drawn, LEVELS, Pixel, SMALL_TEXT, TEXT, colour, font, level_colour, marker, stroke,
    write,
};
use super::parts::half_cell;
use super::scale::Scale;
use super::{Layer, Mark, Panel};

/// With more points than this, markers would hide the line.
const MAX_MARKERS: usize = 60;

/// A rectangle of the canvas with its scales.
pub(super) struct Plot<'a> {
    pub corner: Pixel,
    pub size: Pixel,
    pub x: &'a Scale,
    pub y: &'a Scale,
}

impl Plot<'_> {
    /// Left, top, right and bottom.
    fn edges(&self) -> [i32; 4] {
        let ((left, top), (width, height)) = (self.corner, self.size);
        [left, top, left + width, top + height]
    }

    fn pixel(&self, (x, y): (f64, f64)) -> Pixel {
        let place =
            |share: f64, length: i32| (share.clamp(0.0, 1.0) * f64::from(length)).round() as i32;
        let [left, top, right, bottom] = self.edges();
        (
            left + place(self.x.share(x), right - left),
            bottom - place(self.y.share(y), bottom - top),
        )
    }

    fn holds(&self, (x, y): (f64, f64)) -> bool {
        (0.0..=1.0).contains(&self.x.share(x)) && (0.0..=1.0).contains(&self.y.share(y))
    }

    pub fn frame<B: DrawingBackend>(
        &self,
        area: &Canvas<B>,
        panel: &Panel,
        y_margin: Option<i32>,
        has_labels_inside: bool,
    ) -> Drawn<B> {
        let [left, top, right, bottom] = self.edges();
        let (grid, ink) = (
            RGBColor(228, 228, 228).stroke_width(1),
            colour(super::BLACK).stroke_width(2),
        );
        let reach = |length: i32| if panel.map.is_empty() { length } else { 0 };
        for (value, label) in &self.x.ticks {
            let (x, _) = self.pixel((*value, f64::NAN));
            area.draw(&PathElement::new(
                [(x, bottom - reach(bottom - top)), (x, bottom)],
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
            let (_, y) = self.pixel((f64::NAN, *value));
            area.draw(&PathElement::new(
                [(left, y), (left + reach(right - left), y)],
                grid,
            ))?;
            area.draw(&PathElement::new([(left - 9, y), (left, y)], ink))?;
            let (anchor, at) = if has_labels_inside {
                (HPos::Left, (left + 12, y - 46))
            } else {
                (HPos::Right, (left - 16, y))
            };
            y_margin.map_or(Ok(()), |_| write(area, label, font(SMALL_TEXT), anchor, at))?;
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
    pub fn map<B: DrawingBackend>(&self, area: &Canvas<B>, map: &[[f64; 3]]) -> Drawn<B> {
        let level = |point: &[f64; 3]| LEVELS.partition_point(|&limit| limit <= point[2]);
        let half = half_cell(map);
        for run in map.chunk_by(|a, b| a[1] == b[1] && level(a) == level(b)) {
            let (first, last) = (run[0], run[run.len() - 1]);
            let (from, (right, bottom)) = (
                self.pixel((first[0] - half[0], first[1] + half[1])),
                self.pixel((last[0] + half[0], last[1] - half[1])),
            );
            area.draw(&Rectangle::new(
                [from, (right + 1, bottom + 1)],
                level_colour(level(&first)).filled(),
            ))?;
        }
        Ok(())
    }

    pub fn layer<B: DrawingBackend>(&self, area: &Canvas<B>, layer: &Layer) -> Drawn<B> {
        let (ink, points) = (colour(layer.colour), &layer.points);
        let [left, top, right, bottom] = self.edges();
        let mut stretches = points
            .split(|(_, y)| y.is_nan())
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
                    .split(|(_, (low, high))| (low + high).is_nan())
                    .filter(|run| run.len() > 1)
                {
                    let lower = run.iter().map(|((x, _), (low, _))| self.pixel((*x, *low)));
                    let upper = run
                        .iter()
                        .rev()
                        .map(|((x, _), (_, high))| self.pixel((*x, *high)));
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
        let crowded = points.len() > MAX_MARKERS;
        // A line of one point would not show.
        let mark = if points.len() == 1 && matches!(layer.mark, Mark::Line | Mark::Dotted) {
            &Mark::Rings
        } else {
            &layer.mark
        };
        shown().try_for_each(|(_, &point)| marker(area, mark, ink, self.pixel(point), crowded))
    }
}
