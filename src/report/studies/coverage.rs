//! The bias of a solver, and how often its intervals hold.

use crate::error::Result;
use crate::numerics::{evenly_spaced, median};
use crate::report::figure::{Axis, Figure, Layer, Mark, Panel};
use crate::report::statistics::{FAR_DEVIATIONS, INTERVAL_DEVIATIONS, Mean, quantile};
use crate::report::unique::unique;
use crate::report::{Report, Sheet};
use crate::store::{Record, Tables, cells, read_table};
use crate::study::kinds::{beads::PARAMETERS, problem::RESULTS};

/// The most points of one parameter in a figure.
const MAX_RANKS: usize = 101;
/// The palette begins again after so many, and the marks then change.
const COLOURS: usize = 7;

struct Outcome {
    group: String,
    parameter: String,
    sweep: f64,
    is_ok: bool,
    is_poor: bool,
    /// What its figure has along the axis.
    along: f64,
    error: f64,
    /// The error over the stated deviation.
    deviations: f64,
    is_held: bool,
}

/// That of a parameter's error. The simulated spectra are extinction coefficients.
fn unit(parameter: &str) -> &'static str {
    match parameter {
        "diameter_um" | "thickness_um" | "effective_radius_um" => "µm",
        "number_per_cm3" => "cm⁻³",
        "surface_um2_per_cm3" => "µm²/cm³",
        "volume_um3_per_cm3" => "µm³/cm³",
        "baseline" => "Mm⁻¹",
        "cauchy_b_um2" => "µm²",
        _ if parameter.ends_with("_ev") => "eV",
        _ => "",
    }
}

/// The mean and its Monte Carlo error. The parameters of one sweep err together, so the error comes
/// from the sums of the sweeps.
fn clustered(outcomes: &[&Outcome], value: impl Fn(&Outcome) -> f64) -> (f64, f64) {
    let mean = Mean::of(outcomes.iter().map(|own| value(own))).value();
    let sweeps = || outcomes.chunk_by(|a, b| (&a.group, a.sweep) == (&b.group, b.sweep));
    let excess = |sweep: &[&Outcome]| sweep.iter().map(|own| value(own) - mean).sum::<f64>();
    let share = sweeps().count() as f64 / outcomes.len() as f64;
    (mean, share * Mean::of(sweeps().map(excess)).se())
}

/// `group` heads the first column, and `remark` ends the note.
fn sheet(
    [name, title, group, remark]: [&str; 4],
    all: &[Outcome],
    groups: &[(&str, &str)],
) -> Sheet {
    let columns = format!(
        "{group},parameter,results,ok,poor_fit,coverage_pct,coverage_pct_se,coverage_of_ok_pct,median_error,\
                   unit,bias_in_deviations,bias_in_deviations_se,beyond_5_sd"
    );
    let mut sheet = Sheet::new(name, title, &columns).noting(&format!(
        "Coverage is the share of the 95 % intervals that hold the truth; a failure does not. Errors, bias and the \
         count beyond 5 σ are of the results whose status is ok. {remark}"),
    );
    for &(group, parameter) in groups {
        let is_member = |own: &&Outcome| {
            [own.group.as_str(), "all"].contains(&group)
                && [own.parameter.as_str(), "all"].contains(&parameter)
        };
        let own = || all.iter().filter(is_member);
        if own().next().is_none() {
            continue;
        }
        let ok = || own().filter(|own| own.is_ok);
        let held = |own: &Outcome| 100.0 * f64::from(own.is_held);
        let (coverage, coverage_se) = clustered(&own().collect::<Vec<_>>(), held);
        let (bias, bias_se) = clustered(&ok().collect::<Vec<_>>(), |own| own.deviations);
        let error = (parameter != "all")
            .then(|| median(&mut ok().map(|own| own.error.abs()).collect::<Vec<_>>()));
        let far = ok()
            .filter(|own| own.deviations.abs() > FAR_DEVIATIONS)
            .count();
        let counts = cells![
            group,
            parameter,
            own().count(),
            ok().count(),
            own().filter(|own| own.is_poor).count(),
            coverage,
            coverage_se
        ];
        sheet.push(counts.into_iter().chain(cells![
            Mean::of(ok().map(held)).value(),
            error,
            unit(parameter),
            bias,
            bias_se,
            far
        ]));
    }
    sheet
}

