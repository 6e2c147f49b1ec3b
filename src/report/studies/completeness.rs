//! How often each search misses the minimum next to the truth.

use std::f64::consts::TAU;

use crate::error::Result;
use crate::numerics::median;
use crate::report::figure::{Axis, Figure, GREY, Layer, Mark, Panel};
use crate::report::frame::Frame;
use crate::report::statistics::largest;
use crate::report::{Report, Sheet};
use crate::store::{Tables, cells};
use crate::study::kinds::completeness::TRIALS;

/// No more points of one kind are drawn.
const MAX_POINTS: usize = 1500;
/// More misses than this are drawn as points.
const MAX_CROSSES: usize = 60;

pub(super) fn report(folder: &Tables) -> Result<Report> {
    let all = Frame::read(
        folder,
        TRIALS,
        "search,acceptable,found,covered,seconds,n_true,largest_radius_um,wavelength_um",
    )?;
    let sizes = all
        .points("largest_radius_um", "wavelength_um")
        .map(|(radius, wavelength)| TAU * radius / wavelength);
    let columns = "search,trials,acceptable,missed,missed_pct,missed_pct_se,harmful,median_milliseconds,longest_milliseconds";
    let mut sheet = Sheet::new("summary", "Summary", columns).noting(
        "Among the trials whose true minimum has an acceptable χ², those in which the search did not return it. A miss \
         is harmful unless a returned minimum fits as well and holds it within two deviations.",
    );
    let mut panels = Vec::new();
    for trials in all.with("size", sizes).groups("search") {
        let fair = trials.filter("acceptable", |is_so| is_so > 0.0);
        let [missed, harmful] =
            ["found", "covered"].map(|column| fair.filter(column, |is_so| is_so == 0.0));
        let (found, mut seconds) = (fair.mean("found"), trials.values("seconds"));
        sheet.push(cells![
            trials.text("search"),
            trials.len(),
            fair.len(),
            missed.len(),
            100.0 * missed.len() as f64 / fair.len() as f64,
            100.0 * found.se(),
            harmful.len(),
            1e3 * median(&mut seconds),
            1e3 * largest(seconds)
        ]);
        let places = |trials: &Frame| trials.points("n_true", "size").take(MAX_POINTS);
        let layers = [
            Layer::new(
                "found",
                GREY,
                Mark::Points,
                places(&fair.filter("found", |is_so| is_so > 0.0)),
            ),
            Layer::new(
                "missed",
                1,
                if missed.len() > MAX_CROSSES {
                    Mark::Points
                } else {
                    Mark::Crosses
                },
                places(&missed),
            ),
        ];
        panels.push(Panel::new(
            trials.text("search"),
            Axis::linear("True n"),
            Axis::log("Largest size parameter"),
            layers,
        ));
    }
    let caption = format!("Up to {MAX_POINTS} trials of each outcome.");
    Ok(Report {
        sheets: vec![sheet],
        figures: vec![
            Figure::new("misses", "Where minima are missed", &caption, panels).sharing_y(),
        ],
        ..Report::default()
    })
}
