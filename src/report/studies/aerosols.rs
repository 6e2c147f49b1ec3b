//! How often the intervals of `sizes` hold, by kind of aerosol.

use crate::error::Result;
use crate::numerics::median;
use crate::report::figure::{Axis, Figure, Layer, Mark, Panel};
use crate::report::statistics::{FAR_DEVIATIONS, Mean};
use crate::report::unique::unique;
use crate::report::{Report, Sheet};
use crate::solve::sizes::Interval;
use crate::store::Tables;
use crate::store::{cells, read_table};
use crate::study::kinds::aerosols::TOTALS;

struct Total {
    aerosol: String,
    quantity: String,
    is_ok: bool,
    truth: f64,
    found: Interval,
}

fn sheet<'a>(
    name: &str,
    title: &str,
    all: &[Total],
    groups: impl Iterator<Item = (&'a str, &'a str)>,
) -> Sheet {
    let columns = "aerosol,quantity,spectra,ok,determined,median_pct,coverage_pct,coverage_pct_se,median_span,beyond_5_sd";
    let mut sheet = Sheet::new(name, title, columns).noting(
        "Errors, coverage and spans are of the results whose status is ok. Coverage is the share of the 95 % intervals \
         that hold the truth, and a span is an interval's upper end over its lower.",
    );
    for (aerosol, quantity) in groups {
        let own = || {
            all.iter().filter(|total| {
                total.quantity == quantity && [total.aerosol.as_str(), "all"].contains(&aerosol)
            })
        };
        let ok = || own().filter(|total| total.is_ok);
        let middle = |of: fn(&Total) -> f64| median(&mut ok().map(of).collect::<Vec<f64>>());
        let coverage = Mean::of(ok().map(|total| {
            if (total.found.lower..=total.found.upper).contains(&total.truth) {
                100.0
            } else {
                0.0
            }
        }));
        sheet.push(cells![
            aerosol,
            quantity,
            own().count(),
            ok().count(),
            ok().filter(|total| total.found.is_determined()).count(),
            middle(|total| 100.0 * (total.found.value / total.truth - 1.0).abs()),
            coverage.value(),
            coverage.se(),
            middle(|total| total.found.upper / total.found.lower),
            ok().filter(
                |total| (total.found.value - total.truth).abs() > FAR_DEVIATIONS * total.found.sd
            )
            .count()
        ]);
    }
    sheet
}

pub(super) fn report(folder: &Tables) -> Result<Report> {
    let mut all = Vec::new();
    read_table(
        folder,
        TOTALS,
        "aerosol,quantity,status,truth,value,sd,lower,upper",
        |record| {
            let [truth, value, sd, lower, upper] = record.numbers(3)?;
            let found = Interval {
                value,
                sd,
                lower,
                upper,
            };
            all.push(Total {
                aerosol: record.text(0).into(),
                quantity: record.text(1).into(),
                is_ok: record.text(2) == "ok",
                truth,
                found,
            });
            Ok(())
        },
    )?;
    let quantities = unique(all.iter().map(|total| total.quantity.as_str()));
    let aerosols = unique(all.iter().map(|total| total.aerosol.as_str()));
    let panel = |quantity: &&str| {
        let points = aerosols.iter().enumerate().map(|(colour, aerosol)| {
            let own = all.iter().filter(|total| {
                total.is_ok && total.quantity == *quantity && total.aerosol == *aerosol
            });
            Layer::new(
                aerosol,
                colour,
                Mark::Points,
                own.map(|total| {
                    (
                        total.found.upper / total.found.lower,
                        total.found.value / total.truth,
                    )
                }),
            )
        });
        Panel::new(
            quantity,
            Axis::log("Span of the 95 % interval"),
            Axis::log("Result over truth"),
            points.chain([Layer::horizontal("", 1.0)]),
        )
    };
    let pairs = aerosols
        .iter()
        .flat_map(|&aerosol| quantities.iter().map(move |&quantity| (aerosol, quantity)));
    Ok(Report {
        sheets: vec![
            sheet(
                "summary",
                "The totals",
                &all,
                quantities.iter().map(|&quantity| ("all", quantity)),
            ),
            sheet("by_aerosol", "By kind of aerosol", &all, pairs),
        ],
        figures: vec![
            Figure::new(
                "errors",
                "Errors against the width of their intervals",
                "Large errors should come only with wide intervals.",
                quantities.iter().map(panel),
            )
            .in_columns(2),
        ],
        ..Report::default()
    })
}
