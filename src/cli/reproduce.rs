//! `unmie reproduce`

use std::path::PathBuf;

use super::output::{Output, announce, following, say};
use super::study::execute;
use crate::error::Result;
use crate::progress::Progress;
use crate::report::{
    Destination, Interpretation, PublishedExperiment, Repeated, interpretations,
    published_experiments, verdicts,
};
use crate::store::Provenance;
use crate::study::{Loaded, Overrides, Prepared, SHIPPED, Shipped, shipped};

/// A study, and its folder.
type Run = (Loaded, PathBuf);

/// Repeat every experiment of Kyrion (2017), and give a verdict on each of its claims
#[derive(clap::Args)]
#[command(
    after_help = "Examples:\n  unmie reproduce\n  unmie reproduce --readings\n  unmie reproduce --sweeps 2 --out quick-look"
)]
pub(super) struct Arguments {
    /// Where the page and claims.csv go; each study gets a folder in it
    #[arg(long, value_name = "DIR", default_value = "results/paper")]
    out: PathBuf,
    /// At most this many sweeps (simulated measurements) in each study, and as many repetitions,
    /// for a quick look; the verdicts then mean little
    #[arg(long, value_name = "N")]
    sweeps: Option<u64>,
    /// In place of each study's seed
    #[arg(long, value_name = "S")]
    seed: Option<u64>,
    /// Also repeat them under other readings of what the paper leaves open, and write readings.csv
    #[arg(long)]
    readings: bool,
    /// Keep what an interrupted run has computed
    #[arg(long)]
    resume: bool,
}

impl Arguments {
    fn load(&self, shipped: &Shipped, sweeps: Option<u64>) -> Result<Loaded> {
        let parse = |overrides| Loaded::parse(shipped.text, shipped.name, shipped.name, &overrides);
        let own = sweeps.unwrap_or(parse(Overrides::default())?.study.sweeps);
        parse(Overrides {
            sweeps: Some(self.sweeps.map_or(own, |most| most.min(own))),
            seed: self.seed,
            ..Overrides::default()
        })
    }

    /// An experiment as it is repeated under a reading.
    fn as_read(
        &self,
        experiment: &PublishedExperiment,
        reading: &Interpretation,
    ) -> Result<Loaded> {
        let mut loaded = self.load(shipped(&experiment.study)?, Some(experiment.sweeps))?;
        reading.apply(&mut loaded.study);
        loaded.study.pare_down();
        Ok(loaded)
    }

    /// Its repetitions under the reading of this number. The default's first has been run, with a report.
    fn runs(&self, experiment: &PublishedExperiment, loaded: &Loaded, number: usize) -> Vec<Run> {
        let (numbers, prefix) = match number {
            1 => (2..=experiment.repetitions, String::new()),
            _ => (1..=experiment.in_readings, format!("reading-{number}/")),
        };
        let run = |repetition: u64| {
            let mut loaded = loaded.clone();
            loaded.study.seed = loaded.study.seed.wrapping_add(repetition - 1);
            let folder = format!("repetitions/{prefix}{}-{repetition}", loaded.name);
            (loaded, self.out.join(folder))
        };
        numbers
            .take_while(|&own| own <= self.sweeps.unwrap_or(u64::MAX))
            .map(run)
            .collect()
    }

    /// An experiment that a reading leaves as an earlier one had it keeps those repetitions, and so its verdicts.
    fn repeat(&self, experiments: &[PublishedExperiment]) -> Result<Vec<Repeated>> {
        let mut readings = interpretations()?;
        readings.truncate(if self.readings { readings.len() } else { 1 });
        let (mut runs, mut repeated, mut known) = (Vec::new(), Vec::new(), Vec::new());
        for (reading, number) in readings.into_iter().zip(1..) {
            let mut folders = Vec::new();
            for experiment in experiments {
                let name = &experiment.study;
                let loaded = self.as_read(experiment, &reading)?;
                let place = known
                    .iter()
                    .position(|(other, _)| *other == loaded.study)
                    .unwrap_or(known.len());
                if place == known.len() {
                    let own = self.runs(experiment, &loaded, number);
                    let first = (number == 1).then(|| self.out.join(name));
                    let all: Vec<PathBuf> = first
                        .into_iter()
                        .chain(own.iter().map(|run| run.1.clone()))
                        .collect();
                    known.push((loaded.study, all));
                    runs.extend(own);
                }
                folders.extend(
                    known[place]
                        .1
                        .iter()
                        .map(|folder| (name.clone(), folder.clone())),
                );
            }
            repeated.push(Repeated { reading, folders });
        }
        say(format_args!(
            "Repeating the paper's experiments: {} runs.",
            runs.len()
        ));
        let progress = Progress::default();
        let task = progress.begin();
        let run = |(loaded, folder): &Run| {
            let _counted = task.one_of(runs.len());
            let staged = Prepared::new(loaded)?.run(folder, None, self.resume, &|_, _| ())?;
            staged.map_or(Ok(()), |mut folder| folder.commit())
        };
        following(&progress, None, |_| runs.iter().try_for_each(run))?;
        Ok(repeated)
    }

    pub fn run(self, output: Output) -> Result<()> {
        let destination = Destination::open(&self.out, "reproduce", &[])?;
        let experiments = published_experiments()?;
        for shipped in SHIPPED.iter().filter(|study| study.published) {
            let sweeps = experiments
                .iter()
                .find(|own| own.study == shipped.name)
                .map(|own| own.sweeps);
            execute(
                &Prepared::new(&self.load(shipped, sweeps)?)?,
                &self.out.join(shipped.name),
                None,
                self.resume,
            )?;
        }
        let report = verdicts(&self.repeat(&experiments)?)?;
        destination.write(&report, &Provenance::default())?;
        announce(&self.out);
        if output.is_for_people() {
            output.sheet(
                &report
                    .summary()
                    .only("section,claim,relation,published,ours,share_met,verdict"),
            )
        } else {
            output.sheet(report.summary())
        }
    }
}
