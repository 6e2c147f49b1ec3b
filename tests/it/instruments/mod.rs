//! Real instruments, tables and air. The expected values come from other codes, from publications, or from closed forms.

mod colloids;
mod goniometer;
mod nephelometers;
mod shapes;
mod stations;

use crate::support::{Ran, Row};

/// The row of a fit's parameter.
#[track_caller]
fn parameter(ran: &Ran, name: &str) -> Row {
    let found = ran
        .rows()
        .into_iter()
        .find(|row| row.text("parameter") == name);
    found.unwrap_or_else(|| panic!("no {name} in {}{}", ran.out, ran.err))
}

/// Its 95 % interval holds the truth, and is narrower than this share of it to each side.
#[track_caller]
fn assert_holds(ran: &Ran, name: &str, truth: f64, share: f64) {
    let row = parameter(ran, name);
    let [lower, upper] = ["lower", "upper"].map(|end| row.number(end));
    assert!(
        (lower..=upper).contains(&truth) && upper - lower < 2.0 * share * truth,
        "{name} is not {truth}:\n{}{}",
        ran.out,
        ran.err
    );
}

/// The line of the budget in a folder.
#[track_caller]
fn budget_line(rows: &[Row], result: &str, source: &str) -> f64 {
    rows.iter()
        .find(|row| row.text("result") == result && row.text("source").contains(source))
        .expect(source)
        .number("deviation")
}
