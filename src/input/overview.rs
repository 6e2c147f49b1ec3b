//! A file of any kind as it is understood, for a user to check before a long run.

use std::slice::from_ref;

use super::coefficients::lone_coefficients;
use super::dataset::{has_sizes, read_dataset};
use super::distribution::{DISTRIBUTION_ROLES, TimedDistribution, distributions};
use super::plan::Subject;
use super::table::{Role, Table};
use super::{Hints, Reading, Source};
use crate::data::{BinContent, Distribution, Sample};
use crate::error::Result;
use crate::optics::Quantity;

pub(crate) enum Contents {
    Measurements(Vec<Sample>),
    /// With the name of the quantity that the file holds.
    Spectra(Vec<Sample>, &'static str),
    Coefficients(Vec<Sample>),
    /// Each with the name of its sample, if the file has several.
    Distributions(Vec<(Option<String>, TimedDistribution)>),
}

fn whole(source: &Source, subject: Subject, hints: &Hints) -> Result<(Vec<Sample>, Reading)> {
    let (samples, reading) = read_dataset(from_ref(source), subject, &[], hints)?;
    Ok((
        samples
            .into_each()
            .map(Sample::whole)
            .collect::<Result<_>>()?,
        reading,
    ))
}

fn spectra(source: &Source, hints: &Hints) -> Result<(Contents, Reading)> {
    let table = Table::open(source, Subject::Unknown.roles(), hints)?;
    let own = Quantity::Extinction
        .roles()
        .iter()
        .copied()
        .find(|&role| table.has(role));
    let quantity = match own {
        None if table.has(Role::Angle) => "intensity",
        _ if table.remarks.is_other_quantity => "value",
        Some(role @ (Role::Absorbance | Role::Transmittance | Role::OpticalDepth)) => role.name(),
        _ => "extinction_per_Mm",
    };
    // The values are shown as they stand, so any path will do.
    let lacks_path = matches!(own, Some(Role::Absorbance | Role::Transmittance))
        && table.find(&[Role::Path], None)?.is_none();
    let hints = if lacks_path {
        hints.clone().value("path", "1cm")
    } else {
        hints.clone()
    };
    let (all, mut reading) = whole(source, Subject::Unknown, &hints)?;
    if lacks_path {
        reading
            .columns
            .retain(|column| !column.starts_with("path ="));
        reading.warnings.push(format!(
            "the file gives no path length; a retrieval will need one, such as {}",
            key!(value = "path=1cm")
        ));
    }
    Ok((Contents::Spectra(all, quantity), reading))
}

/// Where a retrieval would have to ask, this warns and goes on.
pub(crate) fn overview(
    source: &Source,
    is_distribution: bool,
    hints: &Hints,
) -> Result<(Contents, Reading)> {
    let (source, hints) = (
        &source.repeatable()?,
        &Hints {
            is_lenient: true,
            ..hints.clone()
        },
    );
    let sizer = || Table::open(source, DISTRIBUTION_ROLES, hints);
    let as_distribution = || {
        let (all, reading) = sizer()?.for_each_sample(|table| {
            let timeline = distributions(table, hints)?;
            let timed = |(&stamp, own): (_, &Distribution)| {
                (
                    table.naming.chosen.clone(),
                    (timeline.time(stamp), own.clone()),
                )
            };
            Ok((
                timeline.records.iter().map(timed).collect(),
                timeline.reading,
            ))
        })?;
        Ok((Contents::Distributions(all), reading))
    };
    // Whether the file is a sizer's, so that its fault is best told by that reader.
    let has_bins = || {
        let is_measured = |table: Table| {
            table
                .meanings()
                .any(|(_, meaning)| meaning.role.quantity().is_some())
        };
        !Table::open(source, Subject::Unknown.roles(), hints).is_ok_and(is_measured)
            && sizer().is_ok_and(|table| {
                table.has(Role::Bin)
                    || table
                        .headers()
                        .iter()
                        .any(|header| BinContent::mentioned_in(header).is_some())
            })
    };
    let or_distribution =
        |error| as_distribution().map_err(|own| if has_bins() { own } else { error });
    if is_distribution || hints.bins.is_some() || hints.bin_edges_um.is_some() {
        return as_distribution();
    }
    if has_sizes(source, hints) {
        let read = whole(source, Subject::Selected, hints)
            .map(|(all, reading)| (Contents::Measurements(all), reading));
        return read.or_else(or_distribution);
    }
    let is_coefficient = |role: Role| {
        role.quantity().is_some_and(|quantity| {
            ![Quantity::Extinction, Quantity::Intensity].contains(&quantity)
        })
    };
    match Table::open(source, Subject::Selected.roles(), hints) {
        Err(error) => spectra(source, hints).or_else(|_| or_distribution(error)),
        Ok(table)
            if table
                .meanings()
                .any(|(_, meaning)| is_coefficient(meaning.role)) =>
        {
            let (all, reading) =
                lone_coefficients(Table::open(source, Subject::Counted.roles(), hints)?, hints)?;
            Ok((Contents::Coefficients(all), reading))
        }
        Ok(_) => spectra(source, hints).or_else(or_distribution),
    }
}
