//! The bias of `fit`, and how often its intervals hold.

use crate::error::Result;
use crate::numerics::median;
use crate::report::figure::{Axis, Figure, Layer, Mark, Panel};
use crate::report::statistics::{FAR_DEVIATIONS, Mean};
use crate::report::unique::unique;
use crate::report::{Report, Sheet};
use crate::store::{Tables, cells, read_table};
use crate::study::kinds::beads::PARAMETERS;

struct Outcome {
    beads: String,
    parameter: String,
    sweep: f64,
    is_ok: bool,
    is_poor: bool,
    diameter_um: f64,
    error: f64,
    /// The error over the stated deviation.
    deviations: f64,
    is_held: bool,
}

/// That of a parameter's error. The simulated spectra are extinction coefficients.
fn unit(parameter: &str) -> &'static str {
    match parameter {
        "diameter_um" | "thickness_um" => "µm",
        "number_per_cm3" => "cm⁻³",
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
    let sweeps = || outcomes.chunk_by(|a, b| a.sweep == b.sweep);
    let excess = |sweep: &[&Outcome]| sweep.iter().map(|own| value(own) - mean).sum::<f64>();
    let share = sweeps().count() as f64 / outcomes.len() as f64;
    (mean, share * Mean::of(sweeps().map(excess)).se())
}

fn sheet(name: &str, title: &str, all: &[Outcome], groups: &[(&str, &str)]) -> Sheet {
    let columns = "beads,parameter,results,ok,poor_fit,coverage_pct,coverage_pct_se,coverage_of_ok_pct,median_error,\
                   unit,bias_in_deviations,bias_in_deviations_se,beyond_5_sd";
    let mut sheet = Sheet::new(name, title, columns).noting(
        "Coverage is the share of the 95 % intervals that hold the truth; a failed fit does not. Errors, bias and the \
         count beyond 5 σ are of the results whose status is ok. The model is right, so a poor fit is a false alarm or \
         a failure of the search.",
    );
    for &(beads, parameter) in groups {
        let is_member = |own: &&Outcome| {
            [own.beads.as_str(), "all"].contains(&beads)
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
            beads,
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

pub(super) fn report(folder: &Tables) -> Result<Report> {
    let mut all = Vec::new();
    read_table(
        folder,
        PARAMETERS,
        "beads,parameter,status,sweep,true_diameter_um,truth,value,sd,lower,upper",
        |record| {
            let [sweep, diameter_um, truth, value, sd, lower, upper] = record.numbers(3)?;
            all.push(Outcome {
                beads: record.text(0).into(),
                parameter: record.text(1).into(),
                sweep,
                is_ok: record.text(2) == "ok",
                is_poor: ["poor-fit", "failed"].contains(&record.text(2)),
                diameter_um,
                error: value - truth,
                deviations: (value - truth) / sd,
                is_held: (lower..=upper).contains(&truth),
            });
            Ok(())
        },
    )?;
    let parameters = unique(all.iter().map(|own| own.parameter.as_str()));
    let kinds = unique(all.iter().map(|own| own.beads.as_str()));
    let panel = |parameter: &str, y: Axis, value: fn(&Outcome) -> f64| {
        let layers = kinds.iter().enumerate().map(|(colour, kind)| {
            let own = all
                .iter()
                .filter(|own| own.is_ok && own.parameter == parameter && own.beads == *kind);
            Layer::new(
                kind,
                colour,
                Mark::Points,
                own.map(|own| (own.diameter_um, value(own))),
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
    let caption =
        "Results whose status is ok. Errors over their deviations should scatter by 1 around 0.";
    Ok(Report {
        sheets: vec![
            sheet("summary", "The parameters", &all, &overall),
            sheet("by_beads", "By kind of beads", &all, &each),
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
