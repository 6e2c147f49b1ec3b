//! Other particles or instruments, whose data a solver is asked to predict for the error budget.

use super::{Knob, Shape, Whose};
use crate::data::{Population, Row};
use crate::optics::{Inaccuracy, Index, Nephelometer};

#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum Change<'a> {
    /// All sizes times this factor.
    Resized(f64),
    /// The particles that have the same mobility with so many charges.
    Charged(u32),
    /// A real nephelometer, in place of a sharp window.
    Response(Nephelometer),
    /// Only the particles beyond the sizer's range.
    Beyond,
    /// A knob moves by this step.
    Turned(Knob, f64),
    /// The particles have this shape.
    Shaped(Shape),
    /// A known index moves by so many deviations of one of its errors.
    Table {
        whose: Whose,
        error: &'a Inaccuracy,
        deviations: f64,
    },
}

impl Change<'_> {
    /// A row after it, if it is one of rows.
    pub fn of_row(self, row: &Row) -> Option<Row> {
        let with = |population: Population| Row { population, ..*row };
        Some(match self {
            Self::Charged(charges) => with(Population::Selected(
                row.population.selected()?.charged(charges),
            )),
            Self::Beyond => with(Population::Listed(row.population.listed()?.beyond()?)),
            Self::Response(own) if row.observable.has_aperture() => Row {
                observable: row.observable.seen_by(Some(own)),
                ..row.clone()
            },
            Self::Shaped(_) => return None,
            _ => row.clone(),
        })
    }

    /// An index after it, if it is one of a table.
    pub fn moved(self, index: Index, wavelength_um: f64) -> Index {
        match self {
            Self::Table {
                error, deviations, ..
            } => error.at(wavelength_um).applied(index, deviations)[0],
            _ => index,
        }
    }
}
