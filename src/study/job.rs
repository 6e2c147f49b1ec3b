//! The work of a study, in units that can be run in any order.

use crate::error::Result;

/// A study that is ready to run.
pub(super) trait Job: Sync {
    fn units(&self) -> u64;

    /// Slow work that all units share. It may use all cores, which a unit must not.
    fn prepare(&self) -> Result<()> {
        Ok(())
    }

    /// Appends a unit's rows to `tables`. But for times, they depend on nothing else than the study
    /// and `unit`.
    fn run(&self, unit: u64, tables: &mut [String]) -> Result<()>;
}
