//! The folder of a series, which takes each record's solution as it is found.

use std::collections::HashMap;
use std::fs::File;
use std::io::{BufRead, BufReader, Read, Seek, SeekFrom};
use std::path::{Path, PathBuf};
use std::sync::{Mutex, MutexGuard, PoisonError};

use base64::prelude::{BASE64_STANDARD, Engine};

use super::output::say;
use crate::error::{Error, Result, bad_input, ensure};
use crate::report::{Pieces, Report};
use crate::solve::Keeper;
use crate::store::{Column, Folder, JOURNAL, Journal, Manifest, Provenance, Schema, Shard};

/// A solution is binary, in Base64. Only the version that wrote it reads it.
const SOLUTIONS: Schema = Schema {
    name: "solutions",
    columns: &[Column::Whole("record"), Column::Text("solution")],
};

/// Which records a run solves, and where it finds the others.
#[derive(Debug, Default)]
pub(super) struct Portion {
    pub resume: bool,
    pub shard: Option<Shard>,
    /// Finished shards.
    pub merged: Vec<(PathBuf, Manifest)>,
}

#[derive(Debug)]
pub(super) struct Checkpoint {
    root: PathBuf,
    provenance: Provenance,
    portion: Portion,
    /// The fingerprint of the unfinished run that is resumed.
    resumed: Option<String>,
    state: Mutex<State>,
}

#[derive(Debug)]
struct State {
    /// `None` once it is closed.
    folder: Option<Folder>,
    journal: Option<Journal>,
    tables: Vec<PathBuf>,
    /// For each record that was solved before: the number of its table, and the place and length of its solution.
    found: HashMap<usize, (usize, u64, usize)>,
    has_ended: bool,
}

fn files() -> [String; 2] {
    [SOLUTIONS.file(), JOURNAL.into()]
}

impl State {
    fn take_up(&mut self, folder: &Path) -> Result<()> {
        let path = folder.join(SOLUTIONS.file());
        let mut position = 0;
        for line in
            BufReader::new(File::open(&path).map_err(|e| Error::reading(&path, e))?).split(b'\n')
        {
            let line = line.map_err(|e| Error::reading(&path, e))?;
            let label = line.split(|&byte| byte == b',').next().unwrap_or_default();
            if let Some(record) = str::from_utf8(label).ok().and_then(|own| own.parse().ok()) {
                let skipped = (label.len() + 1).min(line.len());
                self.found.insert(
                    record,
                    (
                        self.tables.len(),
                        position + skipped as u64,
                        line.len() - skipped,
                    ),
                );
            }
            position += line.len() as u64 + 1;
        }
        self.tables.push(path);
        Ok(())
    }
}

impl Checkpoint {
    /// It is opened before the work, so that a bad folder is refused at once. No input will be replaced.
    pub fn open(root: &Path, job: &str, provenance: Provenance, portion: Portion) -> Result<Self> {
        Manifest::check_spares(root, &provenance.inputs)?;
        let resumed = Manifest::read_unfinished(root)?
            .map(|own| own.fingerprint)
            .filter(|own| portion.resume && !own.is_empty());
        let mut manifest = Manifest {
            shard: portion.shard.map(|Shard { k, n }| [k, n]),
            fingerprint: resumed.clone().unwrap_or_default(),
            ..Manifest::new(job)
        };
        if let Some((_, first)) = portion.merged.first() {
            manifest.command.clone_from(&first.command);
        }
        let names: Vec<String> = match (portion.shard, &resumed) {
            (None, None) => vec!["report.html".into()],
            _ => files().into(),
        };
        let folder = Some(Folder::open(root, manifest, &names, resumed.is_some())?);
        let state = State {
            folder,
            journal: None,
            tables: Vec::new(),
            found: HashMap::new(),
            has_ended: false,
        };
        Ok(Self {
            root: root.into(),
            provenance,
            portion,
            resumed,
            state: Mutex::new(state),
        })
    }

