//! `unmie report`

use std::path::{Path, PathBuf};

use super::again;
use super::checkpoint::Portion;
use super::output::{Output, following, say};
use crate::error::{Result, bad_input};
use crate::progress::Progress;
use crate::report::{Sheet, write_study_report};
use crate::store::{Folder, MANIFEST, Manifest, whole_of};
use crate::study::{Study, collect};

/// Merge the shards of a study or a series, or redraw a study's report, without computing it again
#[derive(clap::Args)]
#[command(
    after_help = "Examples:\n  unmie report results/ag_5pct\n  unmie report part1 part2 part3 --out whole"
)]
pub(super) struct Arguments {
    /// A study's folder, the folders of all its shards, or the folder that holds those
    #[arg(value_name = "DIR", required = true)]
    folders: Vec<PathBuf>,
    /// Where the result goes [default: the study's folder]
    #[arg(long, value_name = "DIR")]
    out: Option<PathBuf>,
}

pub(super) fn draw(folder: &mut Folder, study: &Study, name: &str) -> Result<Sheet> {
    let progress = Progress::default();
    following(&progress, None, |_| {
        write_study_report(folder, study, name, &progress.begin())
    })
}

pub(super) fn redraw(runs: Vec<(PathBuf, Manifest)>, out: Option<&Path>) -> Result<Sheet> {
    let (loaded, root, mut folder) = collect(runs, out)?;
    let written = draw(&mut folder, &loaded.study, &loaded.name)
        .and_then(|summary| folder.commit().map(|()| summary));
    let summary = written.or_else(|error| folder.discard().and(Err(error)))?;
    say(format_args!("Wrote {}", root.join("report.html").display()));
    Ok(summary)
}

impl Arguments {
    pub fn run(self, output: Output) -> Result<()> {
        let runs = whole_of(&self.folders)?;
        if runs[0].1.job != "study" {
            let holder =
                Some(&self.folders[0]).filter(|own| self.folders.len() == 1 && **own != runs[0].0);
            let out = (self.out.as_ref().or(holder))
                .ok_or_else(|| bad_input!("say where the result goes, with --out"))?;
            // The shards' command reads its files again, and finds every record solved.
            let (folder, manifest) = runs[0].clone();
            let portion = Portion {
                merged: runs,
                ..Portion::default()
            };
            return again::run(
                &folder.join(MANIFEST),
                &manifest,
                Some(out),
                portion,
                output,
            );
        }
        let summary = redraw(runs, self.out.as_deref())?;
        output.sheet(&if output.is_for_people() {
            summary.brief()
        } else {
            summary
        })
    }
}
