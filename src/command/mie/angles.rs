//! Scattering against angle, by a sphere or by a population.

use std::f64::consts::PI;

use super::light::{Doubts, MAX_ROWS, optics};
use crate::command::Context;
use crate::data::{Population, Row, Time};
use crate::description::Description;
use crate::error::{Result, ensure};
use crate::model::{Averaged, KnownLayer, Model, Scene};
use crate::optics::{Material, Observable, Polarisation, Sphere};
use crate::progress::Task;
use crate::report::Sheet;
use crate::store::{Cell, cells};

const MAX_ANGLES: usize = 2_000;

/// Cross-sections per steradian, each times `number`.
pub(super) fn against_angle(
    description: &Description,
    populations: &[(Option<Time>, Population)],
    number: f64,
    context: &Context,
    task: &Task,
) -> Result<Sheet> {
    let (optics, angles) = (
        optics(description)?,
        description.angle.as_deref().unwrap_or_default(),
    );
    let (count, shape) = (populations.len() * optics.len(), description.fixed_shape()?);
    ensure!(
        angles.len() <= MAX_ANGLES && count * angles.len() <= MAX_ROWS,
        "there may be up to {MAX_ANGLES} angles, and {MAX_ROWS} results"
    );
    let single = populations[0]
        .1
        .selected()
        .filter(|own| own.widest() == 0.0 && !own.is_classified() && shape.is_none());
    let unit = if description.has("number") || description.has("distribution") {
        "per_Mm_sr"
    } else {
        "um2_per_sr"
    };
    let (amplitudes, times) = (
        single.map_or("", |_| ",s1_re,s1_im,s2_re,s2_im"),
        populations[0].0.map_or("", |_| ",time"),
    );
    let doubts = Doubts::default();
    let mut sheet = Sheet::new(
        "mie",
        "Scattering against angle",
        &format!(
            "wavelength_um,angle_deg,vertical_{unit},horizontal_{unit},phase_function,degree_of_polarisation{amplitudes}{times}"
        ),
    );
    for ((time, population), &(wavelength, index, host)) in populations
        .iter()
        .flat_map(|own| optics.iter().map(move |light| (own, light)))
    {
        let own = task.one_of(count);
        own.check()?;
        let polarised = angles.iter().flat_map(|&deg| {
            [Polarisation::Vertical, Polarisation::Horizontal]
                .map(|own| Observable::intensity(deg, own))
        });
        let rows = [Observable::Scattering]
            .into_iter()
            .chain(polarised)
            .map(|observable| Row::new(observable, population.clone()));
        let model = Model::new(
            &Material::constant(host)?,
            description.core.clone().map(KnownLayer::Core).as_ref(),
        );
        let Averaged { values, doubt, .. } = Averaged::new(
            Scene {
                shape,
                ..Scene::new(wavelength, rows.collect(), &model)?
            },
            index,
        )?;
        doubts.note(doubt);
        let mut amplitudes = Vec::new();
        if let Some(particles) = single {
            let mut sphere = Sphere::new(particles.radius_um, wavelength, host)?;
            if let Some((core, radius_um)) = description.core.as_ref().zip(particles.core_radius_um)
            {
                sphere = sphere.with_core(radius_um, core.index_at(wavelength)?)?;
            }
            amplitudes = sphere.scattering_amplitudes(index, angles)?;
        }
        for (place, (&angle, pair)) in angles.iter().zip(values[1..].chunks(2)).enumerate() {
            let (sum, parts) = (
                pair[0] + pair[1],
                amplitudes
                    .get(place)
                    .into_iter()
                    .flatten()
                    .flat_map(|own| [own.re, own.im]),
            );
            let row = cells![
                wavelength,
                angle,
                number * pair[0],
                number * pair[1],
                2.0 * PI * sum / values[0],
                (pair[0] - pair[1]) / sum
            ];
            sheet.push(
                row.into_iter()
                    .chain(parts.map(Cell::from))
                    .chain(time.map(|time| time.to_string().into())),
            );
        }
    }
    context.warn(doubts.warning());
    Ok(sheet)
}
