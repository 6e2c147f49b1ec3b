//! The grid search against random global optimisers at equal cost (Kyrion 2017, remark 5.1).

use cpu_time::ThreadTime;

use crate::error::Result;
use crate::progress::Task;
use crate::simulation::Stream;
use crate::solve::index::{Candidate, Heuristic, Retriever, Search, Work, descend};
use crate::store::Column::{Real, Text, Whole};
use crate::store::{Schema, cells, push_row};
use crate::study::case::{Case, locate};
use crate::study::job::Job;
use crate::study::setup::Setup;

pub(crate) const CONTESTS: Schema = Schema {
    name: "contests",
    columns: &[
        Text("material"),
        Real("noise"),
        Whole("sweep"),
        Real("wavelength_um"),
        Text("optimiser"),
        Whole("found_true"),
        Whole("found_best"),
        Real("share_of_accepted"),
        Whole("evaluations"),
        Real("seconds"),
    ],
};
pub(super) const TABLES: [Schema; 1] = [CONTESTS];

pub(super) struct Optimisers {
    cases: Vec<Case>,
    retriever: Retriever,
    seed: u64,
    sweeps: u64,
}

impl Optimisers {
    pub fn new(setup: &Setup) -> Result<Self> {
        let (study, cases) = (setup.study, setup.cases()?);
        let retriever = setup.determined(&cases[0], study.retrieval.search, Retriever::serial)?;
        Ok(Self {
            cases,
            retriever,
            seed: study.seed,
            sweeps: study.sweeps,
        })
    }
}

impl Job for Optimisers {
    fn units(&self) -> u64 {
        self.cases.len() as u64 * self.sweeps
    }

    fn run(&self, unit: u64, tables: &mut [String]) -> Result<()> {
        let (case, sweep) = locate(&self.cases, self.sweeps, unit);
        let (name, options) = (case.material().name(), &self.retriever.method);
        let mut rng = Stream::open(
            self.seed,
            &format!("optimisers/{name}"),
            case.noise.relative,
            sweep,
        );
        for site in self
            .retriever
            .search(&case.measure(sweep)?, &Task::default())?
            .sites
        {
            let misfit = &site.misfit;
            let mut entries = vec![(
                options.search.name(),
                site.candidates.clone(),
                site.work,
                site.seconds,
            )];
            // Each rival may evaluate χ² as often as the study's search did.
            for heuristic in Heuristic::ALL {
                let (clock, mut work) = (ThreadTime::now(), Work::default());
                let minima = heuristic.run(misfit, site.work.evaluations, &mut rng, &mut work)?;
                entries.push((
                    heuristic.name(),
                    minima,
                    work,
                    clock.elapsed().as_secs_f64(),
                ));
            }
            // The yardstick is every acceptable minimum that `fast` finds, best first.
            let mut accepted = Search::Fast
                .run(
                    misfit,
                    None,
                    &options.tuning,
                    &mut Work::default(),
                    &Task::default(),
                )
                .candidates;
            let limit = options.tuning.acceptance[0] * misfit.targets.len() as f64;
            accepted.truncate(
                accepted
                    .partition_point(|minimum| minimum.chi2 < limit)
                    .max(1),
            );
            let true_minimum = descend(misfit, case.material().index_at(site.wavelength_um())?);

            for (optimiser, minima, work, seconds) in entries {
                let has = |wanted: &Candidate| {
                    minima.iter().any(|minimum| wanted.coincides(minimum.index))
                };
                let share = accepted.iter().filter(|wanted| has(wanted)).count() as f64
                    / accepted.len() as f64;
                let place = cells![
                    name,
                    case.noise.relative,
                    sweep,
                    site.wavelength_um(),
                    optimiser
                ];
                let result = cells![
                    true_minimum.iter().any(has),
                    accepted.first().is_some_and(has),
                    share,
                    work.evaluations,
                    seconds
                ];
                push_row(&mut tables[0], place.iter().chain(&result));
            }
        }
        Ok(())
    }
}
