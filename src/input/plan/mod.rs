//! How a row of a table becomes a datum: which columns take part, and how their quantities convert.

mod binding;
mod subject;

use std::f64::consts::{LN_10, PI};
use std::sync::Arc;

pub(crate) use subject::Subject;

use super::table::{Field, Form, Origin, Role, Table};
use super::unit::{PER_MEGAMETRE, tidy};
use crate::data::{
    Coating, Humidity, LAYER_MM, Observation, Particles, Population, Presentation, Row, Ruler,
    Shown,
};
use crate::error::{Result, ensure, positive};
use crate::model::Drag;
use crate::optics::{Curve, Nephelometer, Observable, Quantity};

/// No sphere's Qext comes near this.
const IMPOSSIBLE_EFFICIENCY: f64 = 1e3;

/// Noise takes a transmittance no higher.
const MAX_TRANSMITTANCE: f64 = 2.0;

/// What a column of deviations is in.
#[derive(Clone, Copy)]
enum Deviation {
    Relative,
    /// The form, and the factor of the unit that a column without one takes from the values.
    Of(Form, f64),
    /// The long path's intensity, with the field of the short path's deviation, and whether both
    /// are relative.
    Intensities(Field, bool),
}

/// What the instrument reads without particles.
#[derive(Clone)]
pub(super) enum Blank {
    /// With the factor of the values' unit.
    Column(usize, f64),
    Spectrum(Curve),
}

/// How to make one datum of a row.
pub(super) struct Plan {
    pub quantity: Quantity,
    form: Form,
    wavelength: Field,
    value: Field,
    sd: Option<(Field, Deviation)>,
    /// The size, core size, gsd, doubly charged fraction and mean free path; no size for an
    /// aerosol.
    particles: [Option<Field>; 5],
    coating: Option<Coating>,
    /// It is there if the sizes are aerodynamic.
    pub density_g_per_cm3: Option<f64>,
    shape_factor: Option<f64>,
    free_path_um: Option<f64>,
    number: Option<Field>,
    /// The path of an absorbance; or the short path's intensity, the long path and the short path.
    optics: Vec<Field>,
    /// The least and greatest angle of scattering.
    angles_deg: [Origin; 2],
    nephelometer: Option<Nephelometer>,
    /// At the optics and at the sizer, if the particles may take up water.
    humidity: [Option<Field>; 2],
    /// The user's correction.
    pub scale: f64,
    pub per_millimetre: bool,
    /// The wavelengths that are kept.
    range_um: [f64; 2],
    /// Wavelengths are rounded to multiples of this.
    step_um: Option<f64>,

    pub blank: Option<Blank>,
    given: Arc<Presentation>,
}

