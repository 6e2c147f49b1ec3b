//! `unmie simulate --station`

use super::context::Context;
use super::native;
use crate::data::{Record, Time};
use crate::description::Description;
use crate::error::{Error, Result, ensure, within};
use crate::input::AE33_CHANNELS;
use crate::optics::{Material, Observable, Quantity};
use crate::report::{Format, Sheet};
use crate::simulation::{Experiment, Factors, Station, Stream, paper};
use crate::store::{Cell, cells, write_atomically};

/// A common nephelometer's.
const WAVELENGTHS_UM: [f64; 3] = [0.45, 0.55, 0.7];
const ANGLES_DEG: [f64; 2] = [7.0, 170.0];
const HOURS: usize = 72;
const START: &str = "2025-06-01T00:00:00";
const HOUR_MILLISECONDS: i64 = 3_600_000;
/// How much k rises and falls over a day, as traffic makes it.
const DAILY_SWING: f64 = 0.5;

fn time_cell(record: &Record) -> Cell<'static> {
    record
        .time
        .map_or(Cell::Empty, |time| time.to_string().into())
}

/// As many digits as an instrument would write.
fn logged(value: f64) -> Cell<'static> {
    format!("{value:.4e}").parse().unwrap_or(value).into()
}

fn sizer_sheet(records: &[Record]) -> Sheet {
    let diameters = records[0].distribution.diameters_um();
    let labels = diameters
        .iter()
        .map(|diameter| format!(",dN/dlogDp {:.2} nm", 1e3 * diameter));
    let mut sheet = Sheet::new(
        "sizer",
        "",
        &labels.fold("time".to_owned(), |header, label| header + &label),
    );
    for record in records {
        let bins = (record.distribution.numbers_per_cm3().into_iter())
            .zip(record.distribution.widths_in_decades());
        sheet.push(
            [time_cell(record)]
                .into_iter()
                .chain(bins.map(|(number, width)| logged(number / width))),
        );
    }
    sheet
}

/// The file of one instrument, if it measures any of the records' observables.
fn optical_sheet(
    name: &str,
    records: &[Record],
    measures: fn(Observable) -> bool,
) -> Option<Sheet> {
    let own = |record: &Record| -> Vec<_> {
        record
            .coefficients
            .iter()
            .filter(|c| measures(c.observable))
            .copied()
            .collect()
    };
    let channels = own(&records[0]);
    let labels = channels.iter().map(|c| {
        format!(
            ",{} {} nm (Mm-1)",
            c.observable.name(),
            crate::input::tidy(1e3 * c.wavelength_um)
        )
    });
    let mut sheet = Sheet::new(
        name,
        "",
        &labels.fold("time".to_owned(), |header, label| header + &label),
    );
    for record in records {
        sheet.push(
            [time_cell(record)]
                .into_iter()
                .chain(own(record).iter().map(|c| logged(c.per_megametre))),
        );
    }
    (!channels.is_empty()).then_some(sheet)
}

/// Adds the column by which a reader knows that the instruments have no errors but their noise.
pub(super) fn mark_as_ideal(sheet: &mut Sheet) {
    sheet.columns.push("ideal_instruments".into());
    sheet
        .rows
        .iter_mut()
        .for_each(|row| row.push(1_usize.into()));
}

/// The name and the text of each instrument's table, with the sizer's last.
fn tables(records: &[Record], factors: Factors) -> Vec<(String, String)> {
    let mut optical: Vec<Sheet> = [
        optical_sheet("extinction", records, |observable| {
            observable == Observable::Extinction
        }),
        optical_sheet("nephelometer", records, |observable| {
            !matches!(observable, Observable::Extinction | Observable::Absorption)
        }),
        optical_sheet("photometer", records, |observable| {
            observable == Observable::Absorption
        }),
    ]
    .into_iter()
    .flatten()
    .collect();
    if factors == Factors::EXACT {
        optical.iter_mut().for_each(mark_as_ideal);
    }

    let all = optical.into_iter().chain([sizer_sheet(records)]);
    all.map(|sheet| (format!("{}.csv", sheet.name), sheet.render(Format::Csv)))
        .collect()
}

