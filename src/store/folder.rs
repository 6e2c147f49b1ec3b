//! A folder of results. Work goes to a subfolder and is moved up when it is complete, so a failure
//! never damages an earlier result. A manifest lists the files that are ours; no other is ever
//! replaced or deleted.

use std::collections::BTreeMap;
use std::fs::{self, File};
use std::io::Write;
use std::path::{Path, PathBuf};

use serde::{Deserialize, Serialize};

use super::guard::{check_unedited, check_unread, checksum};
use super::provenance::{Provenance, Resolved};
use crate::error::{Error, Result, bad_input, ensure};

/// The version of the layout of stored results.
const FORMAT_VERSION: u32 = 1;
pub(crate) const MANIFEST: &str = "run.toml";
const STAGING: &str = "unfinished";
const LOCK: &str = "lock";
/// The ending of a file that is about to take its place.
const PENDING: &str = "pending";

/// What a folder holds, and what made it.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
pub(crate) struct Manifest {
    pub format_version: u32,
    pub unmie_version: String,
    pub command: Vec<String>,
    /// `study`, `retrieve`, `sizes`, `fit` or `reproduce`.
    pub job: String,
    /// A study's name.
    #[serde(default)]
    pub name: String,
    /// Equal for two runs that would compute the same rows.
    #[serde(default)]
    pub fingerprint: String,
    /// K and N of a shard.
    pub shard: Option<[u64; 2]>,
    /// The number of units of work in the whole study or series.
    #[serde(default)]
    pub units: u64,
    #[serde(default)]
    pub files: Vec<String>,
    /// Of the finished files, to see whether one was edited since.
    #[serde(default, skip_serializing_if = "BTreeMap::is_empty")]
    pub checksums: BTreeMap<String, u32>,
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub problem: Option<Resolved>,
}

impl Manifest {
    pub fn new(job: &str) -> Self {
        Self {
            format_version: FORMAT_VERSION,
            unmie_version: env!("CARGO_PKG_VERSION").into(),
            command: ["unmie".into()]
                .into_iter()
                .chain(
                    std::env::args_os()
                        .skip(1)
                        .map(|word| word.to_string_lossy().into()),
                )
                .collect(),
            job: job.into(),
            ..Self::default()
        }
    }

    /// The manifest of a folder, if it has one.
    pub fn read(folder: &Path) -> Result<Option<Self>> {
        let path = folder.join(MANIFEST);
        path.exists().then(|| Self::load(&path)).transpose()
    }

    /// The same from its file, whatever that is called now.
    pub fn load(path: &Path) -> Result<Self> {
        let text = fs::read_to_string(path).map_err(|e| Error::reading(path, e))?;
        let foreign = || {
            bad_input!(
                "{} was not written by unmie, or is damaged; choose another folder with {}",
                path.display(),
                key!(out)
            )
        };
        let table: toml::Table = text.parse().map_err(|_| foreign())?;
        let version = table
            .get("format_version")
            .and_then(toml::Value::as_integer)
            .ok_or_else(foreign)?;
        ensure!(
            version <= FORMAT_VERSION.into(),
            "{} has format version {version}, and this unmie reads up to {FORMAT_VERSION}; upgrade it",
            path.display()
        );
        let manifest: Self = table.try_into().map_err(|_| foreign())?;
        let is_plain = |name: &String| {
            Path::new(name)
                .file_name()
                .is_some_and(|last| last == name.as_str())
        };
        if manifest.files.iter().all(is_plain) {
            Ok(manifest)
        } else {
            Err(foreign())
        }
    }

    /// The manifest of a folder's unfinished run, if it has one.
    pub fn read_unfinished(folder: &Path) -> Result<Option<Self>> {
        Self::read(&folder.join(STAGING))
    }

    fn write(&self, folder: &Path) -> Result<()> {
        let text = toml::to_string_pretty(self).map_err(|e| Error::writing(folder, e))?;
        write_atomically(&folder.join(MANIFEST), text.as_bytes(), true)
    }

    /// Refuses a folder in which an earlier result's file is one of the `inputs`.
    pub fn check_spares(root: &Path, inputs: &[PathBuf]) -> Result<()> {
        let files = Self::read(root)?
            .map(|earlier| earlier.files)
            .unwrap_or_default();
        files
            .iter()
            .try_for_each(|name| check_unread(&root.join(name), inputs))
    }

    /// Refuses a folder in which one of its files has been edited.
    pub fn check_unedited(&self, root: &Path) -> Result<()> {
        self.files.iter().try_for_each(|name| {
            check_unedited(
                &root.join(name),
                self.checksums.get(name),
                &root.join(MANIFEST),
            )
        })
    }

