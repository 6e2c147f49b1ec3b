//! How a row of a table becomes a datum: which columns take part, and how their quantities convert.

use std::f64::consts::{LN_10, PI};

use super::Hints;
use super::table::{Coordinate, Field, Meaning, Role, Source, Table};
use super::unit::PER_MILLIMETRE;
use crate::error::{Result, ensure, positive};
use crate::measurement::{Datum, Particles};

/// No sphere's Qext comes near this.
const IMPOSSIBLE_EFFICIENCY: f64 = 1e3;

/// What a column of deviations is in.
#[derive(Clone, Copy)]
enum Deviation {
    Relative,
    /// The quantity, and the factor of the unit that a column without one takes from the values.
    Of(Role, f64),
    /// The long path's intensity, with the field of the short path's deviation, and whether both are relative.
    Intensities(Field, bool),
}

/// How to make one datum of a row.
pub(super) struct Plan {
    wavelength: Field,
    value: Field,
    sd: Option<(Field, Deviation)>,
    /// The size, core size, gsd and doubly charged fraction; no size for a spectrum.
    particles: [Option<Field>; 4],
    number: Option<Field>,
    /// The path of an absorbance; or the short path's intensity, the long path and the short path.
    optics: Vec<Field>,
    pub per_millimetre: bool,
}

