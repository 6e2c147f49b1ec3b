//! `unmie run.toml`: a result, computed again.

use std::collections::BTreeMap;
use std::path::{Path, PathBuf};

use super::checkpoint::Portion;
use super::execution::execute;
use super::output::{Output, say};
use crate::command::Command;
use crate::description::{Description, Value};
use crate::error::{Result, bad_input};
use crate::input::{Source, read_text};
use crate::store::{Manifest, Resolved, checksum};

const MAX_BYTES: u64 = 1_000_000;

/// The manifest at this path, unless the file is something else, such as a study.
pub(super) fn manifest(path: &Path) -> Result<Option<Manifest>> {
    let table = read_text(path, MAX_BYTES)
        .ok()
        .and_then(|text| text.parse::<toml::Table>().ok());
    let is_manifest = table.is_some_and(|table| table.contains_key("format_version"));
    is_manifest.then(|| Manifest::load(path)).transpose()
}

/// Where each file is now, and by preference as the `command` spelled it, since the page shows that.
/// One that has moved is sought beside the result's `folder`, in it, and in the present one.
fn inputs<'a>(
    problem: &'a Resolved,
    command: &[String],
    folder: &Path,
) -> Result<BTreeMap<&'a str, PathBuf>> {
    let find = |(name, &sum): (&'a String, &u32)| {
        let (recorded, last) = (
            folder.join(name),
            Path::new(name).file_name().unwrap_or_default(),
        );
        let fault = if recorded.exists() {
            "has changed since that run"
        } else {
            "is missing"
        };
        let typed = (command.iter().flat_map(|word| word.rsplit('=').next()))
            .map(PathBuf::from)
            .filter(|path| {
                path.canonicalize().ok() == recorded.canonicalize().ok()
                    && path.file_name() == Some(last)
            });
        typed
            .chain([
                recorded.clone(),
                folder.join("..").join(last),
                folder.join(last),
                last.into(),
            ])
            .find(|path| path.is_file() && checksum(path) == Some(sum))
            .map(|path| (name.as_str(), path))
            .ok_or_else(|| {
                bad_input!("{name} {fault}. Put it back as it was, or beside the result's folder")
            })
    };
    problem.checksums.iter().map(find).collect()
}

/// Runs the command that the manifest at `path` records. Without `out`, the result is only printed.
pub(super) fn run(
    path: &Path,
    manifest: &Manifest,
    out: Option<&Path>,
    portion: Portion,
    output: Output,
) -> Result<()> {
    let problem = manifest.problem.as_ref().ok_or_else(|| {
        let command = manifest.command.join(" ");
        bad_input!(
            "{} does not hold its problem. It was written by `{command}`; run that again",
            path.display()
        )
    })?;
    if manifest.unmie_version != env!("CARGO_PKG_VERSION") {
        say(format_args!(
            "warning: that run was made by unmie {}, so the result may differ",
            manifest.unmie_version
        ));
    }
    let found = inputs(
        problem,
        &manifest.command,
        path.parent().unwrap_or(Path::new("")),
    )?;
    let place = |name: &str| {
        found
            .get(name)
            .map_or(name.into(), |path| path.to_string_lossy().into_owned())
    };
    let mut description =
        Description::from_table(&problem.settings, &place).map_err(|e| e.at(path.display()))?;
    if let Some(out) = out {
        description = description.with("out", Value::Source(out.into()))?;
    }
    let files: Vec<Source> = problem
        .files
        .iter()
        .map(|name| place(name).into())
        .collect();
    execute(
        Command::named(&manifest.job)?,
        &description,
        &files,
        portion,
        output,
    )
}
