//! What a page says of its job, and the columns that tell results apart.

use crate::data::Time;
use crate::store::Cell;

/// What was asked of a solver.
pub(crate) struct Account {
    pub title: String,
    /// The particles and their host, in a few words.
    pub particles: String,
    /// What was done, in a sentence or two.
    pub method: String,
    /// How the files were read.
    pub reading: String,
}

impl Account {
    pub(super) fn listing(&self, more: &str) -> Option<(String, String)> {
        Some((
            "How this was computed".into(),
            format!("{}\n{}{more}", self.reading, self.method),
        ))
    }
}

/// The time and the name of a result.
pub(super) type Label<'a> = (Option<Time>, &'a Option<String>);

/// Whether any result has a time, and whether any has a name.
#[derive(Clone, Copy)]
pub(super) struct Labels([bool; 2]);

impl Labels {
    pub fn of<'a>(all: impl Iterator<Item = Label<'a>>) -> Self {
        Self(all.fold([false; 2], |[times, names], (time, name)| {
            [times || time.is_some(), names || name.is_some()]
        }))
    }

    fn kept<T>(self, both: [T; 2]) -> impl Iterator<Item = T> {
        both.into_iter()
            .zip(self.0)
            .filter_map(|(own, is_kept)| is_kept.then_some(own))
    }

    /// Each after a comma.
    pub fn columns(self) -> String {
        self.kept([",time", ",sample"]).collect()
    }

    pub fn cells(self, (time, name): Label) -> Vec<Cell<'static>> {
        let texts = [time.map(|time| time.to_string()), name.clone()];
        self.kept(texts)
            .map(|text| text.map_or(Cell::Empty, Cell::from))
            .collect()
    }
}
