//! The verdicts under each reading of the paper.

use super::judged::Judged;
use super::rule::Verdict;
use crate::report::figure::{Axis, Figure, Layer, Mark, Panel};
use crate::report::{Report, Sheet};
use crate::store::cells;

const REACHES: [&str; 3] = ["every reading", "some", "none"];

/// One claim under each reading.
struct Across<'a>(Vec<&'a Judged>);

impl Across<'_> {
    fn is_reproduced(&self) -> impl Iterator<Item = bool> {
        self.0.iter().map(|own| own.verdict == Verdict::Reproduced)
    }

    /// Under which readings it is reproduced.
    fn reach(&self) -> &'static str {
        let misses = [
            self.is_reproduced().any(|is| !is),
            self.is_reproduced().all(|is| !is),
        ];
        REACHES[misses.into_iter().map(usize::from).sum::<usize>()]
    }
}

fn each_sheet(names: &[&str], claims: &[Across]) -> Sheet {
    let columns =
        "claim,reading,ours,verdict,relation,published,share_met,repetitions,reproduced_under";
    let mut sheet = Sheet::new("readings", "Each claim under each reading", columns)
        .noting("Ours is the median of the repetitions.");
    for across in claims {
        for (own, &name) in across.0.iter().zip(names) {
            sheet.push(cells![
                own.claim.text.as_str(),
                name,
                own.quantiles()[1],
                own.verdict.name(),
                own.claim.relation.name(),
                own.claim.published,
                own.share_met,
                own.values.len(),
                across.reach()
            ]);
        }
    }
    sheet
}

fn decided_sheet(names: &[&str], claims: &[Across]) -> Sheet {
    let mut sheet = Sheet::new(
        "decided",
        "The claims that a reading decides",
        "claim,reproduced_under",
    )
    .noting("These are reproduced under some readings, and not under the others.");
    for across in claims.iter().filter(|across| across.reach() == REACHES[1]) {
        let own = names.iter().zip(across.is_reproduced()).filter(|own| own.1);
        let own: Vec<&str> = own.map(|(&name, _)| name).collect();
        sheet.push(cells![across.0[0].claim.text.as_str(), own.join("; ")]);
    }
    sheet
}

fn figure(names: &[&str], claims: &[Across]) -> Figure {
    let layer = |((verdict, colour), mark): ((Verdict, usize), Mark)| {
        let points = claims.iter().zip(0..).flat_map(|(across, row)| {
            let own = across
                .0
                .iter()
                .zip(1..)
                .filter(move |(own, _)| own.verdict == verdict);
            own.map(move |(_, column)| (f64::from(column), f64::from(row)))
        });
        Layer::new(verdict.name(), colour, mark, points)
    };
    let styles = (Verdict::ALL.into_iter().zip(Verdict::COLOURS)).zip([
        Mark::Points,
        Mark::Rings,
        Mark::Crosses,
    ]);
    let texts = claims.iter().map(|across| across.0[0].claim.text.clone());
    let panel = Panel::new(
        "",
        Axis::whole("Reading").spanning(0.4, names.len() as f64 + 0.6),
        Axis::categories(texts.collect()),
        styles.map(layer),
    );
    let numbered: Vec<String> = (names.iter().zip(1..))
        .map(|(name, number)| format!("{number}, {name}"))
        .collect();
    let caption = format!("The readings are: {}.", numbered.join("; "));
    Figure::new(
        "readings",
        "The verdicts under each reading",
        &caption,
        [panel],
    )
}

/// `by_reading` has all claims for each of the `names`.
pub(super) fn add_to(report: &mut Report, names: &[&str], by_reading: &[Vec<Judged>]) {
    let across = |place: usize| Across(by_reading.iter().map(|all| &all[place]).collect());
    let claims: Vec<Across> = (0..by_reading[0].len()).map(across).collect();
    let [every, some, none] =
        REACHES.map(|reach| claims.iter().filter(|own| own.reach() == reach).count());
    report.paragraphs[0] += &format!(
        " That is under our default reading of what the paper leaves open. Of {} readings, {every} claims are \
         reproduced under every one, {some} under some, and {none} under none.",
        names.len()
    );
    report.figures.push(figure(names, &claims));
    report
        .sheets
        .extend([decided_sheet(names, &claims), each_sheet(names, &claims)]);
}

#[cfg(test)]
mod tests {
    use super::Verdict::{NotReproduced, Reproduced, Undecided};
    use super::*;
    use crate::report::Format;
    use crate::report::published::{interpretations, published_claims};
    use crate::study::{Loaded, Overrides, shipped};

    #[test]
    fn a_claim_is_reproduced_under_every_reading_under_some_or_under_none() {
        let under = |verdicts: [Verdict; 3]| -> Vec<Judged> {
            let claims = published_claims().unwrap().into_iter().zip(verdicts);
            claims
                .map(|(claim, verdict)| Judged {
                    claim,
                    values: vec![1.0],
                    verdict,
                    share_met: 0.5,
                })
                .collect()
        };
        let all = [
            under([Reproduced, NotReproduced, Undecided]),
            under([Reproduced, Reproduced, NotReproduced]),
        ];
        let mut report = Report {
            paragraphs: vec![String::new()],
            ..Report::default()
        };
        add_to(&mut report, &["ours", "lenient"], &all);
        assert!(
            report.paragraphs[0].ends_with(
                "1 claims are reproduced under every one, 1 under some, and 1 under none."
            )
        );
        let decided = format!("claim,reproduced_under\n{},lenient\n", all[0][1].claim.text);
        assert_eq!(report.sheets[0].render(Format::Csv), decided);
    }

    #[test]
    fn each_reading_makes_another_study_of_silver() {
        let (own, mut known) = (shipped("ag_5pct").unwrap(), Vec::new());
        for reading in interpretations().unwrap() {
            let mut loaded =
                Loaded::parse(own.text, own.name, own.name, &Overrides::default()).unwrap();
            reading.apply(&mut loaded.study);
            assert!(!known.contains(&loaded.study), "{}", reading.name);
            known.push(loaded.study);
        }
    }
}