impl Outcome {
    /// From a row that begins with group, parameter and status, and then has these numbers.
    fn of(record: &Record) -> Result<Self> {
        let [sweep, along, truth, value, sd, lower, upper] = record.numbers(3)?;
        Ok(Self {
            group: record.text(0).into(),
            parameter: record.text(1).into(),
            sweep,
            is_ok: record.text(2) == "ok",
            is_poor: ["poor-fit", "failed"].contains(&record.text(2)),
            along,
            error: value - truth,
            deviations: (value - truth) / sd,
            is_held: (lower..=upper).contains(&truth),
        })
    }
}

pub(super) fn of_problems(folder: &Tables) -> Result<Report> {
    let (mut all, mut failures, mut typical, mut causes) =
        (Vec::new(), Vec::new(), Vec::new(), Vec::new());
    read_table(
        folder,
        RESULTS,
        "case,parameter,status,sweep,record,truth,value,sd,lower,upper,failure,sd_typical,named_cause",
        |record| {
            let own = Outcome::of(record)?;
            if !record.text(10).is_empty() && failures.iter().all(|(case, _)| *case != own.group) {
                failures.push((own.group.clone(), record.text(10).to_owned()));
            }
            let [sd_typical] = record.numbers(11)?;
            typical.push(own.error.abs() / sd_typical);
            if own.is_poor
                && causes
                    .last()
                    .is_none_or(|(case, sweep, _)| (case, *sweep) != (&own.group, own.sweep))
            {
                causes.push((own.group.clone(), own.sweep, record.text(12).to_owned()));
            }
            all.push(own);
            Ok(())
        },
    )?;
    let (cases, each) = (
        unique(all.iter().map(|own| own.group.as_str())),
        unique(
            all.iter()
                .map(|own| (own.group.as_str(), own.parameter.as_str())),
        ),
    );
    // The panels share one legend, so a parameter has one colour in all.
    let names = unique(each.iter().map(|pair| pair.1));
    let panel = |case: &&str| {
        let parameters = names
            .iter()
            .enumerate()
            .filter(|(_, name)| each.contains(&(case, name)));
        let layers = parameters.map(|(colour, parameter)| {
            let own = all
                .iter()
                .filter(|own| own.is_ok && own.group == *case && own.parameter == *parameter);
            let mut ascending: Vec<f64> = own.map(|own| own.deviations).collect();
            ascending.sort_by(f64::total_cmp);
            let ranks = evenly_spaced(0.0, 100.0, ascending.len().min(MAX_RANKS));
            Layer::new(
                parameter,
                colour,
                [Mark::Points, Mark::Rings, Mark::Crosses][colour / COLOURS % 3].clone(),
                ranks.map(|rank| (rank, quantile(&ascending, rank / 100.0))),
            )
        });
        Panel::new(
            case,
            Axis::linear("Results below it (%)"),
            Axis::linear("Error over its deviation"),
            layers,
        )
    };
    let remark = "Where the assumption is right, a poor fit is a false alarm. Where it is wrong, a poor fit is the warning that a user gets.";
    let overall: Vec<(&str, &str)> = cases.iter().map(|&case| (case, "all")).collect();
    let caption = "Results whose status is ok, in ascending order. With honest error bars, 95 % of them lie within ±2.";
    let mut summary = sheet(["summary", "The cases", "case", remark], &all, &overall).only(
        "case,results,ok,poor_fit,coverage_pct,coverage_pct_se,coverage_of_ok_pct,beyond_5_sd",
    );
    summary
        .columns
        .extend(["typical_coverage_of_ok_pct", "beyond_5_sd_typical"].map(String::from));
    for (row, case) in summary.rows.iter_mut().zip(&cases) {
        let ok = || {
            all.iter()
                .zip(&typical)
                .filter(|(own, _)| own.is_ok && own.group == *case)
                .map(|(_, deviations)| *deviations)
        };
        row.extend(cells![
            Mean::of(ok().map(|own| 100.0 * f64::from(own <= INTERVAL_DEVIATIONS))).value(),
            ok().filter(|&own| own > FAR_DEVIATIONS).count()
        ]);
    }
    let mut named = Sheet::new(
        "causes",
        "What the warning names",
        "case,named_cause,sweeps,share_pct",
    )
    .noting("Of the sweeps with a poor fit or a failure.");
    for (case, cause) in unique(causes.iter().map(|(case, _, cause)| (case, cause))) {
        let own = || causes.iter().filter(|other| other.0 == *case);
        let count = own().filter(|other| other.2 == *cause).count();
        named.push(cells![
            case.as_str(),
            if cause.is_empty() { "none" } else { cause },
            count,
            100.0 * count as f64 / own().count() as f64
        ]);
    }
    Ok(Report {
        paragraphs: failures
            .iter()
            .map(|(case, reason)| format!("The first failure of “{case}”: {reason}."))
            .collect(),
        sheets: vec![
            summary,
            sheet(
                ["by_parameter", "By parameter", "case", remark],
                &all,
                &each,
            ),
            named,
        ],
        figures: vec![
            Figure::new(
                "errors",
                "The errors, each over its stated deviation",
                caption,
                cases.iter().map(panel),
            )
            .in_columns(2),
        ],
        ..Report::default()
    })
}

