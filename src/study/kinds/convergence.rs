//! How continuation converges (Kyrion 2017, §4): the paths of the minima, the fall of the error
//! with the noise, and what other starting indices and steps do.

use cpu_time::ThreadTime;

use crate::error::{Result, positive};
use crate::optics::Index;
use crate::progress::Task;
use crate::solve::index::{
    Landscape, Retriever, Search, Tuning, WavelengthMinima, Work, descend, follow,
};
use crate::store::Column::{Real, Text, Whole};
use crate::store::{Schema, cells, push_row};
use crate::study::case::{Case, locate};
use crate::study::checks::check_list;
use crate::study::job::Job;
use crate::study::setup::Setup;

pub(crate) const SETTINGS: Schema = Schema {
    name: "settings",
    columns: &[
        Text("material"),
        Real("noise"),
        Whole("sweep"),
        Real("start_truncation"),
        Real("truncation_step"),
        Whole("wavelengths"),
        Whole("lost"),
        Real("error_pct"),
        Whole("terms"),
        Real("seconds"),
    ],
};
pub(crate) const PATHS: Schema = Schema {
    name: "paths",
    columns: &[
        Text("material"),
        Real("wavelength_um"),
        Real("truncation"),
        Real("n_from"),
        Real("k_from"),
        Real("n"),
        Real("k"),
    ],
};
pub(crate) const LANDSCAPE: Schema = Schema {
    name: "landscape",
    columns: &[
        Text("material"),
        Real("wavelength_um"),
        Real("n"),
        Real("k"),
        Real("chi2"),
    ],
};
pub(crate) const MINIMA: Schema = Schema {
    name: "minima",
    columns: &[
        Text("material"),
        Real("wavelength_um"),
        Real("n"),
        Real("k"),
        Real("chi2"),
        Real("n_true"),
        Real("k_true"),
    ],
};
pub(super) const TABLES: [Schema; 4] = [SETTINGS, PATHS, LANDSCAPE, MINIMA];

pub(super) struct Convergence {
    cases: Vec<Case>,
    retriever: Retriever,
    /// The study's own first.
    tunings: Vec<Tuning>,
    wavelength_um: f64,
    sweeps: u64,
}

impl Convergence {
    pub fn new(setup: &Setup) -> Result<Self> {
        let (study, cases) = (setup.study, setup.cases()?);
        let (keys, own) = (
            study.convergence.clone().unwrap_or_default(),
            &study.retrieval.tuning,
        );
        check_list("convergence.start_truncations", &keys.start_truncations)?;
        check_list("convergence.truncation_steps", &keys.truncation_steps)?;
        let starts = keys
            .start_truncations
            .iter()
            .map(|&start_truncation| Tuning {
                start_truncation,
                ..own.clone()
            });
        let steps = keys.truncation_steps.iter().map(|&truncation_step| Tuning {
            truncation_step,
            ..own.clone()
        });
        let tunings: Vec<Tuning> = [own.clone()]
            .into_iter()
            .chain(starts.chain(steps).filter(|other| other != own))
            .collect();
        tunings
            .iter()
            .try_for_each(Tuning::check)
            .map_err(|e| e.at("[convergence]"))?;
        let wanted = positive("convergence.wavelength_um", keys.wavelength_um)?;
        let nearest = setup
            .wavelengths_um
            .iter()
            .copied()
            .min_by(|a, b| (a - wanted).abs().total_cmp(&(b - wanted).abs()));
        let retriever = setup.determined(&cases[0], Search::Continuation, Retriever::serial)?;
        Ok(Self {
            cases,
            retriever,
            tunings,
            wavelength_um: nearest.unwrap_or(wanted),
            sweeps: study.sweeps,
        })
    }

    fn portray(&self, site: &WavelengthMinima, name: &str, truth: Index, tables: &mut [String]) {
        let head = cells![name, site.wavelength_um()];
        follow(
            &site.misfit,
            &self.tunings[0],
            &mut Work::default(),
            |t, [from, to]| {
                push_row(
                    &mut tables[1],
                    head.iter()
                        .chain(&cells![t, from.re, from.im, to.re, to.im]),
                );
            },
        );
        for (index, chi2) in Landscape::around(site, &[truth]).points {
            push_row(
                &mut tables[2],
                head.iter().chain(&cells![index.re, index.im, chi2]),
            );
        }
        for minimum in &site.candidates {
            push_row(
                &mut tables[3],
                head.iter().chain(&cells![
                    minimum.index.re,
                    minimum.index.im,
                    minimum.chi2,
                    truth.re,
                    truth.im
                ]),
            );
        }
    }
}

impl Job for Convergence {
    fn units(&self) -> u64 {
        self.cases.len() as u64 * self.sweeps
    }

    fn run(&self, unit: u64, tables: &mut [String]) -> Result<()> {
        let (case, sweep) = locate(&self.cases, self.sweeps, unit);
        let (name, sites) = (
            case.material().name(),
            self.retriever
                .search(&case.measure(sweep)?, &Task::default())?
                .sites,
        );
        let truths: Vec<Index> = sites
            .iter()
            .map(|site| case.material().index_at(site.wavelength_um()))
            .collect::<Result<_>>()?;
        let first_noise = case.noise == self.cases[0].noise;
        for (place, tuning) in
            self.tunings
                .iter()
                .enumerate()
                .take(if first_noise { usize::MAX } else { 1 })
        {
            let (mut lost, mut error, mut terms, mut seconds) = (0_usize, 0.0, 0, 0.0);
            for (site, &truth) in sites.iter().zip(&truths) {
                let (clock, mut work) = (ThreadTime::now(), Work::default());
                let minima = if place == 0 {
                    site.candidates.clone()
                } else {
                    follow(&site.misfit, tuning, &mut work, |_, _| {})
                };
                terms += if place == 0 {
                    site.work.terms
                } else {
                    work.terms
                };
                seconds += if place == 0 {
                    site.seconds
                } else {
                    clock.elapsed().as_secs_f64()
                };
                let found = descend(&site.misfit, truth)
                    .is_some_and(|own| minima.iter().any(|minimum| own.coincides(minimum.index)));
                lost += usize::from(!found);
                // Corollary 4.9 is about the minimum nearest to the truth, whichever an estimator
                // would choose.
                error += 100.0
                    * minima
                        .iter()
                        .map(|minimum| (minimum.index - truth).norm())
                        .fold(f64::NAN, f64::min)
                    / truth.norm();
            }
            let setting = cells![
                name,
                case.noise.relative,
                sweep,
                tuning.start_truncation,
                tuning.truncation_step
            ];
            push_row(
                &mut tables[0],
                setting.iter().chain(&cells![
                    sites.len(),
                    lost,
                    error / sites.len() as f64,
                    terms,
                    seconds
                ]),
            );
        }
        for (site, &truth) in sites
            .iter()
            .zip(&truths)
            .filter(|(site, _)| site.wavelength_um() == self.wavelength_um)
        {
            if first_noise && sweep == 1 {
                self.portray(site, name, truth, tables);
            }
        }
        Ok(())
    }
}
