//! Figures as plain data. `draw` turns any of them into SVG and PNG.

mod draw;
mod parts;
mod scale;

pub(super) use parts::{Axis, BLACK, Figure, GREY, Layer, Mark, Panel, WAVELENGTH};
