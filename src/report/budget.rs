//! Error budgets as tables, as a figure, and in words.

use super::account::{Label, Labels};
use super::figure::{Axis, Figure, Layer, Mark, Panel};
use super::sheet::{heading, significant};
use super::unique::unique;
use super::{Format, Report, Sheet};
use crate::errors::{Budget, Line, Standing};
use crate::model::{Effect, FittedTerm, Influence};
use crate::numerics::median;
use crate::store::{Cell, cells};

/// No more kinds of result than this are summed up.
const MAX_SHOWN: usize = 5;
/// The figure ends this far below its largest part.
const FAINTEST: f64 = 1e-3;
/// A part below this share of a deviation is rounding.
const ROUNDING: f64 = 1e-3;
/// From this share of a deviation on, an error is worth a sentence.
const NOTABLE: f64 = 0.3;
const NOISE: &str = "noise";

/// One number with its budget.
pub(super) struct Budgeted<'a> {
    pub name: &'a str,
    pub label: Label<'a>,
    pub wavelength_um: Option<f64>,
    pub sd: f64,
    pub is_ok: bool,
    /// Whether the summary has it.
    pub is_main: bool,
    pub budget: &'a Budget,
    /// Its place among the budget's results, and what turns their unit into its own.
    pub place: usize,
    pub factor: f64,
}

impl Budgeted<'_> {
    fn of(&self, counts: impl Fn(&Line) -> bool) -> f64 {
        self.factor * self.budget.of(self.place, counts)
    }

    pub fn typical(&self) -> f64 {
        self.sd
            .hypot(self.of(|line| line.standing == Standing::Unstated))
    }

    /// The parts of `typical` that all records share, and that vary from one to the next.
    pub fn split(&self) -> [f64; 2] {
        let shared = self.parts().filter(|(line, _)| {
            line.is_some_and(|line| line.influence.is_shared() && line.standing != Standing::Apart)
        });
        let shared = shared.fold(0.0, |sum, (_, part)| part.hypot(sum));
        [
            shared,
            (self.typical().powi(2) - shared * shared).max(0.0).sqrt(),
        ]
    }

    /// The noise, which is what the stated lines leave of the deviation; and then each line.
    fn parts(&self) -> impl Iterator<Item = (Option<&Line>, f64)> {
        let stated = self.of(|line| line.standing.is_in_sd());
        let part = move |line: &Line| {
            let own = Some(self.factor * line.parts[self.place])
                .filter(|own| *own > ROUNDING * self.sd)
                .unwrap_or(0.0);
            if line.standing.is_in_sd() && stated > self.sd {
                own * self.sd / stated
            } else {
                own
            }
        };
        let noise = (self.sd * self.sd - stated * stated).max(0.0).sqrt();
        [(None, noise)].into_iter().chain(
            self.budget
                .lines
                .iter()
                .map(move |line| (Some(line), part(line))),
        )
    }
}

/// The budgets of all results of a run, and the effects that were fitted.
pub(crate) struct Budgets<'a> {
    pub(super) results: Vec<Budgeted<'a>>,
    pub(super) terms: Vec<(Label<'a>, &'a FittedTerm)>,
}

fn source(line: Option<&Line>) -> String {
    line.map_or(NOISE.into(), |line| line.influence.name())
}

fn standing(line: Option<&Line>) -> &'static str {
    match line.map(|line| line.standing) {
        None | Some(Standing::Solved) => "in sd",
        Some(Standing::Carried) => "in sd, not fitted",
        Some(Standing::Unstated) => "not stated",
        Some(Standing::Apart) => "apart; in no sd",
    }
}

fn setting(line: Option<&Line>) -> String {
    line.filter(|line| line.standing != Standing::Solved)
        .map_or(String::new(), |line| line.influence.setting(line.size))
}