impl Plan {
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
            .chain(self.humidity)
            .chain([self.number, self.sd.map(|sd| sd.0), short_sd])
            .flatten();
        [self.wavelength, self.value]
            .into_iter()
            .chain(optional)
            .chain(self.optics.iter().copied())
            .map(|field| field.source)
            .chain(self.angles_deg)
            .filter_map(Origin::column)
            .chain(if let Some(Blank::Column(column, _)) = self.blank {
                Some(column)
            } else {
                None
            })
    }

    pub fn column(&self) -> usize {
        self.value
            .source
            .column()
            .expect("what was measured is a column")
    }

    /// Returns the column that was taken for the deviations.
    pub fn forget_deviations(&mut self) -> Option<usize> {
        self.sd.take().and_then(|(field, _)| field.source.column())
    }

    pub fn role(&self) -> Role {
        self.value.role
    }

    pub fn has_size(&self) -> bool {
        self.particles[0].is_some()
    }

    fn observable(&self, row: &[Option<f64>]) -> Result<Observable> {
        let [from, to] = self.angles_deg.map(|source| source.get(row));
        ensure!(
            from.is_some() || self.quantity != Quantity::Intensity,
            "the cell for angle is empty; fill it in, or delete the row"
        );
        Ok(self
            .quantity
            .observable([from.unwrap_or(0.0), to.unwrap_or(180.0)])?
            .seen_by(self.nephelometer))
    }

    /// A photometer's air is mostly dried, so its humidity may be left empty.
    fn humidity(&self, row: &[Option<f64>]) -> Result<Humidity> {
        let [optics, sizer] = self.humidity.map(|field| match field {
            Some(field) if self.quantity != Quantity::Absorption => field.need(row),
            field => Ok(field.and_then(|field| field.source.get(row)).unwrap_or(0.0)),
        });
        Humidity::new(optics?, sizer?)
    }

    /// The observable, if it is the same in every row.
    pub fn fixed_observable(&self) -> Option<Observable> {
        let is_fixed = self
            .angles_deg
            .iter()
            .all(|source| source.column().is_none());
        is_fixed.then(|| self.observable(&[]).ok()).flatten()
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

    /// What turns a value of this form into a datum.
    fn conversion(&self, form: Form, row: &[Option<f64>], radius: f64) -> Result<f64> {
        let per_particle = || self.number(row).map(f64::recip);
        Ok(self.scale
            * match form {
                Form::CrossSection => 1.0,
                Form::Efficiency => PI * radius * radius,
                Form::Absorbance => {
                    LN_10 / positive("the path", self.optics[0].need(row)?)? * per_particle()?
                }
                Form::Transmittance | Form::OpticalDepth => {
                    let path = self.optics.first().map_or(Ok(1e12 * LAYER_MM), |path| {
                        positive("the path", path.need(row)?)
                    })?;
                    per_particle()? / path
                }
                Form::Coefficient | Form::Intensities => per_particle()?,
                // This keeps it about as large as it was written.
                Form::Arbitrary => {
                    per_particle()? * if self.has_size() { 1.0 } else { PER_MEGAMETRE }
                }
            })
    }

    /// The quantity and the units that the table has.
    fn presentation(&self, table: &Table) -> Presentation {
        let meaning = table
            .meaning(self.value)
            .filter(|_| self.form != Form::Intensities);
        let (unit, unit_text) = meaning.map_or((PER_MEGAMETRE, "Mm⁻¹"), |meaning| {
            (meaning.factor(), &meaning.unit_text)
        });
        let (initial, rest) = self.quantity.name().split_at(1);
        let name = match self.form {
            Form::Absorbance => "Absorbance".into(),
            Form::Transmittance => "Transmittance".into(),
            Form::OpticalDepth => "Optical depth".into(),
            Form::CrossSection => "Cross-section".into(),
            Form::Efficiency => "Efficiency".into(),
            Form::Coefficient | Form::Intensities | Form::Arbitrary => {
                initial.to_uppercase() + rest
            }
        };
        let typeset = [("^", ""), ("-1", "⁻¹"), ("2", "²"), ("um", "µm")];
        let unit_text = typeset
            .iter()
            .fold(unit_text.to_owned(), |text, (plain, raised)| {
                text.replace(plain, raised)
            });
        let unit_um = |field: Field| {
            table
                .meaning(field)
                .filter(|_| field.role != Role::Wavenumber)
                .map_or(1.0, |meaning| meaning.factor())
        };
        let size = match self.particles[0] {
            Some(field) if field.role != Role::Radius => {
                Ruler::new("Diameter", unit_um(field), 2.0)
            }
            other => Ruler::new("Radius", other.map_or(1.0, unit_um), 1.0),
        };
        Presentation {
            label: if ["", "-"].contains(&unit_text.as_str()) {
                name
            } else {
                format!("{name} ({unit_text})")
            },
            is_column: self.form == Form::OpticalDepth && self.optics.is_empty(),
            is_arbitrary: self.form == Form::Arbitrary,
            is_raw_filter: table.remarks.is_filter && self.scale == 1.0,
            is_transmittance: self.form == Form::Transmittance,
            depth: match self.form {
                Form::Transmittance => Some(1.0),
                Form::Absorbance => Some(std::f64::consts::LN_10),
                _ => None,
            },
            unit,
            size,
        }
    }

    /// The row's wavelength and its value as it stands; `None` if the cell is empty or the
    /// wavelength is not kept.
    pub fn reading(&self, row: &[Option<f64>]) -> Result<Option<(f64, f64)>> {
        let Some(value) = self.value.source.get(row) else {
            return Ok(None);
        };
        let wavelength = self.wavelength.canonical(positive(
            self.wavelength.role.name(),
            self.wavelength.need(row)?,
        )?);
        let wavelength = self
            .step_um
            .map_or(wavelength, |step| tidy((wavelength / step).round() * step));
        let [from, to] = self.range_um;
        Ok((from * (1.0 - 1e-9)..=to * (1.0 + 1e-9))
            .contains(&wavelength)
            .then_some((wavelength, value)))
    }

    fn blank(&self, row: &[Option<f64>], wavelength: f64) -> Result<Option<f64>> {
        Ok(match &self.blank {
            None => None,
            Some(Blank::Column(column, unit)) => Some(
                unit * Field {
                    role: Role::Blank,
                    source: Origin::Column(*column),
                }
                .need(row)?,
            ),
            Some(Blank::Spectrum(curve)) => {
                let (from, to) = curve.range_um();
                ensure!(
                    (0.999 * from..=1.001 * to).contains(&wavelength),
                    "the blank runs from {} to {} µm, and this row is at {} µm; add {}",
                    tidy(from),
                    tidy(to),
                    tidy(wavelength),
                    key!(wavelength_range = "{}:{}um", tidy(from), tidy(to))
                );
                Some(curve.at(wavelength))
            }
        })
    }

    /// Whether the row has a transmittance that nothing can have.
    pub fn is_impossible(&self, row: &[Option<f64>]) -> bool {
        self.form == Form::Transmittance
            && self.reading(row).is_ok_and(|read| {
                read.is_some_and(|(_, share)| share <= 0.0 || share > MAX_TRANSMITTANCE)
            })
    }

    /// The row's datum, in µm² or per µm; `None` if it has no reading.
    pub fn datum(&self, row: &[Option<f64>]) -> Result<Option<Observation>> {
        let Some((wavelength, read)) = self.reading(row)? else {
            return Ok(None);
        };
        let blank = self.blank(row, wavelength)?;
        let mut value = read - blank.unwrap_or(0.0);
        if self.form == Form::Transmittance {
            ensure!(
                read > 0.0,
                "the transmittance is {read}, which gives no extinction; keep the rest with {}",
                key!(wavelength_range)
            );
            ensure!(
                read <= MAX_TRANSMITTANCE,
                "the transmittance is {read} times the whole. If it is in per cent, add {}; or else keep the rest with {}",
                key!(unit = "transmittance=%"),
                key!(wavelength_range)
            );
            value = (positive("the blank", blank.unwrap_or(1.0))? / read).ln();
        }
        let length =
            |field: Field| Ok(field.canonical(positive(field.role.name(), field.need(row)?)?));
        let [size, core, gsd, doubly_charged, free_path] = self.particles;
        let mut particles = Particles::of_radius(size.map_or(Ok(1.0), length)?);
        particles.core_radius_um = core
            .map(|core| core.need(row).map(|value| core.canonical(value)))
            .transpose()?;
        particles.coating = self.coating;
        particles.mean_free_path_um = free_path.map(|path| path.need(row)).transpose()?;
        let (drag, given) = (
            Drag::new(
                particles.mean_free_path_um.or(self.free_path_um),
                self.shape_factor,
            ),
            2.0 * particles.radius_um,
        );
        particles.radius_um = self.density_g_per_cm3.map_or_else(
            || drag.of_mobility(given),
            |density| drag.of_aerodynamic(given, density),
        ) / 2.0;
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
        let conversion = self.conversion(self.form, row, particles.radius_um)?;
        value *= conversion;
        let deviation = |(field, kind): (Field, Deviation)| {
            let sd = positive("the deviation", field.need(row)?)?;
            Ok(match kind {
                Deviation::Relative if self.form == Form::Transmittance => sd * conversion,
                Deviation::Of(Form::Transmittance, unit) => sd * unit / read * conversion,
                Deviation::Relative => sd * value.abs(),
                Deviation::Of(form, unit) => {
                    sd * unit * self.conversion(form, row, particles.radius_um)?
                }
                Deviation::Intensities(short_sd, relative) => {
                    let share = |sd: f64, of: Field| {
                        of.need(row)
                            .map(|value| if relative { sd } else { sd / value })
                    };
                    let shares =
                        share(sd, self.value)?.hypot(share(short_sd.need(row)?, self.optics[0])?);
                    shares / (self.optics[1].need(row)? - self.optics[2].need(row)?)
                        * self.conversion(Form::Coefficient, row, particles.radius_um)?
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
        let datum = Observation {
            wavelength_um: wavelength,
            row: Row {
                observable: self.observable(row)?,
                humidity: self.humidity(row)?,
                population: size.map_or(Population::Unknown, |_| Population::Selected(particles)),
                // What is measured is the light that a beam loses more than it would without particles.
                is_against_blank: blank.is_some()
                    || !matches!(self.form, Form::CrossSection | Form::Efficiency),
            },
            value,
            sd: self.sd.map(deviation).transpose()?,
            shown: Shown {
                given: Arc::clone(&self.given),
                factor: size.map_or(PER_MEGAMETRE, |_| 1.0) / conversion,
            },
        };
        datum.check()?;
        Ok(Some(datum))
    }
}
