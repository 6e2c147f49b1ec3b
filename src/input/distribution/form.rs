//! Where a table has its bins: in its headers, or in its rows.

use crate::data::BinContent;
use crate::error::{Result, positive};
use crate::input::Hints;
use crate::input::table::{ABSENT, BinLabel, Field, Role, Row, Table};
use crate::input::timeline;
use crate::input::unit::tidy;
use crate::input::witness::Place;

/// A bin's lower and upper diameter in µm, or its midpoint twice, as bits.
pub(super) type Span = [u64; 2];
/// A bin with its value, or a gap.
pub(super) type Entry = (Span, Option<f64>);

impl timeline::Entry for Entry {
    fn datum(&self) -> (Place, Option<f64>, Option<f64>) {
        let ([low, high], value) = *self;
        ((low, ([high, 0, 0, 0], [0; 3])), value, None)
    }
}

fn span(low_um: f64, high_um: f64) -> Span {
    [low_um, high_um].map(|diameter| tidy(diameter).to_bits())
}

/// Where a row's bins are.
pub(super) enum Form {
    Wide(Vec<(usize, Span)>),
    Long {
        low: Field,
        high: Field,
        amount: usize,
    },
}

/// Bins that are only numbered, with the edges that a flag gives them. `None` if they have sizes.
pub(super) fn numbered(table: &Table, hints: &Hints) -> Result<Option<Form>> {
    let bins = table
        .meanings()
        .filter(|(_, meaning)| meaning.role == Role::Bin);
    let mut bins: Vec<(usize, usize)> = bins
        .filter_map(|(column, _)| Some((BinLabel::number(&table.headers()[column])?, column)))
        .collect();
    bins.sort_unstable();
    let (count, Some(&(_, first))) = (bins.len(), bins.first()) else {
        return match hints.bin_edges_um {
            Some(_) => Err(table.fault(format!(
                "no headers such as `Bin 1` number the bins; leave out {}",
                key!(bin_edges)
            ))),
            None => Ok(None),
        };
    };
    // With one edge fewer, the last bin is open.
    let edges =
        (hints.bin_edges_um.as_ref()).filter(|edges| [count, count + 1].contains(&edges.len()));
    let edges = edges.ok_or_else(|| table.fault(format!(
        "headers such as {} number {count} bins, and do not give their sizes. Give their {} edges as diameters, in the manner of {}; and \
         unless the file says what they hold, add {}", table.label(first), count + 1, key!(bin_edges = "0.3,0.5,1,2.5,10um"), key!(bins = "counts"))))?;
    let spans = edges.windows(2).map(|pair| span(pair[0], pair[1]));
    Ok(Some(Form::Wide(
        bins.into_iter()
            .map(|(_, column)| column)
            .zip(spans)
            .collect(),
    )))
}

pub(super) fn wide(table: &Table, content: BinContent) -> Result<Form> {
    let mut bins = Vec::new();
    let said = table.head().to_lowercase();
    for (column, _) in table
        .meanings()
        .filter(|(_, meaning)| meaning.role == Role::Bin)
    {
        let Some(label) = BinLabel::parse(&table.headers()[column]) else {
            continue;
        };
        // Sizers give diameters, but a volume per ln r may come from a sun photometer, which gives
        // radii.
        let is_open = label.role.is_none()
            && (content == BinContent::VolumePerLn
                || said.contains("radi")
                || said.contains("dlnr"));
        let own = label
            .factor
            .filter(|_| !is_open)
            .map(|factor| (label.role.unwrap_or(Role::Diameter), factor));
        let (role, factor) = table.bin_unit.or(own).ok_or_else(|| {
            table.fault(format!(
                "the headers such as {} are sizes, but do not say of which kind or unit; add {}, or \
                 {}",
                table.label(column), key!(unit = "diameter=nm"), key!(unit = "radius=um")))
        })?;
        let factor = if role == Role::Radius {
            2.0 * factor
        } else {
            factor
        };
        bins.push((
            column,
            span(
                factor * label.size,
                factor * label.upper.unwrap_or(label.size),
            ),
        ));
    }
    Ok(Form::Wide(bins))
}

pub(super) fn long(table: &Table, amount: usize) -> Result<Form> {
    let (low, high) = match table.find(&[Role::LowerDiameter, Role::LowerRadius], None)? {
        Some(low) => (
            low,
            table.require(
                &[Role::UpperDiameter, Role::UpperRadius],
                None,
                "the bins' upper edges",
            )?,
        ),
        None => {
            let middle = table.require(
                &[Role::Diameter, Role::Radius, Role::AerodynamicDiameter],
                None,
                "the bins' sizes",
            )?;
            (middle, middle)
        }
    };
    Ok(Form::Long { low, high, amount })
}

impl Form {
    pub fn columns(&self) -> Vec<usize> {
        match self {
            Self::Wide(bins) => bins.iter().map(|(column, _)| *column).collect(),
            Self::Long { low, high, amount } => {
                [low.source.column(), high.source.column(), Some(*amount)]
                    .into_iter()
                    .flatten()
                    .collect()
            }
        }
    }

    /// The row's bins, each with its value or a gap.
    pub fn entries(&self, row: &Row) -> Result<Vec<Entry>> {
        let diameter = |field: Field| {
            let size = positive("the bin's size", field.need(row)?)?;
            let is_radius = matches!(
                field.role,
                Role::Radius | Role::LowerRadius | Role::UpperRadius
            );
            Ok(if is_radius { 2.0 * size } else { size })
        };
        Ok(match self {
            Self::Wide(bins) if bins.iter().all(|(column, _)| row[*column].is_none()) => Vec::new(),
            Self::Wide(bins) => (bins
                .iter()
                .filter(|(column, _)| row.text(*column) != ABSENT))
            .map(|&(column, span)| (span, row[column]))
            .collect(),
            Self::Long { low, high, amount } => {
                vec![(span(diameter(*low)?, diameter(*high)?), row[*amount])]
            }
        })
    }
}
