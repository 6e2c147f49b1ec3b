//! The paper's claims, and a verdict on each by one rule.

mod measure;

use std::path::Path;

use super::figure::{Axis, Figure, Layer, Panel};
use super::published::{Claim, Good, Relation, published_claims};
use super::{Report, Sheet};
use crate::error::Result;
use crate::store::Tables;
use crate::store::cells;
use crate::study::SHIPPED;

/// The paper reads most of its figures off plots and says "about"; a quarter is granted for that.
const ABOUT: f64 = 0.25;
/// Ours must beat a bound by this factor to count as better.
const CLEARLY: f64 = 2.0;

/// Marks a claim that our value misses, but by less than its error.
const WEAK: &str = "only by our error bar";

const RULE: &str = "Ours is taken with two Monte Carlo standard errors to each side. A value given as \
    “about” is reproduced if that interval reaches within a quarter of it. A bound is reproduced if the interval \
    reaches its right side. The verdict is “better” if the whole interval lies on the favourable side: beyond that \
    quarter, or beyond twice or half the bound. Anything else is not reproduced.";

impl Claim {
    fn verdict(&self, ours: f64, se: f64) -> &'static str {
        let se = if se.is_finite() { se } else { 0.0 };
        let (low, high, published) = (ours - 2.0 * se, ours + 2.0 * se, self.published);
        let (reproduced, better_below, better_above) = match self.relation {
            Relation::About => {
                let band = (published * (1.0 - ABOUT), published * (1.0 + ABOUT));
                (high >= band.0 && low <= band.1, band.0, band.1)
            }
            Relation::AtMost => (low <= published, published / CLEARLY, f64::INFINITY),
            Relation::AtLeast => (high >= published, f64::NEG_INFINITY, published * CLEARLY),
        };
        match self.good {
            Good::Lower if high < better_below => "better",
            Good::Higher if low > better_above => "better",
            _ if reproduced => "reproduced",
            _ => "not reproduced",
        }
    }
}

/// The page of verdicts, from the published studies' folders in `root`.
pub(crate) fn verdicts(root: &Path) -> Result<Report> {
    const VERDICTS: [&str; 3] = ["reproduced", "not reproduced", "better"];
    let mut sheet = Sheet::new("claims", "Claims", "section,claim,relation,published,ours,ours_se,verdict,study,note").noting(
        "Errors are in %. The Monte Carlo error comes from resampling the sweeps; for a worst case it is only a rough guide.",
    );
    let (mut labels, mut dots, mut weak) = (Vec::new(), Vec::new(), 0);
    for (place, claim) in published_claims()?.iter().enumerate() {
        let (ours, se) = measure::measure(claim, &Tables::at(&root.join(&claim.study)))?;
        let relation = match claim.relation {
            Relation::About => "about",
            Relation::AtMost => "at most",
            Relation::AtLeast => "at least",
        };
        let verdict = claim.verdict(ours, se);
        let by_error_alone =
            verdict == "reproduced" && claim.verdict(ours, 0.0) == "not reproduced";
        let note = if by_error_alone { WEAK } else { "" };
        weak += usize::from(by_error_alone);
        sheet.push(cells![
            claim.section.as_str(),
            claim.text.as_str(),
            relation,
            claim.published,
            ours,
            se,
            verdict,
            claim.study.as_str(),
            note
        ]);
        labels.push(claim.text.clone());
        // Agreement to rounding would stretch the axis over many decades.
        dots.push((
            verdict,
            (
                place,
                (ours / claim.published).max(0.01),
                se / claim.published,
            ),
        ));
    }
    let with = |verdict: &'static str| {
        dots.iter()
            .filter(move |dot| dot.0 == verdict)
            .map(|dot| dot.1)
    };
    let layers = VERDICTS
        .iter()
        .enumerate()
        .map(|(colour, verdict)| Layer::dots(verdict, 0, 1, with(verdict)).coloured(colour));
    let panel = Panel::new(
        "",
        Axis::log("Ours / published"),
        Axis::categories(labels),
        layers.chain([Layer::vertical("published", 1.0)]),
    );
    let tally = VERDICTS
        .map(|verdict| format!("{} {verdict}", with(verdict).count()))
        .join(", ");
    let published = SHIPPED.iter().filter(|study| study.published);
    Ok(Report {
        title: "Kyrion (2017), claim by claim".into(),
        paragraphs: vec![
            format!(
                "Of {} claims: {tally}. {weak} of the reproduced ones pass {WEAK}, and are marked so.",
                dots.len()
            ),
            RULE.into(),
        ],
        sheets: vec![sheet],
        figures: vec![Figure::new(
            "claims",
            "Ours against the published values",
            "Bars are Monte Carlo errors. Ratios below 0.01 are drawn at 0.01.",
            [panel],
        )],
        links: published
            .map(|study| (format!("{}/report.html", study.name), study.name.to_owned()))
            .collect(),
        ..Report::default()
    })
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_rule_gives_each_verdict() {
        let claim = |relation, good| Claim {
            relation,
            good,
            published: 10.0,
            ..published_claims().unwrap().remove(0)
        };
        let cases = [
            (
                Relation::About,
                Good::Lower,
                [
                    (12.0, "reproduced"),
                    (13.0, "not reproduced"),
                    (7.0, "better"),
                ],
            ),
            (
                Relation::About,
                Good::Neither,
                [
                    (12.6, "reproduced"),
                    (7.0, "not reproduced"),
                    (f64::NAN, "not reproduced"),
                ],
            ),
            (
                Relation::AtMost,
                Good::Lower,
                [
                    (10.1, "reproduced"),
                    (10.3, "not reproduced"),
                    (4.0, "better"),
                ],
            ),
            (
                Relation::AtLeast,
                Good::Higher,
                [
                    (15.0, "reproduced"),
                    (9.0, "not reproduced"),
                    (21.0, "better"),
                ],
            ),
        ];
        for (relation, good, outcomes) in cases {
            outcomes.iter().for_each(|&(ours, verdict)| {
                assert_eq!(claim(relation, good).verdict(ours, 0.1), verdict, "{ours}")
            });
        }
    }
}
