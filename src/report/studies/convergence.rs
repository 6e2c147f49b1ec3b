//! Paths, landscapes and settings of the continuation.

use crate::error::Result;
use crate::report::figure::{Axis, BLACK, Figure, GREY, Layer, Mark, Panel};
use crate::report::groups::{Group, groups, unique};
use crate::report::statistics::Mean;
use crate::report::{Report, Sheet};
use crate::store::Tables;
use crate::store::cells;
use crate::study::Study;
use crate::study::kinds::convergence::{LANDSCAPE, MINIMA, PATHS, SETTINGS};

/// Key: material. Numbers: noise, start, step, wavelengths, lost, error, terms, seconds.
type Settings = Group<1, 8>;

pub(super) fn report(folder: &Tables, study: &Study) -> Result<Report> {
    let numbers = "noise,start_truncation,truncation_step,wavelengths,lost,error_pct,terms,seconds";
    let mut sheet = Sheet::new("summary", "Summary", "material,noise,start_truncation,truncation_step,lost_pct,lost_pct_se,error_pct,error_pct_se,terms_per_sweep,seconds_per_sweep")
        .noting("Lost counts the wavelengths at which the minimum next to the truth was not found. The error is that of the nearest minimum that was.");
    for group in groups::<4, 8>(
        folder,
        SETTINGS,
        &format!("material,noise,start_truncation,truncation_step,{numbers}"),
    )? {
        let (first, lost, error) = (
            group.rows[0],
            Mean::of(group.rows.iter().map(|row| 100.0 * row[4] / row[3])),
            group.mean(5),
        );
        let setting = cells![group.keys[0].as_str(), first[0], first[1], first[2]];
        sheet.push(setting.into_iter().chain(cells![
            lost.value(),
            lost.se(),
            error.value(),
            error.se(),
            group.mean(6).value(),
            group.mean(7).value()
        ]));
    }

    let mut settings: Vec<Settings> = groups(folder, SETTINGS, &format!("material,{numbers}"))?;
    settings
        .iter_mut()
        .flat_map(|group| &mut group.rows)
        .for_each(|row| row[4] *= 100.0 / row[3]);
    let own = [
        study.noise.relative[0],
        study.retrieval.tuning.start_truncation,
        study.retrieval.tuning.truncation_step,
    ];
    // Column `of` against the one setting `varied`, with the other two at the study's own.
    let against = |varied: usize, of: usize, x: Axis, y: Axis| {
        let curve = |(colour, group): (usize, &Settings)| {
            let rows = group
                .rows
                .iter()
                .filter(|row| (0..3).all(|i| i == varied || row[i] == own[i]))
                .copied()
                .collect();
            Layer::means(
                &group.keys[0],
                colour,
                &Group { keys: [], rows }.means_by(varied, of),
            )
        };
        Panel::new("", x, y, settings.iter().enumerate().flat_map(curve))
    };
    let (start, step) = (
        || Axis::linear("Starting truncation index"),
        || Axis::log("Step of the truncation index"),
    );
    let (lost, terms) = (
        || Axis::linear("True minima lost (%)"),
        || Axis::log("Terms in a sweep"),
    );
    let panels = [
        against(1, 4, start(), lost()),
        against(1, 6, start(), terms()),
        against(2, 4, step(), lost()),
        against(2, 6, step(), terms()),
    ];
    let noise = against(
        0,
        5,
        Axis::log("Relative noise of one sample"),
        Axis::log("Error of the nearest minimum (%)"),
    );

    let mut figures = portraits(folder)?;
    figures.extend([
        Figure::new(
            "noise",
            "The error falls with the noise",
            "It is proportional to the noise unless the true minimum is lost (Kyrion 2017, corollary 4.9).",
            [noise],
        ),
        Figure::new(
            "settings",
            "Other starting indices and steps",
            "Bars are standard errors over the sweeps.",
            panels,
        )
        .in_columns(2),
    ]);
    Ok(Report {
        sheets: vec![sheet],
        figures,
        ..Report::default()
    })
}

fn portraits(folder: &Tables) -> Result<Vec<Figure>> {
    let maps = groups::<1, 3>(folder, LANDSCAPE, "material,n,k,chi2")?;
    let minima = groups::<1, 5>(folder, MINIMA, "material,n,k,n_true,k_true,wavelength_um")?;
    let paths = groups::<1, 5>(folder, PATHS, "material,truncation,n_from,k_from,n,k")?;
    let (mut landscapes, mut trails, mut histories) = (Vec::new(), Vec::new(), Vec::new());
    for minima in minima.iter().take(5) {
        let title = format!("{} at {} µm", minima.keys[0], minima.rows[0][4]);
        let marks = [
            Layer::new(
                "minima, converged series",
                1,
                Mark::Rings,
                minima.rows.iter().map(|row| (row[0], row[1])),
            ),
            Layer::new(
                "truth",
                BLACK,
                Mark::Crosses,
                [(minima.rows[0][2], minima.rows[0][3])],
            ),
        ];
        landscapes.extend(
            maps.iter()
                .filter(|map| map.keys == minima.keys)
                .map(|map| Panel::landscape(&title, map.rows.clone(), marks.clone())),
        );

        let steps: Vec<[f64; 5]> = paths
            .iter()
            .filter(|path| path.keys == minima.keys)
            .flat_map(|path| path.rows.clone())
            .collect();
        let truncations = unique(steps.iter().map(|step| step[0]));
        let stride = truncations
            .get(1)
            .map_or(0.0, |second| second - truncations[0]);
        let starts = steps
            .iter()
            .filter(|step| step[0] == truncations[0])
            .map(|step| (step[1], step[2]));
        let moves = steps
            .iter()
            .flat_map(|step| [(step[1], step[2]), (step[3], step[4])]);
        let layers = [
            Layer::new("path", 0, Mark::Segments, moves),
            Layer::new("minima at the start", GREY, Mark::Points, starts),
        ];
        let top = steps
            .iter()
            .map(|step| step[2].max(step[4]))
            .fold(minima.rows[0][3].max(1.0), f64::max);
        let k = Axis::linear("k").spanning(-0.06 * top, 1.06 * top);
        trails.push(Panel::new(
            &title,
            Axis::linear("n"),
            k,
            layers.into_iter().chain(marks),
        ));
        let moves = steps
            .iter()
            .flat_map(|step| [(step[0] - stride, step[1]), (step[0], step[3])]);
        histories.push(Panel::new(
            "",
            Axis::linear("Truncation index t"),
            Axis::linear("n"),
            [Layer::new("path", 0, Mark::Segments, moves)],
        ));
    }
    let columns = trails.len();
    Ok(vec![
        Figure::new(
            "landscape",
            "The misfit and its minima",
            "χ² of the first sweep, around the minima that fit.",
            landscapes,
        ),
        Figure::new(
            "paths",
            "Paths of the minima as terms are added",
            "Above, in the plane of n and k; below, n against t.",
            [trails, histories].concat(),
        )
        .in_columns(columns),
    ])
}
