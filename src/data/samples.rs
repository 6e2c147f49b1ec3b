//! The samples of a run. A station's records differ in a few numbers, so only those are held.

use std::borrow::Cow;
use std::sync::Arc;

use super::{Humidity, Listed, Observation, Population, Sample, Time};
use crate::error::Result;

/// A record is compared with so many of the latest layouts.
const RECENT_LAYOUTS: usize = 64;

/// What a record has of its own in one observation.
#[derive(Clone, Debug)]
struct Values {
    value: f64,
    /// It counts only if the layout's observation has one.
    sd: f64,
    humidity: Humidity,
}

#[derive(Clone, Debug)]
enum Held {
    Whole(Box<Sample>),
    Record {
        name: Option<String>,
        time: Option<Time>,
        /// The observations of the first record that had these channels.
        layout: Arc<[Observation]>,
        spheres: Listed,
        values: Box<[Values]>,
    },
}

#[derive(Clone, Debug, Default)]
pub(crate) struct Samples {
    held: Vec<Held>,
    layouts: Vec<Arc<[Observation]>>,
}

/// The distribution of a sample whose observations all have the same.
fn spheres(sample: &Sample) -> Option<&Listed> {
    let first = sample.population().listed()?;
    let has_it = |own: &Observation| {
        (own.row.population.listed()).is_some_and(|own| Arc::ptr_eq(&own.numbers, &first.numbers))
    };
    let is_plain = sample.fault.is_none() && sample.members.is_empty();
    (is_plain && sample.observations.iter().all(has_it)).then_some(first)
}

impl Held {
    fn sample(&self) -> Cow<'_, Sample> {
        let (name, time, layout, spheres, values) = match self {
            Self::Whole(sample) => return Cow::Borrowed(sample),
            Self::Record {
                name,
                time,
                layout,
                spheres,
                values,
            } => (name, time, layout, spheres, values),
        };
        let observation = |(like, own): (&Observation, &Values)| {
            let mut datum = like.clone();
            (datum.value, datum.sd) = (own.value, like.sd.map(|_| own.sd));
            datum.row.humidity = own.humidity;
            datum.row.population = Population::Listed(spheres.clone());
            datum
        };
        Cow::Owned(Sample {
            name: name.clone(),
            time: *time,
            observations: layout.iter().zip(values).map(observation).collect(),
            ..Sample::default()
        })
    }

    fn into_sample(self) -> Sample {
        match self {
            Self::Whole(sample) => *sample,
            record => record.sample().into_owned(),
        }
    }
}

impl Samples {
    pub fn push(&mut self, sample: Sample) {
        let Some(spheres) = spheres(&sample).cloned() else {
            return self.held.push(Held::Whole(sample.into()));
        };
        let data = &sample.observations;
        let suits = |layout: &&Arc<[Observation]>| {
            layout.len() == data.len() && layout.iter().zip(data).all(|(a, b)| a.has_channel_of(b))
        };
        let mut recent = self.layouts.iter().rev().take(RECENT_LAYOUTS);
        let layout = recent.find(suits).cloned().unwrap_or_else(|| {
            self.layouts.push(data[..].into());
            Arc::clone(&self.layouts[self.layouts.len() - 1])
        });
        let values = |own: &Observation| Values {
            value: own.value,
            sd: own.sd.unwrap_or(0.0),
            humidity: own.row.humidity,
        };
        self.held.push(Held::Record {
            values: data.iter().map(values).collect(),
            name: sample.name,
            time: sample.time,
            layout,
            spheres,
        });
    }

    pub fn len(&self) -> usize {
        self.held.len()
    }

    pub fn is_empty(&self) -> bool {
        self.held.is_empty()
    }

    pub fn get(&self, place: usize) -> Cow<'_, Sample> {
        self.held[place].sample()
    }

    pub fn iter(&self) -> impl ExactSizeIterator<Item = Cow<'_, Sample>> + Clone {
        self.held.iter().map(Held::sample)
    }

    pub fn into_each(self) -> impl Iterator<Item = Sample> {
        self.held.into_iter().map(Held::into_sample)
    }

    /// Those that are not a station's records, such as all of selected particles.
    pub fn whole_mut(&mut self) -> impl Iterator<Item = &mut Sample> {
        self.held.iter_mut().filter_map(|own| match own {
            Held::Whole(sample) => Some(&mut **sample),
            Held::Record { .. } => None,
        })
    }

    /// With `change` applied to each in turn.
    pub fn changed(self, mut change: impl FnMut(&mut Sample) -> Result<()>) -> Result<Self> {
        let changed = |mut sample: Sample| change(&mut sample).map(|()| sample);
        self.into_each().map(changed).collect()
    }
}

impl FromIterator<Sample> for Samples {
    fn from_iter<I: IntoIterator<Item = Sample>>(samples: I) -> Self {
        let mut all = Self::default();
        samples.into_iter().for_each(|sample| all.push(sample));
        all
    }
}

/// Which samples have one index.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub(crate) enum Pooling {
    #[default]
    None,
    ByName,
    All,
}

/// The samples or records of a run.
#[derive(Clone, Debug, Default)]
pub(crate) struct Dataset {
    pub samples: Samples,
    pub pooling: Pooling,
}

impl<T: Into<Sample>> FromIterator<T> for Dataset {
    fn from_iter<I: IntoIterator<Item = T>>(samples: I) -> Self {
        Self {
            samples: samples.into_iter().map(T::into).collect(),
            pooling: Pooling::None,
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::data::Row;
    use crate::optics::Observable;

    #[test]
    fn records_come_back_as_they_were_and_share_their_layouts() {
        let record = |hour: u8| {
            let own = f64::from(hour);
            let spheres = Listed::new([0.1, 0.2].into(), [5.0 + own, 1.0].into());
            let datum = |observable| {
                let mut row = Row::measured(observable, Population::Listed(spheres.clone()));
                row.humidity.optics = hour.into();
                Observation::new(0.5, row, own, (hour != 4).then_some(0.1 * own))
            };
            let channels = [Observable::Scattering, Observable::Absorption].map(datum);
            Sample::new(channels[..1 + usize::from(hour % 2)].into())
        };
        let given: Vec<Sample> = (0..8).map(record).chain([Sample::default()]).collect();
        let samples: Samples = given.iter().cloned().collect();
        assert_eq!(samples.layouts.len(), 3);
        assert_eq!(samples.into_each().collect::<Vec<_>>(), given);
    }
}
