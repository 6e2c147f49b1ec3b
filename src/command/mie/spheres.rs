//! The efficiencies of single particles.

use std::ops::Range;

use crate::command::Outcome;
use crate::model::Cases;
use crate::report::{Format, Sheet};
use crate::store::Cell;

const ROWS_AT_A_TIME: usize = 10_000;

fn sheet(cases: &Cases, places: Range<usize>) -> Sheet {
    let mut sheet = Sheet::new("mie", "Efficiencies", &cases.names().join(","));
    places.for_each(|place| sheet.push(cases.row(place).map(Cell::from)));
    sheet
}

impl Outcome for Cases {
    fn table(&self) -> Sheet {
        sheet(self, 0..self.len())
    }

    fn printed(&self, format: Format) -> Box<dyn Iterator<Item = String> + '_> {
        let firsts = (0..self.len().max(1)).step_by(ROWS_AT_A_TIME);
        Box::new(Sheet::in_pieces(
            firsts.map(|first| sheet(self, first..self.len().min(first + ROWS_AT_A_TIME))),
            format,
        ))
    }
}
