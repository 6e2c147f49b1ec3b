//! Whether the intervals of any solver hold, for any truth and any assumption.

use std::collections::BTreeMap;
use std::f64::consts::PI;

use crate::description::{Description, FIT, RETRIEVE, SETTINGS, SIZES};
use crate::diagnostic::{Diagnostic, Status};
use crate::error::{Result, bad_input, within};
use crate::errors::Standing;
use crate::input::Reading;
use crate::model::{Effect, Freedom, Whose};
use crate::numerics::NORMAL_95;
use crate::optics::{Index, Observable};
use crate::simulation::{Drawn, Stream, Truth};
use crate::solve::Problem;
use crate::solve::sizes::Interval;
use crate::store::Column::{Real, Text, Whole};
use crate::store::{Schema, cells, push_row};
use crate::study::checks::check_list;
use crate::study::job::Job;
use crate::study::sections::{CaseKeys, Solver};
use crate::study::setup::Setup;

pub(crate) const RESULTS: Schema = Schema {
    name: "results",
    columns: &[
        Text("case"),
        Text("parameter"),
        Text("status"),
        Whole("sweep"),
        Whole("record"),
        Real("wavelength_um"),
        Real("truth"),
        Real("value"),
        Real("sd"),
        Real("lower"),
        Real("upper"),
        Text("failure"),
        Real("sd_typical"),
        Text("named_cause"),
    ],
};
pub(super) const TABLES: [Schema; 1] = [RESULTS];
const TOTALS: [&str; 4] = [
    "number_per_cm3",
    "surface_um2_per_cm3",
    "volume_um3_per_cm3",
    "effective_radius_um",
];

struct Case {
    sweeps: u64,
    keys: CaseKeys,
    truth: Truth,
    assumed: Description,
}

/// Each sweep solves each case once.
pub(super) struct Problems {
    cases: Vec<Case>,
    seed: u64,
}

/// A number that a solver owes: its name, its record, and the place of its wavelength if it has one.
type Key = (String, usize, Option<usize>);

/// What a solver says of the numbers that it owes.
#[derive(Default)]
struct Answers {
    found: BTreeMap<Key, (&'static str, Interval, f64)>,
    /// What a warning puts a misfit down to.
    cause: String,
    failure: String,
}

impl Answers {
    fn note(&mut self, troubles: &[Diagnostic]) {
        if let Some(failure) = troubles
            .iter()
            .find(|own| matches!(own, Diagnostic::Failed { .. }))
        {
            self.failure = failure.to_string();
        }
        for trouble in troubles {
            if let Diagnostic::Cure { causes, .. } = trouble {
                self.cause = causes
                    .iter()
                    .map(|(name, _)| name.as_str())
                    .collect::<Vec<_>>()
                    .join(", or ");
            }
        }
    }
}

impl Case {
    fn new(setup: &Setup, keys: &CaseKeys) -> Result<Self> {
        let truth = setup
            .description(setup.study.truth.as_ref(), &keys.truth)
            .and_then(|own| own.truth());
        let assumed = setup
            .description(setup.study.assume.as_ref(), &keys.assume)
            .and_then(|own| {
                let command = match keys.command {
                    Solver::Retrieve => RETRIEVE,
                    Solver::Sizes => SIZES,
                    Solver::Fit => FIT,
                };
                own.check(command, "this command")?;
                let reading = SETTINGS
                    .iter()
                    .filter(|own| own.heading == "Reading the file")
                    .map(|own| own.name);
                match reading
                    .chain([
                        "distribution",
                        "bins",
                        "scale",
                        "interpolate",
                        "use",
                        "shape_factor",
                        "filter_factor",
                    ])
                    .find(|name| own.has(name))
                {
                    Some(name) => Err(bad_input!(
                        "{name} says how a file is read, and simulated data have none"
                    )),
                    None => Ok(own),
                }
            });
        let most = within(
            "most_sweeps",
            keys.most_sweeps.unwrap_or(u64::MAX),
            1,
            u64::MAX,
        )?;
        let case = Self {
            sweeps: setup.study.sweeps.min(most),
            keys: keys.clone(),
            truth: truth.map_err(|e| e.at("truth"))?,
            assumed: assumed.map_err(|e| e.at("assume"))?,
        };
        case.pose(setup.study.seed, 1)?;
        Ok(case)
    }

