//! The grid search against random optimisers.

use crate::error::Result;
use crate::report::figure::{Axis, Figure, Layer, Panel};
use crate::report::frame::Frame;
use crate::report::unique::unique;
use crate::report::{Report, Sheet};
use crate::store::Tables;
use crate::store::cells;
use crate::study::kinds::optimisers::CONTESTS;

pub(super) fn report(folder: &Tables) -> Result<Report> {
    let columns = "material,noise,optimiser,sweep,found_true,found_best,share_of_accepted,evaluations,seconds";
    let all = Frame::read(folder, CONTESTS, columns)?.groups("material,noise,optimiser");
    let shares = ["true_minimum", "best_minimum", "accepted_minima"]
        .map(|name| format!("{name}_pct,{name}_pct_se"));
    let mut sheet = Sheet::new(
        "summary",
        "Summary",
        &format!("material,noise,optimiser,{},evaluations,milliseconds", shares.join(",")),
    )
    .noting(
        "How often each found the minimum next to the truth, the one with the least χ², and the acceptable ones; and \
         its cost at one wavelength. The rivals restart until their evaluations are used up, and are polished locally.",
    );
    for group in &all {
        let keys = cells![
            group.text("material"),
            group.number("noise"),
            group.text("optimiser")
        ];
        let shares = ["found_true", "found_best", "share_of_accepted"]
            .map(|column| group.over_sweeps(column, 100.0));
        let cost = cells![
            group.mean("evaluations").value(),
            1e3 * group.mean("seconds").value()
        ];
        sheet.push(
            keys.into_iter()
                .chain(
                    shares
                        .iter()
                        .flat_map(|share| cells![share.value(), share.se()]),
                )
                .chain(cost),
        );
    }

    let optimisers = unique(all.iter().map(|group| group.text("optimiser")));
    let panel = |title: &str, x: Axis, column: &str, factor: f64| {
        let layer = |(series, name): (usize, &&str)| {
            let own = all.iter().filter(|group| group.text("optimiser") == *name);
            let means = own
                .map(|group| group.over_sweeps(column, factor))
                .enumerate();
            Layer::dots(
                name,
                series,
                optimisers.len(),
                means.map(|(place, mean)| (place, mean.value(), mean.se())),
            )
        };
        let cases = Axis::categories(unique(all.iter().map(Frame::case)));
        Panel::new(title, x, cases, optimisers.iter().enumerate().map(layer))
    };
    let panels = [
        panel(
            "The true minimum",
            Axis::linear("Found (%)"),
            "found_true",
            100.0,
        ),
        panel(
            "All acceptable minima",
            Axis::linear("Found (%)"),
            "share_of_accepted",
            100.0,
        ),
        panel("One wavelength", Axis::log("Run time (ms)"), "seconds", 1e3),
    ];
    let caption = "All have the same number of evaluations. Swarm and annealing take one index at a time, and so cannot fill the vector unit.";
    Ok(Report {
        sheets: vec![sheet],
        figures: vec![Figure::new(
            "optimisers",
            "Reliability and cost",
            caption,
            panels,
        )],
        ..Report::default()
    })
}
