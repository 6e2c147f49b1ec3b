//! Runs a study's units of work on all cores, and streams their rows to disk in order.

use std::collections::BTreeMap;
use std::path::{Path, PathBuf};
use std::sync::Mutex;
use std::sync::atomic::{AtomicU64, Ordering::Relaxed};

use super::job::Job;
use super::setup::Setup;
use super::{Loaded, Overrides, Study};
use crate::error::{Error, Result, bad_input, ensure};
use crate::simulation::stable_hash;
use crate::store::{Folder, JOURNAL, Journal, Manifest, Shard, merge};

/// The study as it was run, with every default written out.
pub(crate) const RESOLVED: &str = "study.resolved.toml";

/// A study that has passed every check.
pub(crate) struct Prepared {
    pub study: Study,
    pub name: String,
    job: Box<dyn Job>,
    resolved: String,
    fingerprint: String,
}

/// The files of a study that are not derived from others.
fn primary_files(study: &Study) -> Vec<String> {
    study
        .kind
        .tables()
        .iter()
        .map(|table| table.file())
        .chain([JOURNAL, RESOLVED].map(String::from))
        .collect()
}

impl Prepared {
    pub fn new(loaded: &Loaded) -> Result<Self> {
        let at_origin = |e: Error| e.at(&loaded.origin);
        let setup = Setup::new(loaded).map_err(at_origin)?;
        let job = loaded.study.kind.job(&setup).map_err(at_origin)?;
        let study = Study {
            version: Some(env!("CARGO_PKG_VERSION").into()),
            ..loaded.study.clone()
        };
        let mut resolved = toml::to_string(&study).map_err(|e| Error::Failure(e.to_string()))?;

        // A material's file may change while the study's text does not.
        let materials = setup.resolved.take();
        let values = materials.iter().map(|(_, material)| {
            setup
                .wavelengths_um
                .iter()
                .map(|&at| material.index_at(at).ok())
                .collect()
        });
        let fingerprint = format!(
            "{:016x}",
            stable_hash(&format!(
                "{resolved}{:.12?}",
                values.collect::<Vec<Vec<_>>>()
            ))
        );
        // The resolved study lives in another folder, and must still find those files.
        for (text, _) in materials
            .iter()
            .filter(|(text, _)| loaded.folder.join(text).is_file())
        {
            let path = std::path::absolute(loaded.folder.join(text))
                .map_err(|e| Error::reading(Path::new(text), e))?;
            let quoted = |text: &str| toml::Value::from(text).to_string();
            resolved = resolved.replace(&quoted(text), &quoted(&path.to_string_lossy()));
        }
        Ok(Self {
            study,
            name: loaded.name.clone(),
            job,
            resolved,
            fingerprint,
        })
    }

    /// Computes the study's tables, or a shard's, and leaves them staged in `root`.
    ///
    /// With `resume`, `None` means that `root` holds this very run, finished. `progress` gets the
    /// units done and the units in all.
    pub fn run(
        &self,
        root: &Path,
        shard: Option<Shard>,
        resume: bool,
        progress: &(dyn Fn(u64, u64) + Sync),
    ) -> Result<Option<Folder>> {
        let manifest = Manifest {
            name: self.name.clone(),
            fingerprint: self.fingerprint.clone(),
            shard: shard.map(|shard| [shard.k, shard.n]),
            units: self.job.units(),
            ..Manifest::new("study")
        };
        let unfinished = Manifest::read_unfinished(root)?;
        let same = |other: &Manifest| {
            (&other.fingerprint, other.shard) == (&manifest.fingerprint, manifest.shard)
        };
        if let Some(earlier) = unfinished
            .clone()
            .or(Manifest::read(root)?)
            .filter(|_| resume)
        {
            ensure!(
                same(&earlier),
                "cannot resume in {}: the study, a material, a flag or the version of unmie has changed since that \
                 run. Undo the change, or start anew without --resume",
                root.display()
            );
            if unfinished.is_none() {
                return Ok(None);
            }
        }
        let files = primary_files(&self.study);
        let mut folder = Folder::open(
            root,
            manifest,
            &[&files[..], &["report.html".into()]].concat(),
            resume,
        )?;
        folder.declare(files)?;
        folder.write_all(&[(RESOLVED.into(), self.resolved.clone().into_bytes())])?;
        let journal = Journal::open(folder.staging(), self.study.kind.tables())?;
        self.compute(journal, shard.unwrap_or(Shard { k: 1, n: 1 }), progress)?;
        Ok(Some(folder))
    }

