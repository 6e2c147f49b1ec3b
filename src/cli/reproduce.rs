//! `unmie reproduce`

use std::path::PathBuf;

use super::output::{Output, announce, following, say};
use super::study::execute;
use crate::error::Result;
use crate::progress::Progress;
use crate::report::{Destination, PublishedExperiment, published_experiments, verdicts};
use crate::study::{Loaded, Overrides, Prepared, SHIPPED, Shipped, shipped};

/// Repeat every experiment of Kyrion (2017), and give a verdict on each of its claims
#[derive(clap::Args)]
#[command(
    after_help = "Examples:\n  unmie reproduce\n  unmie reproduce --sweeps 2 --out quick-look"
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

    /// The folder of each repetition, with its study's name. The first is the one with a report.
    fn repeat(&self, experiments: &[PublishedExperiment]) -> Result<Vec<(String, PathBuf)>> {
        let mut runs = Vec::new();
        for experiment in experiments {
            let mut loaded = self.load(shipped(&experiment.study)?, Some(experiment.sweeps))?;
            loaded.study.pare_down();
            for number in 2..=experiment.repetitions.min(self.sweeps.unwrap_or(u64::MAX)) {
                loaded.study.seed = loaded.study.seed.wrapping_add(1);
                runs.push((
                    loaded.clone(),
                    self.out
                        .join(format!("repetitions/{}-{number}", loaded.name)),
                ));
            }
        }
        say(format_args!(
            "Repeating the paper's experiments: {} runs.",
            runs.len()
        ));
        let progress = Progress::default();
        let task = progress.begin();
        let run = |(loaded, folder): &(Loaded, PathBuf)| {
            let _counted = task.one_of(runs.len());
            let staged = Prepared::new(loaded)?.run(folder, None, self.resume, &|_, _| ())?;
            staged.map_or(Ok(()), |mut folder| folder.commit())?;
            Ok((loaded.name.clone(), folder.clone()))
        };
        let firsts = experiments
            .iter()
            .map(|own| Ok((own.study.clone(), self.out.join(&own.study))));
        following(&progress, None, |_| {
            firsts.chain(runs.iter().map(run)).collect()
        })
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
        destination.write(&report)?;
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
