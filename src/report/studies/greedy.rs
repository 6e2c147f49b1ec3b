//! The greedy choice of the smoothest curve against the exact one.

use crate::error::Result;
use crate::report::figure::{Axis, Figure, Layer, Mark, Panel};
use crate::report::frame::Frame;
use crate::report::statistics::largest;
use crate::report::{Report, Sheet};
use crate::store::Tables;
use crate::store::cells;
use crate::study::kinds::greedy::CHOICES;

/// About so many windows are drawn.
const MAX_POINTS: usize = 1500;

pub(super) fn report(folder: &Tables) -> Result<Report> {
    let columns = "material,noise,sweep,combinations,differ,greedy_sum,exact_sum,greedy_seconds,exact_seconds";
    let windows = Frame::read(folder, CHOICES, columns)?;
    let all = windows.groups("material,noise");
    let columns = "material,noise,windows,with_a_choice,differ,differ_pct,differ_pct_se,largest_sum_ratio,greedy_microseconds,exact_microseconds";
    let mut sheet = Sheet::new("summary", "Summary", columns).noting(
        "Windows with more than one combination of candidates, and those in which the two rules chose differently; the \
         largest ratio of their sums of squared second differences; and the mean time for one window.",
    );
    let mut shares = Vec::new();
    for (place, group) in all.iter().enumerate() {
        let differ = group.over_sweeps("differ", 100.0);
        sheet.push(cells![
            group.text("material"),
            group.number("noise"),
            group.len(),
            group.filter("combinations", |count| count > 1.0).len(),
            group.filter("differ", |is_so| is_so > 0.0).len(),
            differ.value(),
            differ.se(),
            largest(
                group
                    .points("greedy_sum", "exact_sum")
                    .map(|(greedy, exact)| greedy / exact)
            ),
            1e6 * group.mean("greedy_seconds").value(),
            1e6 * group.mean("exact_seconds").value()
        ]);
        shares.push((place, differ.value(), differ.se()));
    }
    let labels = all.iter().map(Frame::case).collect();
    let differ = Panel::new(
        "",
        Axis::linear("Windows in which they differ (%)"),
        Axis::categories(labels),
        [Layer::dots("", 0, 1, shares.into_iter())],
    );
    let cloud = |label: &str, colour: usize| {
        let points = windows.points("combinations", &format!("{label}_seconds"));
        let drawn = points.step_by((windows.len() / MAX_POINTS).max(1));
        Layer::new(
            label,
            colour,
            Mark::Points,
            drawn.map(|(count, seconds)| (count, 1e6 * seconds)),
        )
    };
    let cost = Panel::new(
        "",
        Axis::log("Combinations of candidates"),
        Axis::log("Run time (µs)"),
        [cloud("greedy", 0), cloud("exact", 1)],
    );
    let figures = vec![
        Figure::new(
            "differences",
            "How often greedy misses the smoothest curve",
            "Bars are standard errors over the sweeps.",
            [differ],
        ),
        Figure::new(
            "cost",
            "What each rule costs",
            "Each point is one window.",
            [cost],
        ),
    ];
    Ok(Report {
        sheets: vec![sheet],
        figures,
        ..Report::default()
    })
}
