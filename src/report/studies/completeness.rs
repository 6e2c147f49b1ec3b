//! How often each search misses the minimum next to the truth.

use crate::error::Result;
use crate::report::figure::{Axis, Figure, GREY, Layer, Mark, Panel};
use crate::report::groups::groups;
use crate::report::statistics::{Mean, largest};
use crate::report::{Report, Sheet};
use crate::store::Tables;
use crate::store::cells;
use crate::study::kinds::completeness::TRIALS;

/// No more points of one kind are drawn.
const MOST_POINTS: usize = 1500;

pub(super) fn report(folder: &Tables) -> Result<Report> {
    let all = groups::<1, 7>(
        folder,
        TRIALS,
        "search,acceptable,found,covered,seconds,n_true,largest_radius_um,wavelength_um",
    )?;
    let columns = "search,trials,acceptable,missed,missed_pct,missed_pct_se,harmful,median_milliseconds,longest_milliseconds";
    let mut sheet = Sheet::new("summary", "Summary", columns).noting(
        "Among the trials whose true minimum has an acceptable χ², those in which the search did not return it. A miss \
         is harmful unless a returned minimum fits as well and holds it within two deviations.",
    );
    let mut panels = Vec::new();
    for group in &all {
        let fair = || group.rows.iter().filter(|row| row[0] > 0.0);
        let missed = |column: usize| fair().filter(move |row| row[column] == 0.0);
        let share = Mean::of(fair().map(|row| 100.0 * (1.0 - row[1])));
        let median = crate::numerics::median(&mut group.column(3).collect::<Vec<_>>());
        let counts = cells![
            group.keys[0].as_str(),
            group.rows.len(),
            fair().count(),
            missed(1).count(),
            share.value(),
            share.se()
        ];
        sheet.push(counts.into_iter().chain(cells![
            missed(2).count(),
            1e3 * median,
            1e3 * largest(group.column(3))
        ]));

        let place = |row: &[f64; 7]| (row[4], std::f64::consts::TAU * row[5] / row[6]);
        let found = Layer::new(
            "found",
            GREY,
            Mark::Points,
            fair()
                .take(MOST_POINTS)
                .filter(|row| row[1] > 0.0)
                .map(place),
        );
        let lost = Layer::new(
            "missed",
            1,
            if missed(1).count() > 60 {
                Mark::Points
            } else {
                Mark::Crosses
            },
            missed(1).take(MOST_POINTS).map(place),
        );
        panels.push(Panel::new(
            &group.keys[0],
            Axis::linear("True n"),
            Axis::log("Largest size parameter"),
            [found, lost],
        ));
    }
    let caption = format!("Up to {MOST_POINTS} trials of each outcome.");
    Ok(Report {
        sheets: vec![sheet],
        figures: vec![
            Figure::new("misses", "Where minima are missed", &caption, panels).sharing_y(),
        ],
        ..Report::default()
    })
}
