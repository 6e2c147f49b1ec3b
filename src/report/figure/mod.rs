//! Figures as plain data. `draw` turns any of them into SVG and PNG.

mod canvas;
mod draw;
mod layout;
mod parts;
mod plot;
mod scale;

pub(super) use layout::Screen;
pub(super) use parts::{Axis, BLACK, Figure, GREY, Layer, Mark, Panel, WAVELENGTH};
