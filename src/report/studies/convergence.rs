//! Paths, landscapes and settings of the continuation.

use crate::error::Result;
use crate::report::figure::{Axis, BLACK, Figure, GREY, Layer, Mark, Panel};
use crate::report::frame::Frame;
use crate::report::statistics::largest;
use crate::report::unique::unique;
use crate::report::{Report, Sheet};
use crate::store::Tables;
use crate::store::cells;
use crate::study::Study;
use crate::study::kinds::convergence::{LANDSCAPE, MINIMA, PATHS, SETTINGS};

const SETTING_NAMES: [&str; 3] = ["noise", "start_truncation", "truncation_step"];
/// No more materials than this get a portrait.
const MAX_PORTRAITS: usize = 5;

pub(super) fn report(folder: &Tables, study: &Study) -> Result<Report> {
    let keys = format!("material,{}", SETTING_NAMES.join(","));
    let all = Frame::read(
        folder,
        SETTINGS,
        &format!("{keys},wavelengths,lost,error_pct,terms,seconds"),
    )?;
    let shares = all
        .points("lost", "wavelengths")
        .map(|(lost, count)| 100.0 * lost / count);
    let all = all.with("lost_pct", shares);
    let mut sheet = Sheet::new("summary", "Summary", "material,noise,start_truncation,truncation_step,lost_pct,lost_pct_se,error_pct,error_pct_se,terms_per_sweep,seconds_per_sweep")
        .noting("Lost counts the wavelengths at which the minimum next to the truth was not found. The error is that of the nearest minimum that was.");
    for group in all.groups(&keys) {
        let [lost, error, terms, seconds] =
            ["lost_pct", "error_pct", "terms", "seconds"].map(|name| group.mean(name));
        let [noise, start, step] = SETTING_NAMES.map(|name| group.number(name));
        sheet.push(cells![
            group.text("material"),
            noise,
            start,
            step,
            lost.value(),
            lost.se(),
            error.value(),
            error.se(),
            terms.value(),
            seconds.value()
        ]);
    }

    let materials = all.groups("material");
    let own = [
        study.noise.relative[0],
        study.retrieval.tuning.start_truncation,
        study.retrieval.tuning.truncation_step,
    ];
    // Column `of` against the one setting `varied`, with the other two at the study's own.
    let against = |varied: &str, of: &str, x: Axis, y: Axis| {
        let curve = |(colour, material): (usize, &Frame)| {
            let held = SETTING_NAMES
                .into_iter()
                .zip(own)
                .filter(|&(name, _)| name != varied);
            let rows = held.fold(material.clone(), |rows, (name, own)| {
                rows.filter(name, |value| value == own)
            });
            Layer::means(
                material.text("material"),
                colour,
                &rows.means_by(varied, of),
            )
        };
        Panel::new("", x, y, materials.iter().enumerate().flat_map(curve))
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
        against("start_truncation", "lost_pct", start(), lost()),
        against("start_truncation", "terms", start(), terms()),
        against("truncation_step", "lost_pct", step(), lost()),
        against("truncation_step", "terms", step(), terms()),
    ];
    let noise = against(
        "noise",
        "error_pct",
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
    let by_material = |schema, columns: &str| {
        Frame::read(folder, schema, columns).map(|all| all.groups("material"))
    };
    let maps = by_material(LANDSCAPE, "material,n,k,chi2")?;
    let paths = by_material(PATHS, "material,truncation,n_from,k_from,n,k")?;
    let (mut landscapes, mut trails, mut histories) = (Vec::new(), Vec::new(), Vec::new());
    for minima in by_material(MINIMA, "material,n,k,chi2,n_true,k_true,wavelength_um")?
        .iter()
        .take(MAX_PORTRAITS)
    {
        let title = format!(
            "{} at {} µm",
            minima.text("material"),
            minima.number("wavelength_um")
        );
        let is_own = |other: &&Frame| other.text("material") == minima.text("material");
        let marks = [
            Layer::new(
                "minima, converged series",
                1,
                Mark::Rings,
                minima.points("n", "k"),
            ),
            Layer::new(
                "truth",
                BLACK,
                Mark::Crosses,
                minima.points("n_true", "k_true").take(1),
            ),
        ];
        for map in maps.iter().filter(is_own) {
            let points = map.points("n", "k").zip(map.values("chi2"));
            let above_best = points.map(|((n, k), chi2)| [n, k, chi2 - minima.number("chi2")]);
            landscapes.push(Panel::landscape(
                &title,
                above_best.collect(),
                marks.clone(),
            ));
        }

        let Some(steps) = paths.iter().find(is_own) else {
            continue;
        };
        let truncations = unique(steps.values("truncation"));
        let stride = truncations
            .get(1)
            .map_or(0.0, |second| second - truncations[0]);
        let starts = steps.filter("truncation", |truncation| truncation == truncations[0]);
        let moves = steps.points("n_from", "k_from").zip(steps.points("n", "k"));
        let layers = [
            Layer::new("path", 0, Mark::Segments, moves.flat_map(<[_; 2]>::from)),
            Layer::new(
                "minima at the start",
                GREY,
                Mark::Points,
                starts.points("n_from", "k_from"),
            ),
        ];
        let top = largest(
            [
                steps.values("k_from"),
                steps.values("k"),
                vec![minima.number("k_true"), 1.0],
            ]
            .concat(),
        );
        let k = Axis::linear("k").spanning(-0.06 * top, 1.06 * top);
        trails.push(Panel::new(
            &title,
            Axis::linear("n"),
            k,
            layers.into_iter().chain(marks),
        ));
        let moves = steps
            .points("truncation", "n_from")
            .zip(steps.points("truncation", "n"));
        let moves = moves.flat_map(|((truncation, from), to)| [(truncation - stride, from), to]);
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
