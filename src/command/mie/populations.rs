//! The coefficients of populations, and what instruments read of them.

use std::f64::consts::LN_10;

use rayon::prelude::*;

use super::light::{Doubts, MAX_ROWS, optics};
use crate::command::Context;
use crate::data::{Humidity, Population, Row, Time};
use crate::description::{Description, fixed};
use crate::error::{Result, ensure};
use crate::input::PER_MEGAMETRE;
use crate::model::{Averaged, Bulk, Knob, Model, Scene, with_stray_light};
use crate::optics::{Material, Observable, Quantity};
use crate::progress::Task;
use crate::report::Sheet;
use crate::store::{Cell, cells};

/// What a nephelometer reads, with the name of each column.
fn of_nephelometer(description: &Description) -> Result<Vec<(Observable, &'static str)>> {
    let has_backward = description
        .angles
        .is_none_or(|[from, to]| from < 90.0 && to > 90.0);
    let all = [
        (Quantity::Scattering, ",scattering_between_per_Mm"),
        (Quantity::Backscatter, ",backscatter_per_Mm"),
    ];
    let count = usize::from(description.has("angles") || description.has("nephelometer"))
        * (1 + usize::from(has_backward));
    let seen = |(quantity, name): (Quantity, _)| {
        Ok((description.seen(quantity.observable([0.0, 180.0])?)?, name))
    };
    all.into_iter().take(count).map(seen).collect()
}

/// The coefficients of populations, each times `number`.
pub(super) fn coefficients(
    description: &Description,
    populations: &[(Option<Time>, Population)],
    number: f64,
    context: &Context,
    task: &Task,
) -> Result<Sheet> {
    let (optics, humidities) = (optics(description)?, description.humidities()?);
    let count = populations.len() * optics.len() * humidities.len();
    ensure!(
        count <= MAX_ROWS,
        "{count} results exceed the limit of {MAX_ROWS}; use {}",
        key!(average)
    );
    let stray = fixed("stray_light", description.stray_light)?.unwrap_or(0.0);
    fixed("kappa", description.kappa)
        .and(fixed("acceptance_angle", description.acceptance_angle))?;
    let mut instrument = Model::new(&Material::standard_air(), None);
    description.equip(&mut instrument)?;
    instrument.check()?;
    description.fixed_shape()?;
    let mut ideal = Model {
        bandwidth_um: 0.0,
        ..instrument.clone()
    };
    ideal.parameters.remove(Knob::Acceptance.name());

    let (further, names): (Vec<Observable>, String) =
        of_nephelometer(description)?.into_iter().unzip();
    let host_absorbs = optics.iter().any(|(.., host)| host.im > 0.0);
    let is_read = ["acceptance_angle", "bandwidth", "path"]
        .iter()
        .any(|name| description.has(name));
    let optional = [
        (",time", populations.iter().any(|(time, _)| time.is_some())),
        (",extinction_far_field_per_Mm", host_absorbs),
        (",rh_pct,f_rh", description.has("kappa")),
        (",measured_extinction_per_Mm", is_read),
        (",absorbance", description.has("path")),
    ];
    let columns = "n,k,wavelength_um,host_n,host_k,extinction_per_Mm,scattering_per_Mm,absorption_per_Mm,single_scattering_albedo,asymmetry".to_owned()
        + &names + &optional.iter().filter(|own| own.1).map(|own| own.0).collect::<String>();
    let doubts = Doubts::default();
    let row = |place: usize| -> Result<Vec<Cell>> {
        let own = task.one_of(count);
        own.check()?;
        let (humidity, place) = (
            humidities[place % humidities.len()],
            place / humidities.len(),
        );
        let ((time, population), (wavelength, index, host)) = (
            &populations[place / optics.len()],
            optics[place % optics.len()],
        );
        let in_host = |model: &Model| {
            Ok::<_, crate::Error>(Model {
                host: Material::constant(host)?,
                ..model.clone()
            })
        };
        let row = |humidity: Humidity| Row {
            humidity,
            ..Row::measured(Observable::Extinction, population.clone())
        };
        let bulk = Bulk::of(
            &row(humidity),
            &further,
            index,
            wavelength,
            &in_host(&ideal)?,
        )?;
        doubts.note(bulk.doubt);
        let albedo = bulk.scattering / (bulk.scattering + bulk.absorption);
        let [extinction, scattering, absorption] =
            [bulk.extinction, bulk.scattering, bulk.absorption].map(|each| number * each);
        let mut all = Vec::from(cells![
            index.re,
            index.im,
            wavelength,
            host.re,
            host.im,
            extinction,
            scattering,
            absorption,
            albedo,
            bulk.asymmetry
        ]);
        all.extend(bulk.further.iter().map(|each| Cell::from(number * each)));
        all.extend(time.map(|time| time.to_string().into()));
        all.extend(host_absorbs.then_some((number * bulk.far_field).into()));
        if description.has("kappa") {
            let dry = Bulk::of(
                &row(Humidity {
                    optics: 0.0,
                    ..humidity
                }),
                &[],
                index,
                wavelength,
                &in_host(&ideal)?,
            )?;
            all.extend(cells![
                crate::input::tidy((1e4 * f64::from(humidity.optics)).round() / 1e4),
                bulk.scattering / dry.scattering
            ]);
        }
        if is_read {
            let read = Averaged::new(
                Scene::new(wavelength, vec![row(humidity)], &in_host(&instrument)?)?,
                index,
            )?;
            doubts.note(read.doubt);
            let read = number * read.values[0];
            all.push(read.into());
            all.extend(description.path.map(|path_um| {
                Cell::from(with_stray_light(read * PER_MEGAMETRE * path_um, stray) / LN_10)
            }));
        }
        Ok(all)
    };
    let mut sheet = Sheet::new("mie", "Coefficients", &columns);
    sheet.rows = (0..count).into_par_iter().map(row).collect::<Result<_>>()?;
    context.warn(doubts.warning());
    Ok(sheet)
}
