//! Tables of measured extinction, in any of the quantities that instruments give.

use std::f64::consts::{LN_10, PI};
use std::path::Path;

use super::repeats::Repeats;
use super::table::{Coordinate, Field, Meaning, Outcome, Role, Source, Table};
use super::unit::{PER_MILLIMETRE, tidy};
use super::{Hints, Reading};
use crate::error::{Result, ensure, positive};
use crate::measurement::{Datum, Measurement, Particles};
use crate::sizes::ExtinctionSpectrum;

pub(super) const MEASUREMENT_ROLES: &[Role] = &{
    use Role::*;
    [
        Wavelength,
        Wavenumber,
        Radius,
        Diameter,
        CoreRadius,
        CoreDiameter,
        Gsd,
        DoublyCharged,
        CrossSection,
        Efficiency,
        Extinction,
        Absorbance,
        IntensityLong,
        IntensityShort,
        Number,
        Path,
        PathLong,
        PathShort,
        Sd,
    ]
};
const SPECTRUM_ROLES: &[Role] = &{
    use Role::*;
    [Wavelength, Wavenumber, Extinction, Absorbance, IntensityLong, IntensityShort, Path, PathLong, PathShort, Sd]
};
/// No sphere's Qext comes near this.
const IMPOSSIBLE_EFFICIENCY: f64 = 1e3;

/// Reads cross-sections from a text table or an .xlsx workbook; the path `-` is standard input.
///
/// ```
/// # let path = std::path::Path::new("tests/fixtures/spellings/efficiency.csv");
/// let (measurement, reading) = unmie::read_measurement(path, &unmie::Hints::default().noise(0.02))?;
/// assert_eq!(measurement.data()[0].particles.radius_um, 0.075);
/// eprintln!("{reading}");
/// # Ok::<(), unmie::Error>(())
/// ```
pub fn read_measurement(path: &Path, hints: &Hints) -> Result<(Measurement, Reading)> {
    measurement(&Table::open(path, MEASUREMENT_ROLES, hints)?, hints)
}

pub(super) fn measurement(table: &Table, hints: &Hints) -> Result<(Measurement, Reading)> {
    let (mut data, reading) = read_data(table, hints, true)?;
    for datum in &mut data {
        datum.particles.radius_um = tidy(datum.particles.radius_um);
        datum.particles.core_radius_um = datum.particles.core_radius_um.map(tidy);
    }
    Ok((Measurement::new(data).map_err(|e| e.at(&table.name))?, reading))
}

/// Reads the extinction spectrum of an aerosol of many sizes.
pub(crate) fn read_spectrum(path: &Path, hints: &Hints) -> Result<(ExtinctionSpectrum, Reading)> {
    const PER_MEGAMETRE: f64 = 1e12;
    let table = Table::open(path, SPECTRUM_ROLES, hints)?;
    let (data, reading) = read_data(&table, hints, false)?;
    let wavelengths = data.iter().map(|datum| datum.wavelength_um).collect();
    let values = data.iter().map(|datum| datum.cross_section_um2 * PER_MEGAMETRE).collect();
    let deviations = data.iter().map(|datum| Some(datum.sd_um2? * PER_MEGAMETRE)).collect();
    Ok((ExtinctionSpectrum::new(wavelengths, values, deviations).map_err(|e| e.at(&table.name))?, reading))
}