impl<'a> Budgets<'a> {
    /// Those that are `ok`, if any is.
    fn main(&self) -> impl Iterator<Item = &Budgeted<'a>> + Clone {
        let all = self
            .results
            .iter()
            .filter(|own| own.is_main && own.sd > 0.0);
        let has_ok = all.clone().any(|own| own.is_ok);
        all.filter(move |own| own.is_ok || !has_ok)
    }

    fn names(&self) -> Vec<&str> {
        unique(self.main().map(|own| own.name))
            .into_iter()
            .take(MAX_SHOWN)
            .collect()
    }

    /// The median over the results of this name.
    fn usual(&self, name: &str, of: impl Fn(&Budgeted) -> f64) -> f64 {
        median(
            &mut self
                .main()
                .filter(|own| own.name == name)
                .map(of)
                .collect::<Vec<f64>>(),
        )
    }

    fn part(&self, name: &str, line: Option<&Line>) -> f64 {
        let influence = |line: Option<&Line>| line.map(|line| line.influence);
        self.usual(name, |own| {
            own.parts()
                .find(|(other, _)| influence(*other) == influence(line))
                .map_or(0.0, |(_, part)| part)
        })
    }

    fn lines(&self) -> Vec<Option<&Line>> {
        let line = |influence: Influence| {
            self.main()
                .flat_map(|own| &own.budget.lines)
                .find(|line| line.influence == influence)
        };
        [None]
            .into_iter()
            .chain(Influence::all().filter_map(line).map(Some))
            .collect()
    }

    /// Whether there is anything besides noise.
    fn has_lines(&self) -> bool {
        self.main().any(|own| !own.budget.lines.is_empty())
    }

    /// One row for each result and source.
    pub fn sheet(&self) -> Sheet {
        let labels = Labels::of(self.results.iter().map(|own| own.label));
        let mut sheet = Sheet::new(
            "budget",
            "",
            &format!(
                "result,wavelength_um,source,deviation,standing,size,setting{}",
                labels.columns()
            ),
        );
        for own in self.results.iter().filter(|own| own.sd > 0.0) {
            for (line, part) in own.parts() {
                let row = cells![
                    own.name,
                    own.wavelength_um,
                    source(line),
                    part,
                    standing(line),
                    line.map(|line| line.size),
                    setting(line)
                ];
                sheet.push(row.into_iter().chain(labels.cells(own.label)));
            }
        }
        sheet
    }

    fn summary(&self) -> Sheet {
        let mut sheet = Sheet::new("budget_summary", "The error budget", "source").noting(
            "What each source adds to the standard deviation, in quadrature; the median over the results. One that is not \
             stated is taken at a typical size, and is only in sd typical.",
        );
        let (names, short) = (self.names(), |value: f64| Cell::from(significant(value, 2)));
        sheet.columns.extend(
            names
                .iter()
                .chain(&["standing", "setting"])
                .map(|name| name.to_string()),
        );
        let row = |line: Option<&Line>| -> Vec<Cell> {
            let parts = names.iter().map(|name| short(self.part(name, line)));
            [source(line).into()]
                .into_iter()
                .chain(parts)
                .chain(cells![standing(line), setting(line)])
                .collect()
        };
        let (apart, summed): (Vec<_>, Vec<_>) = self
            .lines()
            .into_iter()
            .partition(|line| line.is_some_and(|line| line.standing == Standing::Apart));
        summed.into_iter().for_each(|line| sheet.push(row(line)));
        for (total, is_typical) in [("sd", false), ("sd typical", true)] {
            let totals = names.iter().map(|name| {
                short(self.usual(name, |own| if is_typical { own.typical() } else { own.sd }))
            });
            sheet.push(
                [total.into()]
                    .into_iter()
                    .chain(totals)
                    .chain(cells!["", ""]),
            );
        }
        apart.into_iter().for_each(|line| sheet.push(row(line)));
        sheet
    }

    /// The value that each stated effect was found to have.
    pub fn effects(&self) -> Sheet {
        let labels = Labels::of(self.results.iter().map(|own| own.label));
        let mut sheet = Sheet::new(
            "effects",
            "The stated effects, as fitted",
            &format!(
                "effect,radius_um,wavelength_um,value,value_sd{}",
                labels.columns()
            ),
        );
        for &(label, FittedTerm { term, value, sd }) in
            self.terms.iter().filter(|(_, own)| own.term.is_free())
        {
            let [radius, wavelength] = [
                term.effect == Effect::Step,
                matches!(term.effect, Effect::Channel(_)),
            ]
            .map(|is_own| is_own.then_some(term.part[0]));
            sheet.push(
                cells![term.effect.name(), radius, wavelength, *value, *sd]
                    .into_iter()
                    .chain(labels.cells(label)),
            );
        }
        sheet
    }

    /// The larger error bar and its chief cause, for the result that it matters most to. `None` if no result is
    /// `ok`, or if the instruments' errors hardly matter.
    pub fn in_words(&self) -> Option<String> {
        self.main().find(|own| own.is_ok)?;
        let chief = |is_unstated: bool| {
            let counts = move |line: &Line| {
                if is_unstated {
                    line.standing == Standing::Unstated
                } else {
                    line.standing.is_in_sd()
                }
            };
            let share = |name: &&str| self.usual(name, |own| own.of(counts) / own.sd);
            let most = self.names().iter().map(share).fold(0.0, f64::max);
            // Of results to which it matters about alike, the first is the one that is usually asked for.
            let name = self
                .names()
                .into_iter()
                .find(|name| share(name) > NOTABLE.max(NOTABLE * most))?;
            let lines = self
                .lines()
                .into_iter()
                .flatten()
                .filter(|line| counts(line));
            Some((
                name,
                lines.max_by(|a, b| {
                    self.part(name, Some(a))
                        .total_cmp(&self.part(name, Some(b)))
                })?,
            ))
        };
        let (name, line) = chief(true).or_else(|| chief(false))?;
        let [sd, typical, part] = [
            self.usual(name, |own| own.sd),
            self.usual(name, |own| own.typical()),
            self.part(name, Some(line)),
        ]
        .map(|value| significant(value, 2));
        let cause = line.influence.name();
        Some(match line.standing {
            Standing::Unstated => format!(
                "With errors as instruments typically have them, the deviation of {name} is {typical} and not {sd}. Its chief \
                 cause is {cause}. State your own, as in {}; or give {}.",
                setting(Some(line)),
                key!(assume = "typical")
            ),
            _ => format!(
                "The largest error besides the noise is {cause}: it gives {part} of the deviation of {name}, which is {sd}."
            ),
        })
    }

    /// It follows the table of results.
    pub fn for_people(&self) -> String {
        if self.has_lines() {
            format!("\nError budget:\n{}", self.summary().render(Format::Table))
        } else {
            String::new()
        }
    }

    fn figure(&self) -> Figure {
        let lines = self.lines();
        let panel = |name: &str| {
            let least = FAINTEST * self.usual(name, |own| own.typical());
            let kinds = [
                ("in sd", Standing::Solved),
                ("not stated; typical size", Standing::Unstated),
                ("if the aspect ratio were 1.5", Standing::Apart),
            ];
            let layers = kinds
                .into_iter()
                .enumerate()
                .filter_map(|(colour, (legend, wanted))| {
                    let kind = |line: Option<&Line>| {
                        line.map(|line| line.standing)
                            .filter(|own| !own.is_in_sd())
                            .unwrap_or(Standing::Solved)
                    };
                    let own = lines
                        .iter()
                        .enumerate()
                        .filter(|(_, line)| kind(**line) == wanted);
                    let points: Vec<(f64, f64)> = own
                        .map(|(place, &line)| (self.part(name, line).max(least), place as f64))
                        .collect();
                    (!points.is_empty()).then(|| Layer::new(legend, colour, Mark::Points, points))
                });
            let total = Layer::vertical("sd typical", self.usual(name, |own| own.typical()));
            let sources = lines.iter().map(|&line| source(line).replace("the ", ""));
            Panel::new(
                "",
                Axis::log(&format!("Deviation of {}", heading(name))),
                Axis::categories(sources.collect()),
                layers.chain([total]),
            )
        };
        let caption = "The median over the results. The parts add in quadrature. One below a thousandth of the whole is drawn there.";
        Figure::new(
            "budget",
            "Where the error comes from",
            caption,
            self.names().into_iter().map(panel),
        )
        .in_columns(1)
    }

    /// The page with all of this, next to its first table and its first figure.
    pub fn added_to(&self, mut report: Report) -> Report {
        report.paragraphs.extend(self.in_words());

        if self.has_lines() {
            report.sheets.insert(1, self.summary());
            report
                .figures
                .insert(1.min(report.figures.len()), self.figure());
        }
        report.showing(self.effects()).attaching(Some(self.sheet()))
    }
}
