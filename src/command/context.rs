//! What a command is, and where its progress and messages go.

use std::fmt::Display;
use std::sync::{Arc, Mutex, OnceLock, PoisonError};

use super::outcome::Outcome;
use crate::description::{Description, FIT, RETRIEVE, SETTINGS, SIZES, Setting};
use crate::error::{Result, ensure};
use crate::input::{Reading, Source};
use crate::progress::Progress;
use crate::report::sources_of_model;
use crate::solve::{Keeper, Problem, Solved};
use crate::store::check_unread;

/// The tables that a command reads, with what the help says of them.
#[derive(Clone, Copy)]
pub(crate) enum Files {
    None,
    AtMostOne(&'static str),
    Several,
}

type Work = fn(&Description, &[Source], &Context) -> Result<Box<dyn Outcome>>;

/// One of the commands.
pub struct Command {
    pub(crate) name: &'static str,
    pub(crate) about: &'static str,
    pub(crate) examples: &'static str,
    /// Its bit in the table of settings.
    pub(crate) settings: u8,
    pub(crate) files: Files,
    /// Whether `out` is a folder for its page.
    pub(crate) has_page: bool,
    /// What would make it faster.
    pub(crate) remedy: Option<fn() -> String>,
    pub(crate) run: Work,
}

impl Command {
    /// Those that it takes.
    pub fn settings(&self) -> impl Iterator<Item = &'static Setting> {
        SETTINGS
            .iter()
            .filter(|setting| setting.commands & self.settings != 0)
    }

    /// Whether it solves records one by one, which can then be resumed and split.
    pub(crate) fn has_records(&self) -> bool {
        self.settings & (RETRIEVE | SIZES | FIT) != 0
    }

    pub(crate) fn execute(
        &self,
        description: &Description,
        files: &[Source],
        context: &Context,
    ) -> Result<Box<dyn Outcome>> {
        description.check(self.settings, &format!("`{}`", self.name))?;
        ensure!(
            matches!(self.files, Files::Several) || files.len() < 2,
            "`{}` reads one table at a time",
            self.name
        );
        if let Some(out) = &description.out {
            check_unread(out, &description.inputs(files))?;
        }
        context.warn(description.doubts());
        (self.run)(description, files, context)
    }
}

/// What a run has gathered for its page.
pub(crate) struct Remarks {
    pub warnings: Vec<String>,
    pub sources: Vec<String>,
}

pub(crate) struct Context<'a> {
    pub progress: Progress,
    pub keeper: Option<Arc<dyn Keeper>>,
    /// It hears at once how a file was read, so that a user can stop a long run.
    listener: &'a (dyn Fn(String) + Sync),
    warnings: Mutex<Vec<String>>,
    sources: OnceLock<Vec<String>>,
}

impl<'a> Context<'a> {
    pub fn new(progress: &Progress, listener: &'a (dyn Fn(String) + Sync)) -> Self {
        Self {
            progress: progress.clone(),
            keeper: None,
            listener,
            warnings: Mutex::default(),
            sources: OnceLock::new(),
        }
    }

    pub fn say(&self, message: impl Display) {
        (self.listener)(message.to_string());
    }

    pub fn warn(&self, warnings: impl IntoIterator<Item = impl Display>) {
        let mut all = self.warnings.lock().unwrap_or_else(PoisonError::into_inner);
        all.extend(warnings.into_iter().map(|warning| warning.to_string()));
    }

    /// Names the sources of the methods and the tables.
    pub fn cite(&self, sources: Vec<String>) {
        self.sources.get_or_init(|| sources);
    }

    pub fn into_remarks(self) -> Remarks {
        Remarks {
            warnings: self
                .warnings
                .into_inner()
                .unwrap_or_else(PoisonError::into_inner),
            sources: self.sources.into_inner().unwrap_or_default(),
        }
    }

    /// Says how a file was read, and passes on the warnings about it.
    pub fn note(&self, reading: &Reading) {
        self.say(reading);
        self.warn(reading.warnings());
    }

    /// The problem that one of the three solvers is given.
    pub fn problem(
        &self,
        command: u8,
        description: &Description,
        files: &[Source],
    ) -> Result<(Problem, Reading)> {
        let (problem, reading) = description.problem_for(Some(command), files)?;
        self.note(&reading);
        self.cite(sources_of_model(&problem.model));
        Ok((
            Problem {
                progress: self.progress.clone(),
                keeper: self.keeper.clone(),
                ..problem
            },
            reading,
        ))
    }

    /// The results, with their troubles as warnings. An error is put down to the files.
    pub fn results<T>(&self, files: &[Source], solved: Result<Solved<T>>) -> Result<Vec<T>> {
        self.accepted(files, solved.map(|own| (own.results, own.warnings)))
    }

    /// The same for any results with their warnings.
    pub fn accepted<T>(&self, files: &[Source], solved: Result<(T, Vec<String>)>) -> Result<T> {
        let names = files
            .iter()
            .map(Source::name)
            .collect::<Vec<_>>()
            .join(", ");
        let (results, warnings) = solved.map_err(|e| {
            if e.to_string().starts_with(&names) {
                e
            } else {
                e.at(names)
            }
        })?;
        self.warn(warnings);
        Ok(results)
    }
}
