//! Finds the columns that a measured one needs: its wavelength, size, deviation, path and number
//! density.

use super::{Deviation, Plan, Subject};
use crate::data::Shown;
use crate::error::{Result, positive};
use crate::input::Hints;
use crate::input::table::{Coordinate, Field, Form, Meaning, Origin, Role, Table};
use crate::input::unit::PER_MILLIMETRE;
use crate::optics::Quantity;
use crate::optics::{Nephelometer, Observable};

impl Plan {
    /// The plan of a measured column. `among_others` says that other quantities are read from the
    /// table too.
    pub fn new(
        table: &Table,
        column: usize,
        hints: &Hints,
        subject: Subject,
        among_others: bool,
    ) -> Result<Self> {
        let measured = table.columns[column]
            .as_ref()
            .expect("the column was understood");
        let (at, role, per_particle) = (measured.at, measured.role, subject == Subject::Selected);
        let (quantity, form) = role
            .quantity()
            .zip(role.form())
            .expect("the column was measured");
        let (wavelength, size) = Self::coordinates(table, at, per_particle)?;
        let require = |role: Role, purpose: &str| table.require(&[role], at, purpose);
        let optics = match role {
            Role::Absorbance => vec![require(
                Role::Path,
                "the path length, which an absorbance needs",
            )?],
            Role::Transmittance => vec![require(
                Role::Path,
                "the path length, which a transmittance needs",
            )?],
            Role::OpticalDepth if per_particle => vec![require(
                Role::Path,
                "the path length, which an optical depth needs",
            )?],
            Role::OpticalDepth => Vec::from_iter(table.find(&[Role::Path], at)?),
            Role::IntensityLong => vec![
                require(Role::IntensityShort, "the intensity after the short path")?,
                require(Role::PathLong, "the long path's length")?,
                require(Role::PathShort, "the short path's length")?,
            ],
            _ => Vec::new(),
        };
        if let [short, ..] = optics[..]
            && role == Role::IntensityLong
            && table
                .meaning(short)
                .is_some_and(|short| short.unit_text != measured.unit_text)
        {
            return Err(table.fault("the two intensities must have the same unit"));
        }
        let needs_number = per_particle
            && !matches!(form, Form::CrossSection | Form::Efficiency)
            && (form != Form::Arbitrary || table.has(Role::Number));
        let number = needs_number.then(|| {
            require(
                Role::Number,
                "the number density, which gives extinction per particle",
            )
        });
        let optional = |roles: &[Role]| table.find(roles, at);
        let mut scale = 1.0;
        for (name, factor) in &hints.scales {
            if Quantity::named(name)? == quantity {
                scale *= positive(&format!("the factor of {}", key!(scale)), *factor)?;
            }
        }
        let density_g_per_cm3 = size
            .filter(|size| size.role == Role::AerodynamicDiameter)
            .map(|_| {
                let missing = || {
                    table.fault(format!(
                        "aerodynamic diameters need the particles' density; add {}",
                        key!(density)
                    ))
                };
                positive("the density", hints.density_g_per_cm3.ok_or_else(missing)?)
            })
            .transpose()?;
        let plan = Self {
            given: Shown::plain(per_particle).given,
            quantity,
            form,
            wavelength,
            value: Field {
                role,
                source: Origin::Column(column),
            },
            angles_deg: Self::angles(table, hints, quantity)?,
            nephelometer: Self::nephelometer(table, hints)?,
            humidity: if hints.is_humid {
                [
                    optional(&[Role::Humidity])?,
                    optional(&[Role::SizerHumidity])?,
                ]
            } else {
                [None; 2]
            },
            scale,
            sd: if hints.noise.is_some() {
                None
            } else {
                Self::deviations(table, column, measured, among_others)?
            },
            particles: [
                size,
                optional(&[Role::CoreRadius, Role::CoreDiameter])?,
                optional(&[Role::Gsd])?,
                optional(&[Role::DoublyCharged])?,
                optional(&[Role::FreePath])?,
            ],
            coating: hints.coating,
            density_g_per_cm3,
            shape_factor: hints.shape_factor,
            free_path_um: hints.free_path_um,
            number: number.transpose()?,
            optics,
            range_um: hints
                .wavelengths_um
                .unwrap_or([f64::NEG_INFINITY, f64::INFINITY]),
            step_um: hints.wavelength_step_um,

            blank: None,
            per_millimetre: measured.unit == Ok(Some(PER_MILLIMETRE)),
        };
        Ok(Self {
            given: plan.presentation(table).into(),
            ..plan
        })
    }

    /// The wavelength and the size. In a wide table one of them is in the header.
    fn coordinates(
        table: &Table,
        at: Option<Coordinate>,
        per_particle: bool,
    ) -> Result<(Field, Option<Field>)> {
        const WAVELENGTH: &[Role] = &[Role::Wavelength, Role::Wavenumber];
        const SIZE: &[Role] = &[Role::Radius, Role::Diameter, Role::AerodynamicDiameter];
        let wavelength = || table.require(WAVELENGTH, None, "the wavelength or wavenumber");
        let size = || {
            let purpose = format!(
                "the size, as radius or diameter. A sizer's file goes after {}; if the sizes are unknown, `fit` and \
                 `sizes` find them",
                key!(distribution)
            );
            per_particle
                .then(|| table.require(SIZE, None, &purpose))
                .transpose()
        };
        let Some(Coordinate { role, length_um }) = at else {
            return Ok((wavelength()?, size()?));
        };
        let source = Origin::Constant(length_um);
        match (role, table.find(WAVELENGTH, None)?) {
            (Some(role @ (Role::Radius | Role::Diameter)), _) if per_particle => {
                Ok((wavelength()?, Some(Field { role, source })))
            }
            (_, None) => Ok((Field { role: Role::Wavelength, source }, size()?)),
            _ => Err(table.fault(format!(
                "the table has a wavelength column, and the headers do not say what their {length_um} µm is; write \
                 a size as in `Qext d=150 nm` or `Qext r=75 nm`"
            ))),
        }
    }

