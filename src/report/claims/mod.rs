//! The paper's claims, and a verdict on each.

mod judged;
mod measure;
mod readings;
mod rule;

pub(crate) use judged::Repeated;
use judged::{Judged, judged};
use rule::{RULE, Verdict};

use super::figure::{Axis, Figure, Layer, Mark, Panel};
use super::sources::PAPER;
use super::statistics::median_with_error;
use super::{Report, Sheet};
use crate::error::Result;
use crate::store::cells;
use crate::study::SHIPPED;

fn sheet(all: &[Judged]) -> Sheet {
    let columns = "section,claim,relation,published,ours,ours_se,verdict,study,note,share_met,repetitions,low,high";
    let mut sheet = Sheet::new("claims", "Claims", columns).noting(
        "Errors are in %. Ours is the median of the repetitions, with its Monte Carlo error; low and high bound their \
         middle 80 %. A note marks every claim that rests on our reading of the paper.",
    );
    for own in all {
        let (claim, [low, median, high]) = (&own.claim, own.quantiles());
        let (_, se) = median_with_error(
            &mut own
                .values
                .iter()
                .map(|&value| value as f32)
                .collect::<Vec<_>>(),
        );
        sheet.push(cells![
            claim.section.as_str(),
            claim.text.as_str(),
            claim.relation.name(),
            claim.published,
            median,
            se,
            own.verdict.name(),
            claim.study.as_str(),
            claim.reading.as_str(),
            own.share_met,
            own.values.len(),
            low,
            high
        ]);
    }
    sheet
}

fn figure(all: &[Judged]) -> Figure {
    let label = |own: &Judged| {
        own.claim.text.clone()
            + if own.claim.reading.is_empty() {
                ""
            } else {
                " *"
            }
    };
    let claims = Axis::categories(all.iter().map(label).collect());
    let (mut shares, mut ratios) = (
        Vec::new(),
        vec![Layer::vertical("the published value", 1.0)],
    );
    for (verdict, colour) in Verdict::ALL.into_iter().zip(Verdict::COLOURS) {
        let own = || {
            all.iter()
                .zip(0..)
                .filter(move |(own, _)| own.verdict == verdict)
                .map(|(own, row)| (own, f64::from(row)))
        };
        let over_published = |own: &Judged, row: f64| {
            own.quantiles()
                .map(|value| (value / own.claim.published, row))
        };
        let ranges = own().map(|(own, row)| over_published(own, row));
        shares.push(Layer::new(
            verdict.name(),
            colour,
            Mark::Points,
            own().map(|(own, row)| (100.0 * own.share_met, row)),
        ));
        ratios.push(Layer::new(
            "",
            colour,
            Mark::Segments,
            ranges.clone().flat_map(|[low, _, high]| [low, high]),
        ));
        ratios.push(Layer::new(
            "",
            colour,
            Mark::Points,
            ranges.map(|[_, median, _]| median),
        ));
    }
    let panels = [
        Panel::new(
            "How often the paper's claim is met",
            Axis::linear("Repetitions (%)").spanning(-6.0, 106.0),
            claims.clone(),
            shares,
        ),
        Panel::new(
            "Our value over the paper's",
            Axis::log("Median, and middle 80 %"),
            claims,
            ratios,
        ),
    ];
    Figure::new(
        "claims",
        "The claims in repeated experiments",
        "* marks a claim that rests on our reading of the paper.",
        panels,
    )
}

/// The page of verdicts. The first reading is the default, and gives the headline.
pub(crate) fn verdicts(repeated: &[Repeated]) -> Result<Report> {
    let by_reading: Vec<Vec<Judged>> = repeated.iter().map(judged).collect::<Result<_>>()?;
    let all = &by_reading[0];
    let [reproduced, undecided, refuted] =
        Verdict::ALL.map(|verdict| all.iter().filter(|own| own.verdict == verdict).count());
    let published = SHIPPED.iter().filter(|study| study.published);
    let mut report = Report {
        title: "Kyrion (2017), claim by claim".into(),
        paragraphs: vec![
            format!("Of {} claims, {reproduced} are reproduced, {undecided} undecided and {refuted} not reproduced.", all.len()),
            RULE.into(),
            "A noise of 5, 15 or 30 % is that of one sample. A datum is the mean of 300, so its own is 0.29, 0.87 or 1.7 %.".into(),
        ],
        sheets: vec![sheet(all)],
        figures: vec![figure(all)],
        links: published.map(|study| (format!("{}/report.html", study.name), study.name.to_owned())).collect(),
        sources: vec![PAPER.into()],
        ..Report::default()
    };
    if repeated.len() > 1 {
        let names: Vec<&str> = repeated
            .iter()
            .map(|own| own.reading.name.as_str())
            .collect();
        readings::add_to(&mut report, &names, &by_reading);
    }
    Ok(report)
}
