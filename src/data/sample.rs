//! Data as every solver sees them, whichever instrument they came from.

use std::collections::HashMap;

use super::{LAYER_MM, Population, Shown, Time};
use crate::error::{Error, Result, ensure, positive, within};
use crate::optics::Observable;

pub(crate) const MAX_WAVELENGTHS: usize = 20_000;
/// The most data at one wavelength.
pub(crate) const MAX_SIZES: usize = 2_000;

/// What is observed, and of which particles.
#[derive(Clone, Debug, PartialEq, serde::Serialize, serde::Deserialize)]
pub(crate) struct Row {
    pub observable: Observable,
    pub population: Population,
    /// It is the difference to the host without particles. Extinction is then that of the far
    /// field, which differs from the paper's if the host absorbs.
    pub is_against_blank: bool,
    pub humidity: Humidity,
}

/// Relative humidities in per cent. They are 0 unless the particles may take up water.
#[derive(Clone, Copy, Debug, Default, PartialEq, serde::Serialize, serde::Deserialize)]
pub(crate) struct Humidity {
    pub optics: f32,
    pub sizer: f32,
}

impl Humidity {
    pub const DRY: Self = Self {
        optics: 0.0,
        sizer: 0.0,
    };
    /// Nearer to saturation, particles become cloud droplets.
    const MAX: f64 = 99.0;

    pub fn new(optics: f64, sizer: f64) -> Result<Self> {
        let checked = |own: f64| {
            within("the relative humidity in %", own, 0.0, Self::MAX).map(|own| own as f32)
        };
        Ok(Self {
            optics: checked(optics)?,
            sizer: checked(sizer)?,
        })
    }
}

/// It sorts rows by size and then by observable.
pub(crate) type RowKey = ([u64; 4], [u64; 3]);

impl Row {
    /// By the paper's definition of extinction.
    pub fn new(observable: Observable, population: Population) -> Self {
        Self {
            observable,
            population,
            is_against_blank: false,
            humidity: Humidity::DRY,
        }
    }

    /// As an instrument measures it.
    pub fn measured(observable: Observable, population: Population) -> Self {
        Self {
            is_against_blank: true,
            ..Self::new(observable, population)
        }
    }

    pub fn key(&self) -> RowKey {
        let [kind, first, second] = self.observable.key();
        (
            self.population.key(),
            [
                kind | u64::from(self.humidity.optics.to_bits()) << 32,
                first,
                second,
            ],
        )
    }
}

/// One datum.
#[derive(Clone, Debug, PartialEq, serde::Serialize, serde::Deserialize)]
pub(crate) struct Observation {
    pub wavelength_um: f64,
    pub row: Row,
    /// A cross-section in µm² for selected particles, and otherwise a coefficient in Mm⁻¹.
    pub value: f64,
    pub sd: Option<f64>,
    pub shown: Shown,
}

impl Observation {
    pub fn new(wavelength_um: f64, row: Row, value: f64, sd: Option<f64>) -> Self {
        let shown = Shown::plain(row.population.selected().is_some());
        Self {
            wavelength_um,
            row,
            value,
            sd,
            shown,
        }
    }

    /// Equal for repeats of one datum.
    pub fn key(&self) -> (u64, RowKey) {
        (self.wavelength_um.to_bits(), self.row.key())
    }

    /// Whether two data differ only in their numbers, their particles and their humidity.
    pub fn has_channel_of(&self, other: &Self) -> bool {
        let channel = |own: &Self| {
            (
                own.wavelength_um,
                own.row.observable,
                own.row.is_against_blank,
                own.sd.is_some(),
            )
        };
        channel(self) == channel(other) && self.shown == other.shown
    }

    pub fn check(&self) -> Result<()> {
        let (observable, value) = (self.row.observable, self.value);
        positive("the wavelength", self.wavelength_um)?;
        self.row.population.check()?;
        observable.check()?;
        ensure!(value.abs() < 1e30, "the {observable} is {value}");
        if let Some(sd) = self.sd {
            positive("the standard deviation", sd)?;
            ensure!(
                sd > 1e-14 * value.abs() && (1e-60..1e30).contains(&sd),
                "a standard deviation of {sd:e} is out of proportion to the {observable} of {value:e}; check its unit"
            );
        }
        Ok(())
    }

    fn place(&self) -> String {
        let size =
            (self.row.population.selected()).map(|own| format!("radius {} µm ", own.radius_um));
        format!("{}at {} µm", size.unwrap_or_default(), self.wavelength_um)
    }
}

/// The data that get one result.
#[derive(Clone, Debug, Default, PartialEq, serde::Serialize, serde::Deserialize)]
pub(crate) struct Sample {
    pub name: Option<String>,
    pub time: Option<Time>,
    /// Ascending in wavelength, with those of one population next to each other.
    pub observations: Vec<Observation>,
    /// Why its rows could not be read.
    pub fault: Option<String>,
    /// The samples that were pooled into this one.
    pub members: Vec<Sample>,
}

impl Sample {
    pub fn new(mut observations: Vec<Observation>) -> Self {
        observations.sort_by(|a, b| a.key().cmp(&b.key()).then(a.value.total_cmp(&b.value)));
        Self {
            observations,
            ..Self::default()
        }
    }

    /// The data of several samples as one.
    pub fn pooled(name: Option<String>, members: Vec<Self>) -> Self {
        let each = members
            .iter()
            .flat_map(|member| member.observations.clone());
        let mut observations: Vec<Observation> = each.collect();
        observations.sort_by_key(|own| {
            let size = own
                .row
                .population
                .selected()
                .map(|particles| particles.key());
            (own.wavelength_um.to_bits(), size)
        });
        Self {
            name,
            observations,
            members,
            ..Self::default()
        }
    }