pub(super) fn of_beads(folder: &Tables) -> Result<Report> {
    let mut all = Vec::new();
    read_table(
        folder,
        PARAMETERS,
        "beads,parameter,status,sweep,true_diameter_um,truth,value,sd,lower,upper",
        |record| Outcome::of(record).map(|own| all.push(own)),
    )?;
    let parameters = unique(all.iter().map(|own| own.parameter.as_str()));
    let kinds = unique(all.iter().map(|own| own.group.as_str()));
    let panel = |parameter: &str, y: Axis, value: fn(&Outcome) -> f64| {
        let layers = kinds.iter().enumerate().map(|(colour, kind)| {
            let own = all
                .iter()
                .filter(|own| own.is_ok && own.parameter == parameter && own.group == *kind);
            Layer::new(
                kind,
                colour,
                Mark::Points,
                own.map(|own| (own.along, value(own))),
            )
        });
        Panel::new(parameter, Axis::log("True diameter (µm)"), y, layers)
    };
    let of_index = ["cauchy_a", "epsilon_infinity"]
        .into_iter()
        .find(|name| parameters.contains(name));
    let shown = ["diameter_um", of_index.unwrap_or("n")];
    let errors = shown.map(|parameter| panel(parameter, Axis::log("Error"), |own| own.error.abs()));
    let scaled = shown.map(|parameter| {
        panel(parameter, Axis::linear("Error over its deviation"), |own| {
            own.deviations
        })
    });
    let overall: Vec<(&str, &str)> = parameters
        .iter()
        .chain(&["all"])
        .map(|&parameter| ("all", parameter))
        .collect();
    let each: Vec<(&str, &str)> = kinds
        .iter()
        .flat_map(|&kind| overall.iter().map(move |pair| (kind, pair.1)))
        .collect();
    let remark = "The model is right, so a poor fit is a false alarm or a failure of the search.";
    let caption =
        "Results whose status is ok. Errors over their deviations should scatter by 1 around 0.";
    Ok(Report {
        sheets: vec![
            sheet(
                ["summary", "The parameters", "beads", remark],
                &all,
                &overall,
            ),
            sheet(
                ["by_beads", "By kind of beads", "beads", remark],
                &all,
                &each,
            ),
        ],
        figures: vec![
            Figure::new(
                "errors",
                "The errors of size and index",
                caption,
                errors.into_iter().chain(scaled),
            )
            .in_columns(2),
        ],
        ..Report::default()
    })
}
