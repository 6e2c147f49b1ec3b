//! Work that is split among several runs, and the check that their folders make a whole.

use std::path::PathBuf;
use std::str::FromStr;

use super::Manifest;
use crate::error::{Error, Result, bad_input, ensure};

const MAX_SHARDS: u64 = 100_000;

/// Shard K of N takes every Nth unit, from the Kth on.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Shard {
    pub k: u64,
    pub n: u64,
}

impl FromStr for Shard {
    type Err = Error;

    fn from_str(text: &str) -> Result<Self> {
        let numbers = text.split_once('/').and_then(|(k, n)| {
            Some(Self {
                k: k.trim().parse().ok()?,
                n: n.trim().parse().ok()?,
            })
        });
        let valid =
            numbers.filter(|shard| (1..=shard.n).contains(&shard.k) && shard.n <= MAX_SHARDS);
        valid.ok_or_else(|| bad_input!("write K/N with K from 1 to N, and N at most {MAX_SHARDS}"))
    }
}

/// The finished runs in `folders`; a folder of shards' folders stands for those.
fn finished_runs(folders: &[PathBuf]) -> Result<Vec<(PathBuf, Manifest)>> {
    let mut runs = Vec::new();
    for folder in folders {
        let mut children: Vec<PathBuf> = std::fs::read_dir(folder)
            .map_err(|e| Error::reading(folder, e))?
            .flatten()
            .map(|e| e.path())
            .collect();
        children.sort();
        let shard = |child: PathBuf| {
            Manifest::read(&child)
                .ok()?
                .filter(|manifest| manifest.shard.is_some())
                .map(|manifest| (child, manifest))
        };
        let found: Vec<_> = match Manifest::read(folder)? {
            Some(manifest) => vec![(folder.clone(), manifest)],
            None => children.into_iter().filter_map(shard).collect(),
        };
        let unfinished = Manifest::read_unfinished(folder)?.is_some();
        let complete = |(_, manifest): &(PathBuf, Manifest)| {
            (manifest.job == "study" || manifest.shard.is_some())
                && !manifest.fingerprint.is_empty()
        };
        ensure!(
            !found.is_empty() && found.iter().all(complete),
            "{} holds no finished study or shard{}",
            folder.display(),
            if unfinished {
                "; finish it by running its command again with --resume"
            } else {
                ""
            }
        );
        runs.extend(found);
    }
    Ok(runs)
}

/// One whole study, or all shards of one study or series in their order.
pub(crate) fn whole_of(folders: &[PathBuf]) -> Result<Vec<(PathBuf, Manifest)>> {
    let mut runs = finished_runs(folders)?;
    runs.sort_by_key(|(_, manifest)| manifest.shard);
    let (_, manifest) = runs
        .first()
        .cloned()
        .ok_or_else(|| bad_input!("name at least one folder"))?;
    let (whole, kinds) = if manifest.job == "study" {
        ("study", "studies, seeds")
    } else {
        ("series", "data, settings")
    };
    let parts = |manifest: &Manifest| manifest.shard.unwrap_or([1, 1]);
    for pair in runs.windows(2) {
        let ((a, one), (b, other)) = (&pair[0], &pair[1]);
        let (a, b) = (a.display(), b.display());
        ensure!(
            one.fingerprint == other.fingerprint,
            "{a} and {b} come from different {kinds} or versions"
        );
        ensure!(
            parts(one)[1] == parts(other)[1],
            "{a} and {b} split the {whole} into different numbers of shards"
        );
        ensure!(
            parts(one)[0] != parts(other)[0],
            "{a} and {b} hold the same part of the {whole}; name one of them"
        );
    }
    let count = parts(&manifest)[1];
    let missing = (1..=count)
        .filter(|&k| runs.iter().all(|(_, run)| parts(run)[0] != k))
        .take(50);
    let missing: Vec<String> = missing.map(|k| format!("{k}/{count}")).collect();
    ensure!(
        missing.is_empty(),
        "missing shards: {}. Run the {whole} with --shard for each, or name their folders",
        missing.join(", ")
    );

    Ok(runs)
}
