//! Size distributions with true and with retrieved indices.

use crate::error::Result;
use crate::input::material_yaml;
use crate::numerics::median;
use crate::optics::Index;
use crate::report::figure::{Axis, BLACK, Figure, Layer, Mark, Panel};
use crate::report::groups::{Group, groups, unique};
use crate::report::page::slug;
use crate::report::published::{Statistic, published_claims};
use crate::report::sizes::{NUMBER, RADIUS};
use crate::report::statistics::{Mean, largest};
use crate::report::{Report, Sheet};
use crate::store::Tables;
use crate::store::{cells, read_table};
use crate::study::kinds::mixtures::{AVERAGES, CURVES, INDICES, INVERSIONS, TIMINGS};

const FRACTION: &str = "Volume fraction of the first component";

/// Keys: mixture, penalty, indices. Numbers: sweep, true fraction, L² error, fraction, band coverage, volume error,
/// quadrature change. The groups of the two sets of indices follow each other, with their rows in the same order.
pub(in crate::report) type Inversions = Group<3, 7>;

pub(in crate::report) fn read(folder: &Tables) -> Result<Vec<Inversions>> {
    let numbers = "sweep,fraction_true,l2_error_pct,fraction,band_coverage,volume_error_pct,quadrature_change_pct";
    let mut all: Vec<Inversions> = groups(
        folder,
        INVERSIONS,
        &format!("mixture,penalty,indices,{numbers}"),
    )?;
    let order = unique(all.iter().map(|group| group.keys[..2].to_vec()));
    all.sort_by_key(|group| order.iter().position(|keys| *keys == group.keys[..2]));
    Ok(all)
}

/// Each inversion's sweep and true fraction, and its L² error with retrieved indices less that with true ones.
pub(in crate::report) fn differences(pair: &[Inversions]) -> Group<0, 3> {
    let rows = pair[0].rows.iter().zip(&pair[pair.len() - 1].rows);
    Group {
        keys: [],
        rows: rows
            .map(|(exact, retrieved)| [exact[0], exact[1], retrieved[2] - exact[2]])
            .collect(),
    }
}

pub(super) fn report(folder: &Tables) -> Result<Report> {
    let mut all = read(folder)?;
    // From here on, the fraction's column holds its error.
    all.iter_mut()
        .flat_map(|group| &mut group.rows)
        .for_each(|row| row[3] = (row[3] - row[1]).abs());
    let times = groups::<3, 2>(
        folder,
        TIMINGS,
        "mixture,penalty,indices,fraction_true,seconds",
    )?;
    let mut flagged = Vec::new();
    read_table(
        folder,
        INVERSIONS,
        "mixture,penalty,indices,status",
        |record| {
            flagged.extend(
                (record.text(3) != "ok").then(|| [0, 1, 2].map(|i| record.text(i).to_owned())),
            );
            Ok(())
        },
    )?;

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
    let errors = |group: &Inversions| {
        let (error, middle) = (
            group.mean(2),
            median(&mut group.column(2).collect::<Vec<_>>()),
        );
        cells![
            error.value(),
            error.se(),
            middle,
            largest(group.column(2)),
            group.mean(3).value()
        ]
    };
    for group in &all {
        let keys = || group.keys.iter().map(|key| key.as_str().into());
        let seconds = times
            .iter()
            .find(|times| times.keys == group.keys)
            .map(|times| times.mean(1).value());
        let (volume, flags) = (
            Mean::of(group.column(5).map(f64::abs)),
            flagged.iter().filter(|keys| **keys == group.keys).count(),
        );
        let rest = cells![
            volume.value(),
            100.0 * group.mean(4).value(),
            flags,
            seconds
        ];
        summary.push(
            keys()
                .chain(cells![group.rows.len()])
                .chain(errors(group))
                .chain(rest),
        );
        for rows in group.rows.chunk_by(|a, b| a[1] == b[1]) {
            by_fraction.push(keys().chain(cells![rows[0][1]]).chain(errors(&Group {
                keys: group.keys.clone(),
                rows: rows.to_vec(),
            })));
        }
    }

    let change = largest(all.iter().flat_map(|group| group.column(6)));
    let mut report = Report {
        sheets: vec![summary, by_fraction],
        figures: figures(&all, &times)?,
        ..Report::default()
    };
    report
        .paragraphs
        .push(format!("The last doubling of the quadrature moved no simulated extinction by more than {change:.4} %."));
    report.figures.extend(examples(folder)?);
    for (place, group) in groups::<1, 3>(folder, AVERAGES, "material,wavelength_um,n,k")?
        .iter()
        .enumerate()
    {
        let rows = group
            .rows
            .iter()
            .map(|row| (row[0], Index::new(row[1], row[2])));
        let yaml = material_yaml(
            &format!("Average of twomey retrievals of {}.", group.keys[0]),
            rows,
        );
        report.files.push((
            format!("{}_{}_average_twomey.yml", place + 1, slug(&group.keys[0])),
            yaml.into_bytes(),
        ));
    }
    Ok(report)
}

