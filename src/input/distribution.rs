//! Tables of size distributions, long or wide, by midpoints or edges.

use std::collections::BTreeMap;

use super::table::{BinLabel, Field, Role, Row, Table, abridged};
use super::timeline::{Average, Timeline};
use super::unit::{self, tidy};
use super::{Hints, Reading, Source};
use crate::data::{BinContent, Bins, Distribution, Time};
use crate::error::{Result, bad_input, ensure, positive};

pub(super) const DISTRIBUTION_ROLES: &[Role] = &{
    use Role::*;
    [
        Time,
        Date,
        Diameter,
        Radius,
        LowerDiameter,
        UpperDiameter,
        LowerRadius,
        UpperRadius,
        Amount,
        Bin,
        Sample,
    ]
};

/// A bin's lower and upper diameter in µm, or its midpoint twice, as bits.
type Span = [u64; 2];
/// A bin with its value, or a gap.
type Entry = (Span, Option<f64>);
/// The values of one time.
type Values = Vec<(Span, Average)>;

fn span(low_um: f64, high_um: f64) -> Span {
    [low_um, high_um].map(|diameter| tidy(diameter).to_bits())
}

/// Where a row's bins are.
enum Form {
    Wide(Vec<(usize, Span)>),
    Long {
        low: Field,
        high: Field,
        amount: usize,
    },
}

fn wide(table: &Table, content: BinContent) -> Result<Form> {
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

/// The column of a long table's values: the one whose header says most about them.
fn amount_column(table: &Table, hints: &Hints) -> Result<usize> {
    let amounts = || {
        table
            .meanings()
            .filter(|(_, meaning)| meaning.role == Role::Amount)
            .map(|(column, _)| column)
    };
    let stated = |column: usize| stated_content(&table.headers()[column]);
    let wanted = amounts().find(|&column| hints.bins.is_some() && stated(column) == hints.bins);
    match wanted.or(amounts().find(|&column| stated(column).is_some())) {
        Some(column) => Ok(column),
        None => {
            let field = table.require(
                &[Role::Amount],
                None,
                "the bins' values, such as dN/dlogDp or counts",
            )?;
            field
                .source
                .column()
                .ok_or_else(|| table.fault("the bins' values must be a column"))
        }
    }
}

fn long(table: &Table, amount: usize) -> Result<Form> {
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
            let middle = table.require(&[Role::Diameter, Role::Radius], None, "the bins' sizes")?;
            (middle, middle)
        }
    };
    Ok(Form::Long { low, high, amount })
}

/// What a header or a title says that the bins hold. `N` or `concentration` does not say.
fn stated_content(text: &str) -> Option<BinContent> {
    let words = text.to_lowercase().replace('_', " ");
    let name = words.split(['(', '[']).next().unwrap_or("").trim();
    let is_count = ["count", "counts", "dn", "number per cm3", "counts per cm3"].contains(&name)
        || ["in bin", "per bin", "in each bin"]
            .iter()
            .any(|phrase| words.contains(phrase));
    BinContent::mentioned_in(text).or(is_count.then_some(BinContent::Counts))
}

fn content(table: &Table, hints: &Hints, amount: Option<usize>) -> Result<BinContent> {
    let mut stated: Vec<BinContent> =
        match amount.and_then(|column| stated_content(&table.headers()[column])) {
            Some(content) => vec![content],
            None => table
                .head()
                .split(['\n', ',', ';', '\t'])
                .filter_map(stated_content)
                .collect(),
        };
    stated.dedup();
    match (hints.bins, &stated[..]) {
        (Some(given), &[own]) if given != own => Err(table.fault(format!("the file says that its bins hold {}, and {bins} says {}; leave out the flag, or mend the file", own.name(), given.name(), bins = key!(bins)))),
        (Some(content), _) | (None, &[content]) => Ok(content),
        (None, _) => Err(table.fault(format!("the file does not say what its bins hold; add {}, or counts, dN/dlnDp or dV/dlnr", key!(bins = "dN/dlogDp")))),
    }
}

/// What turns values in this unit into numbers, or µm³, per cm³.
fn factor(unit_text: &str, content: BinContent) -> Result<f64> {
    const PER_CM3: f64 = 1e-12;
    let text = unit::simplify(unit_text).replace('^', "");
    let (volume, per) = match text.split_once('3').filter(|_| content.is_volume()) {
        Some((length, per)) => (
            unit::length_exponent(length.trim()).map(|exponent| unit::ten_to(3 * exponent)),
            per,
        ),
        None => ((!content.is_volume()).then_some(1.0), text.as_str()),
    };
    let density = unit::parse(per).ok().filter(|unit| unit.power == -3);
    match volume.zip(density) {
        _ if text.is_empty() => Ok(1.0),
        Some((volume, density)) => Ok(tidy(volume * density.factor / PER_CM3)),
        None => Err(bad_input!(
            "`{unit_text}` is no unit of {}; give one such as {}",
            content.name(),
            key!(
                unit = "number={}",
                if content.is_volume() {
                    "um3/cm3"
                } else {
                    "cm-3"
                }
            )
        )),
    }
}

