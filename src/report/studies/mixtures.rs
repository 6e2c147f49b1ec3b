//! Size distributions with true and with retrieved indices.

use crate::error::Result;
use crate::input::material_yaml;
use crate::numerics::median;
use crate::optics::Index;
use crate::report::figure::{Axis, BLACK, Figure, Layer, Mark, Panel};
use crate::report::frame::Frame;
use crate::report::page::slug;
use crate::report::published::{Statistic, published_claims};
use crate::report::sizes::{NUMBER, RADIUS};
use crate::report::statistics::{Mean, largest};
use crate::report::unique::unique;
use crate::report::{Report, Sheet};
use crate::store::Tables;
use crate::store::cells;
use crate::study::kinds::mixtures::{AVERAGES, CURVES, INDICES, INVERSIONS, TIMINGS};

const FRACTION: &str = "Volume fraction of the first component";

const KEYS: &str = "mixture,penalty,indices";
/// No more distributions than this are drawn.
const MAX_EXAMPLES: usize = 9;

fn keys(group: &Frame) -> [&str; 3] {
    ["mixture", "penalty", "indices"].map(|key| group.text(key))
}

/// The inversions by their keys. The groups of the two sets of indices follow each other, with
/// their rows in the same order.
pub(in crate::report) fn read(folder: &Tables) -> Result<Vec<Frame>> {
    let numbers =
        "fraction_true,l2_error_pct,fraction,band_coverage,volume_error_pct,quadrature_change_pct";
    let all = Frame::read(folder, INVERSIONS, &format!("{KEYS},status,{numbers}"))?;
    let errors = all
        .points("fraction", "fraction_true")
        .map(|(found, truth)| (found - truth).abs());
    let pairs = all.with("fraction_error", errors).groups("mixture,penalty");
    Ok(pairs
        .iter()
        .flat_map(|pair| pair.groups("indices"))
        .collect())
}

/// At each true fraction, the L² error with retrieved indices less that with the true ones.
pub(in crate::report) fn differences(exact: &Frame, retrieved: &Frame) -> Vec<(f64, Mean)> {
    let pairs = retrieved
        .values("l2_error_pct")
        .into_iter()
        .zip(exact.values("l2_error_pct"));
    let gaps = pairs.map(|(retrieved, exact)| retrieved - exact);
    exact
        .clone()
        .with("difference", gaps)
        .means_by("fraction_true", "difference")
}

pub(super) fn report(folder: &Tables) -> Result<Report> {
    let all = read(folder)?;
    let times =
        Frame::read(folder, TIMINGS, &format!("{KEYS},fraction_true,seconds"))?.groups(KEYS);
    let errors = "mean_l2_pct,mean_l2_pct_se,median_l2_pct,worst_l2_pct,fraction_error";
    let columns = format!(
        "mixture,penalty,indices,inversions,{errors},volume_error_pct,band_coverage_pct,flagged,seconds"
    );
    let mut summary = Sheet::new("summary", "Summary", &columns).noting(
        "The relative L² error of the distribution, and the mean size of the errors of fraction and total volume. \
         Coverage is the share of the distribution's body that the 95 % band holds; a flagged inversion has no band. \
         Times leave out the kernels, which the inversions share.",
    );
    let mut by_fraction = Sheet::new(
        "errors_by_fraction",
        "Errors by volume fraction",
        &format!("mixture,penalty,indices,fraction_true,{errors}"),
    );
    let errors = |group: &Frame| {
        let (error, mut each) = (group.mean("l2_error_pct"), group.values("l2_error_pct"));
        cells![
            error.value(),
            error.se(),
            median(&mut each),
            largest(each),
            group.mean("fraction_error").value()
        ]
    };
    for group in &all {
        let own = || keys(group).map(Into::into).into_iter();
        let troubled = group
            .groups("status")
            .into_iter()
            .filter(|alike| alike.text("status") != "ok");
        let rest = cells![
            Mean::of(group.values("volume_error_pct").into_iter().map(f64::abs)).value(),
            100.0 * group.mean("band_coverage").value(),
            troubled.map(|alike| alike.len()).sum::<usize>(),
            times
                .iter()
                .find(|times| keys(times) == keys(group))
                .map(|times| times.mean("seconds").value())
        ];
        summary.push(
            own()
                .chain(cells![group.len()])
                .chain(errors(group))
                .chain(rest),
        );
        for alike in group.groups("fraction_true") {
            by_fraction.push(
                own()
                    .chain(cells![alike.number("fraction_true")])
                    .chain(errors(&alike)),
            );
        }
    }

    let change = largest(
        all.iter()
            .flat_map(|group| group.values("quadrature_change_pct")),
    );
    let mut report = Report {
        sheets: vec![summary, by_fraction],
        figures: figures(&all, &times)?,
        ..Report::default()
    };
    report
        .paragraphs
        .push(format!("The last doubling of the quadrature moved no simulated extinction by more than {change:.4} %."));
    report.figures.extend(examples(folder)?);
    let averages = Frame::read(folder, AVERAGES, "material,wavelength_um,n,k")?;
    for (place, own) in averages.groups("material").iter().enumerate() {
        let (material, indices) = (
            own.text("material"),
            own.points("n", "k").map(|(n, k)| Index::new(n, k)),
        );
        let comment = format!("Average of twomey retrievals of {material}.");
        let yaml = material_yaml(
            &comment,
            own.values("wavelength_um")
                .into_iter()
                .zip(indices)
                .map(|(at, index)| (at, index, Index::ZERO)),
        );
        report.files.push((
            format!("{}_{}_average_twomey.yml", place + 1, slug(material)),
            yaml.into_bytes(),
        ));
    }
    Ok(report)
}

