//! `unmie simulate --station`

use super::context::Context;
use crate::data::{Record, Time};
use crate::description::Description;
use crate::error::{Error, Result, ensure, within};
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
        let indices = station.wavelengths_um.iter().map(|&at| {
            material
                .index_at(at)
                .map(|m| (at, crate::optics::Index::new(m.re, swing * m.im)))
        });
        let indices: Vec<_> = indices.collect::<Result<_>>()?;
        let mut record = station.record(
            &Material::tabulated(material.name(), &indices)?,
            factors,
            &mut rng,
        )?;
        record.time = Some(Time {
            milliseconds: start.milliseconds + hour * HOUR_MILLISECONDS,
            ..start
        });
        for (coefficient, noise) in record.coefficients.iter_mut().zip(noise.iter().cycle()) {
            (coefficient.per_megametre, _) = noise.draw(coefficient.per_megametre, &mut rng);
        }
        for (at, index) in indices {
            truth.push(
                [time_cell(&record)]
                    .into_iter()
                    .chain(cells![at, index.re, index.im]),
            );
        }
        records.push(record);
    }

    let mut optical: Vec<Sheet> = [
        optical_sheet("extinction", &records, |observable| {
            observable == Observable::Extinction
        }),
        optical_sheet("nephelometer", &records, |observable| {
            !matches!(observable, Observable::Extinction | Observable::Absorption)
        }),
        optical_sheet("photometer", &records, |observable| {
            observable == Observable::Absorption
        }),
    ]
    .into_iter()
    .flatten()
    .collect();
    if factors == Factors::EXACT {
        optical.iter_mut().for_each(mark_as_ideal);
    }
    let path = |sheet: &Sheet| folder.join(format!("{}.csv", sheet.name));
    let others = [sizer_sheet(&records), truth];
    for sheet in optical.iter().chain(&others) {
        ensure!(
            force || !path(sheet).exists(),
            "{} exists already; add {} to replace it",
            path(sheet).display(),
            key!(force)
        );
    }
    std::fs::create_dir_all(folder).map_err(|e| Error::writing(folder, e))?;
    for sheet in optical.iter().chain(&others) {
        write_atomically(&path(sheet), sheet.render(Format::Csv).as_bytes(), force)?;
    }
    let files: Vec<String> = optical
        .iter()
        .map(|sheet| path(sheet).display().to_string())
        .collect();
    let [from, to] = description.angles.unwrap_or(ANGLES_DEG);
    let angles = optical
        .iter()
        .any(|sheet| sheet.name == "nephelometer")
        .then(|| format!(" --angles {from}:{to}"));
    let noise = noise.map_or(0.01, |noise| {
        noise.relative / f64::from(noise.samples).sqrt()
    });
    context.say(format_args!(
            "Wrote {}. To retrieve the index again:\n  unmie retrieve {} --distribution {}{} --noise {}%",
            folder.display(),
            files.join(" "),
            path(&others[0]).display(),
            angles.unwrap_or_default(),
            crate::input::tidy(100.0 * noise)
        ));
    let [_, truth] = others;
    Ok(Some(truth))
}