    /// An instrument's own file implies its response, unless the user says otherwise.
    fn nephelometer(table: &Table, hints: &Hints) -> Result<Option<Nephelometer>> {
        if table.remarks.is_corrected
            && (hints.nephelometer.is_some() || hints.angles_deg.is_some())
        {
            return Err(table.fault(format!("the file says that its values are corrected for truncation already; leave out {} and {}", key!(nephelometer), key!(angles))));
        }
        let implied = table
            .remarks
            .nephelometer
            .filter(|_| hints.angles_deg.is_none())
            .and_then(Nephelometer::named);
        Ok(hints.nephelometer.or(implied))
    }

    fn angles(table: &Table, hints: &Hints, quantity: Quantity) -> Result<[Origin; 2]> {
        let [from, to] = hints.angles_deg.unwrap_or([0.0, 180.0]);
        Observable::scattering_between(from, to).map_err(|e| e.at(key!(angles)))?;
        let source = |role: Role, otherwise: f64| -> Result<Origin> {
            let field = table
                .find(&[role], None)?
                .filter(|_| hints.angles_deg.is_none());
            Ok(field.map_or(Origin::Constant(otherwise), |field| field.source))
        };
        Ok(match quantity {
            Quantity::Scattering => [source(Role::AngleFrom, from)?, source(Role::AngleTo, to)?],
            Quantity::Backscatter => [Origin::Constant(90.0), source(Role::AngleTo, to)?],
            Quantity::Intensity => [
                table
                    .require(&[Role::Angle], None, "the angle, which an intensity needs")?
                    .source,
                Origin::Constant(180.0),
            ],
            Quantity::Extinction | Quantity::Absorption => [0.0, 180.0].map(Origin::Constant),
        })
    }

    fn deviations(
        table: &Table,
        value_column: usize,
        measured: &Meaning,
        among_others: bool,
    ) -> Result<Option<(Field, Deviation)>> {
        // `extinction_sd` without a unit may belong to a cross-section or to a coefficient.
        let is_dimensional =
            |role: Role| matches!(role.form(), Some(Form::CrossSection | Form::Coefficient));
        let suits = |column: usize, sd: &Meaning| {
            let is_own = match sd.of {
                Some(of) if of == measured.role => true,
                Some(of) => {
                    of.is_like(measured.role)
                        && is_dimensional(of)
                        && is_dimensional(measured.role)
                        && (sd.unit == Ok(None) || sd.relative)
                }
                None => !among_others || column == value_column + 1,
            };
            is_own && (sd.number.is_none() || sd.number == measured.number)
        };
        let Some(field) = table.find_where(&[Role::Sd], measured.at, suits)? else {
            return Ok(None);
        };
        let Some(meaning) = table.meaning(field) else {
            return Ok(None);
        };
        if meaning.of == Some(Role::IntensityLong) {
            let alike = |_: usize, m: &Meaning| {
                m.of == Some(Role::IntensityShort) && m.unit_text == meaning.unit_text
            };
            let short = table.find_where(&[Role::Sd], measured.at, alike)?;
            let same_unit =
                meaning.relative || ["", &measured.unit_text].contains(&meaning.unit_text.as_str());
            let short = short.filter(|_| same_unit).ok_or_else(|| {
                table.fault(
                    "give deviations for both intensities, in the intensities' unit or both in %",
                )
            })?;
            return Ok(Some((
                field,
                Deviation::Intensities(short, meaning.relative),
            )));
        }
        let has_size = table.has(Role::Radius)
            || table.has(Role::Diameter)
            || table.has(Role::AerodynamicDiameter)
            || measured.at.is_some();
        let power = meaning.unit.iter().flatten().next().map(|unit| unit.power);
        let kind = match (power, measured.role.form()) {
            _ if meaning.relative => Deviation::Relative,
            (Some(2), _) if has_size => Deviation::Of(Form::CrossSection, 1.0),
            (Some(-1), Some(Form::Coefficient | Form::Absorbance | Form::Intensities)) => {
                Deviation::Of(Form::Coefficient, 1.0)
            }
            (
                Some(0),
                Some(
                    form @ (Form::Efficiency
                    | Form::Absorbance
                    | Form::OpticalDepth
                    | Form::Transmittance),
                ),
            ) => Deviation::Of(form, 1.0),
            (_, Some(Form::Arbitrary)) => Deviation::Of(Form::Arbitrary, 1.0),
            (None, Some(form)) if form != Form::Intensities => {
                Deviation::Of(form, measured.factor())
            }
            _ => {
                return Err(table.fault(format!(
                    "the unit of the deviations in {} does not suit the {}; give the same unit, or %",
                    field.source.column().map_or(key!(value), |column| format!("column {}", table.label(column))),
                    measured.role.name()
                )));
            }
        };
        Ok(Some((field, kind)))
    }
}
