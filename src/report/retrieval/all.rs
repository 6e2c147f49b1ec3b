//! All retrievals of a run. The tables of a long series are made a piece at a time, and its page shows a part.

use std::borrow::Cow;

use super::errors::{derived_sheet, retrieval_budgets};
use super::tables::{Columns, rivals_sheet};
use crate::report::{Format, Sheet};
use crate::solve::Spool;
use crate::solve::index::Retrieval;

/// A page has about so many results of a long series, and a piece of its tables so many.
const SHOWN: usize = 8_000;
const IN_A_PIECE: usize = 500;

const TABLES: [&str; 5] = ["index", "rivals", "budget", "effects", "derived"];

/// A table as text, in pieces.
pub(crate) type Pieces<'a> = Box<dyn Iterator<Item = String> + 'a>;

pub(crate) struct Retrievals {
    /// All, or evenly chosen ones of a long series.
    pub shown: Vec<Retrieval>,
    long: Option<Spool<Retrieval>>,
    /// That of the particles, if it is known.
    density_g_per_cm3: Option<f64>,
}

impl Retrievals {
    pub fn new(all: Spool<Retrieval>, density_g_per_cm3: Option<f64>) -> Self {
        if !all.is_on_disk() {
            return Self {
                shown: all.into_vec(),
                long: None,
                density_g_per_cm3,
            };
        }
        let wavelengths = all.get(0).map_or(1, |own| own.estimates.len().max(1));
        // The fractions of the golden ratio choose evenly, and fall into no rhythm of the day.
        let share = (SHOWN / wavelengths).max(2) as f64 / all.len() as f64;
        let chosen =
            (0..all.len()).filter(|&place| (place as f64 * 0.618_033_988_749_895).fract() < share);
        Self {
            shown: chosen
                .filter_map(|place| all.get(place))
                .map(Cow::into_owned)
                .collect(),
            long: Some(all),
            density_g_per_cm3,
        }
    }

    pub fn len(&self) -> usize {
        self.long.as_ref().map_or(self.shown.len(), Spool::len)
    }

    pub(in crate::report) fn pieces(&self) -> impl Iterator<Item = Cow<'_, [Retrieval]>> + Clone {
        let length = match self.long {
            Some(_) => IN_A_PIECE.div_ceil(self.shown[0].estimates.len().max(1)),
            None => self.len(),
        };
        (0..self.len())
            .step_by(length)
            .map(move |first| match &self.long {
                Some(all) => {
                    let each =
                        (first..all.len().min(first + length)).filter_map(|place| all.get(place));
                    each.map(Cow::into_owned).collect()
                }
                None => Cow::Borrowed(&self.shown[..]),
            })
    }

    /// Of [`TABLES`].
    fn sheet(&self, number: usize, columns: &Columns, some: &[Retrieval]) -> Sheet {
        match number {
            0 => columns.sheet(some),
            1 => rivals_sheet(some),
            2 => retrieval_budgets(some).sheet(),
            3 => retrieval_budgets(some).effects(),
            _ => derived_sheet(some, self.density_g_per_cm3),
        }
    }

    fn sheets(&self, number: usize) -> impl Iterator<Item = Sheet> + Clone {
        let columns = Columns::of(&self.shown);
        self.pieces()
            .map(move |some| self.sheet(number, &columns, &some))
    }

    /// Each whole table, when it is asked for. The first is the index.
    pub fn tables(&self) -> impl Iterator<Item = Sheet> {
        let joined = |mut all: Sheet, mut more: Sheet| {
            all.rows.append(&mut more.rows);
            all
        };
        (0..TABLES.len()).filter_map(move |number| self.sheets(number).reduce(joined))
    }

    pub fn printed(&self, format: Format) -> Pieces<'_> {
        Box::new(Sheet::in_pieces(self.sheets(0), format))
    }

    /// The files of the tables that the page has only a part of.
    pub fn long_files(&self) -> Vec<(String, Pieces<'_>)> {
        let file = |(number, name): (usize, &&str)| -> (String, Pieces) {
            (
                format!("{name}.csv"),
                Box::new(Sheet::in_pieces(self.sheets(number), Format::Csv)),
            )
        };
        TABLES
            .iter()
            .enumerate()
            .filter(|_| self.long.is_some())
            .map(file)
            .collect()
    }

    /// What follows from k, for the page.
    pub fn derived(&self) -> Sheet {
        derived_sheet(&self.shown, self.density_g_per_cm3)
    }
}