/// The data, per particle in µm² or else as extinction per µm.
fn read_data(table: &Table, hints: &Hints, per_particle: bool) -> Result<(Vec<Datum>, Reading)> {
    if let Some(noise) = hints.noise {
        positive("the noise", noise)?;
    }
    let usable = |role: Role| table.columns.iter().flatten().filter(move |m| m.role == role && m.is_complete());
    let Some(quantity) = Role::MEASURED.into_iter().find(|&role| usable(role).next().is_some()) else {
        let (roles, purpose) = match per_particle {
            true => (
                &Role::MEASURED[..],
                "what was measured: cross_section, qext, extinction, absorbance, or i_long and i_short",
            ),
            false => (&Role::MEASURED[2..], "what was measured: extinction, absorbance, or i_long and i_short"),
        };
        table.require(roles, None, purpose)?;
        return Err(table.fault("the measured quantity must be a column"));
    };
    // A long table has one plan; a wide one has a plan for each wavelength or size in its headers.
    let plans: Vec<Plan> = usable(quantity).map(|m| Plan::new(table, m, hints, per_particle)).collect::<Result<_>>()?;
    if plans.iter().any(|plan| plan.sd.is_some() != plans[0].sd.is_some()) {
        return Err(table.fault("some columns of values have deviations and some have none; add them, or use --noise"));
    }
    let mut used: Vec<usize> = plans.iter().flat_map(Plan::columns).collect();
    used.sort_unstable();
    used.dedup();

    let (mut repeats, mut empty_cells) = (Repeats::default(), 0_usize);
    let mut reading = table.read(&used, |row| {
        let mut outcome = Outcome::Skipped("no value");
        for plan in &plans {
            if let Some(datum) = plan.datum(row)? {
                repeats.add(datum)?;
                outcome = Outcome::Used;
            } else {
                empty_cells += 1;
            }
        }
        Ok(outcome)
    })?;
    let (mut data, note) = repeats.finish(hints.noise).map_err(|e| e.at(&table.name))?;
    data.iter_mut().for_each(|datum| datum.wavelength_um = tidy(datum.wavelength_um));
    reading.notes.push(note);
    if plans.len() > 1 && empty_cells > 0 {
        reading.notes.push(format!("{empty_cells} empty cells were taken as not measured"));
    }
    if plans[0].per_millimetre {
        reading.notes.push("extinction is read as per millimetre; per megametre would be Mm-1".into());
    }
    Ok((data, reading))
}

/// What a column of deviations is in.
#[derive(Clone, Copy)]
enum Deviation {
    Relative,
    /// The quantity, and the factor of the unit that a column without one takes from the values.
    Of(Role, f64),
}

/// How to make one datum of a row.
struct Plan {
    wavelength: Field,
    value: Field,
    sd: Option<(Field, Deviation)>,
    /// The size, core size, gsd and doubly charged fraction; no size for a spectrum.
    particles: [Option<Field>; 4],
    number: Option<Field>,
    /// The path of an absorbance; or the short path's intensity, the long path and the short path.
    optics: Vec<Field>,
    per_millimetre: bool,
}

