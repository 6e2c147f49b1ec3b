//! Repeated retrievals of known materials (Kyrion 2017, §10 and §11), and the race between searches
//! (§6).

use crate::error::Result;
use crate::numerics::evenly_spaced;
use crate::optics::Index;
use crate::progress::Task;
use crate::solve::index::{
    Brief, Candidate, Estimate, Estimator, Retriever, WavelengthMinima, Work, descend,
    predicted_error,
};
use crate::store::Column::{Real, Text, Whole};
use crate::store::{Schema, cells, push_row};
use crate::study::case::{Case, Source, locate};
use crate::study::job::Job;
use crate::study::setup::{Maker, Setup};

pub(crate) const RETRIEVALS: Schema = Schema {
    name: "retrievals",
    columns: &[
        Text("material"),
        Real("noise"),
        Text("variant"),
        Text("search"),
        Text("estimator"),
        Whole("sweep"),
        Whole("window"),
        Real("wavelength_um"),
        Real("n_true"),
        Real("k_true"),
        Real("n"),
        Real("k"),
        Real("n_sd"),
        Real("k_sd"),
        Text("status"),
        Real("correlation"),
        Real("chi2"),
        Whole("other_minimum"),
        Whole("wrong_branch"),
        Whole("straight"),
    ],
};
pub(crate) const TIMINGS: Schema = Schema {
    name: "timings",
    columns: &[
        Text("material"),
        Real("noise"),
        Text("variant"),
        Text("search"),
        Whole("sweep"),
        Whole("window"),
        Real("wavelength_um"),
        Real("seconds"),
        Whole("evaluations"),
        Whole("terms"),
    ],
};
pub(crate) const PREDICTIONS: Schema = Schema {
    name: "predictions",
    columns: &[
        Text("material"),
        Real("noise"),
        Text("variant"),
        Real("wavelength_um"),
        Real("bound_pct"),
    ],
};
pub(super) const TABLES: [Schema; 3] = [RETRIEVALS, TIMINGS, PREDICTIONS];

/// Two places lie on different branches if χ² between them rises by more than this: three
/// deviations.
const RIDGE: f64 = 9.0;

pub(super) struct Accuracy {
    cases: Vec<Case>,
    /// For each variant, one for each search.
    retrievers: Vec<Vec<Retriever>>,
    estimators: Vec<Estimator>,
    sweeps: u64,
}

impl Accuracy {
    pub fn new(setup: &Setup) -> Result<Self> {
        Self::with(setup, Retriever::repeated)
    }

    /// Nothing is kept from one sweep to the next, so each search pays for its own tables.
    pub fn race(setup: &Setup) -> Result<Self> {
        Self::with(setup, Retriever::serial)
    }

    fn with(setup: &Setup, retriever: Maker) -> Result<Self> {
        let (study, cases) = (setup.study, setup.cases()?);
        let mut retrievers = Vec::new();
        for case in cases
            .chunk_by(|a, b| a.place == b.place)
            .map(|variant| &variant[0])
        {
            let each = study
                .searches()
                .into_iter()
                .map(|search| retriever(&case.exact, &setup.options(search, &case.variant)?));
            retrievers.push(each.collect::<Result<_>>()?);
        }
        Ok(Self {
            cases,
            retrievers,
            estimators: study.retrieval.estimators.clone(),
            sweeps: study.sweeps,
        })
    }
}

/// Whether a result belongs to another minimum than the truth does, and whether a ridge of χ² lies
/// between the two.
///
/// Where the truth sits on a fold of the model, noise splits its minimum into two shallow ones. A
/// result in the other of those is not on a wrong branch.
fn strays(
    site: &WavelengthMinima,
    estimate: &Estimate,
    truth: Index,
    true_minimum: Option<Candidate>,
) -> [bool; 2] {
    let Some(true_minimum) = true_minimum.filter(|_| estimate.branch.is_finite()) else {
        return [false; 2];
    };
    let same = true_minimum.coincides(estimate.branch)
        || (site
            .candidates
            .iter()
            .all(|candidate| candidate.index != estimate.branch)
            && descend(&site.misfit, estimate.branch)
                .is_some_and(|own| true_minimum.coincides(own.index)));
    if same {
        return [false; 2];
    }
    let line: Vec<Index> = evenly_spaced(0.0, 1.0, 32)
        .map(|share| truth + share * (estimate.branch - truth))
        .collect();
    let chi2 = site.misfit.chi2(&line, &mut Work::default());
    let ends = chi2[0].max(chi2[chi2.len() - 1]);
    [true, chi2.iter().any(|&between| between > ends + RIDGE)]
}