    /// The same labels with other data, which must be in order.
    pub fn with(&self, observations: Vec<Observation>) -> Self {
        Self {
            name: self.name.clone(),
            time: self.time,
            observations,
            ..Self::default()
        }
    }

    /// A copy with `change` applied to each observation. It must keep their order.
    pub fn map(&self, change: impl FnMut(&mut Observation)) -> Self {
        let mut observations = self.observations.clone();
        observations.iter_mut().for_each(change);
        self.with(observations)
    }

    /// Itself, unless its rows could not be read.
    pub fn whole(self) -> Result<Self> {
        match (&self.fault, &self.name) {
            (None, _) => Ok(self),
            (Some(fault), None) => Err(Error::Input(fault.clone())),
            (Some(fault), Some(name)) => Err(Error::Input(format!("sample `{name}`: {fault}"))),
        }
    }

    /// What every solver asks of a sample.
    pub fn check(&self) -> Result<()> {
        self.fault
            .clone()
            .map_or(Ok(()), |fault| Err(Error::Input(fault)))?;
        ensure!(!self.observations.is_empty(), "there are no data");
        for own in &self.observations {
            own.check().map_err(|e| e.at(own.place()))?;
            ensure!(
                own.sd.is_some() == self.has_deviations(),
                "{}: some data have a standard deviation and some have none",
                own.place()
            );
        }
        let wavelengths = self.by_wavelength().count();
        ensure!(
            wavelengths <= MAX_WAVELENGTHS,
            "{wavelengths} wavelengths exceed the limit of {MAX_WAVELENGTHS}; keep a part with {}",
            key!(wavelength_range)
        );
        let sizes = self.by_wavelength().map(<[_]>::len).max().unwrap_or(0);
        ensure!(
            sizes <= MAX_SIZES,
            "{sizes} sizes at one wavelength exceed the limit of {MAX_SIZES}; bin them"
        );
        Ok(())
    }

    /// Its name and its time, as far as it has them.
    pub fn label(&self) -> Option<String> {
        let parts = [self.name.clone(), self.time.map(|time| time.to_string())];
        (parts.into_iter().flatten()).reduce(|name, time| format!("{name}, {time}"))
    }

    /// That of its first datum. All are of one kind.
    pub fn population(&self) -> &Population {
        self.observations
            .first()
            .map_or(&Population::Unknown, |own| &own.row.population)
    }

    pub fn is_humid(&self) -> bool {
        self.observations
            .iter()
            .any(|own| own.row.humidity != Humidity::DRY)
    }

    /// How many of its data are intensities on a scale of their own.
    pub fn arbitrary(&self) -> usize {
        self.observations
            .iter()
            .filter(|own| own.shown.given.is_arbitrary)
            .count()
    }

    /// Whether the data are the optical depths of a column.
    pub fn is_column(&self) -> bool {
        self.observations
            .first()
            .is_some_and(|own| own.shown.given.is_column)
    }

    /// What turns an amount per cm³ into that of the results: per µm² of ground for a column.
    pub fn amount_factor(&self) -> f64 {
        if self.is_column() { LAYER_MM } else { 1.0 }
    }

    pub fn by_wavelength(&self) -> impl Iterator<Item = &[Observation]> {
        self.observations
            .chunk_by(|a, b| a.wavelength_um == b.wavelength_um)
    }

    /// The places of the observations, as one spectrum for each observable of each population.
    pub fn series(&self) -> Vec<Vec<usize>> {
        let (mut all, mut known) = (Vec::<Vec<usize>>::new(), HashMap::new());
        let mut repeats = HashMap::<_, usize>::new();
        for (place, own) in self.observations.iter().enumerate() {
            let repeat = repeats.entry(own.key()).or_default();
            let number = *known.entry((own.row.key(), *repeat)).or_insert(all.len());
            *repeat += 1;
            all.resize(all.len().max(number + 1), Vec::new());
            all[number].push(place);
        }
        all
    }

    pub fn wavelengths_um(&self) -> Vec<f64> {
        self.observations
            .iter()
            .map(|own| own.wavelength_um)
            .collect()
    }

    /// The shortest and the longest wavelength. The sample must have data.
    pub fn range_um(&self) -> [f64; 2] {
        [0, self.observations.len() - 1].map(|end| self.observations[end].wavelength_um)
    }

    pub fn values(&self) -> Vec<f64> {
        self.observations.iter().map(|own| own.value).collect()
    }

    pub fn has_deviations(&self) -> bool {
        self.observations
            .first()
            .is_some_and(|own| own.sd.is_some())
    }

    /// Empty if they are not known.
    pub fn deviations(&self) -> Vec<f64> {
        self.observations.iter().filter_map(|own| own.sd).collect()
    }

    pub fn with_deviations(&self, deviations: impl IntoIterator<Item = f64>) -> Self {
        let mut deviations = deviations.into_iter();
        self.map(|own| own.sd = deviations.next())
    }

    /// Gives each observation a deviation of `relative` times its value.
    pub fn with_relative_noise(&self, relative: f64) -> Result<Self> {
        positive("the noise", relative)?;
        for own in &self.observations {
            ensure!(
                own.value > 0.0,
                "{}: the {} is {}, so a relative noise gives it no error bar; give an absolute one with \
                 {} or a column of standard deviations, or remove the row",
                own.place(),
                own.row.observable,
                own.value,
                key!(value = "sd=…")
            );
        }
        Ok(self.map(|own| own.sd = Some(relative * own.value)))
    }

    /// Up to `count` wavelengths, evenly chosen.
    pub fn thinned(&self, count: usize) -> Self {
        let step = self.by_wavelength().count().div_ceil(count);
        self.with(
            self.by_wavelength()
                .step_by(step)
                .flatten()
                .cloned()
                .collect(),
        )
    }
}
