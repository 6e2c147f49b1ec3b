//! Keeps a run from replacing a file that it reads, or one that has been edited since we wrote it.

use std::fs::File;
use std::io::Read;
use std::path::{Path, PathBuf};
use std::time::Duration;

use crate::error::{Result, ensure};

/// The files of a folder that was copied get their times within this much of each other.
const COPYING: Duration = Duration::from_secs(2);

/// `None` if the file cannot be read.
pub(crate) fn checksum(path: &Path) -> Option<u32> {
    let (mut file, mut sum, mut piece) = (
        File::open(path).ok()?,
        crc32fast::Hasher::new(),
        vec![0; 1 << 16],
    );
    loop {
        match file.read(&mut piece).ok()? {
            0 => return Some(sum.finalize()),
            length => sum.update(&piece[..length]),
        }
    }
}

/// A manifest without checksums was written just after its files, so a later file has been edited.
pub(super) fn check_unedited(path: &Path, written: Option<&u32>, manifest: &Path) -> Result<()> {
    let modified = |path: &Path| {
        path.metadata()
            .and_then(|metadata| metadata.modified())
            .ok()
    };
    let is_edited = match written {
        Some(written) => checksum(path).is_some_and(|sum| sum != *written),
        None => (modified(path).zip(modified(manifest)))
            .is_some_and(|(own, written)| own > written + COPYING),
    };
    ensure!(
        !is_edited,
        "{} was edited after unmie wrote it, and will not be replaced; move it, or choose another folder with {}",
        path.display(),
        key!(out)
    );
    Ok(())
}

pub(crate) fn check_unread(path: &Path, inputs: &[PathBuf]) -> Result<()> {
    let is_input = |own: PathBuf| {
        inputs
            .iter()
            .any(|input| input.canonicalize().is_ok_and(|input| input == own))
    };
    ensure!(
        !path.canonicalize().is_ok_and(is_input),
        "{} is read by this run, and will not be replaced; choose another place with {}",
        path.display(),
        key!(out)
    );
    Ok(())
}
