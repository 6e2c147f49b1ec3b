//! Tables of spheres for `unmie mie`.

use super::table::{Field, Outcome, Role, Table};
use super::unit::tidy;
use super::{Hints, Reading, Source};
use crate::error::{Result, ensure};
use crate::model::{Case, Cases, Shape};
use crate::optics::{Index, Material};
use crate::progress::Task;

const ROLES: &[Role] = &{
    use Role::*;
    [
        N,
        K,
        Radius,
        Diameter,
        Wavelength,
        Wavenumber,
        HostN,
        HostK,
        Truncation,
        CoreN,
        CoreK,
        CoreRadius,
        CoreDiameter,
        AngleFrom,
        AngleTo,
    ]
};
const MAX_CASES: usize = 1_000_000;

/// Reads the cases and computes each, so that a fault names its line. `host` serves a table without
/// host columns.
pub(crate) fn read_cases(
    source: &Source,
    hints: &Hints,
    host: Option<&Material>,
    shape: Option<Shape>,
    task: &Task,
) -> Result<(Cases, Reading)> {
    let table = Table::open(source, ROLES, hints)?;
    let n = table.require(&[Role::N], None, "n")?;
    let k = table.require(&[Role::K], None, "k")?;
    let size = table.require(
        &[Role::Radius, Role::Diameter],
        None,
        "the size, as radius or diameter",
    )?;
    let wavelength = table.require(
        &[Role::Wavelength, Role::Wavenumber],
        None,
        "the wavelength or wavenumber",
    )?;
    let optional: [&[Role]; 8] = [
        &[Role::HostN],
        &[Role::HostK],
        &[Role::Truncation],
        &[Role::CoreN],
        &[Role::CoreK],
        &[Role::CoreRadius, Role::CoreDiameter],
        &[Role::AngleFrom],
        &[Role::AngleTo],
    ];
    let optional: Vec<Option<Field>> = optional
        .iter()
        .map(|roles| table.find(roles, None))
        .collect::<Result<_>>()?;
    if host.is_some() && optional[0].is_some() {
        return Err(table.fault(format!(
            "the host is given both as a column and with {}; leave out one",
            key!(host)
        )));
    }
    if hints.angles_deg.is_some() && optional[6..].iter().any(Option::is_some) {
        return Err(table.fault(format!(
            "the angles are given both as columns and with {}; leave out one",
            key!(angles)
        )));
    }
    let fields = [n, k, size, wavelength]
        .into_iter()
        .chain(optional.iter().flatten().copied());
    let used: Vec<usize> = fields.filter_map(|field| field.source.column()).collect();

    let (mut cases, mut lines) = (Cases::new(shape), Vec::new());
    let mut reading = table.read(&used, |row| {
        ensure!(
            cases.len() < MAX_CASES,
            "there are more cases than the limit of {MAX_CASES}"
        );
        if [n, k].iter().all(|field| field.source.get(row).is_none()) {
            return Ok(Outcome::Skipped("no value"));
        }
        // A value that needs no conversion keeps every digit.
        let length = |field: Field, value: f64| match table.meaning(field) {
            Some(meaning) if meaning.factor() == 1.0 => field.canonical(value),
            _ => tidy(field.canonical(value)),
        };
        let [
            host_n,
            host_k,
            truncation,
            core_n,
            core_k,
            core_size,
            angle_from,
            angle_to,
        ] = std::array::from_fn(|i| optional[i]?.source.get(row));
        ensure!(
            host_n.is_some() || host_k.is_none(),
            "host_k is given without host_n"
        );
        ensure!(
            core_n.is_some() == core_size.is_some() && (core_n.is_some() || core_k.is_none()),
            "a core needs both its size (core_radius_um) and its index (core_n, core_k)"
        );
        let wavelength_um = length(wavelength, wavelength.need(row)?);
        if hints
            .wavelengths_um
            .is_some_and(|[from, to]| !(from..=to).contains(&wavelength_um))
        {
            return Ok(Outcome::Skipped("outside the range of wavelengths"));
        }
        let case = Case {
            index: Index::new(n.need(row)?, k.need(row)?),
            radius_um: length(size, size.need(row)?),
            wavelength_um,
            host: match host {
                Some(material) => Some(material.index_at(wavelength_um)?),
                None => host_n.map(|n| Index::new(n, host_k.unwrap_or(0.0))),
            },
            truncation,
            angles_deg: (angle_from.or(angle_to))
                .map(|_| [angle_from.unwrap_or(0.0), angle_to.unwrap_or(180.0)])
                .or(hints.angles_deg),
            core: (optional[5].zip(core_size).zip(core_n)).map(|((field, size), n)| {
                (length(field, size), Index::new(n, core_k.unwrap_or(0.0)))
            }),
        };
        cases.push(case);
        lines.push(row.line);
        Ok(Outcome::Used)
    })?;
    // Each case is printed with its inputs, so other columns hide nothing. They are often earlier
    // results.
    reading.warnings.retain(|warning| {
        !["`qext`", "`qsca`"]
            .iter()
            .any(|result| warning.contains(result))
    });
    if host.is_none() && optional[0].is_none() {
        reading.notes.push(format!(
            "host: vacuum, since there is no host_n column and no {}",
            key!(host)
        ));
    }
    cases.compute(task, |place, error| {
        error.at(format_args!("{}, line {}", table.name, lines[place]))
    })?;
    Ok((cases, reading))
}
