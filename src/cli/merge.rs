//! Merging the shards of a series.

use std::path::{Path, PathBuf};

use clap::ArgMatches;

use super::checkpoint::Portion;
use super::output::Output;
use crate::command::COMMANDS;
use crate::error::{Error, Result, bad_input};
use crate::store::Manifest;

/// Runs the shards' command again, which reads its files and finds every record solved.
pub(super) fn merge(
    shards: Vec<(PathBuf, Manifest)>,
    out: Option<&PathBuf>,
    output: Output,
    interface: clap::Command,
) -> Result<()> {
    let whole = |path: &Path| std::path::absolute(path).map_err(|e| Error::reading(path, e));
    let out = whole(out.ok_or_else(|| bad_input!("say where the result goes, with --out"))?)?;
    let merged = shards
        .into_iter()
        .map(|(folder, manifest)| Ok((whole(&folder)?, manifest)));
    let merged: Vec<_> = merged.collect::<Result<_>>()?;
    let (folder, manifest) = &merged[0];
    // On another machine, the files are sought from the present folder.
    let _ = manifest.directory.as_ref().map(std::env::set_current_dir);
    let matches = interface.try_get_matches_from(&manifest.command).ok();
    let found = matches
        .as_ref()
        .and_then(ArgMatches::subcommand)
        .and_then(|(name, own)| {
            Some((
                COMMANDS
                    .iter()
                    .find(|command| command.name == name && command.has_records())?,
                own,
            ))
        });
    let (command, own) = found.ok_or_else(|| {
        Error::reading(folder, "its run.toml does not give the command of a series")
    })?;
    let (description, files) = super::flags::given(command, own)?;
    let description = description.with(
        "out",
        crate::description::Value::Source(out.as_os_str().into()),
    )?;
    output.execute(
        command,
        &description,
        &files,
        Portion {
            merged,
            ..Portion::default()
        },
    )
}