    /// The records of a sweep, and the problem that the solver gets. That holds nothing of the truth but
    /// the data. Cases with the same truth get the same data.
    fn pose(&self, seed: u64, sweep: u64) -> Result<(Vec<Drawn>, Problem)> {
        let (reported, assumed) = (
            |own: Observable| self.assumed.seen(own),
            self.assumed.model(None).map_err(|e| e.at("assume"))?,
        );
        let records = self
            .truth
            .simulate(
                &assumed,
                reported,
                &mut Stream::open(seed, "problem", 0.0, sweep),
            )
            .map_err(|e| e.at("truth"))?;
        let sample = |drawn: &Drawn| {
            let mut sample = drawn.sample.clone();
            for own in &mut sample.observations {
                let assumed = self.assumed.noise.map(|share| share * own.value.abs());
                own.sd = assumed.or(own.sd.filter(|_| self.keys.states_noise));
            }
            sample
        };
        let problem = self.assumed.problem_of(
            records.iter().map(sample).collect(),
            &mut Reading::default(),
        );
        Ok((records, problem.map_err(|e| e.at("assume"))?))
    }

    /// The true value of each number that is asked for.
    fn truths(&self, drawn: &Drawn, record: usize) -> Vec<(Key, f64)> {
        let given = |name: &str| drawn.parameters.get(name).copied().unwrap_or(1.0);
        let all = match self.keys.command {
            Solver::Retrieve => {
                let parts = |(place, index): (usize, &Index)| {
                    [("n", index.re), ("k", index.im)]
                        .map(|(name, part)| ((name.into(), record, Some(place)), part))
                };
                return drawn.indices.iter().enumerate().flat_map(parts).collect();
            }
            Solver::Sizes => {
                let moment = |power: f64| {
                    let spread = 0.5 * (power * given("gsd").ln()).powi(2);
                    given("number_per_cm3")
                        * (given("diameter_um") / 2.0).powf(power)
                        * spread.exp()
                };
                let totals = [
                    moment(0.0),
                    4.0 * PI * moment(2.0),
                    4.0 / 3.0 * PI * moment(3.0),
                    moment(3.0) / moment(2.0),
                ];
                let fraction = drawn
                    .parameters
                    .get("fraction")
                    .map(|&share| ("fraction".into(), share));
                TOTALS
                    .map(String::from)
                    .into_iter()
                    .zip(totals)
                    .chain(fraction)
                    .collect()
            }
            Solver::Fit => {
                let mut all: BTreeMap<String, f64> =
                    Effect::all().map(|own| (own.name(), own.ideal())).collect();
                let index = drawn.indices[0];
                if drawn.indices.iter().all(|&own| own == index) {
                    all.extend([("n".into(), index.re), ("k".into(), index.im)]);
                }
                all.extend([("gsd".into(), 1.0), ("number_per_cm3".into(), 1.0)]);
                all.extend(drawn.parameters.clone());
                let cube = given("diameter_um").powi(3) * (4.5 * given("gsd").ln().powi(2)).exp();
                let is_metal = self.truth.model.metal(Whose::Particles).is_some();
                all.extend(is_metal.then(|| {
                    (
                        "volume_fraction".into(),
                        PI / 6.0 * 1e-12 * cube * given("number_per_cm3"),
                    )
                }));
                all
            }
        };

        all.into_iter()
            .map(|(name, value)| ((name, record, None), value))
            .collect()
    }