/// Returns the truth, or `None` if no station is asked for.
pub(super) fn write(
    description: &Description,
    [seed, sweep]: [u64; 2],
    context: &Context,
) -> Result<Option<Sheet>> {
    let hours = within(
        "the number of hours",
        description.hours.unwrap_or(HOURS),
        1,
        100_000,
    )?;
    let factors = Factors {
        number: within(
            &key!(number_factor),
            description.number_factor.unwrap_or(1.0),
            0.5,
            2.0,
        )?,
        size: within(
            &key!(size_factor),
            description.size_factor.unwrap_or(1.0),
            0.5,
            2.0,
        )?,
    };
    if !description.has("station") {
        ensure!(
            (hours, factors) == (HOURS, Factors::EXACT),
            "{}, {} and {} need {}",
            key!(hours),
            key!(size_factor),
            key!(number_factor),
            key!(station)
        );
        return Ok(None);
    }
    let Experiment {
        material,
        host,
        wavelengths_um: listed,
        ..
    } = description.experiment()?;
    let density = within(
        "the density",
        description.density.unwrap_or(native::DENSITY_G_PER_CM3),
        0.8,
        4.0,
    )?;
    let mut native = description
        .has("native")
        .then(|| native::Files::new(density));
    let wavelengths_um =
        (description.wavelengths.as_ref()).map_or(WAVELENGTHS_UM.into(), |_| listed);
    let observables =
        description.observables(&[Quantity::Scattering, Quantity::Absorption], ANGLES_DEG)?;
    within("the number of wavelengths", wavelengths_um.len(), 1, 100)?;
    let (folder, force) = (
        description.out.as_deref().unwrap_or("station".as_ref()),
        description.has("force"),
    );
    let noise = description.planned_noise(1)?;
    let station = Station {
        host,
        wavelengths_um,
        observables,
    };

    let mut rng = Stream::open(
        seed,
        material.name(),
        description.noise.unwrap_or(paper::NOISE),
        sweep,
    );
    let (mut records, start) = (Vec::new(), START.parse::<Time>()?);
    let mut truth = Sheet::new("truth", "The true index", "time,wavelength_um,n,k");
    let task = context.progress.begin();
    for hour in 0..hours as i64 {
        let own = task.one_of(hours);
        own.check()?;
        let swing = 1.0 + DAILY_SWING * (std::f64::consts::TAU * (hour - 2) as f64 / 24.0).sin();
        let at = |at: f64| {
            material
                .index_at(at)
                .map(|m| (at, crate::optics::Index::new(m.re, swing * m.im)))
        };
        let indices: Vec<_> = station
            .wavelengths_um
            .iter()
            .copied()
            .map(at)
            .collect::<Result<_>>()?;
        let time = Time {
            milliseconds: start.milliseconds + hour * HOUR_MILLISECONDS,
            ..start
        };
        indices
            .iter()
            .for_each(|&(at, index)| truth.push(cells![time.to_string(), at, index.re, index.im]));
        if let Some(files) = &mut native {
            let all = native::WAVELENGTHS_NM
                .into_iter()
                .chain(AE33_CHANNELS.map(|own| own.0))
                .map(|nm| at(f64::from(nm) / 1e3));
            files.add(
                (hour as usize + 1, time),
                [
                    &Material::tabulated(material.name(), &all.collect::<Result<Vec<_>>>()?)?,
                    &station.host,
                ],
                noise,
                &mut rng,
            )?;
            continue;
        }
        let mut record = station.record(
            &Material::tabulated(material.name(), &indices)?,
            factors,
            &mut rng,
        )?;
        record.time = Some(time);
        for (coefficient, noise) in record.coefficients.iter_mut().zip(noise.iter().cycle()) {
            (coefficient.per_megametre, _) = noise.draw(coefficient.per_megametre, &mut rng);
        }
        records.push(record);
    }

    let (mut files, sizers, flags) = match native {
        Some(native) => (
            native.named(),
            2,
            format!(
                " --density {density} --filter-factor {} --interpolate",
                native::FILTER_FACTOR
            ),
        ),
        None => {
            let [from, to] = description.angles.unwrap_or(ANGLES_DEG);
            let response = description
                .nephelometer
                .map_or(format!(" --angles {from}:{to}"), |own| {
                    format!(" --nephelometer {}", own.name())
                });
            let files = tables(&records, factors);
            let has_nephelometer = files.iter().any(|(name, _)| name == "nephelometer.csv");
            (
                files,
                1,
                if has_nephelometer {
                    response
                } else {
                    String::new()
                },
            )
        }
    };
    let words = |(place, (name, _)): (usize, &(String, String))| {
        format!(
            "{} {}",
            if place + sizers < files.len() {
                ""
            } else {
                " --distribution"
            },
            folder.join(name).display()
        )
    };
    let named: String = files.iter().enumerate().map(words).collect();
    files.push(("truth.csv".into(), truth.render(Format::Csv)));
    for path in files.iter().map(|(name, _)| folder.join(name)) {
        ensure!(
            force || !path.exists(),
            "{} exists already; add {} to replace it",
            path.display(),
            key!(force)
        );
    }
    std::fs::create_dir_all(folder).map_err(|e| Error::writing(folder, e))?;
    for (name, text) in &files {
        write_atomically(&folder.join(name), text.as_bytes(), force)?;
    }
    let noise = noise.map_or(0.01, |noise| {
        noise.relative / f64::from(noise.samples).sqrt()
    });
    context.say(format_args!(
        "Wrote {}. To retrieve the index again:\n  unmie retrieve{named}{flags} --noise {}%",
        folder.display(),
        crate::input::tidy(100.0 * noise)
    ));
    Ok(Some(truth))
}
