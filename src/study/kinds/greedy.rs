//! The paper's greedy choice of the smoothest curve against the exact one (Kyrion 2017, §8).

use std::hint::black_box;

use cpu_time::ThreadTime;

use crate::error::Result;
use crate::optics::Index;
use crate::progress::Task;
use crate::solve::index::{
    Retriever, accepted_indices, curvature_sum, smoothest_exact, smoothest_greedy,
};
use crate::store::Column::{Real, Text, Whole};
use crate::store::{Schema, cells, push_row};
use crate::study::case::{Case, locate};
use crate::study::job::Job;
use crate::study::setup::Setup;

pub(crate) const CHOICES: Schema = Schema {
    name: "choices",
    columns: &[
        Text("material"),
        Real("noise"),
        Whole("sweep"),
        Whole("window"),
        Real("combinations"),
        Whole("differ"),
        Real("greedy_sum"),
        Real("exact_sum"),
        Real("greedy_seconds"),
        Real("exact_seconds"),
    ],
};
pub(super) const TABLES: [Schema; 1] = [CHOICES];

/// One choice takes microseconds, so it is repeated to be timed.
const REPEATS: u32 = 20;

pub(super) struct Greedy {
    cases: Vec<Case>,
    retriever: Retriever,
    sweeps: u64,
}

impl Greedy {
    pub fn new(setup: &Setup) -> Result<Self> {
        let cases = setup.cases()?;
        let retriever =
            setup.determined(&cases[0], setup.study.retrieval.search, Retriever::repeated)?;
        Ok(Self {
            cases,
            retriever,
            sweeps: setup.study.sweeps,
        })
    }
}

impl Job for Greedy {
    fn units(&self) -> u64 {
        self.cases.len() as u64 * self.sweeps
    }

    fn run(&self, unit: u64, tables: &mut [String]) -> Result<()> {
        let (case, sweep) = locate(&self.cases, self.sweeps, unit);
        let sites = self
            .retriever
            .search(&case.measure(sweep)?, &Task::default())?
            .sites;
        let numbered: Vec<_> = sites
            .iter()
            .zip(&self.retriever.windows)
            .filter(|(site, _)| !site.candidates.is_empty())
            .collect();
        for window in numbered.chunk_by(|a, b| a.1 == b.1) {
            let wavelengths: Vec<f64> = window
                .iter()
                .map(|(site, _)| site.wavelength_um())
                .collect();
            let accepted: Vec<Vec<Index>> = window
                .iter()
                .map(|(site, _)| accepted_indices(site, &self.retriever.method.tuning))
                .collect();
            let [greedy, exact] = [smoothest_greedy, smoothest_exact].map(|choose| {
                let clock = ThreadTime::now();
                let path = (0..REPEATS).fold(Vec::new(), |_, _| {
                    black_box(choose(&wavelengths, black_box(&accepted)))
                });
                let seconds = clock.elapsed().as_secs_f64() / f64::from(REPEATS);
                let curve: Vec<Index> = path
                    .iter()
                    .zip(&accepted)
                    .map(|(&choice, options)| options[choice])
                    .collect();
                (path, curvature_sum(&wavelengths, &curve), seconds)
            });
            let combinations: f64 = accepted
                .iter()
                .map(|options| options.len() as f64)
                .product();
            let place = cells![
                case.material().name(),
                case.noise.relative,
                sweep,
                window[0].1 + 1
            ];
            let result = cells![
                combinations,
                greedy.0 != exact.0,
                greedy.1,
                exact.1,
                greedy.2,
                exact.2
            ];
            push_row(&mut tables[0], place.iter().chain(&result));
        }
        Ok(())
    }
}