    fn compute(
        &self,
        journal: Journal,
        shard: Shard,
        progress: &(dyn Fn(u64, u64) + Sync),
    ) -> Result<()> {
        let total = (self.job.units() + shard.n - shard.k) / shard.n;
        let unit = |turn: u64| shard.k - 1 + turn * shard.n;
        progress(journal.done, total);
        if journal.done < total {
            self.job.prepare()?;
        }
        let next = AtomicU64::new(journal.done);
        // Units that finish early wait here for their turn.
        let shared = Mutex::new((journal, BTreeMap::new()));
        let work = |turn: u64| -> Result<()> {
            let mut rows = vec![String::new(); self.study.kind.tables().len()];
            self.job.run(unit(turn), &mut rows)?;
            let (journal, waiting) = &mut *shared
                .lock()
                .map_err(|_| Error::Failure("a worker failed".into()))?;
            waiting.insert(turn, rows);
            while let Some(rows) = waiting.remove(&journal.done) {
                journal.append(unit(journal.done), &rows)?;
            }
            progress(journal.done, total);
            Ok(())
        };
        let outcomes = rayon::broadcast(|_| {
            let mut turns = std::iter::repeat_with(|| next.fetch_add(1, Relaxed))
                .take_while(|&turn| turn < total);
            turns
                .try_for_each(work)
                .inspect_err(|_| next.store(total, Relaxed))
        });
        outcomes.into_iter().collect()
    }
}

/// Stages the tables of one whole run, or of all shards of one, for a new report. Returns the
/// study, its name and the folder of the result.
pub(crate) fn collect(
    runs: Vec<(PathBuf, Manifest)>,
    out: Option<&Path>,
) -> Result<(Loaded, PathBuf, Folder)> {
    let (first, manifest) = runs[0].clone();
    let mut loaded = Loaded::read(&first.join(RESOLVED), &Overrides::default())?;
    loaded.name.clone_from(&manifest.name);
    let in_default_place = first
        .file_name()
        .is_some_and(|name| name.to_string_lossy().starts_with("shard-"));
    let root = match (out, manifest.shard, first.parent()) {
        (Some(out), ..) => out.to_owned(),
        (None, None, _) => first.clone(),
        (None, Some(_), Some(parent)) if in_default_place && parent != Path::new("") => {
            parent.to_owned()
        }
        _ => Path::new("results").join(
            Path::new(&manifest.name)
                .file_name()
                .unwrap_or("study".as_ref()),
        ),
    };
    if Manifest::read_unfinished(&root)?
        .is_some_and(|other| other.fingerprint != manifest.fingerprint)
    {
        return Err(bad_input!(
            "{} holds an unfinished run of another study; choose another folder with --out",
            root.display()
        ));
    }
    let (files, units) = (primary_files(&loaded.study), manifest.units);
    let resolved = std::fs::read(first.join(RESOLVED)).map_err(|e| Error::reading(&first, e))?;
    let mut folder = Folder::open(
        &root,
        Manifest {
            shard: None,
            ..manifest
        },
        &files,
        false,
    )?;
    folder.declare(files)?;
    folder.write_all(&[(RESOLVED.into(), resolved)])?;
    let sources: Vec<PathBuf> = runs.into_iter().map(|run| run.0).collect();
    match merge(
        &sources,
        loaded.study.kind.tables(),
        units,
        folder.staging(),
    ) {
        Ok(()) => Ok((loaded, root, folder)),
        Err(error) => folder.discard().and(Err(error)),
    }
}