fn figures(all: &[Inversions], times: &[Group<3, 2>]) -> Result<Vec<Figure>> {
    let mixtures = unique(all.iter().map(|group| group.keys[0].as_str()));
    let figure = |name: &str,
                  title: &str,
                  caption: &str,
                  y: Axis,
                  layers: &dyn Fn(&[&Inversions]) -> Vec<Layer>| {
        let panel = |mixture: &&str| {
            let own: Vec<&Inversions> = all
                .iter()
                .filter(|group| group.keys[0] == *mixture)
                .collect();
            Panel::new(mixture, Axis::linear(FRACTION), y.clone(), layers(&own))
        };
        Figure::new(name, title, caption, mixtures.iter().map(panel)).sharing_y()
    };
    let curves =
        |own: &[&Inversions], means: &dyn Fn(&Inversions) -> Vec<(f64, Mean)>| -> Vec<Layer> {
            let curve = |(i, group): (usize, &&Inversions)| {
                Layer::means(
                    &format!("{}, {} indices", group.keys[1], group.keys[2]),
                    i,
                    &means(group),
                )
            };
            own.iter().enumerate().flat_map(curve).collect()
        };
    let seconds = |group: &Inversions| {
        times
            .iter()
            .filter(|times| times.keys == group.keys)
            .flat_map(|times| times.means_by(0, 1))
            .collect()
    };
    let limit = published_claims()?
        .iter()
        .find(|claim| claim.statistic == Statistic::IndexDifference)
        .map(|claim| claim.published);
    let difference = |own: &[&Inversions]| {
        let curve = |(i, pair): (usize, &[&Inversions])| {
            Layer::means(
                &pair[0].keys[1],
                i,
                &differences(&pair.iter().map(|&group| group.clone()).collect::<Vec<_>>())
                    .means_by(1, 2),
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
            &|own| curves(own, &|g| g.means_by(1, 2)),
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
            &|own| curves(own, &|g| g.means_by(1, 3)),
        ),
        figure(
            "run_time",
            "Run time of one inversion",
            over,
            Axis::linear("Run time (s)"),
            &|own| curves(own, &seconds),
        ),
    ])
}

/// For each mixture, the reconstructions of the first penalty.
fn examples(folder: &Tables) -> Result<Vec<Figure>> {
    let curves = groups::<5, 3>(
        folder,
        CURVES,
        "mixture,shape,penalty,indices,fraction_true,radius_um,number_true,number",
    )?;
    let figure = |(place, own): (usize, &[Group<5, 3>])| {
        let [mixture, _, penalty, _, fraction] = &own[0].keys;
        let panel = |shape: &[Group<5, 3>]| {
            let truth = Layer::new(
                "truth",
                BLACK,
                Mark::Line,
                shape[0].rows.iter().map(|row| (row[0], row[1])),
            );
            let found = shape
                .iter()
                .filter(|curve| curve.keys[2] == *penalty)
                .zip([Mark::Line, Mark::Dashed])
                .enumerate();
            let found = found.map(|(i, (c, mark))| {
                Layer::new(
                    &format!("{} indices", c.keys[3]),
                    i,
                    mark,
                    c.rows.iter().map(|row| (row[0], row[2])),
                )
            });
            Panel::new(
                &shape[0].keys[1],
                Axis::linear(RADIUS),
                Axis::linear(NUMBER),
                [truth].into_iter().chain(found),
            )
        };
        let caption =
            format!("The first sweep at the fraction {fraction}, with the penalty {penalty}.");
        let panels = own
            .chunk_by(|a, b| a.keys[1] == b.keys[1])
            .take(9)
            .map(panel);
        Figure::new(
            &format!("examples_{}_{}", place + 1, slug(mixture)),
            &format!("Examples for {mixture}"),
            &caption,
            panels,
        )
        .in_columns(3)
    };
    Ok(curves
        .chunk_by(|a, b| a.keys[0] == b.keys[0])
        .enumerate()
        .map(figure)
        .collect())
}
