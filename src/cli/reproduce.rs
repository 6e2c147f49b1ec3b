//! `unmie reproduce`

use std::path::PathBuf;

use super::output::{Output, announce};
use super::study::execute;
use crate::error::Result;
use crate::report::{Destination, verdicts};
use crate::study::{Loaded, Overrides, Prepared, SHIPPED};

/// Repeat every experiment of Kyrion (2017), and give a verdict on each of its claims
#[derive(clap::Args)]
#[command(
    after_help = "Examples:\n  unmie reproduce\n  unmie reproduce --sweeps 2 --out quick-look"
)]
pub(super) struct Arguments {
    /// Where the page and claims.csv go; each study gets a folder in it
    #[arg(long, value_name = "DIR", default_value = "results/paper")]
    out: PathBuf,
    /// At most this many sweeps in each study, for a quick look; the verdicts then mean little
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
    pub fn run(self, output: Output) -> Result<()> {
        let destination = Destination::open(&self.out, "reproduce")?;
        for shipped in SHIPPED.iter().filter(|study| study.published) {
            let load =
                |overrides| Loaded::parse(shipped.text, shipped.name, shipped.name, &overrides);
            let own = load(Overrides::default())?.study.sweeps;
            let loaded = load(Overrides {
                sweeps: self.sweeps.map(|most| most.min(own)),
                seed: self.seed,
                ..Overrides::default()
            })?;
            execute(
                &Prepared::new(&loaded)?,
                &self.out.join(shipped.name),
                None,
                self.resume,
            )?;
        }
        let report = verdicts(&self.out)?;
        destination.write(&report)?;
        announce(&self.out);
        output.sheet(report.summary())
    }
}
