//! Where the solutions of a series go as they are found, so that no work is lost.

use std::fmt::Debug;
use std::panic::RefUnwindSafe;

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
