//! `unmie STUDY.toml…`

use std::path::{Path, PathBuf};

use indicatif::{ProgressBar, ProgressStyle};

use super::again;
use super::checkpoint::Portion;
use super::output::{Output, announce_shard, print, say};
use crate::error::{Result, bad_input, closest, ensure};
use crate::report::{Format, Sheet, printable, slug};
use crate::solve::index::{Estimator, Search};
use crate::store::{Manifest, Shard, whole_of};
use crate::study::{Loaded, Overrides, Prepared, RESOLVED};

#[derive(clap::Args)]
pub(super) struct Arguments {
    /// The studies to run; or the run.toml of any result, to compute it again
    #[arg(value_name = "STUDY.toml", required = true)]
    studies: Vec<PathBuf>,
    /// Where the results go [default: results/STUDY]. Several studies get a folder each in it
    #[arg(long, value_name = "DIR")]
    out: Option<PathBuf>,
    /// In place of the study's number of sweeps, each one simulated measurement
    #[arg(long, value_name = "N")]
    sweeps: Option<u64>,
    /// In place of the study's seed
    #[arg(long, value_name = "S")]
    seed: Option<u64>,
    /// In place of the study's search
    #[arg(long, value_name = "S")]
    search: Option<Search>,
    /// In place of the study's estimators
    #[arg(long, value_name = "A,B", value_delimiter = ',')]
    estimators: Option<Vec<Estimator>>,
    /// Go on with an interrupted run, if the study has not changed
    #[arg(long)]
    resume: bool,
    /// Compute only part K of N; `unmie report` merges the parts
    #[arg(long, value_name = "K/N")]
    shard: Option<Shard>,
}

/// Runs a study to its report, and returns the summary. A shard has none.
pub(super) fn execute(
    prepared: &Prepared,
    root: &Path,
    shard: Option<Shard>,
    resume: bool,
) -> Result<Option<Sheet>> {
    let style = ProgressStyle::with_template("{msg} {wide_bar} {pos}/{len}, {eta} left")
        .unwrap_or_else(|_| ProgressStyle::default_bar());
    let bar = ProgressBar::no_length()
        .with_style(style)
        .with_message(printable(&prepared.name));
    let staged = prepared.run(root, shard, resume, &|done, total| {
        let first = bar.length().is_none();
        bar.set_length(total);
        bar.set_position(done);
        // Units from an earlier run say nothing of the speed.
        if first {
            bar.reset_eta();
        }
    });
    bar.finish_and_clear();
    match (staged?, shard) {
        (staged, Some(shard)) => {
            staged.map_or(Ok(()), |mut folder| folder.commit())?;
            announce_shard(shard, root);
            Ok(None)
        }
        (None, None) => {
            say(format_args!(
                "{} is complete already; its report is redrawn.",
                root.display()
            ));
            super::report::redraw(whole_of(&[root.to_owned()])?, None).map(Some)
        }
        (Some(mut folder), None) => {
            let summary = super::report::draw(&mut folder, &prepared.study, &prepared.name)?;
            folder.commit()?;
            say(format_args!("Wrote {}", root.join("report.html").display()));
            Ok(Some(summary))
        }
    }
}

/// Explains a word that was taken for a study, but is more likely a mistyped command or a file of
/// data.
fn check_is_study(path: &Path) -> Result<()> {
    let (shown, ending) = (
        path.display(),
        path.extension()
            .unwrap_or_default()
            .to_string_lossy()
            .to_lowercase(),
    );
    ensure!(
        !["csv", "tsv", "xlsx"].contains(&ending.as_str()),
        "{shown} is no study; for measured data, run `unmie retrieve {shown}`"
    );
    let commands = [
        "retrieve",
        "sizes",
        "fit",
        "read",
        "materials",
        "mie",
        "simulate",
        "design",
        "init",
        "report",
        "reproduce",
        "completions",
    ];
    match closest(&path.to_string_lossy(), commands).filter(|_| ending.is_empty() && !path.exists())
    {
        Some(command) => Err(bad_input!(
            "there is no study or command `{shown}`; did you mean `unmie {command}`?"
        )),
        None => Ok(()),
    }
}

