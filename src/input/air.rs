//! The air in each instrument of a station, and the factors that bring their concentrations to the same.

use std::collections::BTreeMap;

use super::air_columns::columns_among;
use super::conditions::Conditions;
use super::table::{Row, Table, value_of};
use super::timeline::{Average, Entry, Stamp, Timeline};
use super::unit::{bar, kelvin};
use super::witness::Place;
use super::{Hints, Reading};
use crate::error::{Result, ensure};

/// In K, bar and per cent.
type State = [Option<f64>; 3];

impl Entry for State {
    fn datum(&self) -> (Place, Option<f64>, Option<f64>) {
        (Place::default(), None, None)
    }
}

/// The air of one file.
#[derive(Clone, Default)]
pub(super) struct Air {
    records: BTreeMap<Stamp, [Average; 3]>,
    /// What a flag or the file states, or else the mean of its columns.
    usual: Option<Conditions>,
    has_columns: bool,
}

impl Air {
    pub fn of(table: &Table, hints: &Hints, reading: &mut Reading) -> Self {
        let stated = hints
            .conditions
            .of(&table.name)
            .copied()
            .or(table.remarks.conditions);
        let mut columns = columns_among(
            &table
                .headers()
                .iter()
                .map(String::as_str)
                .collect::<Vec<_>>(),
        );
        if stated.is_some() || columns[..2].contains(&None) {
            columns[..2].fill(None);
        }
        columns[2] = columns[2].filter(|_| hints.is_humid);
        let state = |row: &Row| {
            let [temperature, pressure, humidity] = columns.map(|own| {
                own.and_then(|(column, unit)| Some((value_of(row.text(column))?, unit)))
            });
            let state = [
                temperature.and_then(|(value, unit)| kelvin(value, unit)),
                pressure.and_then(|(value, unit)| bar(value, unit)),
            ];
            let is_sound = matches!(state, [Some(kelvin), Some(bar)] if Conditions::new(kelvin, bar).is_some());
            let [kelvin, bar] = state.map(|own| own.filter(|_| is_sound));
            Ok(vec![[
                kelvin,
                bar,
                humidity
                    .map(|own| own.0)
                    .filter(|own| (0.0..=99.0).contains(own)),
            ]])
        };
        let add = |sums: &mut [Average; 3], states: Vec<State>| {
            sums.iter_mut()
                .zip(states[0])
                .for_each(|(sum, own)| own.into_iter().for_each(|own| sum.add(own, 0.0)));
        };
        let timeline = columns
            .iter()
            .any(Option::is_some)
            .then(|| Timeline::read(table, hints, &[], state, add).ok());
        let records = timeline
            .flatten()
            .map(|own| own.records)
            .unwrap_or_default();
        let mean = |part: usize| {
            let known = records
                .values()
                .map(|own| own[part].value())
                .filter(|own| own.is_finite());
            known.clone().sum::<f64>() / known.count() as f64
        };
        let own = Conditions::new(mean(0), mean(1));
        reading.ignored.retain(|label| {
            own.is_none()
                || !columns[..2]
                    .iter()
                    .flatten()
                    .any(|(column, _)| table.label(*column) == *label)
        });
        let usual = stated
            .map(|own| {
                if own == Conditions::Ambient {
                    hints.ambient.unwrap_or(own)
                } else {
                    own
                }
            })
            .or(own);
        Self {
            records,
            usual,
            has_columns: own.is_some(),
        }
    }

    /// A file without times has one record for all.
    fn record(&self, stamp: Stamp) -> Option<&[Average; 3]> {
        self.records.get(&stamp).or(self.records.get(&None))
    }

    pub fn humidity(&self, stamp: Stamp) -> Option<f64> {
        Some(self.record(stamp)?[2].value()).filter(|own| own.is_finite())
    }

    fn density(&self, stamp: Stamp) -> Option<f64> {
        let own = self
            .record(stamp)
            .and_then(|[kelvin, bar, _]| Conditions::new(kelvin.value(), bar.value()));
        own.or(self.usual)?.density()
    }
}

/// The air of every file, with the sizers last.
pub(super) struct Conversion {
    pub airs: Vec<Air>,
    /// The file whose air all are brought to, and which stands for those that state none.
    target: Option<usize>,
}

impl Conversion {
    /// The first `optics` of the files are optical. Unless one of those states its conditions, nothing is converted.
    pub fn new(
        airs: Vec<Air>,
        optics: usize,
        tables: &[Table],
        reading: &mut Reading,
    ) -> Result<Self> {
        let named = |is_meant: &dyn Fn(&Air) -> bool| {
            airs.iter()
                .position(is_meant)
                .map(|file| &tables[file].name)
        };
        let (ambient, stated) = (
            named(&|air| air.usual == Some(Conditions::Ambient)),
            named(&|air| air.density(None).is_some()),
        );
        ensure!(
            ambient.is_none() || stated.is_none(),
            "{} is at ambient conditions, and {} is not; say what they are, as in {}",
            ambient.map_or("", String::as_str),
            stated.map_or("", String::as_str),
            key!(ambient = "20C,980hPa")
        );
        let (unknown, is_needed) = (
            named(&|air| air.usual.is_none()),
            airs[..optics].iter().any(|air| air.density(None).is_some()),
        );
        // Instruments that stand in one room hold about the same air, but a filter photometer reports for standard conditions.
        let measured = (optics..airs.len())
            .chain(0..optics)
            .find(|&file| airs[file].has_columns && !tables[file].remarks.is_filter);
        let target = (optics..airs.len())
            .find(|&file| airs[file].density(None).is_some())
            .or(measured)
            .filter(|_| is_needed);
        let is_silent = target.is_none()
            && (is_needed
                || airs[optics..]
                    .iter()
                    .any(|air| !air.has_columns && air.density(None).is_some()));
        if let Some((stated, unknown)) = stated.zip(unknown).filter(|_| is_silent) {
            reading.warnings.push(format!(
                "{stated} states its temperature and pressure, and {unknown} does not, so nothing was converted. Between standard conditions and a room's, n is then about 0.03 off. Give them, as in {}",
                key!(conditions = "{unknown}=22C,990hPa")));
        }
        let conversion = Self { airs, target };
        if let Some(target) = target {
            let each = |(file, (air, table)): (usize, (&Air, &Table))| match air.usual {
                Some(usual) => format!(
                    "{} {}{usual} (factor {:.3})",
                    table.name,
                    if air.has_columns { "on average " } else { "" },
                    conversion.factor(file, Some(i64::MIN))
                ),
                None => format!("{} not stated, and so taken as the same", table.name),
            };
            let all: Vec<String> = conversion
                .airs
                .iter()
                .zip(tables)
                .enumerate()
                .map(each)
                .collect();
            reading.notes.push(format!(
                "Conditions: all values were brought to those of {}. They were: {}.",
                tables[target].name,
                all.join("; ")
            ));
        }
        Ok(conversion)
    }

    /// What multiplies the values of a file at a time.
    pub fn factor(&self, file: usize, stamp: Stamp) -> f64 {
        let ratio =
            || Some(self.airs[self.target?].density(stamp)? / self.airs[file].density(stamp)?);
        ratio().unwrap_or(1.0)
    }
}
