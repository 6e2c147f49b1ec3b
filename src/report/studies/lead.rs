//! A study's answer in a sentence, from its summary.

use crate::report::Sheet;
use crate::report::sheet::rounded;
use crate::report::statistics::{largest, smallest};
use crate::report::unique::unique;
use crate::store::Cell;
use crate::study::{Kind, Study};

/// Some rows of a summary.
struct Rows<'a> {
    sheet: &'a Sheet,
    rows: Vec<&'a [Cell<'static>]>,
}

impl<'a> Rows<'a> {
    fn place(&self, column: &str) -> usize {
        let place = self.sheet.columns.iter().position(|name| name == column);
        place.expect("a kind of study has the columns that its sentence names")
    }

    /// The one value of a column, or its range.
    fn span(&self, column: &str) -> String {
        let values = || self.rows.iter().map(|row| row[self.place(column)].number());
        let ends = [smallest(values()), largest(values())];
        unique(ends.map(|end| {
            if end.fract() == 0.0 {
                end.to_string()
            } else {
                rounded(end, 3)
            }
        }))
        .join(" to ")
    }

    /// A phrase for each text of the column `key` that has a `value`, as a list.
    fn each(&self, key: &str, value: &str, phrase: impl Fn(&str, &Self) -> String) -> String {
        let name = |row: &'a [Cell<'static>]| match &row[self.place(key)] {
            Cell::Text(text) => text.as_ref(),
            _ => "",
        };
        let filled = || {
            self.rows
                .iter()
                .copied()
                .filter(|row| row[self.place(value)] != Cell::Empty)
        };
        let phrases = unique(filled().map(name)).into_iter().map(|own| {
            let rows = filled().filter(|row| name(row) == own).collect();
            phrase(own, &Self { rows, ..*self })
        });
        let mut phrases: Vec<String> = phrases.collect();
        match phrases.pop() {
            Some(last) if !phrases.is_empty() => format!("{}, and {last}", phrases.join(", ")),
            last => last.unwrap_or_else(|| "nothing".into()),
        }
    }

    /// The percentages of a column, each with a word and its key.
    fn shares(&self, column: &str, word: &str, key: &str) -> String {
        self.each(key, column, |name, own| {
            format!("{} % {word} {name}", own.span(column))
        })
    }
}

pub(super) fn lead(study: &Study, sheet: &Sheet) -> String {
    let all = Rows {
        sheet,
        rows: sheet.rows.iter().map(Vec::as_slice).collect(),
    };
    match study.kind {
        Kind::Accuracy | Kind::Station => format!(
            "The mean error of the index is {}.",
            all.shares("mean_pct", "with", "estimator")
        ),
        Kind::Truncation => format!(
            "The search {} saves {}. A negative saving is a loss.",
            study.retrieval.search.name(),
            all.shares("time_saved_pct", "of the time of", "search")
        ),
        Kind::Convergence => format!(
            "Over the settings that were tried, continuation loses the true minimum at {}.",
            all.shares("lost_pct", "of the wavelengths of", "material")
        ),
        Kind::Optimisers => format!(
            "The true minimum is found {}.",
            all.shares("true_minimum_pct", "of the time by", "optimiser")
        ),
        Kind::Greedy => format!(
            "The greedy rule misses the smoothest curve in {} % of the windows.",
            all.span("differ_pct")
        ),
        Kind::Completeness => {
            let missed = |name: &str, own: &Rows| {
                format!(
                    "{} of {} trials by {name}",
                    own.span("missed"),
                    own.span("acceptable")
                )
            };
            format!(
                "The minimum next to the truth is missed in {}.",
                all.each("search", "missed", missed)
            )
        }
        Kind::Mixtures => format!(
            "The median L² error of a distribution is {}.",
            all.shares("median_l2_pct", "with", "penalty")
        ),
        Kind::Trust => format!(
            "Where the status is ok, the 95 % intervals hold the truth {}.",
            all.shares("ok_coverage_pct", "of the time with", "estimator")
        ),
        Kind::Problem => format!(
            "The 95 % intervals hold the truth {} % of the time, by case. Of the results whose status is ok, {} in a case lie beyond 5 σ.",
            all.span("coverage_pct"),
            all.span("beyond_5_sd")
        ),
        Kind::Aerosols => format!(
            "The 95 % intervals hold the truth {}.",
            all.shares("coverage_pct", "of the time for the", "quantity")
        ),
        Kind::Beads | Kind::Colloids | Kind::Composites => format!(
            "The 95 % intervals hold the truth {} % of the time, by parameter.",
            all.span("coverage_pct")
        ),
    }
}

/// What was simulated.
pub(super) fn setting(study: &Study) -> String {
    let noises: Vec<String> = study
        .noises()
        .iter()
        .flatten()
        .map(|noise| noise.in_words())
        .collect();
    let noise = match &noises[..] {
        _ if matches!(study.kind, Kind::Beads | Kind::Colloids | Kind::Composites) => {
            "a share of each spectrum's peak, which the fit is not told".into()
        }
        _ if study.kind == Kind::Problem => "as the truth of each case says".into(),
        [first, _, .., last] => format!("from {first}; to {last}"),
        _ => noises.join("; or "),
    };
    format!(
        "A simulation of {} sweeps, each one noisy measurement, from the seed {}. Noise: {noise}.",
        study.sweeps, study.seed
    )
}