impl Plan {
    pub fn new(
        table: &Table,
        measured: &Meaning,
        hints: &Hints,
        per_particle: bool,
    ) -> Result<Self> {
        let (at, role) = (measured.at, measured.role);
        let (wavelength, size) = Self::coordinates(table, at, per_particle)?;
        let require = |role: Role, purpose: &str| table.require(&[role], at, purpose);
        let optics = match role {
            Role::Absorbance => vec![require(
                Role::Path,
                "the path length, which an absorbance needs",
            )?],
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
        let needs_number = per_particle && !matches!(role, Role::CrossSection | Role::Efficiency);
        let number = needs_number.then(|| {
            require(
                Role::Number,
                "the number density, which gives extinction per particle",
            )
        });
        let optional = |roles: &[Role]| table.find(roles, at);
        Ok(Self {
            wavelength,
            value: require(role, "the measured quantity")?,
            sd: if hints.noise.is_some() {
                None
            } else {
                Self::deviations(table, measured)?
            },
            particles: [
                size,
                optional(&[Role::CoreRadius, Role::CoreDiameter])?,
                optional(&[Role::Gsd])?,
                optional(&[Role::DoublyCharged])?,
            ],
            number: number.transpose()?,
            optics,
            per_millimetre: measured.unit == Ok(Some(PER_MILLIMETRE)),
        })
    }

    /// The wavelength and the size. In a wide table one of them is in the header.
    fn coordinates(
        table: &Table,
        at: Option<Coordinate>,
        per_particle: bool,
    ) -> Result<(Field, Option<Field>)> {
        const WAVELENGTH: &[Role] = &[Role::Wavelength, Role::Wavenumber];
        const SIZE: &[Role] = &[Role::Radius, Role::Diameter];
        let wavelength = || table.require(WAVELENGTH, None, "the wavelength or wavenumber");
        let size = || {
            per_particle
                .then(|| table.require(SIZE, None, "the size, as radius or diameter"))
                .transpose()
        };
        let Some(Coordinate { role, length_um }) = at else {
            return Ok((wavelength()?, size()?));
        };
        let source = Source::Constant(length_um);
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

    fn deviations(table: &Table, measured: &Meaning) -> Result<Option<(Field, Deviation)>> {
        // `extinction_sd` without a unit may belong to a cross-section or to a coefficient.
        let dimensional = |role: Role| matches!(role, Role::CrossSection | Role::Extinction);
        let suits = |m: &Meaning| {
            m.of.is_none_or(|of| {
                of == measured.role
                    || (dimensional(of) && dimensional(measured.role) && m.unit == Ok(None))
            })
        };
        let Some(field) = table.find_where(&[Role::Sd], measured.at, suits)? else {
            return Ok(None);
        };
        let Some((column, meaning)) = field.source.column().zip(table.meaning(field)) else {
            return Ok(None);
        };
        if meaning.of == Some(Role::IntensityLong) {
            let alike = |m: &Meaning| {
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
        let kind = match (
            meaning.unit.clone().ok().flatten().map(|unit| unit.power),
            measured.role,
        ) {
            _ if meaning.relative => Deviation::Relative,
            (Some(2), _)
                if table.has(Role::Radius)
                    || table.has(Role::Diameter)
                    || measured.at.is_some() =>
            {
                Deviation::Of(Role::CrossSection, 1.0)
            }
            (Some(-1), Role::Extinction | Role::Absorbance | Role::IntensityLong) => {
                Deviation::Of(Role::Extinction, 1.0)
            }
            (None | Some(0), role @ (Role::Efficiency | Role::Absorbance)) => {
                Deviation::Of(role, 1.0)
            }
            (None, Role::CrossSection | Role::Extinction) => {
                Deviation::Of(measured.role, measured.factor())
            }
            _ => {
                return Err(table.fault(format!(
                    "the unit of the deviations in column {} does not suit the {}; give the same unit, or %",
                    table.label(column),
                    measured.role.name()
                )));
            }
        };
        Ok(Some((field, kind)))
    }

    pub fn columns(&self) -> impl Iterator<Item = usize> {
        let short_sd = self.sd.and_then(|sd| {
            if let Deviation::Intensities(short, _) = sd.1 {
                Some(short)
            } else {
                None
            }
        });
        let optional = self
            .particles
            .into_iter()
            .chain([self.number, self.sd.map(|sd| sd.0), short_sd])
            .flatten();
        [self.wavelength, self.value]
            .into_iter()
            .chain(optional)
            .chain(self.optics.iter().copied())
            .filter_map(|f| f.source.column())
    }

    pub fn has_deviations(&self) -> bool {
        self.sd.is_some()
    }

    /// The row's number density; 1 if its value is per particle already.
    pub fn number(&self, row: &[Option<f64>]) -> Result<f64> {
        self.number.map_or(Ok(1.0), |number| {
            positive("the number density", number.need(row)?)
        })
    }

    /// What turns a value of `role` into a datum.
    fn conversion(&self, role: Role, row: &[Option<f64>], radius: f64) -> Result<f64> {
        let per_particle = || self.number(row).map(f64::recip);
        Ok(match role {
            Role::CrossSection => 1.0,
            Role::Efficiency => PI * radius * radius,
            Role::Absorbance => {
                LN_10 / positive("the path", self.optics[0].need(row)?)? * per_particle()?
            }
            _ => per_particle()?,
        })
    }

    /// The row's datum; `None` if its value's cell is empty.
    pub fn datum(&self, row: &[Option<f64>]) -> Result<Option<Datum>> {
        let Some(mut value) = self.value.source.get(row) else {
            return Ok(None);
        };
        let length =
            |field: Field| Ok(field.canonical(positive(field.role.name(), field.need(row)?)?));
        let [size, core, gsd, doubly_charged] = self.particles;
        let mut particles = Particles::of_radius(size.map_or(Ok(1.0), length)?);
        particles.core_radius_um = core
            .map(|core| core.need(row).map(|value| core.canonical(value)))
            .transpose()?;
        particles.gsd = gsd.map_or(Ok(1.0), |gsd| gsd.need(row))?;
        particles.doubly_charged_fraction =
            doubly_charged.map_or(Ok(0.0), |share| share.need(row))?;

        if let [short, long_path, short_path] = self.optics[..] {
            // Kyrion (2017), eq. 1.1.
            let ratio = positive("i_short", short.need(row)?)? / positive("i_long", value)?;
            value = ratio.ln()
                / positive(
                    "path_long − path_short",
                    long_path.need(row)? - short_path.need(row)?,
                )?;
        }
        value *= self.conversion(self.value.role, row, particles.radius_um)?;
        let deviation = |(field, kind): (Field, Deviation)| {
            let sd = positive("the deviation", field.need(row)?)?;
            Ok(match kind {
                Deviation::Relative => sd * value.abs(),
                Deviation::Of(role, unit) => {
                    sd * unit * self.conversion(role, row, particles.radius_um)?
                }
                Deviation::Intensities(short_sd, relative) => {
                    let share = |sd: f64, of: Field| {
                        of.need(row)
                            .map(|value| if relative { sd } else { sd / value })
                    };
                    let shares =
                        share(sd, self.value)?.hypot(share(short_sd.need(row)?, self.optics[0])?);
                    shares
                        / (self.optics[1].need(row)? - self.optics[2].need(row)?)
                        / self.number(row)?
                }
            })
        };
        ensure!(
            !(self.per_millimetre
                && size.is_some()
                && value > IMPOSSIBLE_EFFICIENCY * PI * particles.radius_um.powi(2)),
            "read per millimetre, this extinction is more than any sphere gives, so the unit's letter case is in \
             doubt; per megametre is Mm-1, with a capital M"
        );
        let datum = Datum::new(
            length(self.wavelength)?,
            particles,
            value,
            self.sd.map(deviation).transpose()?,
        );
        datum.check()?;
        Ok(Some(datum))
    }
}