    fn describe(&self) -> String {
        match self.shard {
            Some([k, n]) if self.job == "study" => format!("shard {k}/{n} of a study"),
            Some([k, n]) => format!("shard {k}/{n} of `unmie {}`", self.job),
            None if self.job == "study" => "a whole study".into(),
            None => format!("a result of `unmie {}`", self.job),
        }
    }
}

/// Writes a file so that it is either complete or untouched. Without `replace`, an existing file is
/// an error.
pub(crate) fn write_atomically(path: &Path, bytes: &[u8], replace: bool) -> Result<()> {
    ensure!(
        replace || !path.exists(),
        "{} exists already; choose another name, or add {}",
        path.display(),
        key!(force)
    );
    let folder = path
        .parent()
        .filter(|parent| !parent.as_os_str().is_empty())
        .unwrap_or(Path::new("."));
    // Opening it ourselves gives the file the usual permissions, where a temporary one would be
    // private.
    let create = |path: &Path| File::options().write(true).create_new(true).open(path);
    let mut file = tempfile::Builder::new()
        .prefix(".unmie-")
        .make_in(folder, create)
        .map_err(|e| {
            bad_input!(
                "cannot write {}: {}; choose a folder that exists and is writable",
                path.display(),
                e.kind()
            )
        })?;
    file.write_all(bytes)
        .and_then(|()| file.as_file().sync_all())
        .map_err(|e| Error::writing(path, e))?;
    file.persist(path)
        .map(drop)
        .map_err(|e| Error::writing(path, e.error))
}

#[derive(Debug)]
pub(crate) struct Folder {
    root: PathBuf,
    staging: PathBuf,
    /// Lists the files written so far.
    manifest: Manifest,
    /// Held until the folder is dropped, so that two runs cannot share it.
    _lock: File,
    committed: bool,
}

impl Folder {
    /// Prepares `root` for new results. `names` are files that will be written, so that a clash
    /// shows before the work. With `resume`, the files of an unfinished run stay.
    pub fn open(root: &Path, manifest: Manifest, names: &[String], resume: bool) -> Result<Self> {
        let staging = root.join(STAGING);
        let unwritable = |e: std::io::Error| {
            bad_input!(
                "cannot write to the folder {}: {e}; choose another with {}",
                root.display(),
                key!(out)
            )
        };
        let earlier = Manifest::read(root)?;
        let unfinished = Manifest::read(&staging)?;
        if let Some(other) = earlier
            .iter()
            .chain(&unfinished)
            .find(|other| (&other.job, other.shard) != (&manifest.job, manifest.shard))
        {
            return Err(bad_input!(
                "{} holds {}; choose another folder with {}",
                root.display(),
                other.describe(),
                key!(out)
            ));
        }
        Self::check_clashes(root, earlier.as_ref(), names)?;
        let is_ours = |entry: std::io::Result<fs::DirEntry>| {
            entry.is_ok_and(|entry| {
                entry.file_name() == LOCK
                    || entry.file_name().to_string_lossy().starts_with(".unmie-")
            })
        };
        ensure!(
            unfinished.is_some()
                || fs::read_dir(&staging).map_or(true, |mut entries| entries.all(is_ours)),
            "{} was not made by unmie; move it, or choose another folder with {}",
            staging.display(),
            key!(out)
        );
        fs::create_dir_all(&staging).map_err(unwritable)?;
        let lock = File::create(staging.join(LOCK)).map_err(unwritable)?;
        // Some network file systems have no locks at all; that must not stop a run.
        let taken = matches!(lock.try_lock(), Err(fs::TryLockError::WouldBlock));
        ensure!(
            !taken,
            "another unmie is writing to {}; wait for it, or choose another folder with {}",
            root.display(),
            key!(out)
        );

        let mut folder = Self {
            root: root.into(),
            staging,
            manifest,
            _lock: lock,
            committed: false,
        };
        folder.manifest.files = unfinished
            .map(|unfinished| unfinished.files)
            .unwrap_or_default();
        // Whatever else was staged is derived from the named files, and is made anew.
        for name in folder
            .manifest
            .files
            .iter()
            .filter(|name| !(resume && names.contains(name)))
        {
            remove(&folder.staging.join(name))?;
        }
        folder
            .manifest
            .files
            .retain(|name| resume && names.contains(name));
        folder.manifest.checksums.clear();
        folder.manifest.write(&folder.staging)?;
        Ok(folder)
    }

    fn check_clashes(root: &Path, earlier: Option<&Manifest>, names: &[String]) -> Result<()> {
        earlier.map_or(Ok(()), |earlier| earlier.check_unedited(root))?;
        for name in names
            .iter()
            .filter(|name| !earlier.is_some_and(|earlier| earlier.files.contains(name)))
        {
            let path = root.join(name);
            ensure!(
                path.symlink_metadata().is_err(),
                "{} was not written by unmie, and will not be replaced; move it, or choose another folder with {}",
                path.display(),
                key!(out)
            );
        }
        Ok(())
    }

