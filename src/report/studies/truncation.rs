//! The race between searches.

use crate::error::Result;
use crate::optics::Index;
use crate::report::figure::{Axis, BLACK, Figure, Layer, Mark, Panel, WAVELENGTH};
use crate::report::groups::{Group, groups, unique};
use crate::report::published::{Statistic, published_claims};
use crate::report::statistics::{Mean, largest, paired_ratio};
use crate::report::{Report, Sheet, accuracy};
use crate::store::Tables;
use crate::store::cells;
use crate::study::Study;
use crate::study::kinds::accuracy::{RETRIEVALS, TIMINGS};

/// Keys: material, noise, search. Numbers: sweep, wavelength, seconds, terms, window.
pub(in crate::report) type Times = Group<3, 5>;
/// Keys: material, noise, search, estimator. Numbers: sweep, n, k.
pub(in crate::report) type Curves = Group<4, 3>;

pub(in crate::report) fn read(folder: &Tables) -> Result<(Vec<Times>, Vec<Curves>)> {
    let times = groups(
        folder,
        TIMINGS,
        "material,noise,search,sweep,wavelength_um,seconds,terms,window",
    )?;
    Ok((
        times,
        groups(
            folder,
            RETRIEVALS,
            "material,noise,search,estimator,sweep,n,k",
        )?,
    ))
}

/// Each sweep's largest relative deviation of `other` from `own`, in % (Kyrion 2017, §6.2).
pub(in crate::report) fn deviations(own: &Curves, other: &Curves) -> Vec<f64> {
    let deviation = |(a, b): (&[f64; 3], &[f64; 3])| {
        100.0 * Index::new(a[1] - b[1], a[2] - b[2]).norm() / a[1].hypot(a[2])
    };
    own.sweeps()
        .zip(other.sweeps())
        .map(|(a, b)| largest(a.iter().zip(b).map(deviation)))
        .collect()
}

pub(super) fn report(folder: &Tables, study: &Study) -> Result<Report> {
    let ((times, curves), claims) = (read(folder)?, published_claims()?);
    let first = study.retrieval.search.name();
    let columns = "material,noise,search,seconds_per_sweep,seconds_per_sweep_se,terms_per_sweep,time_saved_pct,\
                   time_saved_pct_se,terms_saved_pct,largest_deviation_pct";
    let mut sheet = Sheet::new("summary", "Summary", columns).noting(&format!(
        "Time and terms saved are what {first} saves against the row's search, on the same data; a negative saving \
         is a loss. The deviation is the largest between the two searches' curves, in any sweep."
    ));
    let cases: Vec<&[Times]> = times.chunk_by(|a, b| a.keys[..2] == b.keys[..2]).collect();
    let searches = unique(times.iter().map(|times| times.keys[2].as_str()));
    let mut ratios = vec![Vec::new(); searches.len()];
    for (place, case) in cases.iter().enumerate() {
        let (own, count) = (
            &case[0],
            case[0].sweeps().next().map_or(0, <[_]>::len) as f64,
        );
        let curves_of = |times: &Times| curves.iter().find(|curves| curves.keys[..3] == times.keys);
        for (rival, ratios) in case.iter().zip(&mut ratios) {
            let (seconds, (ratio, se)) = (
                Mean::of(rival.per_sweep(2)),
                paired_ratio(&own.per_sweep(2), &rival.per_sweep(2)),
            );
            let deviation = curves_of(own)
                .zip(curves_of(rival))
                .map(|(a, b)| largest(deviations(a, b)));
            let versus = [
                Some(100.0 * (1.0 - ratio)),
                Some(100.0 * se),
                Some(100.0 * (1.0 - own.mean(3).value() / rival.mean(3).value())),
                deviation,
            ];
            let [material, noise, search] = rival.keys.each_ref().map(String::as_str);
            let cost = cells![
                material,
                noise.parse::<f64>().ok(),
                search,
                count * seconds.value(),
                count * seconds.se(),
                count * rival.mean(3).value()
            ];
            sheet.push(
                cost.into_iter()
                    .chain(versus.map(|value| value.filter(|_| search != first).into())),
            );
            ratios.push((place, ratio, se));
        }
    }

    let label = |case: &&[Times]| match study.noise.relative.len() {
        1 => case[0].keys[0].clone(),
        _ => format!("{}, noise {}", case[0].keys[0], case[0].keys[1]),
    };
    let by_wavelength = |column: usize, unit: f64, y: &str| -> Vec<Panel> {
        let panel = |case: &&[Times]| {
            let curve = |(colour, times): (usize, &Times)| {
                let points = times
                    .means_by(1, column)
                    .into_iter()
                    .map(|(at, mean)| (at, unit * mean.value()));
                Layer::new(&times.keys[2], colour, Mark::Points, points)
            };
            Panel::new(
                &label(case),
                Axis::linear(WAVELENGTH),
                Axis::log(y),
                case.iter().enumerate().map(curve),
            )
        };
        cases.iter().take(15).map(panel).collect()
    };
    let rivals = searches.iter().zip(&ratios).enumerate().skip(1);
    let mut layers: Vec<Layer> = rivals
        .map(|(i, (name, ratios))| Layer::dots(name, i, searches.len() + 1, ratios.iter().copied()))
        .collect();
    let published = cases
        .iter()
        .enumerate()
        .filter(|_| study.has_papers_setup() && first == "continuation")
        .filter_map(|(place, case)| {
            let claim = claims.iter().find(|claim| {
                claim.statistic == Statistic::Saving && claim.material == case[0].keys[0]
            })?;
            Some((1.0 - claim.published / 100.0, place as f64))
        });
    layers.extend([
        Layer::new("paper: wiscombe", BLACK, Mark::Crosses, published),
        Layer::vertical("equal", 1.0),
    ]);
    let saving = Panel::new(
        "",
        Axis::log(&format!("Time of {first} / time of the rival")),
        Axis::categories(cases.iter().map(label).collect()),
        layers,
    );

    let mut report = accuracy::report(folder, study, false)?;
    (report.sheets[0].name, report.sheets[0].title) = ("errors".into(), "Errors".into());
    report.sheets.insert(0, sheet);
    report.figures = vec![
        Figure::new(
            "run_time",
            "Run time by wavelength",
            "Mean processor time of one search.",
            by_wavelength(2, 1e3, "Run time (ms)"),
        )
        .sharing_y(),
        Figure::new(
            "terms",
            "Series terms by wavelength",
            "Mie terms summed in one search.",
            by_wavelength(3, 1.0, "Terms"),
        )
        .sharing_y(),
        Figure::new(
            "saving",
            "Total run time",
            "Left of the line, time is saved. Bars are standard errors of the paired ratio.",
            [saving],
        ),
    ];
    Ok(report)
}