    fn state(&self) -> MutexGuard<'_, State> {
        self.state.lock().unwrap_or_else(PoisonError::into_inner)
    }

    /// The shard, if the run was one and has solved its records.
    pub fn finished_shard(&self) -> Option<Shard> {
        self.portion.shard.filter(|_| self.state().has_ended)
    }

    /// Puts a shard's solutions in their place; or else the report with its long files, which leaves no use for them.
    pub fn finish(&self, report: Option<(&Report, Vec<(String, Pieces)>)>) -> Result<()> {
        let mut state = self.state();
        let Some(folder) = &mut state.folder else {
            return Ok(());
        };
        if let Some((report, long_files)) = report {
            folder.write_all(&report.render()?)?;
            for (name, pieces) in long_files {
                folder.write_pieces(&name, pieces)?;
            }
            folder.withdraw(&files())?;
        }
        folder.attribute(&self.provenance)?;
        folder.commit()
    }
}

impl Drop for Checkpoint {
    /// A run that failed leaves what it has solved, and nothing else.
    fn drop(&mut self) {
        let mut state = self.state();
        let has_work =
            self.resumed.is_some() || state.journal.as_ref().is_some_and(|own| own.done > 0);
        state
            .folder
            .take()
            .filter(|_| !has_work)
            .map(Folder::discard);
    }
}

impl Keeper for Checkpoint {
    fn begin(&self, fingerprint: String, records: usize) -> Result<()> {
        ensure!(
            self.resumed.as_ref().is_none_or(|own| *own == fingerprint),
            "cannot resume in {}: the data, a material, a flag or the version of unmie has changed since that run. \
             Undo the change, or start anew without --resume",
            self.root.display()
        );
        ensure!(
            self.portion
                .merged
                .iter()
                .all(|(_, own)| own.fingerprint == fingerprint),
            "the data, a material or the version of unmie has changed since the shards were computed. Undo the change, \
             or compute them again"
        );
        if records == 1 {
            return self.portion.shard.map_or(Ok(()), |_| {
                Err(bad_input!(
                    "there is one result, so nothing to split; leave out --shard"
                ))
            });
        }
        let state = &mut *self.state();
        let Some(folder) = &mut state.folder else {
            return Ok(());
        };
        let is_this = |own: &Manifest| {
            self.portion.resume && own.shard.is_some() && own.fingerprint == fingerprint
        };
        if Manifest::read(&self.root)?.is_some_and(|own| is_this(&own)) {
            state.folder.take().map(Folder::discard);
            return state.take_up(&self.root);
        }
        folder.identify(fingerprint, records as u64)?;
        folder.declare(files())?;
        let staging = folder.staging().to_owned();
        state.journal = Some(Journal::open(&staging, &[SOLUTIONS])?);
        state.take_up(&staging)?;
        if self.resumed.is_some() {
            say(format_args!(
                "Resuming: {} of {records} records are solved already.",
                state.found.len()
            ));
        }
        for (folder, manifest) in &self.portion.merged {
            manifest.check_unedited(folder).map_err(|_| {
                bad_input!(
                    "{} has changed since it was written; run that shard again",
                    folder.display()
                )
            })?;
            state.take_up(folder)?;
        }
        Ok(())
    }

    fn is_due(&self, record: usize) -> bool {
        self.portion
            .shard
            .is_none_or(|Shard { k, n }| record as u64 % n == k - 1)
    }

    fn kept(&self, record: usize) -> Option<Vec<u8>> {
        let (path, position, length) = {
            let state = self.state();
            let &(table, position, length) = state.found.get(&record)?;
            (state.tables[table].clone(), position, length)
        };
        let (mut file, mut text) = (File::open(path).ok()?, vec![0; length]);
        file.seek(SeekFrom::Start(position))
            .and_then(|_| file.read_exact(&mut text))
            .ok()?;
        BASE64_STANDARD.decode(text).ok()
    }

    fn keep(&self, record: usize, solution: &[u8]) -> Result<()> {
        let row = format!("{record},{}\n", BASE64_STANDARD.encode(solution));
        self.state()
            .journal
            .as_mut()
            .map_or(Ok(()), |journal| journal.append(record as u64, &[row]))
    }

    fn end(&self) -> Result<()> {
        let mut state = self.state();
        state.has_ended = true;
        self.portion.shard.map_or(Ok(()), |_| Err(Error::Cancelled))
    }
}
