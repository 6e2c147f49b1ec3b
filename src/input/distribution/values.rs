//! The bins of one time, averaged over the rows that share it.

use std::rc::Rc;

use super::form::{Entry, Span};
use crate::input::timeline::Average;

pub(super) enum Values {
    /// From one row of a wide table, as most are. A gap is NaN, and the rows share their bins.
    Once(Rc<[Span]>, Box<[f64]>),
    /// Ascending.
    Averaged(Vec<(Span, Average)>),
}

impl Default for Values {
    fn default() -> Self {
        Self::Averaged(Vec::new())
    }
}

fn add(values: &mut Vec<(Span, Average)>, entries: impl IntoIterator<Item = Entry>) {
    for (span, value) in entries {
        let place = match values.last() {
            Some((last, _)) if *last < span => Err(values.len()),
            _ => values.binary_search_by_key(&span, |(known, _)| *known),
        };
        let place = place.unwrap_or_else(|place| {
            values.insert(place, (span, Average::default()));
            place
        });
        value
            .into_iter()
            .for_each(|value| values[place].1.add(value, 0.0));
    }
}

impl Values {
    /// Adds a row. `latest` has the bins of the last row that began a time.
    pub fn add(&mut self, entries: Vec<Entry>, latest: &mut Rc<[Span]>) {
        match self {
            Self::Averaged(all) if all.is_empty() => {
                if !latest.iter().eq(entries.iter().map(|(span, _)| span)) {
                    *latest = entries.iter().map(|(span, _)| *span).collect();
                }
                let values = entries.iter().map(|(_, value)| value.unwrap_or(f64::NAN));
                *self = Self::Once(Rc::clone(latest), values.collect());
            }
            Self::Averaged(all) => add(all, entries),
            Self::Once(..) => {
                let mut all = self.averages();
                add(&mut all, entries);
                *self = Self::Averaged(all);
            }
        }
    }

    pub fn averages(&self) -> Vec<(Span, Average)> {
        match self {
            Self::Averaged(all) => all.clone(),
            Self::Once(spans, values) => {
                let mut all = Vec::with_capacity(spans.len());
                let values = values
                    .iter()
                    .map(|&own| Some(own).filter(|own| !own.is_nan()));
                add(&mut all, spans.iter().copied().zip(values));
                all
            }
        }
    }
}
