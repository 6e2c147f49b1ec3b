//! A file's contents as one tidy table.

use std::f64::consts::PI;

use super::Sheet;
use crate::data::Time;
use crate::data::{Observation, Sample};
use crate::input::{Contents, tidy};
use crate::store::{Cell, cells};

fn text(label: Option<impl ToString>) -> Cell<'static> {
    label.map_or(Cell::Empty, |label| label.to_string().into())
}

/// Without the `optional` columns that are empty throughout.
fn trimmed(sheet: Sheet, optional: &[&str]) -> Sheet {
    let is_kept = |&(place, name): &(usize, &String)| {
        !optional.contains(&name.as_str()) || sheet.rows.iter().any(|row| row[place] != Cell::Empty)
    };
    sheet.only(
        &sheet
            .columns
            .iter()
            .enumerate()
            .filter(is_kept)
            .map(|(_, name)| name.as_str())
            .collect::<Vec<_>>()
            .join(","),
    )
}

fn each(all: &[Sample]) -> impl Iterator<Item = (&Sample, &Observation)> {
    all.iter()
        .flat_map(|sample| sample.observations.iter().map(move |own| (sample, own)))
}

pub(crate) fn contents_sheet(contents: &Contents) -> Sheet {
    let time = |time: Option<Time>| text(time);
    let new = |columns: &str| Sheet::new("contents", "The file as it was understood", columns);
    match contents {
        Contents::Measurements(all) => {
            let mut sheet = new(
                "wavelength_um,radius_um,cross_section_um2,sd_um2,efficiency,observable,core_radius_um,gsd,doubly_charged_fraction,sample,time",
            );
            for (sample, datum) in each(all) {
                let Some(&particles) = datum.row.population.selected() else {
                    continue;
                };
                let value = datum.value;
                let (gsd, doubles) = (
                    Some(particles.gsd).filter(|&gsd| gsd > 1.0),
                    Some(particles.doubly_charged_fraction).filter(|&share| share > 0.0),
                );
                let efficiency = value / (PI * particles.radius_um.powi(2));
                let own = cells![
                    datum.wavelength_um,
                    particles.radius_um,
                    value,
                    datum.sd,
                    efficiency,
                    datum.row.observable.to_string(),
                    particles.core_radius_um,
                    gsd,
                    doubles
                ];
                sheet.push(
                    own.into_iter()
                        .chain([text(sample.name.as_ref()), time(sample.time)]),
                );
            }
            trimmed(
                sheet,
                &[
                    "sd_um2",
                    "core_radius_um",
                    "gsd",
                    "doubly_charged_fraction",
                    "sample",
                    "time",
                ],
            )
        }
        Contents::Spectra(all, quantity) => {
            let mut sheet = new(&format!(
                "wavelength_um,{quantity},sd,time,sample,angle_deg"
            ));
            for (sample, own) in each(all) {
                let (value, sd) = match *quantity {
                    "extinction_per_Mm" => (own.value, own.sd.unwrap_or(0.0)),
                    _ => own.shown.quantity(own.value, own.sd.unwrap_or(0.0)),
                };
                let labels = [
                    time(sample.time),
                    text(sample.name.as_ref()),
                    own.row.observable.angle_deg().into(),
                ];
                sheet.push(
                    cells![own.wavelength_um, tidy(value), own.sd.map(|_| tidy(sd))]
                        .into_iter()
                        .chain(labels),
                );
            }
            trimmed(sheet, &["sd", "time", "sample", "angle_deg"])
        }
        Contents::Coefficients(all) => {
            let mut sheet = new("time,wavelength_um,observable,value_per_Mm,sd_per_Mm,sample");
            for (sample, own) in each(all) {
                sheet.push(
                    [time(sample.time)]
                        .into_iter()
                        .chain(cells![
                            own.wavelength_um,
                            own.row.observable.to_string(),
                            tidy(own.value),
                            own.sd.map(tidy)
                        ])
                        .chain([text(sample.name.as_ref())]),
                );
            }
            trimmed(sheet, &["time", "sd_per_Mm", "sample"])
        }
        Contents::Distributions(all) => {
            let mut sheet = new("time,diameter_um,number_per_cm3,width_decades,sample");
            for (name, (at, distribution)) in all {
                let bins = distribution
                    .diameters_um()
                    .into_iter()
                    .zip(distribution.numbers_per_cm3())
                    .zip(distribution.widths_in_decades());
                bins.for_each(|((diameter, number), width)| {
                    sheet.push(
                        [time(*at)]
                            .into_iter()
                            .chain(cells![diameter, number, width])
                            .chain([text(name.as_ref())]),
                    )
                });
            }
            trimmed(sheet, &["sample"])
        }
    }
}
