//! Where a command's report goes.

use std::path::{Path, PathBuf};

use super::Report;
use crate::error::Result;
use crate::store::{Folder, Manifest, Provenance};

/// The folder for a command's report. It is opened before the work, so that a bad one is refused at
/// once.
pub(crate) struct Destination {
    folder: Option<Folder>,
}

impl Destination {
    /// None of the `inputs` will be replaced.
    pub fn open(root: &Path, job: &str, inputs: &[PathBuf]) -> Result<Self> {
        Manifest::check_spares(root, inputs)?;
        Ok(Self {
            folder: Some(Folder::open(
                root,
                Manifest::new(job),
                &["report.html".into()],
                false,
            )?),
        })
    }

    pub fn write(mut self, report: &Report, provenance: &Provenance) -> Result<()> {
        let files = report.render()?;
        self.folder.as_mut().map_or(Ok(()), |folder| {
            folder.write_all(&files)?;
            folder.attribute(provenance)?;
            folder.commit()
        })
    }
}

impl Drop for Destination {
    /// There is nothing to resume from.
    fn drop(&mut self) {
        self.folder.take().map(Folder::discard);
    }
}