    /// Where the files are until [`Self::commit`].
    pub fn staging(&self) -> &Path {
        &self.staging
    }

    /// Records what is computed, where that shows only after the folder was opened.
    pub fn identify(&mut self, fingerprint: String, units: u64) -> Result<()> {
        (self.manifest.fingerprint, self.manifest.units) = (fingerprint, units);
        self.manifest.write(&self.staging)
    }

    /// Records what the result was computed from.
    pub fn attribute(&mut self, provenance: &Provenance) -> Result<()> {
        self.manifest.problem.clone_from(&provenance.problem);
        self.write_all(&provenance.copies)
    }

    /// Removes staged files that are no part of the result.
    pub fn withdraw(&self, names: &[String]) -> Result<()> {
        names
            .iter()
            .try_for_each(|name| remove(&self.staging.join(name)))
    }

    /// Registers files before they are written, so that even an interrupted run leaves none
    /// unaccounted for.
    pub fn declare(&mut self, names: impl IntoIterator<Item = String>) -> Result<()> {
        self.manifest.files.extend(names);
        self.manifest.files.sort();
        self.manifest.files.dedup();
        self.manifest.write(&self.staging)
    }

    pub fn write_all(&mut self, files: &[(String, Vec<u8>)]) -> Result<()> {
        self.declare(files.iter().map(|file| file.0.clone()))?;
        files.iter().try_for_each(|(name, bytes)| {
            let path = self.staging.join(name);
            fs::write(&path, bytes).map_err(|e| Error::writing(&path, e))
        })
    }

    /// Writes a file that is too long to hold.
    pub fn write_pieces(
        &mut self,
        name: &str,
        mut pieces: impl Iterator<Item = String>,
    ) -> Result<()> {
        self.declare([name.to_owned()])?;
        let path = self.staging.join(name);
        let written = File::create(&path)
            .and_then(|mut file| pieces.try_for_each(|text| file.write_all(text.as_bytes())));
        written.map_err(|e| Error::writing(&path, e))
    }

    /// Moves the new results up, in place of the earlier ones.
    pub fn commit(&mut self) -> Result<()> {
        self.manifest
            .files
            .retain(|name| self.staging.join(name).exists());
        let (earlier, files) = (Manifest::read(&self.root)?, &self.manifest.files);
        Self::check_clashes(&self.root, earlier.as_ref(), files)?;
        // The staged files stay until the end, so an interruption here can be resumed like any
        // other.
        let pending = |name: &String| self.staging.join(format!("{name}.{PENDING}"));
        for name in files {
            let source = self.staging.join(name);
            remove(&pending(name))?;
            let linked = fs::hard_link(&source, pending(name))
                .or_else(|_| fs::copy(&source, pending(name)).map(drop));
            let synced =
                linked.and_then(|()| File::options().append(true).open(pending(name))?.sync_all());
            synced.map_err(|e| Error::writing(&self.root.join(name), e))?;
        }
        let stale: Vec<String> = earlier
            .into_iter()
            .flat_map(|earlier| earlier.files)
            .filter(|name| !files.contains(name))
            .collect();
        Manifest {
            files: [files.clone(), stale.clone()].concat(),
            fingerprint: String::new(),
            checksums: BTreeMap::new(),
            ..self.manifest.clone()
        }
        .write(&self.root)?;
        for name in files {
            let path = self.root.join(name);
            fs::rename(pending(name), &path).map_err(|e| Error::writing(&path, e))?;
        }
        stale
            .iter()
            .try_for_each(|name| remove(&self.root.join(name)))?;
        let sum = |name: &String| Some((name.clone(), checksum(&self.root.join(name))?));
        self.manifest.checksums = files.iter().filter_map(sum).collect();
        self.manifest.write(&self.root)?;
        self.committed = true;
        self.clear()
    }

    /// Removes the staged files, unless they have been committed.
    pub fn discard(self) -> Result<()> {
        if self.committed { Ok(()) } else { self.clear() }
    }

    fn clear(&self) -> Result<()> {
        let pending = self
            .manifest
            .files
            .iter()
            .map(|name| format!("{name}.{PENDING}"));
        for name in pending
            .chain(self.manifest.files.iter().cloned())
            .chain([MANIFEST.into(), LOCK.into()])
        {
            remove(&self.staging.join(name))?;
        }
        // This fails, rightly, if someone has put a file of their own there.
        let _ = fs::remove_dir(&self.staging);
        Ok(())
    }
}

fn remove(path: &Path) -> Result<()> {
    match fs::remove_file(path) {
        Err(e) if e.kind() != std::io::ErrorKind::NotFound => Err(Error::writing(path, e)),
        _ => Ok(()),
    }
}
