//! Tables of size distributions, long or wide, by midpoints or edges.

mod content;
mod form;
mod values;

use std::collections::BTreeMap;

use content::{amount_column, content, factor, plain_unit, stated_content};
use form::{Form, Span, long, numbered, wide};
use values::Values;

use super::formats::Diameters;
use super::sizer_kind::SizerKind;
use super::table::{BinLabel, Role, Row, Table, abridged};
use super::timeline::{Average, Timeline};
use super::{Hints, Reading, Source};
use crate::data::{Bins, Distribution, Time};
use crate::error::{Result, ensure, positive};
use crate::model::Drag;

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
        AerodynamicDiameter,
        Flag,
    ]
};

fn bins(spans: &[Span]) -> Result<Bins> {
    let edges: Vec<[f64; 2]> = spans.iter().map(|span| span.map(f64::from_bits)).collect();
    if edges.iter().all(|[low, high]| low == high) {
        Bins::at_midpoints(&edges.iter().map(|[middle, _]| *middle).collect::<Vec<_>>())
    } else {
        Bins::between(&edges)
    }
}

/// What a flag, the format or the headers say of a table's diameters.
pub(super) fn kind(table: &Table, hints: &Hints) -> SizerKind {
    let is_named = |role: Option<Role>| role == Some(Role::AerodynamicDiameter);
    hints
        .sizer_kinds
        .of(&table.name)
        .copied()
        .unwrap_or(match table.remarks.diameters {
            Diameters::Aerodynamic { .. } => SizerKind::Aerodynamic,
            Diameters::Optical => SizerKind::Optical,
            _ if is_named(table.bin_unit.map(|(role, _)| role))
                || (table.has(Role::AerodynamicDiameter)
                    && !table.has(Role::Diameter)
                    && !table.has(Role::Radius))
                || table.headers().iter().any(|header| {
                    is_named(BinLabel::parse(header).and_then(|label| label.role))
                }) =>
            {
                SizerKind::Aerodynamic
            }
            _ => SizerKind::Mobility,
        })
}

/// The particles' density, if the table's diameters are aerodynamic ones.
fn aerodynamic_density(
    table: &Table,
    hints: &Hints,
    warnings: &mut Vec<String>,
) -> Result<Option<f64>> {
    let stated = match table.remarks.diameters {
        _ if kind(table, hints) != SizerKind::Aerodynamic => return Ok(None),
        Diameters::Aerodynamic { density } => density,
        _ => None,
    };
    if hints.density_g_per_cm3.is_none() && stated == Some(1.0) {
        warnings.push(format!("the density in {} is 1 g/cm³, the instrument's default; give the particles' own with {}", table.name, key!(density)));
    }
    let density = hints.density_g_per_cm3.or(stated).ok_or_else(|| {
        table.fault(format!(
            "aerodynamic diameters need the particles' density; add {}",
            key!(density)
        ))
    })?;
    positive("the density", density).map(Some)
}

