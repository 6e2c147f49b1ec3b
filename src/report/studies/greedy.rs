//! The greedy choice of the smoothest curve against the exact one.

use crate::error::Result;
use crate::report::figure::{Axis, Figure, Layer, Mark, Panel};
use crate::report::groups::groups;
use crate::report::statistics::{Mean, largest};
use crate::report::{Report, Sheet};
use crate::store::Tables;
use crate::store::cells;
use crate::study::kinds::greedy::CHOICES;

pub(super) fn report(folder: &Tables) -> Result<Report> {
    let columns = "material,noise,sweep,combinations,differ,greedy_sum,exact_sum,greedy_seconds,exact_seconds";
    let all = groups::<2, 7>(folder, CHOICES, columns)?;
    let columns = "material,noise,windows,with_a_choice,differ,differ_pct,differ_pct_se,largest_sum_ratio,greedy_microseconds,exact_microseconds";
    let mut sheet = Sheet::new("summary", "Summary", columns).noting(
        "Windows with more than one combination of candidates, and those in which the two rules chose differently; the \
         largest ratio of their sums of squared second differences; and the mean time for one window.",
    );
    let mut shares = Vec::new();
    for (place, group) in all.iter().enumerate() {
        let differ = Mean::of(group.per_sweep(2).iter().map(|share| 100.0 * share));
        let count =
            |column: usize, least: f64| group.column(column).filter(|&value| value > least).count();
        let counts = cells![
            group.keys[0].as_str(),
            group.keys[1].parse::<f64>().ok(),
            group.rows.len(),
            count(1, 1.0),
            count(2, 0.0)
        ];
        let worst = largest(group.rows.iter().map(|row| row[3] / row[4]));
        sheet.push(counts.into_iter().chain(cells![
            differ.value(),
            differ.se(),
            worst,
            1e6 * group.mean(5).value(),
            1e6 * group.mean(6).value()
        ]));
        shares.push((place, differ.value(), differ.se()));
    }
    let labels = all
        .iter()
        .map(|group| format!("{}, noise {}", group.keys[0], group.keys[1]))
        .collect();
    let differ = Panel::new(
        "",
        Axis::linear("Windows in which they differ (%)"),
        Axis::categories(labels),
        [Layer::dots("", 0, 1, shares.into_iter())],
    );
    let cloud = |label: &str, colour: usize| {
        let stride = (all.iter().map(|group| group.rows.len()).sum::<usize>() / 1500).max(1);
        Layer::new(
            label,
            colour,
            Mark::Points,
            all.iter()
                .flat_map(|g| &g.rows)
                .step_by(stride)
                .map(|row| (row[1], 1e6 * row[5 + colour])),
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