impl Job for Accuracy {
    fn units(&self) -> u64 {
        self.cases.len() as u64 * self.sweeps
    }

    fn run(&self, unit: u64, tables: &mut [String]) -> Result<()> {
        let (case, sweep) = locate(&self.cases, self.sweeps, unit);
        let (measurement, retrievers) = (case.measure(sweep)?, &self.retrievers[case.place]);
        let head = cells![
            case.material().name(),
            case.noise.relative,
            case.variant.label.as_str()
        ];
        let wavelengths: Vec<f64> = measurement
            .by_wavelength()
            .map(|data| data[0].wavelength_um)
            .collect();
        let truths: Vec<Index> = wavelengths
            .iter()
            .map(|&at| case.material().index_at(at))
            .collect::<Result<_>>()?;

        // The order turns from sweep to sweep, so that no search always runs on a warm or a cold
        // processor.
        let turn = sweep as usize % retrievers.len();
        let mut searched: Vec<_> = retrievers[turn..]
            .iter()
            .chain(&retrievers[..turn])
            .map(|r| r.search(&measurement, &Task::default()))
            .collect::<Result<_>>()?;
        searched.rotate_right(turn);

        for (retriever, searched) in retrievers.iter().zip(&searched) {
            let (search, sites) = (retriever.method.search.name(), &searched.sites);
            for (site, window) in sites.iter().zip(&retriever.windows) {
                let row = cells![
                    search,
                    sweep,
                    window + 1,
                    site.wavelength_um(),
                    site.seconds,
                    site.work.evaluations,
                    site.work.terms
                ];
                push_row(&mut tables[1], head.iter().chain(&row));
            }
            // The truth enters only here, to judge what the retrieval has found without it.
            let true_minima: Vec<_> = sites
                .iter()
                .zip(&truths)
                .map(|(site, &truth)| descend(&site.misfit, truth))
                .collect();
            for &estimator in &self.estimators {
                for (j, e) in retriever
                    .estimate(searched, estimator, &Task::default())
                    .iter()
                    .enumerate()
                {
                    let [other_minimum, wrong_branch] =
                        strays(&sites[j], e, truths[j], true_minima[j]);
                    let place = cells![
                        search,
                        estimator.name(),
                        sweep,
                        e.window,
                        e.wavelength_um,
                        truths[j].re,
                        truths[j].im
                    ];
                    let result = cells![
                        e.index.re,
                        e.index.im,
                        e.n_sd,
                        e.k_sd,
                        e.status.name(),
                        e.correlation,
                        e.chi2
                    ];
                    let flags = cells![other_minimum, wrong_branch, e.straight];
                    push_row(
                        &mut tables[0],
                        head.iter().chain(&place).chain(&result).chain(&flags),
                    );
                }
            }
        }
        if let Source::Selections(experiment) = &case.source
            && sweep == 1
            && case.variant.is_ideal()
            && experiment.particles.len() > 1
        {
            let radii: Vec<f64> = experiment
                .particles
                .iter()
                .map(|particles| particles.radius_um)
                .collect();
            let (material, host) = (case.material().clone(), experiment.host.clone());
            let brief = Brief {
                host,
                ..Brief::new(material, &wavelengths, case.noise)
            };
            for (&wavelength, bound) in wavelengths.iter().zip(predicted_error(&brief, &radii)?) {
                push_row(
                    &mut tables[2],
                    head.iter().chain(&cells![wavelength, bound]),
                );
            }
        }
        Ok(())
    }
}