impl Form {
    fn columns(&self) -> Vec<usize> {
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
    fn entries(&self, row: &Row) -> Result<Option<Vec<Entry>>> {
        let diameter = |field: Field| {
            let size = positive("the bin's size", field.need(row)?)?;
            let is_radius = matches!(
                field.role,
                Role::Radius | Role::LowerRadius | Role::UpperRadius
            );
            Ok(if is_radius { 2.0 * size } else { size })
        };
        Ok(match self {
            Self::Wide(bins) => {
                (bins.iter().any(|(column, _)| row[*column].is_some())).then(|| {
                    bins.iter()
                        .map(|&(column, span)| (span, row[column]))
                        .collect()
                })
            }
            Self::Long { low, high, amount } => Some(vec![(
                span(diameter(*low)?, diameter(*high)?),
                row[*amount],
            )]),
        })
    }
}

fn add(values: &mut Values, entries: Vec<Entry>) {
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

fn bins(spans: &[Span]) -> Result<Bins> {
    let edges: Vec<[f64; 2]> = spans.iter().map(|span| span.map(f64::from_bits)).collect();
    if edges.iter().all(|[low, high]| low == high) {
        Bins::at_midpoints(&edges.iter().map(|[middle, _]| *middle).collect::<Vec<_>>())
    } else {
        Bins::between(&edges)
    }
}

/// The distribution of each time. One with a gap in its bins is left out: its particles would be
/// missed.
pub(super) fn distributions(table: &Table, hints: &Hints) -> Result<Timeline<Distribution>> {
    let is_wide = table.has(Role::Bin) && !table.has(Role::Diameter) && !table.has(Role::Radius);
    let amount = (!is_wide)
        .then(|| amount_column(table, hints))
        .transpose()?;
    let content = content(table, hints, amount)?;
    let form = amount.map_or_else(|| wide(table, content), |amount| long(table, amount))?;
    let used = form.columns();
    let unit_text = used
        .last()
        .and_then(|&column| table.columns[column].as_ref())
        .map_or("", |meaning| &meaning.unit_text);
    let factor = factor(unit_text, content).map_err(|e| table.fault(e))?;
    let Timeline::<Values> {
        records,
        is_utc,
        mut reading,
    } = Timeline::read(table, hints, &used, |row| form.entries(row), add)?;

    // How many records have each bin, and in how many it has a value.
    let mut census = BTreeMap::<Span, [usize; 2]>::new();
    for (span, average) in records.values().flatten() {
        let [listed, filled] = census.entry(*span).or_default();
        (*listed, *filled) = (*listed + 1, *filled + usize::from(average.count > 0.0));
    }
    let common: Vec<Span> = census
        .iter()
        .filter(|(_, [_, filled])| 2 * filled > records.len())
        .map(|(span, _)| *span)
        .collect();
    let (mut sizers, mut distributions, mut incomplete) =
        (BTreeMap::<Vec<Span>, Bins>::new(), BTreeMap::new(), 0);
    for (stamp, mut values) in records {
        // A sizer's range can change, so empty bins at the ends that most records lack too are no
        // gaps.
        let is_outside = |(span, average): &(Span, Average)| {
            average.count == 0.0 && common.binary_search(span).is_err()
        };
        values.truncate(
            values.len()
                - values
                    .iter()
                    .rev()
                    .take_while(|bin| is_outside(bin))
                    .count(),
        );
        values.drain(..values.iter().take_while(|bin| is_outside(bin)).count());
        let spans: Vec<Span> = values.iter().map(|(span, _)| *span).collect();
        let lacks_rows = spans.len() < common.len()
            && spans.iter().all(|span| common.binary_search(span).is_ok());
        if lacks_rows || values.iter().any(|(_, average)| average.count == 0.0) {
            incomplete += 1;
            continue;
        }
        if !sizers.contains_key(&spans) {
            sizers.insert(spans.clone(), bins(&spans).map_err(|e| e.at(&table.name))?);
        }
        let amounts: Vec<f64> = values
            .iter()
            .map(|(_, average)| factor * average.value())
            .collect();
        distributions.insert(
            stamp,
            sizers[&spans]
                .fill(&amounts, content)
                .map_err(|e| e.at(&table.name))?,
        );
    }
    ensure!(
        !distributions.is_empty(),
        "{}: every distribution has a gap in its bins; write 0 for an empty bin",
        table.name
    );
    if incomplete > 0 {
        reading.warnings.push(format!(
            "{}: distributions with a gap in their bins were left out, {incomplete} in all",
            table.name
        ));
    }
    let mut spans = census
        .iter()
        .filter(|(_, [_, filled])| *filled > 0)
        .map(|(span, _)| span.map(f64::from_bits));
    if let Some([low, high]) = spans.next() {
        let (count, top) = spans.fold((1, high), |(count, _), [_, high]| (count + 1, high));
        reading.notes.push(format!(
            "bins: {count} of {}, in {}; their {} are diameters from {low} to {top} µm",
            content.name(),
            match (unit_text, content.is_volume()) {
                ("", false) => "cm-3, as no unit is given",
                ("", true) => "um3/cm3, as no unit is given",
                (unit, _) => unit,
            },
            if low == high { "midpoints" } else { "edges" },
        ));
    }
    Ok(Timeline {
        records: distributions,
        is_utc,
        reading,
    })
}

/// A distribution with its time, if its file has times.
pub type TimedDistribution = (Option<Time>, Distribution);

/// The size distributions of a table, in the order of their times.
pub(crate) fn timed_distributions(
    source: &Source,
    hints: &Hints,
) -> Result<(Vec<TimedDistribution>, Reading)> {
    let table = Table::open(source, DISTRIBUTION_ROLES, hints)?;
    let names = table.sample_names()?;
    ensure!(
        names.len() < 2,
        "{} has several samples; choose one of {} with {sample}",
        table.name,
        abridged(&names),
        sample = key!(sample)
    );
    let timeline = distributions(&table, hints)?;
    let timed = timeline
        .records
        .iter()
        .map(|(&stamp, distribution)| (timeline.time(stamp), distribution.clone()));
    Ok((timed.collect(), timeline.reading))
}