impl Arguments {
    pub fn is_given(&self) -> bool {
        let flags = [
            self.out.is_some(),
            self.sweeps.is_some(),
            self.seed.is_some(),
            self.search.is_some(),
            self.estimators.is_some(),
        ];
        !self.studies.is_empty() || flags.contains(&true) || self.resume || self.shard.is_some()
    }

    fn root(&self, name: &str) -> PathBuf {
        match (&self.out, self.shard) {
            (Some(out), _) if self.studies.len() == 1 => out.clone(),
            (out, shard) => {
                let mut root = out.as_deref().unwrap_or(Path::new("results")).join(name);
                root.extend(shard.map(|Shard { k, n }| format!("shard-{k}-of-{n}")));
                root
            }
        }
    }

    /// A command's result, from its manifest.
    fn again(&self, path: &Path, manifest: &Manifest, output: Output) -> Result<()> {
        let is_changed = self.sweeps.is_some()
            || self.seed.is_some()
            || self.search.is_some()
            || self.estimators.is_some();
        ensure!(
            self.studies.len() == 1 && !is_changed,
            "{} runs alone and as it is; it takes only --out, --resume and --shard",
            path.display()
        );
        ensure!(
            self.out.is_some() || !(self.resume || self.shard.is_some()),
            "--resume and --shard need --out"
        );
        let portion = Portion {
            resume: self.resume,
            shard: self.shard,
            ..Portion::default()
        };
        again::run(path, manifest, self.out.as_deref(), portion, output)
    }

    pub fn run(mut self, output: Output) -> Result<()> {
        let mut names = vec![None; self.studies.len()];
        for (place, name) in names.iter_mut().enumerate() {
            let path = self.studies[place].clone();
            match again::manifest(&path)? {
                Some(manifest) if manifest.job == "study" => {
                    self.studies[place] = path.with_file_name(RESOLVED);
                    *name = Some(format!("{}-again", slug(&manifest.name)));
                }
                Some(manifest) => return self.again(&path, &manifest, output),
                None => {}
            }
        }
        let overrides = Overrides {
            sweeps: self.sweeps,
            seed: self.seed,
            search: self.search,
            estimators: self.estimators.clone(),
        };
        self.studies
            .iter()
            .try_for_each(|path| check_is_study(path))?;
        // Every study is checked before any is run.
        let prepare = |(path, name): (&PathBuf, Option<String>)| {
            let loaded = Loaded::read(path, &overrides)?;
            Prepared::new(&Loaded {
                name: name.unwrap_or(loaded.name),
                ..loaded
            })
        };
        let studies: Vec<Prepared> = self
            .studies
            .iter()
            .zip(names)
            .map(prepare)
            .collect::<Result<_>>()?;
        for (i, study) in studies.iter().enumerate() {
            let clash = studies[..i]
                .iter()
                .any(|other| other.name.to_lowercase() == study.name.to_lowercase());
            ensure!(
                !clash,
                "two studies are called {}, and would share a folder; rename one",
                study.name
            );
        }
        for (study, path) in studies.iter().zip(&self.studies) {
            Manifest::check_spares(&self.root(&study.name), std::slice::from_ref(path))?;
        }
        let mut summaries = Vec::new();
        for study in studies {
            let Some(summary) = execute(&study, &self.root(&study.name), self.shard, self.resume)?
            else {
                continue;
            };
            if output.is_for_people() {
                print(&format!(
                    "{}\n{}",
                    printable(study.study.title.as_ref().unwrap_or(&study.name)),
                    summary.brief().render(Format::Table)
                ))?;
            }
            summaries.push((study.name, summary));
        }
        match &summaries[..] {
            _ if output.is_for_people() => Ok(()),
            [] => Ok(()),
            [(_, only)] => output.sheet(only),
            _ => output.sheet(&Sheet::stacked("study", &summaries)),
        }
    }
}