/// The distribution of each time. One with a gap in its bins is left out: its particles would be
/// missed.
pub(super) fn distributions(table: &Table, hints: &Hints) -> Result<Timeline<Distribution>> {
    let is_wide = table.has(Role::Bin)
        && !table
            .meanings()
            .any(|(_, meaning)| meaning.role.is_like(Role::Radius));
    let amount = (!is_wide)
        .then(|| amount_column(table, hints))
        .transpose()?;
    let numbered = numbered(table, hints)?.filter(|_| is_wide);
    let content = content(table, hints, amount)?;
    let form = match (numbered, amount) {
        (Some(form), _) => form,
        (None, Some(amount)) => long(table, amount)?,
        (None, None) => wide(table, content)?,
    };
    let used = form.columns();
    let unit_text = used
        .last()
        .and_then(|&column| table.columns[column].as_ref())
        .map_or("", |meaning| &meaning.unit_text);
    let factor = factor(unit_text, content).map_err(|e| table.fault(e))?;
    let mut title = String::new();
    let entries = |row: &Row| {
        if row.block != title {
            let other = stated_content(row.block).filter(|&own| own != content);
            ensure!(
                other.is_none(),
                "the title above says that these bins hold other than {}; put this block in a file of its own",
                content.name()
            );
            title = row.block.into();
        }
        form.entries(row)
    };
    let mut latest = [].into();
    let add = |values: &mut Values, entries| values.add(entries, &mut latest);
    let Timeline {
        records,
        scale,
        mut reading,
    } = Timeline::read(table, hints, &used, entries, add)?;
    let density = aerodynamic_density(table, hints, &mut reading.warnings)?;
    let drag = Drag::new(hints.free_path_um, hints.shape_factor);

    // How many records have each bin, and in how many it has a value.
    let mut census = BTreeMap::<Span, [usize; 2]>::new();
    for (span, average) in records.values().flat_map(Values::averages) {
        let [listed, filled] = census.entry(span).or_default();
        (*listed, *filled) = (*listed + 1, *filled + usize::from(average.count > 0.0));
    }
    let common: Vec<Span> = census
        .iter()
        .filter(|(_, [_, filled])| 2 * filled > records.len())
        .map(|(span, _)| *span)
        .collect();
    let (mut sizers, mut distributions, mut incomplete) = (
        BTreeMap::<Vec<Span>, (Bins, Option<Bins>)>::new(),
        BTreeMap::new(),
        0,
    );
    for (stamp, values) in records {
        let mut values = values.averages();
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
        let lacks_rows = matches!(form, Form::Long { .. })
            && spans.len() < common.len()
            && spans.iter().all(|span| common.binary_search(span).is_ok());
        if lacks_rows || values.iter().any(|(_, average)| average.count == 0.0) {
            incomplete += 1;
            continue;
        }
        if !sizers.contains_key(&spans) {
            let read = bins(&spans).map_err(|e| e.at(&table.name))?;
            let own = density
                .map(|density| read.resized(|diameter| drag.of_aerodynamic(diameter, density)))
                .or_else(|| {
                    hints
                        .shape_factor
                        .filter(|_| kind(table, hints) == SizerKind::Mobility)
                        .map(|_| read.resized(|diameter| drag.of_mobility(diameter)))
                });
            sizers.insert(spans.clone(), (read, own));
        }
        let amounts: Vec<f64> = values
            .iter()
            .map(|(_, average)| factor * average.value())
            .collect();
        let (read, own) = &sizers[&spans];
        let filled = read
            .fill(&amounts, content)
            .map_err(|e| e.at(&table.name))?;
        distributions.insert(stamp, own.iter().fold(filled, Distribution::moved_to));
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
            if unit_text.is_empty() {
                format!("{}, as no unit is given", plain_unit(content))
            } else {
                unit_text.into()
            },
            if low == high { "midpoints" } else { "edges" },
        ));
    }
    reading.notes.extend(density.map(|density| format!("these aerodynamic diameters became those of equal volume, for {density} g/cm³ and with slip")));
    if kind(table, hints) == SizerKind::Optical && !hints.corrects_optical_sizes {
        reading.notes.push(format!(
            "an optical sizer's diameters rest on an index that it assumes; {} corrects them",
            key!(optical_sizer)
        ));
    }
    Ok(Timeline {
        records: distributions,
        scale,
        reading,
    })
}

/// A distribution with its time, if its file has times.
pub type TimedDistribution = (Option<Time>, Distribution);

pub(super) fn check_one_sample(table: &Table) -> Result<()> {
    let names = table.sample_names()?;
    ensure!(
        names.len() < 2,
        "{} has several samples; choose one of {} with {sample}",
        table.name,
        abridged(&names),
        sample = key!(sample)
    );
    Ok(())
}

/// The size distributions of a table, in the order of their times.
pub(crate) fn timed_distributions(
    source: &Source,
    hints: &Hints,
) -> Result<(Vec<TimedDistribution>, Reading)> {
    let table = Table::open(source, DISTRIBUTION_ROLES, hints)?;
    check_one_sample(&table)?;
    let timeline = distributions(&table, hints)?;
    let timed = timeline
        .records
        .iter()
        .map(|(&stamp, distribution)| (timeline.time(stamp), distribution.clone()));
    Ok((timed.collect(), timeline.reading))
}