fn figures(all: &[Frame], times: &[Frame]) -> Result<Vec<Figure>> {
    let mixtures = unique(all.iter().map(|group| group.text("mixture")));
    let figure = |name: &str,
                  title: &str,
                  caption: &str,
                  y: Axis,
                  layers: &dyn Fn(&[&Frame]) -> Vec<Layer>| {
        let panel = |mixture: &&str| {
            let own: Vec<&Frame> = all
                .iter()
                .filter(|group| group.text("mixture") == *mixture)
                .collect();
            Panel::new(mixture, Axis::linear(FRACTION), y.clone(), layers(&own))
        };
        Figure::new(name, title, caption, mixtures.iter().map(panel)).sharing_y()
    };
    let curves = |own: &[&Frame], column: &str| -> Vec<Layer> {
        let curve = |(colour, &group): (usize, &&Frame)| {
            let timed = times
                .iter()
                .find(|times| column == "seconds" && keys(times) == keys(group));
            let label = format!(
                "{}, {} indices",
                group.text("penalty"),
                group.text("indices")
            );
            Layer::means(
                &label,
                colour,
                &timed.unwrap_or(group).means_by("fraction_true", column),
            )
        };
        own.iter().enumerate().flat_map(curve).collect()
    };
    let limit = published_claims()?
        .iter()
        .find(|claim| claim.statistic == Statistic::IndexDifference)
        .map(|claim| claim.published);
    let difference = |own: &[&Frame]| {
        let curve = |(colour, pair): (usize, &[&Frame])| {
            Layer::means(
                pair[0].text("penalty"),
                colour,
                &differences(pair[0], pair[pair.len() - 1]),
            )
        };
        let limits = limit
            .into_iter()
            .flat_map(|limit| [limit, -limit])
            .map(|y| Layer::horizontal("paper: largest difference", y));
        own.chunks(INDICES.len())
            .enumerate()
            .flat_map(curve)
            .chain(limits)
            .collect()
    };
    let over = "Means over distributions and sweeps, with standard errors.";
    Ok(vec![
        figure(
            "l2_error",
            "Error of the distribution",
            over,
            Axis::log("Relative L² error (%)"),
            &|own| curves(own, "l2_error_pct"),
        ),
        figure(
            "difference",
            "What retrieved indices cost",
            "The L² error with retrieved indices less that with the true ones, on the same data.",
            Axis::linear("Difference (points)"),
            &difference,
        ),
        figure(
            "fraction_error",
            "Error of the volume fraction",
            over,
            Axis::linear("Mean absolute error"),
            &|own| curves(own, "fraction_error"),
        ),
        figure(
            "run_time",
            "Run time of one inversion",
            over,
            Axis::linear("Run time (s)"),
            &|own| curves(own, "seconds"),
        ),
    ])
}

/// For each mixture, the reconstructions of the first penalty.
fn examples(folder: &Tables) -> Result<Vec<Figure>> {
    let all = Frame::read(
        folder,
        CURVES,
        &format!("{KEYS},shape,fraction_true,radius_um,number_true,number"),
    )?;
    let figure = |(place, own): (usize, &Frame)| {
        let ([mixture, penalty, _], fraction) = (keys(own), own.number("fraction_true"));
        let panel = |shape: &Frame| {
            let curves = shape.groups("penalty")[0].groups("indices");
            let truth = Layer::new(
                "truth",
                BLACK,
                Mark::Line,
                curves[0].points("radius_um", "number_true"),
            );
            let found = curves
                .iter()
                .zip([Mark::Line, Mark::Dashed])
                .enumerate()
                .map(|(colour, (curve, mark))| {
                    Layer::new(
                        &format!("{} indices", curve.text("indices")),
                        colour,
                        mark,
                        curve.points("radius_um", "number"),
                    )
                });
            Panel::new(
                shape.text("shape"),
                Axis::linear(RADIUS),
                Axis::linear(NUMBER),
                [truth].into_iter().chain(found),
            )
        };
        Figure::new(
            &format!("examples_{}_{}", place + 1, slug(mixture)),
            &format!("Examples for {mixture}"),
            &format!("The first sweep at the fraction {fraction}, with the penalty {penalty}."),
            own.groups("shape").iter().take(MAX_EXAMPLES).map(panel),
        )
        .in_columns(3)
    };
    Ok(all
        .groups("mixture")
        .iter()
        .enumerate()
        .map(figure)
        .collect())
}
