//! The race between searches.

use crate::error::Result;
use crate::report::figure::{Axis, BLACK, Figure, Layer, Mark, Panel, WAVELENGTH};
use crate::report::frame::Frame;
use crate::report::published::{Statistic, published_claims};
use crate::report::statistics::{largest, paired_ratio};
use crate::report::unique::unique;
use crate::report::{Report, Sheet, accuracy};
use crate::store::Tables;
use crate::store::cells;
use crate::study::Study;
use crate::study::kinds::accuracy::{RETRIEVALS, TIMINGS};

const MAX_PANELS: usize = 15;

/// The times of each material, noise and search, and the curves of each estimator among those.
pub(in crate::report) fn read(folder: &Tables) -> Result<[Vec<Frame>; 2]> {
    let times = Frame::read(
        folder,
        TIMINGS,
        "material,noise,search,sweep,wavelength_um,seconds,terms,evaluations,window",
    )?;
    let curves = Frame::read(folder, RETRIEVALS, "material,noise,search,estimator,n,k")?;
    Ok([
        times.groups("material,noise,search"),
        curves.groups("material,noise,search,estimator"),
    ])
}

/// The largest relative deviation of the curves `other` from `own`, in % (Kyrion 2017, §6.2).
pub(in crate::report) fn deviation(own: &Frame, other: &Frame) -> f64 {
    let pairs = own.points("n", "k").zip(other.points("n", "k"));
    largest(
        pairs.map(|((n, k), (other_n, other_k))| {
            100.0 * (n - other_n).hypot(k - other_k) / n.hypot(k)
        }),
    )
}

/// The mean work of one search.
#[derive(Clone, Copy)]
struct Cost {
    terms: f64,
    evaluations: f64,
}

impl Cost {
    fn of(times: &Frame) -> Self {
        Self {
            terms: times.mean("terms").value(),
            evaluations: times.mean("evaluations").value(),
        }
    }

    /// The cost c of an evaluation, in terms, for which terms + c · evaluations saves this share of the rival's.
    fn overhead(self, rival: Self, saving: f64) -> Option<f64> {
        let left = 1.0 - saving;
        let overhead =
            (left * rival.terms - self.terms) / (self.evaluations - left * rival.evaluations);
        (overhead >= 0.0).then_some(overhead)
    }
}

pub(super) fn report(folder: &Tables, study: &Study) -> Result<Report> {
    let ([times, curves], claims) = (read(folder)?, published_claims()?);
    let first = study.retrieval.search.name();
    let columns = "material,noise,search,seconds_per_sweep,seconds_per_sweep_se,terms_per_sweep,time_saved_pct,\
                   time_saved_pct_se,terms_saved_pct,largest_deviation_pct,evaluations_per_sweep,evaluations_saved_pct,\
                   overhead_terms";
    let mut sheet = Sheet::new("summary", "Summary", columns).noting(&format!(
        "Time and terms saved are what {first} saves against the row's search, on the same data; a negative saving \
         is a loss. The deviation is the largest between the two searches' curves, in any sweep. Terms and evaluations are \
         the same on every machine. If each evaluation cost as much as overhead_terms further terms, the saving would be \
         the paper's."
    ));
    let cases: Vec<&[Frame]> = times.chunk_by(|a, b| a.case() == b.case()).collect();
    let searches = unique(times.iter().map(|times| times.text("search")));
    let mut ratios = vec![Vec::new(); searches.len()];
    let curves_of = |times: &Frame| {
        curves.iter().find(|curves| {
            curves.case() == times.case() && curves.text("search") == times.text("search")
        })
    };
    let saving = |times: &Frame| {
        let claim = claims.iter().find(|claim| {
            claim.statistic == Statistic::Saving && claim.material == times.text("material")
        })?;
        (study.has_papers_setup() && first == "continuation").then_some(claim.published / 100.0)
    };
    for (place, case) in cases.iter().enumerate() {
        let own = &case[0];
        let wavelengths = (own.len() / own.per_sweep("seconds").len()) as f64;
        for (rival, ratios) in case.iter().zip(&mut ratios) {
            let (ratio, se) = paired_ratio(&own.per_sweep("seconds"), &rival.per_sweep("seconds"));
            let (seconds, terms) = (
                rival.over_sweeps("seconds", wavelengths),
                rival.mean("terms").value(),
            );
            let versus = [
                Some(100.0 * (1.0 - ratio)),
                Some(100.0 * se),
                Some(100.0 * (1.0 - own.mean("terms").value() / terms)),
                curves_of(own)
                    .zip(curves_of(rival))
                    .map(|(own, other)| deviation(own, other)),
            ];
            let search = rival.text("search");
            let cost = cells![
                rival.text("material"),
                rival.number("noise"),
                search,
                seconds.value(),
                seconds.se(),
                wavelengths * terms
            ];
            let [ours, theirs] = [own, rival].map(Cost::of);
            let published = saving(own).filter(|_| search == "wiscombe");
            let further = cells![
                wavelengths * theirs.evaluations,
                (search != first).then(|| 100.0 * (1.0 - ours.evaluations / theirs.evaluations)),
                published.and_then(|saving| ours.overhead(theirs, saving))
            ];
            sheet.push(
                cost.into_iter()
                    .chain(versus.map(|value| value.filter(|_| search != first).into()))
                    .chain(further),
            );
            ratios.push((place, ratio, se));
        }
    }

    let label = |case: &&[Frame]| match study.noise.relative.len() {
        1 => case[0].text("material").to_owned(),
        _ => case[0].case(),
    };
    let by_wavelength = |column: &str, unit: f64, y: &str| -> Vec<Panel> {
        let panel = |case: &&[Frame]| {
            let curve = |(colour, times): (usize, &Frame)| {
                let means = times.means_by("wavelength_um", column).into_iter();
                Layer::new(
                    times.text("search"),
                    colour,
                    Mark::Points,
                    means.map(|(at, mean)| (at, unit * mean.value())),
                )
            };
            Panel::new(
                &label(case),
                Axis::linear(WAVELENGTH),
                Axis::log(y),
                case.iter().enumerate().map(curve),
            )
        };
        cases.iter().take(MAX_PANELS).map(panel).collect()
    };
    let rivals = searches.iter().zip(&ratios).enumerate().skip(1);
    let mut layers: Vec<Layer> = rivals
        .map(|(i, (name, ratios))| Layer::dots(name, i, searches.len() + 1, ratios.iter().copied()))
        .collect();
    let published = (cases.iter().enumerate())
        .filter_map(|(place, case)| Some((1.0 - saving(&case[0])?, place as f64)));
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
            by_wavelength("seconds", 1e3, "Run time (ms)"),
        )
        .sharing_y(),
        Figure::new(
            "terms",
            "Series terms by wavelength",
            "Mie terms summed in one search.",
            by_wavelength("terms", 1.0, "Terms"),
        )
        .sharing_y(),
        Figure::new(
            "saving",
            "Total run time",
            "Left of the line, time is saved. Bars are standard errors of the paired ratio.",
            [saving],
        ),
    ];
    report.figures.rotate_right(1);
    Ok(report)
}
