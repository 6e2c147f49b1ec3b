//! One of the shared commands, from its settings to what is printed and written.

use std::path::PathBuf;
use std::sync::Arc;

use super::checkpoint::{Checkpoint, Portion};
use super::output::{Output, announce, announce_shard, following, print, say};
use crate::command::{Command, Context, Remarks, provenance};
use crate::description::Description;
use crate::error::Result;
use crate::input::Source;
use crate::progress::Progress;

/// Runs a command, prints its result, and writes its page.
pub(super) fn execute(
    command: &Command,
    description: &Description,
    files: &[Source],
    portion: Portion,
    output: Output,
) -> Result<()> {
    let root = description.out.as_ref().filter(|_| command.has_page);
    // A result's folder gets a copy of standard input.
    let kept = |source: &Source| root.map_or_else(|| Ok(source.clone()), |_| source.repeatable());
    let files = &files.iter().map(kept).collect::<Result<Vec<Source>>>()?;
    let open = |root: &PathBuf| {
        Checkpoint::open(root, command.name, provenance(description, files), portion).map(Arc::new)
    };
    let checkpoint = root.map(open).transpose()?;
    let progress = Progress::default();
    let (outcome, Remarks { warnings, sources }) = following(&progress, command.remedy, |say| {
        let mut context = Context::new(&progress, say);
        context.keeper = checkpoint.clone().map(|own| own as _);
        (
            command.execute(description, files, &context),
            context.into_remarks(),
        )
    });
    if let Some((checkpoint, root)) = checkpoint.as_ref().zip(root)
        && let Some(shard) = checkpoint.finished_shard()
    {
        return checkpoint
            .finish(None)
            .map(|()| announce_shard(shard, root));
    }
    let is_written = !command.has_page && (description.out.is_some() || description.has("station"));
    let shown = outcome.and_then(|outcome| {
        if is_written {
            Ok(outcome)
        } else {
            let printed = outcome.printed(output.0).try_for_each(|text| print(&text));
            printed.map(|()| outcome)
        }
    });
    warnings
        .iter()
        .for_each(|warning| say(format_args!("warning: {warning}")));
    let outcome = shown?;
    if let Some((checkpoint, root)) = checkpoint.zip(root) {
        let report = outcome.report().warning(&warnings).citing(&sources);
        checkpoint.finish(Some((&report, outcome.long_files())))?;
        announce(root);
    }
    Ok(())
}