impl Plan {
    fn new(table: &Table, measured: &Meaning, hints: &Hints, per_particle: bool) -> Result<Self> {
        let (at, role) = (measured.at, measured.role);
        let (wavelength, size) = Self::coordinates(table, at, per_particle)?;
        let require = |role: Role, purpose: &str| table.require(&[role], at, purpose);
        let optics = match role {
            Role::Absorbance => vec![require(Role::Path, "the path length, which an absorbance needs")?],
            Role::IntensityLong => vec![
                require(Role::IntensityShort, "the intensity after the short path")?,
                require(Role::PathLong, "the long path's length")?,
                require(Role::PathShort, "the short path's length")?,
            ],
            _ => Vec::new(),
        };
        let needs_number = per_particle && !matches!(role, Role::CrossSection | Role::Efficiency);
        let number =
            needs_number.then(|| require(Role::Number, "the number density, which gives extinction per particle"));
        let optional = |roles: &[Role]| table.find(roles, at);
        Ok(Self {
            wavelength,
            value: require(role, "the measured quantity")?,
            sd: if hints.noise.is_some() { None } else { Self::deviations(table, measured)? },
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
    fn coordinates(table: &Table, at: Option<Coordinate>, per_particle: bool) -> Result<(Field, Option<Field>)> {
        const WAVELENGTH: &[Role] = &[Role::Wavelength, Role::Wavenumber];
        const SIZE: &[Role] = &[Role::Radius, Role::Diameter];
        let wavelength = || table.require(WAVELENGTH, None, "the wavelength or wavenumber");
        let size = || per_particle.then(|| table.require(SIZE, None, "the size, as radius or diameter")).transpose();
        let Some(Coordinate { role, length_um }) = at else { return Ok((wavelength()?, size()?)) };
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
                of == measured.role || (dimensional(of) && dimensional(measured.role) && m.unit == Ok(None))
            })
        };
        let Some(field) = table.find_where(&[Role::Sd], measured.at, suits)? else { return Ok(None) };
        let Some((column, meaning)) = field.source.column().and_then(|i| Some((i, table.columns[i].as_ref()?))) else {
            return Ok(None);
        };
        let kind = match (meaning.unit.clone().ok().flatten().map(|unit| unit.power), measured.role) {
            _ if meaning.relative => Deviation::Relative,
            (Some(2), _) if table.has(Role::Radius) || table.has(Role::Diameter) || measured.at.is_some() => {
                Deviation::Of(Role::CrossSection, 1.0)
            }
            (Some(-1), Role::Extinction | Role::Absorbance | Role::IntensityLong) => {
                Deviation::Of(Role::Extinction, 1.0)
            }
            (None | Some(0), role @ (Role::Efficiency | Role::Absorbance)) => Deviation::Of(role, 1.0),
            (None, Role::CrossSection | Role::Extinction) => Deviation::Of(measured.role, measured.factor()),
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

    fn columns(&self) -> impl Iterator<Item = usize> {
        let optional = self.particles.into_iter().chain([self.number, self.sd.map(|sd| sd.0)]).flatten();
        [self.wavelength, self.value]
            .into_iter()
            .chain(optional)
            .chain(self.optics.iter().copied())
            .filter_map(|f| f.source.column())
    }

    /// What turns a value of `role` into a datum.
    fn conversion(&self, role: Role, row: &[Option<f64>], radius: f64) -> Result<f64> {
        let per_particle =
            || self.number.map_or(Ok(1.0), |number| positive("the number density", number.need(row)?).map(f64::recip));
        Ok(match role {
            Role::CrossSection => 1.0,
            Role::Efficiency => PI * radius * radius,
            Role::Absorbance => LN_10 / positive("the path", self.optics[0].need(row)?)? * per_particle()?,
            _ => per_particle()?,
        })
    }

    /// The row's datum; `None` if its value's cell is empty.
    fn datum(&self, row: &[Option<f64>]) -> Result<Option<Datum>> {
        let Some(mut value) = self.value.source.get(row) else { return Ok(None) };
        let length = |field: Field| Ok(field.canonical(positive(field.role.name(), field.need(row)?)?));
        let [size, core, gsd, doubly_charged] = self.particles;
        let mut particles = Particles::of_radius(size.map_or(Ok(1.0), length)?);
        particles.core_radius_um = core.map(|core| core.need(row).map(|value| core.canonical(value))).transpose()?;
        particles.gsd = gsd.map_or(Ok(1.0), |gsd| gsd.need(row))?;
        particles.doubly_charged_fraction = doubly_charged.map_or(Ok(0.0), |share| share.need(row))?;

        if let [short, long_path, short_path] = self.optics[..] {
            // Kyrion (2017), eq. 1.1.
            let ratio = positive("i_short", short.need(row)?)? / positive("i_long", value)?;
            value = ratio.ln() / positive("path_long − path_short", long_path.need(row)? - short_path.need(row)?)?;
        }
        value *= self.conversion(self.value.role, row, particles.radius_um)?;
        let deviation = |(field, kind): (Field, Deviation)| {
            let sd = positive("the deviation", field.need(row)?)?;
            Ok(match kind {
                Deviation::Relative => sd * value.abs(),
                Deviation::Of(role, unit) => sd * unit * self.conversion(role, row, particles.radius_um)?,
            })
        };
        ensure!(
            !(self.per_millimetre
                && size.is_some()
                && value > IMPOSSIBLE_EFFICIENCY * PI * particles.radius_um.powi(2)),
            "read per millimetre, this extinction is more than any sphere gives, so the unit's letter case is in \
             doubt; per megametre is Mm-1, with a capital M"
        );
        let datum = Datum::new(length(self.wavelength)?, particles, value, self.sd.map(deviation).transpose()?);
        datum.check()?;
        Ok(Some(datum))
    }
}
