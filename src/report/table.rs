//! A page for a plain table, with a figure of its main columns.

use super::figure::{Axis, Figure, Layer, Mark, Panel};
use super::sheet::{heading, rounded};
use super::{Report, Sheet};
use crate::store::Cell;

/// The first of these that varies is the horizontal axis. The others tell the curves apart.
const KEYS: [&str; 10] = [
    "angle_deg",
    "wavelength_um",
    "rh_pct",
    "radius_um",
    "diameter_um",
    "n",
    "k",
    "observable",
    "sample",
    "time",
];
const VALUES: [&str; 20] = [
    "vertical_um2_per_sr",
    "horizontal_um2_per_sr",
    "intensity",
    "qext",
    "qsca",
    "qabs",
    "extinction_per_Mm",
    "scattering_per_Mm",
    "absorption_per_Mm",
    "value_per_Mm",
    "cross_section_um2",
    "extinction_um2",
    "scattering_um2",
    "backscatter_um2",
    "absorption_um2",
    "absorbance",
    "transmittance",
    "optical_depth",
    "number_per_cm3",
    "k",
];
const MAX_CURVES: usize = 12;

fn figure(sheet: &Sheet) -> Option<Figure> {
    let place = |name: &&str| sheet.columns.iter().position(|column| column == name);
    let varies = |&place: &usize| {
        sheet
            .rows
            .iter()
            .any(|row| row[place] != sheet.rows[0][place])
    };
    let mut keys: Vec<usize> = KEYS.iter().filter_map(place).filter(varies).collect();
    let x = if keys.is_empty() {
        KEYS.iter().find_map(place)?
    } else {
        keys.remove(0)
    };
    // A material's index follows the wavelength, and splits no curve.
    keys.retain(|&key| {
        sheet.columns[x] != "wavelength_um" || !["n", "k"].contains(&sheet.columns[key].as_str())
    });
    let label = |row: &[Cell]| {
        let parts = keys.iter().map(|&key| match &row[key] {
            Cell::Text(text) => text.chars().take(30).collect(),
            number => format!(
                "{} {}",
                heading(&sheet.columns[key]),
                rounded(number.number(), 4)
            ),
        });
        parts.collect::<Vec<String>>().join(", ")
    };
    let mut curves: Vec<(String, Vec<&[Cell]>)> = Vec::new();
    for row in &sheet.rows {
        let own = label(row);
        match curves.iter().position(|(known, _)| *known == own) {
            Some(place) => curves[place].1.push(row),
            None if curves.len() < MAX_CURVES => curves.push((own, vec![row])),
            None => {}
        }
    }
    let panel = |y: usize| {
        let layers = curves.iter().enumerate().map(|(colour, (label, rows))| {
            let mut points: Vec<(f64, f64)> = rows
                .iter()
                .map(|row| (row[x].number(), row[y].number()))
                .collect();
            points.sort_by(|a, b| a.0.total_cmp(&b.0));
            Layer::new(label, colour, Mark::Marked, points)
        });
        let name = heading(&sheet.columns[x]);
        let across = if sheet.columns[x] == "diameter_um" {
            Axis::log(&name)
        } else {
            Axis::linear(&name)
        };
        // Scattering spans decades between the angles.
        let up = if sheet.columns[x] == "angle_deg" {
            Axis::log
        } else {
            Axis::linear
        };
        Panel::new("", across, up(&heading(&sheet.columns[y])), layers)
    };
    let caption = format!("Up to {MAX_CURVES} curves are drawn.");
    Some(Figure::new(
        &sheet.name,
        "The values",
        &caption,
        VALUES.iter().filter_map(place).take(3).map(panel),
    ))
}

pub(crate) fn table_report(sheet: Sheet) -> Report {
    Report {
        title: sheet.title.clone(),
        paragraphs: vec![format!("The table has {} rows.", sheet.rows.len())],
        figures: figure(&sheet).into_iter().collect(),
        sheets: vec![sheet],
        ..Report::default()
    }
}
