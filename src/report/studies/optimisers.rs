//! The grid search against random optimisers.

use crate::error::Result;
use crate::report::figure::{Axis, Figure, Layer, Panel};
use crate::report::groups::{groups, unique};
use crate::report::statistics::Mean;
use crate::report::{Report, Sheet};
use crate::store::Tables;
use crate::store::cells;
use crate::study::kinds::optimisers::CONTESTS;

pub(super) fn report(folder: &Tables) -> Result<Report> {
    let columns = "material,noise,optimiser,sweep,found_true,found_best,share_of_accepted,evaluations,seconds";
    let all = groups::<3, 6>(folder, CONTESTS, columns)?;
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
    let share = |group: &crate::report::groups::Group<3, 6>, column| {
        Mean::of(group.per_sweep(column).iter().map(|share| 100.0 * share))
    };
    for group in &all {
        let keys = cells![
            group.keys[0].as_str(),
            group.keys[1].parse::<f64>().ok(),
            group.keys[2].as_str()
        ];
        let shares = (1..=3)
            .flat_map(|column| cells![share(group, column).value(), share(group, column).se()]);
        sheet.push(
            keys.into_iter()
                .chain(shares)
                .chain(cells![group.mean(4).value(), 1e3 * group.mean(5).value()]),
        );
    }

    let cases = unique(all.iter().map(|group| &group.keys[..2]));
    let optimisers = unique(all.iter().map(|group| group.keys[2].as_str()));
    let panel =
        |title: &str, x: Axis, value: &dyn Fn(&crate::report::groups::Group<3, 6>) -> Mean| {
            let layer = |(i, name): (usize, &&str)| {
                let own = all
                    .iter()
                    .filter(|group| group.keys[2] == *name)
                    .enumerate();
                Layer::dots(
                    name,
                    i,
                    optimisers.len(),
                    own.map(|(place, group)| (place, value(group).value(), value(group).se())),
                )
            };
            let y = Axis::categories(
                cases
                    .iter()
                    .map(|case| format!("{}, noise {}", case[0], case[1]))
                    .collect(),
            );
            Panel::new(title, x, y, optimisers.iter().enumerate().map(layer))
        };
    let panels = [
        panel("The true minimum", Axis::linear("Found (%)"), &|group| {
            share(group, 1)
        }),
        panel(
            "All acceptable minima",
            Axis::linear("Found (%)"),
            &|group| share(group, 3),
        ),
        panel("One wavelength", Axis::log("Run time (ms)"), &|group| {
            Mean::of(group.per_sweep(5).iter().map(|s| 1e3 * s))
        }),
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
