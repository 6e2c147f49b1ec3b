//! A figure as SVG and as PNG.

use plotters::prelude::*;
use plotters::style::text_anchor::HPos;

use super::Figure;
use super::canvas::{Canvas, Drawn, FONT, TEXT, colour, font, level_colour, marker, stroke, write};
use super::layout::{Entry, Layout, Placed, Screen, Source};
use super::plot::Plot;
use crate::error::{Error, Result};

impl Figure {
    fn draw<B: DrawingBackend>(&self, layout: &Layout, backend: B, text_drop: i32) -> Drawn<B> {
        let area = Canvas {
            area: backend.into_drawing_area(),
            text_drop,
        };
        area.fill(&WHITE)?;
        for (
            panel,
            Placed {
                x,
                y,
                corner,
                y_margin,
            },
        ) in self.panels.iter().zip(&layout.panels)
        {
            let plot = Plot {
                corner: *corner,
                size: layout.plot,
                x,
                y,
            };
            plot.map(&area, &panel.map)?;
            plot.frame(&area, panel, *y_margin, layout.has_labels_inside)?;
            panel
                .layers
                .iter()
                .try_for_each(|layer| plot.layer(&area, layer))?;
        }
        for Entry {
            source,
            label,
            at: (x, y),
        } in &layout.legend
        {
            match source {
                Source::Layer(layer) => {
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
                Source::Level(level) => area.draw(&Rectangle::new(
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

    pub fn svg(&self, screen: Screen) -> Result<String> {
        let (layout, mut svg) = (self.layout(screen), String::new());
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
        let layout = self.layout(Screen::Wide);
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
