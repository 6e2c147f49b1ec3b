//! The kinds of study. Each splits into units of work that yield rows of tables; reports are made from those alone.

pub(crate) mod accuracy;
pub(crate) mod completeness;
pub(crate) mod convergence;
pub(crate) mod greedy;
pub(crate) mod mixtures;
pub(crate) mod optimisers;

use serde::{Deserialize, Serialize};

use super::setup::Setup;
use crate::error::Result;
use crate::store::Schema;

/// A study that is ready to run.
pub(super) trait Job: Sync {
    fn units(&self) -> u64;

    /// Slow work that all units share. It may use all cores, which a unit must not.
    fn prepare(&self) -> Result<()> {
        Ok(())
    }

    /// Appends a unit's rows to `tables`. But for times, they depend on nothing else than the study and `unit`.
    fn run(&self, unit: u64, tables: &mut [String]) -> Result<()>;
}

macro_rules! kinds {
    ($($kind:ident $name:literal: $tables:path, $job:path;)*) => {
        #[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
        pub(crate) enum Kind {
            $(#[serde(rename = $name)] $kind),*
        }

        impl Kind {
            pub fn name(self) -> &'static str {
                match self { $(Self::$kind => $name),* }
            }

            pub fn tables(self) -> &'static [Schema] {
                match self { $(Self::$kind => &$tables),* }
            }

            pub(super) fn job(self, setup: &Setup) -> Result<Box<dyn Job>> {
                Ok(match self { $(Self::$kind => Box::new($job(setup)?)),* })
            }
        }
    };
}

kinds! {
    Accuracy "accuracy": accuracy::TABLES, accuracy::Accuracy::new;
    Truncation "truncation": accuracy::TABLES, accuracy::Accuracy::race;
    Convergence "convergence": convergence::TABLES, convergence::Convergence::new;
    Optimisers "optimisers": optimisers::TABLES, optimisers::Optimisers::new;
    Greedy "greedy": greedy::TABLES, greedy::Greedy::new;
    Completeness "completeness": completeness::TABLES, completeness::Completeness::new;
    Mixtures "mixtures": mixtures::TABLES, mixtures::Mixtures::new;
}
