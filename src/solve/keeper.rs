//! Where the solutions of a series go as they are found, so that no work is lost.

use std::fmt::{Debug, Write};
use std::hash::{DefaultHasher, Hash, Hasher};
use std::panic::RefUnwindSafe;

use super::Problem;
use crate::error::Result;

/// Records are counted from 0, in the order of the results.
pub(crate) trait Keeper: Debug + Send + Sync + RefUnwindSafe {
    /// It is called once, before any other. Two runs that would find the same solutions have the same `fingerprint`.
    fn begin(&self, fingerprint: String, records: usize) -> Result<()>;

    /// Whether this run has to solve a record.
    fn is_due(&self, record: usize) -> bool;

    /// What an earlier run has found.
    fn kept(&self, record: usize) -> Option<Vec<u8>>;

    fn keep(&self, record: usize, solution: &[u8]) -> Result<()>;

    /// An error ends a run that has only a part of the series.
    fn end(&self) -> Result<()>;
}

impl Problem {
    pub(super) fn fingerprint(&self) -> String {
        let (mut hasher, mut settings) =
            (DefaultHasher::new(), env!("CARGO_PKG_VERSION").to_owned());
        let _ = write!(
            settings,
            "{:?}",
            (
                &self.model,
                &self.index_method,
                &self.size_method,
                self.data.pooling
            )
        );
        settings.hash(&mut hasher);
        for sample in &self.data.samples {
            (sample.label(), &sample.fault).hash(&mut hasher);
            for own in &sample.observations {
                (
                    own.key(),
                    own.value.to_bits(),
                    own.sd.map(f64::to_bits),
                    own.row.humidity.sizer.to_bits(),
                )
                    .hash(&mut hasher);
                own.row
                    .population
                    .selected()
                    .map(|own| own.passed.map(|own| own.map(f32::to_bits)))
                    .hash(&mut hasher);
            }
        }
        format!("{:016x}", hasher.finish())
    }
}