    fn solve(&self, problem: &Problem) -> Result<Answers> {
        let mut answers = Answers::default();
        match self.keys.command {
            Solver::Retrieve => {
                for (record, result) in problem.retrieve()?.results.iter().enumerate() {
                    answers.note(&result.diagnostics);
                    for (place, own) in result.estimates.iter().enumerate() {
                        for (name, value, sd, typical) in [
                            ("n", own.index.re, own.n_sd, own.n_sd_typical()),
                            ("k", own.index.im, own.k_sd, own.k_sd_typical()),
                        ] {
                            let [lower, upper] =
                                [-NORMAL_95, NORMAL_95].map(|reach| value + reach * sd);
                            answers.found.insert(
                                (name.into(), record, Some(place)),
                                (
                                    own.status.name(),
                                    Interval {
                                        value,
                                        sd,
                                        lower,
                                        upper,
                                    },
                                    typical,
                                ),
                            );
                        }
                    }
                }
            }
            Solver::Sizes => {
                for (record, result) in problem.sizes()?.results.iter().enumerate() {
                    answers.note(&result.diagnostics);
                    let own = result.totals;
                    let totals = TOTALS.into_iter().zip([
                        own.number,
                        own.surface,
                        own.volume,
                        own.effective_radius_um,
                    ]);
                    for (place, (name, total)) in
                        totals.chain([("fraction", own.fraction)]).enumerate()
                    {
                        let unstated = result
                            .budget
                            .as_ref()
                            .map_or(f64::NAN, |budget| budget.with(place, Standing::Unstated));
                        answers.found.insert(
                            (name.into(), record, None),
                            (
                                result.status.name(),
                                total,
                                total.sd.hypot(unstated * total.value),
                            ),
                        );
                    }
                }
            }
            Solver::Fit => {
                for (record, result) in problem.fit()?.results.iter().enumerate() {
                    answers.note(&result.diagnostics);
                    for own in &result.parameters {
                        let interval = Interval {
                            value: own.value,
                            sd: own.sd,
                            lower: own.lower,
                            upper: own.upper,
                        };
                        answers.found.insert(
                            (own.name.clone(), record + own.spectrum.unwrap_or(0), None),
                            (own.status.name(), interval, own.sd_typical),
                        );
                    }
                }
            }
        }
        Ok(answers)
    }
}

impl Problems {
    pub fn new(setup: &Setup) -> Result<Self> {
        let (study, all) = (
            setup.study,
            setup.study.cases.as_deref().unwrap_or_default(),
        );
        check_list(
            "[[cases]]",
            &all.iter().map(|keys| &keys.label).collect::<Vec<_>>(),
        )?;
        let case = |keys: &CaseKeys| {
            Case::new(setup, keys).map_err(|e| e.at(format_args!("case `{}`", keys.label)))
        };
        Ok(Self {
            cases: all.iter().map(case).collect::<Result<_>>()?,
            seed: study.seed,
        })
    }
}

impl Job for Problems {
    fn units(&self) -> u64 {
        self.cases.iter().map(|case| case.sweeps).sum()
    }

    fn run(&self, unit: u64, tables: &mut [String]) -> Result<()> {
        let (mut place, mut sweep) = (0, unit + 1);
        while sweep > self.cases[place].sweeps {
            (place, sweep) = (place + 1, sweep - self.cases[place].sweeps);
        }
        let case = &self.cases[place];
        let (records, problem) = case
            .pose(self.seed, sweep)
            .map_err(|e| e.at(format_args!("case `{}`, sweep {sweep}", case.keys.label)))?;
        let answers = case.solve(&problem).unwrap_or_else(|error| Answers {
            failure: error.to_string(),
            ..Answers::default()
        });
        // A run that gave nothing owes all that it was not told.
        let unanswered = |(name, ..): &Key| {
            let is_open = match problem.model.parameters.get(name) {
                Some(freedom) => !matches!(freedom, Freedom::Fixed(_)),
                None => Effect::all().all(|effect| effect.name() != *name) && (name != "gsd"),
            };
            (answers.found.is_empty() && is_open).then_some((
                Status::Failed.name(),
                Interval::UNKNOWN,
                f64::NAN,
            ))
        };
        for (key, truth) in records
            .iter()
            .enumerate()
            .flat_map(|(record, drawn)| case.truths(drawn, record))
        {
            let answer = answers
                .found
                .get(&key)
                .copied()
                .or_else(|| unanswered(&key));
            // What was given has no deviation, and is no result.
            let Some((status, own, typical)) = answer.filter(|(_, own, _)| own.sd != 0.0) else {
                continue;
            };
            let (name, record, place) = key;
            let failure = if status == Status::Failed.name() {
                answers.failure.as_str()
            } else {
                ""
            };
            let wavelength = place.map(|place| case.truth.wavelengths_um[place]);
            let labels = cells![
                case.keys.label.as_str(),
                name,
                status,
                sweep,
                record + 1,
                wavelength
            ];
            push_row(
                &mut tables[0],
                labels.iter().chain(&cells![
                    truth,
                    own.value,
                    own.sd,
                    own.lower,
                    own.upper,
                    failure,
                    typical,
                    answers.cause.as_str()
                ]),
            );
        }
        Ok(())
    }
}
