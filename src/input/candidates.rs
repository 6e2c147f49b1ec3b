//! Where several columns could be the measurement, checks them against each other and against the
//! particles' size.

use std::f64::consts::PI;

use super::plan::Plan;
use super::table::Table;
use crate::data::Observation;
use crate::numerics::median;

/// So many rows are compared.
const SEEN_ROWS: usize = 200;
/// Two columns agree when they differ by less than this share.
const AGREEMENT: f64 = 0.02;
/// Spheres have no efficiencies outside this range.
const EFFICIENCIES: std::ops::Range<f64> = 1e-12..50.0;

/// What each plan makes of the first rows, as far as all make something.
fn first_data(table: &Table, plans: &[&Plan]) -> Vec<Vec<Observation>> {
    let (used, mut rows): (Vec<usize>, _) = (
        plans.iter().flat_map(|plan| plan.columns()).collect(),
        Vec::new(),
    );
    table.peek(&used, SEEN_ROWS, |row| {
        rows.extend(
            plans
                .iter()
                .map(|plan| plan.datum(row).ok().flatten())
                .collect::<Option<Vec<Observation>>>(),
        )
    });
    rows
}

fn disagreement(rows: &[Vec<Observation>], a: usize, b: usize) -> f64 {
    median(
        &mut rows
            .iter()
            .map(|row| (row[a].value / row[b].value - 1.0).abs())
            .collect::<Vec<f64>>(),
    )
}

/// Whether spheres could have these efficiencies: within their range, and not all the same. The
/// particles' own area gives 1 throughout, as far as it was not rounded.
fn is_possible(rows: &[Vec<Observation>], place: usize) -> bool {
    let mut efficiencies: Vec<f64> = rows
        .iter()
        .map(|row| {
            row[place].value / (PI * row[place].row.population.radius_um().unwrap_or(1.0).powi(2))
        })
        .collect();
    let middle = median(&mut efficiencies);
    let rounding = if (middle - 1.0).abs() < AGREEMENT {
        AGREEMENT
    } else {
        1e-9
    };
    EFFICIENCIES.contains(&middle)
        && (rows.len() < 3
            || efficiencies
                .iter()
                .any(|efficiency| (efficiency / middle - 1.0).abs() > rounding))
}

/// The place of the plan to use, and a warning if another disagrees with it. `plans` are in the
/// order of preference.
pub(super) fn choose(table: &Table, plans: &[&Plan]) -> (usize, Option<String>) {
    let rows = if plans.len() > 1 {
        first_data(table, plans)
    } else {
        Vec::new()
    };
    // A bare `efficiency` may be the counter's.
    let is_vague = |place: &usize| {
        table.headers()[plans[*place].column()]
            .trim()
            .eq_ignore_ascii_case("efficiency")
    };
    let possible =
        || (0..plans.len()).filter(|&place| !plans[place].has_size() || is_possible(&rows, place));
    let chosen = possible()
        .find(|place| !is_vague(place))
        .or(possible().next())
        .unwrap_or(0);
    let other = (0..plans.len()).find(|&other| disagreement(&rows, other, chosen) > AGREEMENT);
    let warning = other.map(|other| {
        format!(
            "{} and {} could each be the measurement, and differ by {:.0} %. The first is used; for the second, add {}",
            table.label(plans[chosen].column()),
            table.label(plans[other].column()),
            100.0 * disagreement(&rows, other, chosen),
            key!(column = "{}={}", plans[other].role().name(), table.flag_name(plans[other].column()))
        )
    });
    (chosen, warning)
}

/// Drops a deviation that only repeats the value, as `σ (cm2)` beside an extinction does, and says
/// so.
pub(super) fn check_deviations(table: &Table, plan: &mut Plan) -> Option<String> {
    let rows = plan.has_deviations().then(|| first_data(table, &[plan]))?;
    let mut gaps: Vec<f64> = rows
        .iter()
        .filter_map(|row| Some((row[0].sd? / row[0].value - 1.0).abs()))
        .collect();
    let column = (median(&mut gaps) < AGREEMENT).then(|| plan.forget_deviations())??;
    Some(format!(
        "{} equals the cross-section, so it is no deviation",
        table.label(column)
    ))
}
