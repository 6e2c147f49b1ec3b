//! Colours, text, lines and markers, on any of plotters' backends.

use std::sync::Once;

use plotters::coord::Shift;
use plotters::element::DashedPathElement;
use plotters::prelude::*;
use plotters::style::text_anchor::{HPos, Pos, VPos};
use plotters::style::{FontStyle, register_font};

use super::Mark;
use crate::report::sheet::printable;

pub(super) const FONT: &str = "DejaVu Sans";
pub(super) const TEXT: f64 = 33.0;
pub(super) const SMALL_TEXT: f64 = 29.0;
/// The map's colours change at these values of χ².
pub(super) const LEVELS: [f64; 8] = [3.0, 10.0, 30.0, 100.0, 1e3, 1e4, 1e5, 1e6];

pub(super) type Drawn<B> =
    std::result::Result<(), DrawingAreaErrorKind<<B as DrawingBackend>::ErrorType>>;
pub(super) type Pixel = (i32, i32);

pub(super) fn colour(index: usize) -> RGBColor {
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
pub(super) fn level_colour(level: usize) -> RGBColor {
    let RGBColor(r, g, b) = ViridisRGB::get_color(level as f32 / LEVELS.len() as f32);
    let pale = |channel: u8| {
        (f32::from(channel) + (255.0 - f32::from(channel)) * (0.1 + 0.085 * level as f32)) as u8
    };
    RGBColor(pale(r), pale(g), pale(b))
}

pub(super) fn font(size: f64) -> FontDesc<'static> {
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

pub(super) fn text_width(text: &str, size: f64) -> i32 {
    font(size)
        .box_size(&shortened(text))
        .map_or(0, |(width, _)| width as i32)
}

/// What is drawn on.
pub(super) struct Canvas<B: DrawingBackend> {
    pub area: DrawingArea<B, Shift>,
    /// How far level text is moved down: the bitmap centres it too high.
    pub text_drop: i32,
}

impl<B: DrawingBackend> std::ops::Deref for Canvas<B> {
    type Target = DrawingArea<B, Shift>;

    fn deref(&self) -> &Self::Target {
        &self.area
    }
}

pub(super) fn write<B: DrawingBackend>(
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

pub(super) fn stroke<B: DrawingBackend>(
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

pub(super) fn marker<B: DrawingBackend>(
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
